"""Simulation-based calibration of the default's engine. The truth and the deaths are drawn by its PyMC model."""

import numpy as np
import pymc as pm
import pytest

from longcast.inference.methods.kalman.approximation.laplace import approximate, find_mode
from longcast.inference.methods.kalman.approximation.simulation_smoother import drawn_surfaces
from longcast.inference.methods.kalman.draws import drawn, reported
from longcast.models.gapc.likelihood import Observations
from longcast.models.structural.defaults import structural_priors
from longcast.models.structural.observation import Irregularities, Window
from longcast.models.structural.priors import PARAMETERS, hyperprior
from longcast.models.structural.pymc_model import build_structural_model
from longcast.models.structural.system import state_space

from support.calibration import least_p_value

AGES, SEXES, YEARS, DRAWS = np.arange(42, 48), ["female", "male"], 12, 20
SHAPE = 2, len(AGES), YEARS  # to 2024, so through the pandemic
NAMES = "standard", "long_term_rate", "drift", "excess", "log_rate"


def system_of(priors, likelihood):
    own = structural_priors(priors, likelihood)
    return state_space(AGES, AGES, SEXES, (2020, 2021, 2022), hyperprior(own, likelihood, {}), own)


def window_of(deaths, lives, likelihood):
    """With a year that is missing. The effects of single ages and years of birth are no part of the engine."""
    used, exposure = np.broadcast_to(np.arange(YEARS) != 3, SHAPE), np.full(SHAPE, float(lives))
    none = Irregularities(np.zeros(SHAPE[:2]), np.zeros(YEARS + len(AGES)), 1960)
    return Window(Observations(likelihood, AGES, used, deaths / lives, deaths, exposure), 2024, none)


def quantities(z, long_term_rate, drift, excess, log_rate, window):
    """Every parameter, some cells of the surface, and the likelihood, which catches errors that the margins miss."""
    cells = log_rate[:, *window.seen.cells]
    deaths, mean = window.seen.deaths[window.seen.cells], window.seen.exposure[window.seen.cells] * np.exp(cells)
    parts = z, long_term_rate, drift, excess, log_rate[:, :, ::5][..., [0, 3, -1]], (deaths * cells - mean).sum(axis=1)
    return np.hstack([each.reshape(len(z), -1) for each in parts])


def ranks(replicates, lives, likelihood, true_priors, engine_priors):
    template, engine = window_of(np.ones(SHAPE), lives, likelihood), system_of(engine_priors, likelihood)
    model = build_structural_model(true := system_of(true_priors, likelihood), template, SEXES)
    simulated = pm.draw([model[name] for name in (*NAMES, "deaths")], replicates, random_seed=1, mode="FAST_COMPILE")
    rng, is_free, found = np.random.default_rng(2), engine.hyperprior.spread > 0, []
    for number, (z, *truth, seen) in enumerate(zip(*simulated, strict=True)):
        deaths = np.zeros(SHAPE)
        deaths[template.seen.cells] = seen
        window = window_of(deaths, lives, likelihood)
        posterior = approximate(engine, window, find_mode(engine, window))
        draws = drawn(posterior, rng.standard_normal((DRAWS, len(PARAMETERS) + len(posterior.mean))))
        own = reported(engine, window, draws, np.array(SEXES)).astype(float)
        surfaces = np.concatenate([each for each, _ in drawn_surfaces(engine, window, posterior.centre, own, number)])
        values = (own[name].values.reshape(DRAWS, -1) for name in NAMES[1:-1])
        of_draws = quantities(engine.hyperprior.values(draws.z)[:, is_free], *values, surfaces, window)
        of_truth = quantities(true.hyperprior.values(z)[None, is_free], *(np.array([each]) for each in truth), window)
        found.append(np.sum(of_draws < of_truth, axis=0))
    return np.array(found)


CHANGED = {
    "long_term_rate": {"mean": "0.5%", "sd": "1%"},
    "lasting_shock": {"median": "2%", "log_sd": 0.2},
    "lasting_share": {"median": "40%"},
    "drift_half_life": 10,
}
CASES = {
    "many deaths": (500_000, "negative-binomial", None),
    "few deaths": (5000, "negative-binomial", None),
    "other priors": (100_000, "poisson", CHANGED),
}
SHORT = 150  # replicates, which are enough to notice each of the wrong priors below


@pytest.mark.parametrize(
    ("case", "replicates"),
    [
        pytest.param("many deaths", SHORT, marks=pytest.mark.slow),
        *(pytest.param(case, 1000, marks=pytest.mark.study) for case in CASES),
    ],
)
def test_ranks_are_uniform(case, replicates):
    lives, likelihood, priors = CASES[case]
    print("p =", p := least_p_value(ranks(replicates, lives, likelihood, priors, priors), DRAWS))
    assert p > 0.001


@pytest.mark.parametrize(
    "wrong",
    [
        pytest.param({"long_term_rate": {"mean": "1.25%"}}, marks=pytest.mark.slow),
        pytest.param({"long_term_rate": {"sd": "0.15%"}}, marks=pytest.mark.study),
        pytest.param({"lasting_shock": {"median": "1.4%"}}, marks=pytest.mark.study),
        pytest.param({"excess_fade": {"median": "50%"}}, marks=pytest.mark.study),
    ],
    ids=str,
)
def test_the_check_notices_a_wrong_prior(wrong):
    print("p =", p := least_p_value(ranks(SHORT, 500_000, "negative-binomial", None, wrong), DRAWS))
    assert p < 0.001
