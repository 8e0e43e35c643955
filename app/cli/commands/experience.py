"""The command `experience`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ..flags import Decimal, Format, Out, Rename, option
from ..member_flags import BadRows, Where

_Records = Annotated[
    Path, typer.Argument(metavar="RECORDS", help="Members with their dates, or deaths and exposures by age and year.")
]
_From = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day, such as 2019-01-01.")]
_By = Annotated[
    list[str] | None,
    option("COLUMN", "year, age, age-band, sex or any column; amount=5000,10000 gives bands. May be repeated."),
]
_Graduate = Annotated[bool, typer.Option("--graduate", help="Show the smooth ratio that --save-basis would save.")]
_Rating = Annotated[list[str] | None, option("COLUMN", "A factor of the smooth ratio, as for --by. May be repeated.")]


def experience(
    records: _Records,
    against: Annotated[Path, option("FIT.nc|BASIS.json", "What gives the expected deaths.")],
    start: _From = None,
    to: Annotated[str | None, option("DATE", "The last day. For grouped data, both default to all its years.")] = None,
    by: _By = None,
    fit: Annotated[Path | None, option("FIT.nc", "For a basis that needs a fit.")] = None,
    interval: Annotated[str | None, option("P", "The probability of each interval. Default: 0.9.")] = None,
    report: Annotated[Path | None, option("FILE.html", "Also write a page, with plots.")] = None,
    save_basis: Annotated[Path | None, option("BASIS.json", "Save the reference times a smooth ratio.")] = None,
    graduate: _Graduate = False,
    rating: _Rating = None,
    weights: Annotated[str | None, option("lives|amounts", "Default: amounts, if there are any.")] = None,
    trend_until: Annotated[int | None, option("YEAR", "When the ratio's trend stops. Default: with the study.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet, if several in the workbook would do.")] = None,
    rename: Rename = None,
    decimal: Decimal = None,
    unit: Annotated[
        list[str] | None, option("FIELD=UNIT", "dates=day-first, dates=month-first or amount=month.")
    ] = None,
    where: Where = None,
    bad_rows: BadRows = None,
    style: Format = None,
    out: Out = None,
) -> None:
    """Compare a book's deaths with those that a fit or a basis expects, and make a new basis from them."""
    flags: dict[str, Any] = dict(locals()) | {"from": start, "graduate": graduate or save_basis is not None}
    from ....mortality import InputError
    from ....mortality.common.atomic_write import replacing
    from ....mortality.common.errors import flag
    from ...operations.basis import mortality_of
    from ...operations.book import BookFiles
    from ...operations.experience import new_basis, study
    from ...outputs.results.experience import describe_experience, experience_table, for_workbook
    from ..terminal import check_destination, emit, listing_bad_rows, style_of

    reference = mortality_of(against, fit)
    sources, written = [records, against, fit, *reference.paths], dict[Path, str]()
    for name in ("out", "report", "save_basis"):
        check_destination(flags[name], sources, name)
        if flags[name] and (other := written.setdefault(flags[name].resolve(), name)) != name:
            raise InputError(f"{flag(other)} and {flag(name)} are the same file. Name two.", options=[other, name])
    options = "from", "to", "by", "interval", "graduate", "rating", "weights", "trend_until"
    fields = {name: flags[name] for name in options if flags[name] is not None}
    with listing_bad_rows(bad_rows, sources):
        result = study(records, reference.source, reference.added_fit, fields, BookFiles.of(flags), "The command")
    table = experience_table(result)
    emit(
        for_workbook(table) if style_of(style, out) == "xlsx" else table,
        lambda: describe_experience(result),
        style,
        out,
    )
    if save_basis:
        with replacing(save_basis) as file:
            file.write(json.dumps(new_basis(result, reference.source, save_basis.parent)).encode() + b"\n")
    if report:
        from ...report.experience_page import experience_page

        with replacing(report) as file:
            file.write(experience_page(result).encode())
