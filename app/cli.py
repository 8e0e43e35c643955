"""The `longcast` command. Each command imports what it needs, so that `--help` answers at once."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from . import actuarial_commands, fitting_commands, pricing_commands, report_command, service_commands
from .flags import (
    DEFAULT_HOME,
    Deaths,
    Decimal,
    Exposures,
    Files,
    FitFile,
    Format,
    JumpOff,
    Out,
    Population,
    PopulationDate,
    Probabilities,
    Rates,
    Rename,
    Sex,
    Sheets,
    WithNoise,
    option,
    read_data,
)

app = typer.Typer(
    help="Bayesian mortality forecasts, life tables, the value of a pension book and its longevity hedge.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.command()
def demo(out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = DEFAULT_HOME) -> None:
    """Fit the bundled US rates; value and hedge a sample book; write a report."""
    from .demo import run_demo

    run_demo(out)


@app.command()
def data(
    files: Files = None,
    deaths: Deaths = None,
    exposures: Exposures = None,
    rates: Rates = None,
    probabilities: Probabilities = None,
    population: Population = None,
    population_date: PopulationDate = None,
    sheet: Sheets = None,
    rename: Rename = None,
    decimal: Decimal = None,
    sex: Sex = None,
    year: Annotated[int | None, option("Y", "The calendar year of a table that names none.")] = None,
    style: Format = None,
    out: Out = None,
) -> None:
    """Show what was read from data files, and what looks wrong."""
    mortality = read_data(locals(), year)
    from .summaries import describe_data
    from .tables import data_table
    from .terminal import emit

    emit(data_table(mortality), lambda: describe_data(mortality), style, out)


app.command()(fitting_commands.fit)


@app.command()
def weights(
    path: FitFile,
    sensitivity: Annotated[bool, typer.Option("--sensitivity", help="Show how they move with the horizon.")] = False,
    style: Format = None,
    out: Out = None,
) -> None:
    """Show the weight of each model and window."""
    from ..inference import load_fit
    from .summaries import aligned, describe_fit, describe_weights
    from .tables import sensitivity_table, weights_table
    from .terminal import check_destination, emit

    check_destination(out, [path])
    result = load_fit(path)
    if sensitivity:
        table = sensitivity_table(result)
        emit(table, lambda: aligned(table), style, out)
    else:
        emit(weights_table(result), lambda: f"{describe_fit(result)}\n{describe_weights(result)}", style, out)


@app.command()
def dic(path: FitFile, style: Format = None, out: Out = None) -> None:
    """Show the deviance information criterion of each window."""
    from ..inference import load_fit
    from .summaries import aligned
    from .tables import dic_table
    from .terminal import check_destination, emit

    check_destination(out, [path])
    table = dic_table(load_fit(path))
    emit(table, lambda: aligned(table), style, out)


@app.command()
def forecast(
    path: FitFile,
    horizon: Annotated[int | None, option("N", "Years after the fit's last. Default: 20.")] = None,
    quantiles: Annotated[str | None, option("LIST", "Default: 0.05,0.5,0.95.")] = None,
    with_noise: WithNoise = False,
    jump_off: JumpOff = None,
    style: Format = None,
    out: Out = None,
) -> None:
    """Forecast central death rates: means and quantiles."""
    flags = dict(locals())
    from ..inference import ForecastOptions, load_fit
    from .summaries import aligned
    from .tables import forecast_table
    from .terminal import check_destination, emit
    from .validation import from_flags

    options = from_flags(ForecastOptions, flags)
    check_destination(out, [path])
    table = forecast_table(load_fit(path), options)
    emit(table, lambda: aligned(table), style, out)


app.command()(fitting_commands.backtest)
app.command()(actuarial_commands.life_table)
app.command()(actuarial_commands.value)
app.command()(actuarial_commands.hedge)
app.command()(pricing_commands.price)
app.command()(pricing_commands.calibrate)
app.command()(report_command.report)
app.command()(service_commands.serve)
app.command()(service_commands.worker)
app.add_typer(service_commands.keys, name="keys")
app.command()(service_commands.backup)


def main() -> None:
    # Importing the libraries and reading a file make many objects and almost no garbage. Searching them for it, as
    # they appear and again at exit, would cost a fit about a second in which only one core works.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app()
    except ValueError as error:
        from ..mortality import InputError

        if not isinstance(error, InputError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
