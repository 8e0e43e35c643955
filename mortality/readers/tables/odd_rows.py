"""The rows of a table that are not data: headings between its blocks, totals, notes, and faults."""

import re
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...common.notices import Notice, warning
from ...common.text import folded, format_runs
from ...tabular.cells import Cells
from ...tabular.numbers import parse_number
from ..given import NO_YEAR, Given
from ..layout import Layout, Unclear, quoted
from ..text.ages_and_years import Year, why_not_a_year, why_not_an_age
from ..text.titles import read_heading
from ..text.vocabulary import M_OR_Q, PLURALS, Facets, facets_of, role_of, sexed_by_letter

MAX_NOTES = 3000

TOTAL = re.compile(
    r"(.* |sub)?total( all ages| general)?|all|all ages|all years|sum|totaal( leeftijd| alle leeftijden)?|"
    r"alle leeftijden|insgesamt|gesamt|summe|zusammen|ensemble|tous (les )?ages|todas las edades|totale|"
    r"totalt( alder)?|(alder )?i alt|alle aldre|samtliga|yhteensa|unk|unknown|(age )?not stated|onbekend|"
    r"(alter )?unbekannt|inconnu|no consta|non indicat[ao]|y_open|open-ended age class"
)


class OddRows(NamedTuple):
    """Which rows hold data, and under which of the `headings` each row stands."""

    is_data: np.ndarray
    headings: list[Facets]
    blocks: np.ndarray
    notes: list[str]


def read_odd_rows(
    cells: Cells, layout: Layout, is_faulty: dict[str, np.ndarray], is_aside: np.ndarray, given: Given
) -> OddRows:
    """`is_faulty` says for each role where a row's label means nothing, and `is_aside` which rows are totals."""
    is_data = ~np.any(list(is_faulty.values()), axis=0) & ~np.isin(cells.rows, list(cells.ragged)) & ~is_aside
    if layout.is_matrix:  # a numbered footnote has its number where an age would be
        for row in np.flatnonzero(is_data)[::-1][:50].tolist():
            filled = list(filter(None, cells.texts(row)))
            if len(filled) > 2 or len(filled[-1].split()) < 4:
                break
            is_data[row] = False

    headings, notes, last = [Facets()], list[str](), np.flatnonzero(is_data).max(initial=-1)
    starts, is_footer = np.zeros(len(cells.rows), int), False
    odd = np.flatnonzero(~is_data & ~is_aside).tolist()
    for count, row in enumerate(odd):
        faulty = [role for role, each in is_faulty.items() if each[row]]
        if count < MAX_NOTES and _repeats_header(cells, layout, row):
            continue
        text = " ".join(filter(None, cells.texts(row)))
        text = given.renames.read(text, str) or text
        heading = read_heading(f"{cells.name}, row {cells.rows[row]}", text) if count < MAX_NOTES else Facets()
        is_dated = row < last and _dates_its_block(cells, layout, row, text)
        is_footer |= row > last >= 0 and cells.rows[row] > cells.rows[row - 1] + 1  # after an empty row
        is_note = is_dated or (is_footer and not _has_values(cells, layout, row))
        if count >= MAX_NOTES or not (is_note or _is_note(cells, layout, row, faulty, row > last)):
            raise _fault(cells, layout, row, faulty, is_faulty[faulty[0]] & ~is_aside if faulty else None)
        is_footer = row > last >= 0
        notes.append(text)
        if row >= last or not (is_dated or heading.sex or heading.quantity in (*PLURALS, M_OR_Q)):
            continue
        # A sentence is a note, unless it is the title of a table with a header of its own.
        later = range(row + 1, row + 1 + int(is_data[row + 1 : row + 10].argmax()))
        if len(text.split()) < 5 or facets_of(text) or any(_repeats_header(cells, layout, each) for each in later):
            headings.append(_under(headings[-1], heading))
            starts[row] = 1
            notes.pop()
    if not is_data.any():
        raise InputError(f"{cells.name} has a header but no rows with a year and an age. Export or download it again.")
    headings = headings if "sex" in layout.labels else sexed_by_letter(headings)
    _notice(cells, headings, starts > 0, is_data)
    blocks = np.cumsum(starts)
    if _takes_dates(layout) and any(each.period for each in headings):
        headings, is_data = _one_period(cells, headings, blocks, is_data, given.year)
    return OddRows(is_data, headings, blocks, notes)


def _under(earlier: Facets, heading: Facets) -> Facets:
    """A heading, with what still holds of the one before."""
    kept = Facets(earlier.quantity, earlier.sex)
    if heading.quantity is None:
        kept = earlier._replace(year=None, period=None, date=None)
    if not (heading.year or heading.period):
        kept = kept._replace(year=earlier.year, period=earlier.period, date=earlier.date)
    return heading.over(kept)


def _notice(cells: Cells, headings: list[Facets], is_heading: np.ndarray, is_data: np.ndarray) -> None:
    if is_heading.any():
        said = (
            " ".join(filter(None, (each.sex, each.quantity, each.period, each.year and str(each.year.number))))
            for each in headings[1:9]
        )
        read = "; ".join(f"row {number} as {what}" for number, what in zip(cells.rows[is_heading], said, strict=False))
        cells.notices.append(
            Notice("row-headings", f"{cells.name}: these headings hold for the rows below them: {read}.")
        )
    if (is_skipped := ~is_data & ~is_heading).any():
        skipped = format_runs(cells.rows[is_skipped], 5)
        cells.notices.append(
            Notice("rows-not-read", f"{cells.name}: totals, notes and other figures are not read (row {skipped}).")
        )


def _takes_dates(layout: Layout) -> bool:
    return "year" not in layout.labels and not layout.is_matrix


def _dates_its_block(cells: Cells, layout: Layout, row: int, text: str) -> bool:
    """Whether a row is a heading such as `2019` or `Men, 2022/24`, in a table that has no years otherwise."""
    said = facets_of(text, m_is_male=True)
    return bool(_takes_dates(layout) and said and (said.year or said.period) and not _has_values(cells, layout, row))


def _one_period(
    cells: Cells, headings: list[Facets], blocks: np.ndarray, is_data: np.ndarray, year: int | None
) -> tuple[list[Facets], np.ndarray]:
    """The headings and rows of a life table for several years, as those of the one `year`. Of several such tables,
    it is the one whose middle year that is."""
    periods = list(dict.fromkeys(each.period for each in headings if each.period))
    chosen = periods if len(periods) == 1 else [each for each in periods if _middle(each) == year]
    if year is None:
        which = "takes it as one" if len(periods) == 1 else "chooses the period with that middle year"
        raise Unclear(
            f"{cells.name}: {periods[0]} {why_not_a_year(periods[0])}. For a life table, --year {which}, as in "
            f"--year {_middle(periods[0])}.",
            options=["year"],
        )
    if len(chosen) != 1 and year == NO_YEAR:
        raise Unclear(f"{cells.name} has tables for the periods {quoted(periods)}. Keep only the one that is wanted.")
    if len(chosen) != 1:
        raise Unclear(f"{cells.name} has the periods {quoted(periods)}, and {year} is not the middle year of just one.")
    others = " Its other periods are not read." * (len(periods) > 1)
    text = f"{cells.name} speaks of {chosen[0]}, and is read as the one year {year}.{others}"
    cells.notices.append(warning("period-as-one-year", text))
    is_kept = np.array([each.period in (None, *chosen) for each in headings])[blocks]
    return [each._replace(year=Year(year)) if each.period else each for each in headings], is_data & is_kept


def _middle(period: str) -> int:
    first, last = re.findall(r"\d+", period)
    return int(first) + (int(last) - int(first)) % 100 // 2


def _has_values(cells: Cells, layout: Layout, row: int) -> bool:
    texts = cells.texts(row)
    return any(parse_number(texts[index], mark) is not None for index in layout.values for mark in ".,")


def _repeats_header(cells: Cells, layout: Layout, row: int) -> bool:
    """A second header that differs from the first is refused: the rows below it would be misread."""
    texts, axes = cells.texts(row), [index for role, index in layout.labels.items() if role in ("age", "year")]
    if all(folded(texts[index]) == folded(cells.header[index]) for index in (*axes, *layout.values)):
        return True
    if all(role_of(texts[index]) in ("age", "year") for index in axes) and any(texts[index] for index in layout.values):
        raise InputError(
            f"{cells.name}, row {cells.rows[row]}: a second header differs from the first. Give each block the same "
            "columns in the same order, or a file or sheet of its own."
        )
    return False


def _is_note(cells: Cells, layout: Layout, row: int, faulty: list[str], is_below: bool) -> bool:
    """Whether a row holds words, and no numbers that would be lost with it."""
    texts = cells.texts(row)
    axes = [role for role in ("age", "year") if role in layout.labels]
    is_numbered = any(re.match(r"\d(?!\d?\))", texts[layout.labels[role]]) for role in axes)  # not as in `1) Revised`
    words = len(re.findall(r"[^\W\d_]{2,}", " ".join(texts)))
    if faulty and TOTAL.fullmatch(folded(texts[0])) and not any(texts[layout.labels[role]] for role in faulty):
        return True  # a total that is named in a column of notes
    if re.fullmatch(r"[-_=*]{3,}", "".join(texts)):  # a rule above the footnotes
        return True
    if _has_values(cells, layout, row):
        is_prose = cells.rows[row] in cells.ragged or not layout.is_matrix
        return is_below and not is_numbered and is_prose and bool(set(axes) <= set(faulty) and words)
    if cells.rows[row] in cells.ragged and is_numbered:
        return words > 2
    is_outline = all(not texts[layout.labels[role]] for role in faulty) and not any(texts[i] for i in layout.values)
    return is_outline or words > 2 or (words > 0 and not is_numbered)


def _fault(cells: Cells, layout: Layout, row: int, faulty: list[str], is_alike: np.ndarray | None) -> InputError:
    """`is_alike` marks the rows that have the same fault."""
    if (reason := cells.ragged.get(cells.rows[row])) or is_alike is None:
        return InputError(
            f"{cells.name}, row {cells.rows[row]}: it {reason or 'is not data'}. Correct it; if the file was cut "
            "short, download or export it again."
        )
    role, index = faulty[0], layout.labels[faulty[0]]
    text = cells.columns[index].shown(row)
    if role == "sex":
        code = text if text.isalnum() and len(text) < 20 else "CODE"
        reason = (
            f"is not a sex. Publishers' codes differ, so say which it is in this file: --rename {code}=male, or "
            f"--rename {code}=female"
        )
    elif role == "measure":
        reason = "does not say what the row holds. Write deaths, exposure, population, m or q"
    else:
        reason = (why_not_a_year if role == "year" else why_not_an_age)(folded(text))
    is_empty = np.all([cells.columns[each].is_blank for each in layout.values], axis=0)
    later = cells.columns[index].filter(is_alike & ~is_empty & (cells.rows > cells.rows[row])).distinct()[0]
    others = [each for each in later if each not in ("", text)]
    likewise = f" Nor are these understood: {quoted(others, 4)}." * bool(others)
    return InputError(
        f"{cells.place(row, index)}: {repr(text[:40]) if text else 'a blank'} {reason}.{likewise}",
        options=["rename"] if role in ("sex", "age") else [],
    )
