"""The mortality tables or improvement scales of an XTbML file, each as a long table whose rows are the file's lines."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import NoReturn

import numpy as np

from ...common.errors import InputError
from ...common.notices import Notice, warning
from ...common.text import folded
from ...dataset import sex_named
from ..cells import Cells, by_column, check_size
from ..decoding import Limit
from ..pages import Found, IsHeader, Page
from .xlsx import check_sheets
from .xtbml_document import Table, parse_xtbml

PROVIDER = "Longcast"  # in its own files, whose names are the user's words and say nothing of the numbers

_SCALE = r"projection scale|improvement"
_MORTALITY = r"mortality|cso|cet|group life|life table"
# Some files are classed as mortality and hold something else.
_NOT_MORTALITY = re.compile(
    r"remarriage|incidence|plus waiver|lapse|withdrawal|turnover|claim costs?|accidental death"
    r"|(adjustment|selection|improvement|reduction|factoring out) factors|improvement (rates|scale)"
    r"|^(projection )?scale\b.*"
)
_HOW_MADE = re.compile(r"\b(with|without|using|projected|including|excluding|before|after)\b.*")
_PART_OF_A_YEAR = re.compile(r"\b(monthly|quarterly|weekly) (mortality|death) rates")
_BY_COHORT = re.compile(r"cohort|\bbirth\b|\bgenerations?\b")
_SELECT = re.compile(r"select (ages?|period|rates)|year select|\bselect\W*$")
_AGE_RANGE = re.compile(r"\b(Min|Max)imum (Ultimate )?Age\b.*")
_SEX = re.compile(r"\b(?:(?:fe)?males?|(?:wo)?men|unisex|both sexes|blend\w*)\b")


def xtbml_pages(name: str, text: str, limit: Limit, is_scale: bool) -> list[Page]:
    """One page, if the file has one table besides its select rates. Otherwise each is a numbered sheet. Unless they
    differ only by sex, those are read only by name, and the first page lists them."""
    document = parse_xtbml(name, text)
    title = "" if document.about.get("ProviderName") == PROVIDER else document.about.get("TableName", "")
    _check_content_type(name, document.about.get("ContentType"), is_scale)
    check_sheets(name, len(document.tables))
    given = [table for table in document.tables if table.rows]
    tables = _joined([_without_duration(table) for table in given if not _is_select(table, given)])
    if not tables:
        holds = "select rates only, by duration" if given else "no values"
        raise InputError(f"{name} holds {holds}. Give one table by age, or by age and calendar year.")
    notices = []
    if any(_is_select(table, given) for table in given):
        notices.append(Notice("ultimate-table", f"{name}: its ultimate table is read, and not its select rates."))
    if len(tables) == 1:
        return [_page(name, None, title, tables[0], notices, limit, is_scale)]

    labels = _short_names(tables)
    sheets = [f"{number}. {label}".strip() for number, label in enumerate(labels, start=1)]

    def ask(_: IsHeader) -> NoReturn:
        listing = ", ".join([*map(repr, sheets[:20]), *["..."] * (len(sheets) > 20)])
        raise InputError(
            f"{name} holds {len(sheets)} tables: {listing}. Choose one with --sheet, by its name or its number.",
            options=["sheet"],
        )

    pages = [
        _page(f"{name}, sheet {sheet!r}", sheet, title, table, notices, limit, is_scale)
        for sheet, table in zip(sheets, tables, strict=True)
    ]
    if len(set(map(sex_named, labels)) - {None}) == len(pages):
        return [page._replace(is_hidden=False) for page in pages]
    return [Page(name, ask), *pages]


def _page(
    name: str, sheet: str | None, title: str, table: Table, notices: list[Notice], limit: Limit, is_scale: bool
) -> Page:
    def find(is_header: IsHeader) -> Found | None:
        if not is_scale:
            _check_contents(name, title, table)
        if not re.fullmatch(r"0*\.?0*", table.scaling):
            raise InputError(
                f"{name} has a scaling factor of {table.scaling}. Give its probabilities unscaled, as CSV."
            )
        header = _header(name, title, table)
        header[-1] = "improvement" if is_scale else header[-1]
        check_size(name, len(table.rows), len(header), limit)

        def read() -> Cells:
            columns, lines = by_column(table.rows, len(header)), np.array(table.lines, int)
            return Cells(name, header, columns, lines, notices=[*notices, *_padding_warnings(name, table)])

        return Found(header, _titles(title, table), [], read) if is_header(header) else None

    return Page(name, find, sheet, is_hidden=sheet is not None)


def _check_content_type(name: str, content: str | None, is_scale: bool) -> None:
    if content is None:
        return
    if is_scale and not re.search(_SCALE, content.lower()):
        raise InputError(f"{name} holds {content[:60]!r}, not yearly improvement rates. Give a projection scale.")
    if not is_scale and (not re.search(_MORTALITY, content.lower()) or "improvement" in content.lower()):
        raise _not_mortality(name, content)


def _not_mortality(name: str, content: str) -> InputError:
    return InputError(f"{name} holds {content[:60]!r}, not death probabilities of all causes. Give a mortality table.")


def _check_contents(name: str, title: str, table: Table) -> None:
    for text in map(folded, (title, table.description)):
        if match := _NOT_MORTALITY.search(_HOW_MADE.sub("", text)):
            raise _not_mortality(name, match[0])
        if match := _PART_OF_A_YEAR.search(text):
            raise InputError(f"{name} holds {match[0]}. Give the probabilities of death within a year.")


def _header(name: str, title: str, table: Table) -> list[str]:
    """XTbML does not say whether its values are q or survivors. Only survivors start at 1 or more and fall
    throughout. A few rises are taken for misprints, which are refused when the table is read. An abridged table's q
    is for the years up to the next age."""
    axes = list(table.axes)
    if sorted(map(str.lower, axes)) == ["age", "year"]:  # some files name the two the wrong way round
        is_year = [all(len(label) == 4 for label in table.labels(axis)) for axis in range(2)]
        axes = ["Year" if each else "Age" for each in is_year] if sum(is_year) == 1 else axes
    age = next((index for index, axis in enumerate(axes) if "age" in axis.lower()), 0)
    first = table.rows[0]
    by_age = [row for row in table.rows if all(row[axis] == first[axis] for axis in range(len(axes)) if axis != age)]
    values = _numbers([row[-1] for row in by_age])
    is_survivors = len(values) > 1 and values[0] >= 1 and np.mean(np.diff(values) <= 0) > 0.9
    if "year" in map(str.lower, axes) and _BY_COHORT.search(folded(title)):
        raise InputError(
            f"{name} holds {'survivors' if is_survivors else 'rates'} by year of birth. Give a table by calendar year "
            "and age."
        )
    is_abridged = "abridged" in title.lower() and (np.diff(_numbers([row[age] for row in by_age])) > 1).any()
    return [*axes, "lx" if is_survivors else "nqx" if is_abridged else "q"]


def _titles(title: str, table: Table) -> list[str]:
    """Where the name does not give the sex, the description may."""
    sexes = [] if _SEX.search(folded(title)) else _SEX.findall(folded(table.description))
    return [title, *[f"Table for {' and '.join(sexes)}"] * bool(sexes)]


def _padding_warnings(name: str, table: Table) -> list[Notice]:
    values = _numbers([row[-1] for row in table.rows])
    last = max((index for index, value in enumerate(values) if value), default=0)
    if len(table.axes) > 1 or last >= len(values) - 1 or not 0.5 < values[last] <= 1 or values[0] >= 1:
        return []
    text = f"{name} ends with rates of 0, after one of {values[last]:g}. They are read so, and may only be padding."
    return [warning("zeros-at-oldest-ages", text)]


def _numbers(texts: list[str]) -> list[float]:
    """The texts that are numbers. Others are refused when the table is read."""
    return [float(text) for text in texts if re.fullmatch(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text, re.ASCII)]


def _duration_axis(table: Table) -> int | None:
    """That of the time since selection, which may be in months, or in years that are too small for calendar years."""
    for axis, name in enumerate(map(str.lower, table.axes)):
        is_small = name == "year" and all(len(label) < 3 for label in table.labels(axis))
        if re.search(r"dur?ation|month|week|policy year", name) or (is_small and "select" in table.description.lower()):
            return axis
    return None


def _durations(table: Table) -> list[float]:
    return [] if (axis := _duration_axis(table)) is None else _numbers(table.labels(axis))


def _is_select(table: Table, every: list[Table]) -> bool:
    """An ultimate table has no duration, or else one alone that lies beyond those of the file's select tables."""
    if _duration_axis(table) is None:
        is_untimed = len(every) > 1 and all(_duration_axis(each) is None for each in every)
        text = folded(table.description)
        return is_untimed and bool(_SELECT.search(text)) and "ultimate" not in text
    own, others = _durations(table), [duration for each in every if each is not table for duration in _durations(each)]
    if len(own) != 1 or any(_duration_axis(each) is None for each in every):
        return True
    if "ultimate" in (text := folded(table.description)) and "select" not in text:
        return False
    return not (others and min(others) < own[0] >= max(others)) or "select period" in text


def _without_duration(table: Table) -> Table:
    if (axis := _duration_axis(table)) is None:
        return table
    rows = [row[:axis] + row[axis + 1 :] for row in table.rows]
    return replace(table, axes=table.axes[:axis] + table.axes[axis + 1 :], rows=rows)


def _joined(tables: list[Table]) -> list[Table]:
    """An abridged life table comes in parts, one for each step in age, which are described alike but for their ages."""
    if len(tables) < 2 or any(len(table.axes) != 1 for table in tables):
        return tables
    kinds = {(tuple(_words(table)), table.axes[0], table.scaling) for table in tables}
    rows, lines = [row for table in tables for row in table.rows], [line for table in tables for line in table.lines]
    is_ascending = all(earlier < later for earlier, later in pairwise(_numbers([row[0] for row in rows])))
    return [replace(tables[0], rows=rows, lines=lines)] if len(kinds) == 1 and is_ascending else tables


def _words(table: Table) -> list[str]:
    """Those of the description, without its range of ages and its saying that it is abridged."""
    words = re.findall(r"[^\W_]+", _AGE_RANGE.sub("", table.description).lower())
    return [word for word in words if word != "abridged"]


def _short_names(tables: list[Table]) -> list[str]:
    """The descriptions, without the phrases with which they all begin or end."""
    parts = [
        re.split(r"(\s*(?:[,;:]|\.\s|\.$|(?<!\d)[-–](?!\d))\s*)", _AGE_RANGE.sub("", each.description))
        for each in tables
    ]
    start = _count_alike(parts)
    end = _count_alike([each[start:][::-1] for each in parts])
    return ["".join(each[start : len(each) - end]).strip(" ,;:.-–")[:100] for each in parts]


def _count_alike(lists: list[list[str]]) -> int:
    """How many first items they all share."""
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))))
