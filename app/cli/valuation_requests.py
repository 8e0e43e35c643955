"""Valuations' requests as files, and the files on disk that they name."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...inference import Fit, load_fit
from ...mortality import Basis, InputError, read_basis
from ...mortality.basis.reading import basis_from, relative_to
from ...mortality.basis.tables import paths_of
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ..operations.valuation_request import OpenRequest, StatedRequest, check_is_request, in_fields, not_a_request
from ..runtime.checksums import sha256
from .request_files import read_request


class OnDisk:
    """Names are relative to the `request`'s file, but for the fields `typed` on the command line. With no request all
    are. `fits` are those loaded so far, and `paths` has every file that was asked for."""

    def __init__(
        self, request: Path | None = None, typed: Collection[str] = (), fits: dict[Path, Fit] | None = None
    ) -> None:
        self._request, self._typed, self._fits = request, typed, {} if fits is None else fits
        self._locate, self.paths = relative_to(request.parent if request else Path()), list[Path]()

    def file(self, field: str, name: str) -> Path:
        is_typed = self._request is None or field in self._typed
        path = Path(name) if is_typed else self._locate(name)[name]
        if self._request and not os.path.isfile(path):  # noqa: PTH113
            cure = "Check the path." if is_typed else "A path is relative to the request's own folder."
            raise InputError(f"its {field} is {name[:200]!r}, and there is no file {str(path)[:300]}. {cure}")
        self.paths.append(path)
        return path

    def fit(self, name: str) -> Fit:
        path = self.file("fit", name)
        if (key := path.resolve()) not in self._fits:
            self._fits[key] = load_fit(path)
        return self._fits[key]

    def basis(self, stated: str | Mapping[str, Any]) -> Basis:
        if isinstance(stated, str):
            basis = read_basis(self.file("basis", stated))
        else:
            basis = basis_from(stated, "its basis", self._locate)
        self.paths += paths_of(basis).values()
        return basis

    def about_fit(self, name: str) -> dict[str, Any]:
        return {"sha256": sha256(self.file("fit", name))}


class Opened(NamedTuple):
    """`sources` are all the files that the `requests` read, and the `notices` say where a flag stood in."""

    requests: list[OpenRequest]
    sources: list[Path]
    notices: list[Notice]


def open_requests(paths: Sequence[Path], stand_ins: Mapping[str, Path | None]) -> Opened:
    """Each of the `stand_ins` serves the requests that lack its field. A fit that two name is loaded once."""
    written = [_read(path) for path in paths]
    typed, notices = [dict[str, str]() for _ in paths], list[Notice]()
    _check_server_names(paths, written, stand_ins.get("fit"))
    for field, file in stand_ins.items():
        if file is None:
            continue
        for path, fields, own in zip(paths, written, typed, strict=True):
            if fields.get(field) is None or (field == "fit" and _server_name(path, fields)):
                own[field], place = str(file), f" in place of {fields[field]!r}" if fields.get(field) else ""
                notices.append(Notice("stand-in", f"{path} takes its {field} from {flag(field)} {file}{place}."))
        if not any(field in own for own in typed):
            raise InputError(
                f"{flag(field)} stands in for a request that names no {field}, and there is one in "
                f"{' and in '.join(map(str, paths))}. Take it out, or drop {flag(field)}.",
                options=[field],
            )
    stated = [
        StatedRequest.of(fields | own, str(path)) for path, fields, own in zip(paths, written, typed, strict=True)
    ]
    opened, fits = Opened([], list(paths), notices), dict[Path, Fit]()
    for path, request, own in zip(paths, stated, typed, strict=True):
        places = OnDisk(path, own, fits)
        with in_fields(request.name):
            opened.requests.append(OpenRequest(request, places))
        opened.sources.extend(places.paths)
    return opened


def _read(path: Path) -> dict[str, Any]:
    if path.suffix.lower() == ".nc":
        raise not_a_request(str(path), "a fit")
    try:
        fields = read_request(path, None, {})
    except InputError as error:
        if "escape" in str(error):
            error.args = (f"{error} In JSON, write a path with / in place of each backslash.",)
        raise
    check_is_request(fields, str(path))
    return fields


def _server_name(path: Path, fields: Mapping[str, Any]) -> str | None:
    """The request's fit, if that is no file and does not look like one."""
    name = fields.get("fit")
    if not isinstance(name, str) or name.lower().endswith(".nc") or {"/", "\\"} & set(name):
        return None
    return None if os.path.isfile(path.parent / name) else name  # noqa: PTH113


def _check_server_names(paths: Sequence[Path], written: Sequence[Mapping[str, Any]], fit: Path | None) -> None:
    names = {name: path for path, fields in zip(paths, written, strict=True) if (name := _server_name(path, fields))}
    if len(names) > 1:
        raise InputError(
            f"The requests name two fits that are no files, {' and '.join(map(repr, names))}. Give each its own file, "
            "in its field fit."
        )
    for name, path in names.items():
        if fit is None:
            raise InputError(
                f"{path}: its fit is {name[:200]!r}, which is no file. If that is its name on a server, give its file "
                "here with --fit.",
                options=["fit"],
            )
