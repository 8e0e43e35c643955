"""The files that a basis names. Each is read once, and its hash is kept."""

import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path

import xarray as xr

from ..common.errors import InputError, with_field_names
from ..common.notices import Notice, warning
from ..dataset import notices_of
from ..readers.probabilities import read_probabilities
from ..scales.read import read_scale
from .grids import scale_grid, table_grid
from .projection import Grid
from .specification import BasisFile

Locate = Callable[[str], Mapping[str, Path]]
"""From a name in a basis to the files that it stands for, each under the name by which it is recorded."""


class BasisFiles:
    def __init__(self, locate: Locate) -> None:
        self._locate, self._read = locate, dict[tuple[str, bool], xr.DataArray]()
        self.paths, self.hashes, self.notices = dict[str, Path](), dict[str, str](), list[Notice]()

    def table_sexes(self, source: BasisFile) -> list[str]:
        return self._values(source, False).sex.values.tolist()

    def scale_sexes(self, source: BasisFile) -> list[str]:
        return self._values(source, True).sex.values.tolist()

    def table(self, source: BasisFile, sex: str, is_named: bool, closes: bool) -> Grid:
        """It `is_named` if the basis gives it for this sex alone."""
        q = self._of_sex(source, self._values(source, False), sex, is_named)
        if not is_named and q.sex == "total" != sex:
            text = f"{source.name} names no sex, so its rates serve both women and men."
            self.notices.append(Notice("unisex-table", text))
        grid, notices = table_grid(q, source.name, closes)
        self.notices += notices
        return grid

    def scale(self, source: BasisFile, sex: str, is_named: bool) -> Grid:
        rates = self._of_sex(source, self._values(source, True), sex, is_named)
        if (last := int(rates.age[-1])) < 110 and rates.isel(age=-1).any():
            text = f"{source.name} ends at age {last}, and older ages improve as that one does."
            self.notices.append(Notice("scale-extended", text))
        return scale_grid(rates)

    def _of_sex(self, source: BasisFile, values: xr.DataArray, sex: str, is_named: bool) -> xr.DataArray:
        held = values.sex.values.tolist()
        said = [each for each in notices_of(values) if not (is_named and each.code == "sex-from-title")]
        self.notices += [Notice(each.code, each.replace("--sheet", "sheet")) for each in said]
        if sex in held or held == ["total"]:
            return values.sel(sex=sex if sex in held else "total")
        if not is_named or len(held) > 1:
            raise InputError(f"{source.name} is for {' and '.join(held)}, and has no {sex}. Give a file for each sex.")
        text = f"{source.name} is for the sex {held[0]}, and the basis gives it for the sex {sex}."
        self.notices.append(warning("table-of-other-sex", text))
        return values.isel(sex=0)

    def _values(self, source: BasisFile, is_scale: bool) -> xr.DataArray:
        if (key := (source.model_dump_json(), is_scale)) not in self._read:
            paths = {name: path for each in source.file for name, path in self._locate(each).items()}
            try:
                self._read[key] = (_scale if is_scale else _table)(source, list(paths.values()))
            except InputError as error:
                raise _in_a_basis(error, source) from None
            self.paths |= paths
            self.hashes |= {name: hashlib.sha256(path.read_bytes()).hexdigest() for name, path in paths.items()}
        return self._read[key]


def _table(source: BasisFile, paths: list[Path]) -> xr.DataArray:
    if source.unit:
        raise InputError("unit is for a scale. Write a table's unit, such as per 1,000, in its title or its heading.")
    return read_probabilities(
        *paths, sheets=source.sheet, rename=source.rename, decimal=source.decimal, where=source.where
    )


def _scale(source: BasisFile, paths: list[Path]) -> xr.DataArray:
    if source.where or len(paths) > 1:
        raise InputError("a scale is one file, and takes no where. Give one file for each sex, if they are apart.")
    return read_scale(paths[0], sheets=source.sheet, rename=source.rename, decimal=source.decimal, unit=source.unit)


def _in_a_basis(error: InputError, source: BasisFile) -> InputError:
    """The reader speaks of flags, which a basis gives as fields beside its file."""
    examples = {"sheet": '"NAME"', "rename": '{"THEIRS": "OURS"}', "where": '{"COLUMN": "VALUE"}', "decimal": '"comma"'}
    fields = ", ".join(f'"{option}": {examples[option]}' for option in error.options if option in examples)
    cure = f' In the basis, that is written {{"file": "{source.file[0]}", {fields}}}.' * bool(fields)
    return InputError(with_field_names(error) + cure)
