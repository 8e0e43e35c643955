"""The commands `value` and `hedge`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ..curve_flags import CurveCompounding, CurveDate, CurveKind, CurveUnit
from ..flags import (
    AddedFit,
    BasisFile,
    Currency,
    Curve,
    CurveSheet,
    Decimal,
    Experience,
    FitOrBasis,
    Format,
    JsonFormat,
    JumpOff,
    ModelFile,
    Out,
    Portfolio,
    Rename,
    Scenarios,
    Seed,
    Sheet,
    WithNoise,
    option,
)
from ..member_flags import BadRows, Default, Mapping, MemberFile, MembersOut, Unit, Where

_OF_A_PORTFOLIO = ("basis", "portfolio", "sheet", "experience", "mapping", "unit", "default", "where")


def value(
    path: FitOrBasis,
    portfolio: MemberFile,
    fit: AddedFit = None,
    rate: Annotated[str | None, option("R", "A flat annual rate to discount at: 0.04 or 4%.")] = None,
    curve: Curve = None,
    currency: Currency = None,
    curve_sheet: CurveSheet = None,
    curve_kind: CurveKind = None,
    curve_compounding: CurveCompounding = None,
    curve_unit: CurveUnit = None,
    curve_date: CurveDate = None,
    date: Annotated[
        str | None, option("YYYY-MM-DD", "Default: 1 January after the fit's last year. A basis needs it.")
    ] = None,
    level: Annotated[float | None, option("P", "Of VaR and CVaR. Default: 0.995.")] = None,
    finite_lives: Annotated[bool, typer.Option("--finite-lives", help="Add idiosyncratic mortality risk.")] = False,
    solvency: Annotated[bool, typer.Option("--solvency", help="Add Solvency II longevity capital.")] = False,
    risk_margin: Annotated[
        str | None,
        option("eu|eu-2027|uk", "The risk margin's regime. It implies --solvency. Default: the EU's at the date."),
    ] = None,
    cost_of_capital: Annotated[str | None, option("R", "In place of the regime's, such as 6%.")] = None,
    taper: Annotated[str | None, option("SHARE", "In place of the regime's yearly taper, such as 0.96.")] = None,
    taper_floor: Annotated[str | None, option("SHARE", "In place of the regime's floor to that, such as 0.5.")] = None,
    by: Annotated[
        list[str] | None, option("COLUMN", "Results by segment; age=60,70 gives bands. Repeat it to cross columns.")
    ] = None,
    sensitivities: Annotated[bool, typer.Option("--sensitivities", help="Add duration and the usual shifts.")] = False,
    stress: Annotated[
        list[str] | None, option("JSON|FILE", 'Your own, such as {"name": "Cure", "factor": 0.8}. May be repeated.')
    ] = None,
    basis_risk: Annotated[
        str | None, option("MODEL|JSON", 'plat or m7-m5, or parameters such as {"mean": -0.2, "sd": 0.05}.')
    ] = None,
    experience: Experience = None,
    sheet: Sheet = None,
    rename: Rename = None,
    decimal: Decimal = None,
    mapping: Mapping = None,
    unit: Unit = None,
    default: Default = None,
    where: Where = None,
    bad_rows: BadRows = None,
    scenarios: Scenarios = None,
    seed: Seed = None,
    jump_off: JumpOff = None,
    with_noise: WithNoise = False,
    style: Format = None,
    out: Out = None,
    members_out: MembersOut = None,
    save_request: Annotated[Path | None, option("FILE.json", "Save this request, for `change` and `pack`.")] = None,
) -> None:
    """Value a portfolio: its present value, risk and cash flows."""
    flags = dict(locals())
    from .... import hedging
    from ....mortality.common.notices import Notice
    from ...operations.valuation_request import OpenRequest
    from ...outputs.results.book import csv_holds, describe_valuation, valuation_table
    from ..terminal import check_destinations, emit, listing_bad_rows, style_of, write_members
    from ..valuation_flags import check_can_save, request_of_flags, stress_files, write_request
    from ..valuation_requests import OnDisk

    places = OnDisk()
    request = OpenRequest(request_of_flags(flags), places)
    sources = [*places.paths, *stress_files(stress)]
    check_destinations({name: flags[name] for name in ("out", "members_out", "save_request", "bad_rows")}, sources)
    if save_request:
        check_can_save(places.paths)
    with listing_bad_rows(bad_rows, sources):
        given, notices = request.inputs()
        valuation = hedging.value(
            given.source, given.portfolio, given.options, fit=given.fit, **given._reading._asdict()
        )
    valuation.notices += notices
    if members_out:
        write_members(valuation, members_out)
    if save_request:
        write_request(request.stated, valuation.date, save_request)
    if style_of(style, out) == "csv":
        held = csv_holds(valuation)
        text = f"A CSV holds the {held}. Use --format json or table for the value and its risk."
        valuation.notices.append(Notice(f"csv-holds-{held.replace(' ', '-')}", text))
    emit(valuation_table(valuation), lambda: describe_valuation(valuation), style, out)


def hedge(
    request: Annotated[Path, typer.Argument(metavar="REQUEST.json", help="The instruments, offers or a strategy.")],
    fit: Annotated[Path | None, option("FIT.nc", "The fit on whose scenarios to hedge, or a model's baseline.")] = None,
    basis: BasisFile = None,
    model: ModelFile = None,
    portfolio: Portfolio = None,
    sheet: Sheet = None,
    rename: Rename = None,
    decimal: Decimal = None,
    mapping: Mapping = None,
    unit: Unit = None,
    default: Default = None,
    where: Where = None,
    bad_rows: BadRows = None,
    curve: Curve = None,
    currency: Currency = None,
    curve_sheet: CurveSheet = None,
    curve_kind: CurveKind = None,
    curve_compounding: CurveCompounding = None,
    curve_unit: CurveUnit = None,
    curve_date: CurveDate = None,
    experience: Experience = None,
    style: JsonFormat = None,
    out: Out = None,
) -> None:
    """Size a longevity hedge or compare offers, and say what risk remains."""
    flags = dict(locals())
    from .... import hedging
    from ....inference import load_fit
    from ....mortality.common.errors import InputError, flag
    from ...operations.basis import Mortality
    from ...operations.book import BookFiles, add_from_files
    from ...operations.hedges import static_hedge
    from ...operations.pricing import dynamic_request
    from ...outputs.results.dynamic_hedge import describe_dynamic, dynamic_table
    from ...outputs.results.hedge import describe_hedge, hedge_table
    from ...outputs.results.offers import describe_offers, offers_table
    from ..request_files import json_style, read_request, take_basis
    from ..terminal import check_destination, emit, listing_bad_rows

    files = BookFiles.of(flags)
    fields = read_request(request, model, {"fit": fit})
    mortality = Mortality(take_basis(fields, request, basis), load_fit(fit) if fit else None)
    sources = [request, fit, basis, model, portfolio, *files.paths, *mortality.paths]
    check_destination(out, sources)
    if "strategy" in fields:
        if given := [name for name in _OF_A_PORTFOLIO if (flags | {"basis": mortality.basis})[name]]:
            dropped = " and ".join(map(flag, given))
            raise InputError(f"A dynamic hedge states its liability in the request. Drop {dropped}.", options=given)
        notices = add_from_files(fields, None, files)
        answer = hedging.dynamic_hedge(dynamic_request(fields, str(request)), mortality.fit)
        answer.notices += notices
        return emit(dynamic_table(answer), lambda: describe_dynamic(answer), json_style(style, out), out)
    with listing_bad_rows(bad_rows, sources):
        sized = static_hedge(fields, mortality, portfolio, files, str(request))
    if isinstance(sized, hedging.OfferComparison):
        return emit(offers_table(sized), lambda: describe_offers(sized), json_style(style, out), out)
    emit(hedge_table(sized), lambda: describe_hedge(sized), json_style(style, out), out)
