import io
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from longcast.inference import BacktestOptions, FitOptions, ForecastOptions, backtest, fit, forecast, scenarios
from longcast.inference.backtesting.measures import cell_scores, life_errors
from longcast.inference.results.normal_mixture import Normals
from longcast.models.state_space.specification import LEE_CARTER
from longcast.mortality import InputError

from support.simulated import z_limit

SMALL = {"ages": "64-71", "windows": "12-16", "learn_years": 4, "draws": 40}


@given(st.floats(-6, -2), st.floats(0.005, 0.5), st.floats(-30, 30))
def test_the_scores_of_a_normal_have_their_closed_forms(mean, sd, z):
    normal = Normals(LEE_CARTER, np.array([[mean]]), np.array([[sd]]), np.ones(1))
    (error, bias, crps, log_score, covered), _ = cell_scores(normal, np.exp([mean + z * sd]), 0.9)
    assert (error[0], bias[0]) == pytest.approx((abs(z) * sd, -z * sd), abs=1e-8)
    assert crps[0] == pytest.approx(
        sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5), rel=1e-4
    )
    assert log_score[0] == pytest.approx(stats.norm.logpdf(z) - np.log(sd), abs=1e-6)
    assert covered[0] == (abs(z) < stats.norm.ppf(0.95))


def test_the_errors_in_life_expectancy_and_annuity_have_their_closed_forms():
    def values(m):
        p, v = np.exp(-m), np.exp(-m) / 1.03
        return (1 + p) / 2 * (1 - p**25) / (1 - p), (1 - v**25) / (1 - v)

    errors = life_errors(np.full((1, 30), 0.02), np.full((1, 30), 0.03), np.arange(60, 90), 0.03)
    (years, annuity), (actual_years, actual_annuity) = values(0.02), values(0.03)
    np.testing.assert_allclose(errors[:, 0], [years - actual_years, annuity / actual_annuity - 1])


@pytest.mark.parametrize("model", ["auto", "average", "cbd"])
def test_it_scores_what_fit_and_forecast_give(us, model):
    scores = backtest(us, BacktestOptions(model=model, origins=2004, horizons=10, score_ages="65-70", **SMALL))
    scores = scores.sel(model=model).squeeze()
    result, ahead = (
        fit(us, FitOptions(model=model, years="1933-2004", **SMALL)),
        ForecastOptions(horizon=10, with_noise=True),
    )
    cells = {"year": 2014, "age": scores.age}
    outcome = np.log(us.rate.sel(cells).sel(sex=scores.sex))
    low, median, high = np.log(forecast(result, ahead).rate.sel(cells))
    np.testing.assert_allclose(scores.bias, median - outcome, atol=1e-9)
    np.testing.assert_array_equal(scores.coverage, (low < outcome) & (outcome < high))
    first, second = np.split(np.log(scenarios(result, ahead, count=20_000).sel(cells).values), 2)
    each = (np.abs(first - outcome.values) + np.abs(second - outcome.values) - np.abs(first - second)) / 2
    assert np.abs(stats.ttest_1samp(each - scores.crps.values, 0).statistic).max() < z_limit(12)


def test_the_baseline_is_a_plain_svd(us):
    scores = backtest(us, BacktestOptions(model="lc-svd", origins=1999, horizons=15)).sel(model="lc-svd-20", sex="male")
    y = np.log(us.rate.sel(sex="male", age=slice(55, 89)))
    known = y.sel(year=slice(1980, 1999)).values
    left, size, right = np.linalg.svd(known - known.mean(axis=1, keepdims=True))
    fitted = known.mean(axis=1, keepdims=True) + size[0] * np.outer(left[:, 0], right[0])
    mean = fitted[:, -1] + 15 * (fitted[:, -1] - fitted[:, 0]) / 19
    sd = np.sqrt(15 * np.diff(fitted).var(axis=1, ddof=1) + ((known - fitted) ** 2).mean(axis=1))
    np.testing.assert_allclose(scores.bias.squeeze(), mean - y.sel(year=2014), atol=1e-9)
    np.testing.assert_allclose(scores.log_score.squeeze(), stats.norm.logpdf(y.sel(year=2014), mean, sd), atol=1e-6)


def test_no_step_sees_a_later_year(counts):
    """Other outcomes change the errors by just as much, so the forecasts are the same."""
    options = BacktestOptions(origins=2003, horizons="1,5", **SMALL)
    later = xr.where(counts.year > 2003, 2.0, 1.0)
    other = counts.assign(
        deaths=counts.deaths * later * later, exposure=counts.exposure * later, rate=counts.rate * later
    )
    first, second = backtest(counts, options), backtest(other, options)
    xr.testing.assert_allclose(first.bias - np.log(2), second.bias, atol=1e-12)
    assert first.bias.isnull().any() and "under 5 deaths a year" in " ".join(first.notices)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": "2019"}, "nothing to score at the origins 2019"),
        ({"origins": "1900"}, "nothing to score at the origins 1900"),
        ({"horizons": "1,60"}, "nothing to score at the horizons 60"),
        ({"origins": "1935"}, "From the origin 1935: Too few years"),
        ({"score_ages": "40-70", "ages": "55-89"}, "score-ages"),
    ],
)
def test_what_cannot_be_scored_is_refused(us, options, message):
    with pytest.raises(InputError, match=message):
        backtest(us, BacktestOptions(**options))


def test_the_command_gives_each_model_by_horizon(longcast, us_csv, tmp_path):
    (tmp_path / "us.csv").write_bytes(us_csv)
    command = "backtest", tmp_path / "us.csv", "--model", "lc", "--windows", 20, "--ages", "60-69"
    rows = pd.read_csv(io.StringIO(longcast(*command, "--format", "csv")[1])).set_index(["model", "horizon"])
    assert rows.cells["lc"].to_dict() == {1: 100, 5: 100, 10: 100, 15: 80, 20: 60}
    overall = json.loads(longcast(*command, "--format", "json")[1])["overall"]
    assert [each["model"] for each in overall] == ["lc", "lc-svd-20", "lc-svd-50", "lc-bms"]
    assert overall[0]["crps"] == pytest.approx(np.average(rows.crps["lc"], weights=rows.cells["lc"]))
    assert "of lc-svd-20's CRPS" in longcast(*command)[1]
