"""Joining a request for a valuation or a hedge with the files that come beside it."""

import datetime
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

import xarray as xr

from ...hedging import MemberMapping, fit_basis_risk, read_curve
from ...hedging.basis_risk.choice import named_model
from ...hedging.basis_risk.estimation import fit_for_hedge
from ...inference import Fit
from ...mortality import Basis, InputError, read_mortality
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ...mortality.common.validation import from_json, parse_json
from ...mortality.tabular.decoding import Limit, as_text, read_bytes
from ...mortality.tabular.renames import parse_renames

ANY_CURVE = {"curve": {1: 0}}  # with which the other options are checked before a curve's file is read
CURVE_OPTIONS = ("currency", "curve_sheet", "curve_kind", "curve_compounding", "curve_unit", "curve_date")
_NEAR_DAYS = 92  # a book this near to the valuation date is as good as at it
_GRADUATING = "`longcast experience FILE --against BASIS.json --save-basis NEW.json`"
_MAPPING_LIMIT = Limit(1_000_000, "Give the JSON that `longcast members --save-mapping` writes.")
_MAPPING_PAIRS = {
    "unit": ("units", "amount=month"),
    "default": ("defaults", "start_age=67"),
    "where": ("where", "Currency=GBP"),
}


class BookFiles(NamedTuple):
    """The files beside the portfolio, and what the user says about reading them all."""

    curve: Path | None = None
    experience: Sequence[Path] = ()
    sheet: str | None = None
    currency: str | None = None
    curve_sheet: str | None = None
    rename: Sequence[str] = ()
    decimal: str | None = None
    curve_kind: str | None = None
    curve_compounding: str | None = None
    curve_unit: str | None = None
    curve_date: str | None = None
    mapping: Path | None = None
    unit: Sequence[str] = ()
    default: Sequence[str] = ()
    where: Sequence[str] = ()

    @classmethod
    def of(cls, flags: Mapping[str, Any]) -> Self:
        """From those of a command's `flags` that are its fields and were given."""
        return cls(**{name: flags[name] for name in cls._fields if flags.get(name) is not None})

    @property
    def paths(self) -> list[Path | None]:
        return [self.curve, self.mapping, *self.experience]


def take_reading(fields: dict[str, Any], files: BookFiles, name: str) -> dict[str, Any]:
    """The keywords with which the portfolio is read. The mapping of the request called `name` leaves its `fields`."""
    stated = fields.pop("mapping", None)
    if files.mapping:
        if stated is not None:
            raise InputError(f"Give the mapping once: in {name}, or as a file.")
        name = str(files.mapping)
        stated = parse_json(as_text(files.mapping, read_bytes(files.mapping, _MAPPING_LIMIT)), name)
    mapping = from_json(MemberMapping, {} if stated is None else stated, name if files.mapping else f"{name}'s mapping")
    for option, (part, example) in _MAPPING_PAIRS.items():
        pairs = _pairs(option, getattr(files, option), example)
        mapping = from_json(MemberMapping, dict(mapping) | {part: getattr(mapping, part) | pairs}, option.title())
    return {"sheet": files.sheet, "rename": parse_renames(files.rename), "decimal": files.decimal, "mapping": mapping}


def _pairs(option: str, texts: Sequence[str], example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{flag(option)} has {text[:60]!r}. Write a pair, such as {example}.", options=[option])
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag(option)} has {name[:60]!r} twice. Give it one value.", options=[option])
    return pairs


def take_rows(
    fields: dict[str, Any], file: Path | None, name: str, field: str = "portfolio"
) -> Path | list[dict[str, Any]]:
    """The rows that the request called `name` lists as `field`, which leave its `fields`; or else the `file`."""
    rows = fields.pop(field, None)
    if (rows is None) == (file is None):
        raise InputError(
            f"Give the {field} once: as the list `{field}` in {name}, or as the file {flag(field)}.", options=[field]
        )
    if file is None and not (isinstance(rows, list) and rows and all(isinstance(row, dict) for row in rows)):
        raise InputError(
            f"{name}: {field} is not a list of rows. List them, or give the file as {flag(field)}.", options=[field]
        )
    return file or rows


def add_from_files(
    fields: dict[str, Any], fit: Fit | None, files: BookFiles, basis: Basis | None = None, *, for_hedge: bool = False
) -> list[Notice]:
    """Put the curve and the fitted basis risk among a request's `fields`, and return the notices about them.

    Beside experience, a `basis_risk` with only a type chooses the model to fit.
    """
    model = named_model(fields.get("basis_risk"))
    curve, experience, renames = files.curve, files.experience, parse_renames(files.rename)
    if not curve and (given := [option for option in CURVE_OPTIONS if getattr(files, option)]):
        raise InputError(
            f"There is no curve's file for {' and '.join(map(flag, given))}. Give one with --curve.",
            options=[*given, "curve"],
        )
    if curve and fields.get("curve") is not None:
        raise InputError("--curve gives the curve, which is given already. Keep one of them.", options=["curve"])
    if experience and model is None and fields.get("basis_risk") is not None:
        raise InputError(
            "--experience gives the basis risk, which is given already. Keep one of them, or give only the type to "
            'fit: {"type": "m7-m5"} or {"type": "plat"}.',
            options=["experience"],
        )
    notices: list[Notice] = []
    if curve:
        fields["curve"], notices = read_curve(
            curve,
            currency=files.currency,
            sheet=files.curve_sheet,
            rename=renames,
            decimal=files.decimal,
            kind=files.curve_kind,
            compounding=files.curve_compounding,
            unit=files.curve_unit,
            date=files.curve_date,
            valuation_date=_valuation_date(fields, fit),
        )
    if experience:
        if basis is not None:
            raise InputError(
                "--experience measures a book against the nation, and not against a basis. Add it to the basis, with "
                f"{_GRADUATING}.",
                options=["experience"],
            )
        if fit is None:
            raise InputError(
                "--experience adds basis risk to a fit's scenarios. For a model, calibrate it to that first.",
                options=["experience"],
            )
        data = _experience(experience, renames, files.decimal)
        if for_hedge and model is None:
            fields["basis_risk"], more = fit_for_hedge(data, fit)
        else:
            fields["basis_risk"], more = fit_basis_risk(data, fit, model=model or "plat")
        notices += more
    return notices


def before_fitting(fields: Mapping[str, Any], experience: Sequence[object] | None) -> dict[str, Any]:
    """A request's `fields` as they can be checked before its experience is read: less the choice of a model for it."""
    is_fitted = experience and named_model(fields.get("basis_risk"))
    return {field: each for field, each in fields.items() if not (is_fitted and field == "basis_risk")}


def not_rolled(as_at: datetime.date | None, date: datetime.date) -> str | None:
    """What to say where a stored book is valued far from its own date."""
    if as_at is None or abs((date - as_at).days) <= _NEAR_DAYS:
        return None
    return f"The book is as at {as_at}. Its members, amounts and any stated ages are not rolled to {date}."


def _experience(paths: Sequence[Path], renames: dict[str, str], decimal: str | None) -> xr.Dataset:
    """Of the options for data, only those two reach it here."""
    try:
        return read_mortality(*paths, rename=renames, decimal=decimal)
    except InputError as error:
        if not (others := [flag(option) for option in error.options if option not in ("rename", "decimal")]):
            raise
        cure = f"Give {' or '.join(others)} to `longcast data --out FILE.csv`, and use that file as the experience."
        raise InputError(f"{error} {cure}") from None


def _valuation_date(fields: dict[str, Any], fit: Fit | None) -> datetime.date | None:
    """The request's, or 1 January after the fit's last year. A bad date is refused later, with the request."""
    with suppress(ValueError):
        return datetime.date.fromisoformat(str(fields.get("date")))
    return None if fit is None else datetime.date(int(fit.data.year[-1]) + 1, 1, 1)
