"""The command `members`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from ..flags import Decimal, Format, Out, Rename, Sheet, option
from ..member_flags import BadRows, Default, Mapping, MemberFile, Unit, Where


def members(
    portfolio: MemberFile,
    date: Annotated[str | None, option("YYYY-MM-DD", "The valuation date. Default: the file's, or today.")] = None,
    mapping: Mapping = None,
    sheet: Sheet = None,
    rename: Rename = None,
    decimal: Decimal = None,
    unit: Unit = None,
    default: Default = None,
    where: Where = None,
    save_mapping: Annotated[Path | None, option("FILE.json", "Save how it was read, for --mapping.")] = None,
    bad_rows: BadRows = None,
    style: Format = None,
    out: Out = None,
) -> None:
    """Show what is understood of a member file: its columns, its members by status, and any warnings."""
    flags = dict(locals())
    from .... import hedging
    from ....mortality.common.atomic_write import replacing
    from ...operations.book import BookFiles, take_reading
    from ...outputs.results.members import describe_members, members_table
    from ..terminal import check_destination, emit, listing_bad_rows

    check_destination(out, [portfolio, mapping, save_mapping])
    check_destination(save_mapping, [portfolio], "save_mapping")
    with listing_bad_rows(bad_rows, [portfolio, mapping]):
        understood = hedging.members(portfolio, date=date, **take_reading({}, BookFiles.of(flags), ""))
    emit(members_table(understood), lambda: describe_members(understood), style, out)
    if save_mapping:
        with replacing(save_mapping) as file:
            file.write(understood.mapping.model_dump_json(indent=2, exclude_none=True).encode() + b"\n")
