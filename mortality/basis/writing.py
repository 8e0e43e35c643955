"""A new basis: a reference, with the ratio to it that a book's experience showed."""

import os
from pathlib import Path
from typing import Any

from .experience_ratio import ExperienceRatio
from .specification import FIT
from .tables import Basis, paths_of

_OF_A_FILE = ("sheet", "rename", "where", "name")  # whose texts are no paths


def basis_with(reference: Basis | None, ratio: ExperienceRatio, folder: Path | None) -> dict[str, Any]:
    """Its JSON. A `reference` of None is a fit. The paths are for a file in `folder`, if there is one."""
    fields = dict(reference.record.defined) if reference else {"table": FIT}
    if reference and folder:
        fields = _renamed(fields, {name: _from(folder, path) for name, path in paths_of(reference).items()})
    if fields.get("name"):
        fields["name"] = f"{fields['name'].removesuffix(', with experience')[:180]}, with experience"
    return {"format": 1, **fields, "experience": ratio.model_dump(mode="json")}


def _from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # they are on different drives
        return path.resolve().as_posix()


def _renamed(value: Any, names: dict[str, str]) -> Any:
    if isinstance(value, dict):
        return {field: each if field in _OF_A_FILE else _renamed(each, names) for field, each in value.items()}
    if isinstance(value, list):
        return [_renamed(each, names) for each in value]
    return names.get(value, value) if isinstance(value, str) else value
