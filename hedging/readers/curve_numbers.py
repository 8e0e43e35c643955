"""A curve's cells as numbers: maturities in years, and rates as fractions."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from ...mortality.common.text import folded
from ...mortality.tabular.cells import Column
from ...mortality.tabular.column_names import Names, find_columns
from ...mortality.tabular.renames import Renames
from ...mortality.tabular.typed_columns import PERCENT, Fields
from ..discounting import MAX_MATURITY
from .curve_table import CurveTable
from .curve_words import mentions, tenor_years

_MAX_PLAIN_RATE = 0.15  # lower than for one rate, so that a low curve in percent is questioned too
_MAX_DISCOUNT_FACTOR = 3
_HINTS = {"unit|month|maand|monat|mois": "that maturities are not in years, convert them"}
_OTHER_UNITS = r"\b(in|en) (months|maanden|monaten|mois)|basis ?p[ou]\w+|\bbps?\b"
_IN_PERCENT = r"(?<![\d\s])\s*%|^\s*%|\b(pct|per ?cent|pro[cz]ent|pour ?cent)"
_YEARS = r"years?|yrs|jaar|jaren|jahre?n?|ans|annees?"
_SHORTER = (
    r"months?|mths|maand(?:en)?|monat(?:en?)?|mois|mes(?:es|i)|days|dagen|tagen?|jours|weeks|weken|wochen|semaines"
    r"|quarters|kwartalen|quartalen?|trimestres"
)
_MATURITIES = r"maturit\w+|terms?|tenors?|looptijd\w*|(?:rest)?laufzeit\w*|echeances?|durees?"
_SAY_UNIT = "Give --curve-unit percent or fraction"


def curve_numbers(
    table: CurveTable, names: Names, decimal: str | None, unit: str | None, is_factors: bool
) -> tuple[np.ndarray, np.ndarray, list[Notice]]:
    """Ascending maturities, their rates or discount factors, and notices. `unit` is the user's."""
    cells, in_years = table.cells, _in_years(table.cells.columns[table.maturity])
    cells.title = folded(" ".join([cells.title, table.heading]))
    cells.refuse_title(_OTHER_UNITS, "Give maturities in years, and rates as fractions or in percent")
    has_tenors = in_years.text != cells.columns[table.maturity].text

    # `Fields` would settle the unit by the heading alone, so it sees one that names none.
    header, columns = names.renames.header(cells.header), list(cells.columns)
    header = [new if new == "_" else old for old, new in zip(cells.header, header, strict=True)]
    header[table.rate] = re.sub(rf"(?i)[ _(\[]*(in |en )?({PERCENT})\w*[)\]]?", "", table.heading) or "rate"
    columns[table.maturity] = in_years
    renames = Renames({header[table.maturity]: "maturity", header[table.rate]: "rate"})
    plain = replace(cells, header=header, columns=columns)
    found = find_columns(plain, replace(names, renames=renames), _HINTS, plain.notices)
    fields = Fields(plain, found, ["maturity", "rate"], decimal)
    maturity, values = fields.numbers("maturity"), fields.numbers("rate", np.inf)
    is_plain = ~pc.ends_with(columns[table.rate].text, "%").to_numpy(zero_copy_only=False) & np.isfinite(values)
    notices: list[Notice] = []
    if unit is None and not is_factors:
        unit, notices = _unit(table, fields, values, is_plain)
    if unit == "percent":
        values = np.where(is_plain, values / 100, values)

    fields.refuse("maturity", ~((maturity >= 0) & (maturity <= MAX_MATURITY)), f"is not 0 to {MAX_MATURITY} years")
    fields.refuse("maturity", pd.Series(maturity).duplicated().to_numpy(), "is given twice. Keep one rate for each")
    if is_factors:
        is_factor = (values > 0) & (values <= _MAX_DISCOUNT_FACTOR) & ((maturity != 0) | (values == 1))
        fields.refuse("rate", ~is_factor, "is not a discount factor, which is 1 at maturity 0 and stays above 0")
    else:
        fields.refuse("rate", ~((values >= -0.25) & (values <= 1)), "is not a rate from -25% to 100%")
    fields.finish("it was not used")
    if not (maturity > 0).any():
        raise InputError(f"{cells.name} has no rate for a maturity above 0. Give one row for each maturity.")
    if not has_tenors:
        _check_in_years(table, maturity)
    if unit is None and not is_factors:
        notices += _question_low_rates(cells.name, values[is_plain])
    order = np.argsort(maturity)
    return maturity[order], values[order], fields.notices + notices


def _unit(
    table: CurveTable, fields: Fields, values: np.ndarray, is_plain: np.ndarray
) -> tuple[str | None, list[Notice]]:
    """The unit of the numbers that lack a % sign, if the file shows it. Those that cannot be fractions are refused."""
    if table.unit:
        return table.unit, []
    is_large = is_plain & (np.abs(values) > _MAX_PLAIN_RATE)
    if any(re.search(_IN_PERCENT, folded(text).replace("_", " ")) for text in (table.heading, *table.titles)):
        if not is_large.any():
            reason = f"may be a percentage, as the heading or title says, or a fraction. {_SAY_UNIT}"
            fields.refuse("rate", is_plain & (values != 0), reason, "curve_unit")
        return "percent", []
    if table.is_across and is_large.sum() > len(values) / 2 and (values[is_plain] > 1).sum() > 1:
        return "percent", [Notice("curve-in-percent", f"{table.cells.name}: the rates are read as percentages.")]
    if is_large.sum() > len(values) / 2 and 0.9 <= values[0] <= 1.02 and (np.diff(values) < 0).all():
        reason = "looks like a discount factor or a percentage. Give --curve-kind discount-factor, or write it with %"
        fields.refuse("rate", is_large, reason, "curve_kind")
    elif is_large.sum() > is_plain.sum() / 2:
        fields.refuse("rate", is_large, "looks like a percentage. If all are, give --curve-unit percent", "curve_unit")
    else:
        fields.refuse(
            "rate", is_large, "looks like a percentage. Write % after each one, or all as fractions: 4% is 0.04"
        )
    return None, []


def _question_low_rates(name: str, rates: np.ndarray) -> list[Notice]:
    """Rates within ±0.15% that are written in percent look like fractions. As fractions, though, they make a curve that
    is far below zero or very steep, which is refused; or one that is merely unusual, which gets a warning."""
    if not len(rates):
        return []
    lowest, highest = rates.min(), rates.max()
    span = f"from {lowest:.2%} to {highest:.2%}" if lowest < highest else f"of {lowest:.2%}"
    text = f"{name} would have rates {span}. They may be in percent, and so a hundredth of that. {_SAY_UNIT}."
    if lowest < -0.04 or (highest - lowest > 0.07 and lowest < 0.025):
        raise InputError(text, options=["curve_unit"])
    if lowest < -0.015 or highest > 0.08 or highest - lowest > 0.05:
        return [warning("curve-unit", text.replace(" would have ", " is read with "))]
    return []


def _check_in_years(table: CurveTable, maturity: np.ndarray) -> None:
    heading, long = table.cells.header[table.maturity], maturity[maturity > 12]
    stated = rf"(?:{_MATURITIES}) (?:(?:are|is|sind|zijn|sont) )?(?:(?:in|en) )?(?:{_SHORTER})"
    said = [mentions(_SHORTER, heading), *(mentions(stated, text) for text in (*table.titles, *table.remarks))]
    if any(said) and not mentions(_YEARS, heading):
        raise InputError(
            f"{table.cells.name} says {next(filter(None, said))!r}, so its maturities are not in years. Write each "
            "with its unit, as 2W, 6M or 10Y."
        )
    says_years = any(mentions(_YEARS, text) for text in (heading, *table.titles))
    if {12, 24} <= set(maturity) and not (long % 6).any() and not says_years:
        raise InputError(
            f"{table.cells.name} has maturities such as 12 and 24, which look like months. Write them as 12M or 12Y."
        )


def _in_years(column: Column) -> Column:
    """Tenors such as `6M` and `10Y` become numbers of years."""
    texts, codes = column.distinct()
    years = np.array([tenor_years(text) if text[-1:].isalpha() else None for text in texts], float)[codes]
    is_tenor = ~np.isnan(years)
    return Column(pc.if_else(is_tenor, "", column.text), np.where(is_tenor, years, column.number))
