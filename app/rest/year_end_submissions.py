"""Valuations' requests that name their own fits and uploads, for an analysis of change or a pack."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...hedging import Change, Members, Valuation
from ...inference import Fit
from ...mortality import Basis, InputError
from ...mortality.basis.reading import basis_from, basis_in
from ..operations.valuation_request import OpenRequest, StatedRequest, in_fields
from ..store import home_fits
from ..store.schemas import StoredFit
from .basis_uploads import tables_among
from .book_submissions import FORM, Submission, Unpacked, unpacked
from .dependencies import Service
from .limits import check_runs
from .named_uploads import NamedUploads, shown_name
from .openapi import FILES
from .responses import audit

YEAR_END_FORM: dict[str, Any] = {
    "request": FORM["request"] | {"description": "The JSON body, in which a file is the name of an upload"},
    "files": FILES | {"description": "Every portfolio, curve, mapping, basis and table that it names, under that name"},
}


class OnServer:
    """A request's names lead to its uploads and to what is stored, and never to a path. A fit's name is looked up once,
    so that it cannot move between the two valuations."""

    def __init__(self, service: Service, opened: Unpacked) -> None:
        self._service, self._opened, self._fits = service, opened, dict[str, StoredFit]()
        self.uploads = NamedUploads("files", opened.files)

    def file(self, field: str, name: str) -> Path:
        if (path := self.uploads.find(name)) is None:
            raise InputError(
                f"its {field} is {shown_name(name)!r}, which is not among the uploads. Send it in the field `files` of "
                "a multipart form."
            )
        return path

    def fit(self, name: str) -> Fit:
        return self._service.fit(self._stored(name))

    def basis(self, stated: str | Mapping[str, Any]) -> Basis:
        locate = tables_among(self._service, self.uploads)
        if isinstance(stated, str):
            return basis_in(self.file("basis", stated), locate)
        return basis_from(stated, "its basis", locate)

    def about_fit(self, name: str) -> dict[str, Any]:
        return {"sha256": self._stored(name).sha256, "id": self._stored(name).id}

    def facts(self, request: OpenRequest, before: OpenRequest | None) -> dict[str, Any]:
        """Those of the earlier fit begin with `before_`."""
        facts: dict[str, Any] = {}
        for prefix, each in (("", request), ("before_", before)):
            if each and (name := each.stated.named.fit):
                own = audit(name, self._stored(name), each.stated.options.seed)
                facts |= {prefix + fact: value for fact, value in own.items()}
        return facts

    def hide_folders(self, *results: Valuation | Members | Change | None) -> None:
        for result in filter(None, results):
            result.notices = self._opened.shown(result.notices)

    def _stored(self, name: str) -> StoredFit:
        if name not in self._fits:
            self._fits[name] = home_fits.find(self._service.store, name)
        return self._fits[name]


def stated_in(fields: dict[str, Any], field: str) -> StatedRequest:
    """The request under `field`, which leaves the `fields`."""
    if not isinstance(given := fields.pop(field, None), dict):
        raise InputError(
            f"Give `{field}` as a valuation's request: an object with its fit or basis, portfolio and rate."
        )
    return StatedRequest.of(given, field)


@contextmanager
def in_turn(
    service: Service, given: Submission, stated: list[StatedRequest], runs: int
) -> Iterator[tuple[list[OpenRequest], OnServer]]:
    """The requests, opened in a turn at heavy work, which lasts until the block ends. It takes so many `runs`."""
    check_runs(runs)
    with unpacked(given, YEAR_END_FORM) as opened:
        places, requests = OnServer(service, opened), []
        with service.turn():
            for each in stated:
                with in_fields(each.name):
                    requests.append(OpenRequest(each, places))
            if unused := places.uploads.unused:
                raise InputError(f"Nothing names the upload {unused[0]}. Name it in the request, or leave it out.")
            yield requests, places
