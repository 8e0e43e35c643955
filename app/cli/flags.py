"""The arguments and options that several commands share."""

from __future__ import annotations

import os
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from ..operations.data_files import SOURCES

if TYPE_CHECKING:
    import xarray as xr

    from ...inference import FitOptions

_Options = TypeVar("_Options", bound="FitOptions")

DEFAULT_HOME = Path("longcast-home")


class Style(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    xlsx = "xlsx"


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Files = Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="HMD, CSV, Excel, Parquet or XTbML.")]
FitFile = Annotated[Path, typer.Argument(metavar="FIT.nc", help="A file written by `longcast fit`.")]
FitOrBasis = Annotated[Path, typer.Argument(metavar="FIT.nc|BASIS.json", help="A fit, or your own basis.")]
AddedFit = Annotated[Path | None, option("FIT.nc", "With a basis: a fit, for its uncertainty or its rates.")]
BasisFile = Annotated[Path | None, option("BASIS.json", "Your own basis, on which the fit's scenarios are centred.")]
Deaths = Annotated[Path | None, option("FILE", "A file of deaths that does not say so.")]
Exposures = Annotated[Path | None, option("FILE", "Likewise, of central exposures.")]
Rates = Annotated[Path | None, option("FILE", "Likewise, of central death rates m.")]
Probabilities = Annotated[Path | None, option("FILE", "Likewise, of death probabilities q.")]
Population = Annotated[Path | None, option("FILE", "Likewise, of head counts, which become exposures.")]
PopulationDate = Annotated[str | None, option("1-january|mid-year|31-december", "When the heads were counted.")]
Sheets = Annotated[list[str] | None, option("NAME", "A sheet to read. May be repeated. Default: all that are plain.")]
Rename = Annotated[
    list[str] | None, option("THEIRS=OURS", "What a column, code, sheet or file is; #3 is column 3. May be repeated.")
]
Where = Annotated[list[str] | None, option("COLUMN=VALUE", "Read only such rows, as in geo=NL. May be repeated.")]
SharedYears = Annotated[
    bool, typer.Option("--shared-years", help="Cut deaths and exposures to the years that both have.")
]
Decimal = Annotated[str | None, option("point|comma", "The decimal mark, for a file in which 1,234 could be either.")]
Sex = Annotated[str | None, option("male|female|total", "Use this sex only, or name it for a file that has none.")]
Format = Annotated[Style | None, typer.Option("--format", help="Default: by the ending of --out, else table.")]
Out = Annotated[Path | None, option("FILE", "Write here instead of to standard output.")]
Curve = Annotated[Path | None, option("FILE", "Annual spot rates: the columns maturity and rate, or EIOPA's workbook.")]
Currency = Annotated[str | None, option("CODE", "The curve to take from EIOPA's workbook, such as EUR.")]
CurveSheet = Annotated[str | None, option("NAME", "The curve's sheet. Default for EIOPA: RFR_spot_no_VA.")]
Sheet = Annotated[str | None, option("NAME", "The portfolio's sheet, if several in the workbook would do.")]
Experience = Annotated[
    list[Path] | None, option("FILE", "The book's own deaths and exposures, to fit basis risk to. May be repeated.")
]
Portfolio = Annotated[Path | None, option("FILE", "A portfolio, for a request that lists none.")]
Request = Annotated[Path, typer.Argument(metavar="REQUEST.json", help="The body of the matching route.")]
ModelFile = Annotated[Path | None, option("FILE.json", "Take the request's model from a calibration.")]
JsonFormat = Annotated[Style | None, typer.Option("--format", help="Default: by the ending of --out, else json.")]
JumpOff = Annotated[str | None, option("fitted|actual", "The rates to start from. Default: fitted.")]
WithNoise = Annotated[bool, typer.Option("--with-noise", help="Crude rates, as they would be observed.")]
Scenarios = Annotated[int | None, option("N", "Default: 10000.")]
Seed = Annotated[int | None, option("N", "Default: 0.")]

Model = Annotated[
    str | None, option("NAME", "auto, average, lc, cbd, apc, rh, m6, m7, plat, li-lee or lc-svd. Default: auto.")
]
Likelihood = Annotated[str | None, option("NAME", "negative-binomial, poisson or normal. Default: by the data.")]
Ages = Annotated[str | None, option("A-B", "Default: 0-99 for auto, else 55-89.")]
Years = Annotated[str | None, option("A-B", "Default: all.")]
ExcludeYears = Annotated[
    str | None, option("LIST", "Years left unobserved, or none. Default: none for auto, else 2020-2022.")
]
ExcessFade = Annotated[str | None, option("SHARE", "The share of the pandemic's excess that goes each year.")]
LastingShare = Annotated[
    str | None, option("SHARE", "The share of the pandemic's excess that lasts. Default: estimated.")
]
LongTermRate = Annotated[str | None, option("R", "The yearly improvement from 20 years ahead on. Default: estimated.")]
Priors = Annotated[Path | None, option("FILE.json", "Priors that replace the defaults. See `longcast priors`.")]
ZeroDeaths = Annotated[str | None, option("observed|unobserved|refuse", "Default: observed, given exposures.")]
Windows = Annotated[str | None, option("A-B", "Sample sizes in years, or one. Default for auto: 15-50.")]
LearnYears = Annotated[int | None, option("N", "The validation period, which scores the windows. Default: 20.")]
Weighting = Annotated[str | None, option("pooled|by-age|dic|uniform|bms", "Default: pooled.")]
PriorRatio = Annotated[float | None, option("R", "Prior p(J + 1) / p(J). Default: 1, uniform.")]
Engine = Annotated[
    str | None, option("gibbs|nuts", "Default: gibbs, which stands for each model's fast engine. NUTS is slow.")
]
Draws = Annotated[int | None, option("N", "Draws for each window, over 4 chains. Default: 1000.")]
ShockVariance = Annotated[str | None, option("unbiased|ml", "For lc-svd. Default: unbiased.")]
Peer = Annotated[
    list[str] | None, option("FILE[,FILE]", "A peer's files, and any COLUMN=VALUE; auto or li-lee. May be repeated.")
]
Workers = Annotated[int | None, option("N", "Does not change the result. Default: all cores.")]
Scheduler = Annotated[str | None, option("ADDRESS", "A Dask cluster to fit on, with the same result.")]


def fit_options(kind: type[_Options], flags: dict[str, Any]) -> _Options:
    """With the priors that their file holds."""
    from ...mortality.common.validation import from_flags
    from .request_files import read_priors
    from .terminal import check_destination

    check_destination(flags["out"], [flags["priors"]])
    return from_flags(kind, flags | {"priors": flags["priors"] and read_priors(flags["priors"])})


def read_data(flags: dict[str, Any], year: int | None = None) -> xr.Dataset:
    """`year` is that of a file that names none."""
    from ...mortality import read_mortality
    from ...mortality.readers.row_filter import parse_where
    from .terminal import check_destination

    files, named = flags["files"] or [], {name: flags[name] for name in SOURCES}
    check_destination(flags["out"], [*files, *named.values()])
    chosen: dict[str, Any] = {"year": year, "sheets": flags["sheet"] or (), "where": parse_where(flags.get("where"))}
    return read_mortality(*files, **named, **chosen, **_about_files(flags))


def read_peers(flags: dict[str, Any]) -> list[xr.Dataset]:
    return [_read_peer(each, flags) for each in flags["peer"] or []]


def _read_peer(given: str, flags: dict[str, Any]) -> xr.Dataset:
    """A peer has conditions of its own, as in `all.tsv,geo=BE`: those of --where would choose the same population."""
    from ...mortality import InputError, read_mortality
    from ...mortality.readers.row_filter import parse_where
    from .terminal import check_destination

    parts = [given] if os.path.isfile(given) else given.split(",")  # noqa: PTH113
    conditions = [part for part in parts if "=" in part and not os.path.isfile(part)]  # noqa: PTH113
    files = [Path(part) for part in parts if part not in conditions]
    check_destination(flags["out"], files)
    try:
        return read_mortality(*files, where=parse_where(conditions), **_about_files(flags))
    except InputError as error:
        if "where" not in error.options:
            raise
        message = str(error).replace("--where ", f"--peer {given},")
        raise InputError(message, options=[*error.options, "peer"]) from None


def _about_files(flags: dict[str, Any]) -> dict[str, Any]:
    from ...mortality.tabular.renames import parse_renames

    return {name: flags[name] for name in ("sex", "population_date", "decimal")} | {
        "rename": parse_renames(flags["rename"]),
        "shared_years": flags.get("shared_years", False),
    }
