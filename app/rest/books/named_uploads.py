"""Uploads that a request refers to by their file names."""

import re
from collections.abc import Sequence
from pathlib import Path

from ....mortality import InputError
from ...store.inputs.datasets import safe_name


class NamedUploads:
    """The uploads in one `field` of a form."""

    def __init__(self, field: str, files: Sequence[tuple[str, Path]]) -> None:
        paths = [path for each, path in files if each == field]
        self.field, self._paths, self._meant = field, {path.name: path for path in paths}, dict[str, str]()
        if len(self._paths) < len(paths):
            raise InputError(f"Two of the {field} have the same name. Rename one, and change what names it.")

    def find(self, name: str) -> Path | None:
        """An upload has lost its folder, so two names in different folders cannot be told apart."""
        if (path := self._paths.get(safe_name(name))) and self._meant.setdefault(path.name, name) != name:
            raise InputError(f"{self._meant[path.name]} and {name} have the same name as uploads. Rename one.")
        return path

    @property
    def unused(self) -> list[str]:
        return [name for name in self._paths if name not in self._meant]


def shown_name(name: str) -> str:
    return re.sub(r"[^\w ./\\()+-]", "_", name[:80])
