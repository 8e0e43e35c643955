import io
import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from longcast.inference import FitOptions, ForecastOptions, fit, forecast, load_fit

from support.simulated import as_data, lee_carter_rates

QUICK = "--model", "lc", "--ages", "60-67", "--windows", "8-12", "--horizons", "1,3", "--learn-years", "6"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    data = as_data(lee_carter_rates(np.random.default_rng(0)), first_year=1994)
    data.to_dataframe().to_csv(folder / "rates.csv")
    fit(data, FitOptions(model="lc", ages="60-67", windows="8-12", horizons="1,3", learn_years=6)).save(
        folder / "fit.nc"
    )
    fit(data, FitOptions(model="lc-svd", windows="10-20")).save(folder / "svd.nc")
    return folder


@pytest.fixture
def files(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made, tmp_path, dirs_exist_ok=True))
    return tmp_path


def test_fit_is_the_python_function(longcast, files):
    code, out, err = longcast("fit", "rates.csv", *QUICK, "--out", "again.nc")
    assert code == 0 and "R-hat and ESS passed" in out and "35/35" in err and "Excluded years: 2020-2022" in err
    assert load_fit("again.nc").weights.equals(load_fit("fit.nc").weights)


TABLES = {
    "data rates.csv": "sex,age,year,deaths,exposure,rate",
    "weights fit.nc": "model,sex,age,horizon,window,weight,mc_error",
    "weights svd.nc": "model,sex,age,horizon,window,weight,mc_error,deviance_ratio",
    "weights fit.nc --sensitivity": "model,sex,age,horizon,mean_window,mean_first_year,window_shift,first_year_shift",
    "dic fit.nc": "model,sex,window,dic,dic_per_observation",
    "forecast fit.nc": "sex,age,year,mean,q0.05,q0.5,q0.95",
}


@pytest.mark.parametrize(("command", "columns"), TABLES.items(), ids=TABLES)
def test_each_table_in_each_format(longcast, files, command, columns):
    text, csv, document = (longcast(*command.split(), "--format", style) for style in ("table", "csv", "json"))
    assert (text[0], csv[0], document[0]) == (0, 0, 0) and csv[1].startswith(columns)
    rows = pd.DataFrame(json.loads(document[1])["rows"])
    from_csv = pd.read_csv(io.StringIO(csv[1]))
    pd.testing.assert_frame_equal(rows.dropna(axis=1), from_csv[rows.columns].dropna(axis=1), rtol=1e-12, atol=0)
    assert longcast(*command.split(), "--out", "table.csv")[1] == "" and (files / "table.csv").read_text() == csv[1]
    if not command.startswith("data"):
        assert all("2020-2022" in out and "2020-2022" in err for _, out, err in (text, csv, document))


def test_forecast_flags(longcast, files):
    flags = "--horizon", "3", "--quantiles", "0.995,0.1", "--with-noise", "--jump-off", "actual", "--format", "csv"
    rows = pd.read_csv(io.StringIO(longcast("forecast", "fit.nc", *flags)[1]))
    options = ForecastOptions(horizon=3, quantiles=(0.1, 0.995), with_noise=True, jump_off="actual")
    np.testing.assert_allclose(
        rows[["q0.1", "q0.995"]].T, forecast(load_fit("fit.nc"), options).rate.values.reshape(2, -1)
    )
    assert sorted(set(rows.year)) == [2024, 2025, 2026]


def test_a_failed_fit_says_so_in_every_later_output(longcast, files):
    assert "FAILED" in longcast("fit", "rates.csv", *QUICK, "--draws", "40", "--out", "short.nc")[1]
    _, out, err = longcast("forecast", "short.nc", "--format", "csv")
    assert "Convergence FAILED" in err and (pd.read_csv(io.StringIO(out)).converged == "no").all()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit --out x.nc", "No data was given"),
        ("fit absent.csv --out x.nc", "Cannot read absent.csv"),
        ("fit rates.csv --out rates.csv", "would overwrite the input"),
        ("fit rates.csv --out nowhere/x.nc", "no folder nowhere"),
        ("fit rates.csv --out x.nc --ages 50-90", "not in the data"),
        ("fit rates.csv --out x.nc --ages old", "--ages old is not valid: write a range"),
        ("fit rates.csv --out x.nc --model m9", "'lc', 'cbd', 'apc', 'rh', 'm6', 'm7', 'plat', 'li-lee' or 'lc-svd'"),
        ("fit rates.csv --out x.nc --model lc-svd --weighting by-age", "--weighting bms"),
        ("fit rates.csv --out x.nc --workers 0", "--workers 0"),
        ("forecast fit.nc --quantiles 5,95", "less than 1"),
        ("forecast fit.nc --quantiles nan", "--quantiles nan"),
        ("forecast fit.nc --horizon 1000", "150"),
        ("forecast fit.nc --out fit.nc", "would overwrite the input"),
        ("forecast rates.csv", "not a fit file"),
        ("data fit.nc", "netCDF"),
        ("dic svd.nc", "no posterior"),
        ("weights svd.nc --sensitivity", "not learned"),
        ("serve --home rates.csv", "Cannot use the folder rates.csv"),
    ],
)
def test_bad_input_exits_2_with_one_message(longcast, files, command, message):
    code, out, err = longcast(*command.split())
    assert (code, out) == (2, "") and message in err and len(err.strip().splitlines()) == 1
    assert not (files / "x.nc").exists()


def test_help_imports_nothing_heavy():
    script = "import sys, longcast.app.cli; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in modules and not {"numpy", "pandas", "xarray", "numba", "pydantic", "fastapi"} & set(modules)


@pytest.mark.slow
@pytest.mark.pymc
def test_pymc_and_arviz_load_for_a_user_with_no_home(files):
    """Not even root can make a folder within a file."""
    script = "from contextlib import suppress; from longcast.app.cli import main\nwith suppress(SystemExit): main()\n"
    script += "import arviz, pymc"
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(files / "rates.csv" / "within"))
    command = [sys.executable, "-c", script, "data", "rates.csv"]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0 and "1994-2023" in run.stdout, run.stderr


def test_forecasts_and_valuations_do_not_import_the_continuous_time_models():
    used = ", ".join(
        f"longcast.app.{name}" for name in ("outputs.results.forecast", "outputs.results.book", "operations.book")
    )
    script = f"import sys, {used}; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "longcast.hedging" in modules and not {"longcast.models.continuous", "scipy.stats"} & set(modules)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "ages", "count"), [("lc", "21-89", 69), pytest.param("cbd", "60-89", 30, marks=pytest.mark.study)]
)
def test_the_dutch_study(longcast, hmd_files, tmp_path, model, ages, count):
    study = "--years 1911-1999 --windows 10-50 --horizons 1,5,10,15,20 --learn-years 20 --weighting by-age --draws 1000"
    out = tmp_path / "nl.nc"
    code, _, err = longcast("fit", *hmd_files("NLD"), "--model", model, "--ages", ages, *study.split(), "--out", out)
    assert code == 0 and "1640/1640" in err and "Notice" not in err
    weight = load_fit(out).weights.weight
    assert weight.shape == (2, count, 5, 41) and np.allclose(weight.sum("window"), 1)
