"""The age-period-cohort family: its sampler, its forecasts, and published estimates."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from longcast.inference import FitOptions, ForecastOptions, fit, forecast
from longcast.inference.fit_file import members_of
from longcast.inference.methods.choice import design_fit
from longcast.inference.methods.model_average.last_state import forecast_state
from longcast.inference.methods.model_average.metropolis.gaussian_approximation import Posterior
from longcast.inference.methods.model_average.metropolis.linear_algebra import cholesky
from longcast.inference.methods.model_average.metropolis.mode import find_mode
from longcast.models import mortality_model
from longcast.models.gapc.defaults import structures_with
from longcast.models.gapc.likelihood import Observations, negative_binomial_log_pmf
from longcast.mortality import InputError, read_mortality

from support.simulated import as_counts, as_data, lee_carter_rates, z_limit


def posterior_of(data, structure, likelihood="negative-binomial"):
    parts = (data[name].values for name in ("rate", "deaths", "exposure"))
    return Posterior(structure, Observations(likelihood, data.age.values, data.rate.notnull().values, *parts))


@given(st.integers(0, 5000), st.floats(0.01, 5000), st.floats(1e-4, 2))
def test_the_negative_binomial_is_scipys(deaths, mean, spread):
    expected = stats.nbinom.logpmf(deaths, 1 / spread, 1 / (1 + spread * mean))
    assert negative_binomial_log_pmf(deaths, mean, spread) == pytest.approx(expected, rel=1e-8, abs=1e-8)


@given(st.integers(0, 5000), st.floats(0.5, 2), st.floats(-20, -6))
def test_the_negative_binomial_tends_to_the_poisson_without_rounding_noise(deaths, ratio, log_spread):
    """Against its product formula, which has no log Γ of the size to cancel."""
    mean, spread = ratio * (deaths + 1), 10**log_spread
    rising = np.log1p(np.arange(deaths) * spread).sum()
    expected = stats.poisson.logpmf(deaths, mean) + mean + rising - (deaths + 1 / spread) * np.log1p(spread * mean)
    assert negative_binomial_log_pmf(deaths, mean, spread) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "priors"),
    [
        ("apci", None),
        ("plat", None),
        ("apci", {"long_term_rate": {"mean": "4%", "sd": "0.2%"}}),
        ("plat", {"improvement": {"mean": "4%", "sd": "0.2%"}}),
    ],
)
def test_a_forecast_is_the_model_with_its_later_years_unobserved(name, priors):
    """Given θ the posterior is normal, so the longer model's moments are exact."""
    data = as_counts(lee_carter_rates(np.random.default_rng(2), years=18, ages=7), lives=50_000)
    structure = structures_with(name, priors)[name]
    short = posterior_of(data.isel(year=slice(12)), structure, "normal")
    long = posterior_of(data.where(data.year < 1992), structure, "normal")
    theta, rng, count = find_mode(short, 0.1).theta, np.random.default_rng(0), 4000
    each = [
        np.array([normal.at(rng.standard_normal(len(normal.centre))) for _ in range(count)])
        for normal in (short.normal(theta), long.normal(theta))
    ]
    mean, variance = forecast_state(short, theta[None], each[0], [], rng).moments(data.age.values, 6)
    everywhere = posterior_of(data, structure, "normal")
    later = np.array([everywhere.log_rate(z).reshape(data.rate.shape)[..., -1] for z in each[1]])
    total = mean.var(axis=0) + variance.mean(axis=0)
    assert (np.abs(mean.mean(axis=0) - later.mean(axis=0)) < z_limit(28) * np.sqrt(2 * total / count)).all()
    assert (np.abs(total / later.var(axis=0) - 1) < z_limit(28) * np.sqrt(4 / count)).all()


@pytest.mark.parametrize("model", ["li-lee", "rh"])
def test_the_reported_parameters_rebuild_the_rates(counts, model):
    narrow = counts.assign_coords(age=counts.age.astype("uint8"), year=counts.year.astype("uint16"))
    result = fit(narrow, FitOptions(model=model, windows=10, draws=40))
    assert result.data.age.dtype == result.data.year.dtype == int
    last = result.posterior().sel(year=2009)
    period = (last.beta * last.kappa).sum("factor") if model == "li-lee" else last.beta * last.kappa
    cohort = last.gamma.sel(cohort=2009 - last.age) if model == "rh" else 0
    rebuilt = (last.alpha + period + cohort).mean(("chain", "draw"))
    np.testing.assert_allclose(rebuilt, members_of(result).groups["launch"].last_fitted.mean("path"), atol=1e-4)


@pytest.mark.parametrize(("model", "reference"), [("lc", "lee_carter_poisson"), ("cbd", "cbd_poisson_log")])
def test_the_poisson_posterior_sits_on_stmomos_estimates(shared, model, reference):
    """Every maximum-likelihood estimate lies within the posterior's central 95%."""
    theirs = json.loads((shared / "reference" / "stmomo.json").read_text())[reference]
    data = read_mortality(shared / "data" / "formats" / "england-wales-males-long.csv", sex="male")
    result = fit(data, FitOptions(model=model, likelihood="poisson", years="1961-2011", windows=51))
    ours = result.posterior().squeeze("sex")
    pairs = {"kappa": "kt"} | ({"alpha": "ax", "beta": "bx"} if model == "lc" else {})
    for name, other in pairs.items():
        z = (ours[name].mean(("chain", "draw")) - np.squeeze(theirs[other])) / ours[name].std(("chain", "draw"))
        print(model, name, f"is at most {float(abs(z).max()):.2f} posterior standard deviations away")
        assert abs(z).max() < 1.96
    assert result.converged


def test_li_lee_keeps_populations_together_and_learns_from_a_peer(counts):
    rate = lee_carter_rates(np.random.default_rng(3), years=30, ages=12)
    options = FitOptions(model="li-lee", windows=20, draws=200)
    alone, helped = fit(counts, options), fit(counts, options, peers=[as_counts(1.2 * rate[..., :-1], lives=10**6)])
    assert helped.posterior().sex.values.tolist() == ["female", "male", "peer 1 female", "peer 1 male"]
    assert helped.data_hash != alone.data_hash and "Peer 1: Unobserved: 24 cells" in " ".join(helped.notices)
    drifts = [each.posterior().drift.sel(factor="common") for each in (alone, helped)]
    assert (drifts[1].std("sex") < 1e-6).all() and (helped.posterior().drift.sel(factor="deviation") == 0).all()
    assert helped.posterior().beta.std(("chain", "draw")).mean() < alone.posterior().beta.std(("chain", "draw")).mean()


def test_li_lees_deviations_cannot_take_over_the_common_trend(shared):
    """US mortality has tilted over age, which one common factor fits badly. Were the deviations' mean to grow with
    their scale, a huge one would fit that, and ten years ahead the interval at 55 would span a factor of over 50."""
    data = read_mortality(*(shared / "data" / "hmd-recent" / "USA").glob("*.txt"))
    result = fit(data, FitOptions(model="li-lee", windows=40, draws=100))
    low, _, high = forecast(result, ForecastOptions(horizon=10)).rate.isel(year=-1)
    assert (high / low).max() < 1.5


def test_the_chains_start_apart_so_that_r_hat_sees_a_second_mode():
    """Each half of the ages has its own trend. β must follow the mean over the ages, which stands still, so it is far
    from 1 either way round. The data is its own mirror image, so the two modes have the same weight."""
    wave = 0.2 * np.cos(np.pi * (np.arange(16) + 0.5) / 16)
    rate = 0.02 * np.exp(np.outer(np.repeat([1, -1], 4), wave))[None]
    data = as_data(rate).assign(exposure=lambda data: 0 * data.rate + 50_000)
    result = fit(data, FitOptions(model="lc", likelihood="poisson", windows=16, ages="60-67", draws=200))
    young = result.posterior().beta.sel(age=slice(63)).sum("age").mean("draw")
    assert young.min() < 0 and young.max() > 1 and result.diagnostics.r_hat.item() > 1.5
    assert not result.converged


@given(st.integers(1, 40), st.integers(0, 1000))
def test_the_direct_call_to_lapack_gives_scipys_cholesky_factor(size, seed):
    root = np.random.default_rng(seed).standard_normal((size, size))
    matrix = root @ root.T + np.eye(size)
    cholesky(lower := np.tril(matrix))
    np.testing.assert_allclose(lower, linalg.cholesky(matrix, lower=True), atol=1e-12)
    with pytest.raises(np.linalg.LinAlgError):
        cholesky(-matrix)


def test_what_a_model_cannot_take_is_refused(counts, us):
    for data, options, peers, message in (
        (us, {"likelihood": "poisson"}, [], "needs exposures"),
        (counts, {"likelihood": "normal"}, [], "No deaths in"),
        (counts, {"zero_deaths": "refuse"}, [], "No deaths in"),
        (counts, {"model": "li-lee", "sex": "male"}, [], "several populations"),
        (counts, {"model": "li-lee"}, [counts], "repeats"),
        (counts, {"model": "li-lee"}, [counts.sel(age=slice(62, None))], "Peer 1: The ages 60-61"),
        (counts, {"model": "average"}, [counts], "Only the default model and Li-Lee"),
        (counts, {"model": "li-lee"}, [counts] * 6, "limit is 5"),
        (counts, {"horizons": 28}, [], "Too few years"),
        (
            as_counts(np.full((2, 40, 300), 0.1), 1000),
            {"model": "average", "windows": 300},
            [],
            "parameters, and the limit",
        ),
        (us, {"model": "average", "draws": 100_000}, [], "GB"),
    ):
        with pytest.raises(InputError, match=message):
            design_fit(data, FitOptions(**options), peers)
    with pytest.raises(InputError, match="needs an exposure"):
        mortality_model(us.sel(age=slice(60, 69)))
