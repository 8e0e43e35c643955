"""The age-period-cohort family: its PyMC model, the sampler held to it, and published estimates."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

from longcast.inference import FitOptions, fit
from longcast.inference.fit_file import members_of
from longcast.inference.methods.choice import design_fit
from longcast.inference.methods.model_average.last_state import forecast_state
from longcast.inference.methods.model_average.metropolis.gaussian_approximation import Posterior
from longcast.inference.methods.model_average.metropolis.linear_algebra import cholesky
from longcast.inference.methods.model_average.metropolis.mode import find_mode
from longcast.models import mortality_model
from longcast.models.gapc.catalogue import MEMBERS, STRUCTURES
from longcast.models.gapc.likelihood import Observations, negative_binomial_log_pmf
from longcast.mortality import InputError, read_mortality

from support.simulated import as_counts, lee_carter_rates, z_limit

ALL = MEMBERS | STRUCTURES


@pytest.fixture(scope="module")
def tiny():
    data = as_counts(lee_carter_rates(np.random.default_rng(1), years=9, ages=6), lives=300)
    return data.where(data.year != 1984)


def posterior_of(data, structure, likelihood="negative-binomial"):
    parts = (data[name].values for name in ("rate", "deaths", "exposure"))
    return Posterior(structure, Observations(likelihood, data.age.values, data.rate.notnull().values, *parts))


@given(st.integers(0, 5000), st.floats(0.01, 5000), st.floats(1e-4, 2))
def test_the_negative_binomial_is_scipys(deaths, mean, spread):
    expected = stats.nbinom.logpmf(deaths, 1 / spread, 1 / (1 + spread * mean))
    assert negative_binomial_log_pmf(deaths, mean, spread) == pytest.approx(expected, rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "likelihood"), [*((name, "negative-binomial") for name in ALL), ("rh", "poisson"), ("m6", "normal")]
)
def test_the_sampler_has_the_density_of_the_pymc_model(tiny, name, likelihood):
    data = tiny.assign(rate=tiny.rate + 1e-3) if likelihood == "normal" else tiny
    model, posterior = mortality_model(data, name, likelihood), posterior_of(data, ALL[name], likelihood)
    wanted = [model["linear"], *(model[f"beta_{block.term.name}"] for block in posterior.free)]
    outputs = [model.logp(), *model.replace_rvs_by_values(wanted)]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE")
    rng, differences = np.random.default_rng(0), []
    for _ in range(3):
        point = {each.name: rng.standard_normal(model.eval_rv_shapes()[each.name]) for each in model.value_vars}
        point["theta"] = posterior.layout.hyperprior[0] + 0.5 * point["theta"] * posterior.layout.hyperprior[1]
        density, z, *betas = evaluate(point)
        posterior.set_betas(tuple(betas))
        normal = posterior.normal(point["theta"])
        root = np.tril(normal.root)
        given_theta = np.log(root.diagonal()).sum() - 0.5 * np.sum((root.T @ z - normal.centre) ** 2)
        differences.append(
            density - normal.log_density - given_theta - posterior.correction(normal, posterior.log_rate(z))
        )
    assert np.ptp(differences) < 1e-4


@pytest.mark.parametrize("name", ["apci", "plat"])
def test_a_forecast_is_the_model_with_its_later_years_unobserved(name):
    """Given θ the posterior is normal, so the longer model's moments are exact."""
    data = as_counts(lee_carter_rates(np.random.default_rng(2), years=18, ages=7), lives=50_000)
    short = posterior_of(data.isel(year=slice(12)), ALL[name], "normal")
    long = posterior_of(data.where(data.year < 1992), ALL[name], "normal")
    theta, rng, count = find_mode(short, 0.1).theta, np.random.default_rng(0), 4000
    each = [
        np.array([normal.at(rng.standard_normal(len(normal.centre))) for _ in range(count)])
        for normal in (short.normal(theta), long.normal(theta))
    ]
    mean, variance = forecast_state(short, theta[None], each[0], [], rng).moments(data.age.values, 6)
    everywhere = posterior_of(data, ALL[name], "normal")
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
