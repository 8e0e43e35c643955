"""The commands that read a fit: `weights`, `dic`, `forecast` and `report`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import flags as f
from ..curve_flags import CurveCompounding, CurveDate, CurveKind, CurveUnit
from ..member_flags import Default, Mapping, Unit, Where


def weights(
    path: f.FitFile,
    sensitivity: Annotated[bool, typer.Option("--sensitivity", help="Show how they move with the horizon.")] = False,
    style: f.Format = None,
    out: f.Out = None,
) -> None:
    """Show the weight of each model and window."""
    from ....inference import load_fit
    from ...outputs.results.fit import describe_fit, describe_weights, sensitivity_table, weights_table
    from ...outputs.table import aligned
    from ..terminal import check_destination, emit

    check_destination(out, [path])
    result = load_fit(path)
    if sensitivity:
        table = sensitivity_table(result)
        emit(table, lambda: aligned(table), style, out)
    else:
        emit(weights_table(result), lambda: f"{describe_fit(result)}\n{describe_weights(result)}", style, out)


def dic(path: f.FitFile, style: f.Format = None, out: f.Out = None) -> None:
    """Show the deviance information criterion of each window."""
    from ....inference import load_fit
    from ...outputs.results.fit import dic_table
    from ...outputs.table import aligned
    from ..terminal import check_destination, emit

    check_destination(out, [path])
    table = dic_table(load_fit(path))
    emit(table, lambda: aligned(table), style, out)


def forecast(
    path: f.FitFile,
    horizon: Annotated[int | None, f.option("N", "Years after the fit's last. Default: 20.")] = None,
    quantiles: Annotated[str | None, f.option("LIST", "Default: 0.05,0.5,0.95.")] = None,
    with_noise: f.WithNoise = False,
    jump_off: f.JumpOff = None,
    style: f.Format = None,
    out: f.Out = None,
) -> None:
    """Forecast central death rates: means and quantiles."""
    flags = dict(locals())
    from ....inference import ForecastOptions, load_fit
    from ....mortality.common.validation import from_flags
    from ...outputs.results.forecast import forecast_table
    from ...outputs.table import aligned
    from ..terminal import check_destination, emit

    options = from_flags(ForecastOptions, flags)
    check_destination(out, [path])
    table = forecast_table(load_fit(path), options)
    emit(table, lambda: aligned(table), style, out)


def report(
    path: f.FitOrBasis,
    fit: f.AddedFit = None,
    basis: f.BasisFile = None,
    out: Annotated[Path | None, f.option("FILE.html", "Default: the fit's name, ending in .html.")] = None,
    rate: Annotated[str | None, f.option("R", "Interest for the annuity. Default: 0.03.")] = None,
    horizon: Annotated[int | None, f.option("N", "Years ahead in the fan charts. Default: 30.")] = None,
    backtest: Annotated[Path | None, f.option("FILE.json", "Add what `longcast backtest` wrote.")] = None,
    no_backtest: Annotated[bool, typer.Option("--no-backtest", help="Do not run one for a default fit.")] = False,
    hedge: Annotated[Path | None, f.option("REQUEST.json", "Add a book and its static hedge.")] = None,
    portfolio: f.Portfolio = None,
    sheet: f.Sheet = None,
    rename: f.Rename = None,
    decimal: f.Decimal = None,
    mapping: Mapping = None,
    unit: Unit = None,
    default: Default = None,
    where: Where = None,
    curve: f.Curve = None,
    currency: f.Currency = None,
    curve_sheet: f.CurveSheet = None,
    curve_kind: CurveKind = None,
    curve_compounding: CurveCompounding = None,
    curve_unit: CurveUnit = None,
    curve_date: CurveDate = None,
    experience: f.Experience = None,
) -> None:
    """Write the report on a fit, a basis or both, as one HTML file."""
    flags = dict(locals())
    from ....mortality import InputError
    from ....mortality.common.atomic_write import replacing
    from ....mortality.common.validation import from_flags
    from ...operations.basis import mortality_of
    from ...operations.book import BookFiles
    from ...operations.hedges import static_hedge
    from ...operations.report import ReportOptions, backtest_from, with_sweep
    from ...report.document import compose
    from ..request_files import read_request, take_basis
    from ..terminal import check_destination, notify

    options, mortality, sized = from_flags(ReportOptions, flags), mortality_of(path, fit), None
    fields = with_sweep(read_request(hedge, None, {"fit": path})) if hedge else {}
    if added := take_basis(fields, hedge or path, basis):
        if mortality.basis:
            raise InputError("That is two bases. Give one, with a fit or alone.")
        mortality = mortality._replace(basis=added)
    out = out or path.with_suffix(".html")
    files = BookFiles.of(flags)
    check_destination(out, [path, fit, basis, backtest, hedge, portfolio, *files.paths, *mortality.paths])
    scores = backtest_from(read_request(backtest, None, {}), str(backtest)) if backtest else None
    if hedge:
        if fields.keys() & {"strategy", "model"}:
            raise InputError(f"{hedge} hedges under a model, and a report shows a static hedge on the fit. Give one.")
        sized = static_hedge(fields, mortality, portfolio, files, str(hedge))
    elif portfolio or any(files):
        raise InputError(
            "A portfolio, a curve and their options belong to a hedge. Give its request with --hedge.",
            options=["hedge"],
        )
    content = compose(mortality, options, scores, sized)
    with replacing(out) as file:
        file.write(content.encode())
    said = [each for part in mortality if part for each in part.notices]
    notify(dict.fromkeys(said + (sized.warnings if sized else [])))
    print(f"The report is {out}")
