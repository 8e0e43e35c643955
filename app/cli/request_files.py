"""The commands that take a route's body as a file, and print its answer."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...models import PriorOptions
from ...mortality import Basis, InputError, read_basis
from ...mortality.basis.reading import basis_from, relative_to
from ...mortality.common.validation import from_json, parse_json
from ...mortality.tabular.decoding import Limit, as_text, read_bytes
from .terminal import style_of

_LIMIT = Limit(100_000_000, "Give its portfolio as a file, with --portfolio.")
_PRIORS_LIMIT = Limit(1_000_000, "Give the JSON that `longcast priors --out priors.json` writes.")


def read_request(path: Path, model: Path | None, stored: Mapping[str, object]) -> dict[str, Any]:
    """The request's fields, with the model in the file `model`. A field that names something on a server gives way to
    the file that `stored` has for it."""
    fields = _read(path)
    for name, given in stored.items():
        if fields.pop(name, None) is not None and not given:
            how = "as files" if name == "dataset" else f"with --{name}"
            raise InputError(f"{path} names a {name} on a server. Here, give it {how}.")
    if model:
        if "model" in fields:
            raise InputError(f"{path} has a model already. Take it out, or drop --model.", options=["model"])
        if "model" not in (source := _read(model)):
            raise InputError(f"{model} has no model. Give the JSON that `longcast calibrate` wrote.")
        fields["model"] = source["model"]
    return fields


def take_basis(fields: dict[str, Any], request: Path, file: Path | None) -> Basis | None:
    """That in the `file`, or the one that the request states, which leaves its `fields`."""
    if (stated := fields.pop("basis", None)) is None:
        return read_basis(file) if file else None
    if file or not isinstance(stated, dict):
        raise InputError(f"Give the basis once: as its fields in {request}, or as the file --basis.", options=["basis"])
    return basis_from(stated, f"{request}'s basis", relative_to(request.parent))


def read_priors(path: Path) -> PriorOptions:
    return from_json(PriorOptions, _read(path, _PRIORS_LIMIT), str(path))


def json_style(style: str | None, out: Path | None) -> str:
    return style or (ending if (ending := style_of(None, out)) in ("csv", "xlsx") else "json")


def _read(path: Path, limit: Limit = _LIMIT) -> dict[str, Any]:
    return parse_json(as_text(path, read_bytes(path, limit)), str(path))
