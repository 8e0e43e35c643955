import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from longcast.hedging import ValuationOptions, value
from longcast.hedging.risk_measures import distribution, quantile_error, value_at_risk
from longcast.hedging.valuation import idiosyncratic_risk
from longcast.inference import FitOptions, ForecastOptions, LifeTableOptions, fit, life_table, scenarios
from longcast.inference.execution import scenario_blocks
from longcast.mortality import InputError

from support.by_hand import gompertz, present_value, survival
from support.simulated import z_limit

PENSIONER = {"sex": "male", "age": 65, "amount": 1}
MIXED = [
    PENSIONER | {"frequency": 12, "timing": "arrears", "reversion": 0.5, "spouse_sex": "female", "spouse_age": 61.5},
    PENSIONER | {"age": 60.3, "deferral": 4.7, "guarantee": 10, "escalation": 0.02, "amount": 2},
    PENSIONER
    | {"age": 70.5, "deferral": 9.5, "guarantee": 10, "reversion": 1, "spouse_sex": "female", "spouse_age": 60},
    PENSIONER | {"sex": "female", "contract": "term_assurance", "term": 12.5, "amount": 30},
    PENSIONER | {"contract": "endowment", "term": 20, "amount": 5},
    PENSIONER | {"age": 75.5, "contract": "pure_endowment", "term": 9.5, "amount": 5},
]


def valued(source, book, **options):
    return value(source, book, ValuationOptions(**{"rate": 0.03, "scenarios": 200} | options))


def repeated(count):
    """One scenario many times over, so that only individual lifetimes vary."""
    one = gompertz(1, years=62)
    coords = {**one.coords, "scenario": np.arange(count)}
    return xr.DataArray(np.broadcast_to(one.values, (count, *one.shape[1:])), coords, one.dims)


def test_three_columns_mean_the_annuity_due_of_the_cohort_life_table(old_fit):
    for year in (2010, 2020, 2026):
        table = life_table(old_fit, LifeTableOptions(year=year, cohort=True, scenarios=200)).sel(sex="male", age=65)
        result = valued(old_fit, [PENSIONER], date=f"{year}-01-01")
        assert result.pv.mean == pytest.approx(float(table.annuity_due), rel=1e-8)
        assert result.cash_flows[0].year == year


@pytest.mark.parametrize("options", [{}, {"with_noise": True, "jump_off": "actual"}])
def test_a_fit_is_valued_on_its_own_scenarios_with_any_number_of_cores(old_fit, options, monkeypatch):
    book = [PENSIONER | {"age": 70.5, "term": 18}]
    futures = scenarios(old_fit, ForecastOptions(horizon=18, **options), count=2100, seed=3)
    expected = valued(futures, book).present_values
    for cores in (1, 3):
        monkeypatch.setattr(scenario_blocks, "cores", lambda cores=cores: cores)
        np.testing.assert_allclose(valued(old_fit, book, scenarios=2100, seed=3, **options).present_values, expected)


def test_var_and_cvar_are_those_of_the_sample():
    measures = distribution(np.random.default_rng(0).permutation(np.arange(1.0, 1001)), 0.95)
    assert (measures.value_at_risk, measures.cvar) == pytest.approx((950, 975.5))


def test_the_error_of_a_quantile_is_its_spread_between_samples():
    samples = np.random.default_rng(0).standard_normal((200, 10_000))
    exact = (0.995 * 0.005 / 10_000) ** 0.5 / stats.norm.pdf(stats.norm.ppf(0.995))
    assert np.mean([quantile_error(sample, 0.995) for sample in samples]) == pytest.approx(exact, rel=0.1)
    assert np.std([value_at_risk(sample, 0.995) for sample in samples]) == pytest.approx(exact, rel=z_limit(1) / 20)


@pytest.mark.parametrize("lives", [1, 300, 1e6])
def test_finite_lives_have_the_variance_of_the_closed_form(lives):
    rates, count = repeated(4000), 4000
    alive, paid = survival(rates[0], "male", 65.5)(np.arange(58)), np.cumsum(1.03 ** -np.arange(57.0))
    chances = -np.diff(alive)
    mean = chances @ paid
    variance, fourth = (chances @ (paid - mean) ** power for power in (2, 4))
    result = valued(rates, [PENSIONER | {"age": 65.5, "lives": lives}], finite_lives=True).pv_finite_lives
    assert abs(result.mean - lives * mean) < z_limit(6) * result.mc_error
    error = ((2 + (fourth / variance**2 - 3) / lives) / count) ** 0.5
    assert result.sd**2 == pytest.approx(lives * variance, rel=z_limit(6) * error)


@pytest.mark.parametrize("row", MIXED)
def test_simulated_lives_average_to_each_contracts_value(row, monkeypatch):
    book = [row | {"lives": 200}]
    result = valued(repeated(2000), book, finite_lives=True)
    simulated = result.pv_finite_lives
    assert abs(simulated.mean - result.pv.mean) < z_limit(10) * simulated.mc_error
    monkeypatch.setattr(idiosyncratic_risk, "SIMULATED_LIVES", 0)
    normal = valued(repeated(2000), book, finite_lives=True).pv_finite_lives
    assert np.log(normal.sd / simulated.sd) == pytest.approx(0, abs=z_limit(10) / 2000**0.5)


def test_one_large_pension_is_not_smoothed_away():
    book = [PENSIONER | {"lives": 50_000, "amount": 1e-9}, PENSIONER | {"contract": "pure_endowment", "term": 20}]
    quantiles = valued(repeated(500), book, finite_lives=True, rate=0).pv_finite_lives.quantiles
    assert [quantiles["0.05"], quantiles["0.95"]] == pytest.approx([0, 1], abs=0.002)


@pytest.fixture(scope="module")
def classical(us):
    return fit(us, FitOptions(model="lc-svd", ages="60-100", years="1990-2019"))


@given(st.floats(0, 0.06))
def test_the_standard_shock_lowers_q_by_a_fifth_where_that_costs(classical, interest):
    book = [{"contract": "annuity", "term": 19} | row for row in MIXED]
    q = (1 - np.exp(-scenarios(classical, ForecastOptions(horizon=61), count=100))).mean("scenario")
    best = -np.log(1 - q.reindex(age=np.arange(60, 120), fill_value=0.5))
    changes = [
        present_value(best, [row], lambda t: (1 + interest) ** -t, 0.8)
        - present_value(best, [row], lambda t: (1 + interest) ** -t)
        for row in book
    ]
    capital = valued(classical, book, solvency=True, scenarios=100, rate=interest).capital
    assert min(changes) < 0 and capital.standard_formula == pytest.approx(np.maximum(changes, 0).sum(), rel=1e-7)


@pytest.mark.parametrize("last_year", [2018, 2022])
def test_the_one_year_var_is_that_of_refitting_after_the_year(us, last_year):
    """With one sex of classical Lee-Carter the loss rises with one normal shock, so three refits give its quantile."""
    options = FitOptions(model="lc-svd", sex="male", ages="60-100", years=(1990, last_year))
    result, book, count = fit(us, options), [PENSIONER | {"term": 30}], 40_000
    estimate = result.posterior().squeeze()
    fitted = np.exp(estimate.alpha + estimate.beta * estimate.kappa)
    sd = float(estimate.shock_covariance * (last_year + 1 - min(last_year, 2019))) ** 0.5

    def after(shock):
        next_year = fitted.isel(year=-1) * np.exp(estimate.beta * (estimate.drift + shock * sd))
        data = xr.concat([fitted, next_year.assign_coords(year=last_year + 1)], "year").expand_dims("sex")
        refit = fit(data.to_dataset(name="rate"), options.model_copy(update={"years": None}))
        line, ahead = refit.posterior().squeeze(), np.arange(30)
        log_rate = line.alpha.values[5:35] + line.beta.values[5:35] * (
            line.kappa[-1].item() + line.drift.item() * ahead
        )
        return 1 + np.exp(-np.exp(log_rate).cumsum())[:-1] @ 1.03 ** -np.arange(1.0, 30)

    mean = (4 * after(0) + after(3**0.5) + after(-(3**0.5))) / 6  # Gauss-Hermite
    capital = valued(result, book, solvency=True, scenarios=count).capital
    assert (
        abs(capital.one_year_var - (after(stats.norm.ppf(0.005)) - mean)) < z_limit(2) * capital.one_year_var_mc_error
    )


def test_one_year_holds_less_risk_than_the_whole_run_off(old_fit):
    result = valued(old_fit, [PENSIONER], solvency=True, scenarios=4000)
    assert 0.2 < result.capital.one_year_var / (result.pv.value_at_risk - result.pv.mean) < 0.8


def test_unusable_scenarios_are_refused():
    rates = gompertz()
    for wrong, cause in (
        (rates.isel(year=slice(20)), "2030-2049 only"),
        (rates.where(rates.age != 70), "missing or negative"),
        (rates.isel(age=slice(None, None, 5)), "steps of one"),
        (rates.isel(scenario=0), "dimensions"),
        (rates.isel(scenario=[0]), "at least 2"),
    ):
        with pytest.raises(InputError, match=cause):
            valued(wrong, [PENSIONER])
    with pytest.raises(InputError, match="needs a fit"):
        valued(rates, [PENSIONER], solvency=True)


def test_a_missing_past_rate_is_refused_and_not_valued(us):
    data = us.copy(deep=True)
    data.rate.loc["male", 70, 2015] = np.nan
    result = fit(data, FitOptions(model="lc-svd", years="1990-2019"))
    with pytest.raises(InputError, match="no rate at age 70 in 2015"):
        valued(result, [PENSIONER], date="2010-01-01")
    assert np.isfinite(valued(result, [PENSIONER | {"age": 66}], date="2010-01-01").pv.mean)


def test_the_command_values_at_a_rate_or_on_a_curve(longcast, old_fit, old_fit_file, tmp_path):
    book, curve = tmp_path / "book.csv", tmp_path / "curve.csv"
    book.write_text("sex,age,amount\nmale,65,1000\nfemale,70,500\n")
    (tmp_path / "cut.csv").write_text("maturity,rate\n29,0.031\n30,0.0")
    curve.write_text("maturity,rate\n1,4%\n10,4%\n")
    command, expected = ("value", old_fit_file, book, "--scenarios", 200), valued(old_fit, book, rate=0.04).pv
    for discount in (("--rate", 0.04), ("--rate", "4%"), ("--curve", curve)):
        code, out, err = longcast(*command, *discount, "--format", "json")
        answer = json.loads(out)
        assert code == 0 and [answer["pv"]["mean"], answer["pv"]["sd"]] == pytest.approx([expected.mean, expected.sd])
    assert "maturity 10. Its last forward rate, 4.00%" in err and answer["data_hash"] == old_fit.data_hash
    out = longcast(*command, "--rate", 0.04, "--solvency", "--finite-lives", "--basis-risk", '{"mean": -0.1}')[1]
    assert all(
        words in out for words in ("With idiosyncratic risk", "20% shock", "Basis risk: mean -0.1", "Cash flows")
    )
    assert longcast(*command, "--rate", 0.04, "--format", "csv")[1].splitlines()[1].startswith("2020,1500.0,")

    for wrong, cure in (
        (["--rate", 4], "Did you mean 4%? Write 0.04 or 4%"),
        ([], "either a rate"),
        (["--rate", 0.04, "--curve", curve], "either a rate"),
        (["--curve", tmp_path / "cut.csv"], "forward rate of -"),
        (["--rate", 0.04, "--solvency", "--date", "2010-01-01"], "already seen"),
        (["--rate", "nan"], "--rate nan"),
        (["--rate", 0.04, "--date", "2025"], "2025-12-31"),
        (["--rate", 0.04, "--out", book], "overwrite"),
        (["--rate", 0.04, "--scenarios", 10**9], "200000"),
    ):
        code, out, err = longcast(*command, *wrong)
        assert (code, out) == (2, "") and cure in err
