"""Priors as a value: what is refused, what is stored, and that each one reaches its model."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from longcast.inference import BacktestOptions, FitOptions, ForecastOptions, backtest, fit, forecast, load_fit
from longcast.inference.execution.scenario_blocks import in_blocks
from longcast.inference.fit_file import members_of
from longcast.inference.forecasting.future import Future
from longcast.inference.methods.choice import design_fit
from longcast.models import PriorOptions, default_priors, lee_carter_model, mortality_model
from longcast.models.by_name import defaults_of
from longcast.models.gapc.defaults import structures_with
from longcast.models.priors.distributions import InverseGammaPrior, LogitNormalPrior, LogNormalPrior, NormalPrior
from longcast.models.state_space.defaults import PROPER, window_priors
from longcast.models.state_space.specification import FAMILIES
from longcast.models.structural.defaults import structural_priors
from longcast.mortality import InputError

from support.paths import STORED
from support.simulated import as_counts, lee_carter_rates, z_limit

KINDS = [
    *((model, None) for model in ("auto", "average", "lc", "cbd")),
    *((model, "poisson") for model in ("lc", "m7", "plat", "li-lee")),
]
SMALL = {"ages": "60-67", "windows": 12}


@pytest.fixture(scope="module")
def data():
    """To 2023."""
    return as_counts(lee_carter_rates(np.random.default_rng(0), years=24), lives=50_000, first_year=2000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"priors": {"long_term_rat": {}}}, "no prior 'long_term_rat'. Did you mean long_term_rate"),
        ({"priors": {"slope_shock": {"median": 0.001}}}, "no prior slope_shock. Its priors are long_term_rate, drift"),
        ({"priors": {"drift": {"median": -0.01}}}, r"drift\s+.*its median must be from 0.01% to 5%, and is -1%"),
        ({"priors": {"long_term_rate": {"mean": 1.5}}}, r'long_term_rate\s+.*For 1.5%, write "1.5%" or 0.015'),
        ({"priors": {"long_term_rate": {"sd": 0}}}, r"long_term_rate\s+.*its sd must be from"),
        ({"priors": {"long_term_rate": 0.01}}, r'long_term_rate\s+.*write it as {"mean": ..., "sd": ...}'),
        ({"priors": {"drift": {"mean": 0.01}}}, r'drift\s+.*write it as {"median": ..., "log_sd": ...}'),
        ({"priors": {"lasting_share": {"median": 1}}}, r"lasting_share\s+.*from 1% to 99%"),
        ({"priors": {"drift_half_life": True}}, r"drift_half_life\s+.*write a number"),
        ({"priors": {"excess": "nan"}}, r"excess\s+.*finite number"),
        ({"priors": "priors.json"}, "give the priors by name"),
        ({"model": "lc", "priors": {"improvement": {"mean": 0.01}}}, "improvement is flat by default.*its sd too"),
        ({"model": "lc-svd", "priors": {"level_sd": 1}}, "no prior level_sd. It is not Bayesian"),
        ({"excess_fade": 0.3, "priors": {"excess_fade": {"median": 0.5}}}, "--excess-fade fixes excess_fade"),
        ({"excess_fade": 0.3, "priors": {"lasting_share": {"median": 0.5}}}, "--excess-fade fixes lasting_share"),
    ],
)
def test_an_unknown_or_impossible_prior_is_refused_by_name(options, message):
    with pytest.raises(ValidationError, match=message):
        FitOptions(**options)


def test_a_model_that_the_data_chose_refuses_the_other_ones_priors(counts):
    with pytest.raises(InputError, match="lc takes a likelihood of counts: This model has no prior residual"):
        design_fit(counts, FitOptions(model="lc", priors={"residual": {"size": "1%"}}))
    for build in (mortality_model, lee_carter_model):
        with pytest.raises(InputError, match="no prior drift"):
            build(counts.assign(rate=counts.rate + 0.001), priors={"drift": {"median": "1%"}})


def test_the_slow_drift_is_the_same_multiple_of_the_drift_under_any_prior():
    """One estimated scale multiplies both."""
    usual, other = (structural_priors(each, "normal") for each in (None, {"drift": {"median": "2%"}}))
    assert other.slow_drift / other.drift.broad == pytest.approx(usual.slow_drift / usual.drift.broad)


def test_priors_that_break_the_arithmetic_are_named(data, monkeypatch):
    monkeypatch.setattr(np.linalg, "inv", lambda matrix: np.linalg.cholesky(-np.eye(2)))
    with pytest.raises(InputError, match="breaks down under the priors for excess"):
        fit(data, FitOptions(priors={"excess": "50%"}, **SMALL))


def test_every_prior_belongs_to_some_model():
    assert {name for kind in KINDS for name in defaults_of(*kind)} == set(PriorOptions.model_fields)


def constants(model, likelihood, priors):
    """All that an engine and a PyMC model are told of the priors."""
    if model == "auto":
        return [structural_priors(priors, each) for each in ("normal", "negative-binomial")]
    if model in FAMILIES and likelihood is None:
        return window_priors(FAMILIES[model], np.arange(60, 70), priors)
    return structures_with(model, priors)


@pytest.mark.parametrize(("model", "likelihood"), KINDS)
def test_each_part_of_each_prior_changes_the_model_and_its_default_does_not(model, likelihood):
    whole = json.loads(default_priors(model, likelihood).model_dump_json())
    found = [constants(model, likelihood, None)]
    assert constants(model, likelihood, whole) == found[0]
    for name in defaults_of(model, likelihood).keys() - {"model_weights"}:
        usual = whole.get(name) or PROPER[name]
        tried = (
            [usual | {part: 0.9 * value or 0.01} for part, value in usual.items()]
            if isinstance(usual, dict)
            else [0.9 * usual]
        )
        for prior in tried:
            found.append(constants(model, likelihood, {name: prior}))
            assert found[-1] not in found[:-1], (name, prior)


@given(st.floats(0.001, 0.2), st.floats(0.05, 2), st.floats(1.5, 100))
def test_the_quantiles_are_scipys(size, spread, years):
    levels = np.array([0.05, 0.5, 0.95])
    for prior, expected in (
        (NormalPrior(mean=size, sd=spread), stats.norm.ppf(levels, size, spread)),
        (LogNormalPrior(median=size, log_sd=spread), stats.lognorm.ppf(levels, spread, scale=size)),
        (
            LogitNormalPrior(median=size, logit_sd=spread),
            stats.logistic.cdf(stats.norm.ppf(levels, stats.logistic.ppf(size), spread)),
        ),
        (
            InverseGammaPrior(size=size, years=years),
            stats.invgamma.ppf(levels, years / 2, scale=years * size**2 / 2) ** 0.5,
        ),
    ):
        np.testing.assert_allclose(prior.quantiles(levels), expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "priors"),
    [
        (
            "auto",
            {
                "drift": {"median": "0.5%", "log_sd": 0.4},
                "lasting_shock": {"median": "2%"},
                "cohort_shock": {"log_sd": 0.5},
            },
        ),
        ("apc", {"improvement": {"mean": "1%", "sd": "2%"}, "level_sd": 1, "level_shock": {"median": "1%"}}),
        ("cbd", PROPER | {"level_step": {"size": "2%", "years": 9}}),
    ],
)
def test_the_pymc_model_draws_the_priors_that_are_printed(data, model, priors):
    import pymc as pm

    result, count = fit(data, FitOptions(model=model, priors=priors, draws=20, **SMALL)), 500
    names = {
        "auto": ["scale", "long_term_rate", "excess_fade"],
        "apc": ["scale"],
        "cbd": ["drift", "noise_sd", "shock_covariance"],
    }
    drawn = pm.sample_prior_predictive(
        count, result.pymc_model(), var_names=names[model], random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"}
    ).prior
    if model == "cbd":
        found = {
            "improvement": -drawn["drift"][..., 1, 0],
            "residual": drawn["noise_sd"][..., 0, 0],
            "level_step": drawn["shock_covariance"][..., 2, 2] ** 0.5,
        }
    else:
        labels = {"drift": "drift", "lasting_shock": "shock"} if model == "auto" else {"level_shock": "level"}
        found = {
            name: drawn["scale"].sel(motion=label) for name, label in (labels | {"cohort_shock": "generation"}).items()
        }
    if model == "auto":
        found |= {"long_term_rate": -np.log1p(-drawn["long_term_rate"]), "excess_fade": drawn["excess_fade"]}
    for name, values in found.items():
        edges = getattr(result.priors, name).quantiles(np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
        counts = np.bincount(np.searchsorted(edges, values.values.ravel()), minlength=6)
        assert stats.chisquare(counts, count * np.array([0.05, 0.2, 0.25, 0.25, 0.2, 0.05])).pvalue > 0.001 / len(
            found
        ), name


@pytest.mark.parametrize("model", ["auto", "average", "lc"])
def test_the_defaults_written_out_give_the_same_fit(data, model):
    usual, written = (
        fit(data, FitOptions(model=model, priors=priors, draws=20, sex="male", weighting="uniform", **SMALL))
        for priors in (None, default_priors(model))
    )
    xr.testing.assert_identical(usual.posterior(), written.posterior())
    assert written.options.priors is None and "priors" not in written.options.model_dump()
    assert written.priors == default_priors(model) and members_of(written).attrs["format_version"] < 5


def test_priors_are_stored_whole_and_said_with_every_result(data, tmp_path):
    made = fit(data, FitOptions(priors={"long_term_rate": {"mean": "0.75%"}, "noise": {"median": 2}}, **SMALL))
    made.save(tmp_path / "fit.nc")
    stored = load_fit(tmp_path / "fit.nc")
    assert stored.options == made.options and stored.options.priors.given.keys() == {"long_term_rate", "noise"}
    assert stored.priors.long_term_rate.parts == (0.0075, 0.003) and stored.priors.drift == default_priors().drift
    attrs = xr.open_datatree(tmp_path / "fit.nc").attrs
    assert attrs["format_version"] == 5 and PriorOptions(**json.loads(attrs["priors"])) == stored.priors
    said = " ".join(stored.notices)
    assert "not the defaults for long_term_rate, noise" in said and "Its prior is 0.75% ± 0.3%" in said
    assert "Check this: The prior noise has no effect, since the likelihood is negative-binomial" in said
    xr.testing.assert_equal(fit(data, stored.options).posterior(), stored.posterior())


def test_a_prior_for_a_pandemic_that_is_not_in_the_data_gets_a_warning(data):
    options = FitOptions(priors={"excess_fade": {"median": "60%"}}, years="2000-2019", **SMALL)
    assert "The prior for excess_fade has no effect" in " ".join(fit(data, options).notices)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_backtest_has_the_priors(data):
    options = {"origins": 2014, "horizons": 5, "sex": "male", **SMALL}
    lighter, usual = (
        backtest(data, BacktestOptions(priors=priors, **options)).bias.sel(model="auto").mean()
        for priors in ({"long_term_rate": {"mean": "5%", "sd": "0.01%"}}, None)
    )
    assert lighter < usual - 0.02


def test_the_models_prior_weights_are_their_weights_where_nothing_is_learned(data):
    priors = {"model_weights": {"apci": 1, "lc": 3}}
    result = fit(data, FitOptions(model="average", weighting="uniform", priors=priors, draws=20, sex="male", **SMALL))
    np.testing.assert_allclose(result.weights.member_weight.squeeze(), [0.1, 0.5, 0.3, 0.1])


SURE = {"mean": "-1%", "sd": "0.01%"}  # the data's own improvement is about 2%, with a standard deviation of 0.6%


@pytest.mark.parametrize(
    ("model", "likelihood", "priors"),
    [
        *(
            (*kind, {"improvement": SURE})
            for kind in [("lc", "normal"), ("cbd", "normal"), ("lc", "poisson"), ("m6", "poisson")]
        ),
        ("lc", "normal", {"improvement": SURE, "level_sd": 1}),
        ("average", None, {"improvement": SURE, "long_term_rate": SURE}),
        ("auto", None, {"long_term_rate": SURE, "slow_drift": "0.01%"}),
    ],
)
def test_a_sure_prior_on_the_improvement_is_what_the_forecast_has_in_the_end(data, model, likelihood, priors):
    """The prior is 3 points from the data, and the tolerance a tenth of one."""
    result = fit(data, FitOptions(model=model, likelihood=likelihood, priors=priors, draws=200, sex="male", **SMALL))
    median = forecast(result, ForecastOptions(horizon=80, quantiles=0.5)).rate
    change = np.log(np.expm1(median) if model == "cbd" else median).diff("year").isel(year=-1).mean()
    assert float(change) == pytest.approx(0.01, abs=0.001)
    assert float(next(iter(members_of(result).draws_by_prior().values())).mean()) == pytest.approx(-0.01, abs=0.001)
    if model == "lc":
        assert abs(result.posterior().kappa.mean("year")).max() < 1e-4


def test_a_proper_prior_on_the_drift_reaches_the_windows_weights_the_spread_and_the_one_year_view(us):
    """A prior far wider than the data's own precision must give what the flat one does, by another route. A sure one
    leaves only the shocks, and then a year's surprise does not change the drift."""
    options = {"model": "lc", "sex": "male", "ages": "65-69", "years": "1980-2019", "horizons": 5, "learn_years": 3}
    flat, wide, sure = (
        fit(us, FitOptions(priors=priors and {"improvement": priors}, windows="9-10", draws=4000, **options))
        for priors in (None, {"mean": 0, "sd": 1}, {"mean": "1.5%", "sd": "0.01%"})
    )
    count, spreads = 4000, []

    def level(result, is_revised):
        """The mean of log m over the ages, in which β cancels, after 1 and 20 years."""
        simulate = Future(result, "fitted", 20, False).scenarios(count, [0], is_revised)
        blocks = in_blocks(lambda block: np.log(list(simulate(block, {1: 0, 20: 0}))), count)
        return np.concatenate(blocks, axis=-1).mean(axis=(1, 2))

    for result in (flat, wide, sure):
        (first, last), (soon, late) = level(result, False), level(result, True)
        spreads.append([stats.iqr(last - first), stats.iqr(soon), stats.iqr(late) / stats.iqr(soon)])
    # An interquartile range has a relative error of 1.17 / √count. The draws and the scenarios each add one.
    np.testing.assert_allclose(spreads[1][:2], spreads[0][:2], rtol=z_limit(2) * 1.17 * np.sqrt(4 / count))
    assert spreads[1][2] == pytest.approx(
        1 + 19 * float((wide.weights.weight / wide.weights.window).sum("window").mean()), rel=0.001
    ) and spreads[2][2] == pytest.approx(1, abs=0.01)
    assert spreads[2][0] / spreads[2][1] == pytest.approx(np.sqrt(19), rel=z_limit(2) * 1.17 * np.sqrt(2 / count))
    assert (
        abs(sure.weights.log_score - flat.weights.log_score).max()
        > 3 * abs(wide.weights.log_score - flat.weights.log_score).max()
    )


def test_the_defaults_are_those_of_the_fits_that_do_not_store_theirs():
    """To change a default, first give such files the old one."""
    assert load_fit(STORED / "format-1-lc.nc").priors == default_priors("lc")
    assert load_fit(STORED / "format-2-auto.nc").priors == default_priors("average")
    released = json.loads((STORED / "priors-before-format-5.json").read_text())
    for model, likelihood in KINDS:
        assert default_priors(model, likelihood) == PriorOptions(**released[f"{model} {likelihood}"])
