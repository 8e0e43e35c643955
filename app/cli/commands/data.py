"""The commands that show data, and that run the demo on the bundled data."""

from pathlib import Path
from typing import Annotated

import typer

from ..flags import (
    DEFAULT_HOME,
    Deaths,
    Decimal,
    Exposures,
    Files,
    Format,
    Out,
    Population,
    PopulationDate,
    Probabilities,
    Rates,
    Rename,
    Sex,
    SharedYears,
    Sheets,
    Where,
    option,
    read_data,
)


def demo(out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = DEFAULT_HOME) -> None:
    """Fit the bundled US rates; value and hedge a sample book; write a report and a year-end pack."""
    from .demo import run_demo

    run_demo(out)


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
    where: Where = None,
    shared_years: SharedYears = False,
    year: Annotated[int | None, option("Y", "The calendar year of a table that names none.")] = None,
    style: Format = None,
    out: Out = None,
) -> None:
    """Show what was read from data files, and what looks wrong."""
    mortality = read_data(locals(), year)
    from ...outputs.results.data import data_table, describe_data
    from ..terminal import emit

    emit(data_table(mortality), lambda: describe_data(mortality), style, out)
