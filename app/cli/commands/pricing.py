"""The commands `price` and `calibrate`."""

from pathlib import Path
from typing import Annotated, Any

from ...operations.data_files import SOURCES
from .. import flags as f
from ..curve_flags import CurveCompounding, CurveDate, CurveKind, CurveUnit


def price(
    request: f.Request,
    fit: Annotated[
        Path | None, f.option("FIT.nc", "The fit: for a model's baseline, and to compare the model with.")
    ] = None,
    model: f.ModelFile = None,
    curve: f.Curve = None,
    currency: f.Currency = None,
    curve_sheet: f.CurveSheet = None,
    curve_kind: CurveKind = None,
    curve_compounding: CurveCompounding = None,
    curve_unit: CurveUnit = None,
    curve_date: CurveDate = None,
    rename: f.Rename = None,
    decimal: f.Decimal = None,
    style: f.JsonFormat = None,
    out: f.Out = None,
) -> None:
    """Price longevity products under a continuous-time model."""
    flags = dict(locals())
    from .... import hedging
    from ....inference import load_fit
    from ....mortality.common.validation import from_json
    from ...operations.book import BookFiles, add_from_files
    from ...outputs.results.pricing import describe_prices, prices_table
    from ..request_files import json_style, read_request
    from ..terminal import check_destination, emit

    check_destination(out, [request, fit, model, curve])
    fields = read_request(request, model, {"fit": fit})
    notices = add_from_files(fields, None, BookFiles.of(flags))
    prices = hedging.price(from_json(hedging.PriceRequest, fields, str(request)), load_fit(fit) if fit else None)
    prices.notices += notices
    emit(prices_table(prices), lambda: describe_prices(prices), json_style(style, out), out)


def calibrate(
    request: f.Request,
    files: f.Files = None,
    experience: Annotated[
        list[Path] | None, f.option("FILE", "A portfolio's deaths and exposures. May be repeated.")
    ] = None,
    fit: Annotated[Path | None, f.option("FIT.nc", "A fit: its cohort's mean and spread, and its data.")] = None,
    model: f.ModelFile = None,
    posterior: Annotated[Path | None, f.option("FILE.nc", "For a history: write the posterior, for ArviZ.")] = None,
    curve: f.Curve = None,
    currency: f.Currency = None,
    curve_sheet: f.CurveSheet = None,
    curve_kind: CurveKind = None,
    curve_compounding: CurveCompounding = None,
    curve_unit: CurveUnit = None,
    curve_date: CurveDate = None,
    deaths: f.Deaths = None,
    exposures: f.Exposures = None,
    rates: f.Rates = None,
    probabilities: f.Probabilities = None,
    population: f.Population = None,
    population_date: f.PopulationDate = None,
    sheet: f.Sheets = None,
    where: f.Where = None,
    shared_years: f.SharedYears = False,
    rename: f.Rename = None,
    decimal: f.Decimal = None,
    style: f.JsonFormat = None,
    out: f.Out = None,
) -> None:
    """Fit a continuous-time model to prices, a survival curve, a fit or history."""
    flags: dict[str, Any] = dict(locals())
    from .... import hedging
    from ....inference import load_fit
    from ....mortality import InputError
    from ....mortality.common.atomic_write import replacing
    from ...operations.book import BookFiles, add_from_files
    from ...operations.pricing import calibration_request, posterior_file
    from ...outputs.results.pricing import calibration_table, describe_calibration
    from ..request_files import json_style, read_request
    from ..terminal import check_destination, emit

    sources = [*(files or []), *(flags[name] for name in SOURCES if flags[name])]
    for destination in (out, posterior):
        check_destination(destination, [request, fit, model, curve, *sources, *(experience or [])])
    fields = read_request(request, model, {"fit": fit, "dataset": sources or fit, "experience": experience})
    of_curve = [pair for pair in rename or () if pair.rpartition("=")[2].strip() in ("maturity", "rate", "_")]
    notices = add_from_files(fields, None, BookFiles.of(flags | {"experience": None, "rename": of_curve}))
    asked = calibration_request(fields, str(request))
    if posterior and (asked.type != "history" or posterior == out):
        raise InputError(
            "Only a calibration to history has a posterior, which needs a file of its own. Change --posterior.",
            options=["posterior"],
        )
    flags["sex"] = getattr(asked, "sex", None)
    own = flags | dict.fromkeys((*SOURCES, "sheet", "where")) | {"files": experience}
    result = hedging.calibrate(
        asked,
        fit=load_fit(fit) if fit else None,
        data=f.read_data(flags) if sources else None,
        experience=f.read_data(own) if experience else None,
    )
    result.notices += notices
    if posterior:
        with replacing(posterior) as file:
            file.write(posterior_file(result))
    emit(calibration_table(result), lambda: describe_calibration(result), json_style(style, out), out)
