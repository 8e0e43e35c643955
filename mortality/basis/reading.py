"""Reading a basis: its JSON, and the tables and scales that it names."""

import hashlib
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ..common.errors import InputError, within
from ..common.notices import Notice
from ..common.validation import from_json, parse_json
from ..dataset import SEXES
from ..tabular.decoding import Limit, as_text, read_bytes
from .description import described, notices_on
from .files import BasisFiles, Locate
from .projection import AGES, Grid, Projection
from .specification import FIT, PARTNER, RETIRED, ROLES, BasisFields, BasisFile, TableFields, of_sex
from .tables import OF_A_FIT, Basis, BasisRecord, Tables

LIMIT = Limit(10_000_000, "Give a basis's JSON, which names its tables as files.")
_SLASHES = "In JSON, write a path with / in place of each backslash."
_Fault = Callable[[str], InputError]


def read_basis(source: str | PathLike[str] | Mapping[str, Any]) -> Basis:
    """Read a basis from its JSON file, or from the same fields. docs/basis.md describes them.

    q(x, Y) = factor · q(x, base year) · Π (1 − f(x, y)), over y from the base year + 1 to Y. Paths are relative to the
    basis's file, or else to the current folder.
    """
    if isinstance(source, Mapping):
        return basis_from(source, "The basis", relative_to(Path()))
    return basis_in(Path(source), relative_to(Path(source).parent))


def is_basis_file(path: Path) -> bool:
    """Whether the file is named as JSON is, or begins as it does. A pipe can be read only once, so it does not."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return (
                    file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] == b"{"
                    or path.suffix.lower() == ".json"
                )
    return path.suffix.lower() == ".json"


def basis_in(path: Path, locate: Locate) -> Basis:
    raw = read_bytes(path, LIMIT)
    try:
        stated = parse_json(as_text(path, raw), str(path))
    except InputError as error:
        raise InputError(f"{error} {_SLASHES}" if "escape" in str(error) else str(error)) from None
    basis = basis_from(stated, str(path), locate)
    basis.record.files = {path.name: hashlib.sha256(raw).hexdigest()} | basis.record.files
    basis.record.name = basis.record.defined.get("name") or path.name
    return basis


def basis_from(stated: Mapping[str, Any], name: str, locate: Locate) -> Basis:
    """From the fields of the JSON called `name`."""
    stated = json.loads(json.dumps(stated, default=_as_json))
    try:
        fields = from_json(BasisFields, stated, name)
    except InputError as error:
        raise InputError(str(error).replace(".total", "").replace("[0] is", " is")) from None
    files, roles = BasisFiles(locate), {role: own for role in ROLES if (own := fields.of_role(role))}
    projections: dict[tuple[str, str], Projection] = {}
    try:
        sexes = _sexes(roles[RETIRED], files)
        for role, own in roles.items():
            projections |= {(role, sex): _projection(own, role, sex, files) for sex in sexes}
    except InputError as error:
        raise within(name, error) from None
    rated = frozenset(role for role, own in roles.items() if own.table == fields.table)
    tables = Tables(projections, fields.experience, rated)
    record = BasisRecord(
        name=fields.name or "as given",
        description=described(roles, tables),
        defined={field: each for field, each in stated.items() if field != "experience"},
        files=files.hashes,
        hash=hashlib.sha256(json.dumps([stated, files.hashes], sort_keys=True).encode()).hexdigest(),
    )
    notices: list[Notice] = list(dict.fromkeys([*files.notices, *notices_on(fields, tables)]))
    return Basis(record, notices, tables, files.paths)


def _as_json(value: Any) -> Any:
    if isinstance(value, PathLike):
        return str(value)
    if isinstance(value, np.generic):
        return value.item()
    raise InputError(f"The basis holds a {type(value).__name__}. Give what JSON can hold, with tables as files.")


def relative_to(folder: Path) -> Locate:
    def locate(name: str) -> Mapping[str, Path]:
        if not name.isprintable():
            raise InputError(f"{name!r} is no file's name. {_SLASHES}")
        return {name: folder / (PureWindowsPath(name).as_posix() if "\\" in name else name)}

    return locate


def _sexes(fields: TableFields, files: BasisFiles) -> list[str]:
    """Those that have a table and improvements. A fit, or a file that names no sex, serves all."""
    sexes = list(SEXES)
    for sources, read in ((fields.table, files.table_sexes), (fields.improvements, files.scale_sexes)):
        if sources:
            shared = sources.get("total")
            held = read(shared) if isinstance(shared, BasisFile) else ["total"] * (shared is not None)
            sexes = [sex for sex in sexes if sex in {*sources} - {"total"} or sex in held or held == ["total"]]
    for by_sex in filter(None, (fields.long_term_rate, fields.factor, fields.age_shift)):
        sexes = [sex for sex in sexes if sex != "total" or sex in by_sex]
    if not sexes:
        raise InputError("its table and its improvements are for different sexes. Give each for the same ones.")
    return sexes


def _projection(fields: TableFields, role: str, sex: str, files: BasisFiles) -> Projection:
    def fault(text: str) -> InputError:
        return InputError(f"{role}: {text}" if role != RETIRED else text)

    def needed(field: str) -> Any:
        given = getattr(fields, field)
        if given and of_sex(given, sex) is None:
            raise fault(f"{field} has nothing for the sex {sex}. Add it.")
        return given and of_sex(given, sex)

    def by_age(points: Mapping[int, float]) -> np.ndarray:
        return np.interp(AGES, list(points), list(points.values()))

    source, improvements, long_term = needed("table"), needed("improvements"), needed("long_term_rate")
    if source is None:
        raise fault("table is missing. Give a file, or leave the field out.")
    if source == improvements == FIT and not long_term:
        raise fault("the fit's table has the fit's improvements already. Drop improvements and base_year.")
    table = (
        OF_A_FIT if source == FIT else files.table(source, sex, sex in (fields.table or ()), role in (RETIRED, PARTNER))
    )
    if isinstance(improvements, BasisFile):
        scale = files.scale(improvements, sex, sex in (fields.improvements or ()))
    else:
        scale = OF_A_FIT if improvements == FIT else improvements and Grid(by_age(improvements)[:, None])
    base_year = _base_year(fields.base_year, table, scale, fault)
    return Projection(
        table=table,
        base_year=base_year,
        scale=scale,
        long_term_rate=by_age(long_term) if long_term else None,
        converge_from=_converge_from(fields, scale, base_year, fault),
        factor=by_age(needed("factor") or {0: 1}),
        age_shift=by_age(needed("age_shift") or {0: 0}),
    )


def _base_year(stated: int | None, table: Grid, scale: Grid | None, fault: _Fault) -> int | None:
    """The last year that is taken from the table. By default that is the table's own last."""
    if scale is None:
        return None
    if (year := stated or table.last_year) is None:
        raise fault("improvements run from the table's year, and it names none. Add base_year.")
    if table.first_year is not None and not table.first_year <= year <= (table.last_year or year):
        years = f"{table.first_year}" + f"-{table.last_year}" * (table.last_year != table.first_year)
        raise fault(f"base_year is {year}, and the table is for {years}. Correct one of them.")
    if scale.first_year is not None and scale.first_year > year + 1:
        raise fault(
            f"the table is for {year}, and the improvements begin in {scale.first_year}. Give them from {year + 1}."
        )
    return year


def _converge_from(fields: TableFields, scale: Grid | None, base_year: int | None, fault: _Fault) -> int | None:
    """By default the scale's last year, or the base year if it has none. A fit's is settled with the fit."""
    if not fields.long_term_rate:
        if fields.converge_from:
            raise fault("converge_from needs a long_term_rate to converge to. Add one.")
        return None
    if scale is None:
        raise fault("long_term_rate needs improvements to converge from. Add them, or give the rate as improvements.")
    if fields.converge_from and fields.converge_from < (scale.first_year or 0):
        raise fault(f"converge_from is before the scale's first year, {scale.first_year}. Give a later one.")
    return fields.converge_from or (None if scale is OF_A_FIT else scale.last_year or base_year)
