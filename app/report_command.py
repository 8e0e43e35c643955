"""The command `report`. It imports what it needs, so that `--help` answers at once."""

from pathlib import Path
from typing import Annotated

from . import flags as f


def report(
    path: f.FitFile,
    out: Annotated[Path | None, f.option("FILE.html", "Default: the fit's name, ending in .html.")] = None,
    rate: Annotated[str | None, f.option("R", "Interest for the annuity. Default: 0.03.")] = None,
    horizon: Annotated[int | None, f.option("N", "Years ahead in the fan charts. Default: 30.")] = None,
    backtest: Annotated[Path | None, f.option("FILE.json", "Add what `longcast backtest` wrote.")] = None,
    hedge: Annotated[Path | None, f.option("REQUEST.json", "Add a book and its static hedge.")] = None,
    portfolio: f.Portfolio = None,
    sheet: f.Sheet = None,
    rename: f.Rename = None,
    decimal: f.Decimal = None,
    curve: f.Curve = None,
    currency: f.Currency = None,
    curve_sheet: f.CurveSheet = None,
    experience: f.Experience = None,
) -> None:
    """Write a fit's report, as one HTML file."""
    flags = dict(locals())
    from ..inference import load_fit
    from ..mortality import InputError
    from ..mortality.saving import replacing
    from .book_requests import BookFiles, static_hedge
    from .report.document import compose
    from .report_requests import ReportOptions, backtest_from, with_sweep
    from .request_files import read_request
    from .terminal import check_destination, notify
    from .validation import from_flags

    options, fit, sized = from_flags(ReportOptions, flags), load_fit(path), None
    out = out or path.with_suffix(".html")
    files = BookFiles(curve, experience or (), sheet, currency, curve_sheet, rename or (), decimal)
    check_destination(out, [path, backtest, hedge, portfolio, curve, *files.experience])
    scores = backtest_from(read_request(backtest, None, {}), str(backtest)) if backtest else None
    if hedge:
        fields = with_sweep(read_request(hedge, None, {"fit": path}))
        if fields.keys() & {"strategy", "model"}:
            raise InputError(f"{hedge} hedges under a model, and a report shows a static hedge on the fit. Give one.")
        sized = static_hedge(fields, fit, portfolio, files, str(hedge))
    elif portfolio or any(files):
        raise InputError("A portfolio, a curve and their options belong to a hedge. Give its request with --hedge.")
    content = compose(fit, options, scores, sized)
    with replacing(out) as file:
        file.write(content.encode())
    notify(fit.notices)
    print(f"The report is {out}")
