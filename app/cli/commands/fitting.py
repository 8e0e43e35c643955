"""The commands that fit models: `fit` and `backtest`."""

from pathlib import Path
from typing import Annotated

from .. import flags as f


def fit(
    out: Annotated[Path, f.option("FIT.nc", "The fit file to write.")],
    files: f.Files = None,
    model: f.Model = None,
    likelihood: f.Likelihood = None,
    ages: f.Ages = None,
    years: f.Years = None,
    exclude_years: f.ExcludeYears = None,
    excess_fade: f.ExcessFade = None,
    lasting_share: f.LastingShare = None,
    long_term_rate: f.LongTermRate = None,
    priors: f.Priors = None,
    zero_deaths: f.ZeroDeaths = None,
    windows: f.Windows = None,
    horizons: Annotated[str | None, f.option("LIST", "Years ahead to score. Default: 1,5,10,15,20.")] = None,
    learn_years: f.LearnYears = None,
    weighting: f.Weighting = None,
    prior_ratio: f.PriorRatio = None,
    engine: f.Engine = None,
    draws: f.Draws = None,
    seed: f.Seed = None,
    shock_variance: f.ShockVariance = None,
    peer: f.Peer = None,
    workers: f.Workers = None,
    scheduler: f.Scheduler = None,
    deaths: f.Deaths = None,
    exposures: f.Exposures = None,
    rates: f.Rates = None,
    probabilities: f.Probabilities = None,
    population: f.Population = None,
    population_date: f.PopulationDate = None,
    sheet: f.Sheets = None,
    rename: f.Rename = None,
    decimal: f.Decimal = None,
    sex: f.Sex = None,
    where: f.Where = None,
    shared_years: f.SharedYears = False,
) -> None:
    """Fit and weigh the models and their windows, and write a fit file."""
    flags = dict(locals())
    from .... import inference
    from ....mortality.common.allocator import keep_freed_memory
    from ....mortality.common.notices import Notice
    from ...outputs.results.fit import describe_fit
    from ..terminal import notify, progress_bar

    options, mortality, peers = f.fit_options(inference.FitOptions, flags), f.read_data(flags), f.read_peers(flags)
    if options.engine == "nuts" and (options.windows is None or options.windows[0] < options.windows[1]):
        notify(
            [
                Notice(
                    "nuts-is-slow",
                    "NUTS compiles each window and takes seconds for each fit, or hours for all ages of the default "
                    "model. One number in --windows is quickest.",
                )
            ]
        )
    keep_freed_memory()
    with progress_bar() as progress:
        result = inference.fit(mortality, options, workers=workers, progress=progress, scheduler=scheduler, peers=peers)
    result.save(out)
    notify(result.notices)
    print(f"{describe_fit(result)}Wrote {out}. See `longcast weights` and `longcast forecast`.")


def backtest(
    files: f.Files = None,
    origins: Annotated[
        str | None, f.option("LIST", "Each fit's last year. Default: 30 to 10 years back, by 5.")
    ] = None,
    score_ages: Annotated[str | None, f.option("A-B", "Default: --ages, or else 55-89.")] = None,
    interval: Annotated[float | None, f.option("P", "The probability within the intervals. Default: 0.9.")] = None,
    rate: Annotated[str | None, f.option("R", "The annuity's interest rate. Default: 3%.")] = None,
    model: f.Model = None,
    likelihood: f.Likelihood = None,
    ages: f.Ages = None,
    years: f.Years = None,
    exclude_years: f.ExcludeYears = None,
    excess_fade: f.ExcessFade = None,
    lasting_share: f.LastingShare = None,
    long_term_rate: f.LongTermRate = None,
    priors: f.Priors = None,
    zero_deaths: f.ZeroDeaths = None,
    windows: f.Windows = None,
    horizons: Annotated[str | None, f.option("LIST", "Years ahead to score. Default: 1,5,10,15,20.")] = None,
    learn_years: f.LearnYears = None,
    weighting: f.Weighting = None,
    prior_ratio: f.PriorRatio = None,
    engine: f.Engine = None,
    draws: f.Draws = None,
    seed: f.Seed = None,
    shock_variance: f.ShockVariance = None,
    peer: f.Peer = None,
    workers: f.Workers = None,
    scheduler: f.Scheduler = None,
    deaths: f.Deaths = None,
    exposures: f.Exposures = None,
    rates: f.Rates = None,
    probabilities: f.Probabilities = None,
    population: f.Population = None,
    population_date: f.PopulationDate = None,
    sheet: f.Sheets = None,
    rename: f.Rename = None,
    decimal: f.Decimal = None,
    sex: f.Sex = None,
    where: f.Where = None,
    shared_years: f.SharedYears = False,
    style: f.Format = None,
    out: f.Out = None,
) -> None:
    """Forecast from past years, and score that on what followed, beside classical baselines."""
    flags = dict(locals())
    from .... import inference
    from ....mortality.common.allocator import keep_freed_memory
    from ...outputs.results.forecast import backtest_table, describe_backtest
    from ..terminal import emit, progress_bar

    options, mortality, peers = f.fit_options(inference.BacktestOptions, flags), f.read_data(flags), f.read_peers(flags)
    keep_freed_memory()
    with progress_bar() as progress:
        scores = inference.backtest(
            mortality, options, workers=workers, progress=progress, scheduler=scheduler, peers=peers
        )
    table = backtest_table(scores)
    emit(table, lambda: describe_backtest(table), style, out)
