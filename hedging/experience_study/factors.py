"""The columns by which a study is split: as categories, or as bands of numbers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...mortality import InputError
from ...mortality.basis.experience_ratio import MAX_LEVELS, Rating
from ...mortality.common.errors import flag
from ...mortality.common.notices import Notice
from ...mortality.dataset import SEXES
from ...mortality.tabular.column_names import plain_name
from ...mortality.tabular.numbers import mark_named
from ...mortality.tabular.typed_columns import Fields
from ..membership.contents import contents_of
from ..membership.headings import phrase_of
from ..membership.member_fields import MemberFields
from .records import CONSEQUENCE
from .tally import AGES, Observed

BLANK = "(blank)"
EACH = "each"
AGE_BAND = 5  # years

_OF_CELLS = {"year": "year", "age": "age", "ageband": "age_band", "agebands": "age_band", "sex": "sex"}
_BANDS = 4
_MOST_CODES = 12  # so few different numbers are categories


class Factor(NamedTuple):
    """`codes` are places among the `labels`, or −1 for a blank. They are for each row of the file; or, if the factor
    `is_of_cells`, for [sex, age, year]. Bands have `edges`."""

    name: str
    labels: Sequence[str | int]
    codes: np.ndarray
    is_of_cells: bool = False
    edges: tuple[float, ...] = ()


def factor_named(observed: Observed, text: str, option: str = "by") -> Factor:
    """From `COLUMN`, `COLUMN=EDGE,EDGE` or `COLUMN=each`, as given for that `option`."""
    fields = observed.fields
    name, how = _split(fields, text)
    edges = () if how in ("", EACH) else _edges(how, text, option)
    if (kind := _OF_CELLS.get(plain_name(name))) or ("sex" in fields and _place(fields, name) == fields.found["sex"]):
        return _of_cells(observed, kind or "sex", edges, option)
    if (place := _place(fields, name)) is None:
        headings = ", ".join(repr(each[:40]) for each in fields.cells.header[:20])
        also = ", and there are year, age, age-band and sex" * (option == "by")
        raise InputError(
            f"{fields.cells.name} has no single column {name[:60]!r} for {flag(option)}. It has {headings}{also}.",
            options=[option],
        )
    heading, is_amount = fields.cells.header[place] or f"#{place + 1}", place == fields.found.get("amount")
    if how == EACH or not (edges or is_amount or heading == "amount" or _is_measured(fields, place)):
        return _categories(observed, heading, place)
    if is_amount and observed.amount is not None:
        return _bands(observed, "amount", observed.amount, edges, option)
    own = Fields(fields.cells, {heading: place}, [heading], mark_named(fields.mapping.decimal))
    numbers = own.numbers(heading)
    own.excuse(~observed.is_exposed, heading)
    own.finish(CONSEQUENCE)
    return _bands(observed, heading, numbers, edges, option)


def rating_of(factor: Factor) -> Rating:
    if factor.is_of_cells:
        raise InputError(
            f"The ratio already varies by sex, age and year. Drop --rating {factor.name}.", options=["rating"]
        )
    if not 1 < len(factor.labels) <= MAX_LEVELS:
        raise InputError(
            f"A rating needs from 2 to {MAX_LEVELS} levels, and {factor.name[:60]!r} has {len(factor.labels):,}. "
            "Regroup it, or drop it from --rating.",
            options=["rating"],
        )
    levels = () if factor.edges else tuple(str(label)[:200] for label in factor.labels)
    return Rating(column=factor.name[:200], edges=factor.edges, levels=levels)


def places_named(fields: MemberFields, texts: Iterable[str]) -> set[int]:
    """Of the file's columns that `texts` name as factors."""
    return {place for text in texts if (place := _place(fields, _split(fields, text)[0])) is not None}


def _split(fields: MemberFields, text: str) -> tuple[str, str]:
    name, sign, how = (text, "", "") if text in fields.cells.header or "=" not in text else text.rpartition("=")
    return name.strip(), how.strip().lower() or sign


def _place(fields: MemberFields, name: str) -> int | None:
    """A column is named by its field, its heading or its place."""
    header = fields.cells.header
    places = [at for at, each in enumerate(header) if name in (each, f"#{at + 1}")]
    places = places or [at for at, each in enumerate(header) if plain_name(each) == plain_name(name) != ""]
    return places[0] if len(places) == 1 else fields.found.get(name)


def _edges(how: str, text: str, option: str) -> tuple[float, ...]:
    parts = [part.strip() for part in how.split(",")]
    edges = pd.to_numeric(pd.Series(parts), errors="coerce").to_numpy(float)
    is_padded = any(len(part) > 1 and part[0] == "0" and part[1] != "." for part in parts)  # as in 5,000
    if is_padded or not np.isfinite(edges).all() or (np.diff(edges) <= 0).any() or len(edges) >= MAX_LEVELS:
        raise InputError(
            f"{flag(option)} {text[:60]!r} has no edges of bands. Write up to {MAX_LEVELS - 1} rising numbers with no "
            f"thousands separators, as in amount=5000,10000; or ={EACH} for each value.",
            options=[option],
        )
    return tuple(edges.tolist())


def _of_cells(observed: Observed, kind: str, edges: tuple[float, ...], option: str) -> Factor:
    sex, age, year = np.indices((len(SEXES), AGES, observed.end.year - observed.start.year + 1))
    years = range(observed.start.year, observed.end.year + 1)
    if kind == "sex":
        if edges:
            raise InputError(f"A sex has no bands. Give {flag(option)} sex.", options=[option])
        return Factor(kind, SEXES, sex, True)
    if edges:
        name, values = ("period", year + years[0]) if kind == "year" else ("age_band", age)
        labels = [label.replace(",", "") for label in Rating(column=name, edges=edges).labels]
        return Factor(name, labels, np.searchsorted(edges, values, "right"), True, edges)
    if kind == "age_band":  # a spreadsheet would make a date of 5-9
        return Factor(
            kind, [f"{low} to {low + AGE_BAND - 1}" for low in range(0, AGES, AGE_BAND)], age // AGE_BAND, True
        )
    return Factor(kind, years, year, True) if kind == "year" else Factor(kind, range(AGES), age, True)


def _is_measured(fields: MemberFields, place: int) -> bool:
    """Whether a column holds many numbers, which are no codes."""
    contents, phrase = contents_of(fields.cells.columns[place]), phrase_of(fields.cells.header[place])
    is_code = phrase.has("id number") or "code" in plain_name(fields.cells.header[place])
    return contents.kind == "numbers" and len(contents.texts) > _MOST_CODES and not (is_code and contents.are_digits)


def _categories(observed: Observed, name: str, place: int) -> Factor:
    """In the order of their numbers, or else of the alphabet."""
    texts, codes = observed.fields.cells.columns[place].distinct()
    held = pd.DataFrame({"text": texts}).iloc[np.unique(codes[observed.is_exposed])]
    held = held[held.text != ""].assign(number=lambda rows: pd.to_numeric(rows.text, errors="coerce"))
    held = held.sort_values(["number", "text"])
    places = np.full(len(texts), -1)
    places[held.index] = np.arange(len(held))
    return Factor(name, held.text.tolist(), places[codes])


def _bands(observed: Observed, name: str, numbers: np.ndarray, edges: tuple[float, ...], option: str) -> Factor:
    """By default at the quartiles of the rows, rounded to as few digits as keep them apart."""
    held = numbers[observed.is_exposed & ~np.isnan(numbers)]
    if not edges:
        if not len(held) or held.min() == held.max():
            raise InputError(f"{name[:60]!r} does not vary. Drop it from {flag(option)}.", options=[option])
        quartiles = np.quantile(held, np.arange(1, _BANDS) / _BANDS, method="higher")
        quartiles = np.unique(np.maximum(quartiles, held[held > held.min()].min()))
        for digits in range(2, 18):
            edges = tuple(sorted({float(f"{each:.{digits}g}") for each in quartiles}))
            if len(edges) == len(quartiles) and held.min() < edges[0] and edges[-1] <= held.max():
                break
        given = f"{name[:60]}={','.join(f'{edge:.12g}' for edge in edges)}"
        notice = Notice("bands-chosen", f"{name[:60]!r} is banded at about its quartiles, as {given!r} would do.")
        observed.fields.notices += [notice] * (notice not in observed.fields.notices)
    codes = np.where(np.isnan(numbers), -1, np.searchsorted(edges, numbers, "right"))
    return Factor(name, Rating(column=name[:200], edges=edges).labels, codes, edges=edges)
