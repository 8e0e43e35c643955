"""Rows of totals in a member file: finding them, and checking them against the rows that they add up."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....mortality import InputError
from ....mortality.closure import OLDEST_AGE
from ....mortality.common.notices import Notice, warning
from ....mortality.common.privacy import quoting
from ....mortality.common.text import folded, some_of
from ....mortality.dataset import sex_named
from ....mortality.tabular.cells import Cells
from ....mortality.tabular.typed_columns import Fields
from ..text.contents import any_number

_MOST = 50_000  # beyond so many rows that lack a sex or an age, they are faults and not totals
_TOTAL = re.compile(
    r"(\b|sub|grand|eind|sous)tota(l|al|ls|le|les|ux)\b|gesamt|summe\b|\b(sum|som|suma|summa|ergebnis)\b"
)


def take_totals(cells: Cells, fields: Sequence[str | None], total_is_a_sex: bool) -> Cells:
    """Move them out of `cells`, whose columns are these `fields`. A last row of nothing but amounts is one too."""
    sexes = [index for index, field in enumerate(fields) if field == "sex"][:1]
    ages = [index for index, field in enumerate(fields) if field in ("age", "birth_date")]

    def is_total(row: int) -> bool:
        texts = cells.texts(row)
        filled, has_age = list(filter(None, texts)), any(re.search(r"\d", texts[index]) for index in ages)
        sex = sex_named(texts[sexes[0]])
        is_summed = any((any_number(texts[at], min) or 0) > OLDEST_AGE for at in ages if fields[at] == "age")
        if not filled or (has_age and (sex in ("female", "male") or (sex and total_is_a_sex and not is_summed))):
            return False
        if has_age:
            return _TOTAL.match(folded(filled[0])) is not None
        amounts = [text for text, field in zip(texts, fields, strict=True) if text and field == "amount"]
        is_bare = 0 < row == len(cells.rows) - 1 and amounts == filled[:1] and None not in map(any_number, filled)
        return is_bare or any(_TOTAL.search(folded(text)) for text in filled)

    is_taken = np.zeros(len(cells.rows), bool)
    if sexes and ages:
        lacks = cells.columns[sexes[0]].is_blank | np.all([cells.columns[index].is_blank for index in ages], axis=0)
        lacks[-3:] = True
        is_taken[[row for row in np.flatnonzero(lacks)[:_MOST].tolist() if is_total(row)]] = True
    totals = replace(cells, columns=[column.filter(is_taken) for column in cells.columns], rows=cells.rows[is_taken])
    cells.keep(~is_taken)
    return totals


def check_totals(totals: Cells, fields: Fields, field: str, amounts: Sequence[np.ndarray]) -> list[Notice]:
    """Each total of `field` must be the sum of one of the `amounts`, over the rows between it and another total or an
    end of the file. With no amounts, none is checked."""
    if not len(totals.rows):
        return []
    stated = Fields(totals, {field: fields.found[field]}, [field], fields.decimal).numbers(field)
    places, is_right = np.searchsorted(fields.cells.rows, totals.rows), np.isnan(stated) | (not amounts)
    edges = np.unique([0, *places, len(fields.cells.rows)])
    for each in amounts:
        sums = np.concatenate([[0], np.nan_to_num(each).cumsum()])
        rounding = 0.51 + 0.5 * np.sqrt(len(each)) * (not (np.nan_to_num(each) % 1).any()) + 1e-12 * sums[-1]
        for other_edge in (sums[places] - stated, sums[places] + stated):
            nearest = np.searchsorted(sums[edges], other_edge - rounding).clip(max=len(edges) - 1)
            is_right |= np.abs(sums[edges][nearest] - other_edge) <= rounding
    labels = (next(filter(None, totals.texts(row)))[:30] for row in range(len(stated)))
    named = [f"row {number}" + quoting(f" ({label!r})") for number, label in zip(totals.rows, labels, strict=True)]
    checked = " They agree with the rows." * bool(amounts and is_right.all() and not np.isnan(stated).all())
    listed = some_of(named[:5], len(named))
    notices = [Notice("rows-not-read", f"{totals.name}: taken for totals, and not read: {listed}.{checked}")]
    wrong = np.flatnonzero(~is_right)
    if len(wrong):
        first, end = wrong[0], places[wrong[0]]
        begin = edges[edges < end].max(initial=0)
        added, everything = np.nansum(amounts[0][begin:end]), np.nansum(amounts[0])
        figures = f"is {stated[first]:,.2f}, but the rows above it add up to {added:,.2f}"
        figures += f", and all rows to {everything:,.2f}" * bool(added != everything)
        text = f"{totals.name}: the total in {named[first]} {quoting(figures, 'is not the sum of the rows above it')}"
        if not any(_TOTAL.search(folded(each)) for each in totals.texts(first)):
            raise InputError(f"{text}. If it is a member, give its sex and age; if not, remove it.")
        others = f" {len(wrong):,} totals are wrong in all." * (len(wrong) > 1)
        notices.append(warning("total-differs", f"{text}.{others} Rows may be missing."))
    return notices
