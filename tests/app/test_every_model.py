"""Every model goes through the same calls, so a new one is covered as soon as it has a name."""

import re
import warnings
from typing import get_args

import arviz as az
import numpy as np
import pytest
import xarray as xr

from longcast.app.outputs.results.fit import describe_weights, weights_table
from longcast.app.report import ReportOptions, report
from longcast.hedging import ValuationOptions, value
from longcast.inference import FitOptions, ForecastOptions, fit, forecast, load_fit, scenarios
from longcast.inference.fit_file import members_of
from longcast.inference.options import ModelName
from longcast.models.gapc import catalogue

from support.simulated import as_counts, lee_carter_rates, z_limit

MODELS = get_args(ModelName)


@pytest.mark.parametrize("model", MODELS)
def test_from_a_fit_to_a_report(model, tmp_path):
    rate = 4 * lee_carter_rates(np.random.default_rng(0), years=20, ages=12)
    data = as_counts(rate, lives=20_000, first_age=78)
    made = fit(data, FitOptions(model=model, sex=None if model == "li-lee" else "male", windows=12, draws=40))
    made.save(tmp_path / "fit.nc")
    stored = load_fit(tmp_path / "fit.nc")
    assert (stored.options, stored.notices) == (made.options, made.notices) and stored.options.model == model
    xr.testing.assert_equal(stored.posterior(), made.posterior())
    np.testing.assert_allclose(weights_table(stored).rows.groupby(["sex", "age", "horizon"]).weight.sum(), 1)
    assert "Window weights" in describe_weights(stored)

    ahead = ForecastOptions(horizon=1, quantiles=(0.0005, 0.9995), with_noise=True)
    xr.testing.assert_identical(rates := forecast(stored, ahead), forecast(made, ahead))
    (low, high), last = rates.rate.sel(sex="male").squeeze("year"), rate[1, :, -1]
    assert ((low < last) & (last < high)).all()

    # Two payments, of which the second needs one year's survival.
    book = [{"sex": "male", "age": 80, "amount": 1, "term": 2}]
    paths = scenarios(stored, ForecastOptions(horizon=1), count=100).sel(sex="male", age=80).squeeze()
    valued = value(stored, book, ValuationOptions(rate=0.03, scenarios=100))
    np.testing.assert_allclose(valued.present_values, 1 + np.exp(-paths) / 1.03)

    text = re.sub(r'src="[^"]*"', "", report(stored, ReportOptions(horizon=2, no_backtest=True)))
    assert stored.data_hash in text and "Men: history and forecast" in text and not re.search(r"\bnan\b", text)


@pytest.mark.parametrize("model", MODELS)
def test_from_a_fit_to_arviz(model, tmp_path, longcast):
    data = as_counts(lee_carter_rates(np.random.default_rng(0), years=12, ages=5), lives=20_000)
    options = FitOptions(model=model, sex=None if model == "li-lee" else "male", ages="60-64", windows=12, draws=40)
    fit(data, options).save(tmp_path / "fit.nc")
    code, _, said = longcast("export", tmp_path / "fit.nc", "--as", "arviz", "--out", tmp_path / "checks.nc")
    assert code == 0 and "Leaving out a cell does not measure a forecast" in said
    trace = az.from_netcdf(tmp_path / "checks.nc")
    deaths = trace.observed_data["deaths"]
    assert deaths.equals(data.deaths.sel(sex=deaths.sex))
    assert (
        abs(trace.posterior_predictive["deaths"].mean() / deaths.mean() - 1)
        < z_limit(len(MODELS)) / deaths.sum() ** 0.5
    )
    if model != "lc-svd":
        assert trace.prior_predictive["deaths"].shape == (1, 40, *deaths.shape)
        with warnings.catch_warnings(action="ignore"):  # of so few draws
            assert np.isfinite(az.loo(trace, pointwise=True).pareto_k).all()


def test_the_help_lists_every_model(longcast):
    listed = re.search(r"--model NAME\s+(.*?)\.\s+Default", longcast("fit", "--help")[1], re.S)[1]
    assert re.split(r",\s*|\s+or\s+", re.sub(r"-\s+", "-", listed)) == list(MODELS)


def test_a_stored_fit_is_shown_without_the_catalogue(average, tmp_path, monkeypatch):
    average.save(tmp_path / "fit.nc")
    expected = describe_weights(average), members_of(average).fitted()
    monkeypatch.setattr(catalogue, "MEMBERS", {})
    stored = load_fit(tmp_path / "fit.nc")
    assert describe_weights(stored) == expected[0] and members_of(stored).fitted().equals(expected[1])
