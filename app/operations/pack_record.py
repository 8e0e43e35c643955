"""What a pack records, so that it can be repeated and its inputs recognised."""

import datetime
import hashlib
import json
from collections.abc import Iterator
from typing import Any

from ...hedging import YearEnd
from ...hedging.valuation.risk_margin import regime_name
from ...inference import Fit
from ...inference.fit_file import fingerprint
from ...inference.results.provenance import library_versions
from ...mortality.basis.tables import paths_of
from ..runtime.checksums import sha256
from .valuation_request import OpenRequest

_DEFAULTS = {"scenarios", "seed", "with_noise", "jump_off", "level", "finite_lives"}


def record_of(
    year_end: YearEnd, request: OpenRequest, before: OpenRequest | None, command: str | None
) -> dict[str, Any]:
    """Files and fits go by the names that the requests gave them."""
    files, fits = dict[str, str](), dict[str, dict[str, Any]]()
    for each, mark in ((request, "basis"), (before, "before")):
        if each is None:
            continue
        for name, digest in _hashes(each):
            _add(files, name, digest, mark)
        if (name := each.stated.named.fit or "") and (fit := each.mortality.fit):
            about = each.places.about_fit(name)
            _add(files, name, about.pop("sha256"), mark)
            _add(fits, name, about | {"fingerprint": fingerprint(fit)} | fit_facts(fit), mark)
    valuation, change = year_end.valuation, year_end.change
    chosen = {"by": list(valuation.options.by), "risk_margin": regime_name(valuation.options, valuation.date)}
    return {
        "request": _explicit(request, valuation.date) | chosen,
        "before": _explicit(before, change.opening_date) if before and change else None,
        "files": files,
        "fits": fits,
        "versions": json.loads(library_versions()),
        "command": command,
    }


def fit_facts(fit: Fit) -> dict[str, Any]:
    about = {"data_hash": fit.data_hash, "model": fit.options.model, "years": fit.data.year.values[[0, -1]].tolist()}
    return about | {"converged": fit.converged, "seed": fit.options.seed}


def _explicit(request: OpenRequest, date: datetime.date) -> dict[str, Any]:
    """With the defaults that move a figure, and without the members."""
    stated = request.stated
    fields = stated.fields | {"date": date.isoformat()} | stated.options.model_dump(mode="json", include=_DEFAULTS)
    if isinstance(rows := stated.named.portfolio, list):
        digest = hashlib.sha256(json.dumps(rows, sort_keys=True, separators=(",", ":")).encode())
        fields["portfolio"] = {"rows": len(rows), "sha256": digest.hexdigest()}
    return fields


def _hashes(request: OpenRequest) -> Iterator[tuple[str, str]]:
    yield from ((name, sha256(path)) for name, path in request.found.items())
    if isinstance(name := request.stated.named.basis, str):
        yield name, sha256(request.places.file("basis", name))
    if basis := request.mortality.basis:
        yield from ((table, basis.record.files[table]) for table in paths_of(basis))


def _add(known: dict[str, Any], name: str, value: Any, mark: str) -> None:
    """Names are relative to different folders, so one may stand for two files. The later then gets a `mark`."""
    while known.setdefault(name, value) != value:
        name = f"{name} ({mark})"
