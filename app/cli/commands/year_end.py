"""The commands `change` and `pack`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..flags import Format, Out, Portfolio, option
from ..member_flags import BadRows, MembersOut

_SAVED = "as `longcast value --save-request` writes it"
_Fit = Annotated[Path | None, option("FIT.nc", "A fit, for a request that names none, or names one on a server.")]
_Basis = Annotated[Path | None, option("BASIS.json", "A basis, for a request that names none.")]


def change(
    before: Annotated[Path, typer.Argument(metavar="BEFORE.json", help=f"The earlier valuation's request, {_SAVED}.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER.json", help="The later valuation's.")],
    fit: _Fit = None,
    basis: _Basis = None,
    portfolio: Portfolio = None,
    bad_rows: BadRows = None,
    style: Format = None,
    out: Out = None,
) -> None:
    """Say why one valuation differs from an earlier one, step by step."""
    from ...operations.year_end import change_between
    from ...outputs.results.change import change_table, describe_change
    from ..terminal import check_destinations, emit, listing_bad_rows
    from ..valuation_requests import open_requests

    requests, sources, notices = open_requests([before, after], {"fit": fit, "basis": basis, "portfolio": portfolio})
    check_destinations({"out": out, "bad_rows": bad_rows}, sources)
    with listing_bad_rows(bad_rows, sources):
        analysis = change_between(*requests)
    analysis.notices += notices
    emit(change_table(analysis), lambda: describe_change(analysis), style, out)


def pack(
    request: Annotated[Path, typer.Argument(metavar="REQUEST.json", help=f"The valuation's request, {_SAVED}.")],
    out: Annotated[list[Path], option("FILE", "The pack, by its ending: .html, .xlsx or .json. May be repeated.")],
    before: Annotated[Path | None, option("BEFORE.json", "An earlier request, for the analysis of change.")] = None,
    fit: _Fit = None,
    basis: _Basis = None,
    portfolio: Portfolio = None,
    bad_rows: BadRows = None,
    members_out: MembersOut = None,
) -> None:
    """Write the year-end pack: segments, members, sensitivities, capital and the change."""
    from ..pack_files import run_pack

    run_pack(request, before, out, {"fit": fit, "basis": basis, "portfolio": portfolio}, members_out, bad_rows)
    if members_out:
        print(f"Each member's value is in {members_out}")
    print(f"The pack is {' and '.join(map(str, out))}")
