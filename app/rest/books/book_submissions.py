"""A request that carries a portfolio: its files and fields, and their limits."""

import tempfile
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import Request

from ....mortality import InputError
from ....mortality.common.notices import Notice
from ...operations.basis import Mortality
from ...operations.book import BookFiles
from ...store.files import disk_space
from ...store.inputs.datasets import MAX_FILES, Upload, notices_without_folder, saved
from ...store.schemas.records import StoredFit
from ..bodies import MAX_REPEATS, calculation_body, decoded, is_multipart, json_fields, limited, multipart
from ..dependencies import Service
from ..openapi import FILE, FILES, READING
from .basis_uploads import BASIS_FORM, basis_of

MAX_ROWS_BYTES = 50_000_000
MAX_FILES_BYTES = 200_000_000
NAME = "The request"
_PAIRS = {"type": "array", "items": {"type": "string"}}
MEMBER_FORM: dict[str, Any] = {
    "request": {"type": "string", "description": "The JSON body, without what the files give"},
    "portfolio": FILE | {"description": "CSV, Excel or Parquet"},
    "sheet": {"type": "string", "description": "The portfolio's, if several would do"},
    "mapping": FILE | {"description": "How to read the portfolio: the JSON `mapping` of /v1/members"},
    "unit": _PAIRS | {"description": "Each FIELD=UNIT, such as amount=month"},
    "default": _PAIRS | {"description": "Each FIELD=VALUE, for blanks, such as start_age=67"},
    "where": _PAIRS | {"description": "Each COLUMN=VALUE, to keep only such members"},
} | READING
FORM: dict[str, Any] = MEMBER_FORM | {
    "curve": FILE | {"description": "The columns maturity and rate, maturities across, or EIOPA's workbook"},
    "currency": {"type": "string", "description": "The curve to take from EIOPA's workbook, such as EUR"},
    "curve_sheet": {"type": "string", "description": "The curve's sheet. Default for EIOPA: RFR_spot_no_VA"},
    "curve_kind": {
        "type": "string",
        "description": "spot, forward, forward-from, instantaneous-forward, par or discount-factor",
    },
    "curve_compounding": {"type": "string", "description": "annual, half-yearly, quarterly, monthly or continuous"},
    "curve_unit": {"type": "string", "description": "percent or fraction, for rates that have no % sign"},
    "curve_date": {"type": "string", "description": "Such as 2025-12-31. It picks one curve from a file of several."},
    "experience": FILES | {"description": "The book's own deaths and exposures, to fit basis risk to"},
}
FORM |= BASIS_FORM


class Submission(NamedTuple):
    """A request's files and its other fields. A JSON body is the field `request`."""

    uploads: list[Upload]
    texts: dict[str, list[bytes]]

    def fields(self) -> dict[str, Any]:
        return json_fields(b"".join(self.texts.pop("request", [])) or b"{}", NAME)

    @property
    def sent(self) -> set[str]:
        """The form's fields."""
        return {*self.texts, *(each.field for each in self.uploads)}


@asynccontextmanager
async def submission_of(
    request: Request, more_texts: Mapping[str, int] | None = None, form: Mapping[str, Any] = FORM
) -> AsyncIterator[Submission]:
    if not is_multipart(request):
        async with calculation_body(request, MAX_ROWS_BYTES, "Send the portfolio as a file.") as raw:
            yield Submission([], {"request": [raw]})
        return
    request = limited(request, MAX_FILES_BYTES, "Group the portfolio's rows.")
    files, texts = _most_of(form, True), _most_of(form, False)
    async with multipart(request, files, {**texts, **(more_texts or {})}) as parts:
        yield Submission(*parts)


def _most_of(form: Mapping[str, Any], are_files: bool) -> dict[str, int]:
    """How often each of the form's files, or each of its texts, may be given."""
    return {
        name: 1 if "items" not in field else MAX_FILES if are_files else MAX_REPEATS
        for name, field in form.items()
        if (field.get("items", field).get("format") == FILE["format"]) == are_files
    }


class Unpacked(NamedTuple):
    """Each upload's field and path, the other fields, and a function that takes the folders out of notices."""

    files: list[tuple[str, Path]]
    texts: dict[str, Any]
    shown: Callable[[list[Notice]], list[Notice]]

    @property
    def portfolio(self) -> Path | None:
        return dict(self.files).get("portfolio")

    @property
    def beside(self) -> BookFiles:
        experience = [path for field, path in self.files if field == "experience"]
        return BookFiles.of(dict(self.files) | {"experience": experience} | self.texts)


@contextmanager
def unpacked(given: Submission, form: Mapping[str, Any] = FORM) -> Iterator[Unpacked]:
    uploads, texts = given
    with disk_space(), tempfile.TemporaryDirectory() as folder, saved(uploads, Path(folder)) as paths:
        named = [(each.field, path) for each, path in zip(uploads, paths, strict=True)]
        yield Unpacked(
            named, decoded(texts, _most_of(form, False)), partial(notices_without_folder, folder=Path(folder))
        )


def mortality_of(service: Service, stored: StoredFit | None, fields: dict[str, Any], opened: Unpacked) -> Mortality:
    """Call it in a turn. The basis leaves the `fields`."""
    found = Mortality(basis_of(service, fields, opened.files), service.fit(stored) if stored else None)
    if not any(found):
        raise InputError(f"{NAME} has no basis. Give it as the field `basis`, or name a fit with ?fit=.")
    if found.basis:
        found.basis.notices[:] = opened.shown(found.basis.notices)
    return found
