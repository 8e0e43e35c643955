"""The table in a text file, whether commas, semicolons, tabs or spaces part its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ...common.errors import InputError
from ...common.notices import Notice
from ...common.privacy import quoting
from ...common.text import counted, format_runs
from ..cells import MAX_COLUMNS, MAX_TITLE_LINES, Cells, Column, by_column, check_size
from ..decoding import Limit
from ..pages import Found, IsHeader, Page, Row, find_header, padded_header

_DELIMITERS = (",", ";", "\t", "|", None)  # None: runs of spaces, as in HMD files
_LONGEST_HEADER = 100 * MAX_COLUMNS
_DELIMITED = re.compile(r"[,;]|\t[^\t]{0,80}\S \S[^\t]{0,80}\t")  # so its spaces are within cells
_PLAIN_NUMBER = re.compile(r"\d+([.,]\d+){0,2}")
_EUROSTAT = re.compile(r"[\w,]{1,200}\\\w+\t")


class _Split(NamedTuple):
    """Lines as `columns`, with each line's number and how many cells it has."""

    columns: list[Column]
    numbers: np.ndarray
    lengths: np.ndarray


def text_page(name: str, text: str, limit: Limit) -> Page:
    notices = []
    if _EUROSTAT.match(text) and "," in text.partition("\t")[0]:  # the labels share a cell, and flags follow numbers
        text, flags = re.subn(r"(?m)(?<=[\d:]) [a-z]{1,4}(?=\t|$)", "", text.replace(",", "\t"))
        notices += [
            Notice("flags-not-read", f"{name}: Eurostat's flags are not read ({counted(flags, 'cell')}).")
        ] * bool(flags)
    lines = text.split("\n", MAX_TITLE_LINES + 1)

    is_parted_otherwise = _is_parted_otherwise(lines[:MAX_TITLE_LINES])

    def may_part(line: str, delimiter: str | None) -> bool:
        if delimiter is None:
            return not _DELIMITED.search(line)
        return delimiter != "," or not is_parted_otherwise

    def find(is_header: IsHeader) -> Found | None:
        ways = (
            [Row(number, _split(line, delimiter), delimiter, may_part(line, delimiter)) for delimiter in _DELIMITERS]
            for number, line in enumerate(lines[:MAX_TITLE_LINES], start=1)
        )
        if (row := find_header(ways, is_header)) is None:
            return None
        title, below = lines[: row.number - 1], lines[row.number :]
        following = _split(next((line for line in below[:-1] or below if line.strip()), ""), row.delimiter)
        above = [_split(line, row.delimiter) for line in title] if row.delimiter else []
        header = padded_header(row.cells, following, [[], *above][-1][: len(row.cells)])
        if len(row.cells) > len(header) and _has_flags(below[:-1] or below, row.delimiter, len(header)):
            header.append("")
        has_row_names = below and re.match(r'"\d+"', below[0]) and lines[row.number - 1].startswith('"')
        if len(following) > len(header) == len(row.cells) and (_is_all_numbers(header) or has_row_names):
            header.insert(0, "")  # R leaves out the corner, as does any file whose cells are parted by spaces

        def read() -> Cells:
            cells = _below_header(name, "\n".join(below).rstrip("\n"), row.number + 1, row.delimiter, header, limit)
            cells.notices += notices
            return cells

        return Found(header, [line[:2000] for line in title], above, read)

    return Page(name, find)


def _is_parted_otherwise(lines: Sequence[str]) -> bool:
    """Whether semicolons, tabs or bars set more numbers apart than commas do. A line with commas is then a title."""

    def in_numbers(delimiter: str) -> int:
        rows = (list(filter(None, _split(line, delimiter))) for line in lines if delimiter in line)
        return sum(len(cell) for row in rows if len(row) > 1 for cell in row if _PLAIN_NUMBER.fullmatch(cell))

    return (most := max(map(in_numbers, ";\t|"))) > 0 and most > in_numbers(",")


def _has_flags(lines: Sequence[str], delimiter: str | None, index: int) -> bool:
    """Whether the unnamed column at `index` holds marks of quality, such as `p` for provisional, and nothing else."""
    cells = [cell for line in lines for cell in _split(line, delimiter)[index : index + 1] if cell]
    return bool(cells) and all(re.fullmatch(r"[a-z()*]{1,2}", cell) for cell in cells)


def _is_all_numbers(header: Sequence[str]) -> bool:
    return all(name.lstrip("X")[:1].isdigit() for name in header)


def _split(line: str, delimiter: str | None) -> list[str]:
    line = line[:_LONGEST_HEADER].lstrip("#\ufeff")
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    with suppress(csv.Error):
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    return []


def _below_header(name: str, body: str, first: int, delimiter: str | None, header: list[str], limit: Limit) -> Cells:
    lines, width = body.count("\n") + 1, len(header)
    check_size(name, lines, width, limit)
    last = body.rpartition("\n")[2]
    if body.count('"') % 2 and re.search(rf'(^|[{delimiter or " "}])"[^"]*$', last):
        end = quoting(repr(last[-20:]), "it")
        raise InputError(f"{name}, line {first + lines - 1}: {end} ends inside quotation marks. Export it again.")
    if delimiter is None:
        columns, numbers, lengths = _spaced_columns(body, first, width)
    elif quick := _columns_by_arrow(name, body, delimiter, first, width, lines):
        columns, numbers, lengths = quick
    else:
        columns, numbers, lengths = _as_columns(dict(_split_rows(name, body.split("\n"), delimiter, first)), width)

    starts = columns[0].text
    is_comment = pc.and_(pc.starts_with(starts, "#"), pc.not_equal(starts, "#N/A")).to_numpy(zero_copy_only=False)
    is_comment = is_comment & ((lengths == 1) | (delimiter is None and lengths != width))
    is_ragged = (lengths != width) & ~is_comment
    ragged = {
        number: f"has {counted(length, 'cell')} under a header of {width}"
        for number, length in zip(numbers[is_ragged].tolist(), lengths[is_ragged].tolist(), strict=True)
    }
    cells = Cells(name, header, columns, numbers, delimiter != ",", ragged)
    if is_comment.any():
        cells.keep(~np.isin(cells.rows, numbers[is_comment]))
        cells.notices.append(
            Notice("rows-not-read", f"{name}: comments are not read (row {format_runs(numbers[is_comment], 5)}).")
        )
    return cells


def _spaced_columns(body: str, first: int, width: int) -> _Split:
    """Of the lines that are not empty."""
    lines = pc.utf8_trim_whitespace(pa.array(body.split("\n"), pa.string()))
    is_used = pc.binary_length(lines).to_numpy() > 0
    rows = pc.utf8_split_whitespace(lines.filter(is_used))
    offsets, words = rows.offsets.to_numpy(), pa.concat_arrays([pc.utf8_trim(rows.values, '"'), pa.array([""])])
    lengths, no_numbers = np.diff(offsets), np.full(len(rows), np.nan)
    places = (np.where(index < lengths, offsets[:-1] + index, len(words) - 1) for index in range(width))
    return _Split([Column(words.take(each), no_numbers) for each in places], first + np.flatnonzero(is_used), lengths)


def _columns_by_arrow(name: str, body: str, delimiter: str, first: int, width: int, lines: int) -> _Split | None:
    """Of a body in which each line is one row, and few, such as totals and footnotes, are not of the header's width."""
    if f'{delimiter} "' in body:
        return None
    names, odd = [str(index) for index in range(width)], dict[int, str]()

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) < lines / 10 else "error"

    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode(errors="replace")),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),  # with threads, rows have no numbers
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) + len(odd) != lines:
        return None
    rows = {at: row for line, text in odd.items() for at, row in _split_rows(name, [text], delimiter, first + line)}
    others, other_numbers, other_lengths = _as_columns(rows, width)
    numbers = np.concatenate([np.delete(np.arange(first, first + lines), list(odd)), other_numbers])
    order, no_numbers = np.argsort(numbers, kind="stable"), np.full(len(numbers), np.nan)

    def joined(regular: pa.ChunkedArray, other: Column) -> Column:
        text = pc.utf8_trim_whitespace(pa.concat_arrays([*regular.chunks, other.text]))
        return Column(text.take(order) if rows else text, no_numbers)

    with ThreadPoolExecutor(2) as pool:
        columns = list(pool.map(joined, table.columns, others))
    return _Split(
        columns, numbers[order], np.concatenate([np.full(len(table), width), other_lengths]).astype(int)[order]
    )


def _as_columns(rows: dict[int, list[str]], width: int) -> _Split:
    """Empty cells beyond the header do not count."""
    lengths = [len(row) if "".join(row[width:]).strip() else min(len(row), width) for row in rows.values()]
    return _Split(
        by_column([row[:width] for row in rows.values()], width), np.array(list(rows), int), np.array(lengths)
    )


def _split_rows(name: str, lines: list[str], delimiter: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """(line number, cells) of each row that is not empty. No cell of several lines may hold a row's worth of
    delimiters, as it does between two ditto marks."""
    reader, start = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for row in reader:
            if reader.line_num > start + 1 and max(cell.count(delimiter) for cell in row) >= max(2, len(row) - 1):
                raise csv.Error("a cell runs on over a whole row")
            if "".join(row).strip():
                yield first + start, row
            start = reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {first + start}: {error}. Look for an unclosed quotation mark.") from None
