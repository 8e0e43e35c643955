"""The command `life-table`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from ...operations.data_files import SOURCES
from ..flags import (
    AddedFit,
    Deaths,
    Decimal,
    Exposures,
    Format,
    JumpOff,
    Out,
    Population,
    PopulationDate,
    Probabilities,
    Rates,
    Rename,
    Scenarios,
    Seed,
    Sex,
    SharedYears,
    Sheets,
    Where,
    WithNoise,
    option,
    read_data,
)


def life_table(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FIT.nc|BASIS.json|FILE...", help="Or data files.")
    ] = None,
    fit: AddedFit = None,
    year: Annotated[int | None, option("Y", "The calendar year.")] = None,
    cohort: Annotated[bool, typer.Option("--cohort", help="Follow the lives of each age from that year on.")] = False,
    born: Annotated[int | None, option("Y", "Instead of --year: follow the lives born in this year.")] = None,
    rate: Annotated[str | None, option("R", "Interest for the annuity. Default: 0.03.")] = None,
    interval: Annotated[float | None, option("P", "The credible interval's probability. Default: 0.9.")] = None,
    scenarios: Scenarios = None,
    seed: Seed = None,
    jump_off: JumpOff = None,
    with_noise: WithNoise = False,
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
    style: Format = None,
    out: Out = None,
) -> None:
    """Make a period or cohort life table, from a fit, a basis or data."""
    flags = dict(locals())
    from ....inference import LifeTableOptions
    from ....inference.results.storage import is_fit_file
    from ....mortality import InputError
    from ....mortality.basis.reading import is_basis_file
    from ....mortality.common.validation import from_flags
    from ...operations.basis import mortality_of
    from ...outputs.results.forecast import describe_life_table, life_table_of
    from ..terminal import check_destination, emit

    options = from_flags(LifeTableOptions, flags)
    if files and any(is_fit_file(each) or is_basis_file(each) for each in files):
        if len(files) > 1 or any(flags[name] for name in (*SOURCES, "where", "shared_years")):
            raise InputError("A life table is made from one fit or basis, or from data files. Give one or the other.")
        mortality = mortality_of(files[0], fit)
        check_destination(out, [*files, fit, *mortality.paths])
        table = life_table_of(mortality.source, options, sex, mortality.added_fit)
    elif fit:
        raise InputError(
            "--fit adds its uncertainty to a basis. For a fit's own table, name it alone.", options=["fit"]
        )
    else:
        table = life_table_of(read_data(flags, options.year), options)
    emit(table, lambda: describe_life_table(table, options), style, out)
