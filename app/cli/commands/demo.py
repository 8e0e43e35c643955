"""The whole job on the bundled data."""

import shlex
from pathlib import Path

from ....hedging import Hedge, HedgeOptions, hedge
from ....inference import Fit, FitOptions, ForecastOptions, fit, load_fit
from ....inference.fit_file import members_of
from ....inference.methods.choice import design_fit
from ....inference.results.provenance import data_hash, library_versions
from ....mortality import InputError, us_death_rates
from ....mortality.common.atomic_write import replacing
from ....mortality.common.notices import Notice
from ...operations.report import PREMIUMS
from ...outputs.results.fit import describe_fit, describe_weights, weights_table
from ...outputs.results.forecast import forecast_table
from ...outputs.results.hedge import describe_hedge
from ...report import report
from ..pack_files import run_pack
from ..terminal import check_destination, notify, progress_bar

_SAMPLES = Path(__file__).parents[2] / "samples"
_AGES = (65, 75, 85)
_HORIZONS = (1, 10, 20)


def run_demo(folder: Path) -> None:
    """Fit with the default options, and leave the fit in `folder` under the name that `serve` gives as `demo`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another --out.", options=["out"]
        ) from None
    path = folder / "demo.nc"
    check_destination(path, [])
    print("US death rates, from the Human Mortality Database (CC BY 4.0).", flush=True)
    result = _earlier(path) or _new(path)
    rates = forecast_table(result, ForecastOptions())
    for name, table in (("forecast", rates), ("weights", weights_table(result))):
        with replacing(folder / f"demo-{name}.csv") as file:
            file.write(table.csv().encode())
    notify(rates.notices)
    shown = rates.rows[rates.rows.age.isin(_AGES) & (rates.rows.year - int(result.data.year[-1])).isin(_HORIZONS)]
    print(describe_fit(result), describe_weights(result), sep="\n")
    print("Forecast of the central death rate, with its median and 90% interval.")
    print(shown.to_string(index=False, float_format="{:.5f}".format))
    sized = _hedge(result, folder, rates.notices)
    with replacing(folder / "demo.html") as file:
        file.write(report(result, hedge=sized).encode())
    command = _year_end(folder)
    print(f"\nThe fit is {path}, with the full tables, the members and the requests beside it. To serve it:")
    print(f"  longcast serve --home {shlex.quote(str(folder))}")
    print(f"To make the pack again:\n  {command}")
    print(f"The report is {(folder / 'demo.html').resolve()}")
    print(f"The pack's workbook is {(folder / 'demo-pack.xlsx').resolve()}")
    print(f"The pack is {(folder / 'demo-pack.html').resolve()}")


def _earlier(path: Path) -> Fit | None:
    """The last demo's fit, if fitting again would give the same."""
    try:
        earlier, design = load_fit(path), design_fit(us_death_rates(), FitOptions())
    except InputError:
        return None
    then = earlier.options, earlier.data_hash, members_of(earlier).attrs["library_versions"]
    if then != (design.options, data_hash(design.observed), library_versions()):
        return None
    notify([Notice("fit-reused", f"{path} already holds this fit, and is used again. Delete it to fit afresh.")])
    return earlier


def _new(path: Path) -> Fit:
    with progress_bar() as progress:
        fit(us_death_rates(), progress=progress).save(path)
    return load_fit(path)


def _hedge(result: Fit, folder: Path, said: list[Notice]) -> Hedge:
    _copy_samples(folder, "book.csv", "hedge.json")
    options = HedgeOptions.model_validate_json((_SAMPLES / "hedge.json").read_bytes())
    print("\nA made-up pension book, in dollars, and its hedge.", flush=True)
    sized = hedge(result, _SAMPLES / "book.csv", options.model_copy(update={"premiums": PREMIUMS}))
    print(describe_hedge(sized))
    notify(notice for notice in sized.notices if notice not in said)
    return sized


def _year_end(folder: Path) -> str:
    """The pack, just as the command that this returns would make it."""
    _copy_samples(folder, "members-2021.csv", "members-2022.csv", "request-2021.json", "request-2022.json")
    print("The year-end of a small made-up fund, in dollars.", flush=True)
    out = [folder / "demo-pack.html", folder / "demo-pack.xlsx"]
    return run_pack(folder / "demo-request-2022.json", folder / "demo-request-2021.json", out, {})


def _copy_samples(folder: Path, *names: str) -> None:
    for name in names:
        with replacing(folder / f"demo-{name}") as file:
            file.write((_SAMPLES / name).read_bytes())
