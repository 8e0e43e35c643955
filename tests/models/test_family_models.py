"""The family's PyMC models: their density against the manual's and the sampler's, and their draws against that."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

from longcast.inference.methods.model_average.metropolis.gaussian_approximation import Posterior
from longcast.models import default_priors, mortality_model
from longcast.models.gapc import priors as family_priors
from longcast.models.gapc.catalogue import MEMBERS, NAMED, STRUCTURES
from longcast.models.gapc.defaults import structures_with
from longcast.models.gapc.likelihood import Observations
from longcast.models.priors.usual_rates import usual_log_rate

from support import stated_family
from support.simulated import as_counts, lee_carter_rates, z_limit

PLAIN = {"mode": "FAST_COMPILE"}
# The same priors, as a user writes them and as `stated_family` takes them.
CHANGED = {
    "level_sd": 0.4,
    "improvement": {"mean": "2%", "sd": "1%"},
    "long_term_rate": {"mean": "1%", "sd": "0.5%"},
    "improvement_tilt": "3%",
    "stochastic_drift": "0.6%",
    "level_shock": {"median": "1%", "log_sd": 0.3},
    "cohort_shock": {"median": "1%"},
}
STATED = {
    "level_sd": 0.4,
    "improvement": (0.02, 0.01),
    "long_term_rate": (0.01, 0.005),
    "improvement_tilt": 0.03,
    "stochastic_drift": 0.006,
    "scales": {"level": (0.01, 0.3), "generation": (0.01, 0.7)},
}
CASES = [
    *((name, "negative-binomial", False) for name in NAMED),
    *((name, "poisson", True) for name in ("rh", "m7", "li-lee", "apci")),
    ("m6", "normal", False),
]


@pytest.fixture(scope="module")
def tiny():
    data = as_counts(lee_carter_rates(np.random.default_rng(1), years=9, ages=6), lives=3000)
    return data.where(data.year != 1984)


def built(data, name, likelihood, is_changed):
    """The PyMC model, and the sampler's view of the same posterior."""
    has = default_priors(name, "poisson").given.keys() | {"level_sd"}
    priors = {prior: value for prior, value in CHANGED.items() if prior in has and is_changed}
    parts = (data[name].values for name in ("rate", "deaths", "exposure"))
    seen = Observations(likelihood, data.age.values, data.rate.notnull().values, *parts)
    return mortality_model(data, name, likelihood, priors=priors), Posterior(structures_with(name, priors)[name], seen)


def densities(data, name, likelihood, is_changed):
    """[point, (PyMC's, the manual's, the sampler's)], all in terms of α, κ and γ."""
    model, posterior = built(data, name, likelihood, is_changed)
    names = [each.name for each in model.deterministics]
    outputs = model.replace_rvs_by_values(model.deterministics)
    evaluate, linear = (
        model.compile_fn(each, inputs=model.value_vars, on_unused_input="ignore", **PLAIN)
        for each in ([model.logp(), *outputs], outputs[names.index("linear")])
    )
    rng, (mean, sd), found = np.random.default_rng(0), posterior.layout.hyperprior, []
    shapes = model.eval_rv_shapes()
    for _ in range(3):
        point = {each.name: rng.standard_normal(shapes[each.name]) for each in model.value_vars}
        point["theta"] = mean + 0.5 * point["theta"] * sd
        density, *values = evaluate(point)
        p = dict(zip(names, values, strict=True)) | {"noise_pattern": posterior.observed.noise_pattern}
        p["theta"], z = dict(zip(model.coords["hyperparameter"], point["theta"], strict=True)), p["linear"]
        usual = usual_log_rate(data.age.values)
        stated = stated_family.log_density(name, likelihood, data, p, usual, **(STATED if is_changed else {}))

        posterior.set_betas(tuple(p[f"beta_{block.term.name}"] for block in posterior.free))
        normal = posterior.normal(point["theta"])
        root = np.tril(normal.root)
        given_theta = np.log(root.diagonal()).sum() - 0.5 * np.sum((root.T @ z - normal.centre) ** 2)
        found.append(
            [density, stated, normal.log_density + given_theta + posterior.correction(normal, posterior.log_rate(z))]
        )
    jacobian = [linear(point | {"standard": point["standard"] + unit}) - z for unit in np.eye(len(z))]
    return np.array(found) - [np.linalg.slogdet(jacobian)[1], 0, 0]


def test_every_model_and_member_has_a_name():
    assert sorted(map(id, NAMED.values())) == sorted(map(id, [*STRUCTURES.values(), *MEMBERS.values()]))


@pytest.mark.parametrize(("name", "likelihood", "is_changed"), CASES)
def test_pymc_and_the_sampler_have_the_stated_density(tiny, name, likelihood, is_changed):
    """The sampler's is up to a constant."""
    pymc, stated, sampler = densities(tiny, name, likelihood, is_changed).T
    np.testing.assert_allclose(pymc, stated, rtol=0, atol=1e-4)
    assert np.ptp(sampler - stated) < 1e-4


def test_a_wrong_prior_that_both_share_is_noticed(tiny, monkeypatch):
    monkeypatch.setitem(family_priors.SCALES, "birth_year", (0.0055, 1.0))
    pymc, stated, sampler = densities(tiny, "apc", "poisson", False).T
    assert np.ptp(pymc - sampler) < 1e-4 and np.ptp(pymc - stated) > 0.01


@pytest.mark.parametrize(("name", "is_changed"), [("rh", True), ("plat", False), ("m7", True), ("li-lee", True)])
def test_the_priors_draws_have_its_density(tiny, name, is_changed):
    """Given θ, the vector is normal with the sampler's precision. Standardised by that, it is white."""
    (model, posterior), count, white = built(tiny, name, "poisson", is_changed), 400, []
    for theta, z in zip(*pm.draw([model["theta"], model["linear"]], count, random_seed=1, **PLAIN), strict=True):
        precision, score, _ = posterior.prior(theta)
        root = np.linalg.cholesky(np.tril(precision) + np.tril(precision, -1).T)
        white.append(root.T @ z - np.linalg.solve(root, score))
    limit = z_limit(2 * len(z))
    assert np.abs(np.mean(white, axis=0)).max() < limit / np.sqrt(count)
    assert np.abs(stats.norm.isf(stats.chi2.sf(np.sum(np.square(white), axis=0), count))).max() < limit


@pytest.mark.parametrize("likelihood", ["poisson", "negative-binomial"])
def test_fractional_deaths_keep_their_fractions_and_whole_ones_are_drawn(likelihood):
    from scipy.special import gammaln

    data = as_counts(lee_carter_rates(np.random.default_rng(1), years=4, ages=3), lives=3000)
    data = data.assign(deaths=data.deaths + 0.37, rate=(data.deaths + 0.37) / 3000)
    model = pm.do(
        mortality_model(data, "apc", likelihood),
        {"log_rate": np.full((2, 3, 4), -4.0), "scale": np.full(5 + (likelihood != "poisson"), 0.2)},
    )
    deaths, mean, size = data.deaths.values, 3000 * np.exp(-4), 25
    np.testing.assert_allclose(model.rvs_to_values[model["deaths"]].eval(mode="FAST_COMPILE"), deaths)
    if likelihood == "poisson":
        expected, law = deaths * np.log(mean) - mean - gammaln(deaths + 1), stats.poisson(mean)
    else:
        chance = size / (size + mean)
        ways = gammaln(deaths + size) - gammaln(size) - gammaln(deaths + 1)
        expected, law = ways + size * np.log(chance) + deaths * np.log1p(-chance), stats.nbinom(size, chance)
    np.testing.assert_allclose(pm.logp(model["deaths"], deaths).eval(mode="FAST_COMPILE"), expected)
    drawn = pm.draw(model["deaths"], 500, random_seed=1, **PLAIN).ravel()
    edges = np.r_[-1, law.ppf(np.arange(0.1, 1, 0.1)), 1e9] + 0.5
    assert (drawn % 1 == 0).all()
    assert stats.chisquare(np.histogram(drawn, edges)[0], np.diff(law.cdf(edges)) * drawn.size).pvalue > 0.001
