import gc
import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from longcast.inference import FitOptions, ForecastOptions, fit, forecast, load_fit
from longcast.inference.fit_file import members_of
from longcast.inference.results.storage import read_groups, write_groups
from longcast.mortality import InputError

from support.paths import STORED

WITHOUT_LONGCAST = """
import sys
sys.modules["longcast"] = None
import arviz as az, matplotlib
matplotlib.use("Agg")
fit = az.from_netcdf(sys.argv[1])
az.plot_trace(fit, var_names=["drift"])
az.summary(fit, round_to="none").to_csv(sys.argv[2])
"""


@pytest.fixture
def path(small_fit, tmp_path):
    small_fit.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def test_a_saved_fit_comes_back_whole(small_fit, path):
    loaded = load_fit(path)
    assert (loaded.options, loaded.notices, loaded.data_hash) == (
        small_fit.options,
        small_fit.notices,
        small_fit.data_hash,
    )
    for part in ("data", "weights", "dic", "diagnostics"):
        xr.testing.assert_identical(getattr(loaded, part), getattr(small_fit, part))
    xr.testing.assert_identical(forecast(loaded), forecast(small_fit))
    loaded.save(path)
    xr.testing.assert_identical(load_fit(path).posterior(), small_fit.posterior())


@pytest.mark.slow
@pytest.mark.pymc
def test_arviz_opens_it_without_longcast(path, tmp_path):
    subprocess.run([sys.executable, "-c", WITHOUT_LONGCAST, path, tmp_path / "summary.csv"], check=True, cwd=tmp_path)
    summary = pd.read_csv(tmp_path / "summary.csv", index_col=0)
    assert "noise_sd[male, 65]" in summary.index and summary.notna().all(axis=None)
    diagnostics = load_fit(path).diagnostics.sel(window=load_fit(path).posterior().window)
    # The stored draws are in single precision, which can tie a few ranks.
    assert summary.r_hat.max() == pytest.approx(float(diagnostics.r_hat), abs=1e-3)
    assert summary.ess_bulk.min() == pytest.approx(float(diagnostics.ess_bulk), rel=1e-2)


def test_it_records_where_it_came_from(small_fit, path):
    with xr.open_dataset(path) as root:
        assert (root.format_version, root.seed, root.data_hash) == (1, 0, small_fit.data_hash)
        assert json.loads(root.options)["windows"] == [10, 20]
        assert json.loads(root.library_versions)["numpy"] == np.__version__


def test_the_hash_follows_the_numbers(us):
    options = FitOptions(model="lc-svd", windows=10)
    changed = us.copy(deep=True)
    changed.rate.loc[{"sex": "male", "age": 60, "year": 2015}] *= 1.0001
    reordered = us.transpose("year", "age", "sex").isel(year=slice(None, None, -1))
    assert fit(reordered, options).data_hash == fit(us, options).data_hash != fit(changed, options).data_hash


def test_other_files_are_refused_by_name(path, tmp_path):
    (tmp_path / "cut.nc").write_bytes(path.read_bytes()[:20000])
    (tmp_path / "text.nc").write_text("year,age\n")
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    groups, attrs, _ = read_groups(path)
    write_groups(path, groups, attrs | {"format_version": 99}, {})
    expected = {"cut": "damaged", "text": "not a fit", "other": "not a Longcast", "fit": "Upgrade", "none": "no fit"}
    for name, message in expected.items():
        with pytest.raises(InputError, match=message):
            load_fit(tmp_path / f"{name}.nc")


def test_a_failed_save_keeps_the_earlier_file(small_fit, path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        small_fit.save(path)
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("model", ["lc", "cbd", "lc-svd"])
def test_files_of_format_1_still_open(model):
    stored = load_fit(STORED / f"format-1-{model}.nc")
    expected = pd.read_csv(STORED / "format-1-forecasts.csv").query("model == @model")
    np.testing.assert_allclose(forecast(stored, ForecastOptions(horizon=2)).mean_rate.values.ravel(), expected["mean"])
    assert stored.options.model == model and stored.options.exclude_years == (2020, 2021, 2022)


@pytest.mark.slow
@pytest.mark.pymc
def test_an_average_comes_back_whole_and_opens_in_arviz(average, tmp_path):
    average.save(path := tmp_path / "fit.nc")
    loaded = load_fit(path)
    assert (loaded.options, loaded.notices) == (average.options, average.notices)
    for part in ("data", "weights", "dic", "diagnostics"):
        xr.testing.assert_identical(getattr(loaded, part), getattr(average, part))
    xr.testing.assert_identical(loaded.posterior(model="cbd"), average.posterior(model="cbd"))
    xr.testing.assert_identical(forecast(loaded), forecast(average))
    subprocess.run([sys.executable, "-c", WITHOUT_LONGCAST, path, tmp_path / "summary.csv"], check=True, cwd=tmp_path)
    assert "alpha[male, 80]" in pd.read_csv(tmp_path / "summary.csv", index_col=0).index


@pytest.mark.parametrize("model", ["auto", "lc"])
def test_files_of_format_2_still_open(model):
    stored = load_fit(STORED / f"format-2-{model}.nc")
    expected = pd.read_csv(STORED / "format-2-forecasts.csv").query("model == @model")
    rates = forecast(stored, ForecastOptions(horizon=2, with_noise=True))
    np.testing.assert_allclose(rates.mean_rate.values.ravel(), expected["mean"])
    assert (stored.options.model, stored.options.excess_fade) == (model, 0.5) and stored.posterior().sizes["chain"] == 4


def test_a_file_of_format_3_still_opens():
    rates = forecast(load_fit(STORED / "format-3-apc.nc"), ForecastOptions(horizon=2)).mean_rate.to_dataframe("mean")
    pd.testing.assert_frame_equal(
        rates.reset_index(), pd.read_csv(STORED / "format-3-forecasts.csv"), check_dtype=False
    )


def test_a_loaded_fit_gives_its_memory_back_without_a_garbage_collection(us, tmp_path):
    path = tmp_path / "fit.nc"
    fit(us, FitOptions(model="lc", windows="20-24", weighting="uniform")).save(path)
    load_fit(path)
    gc.disable()
    tracemalloc.start()
    try:
        load_fit(path)
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < path.stat().st_size / 2


def test_the_auto_of_an_earlier_release_is_repeated_as_the_average():
    members = members_of(load_fit(STORED / "format-2-auto.nc"))
    assert (members.options.model, members.current_options.model) == ("auto", "average")
    assert list(members.models) == ["apci", "rh", "lc", "cbd"] and members.decomposition is None
