"""The hedge optimiser, against closed forms, the worst case found directly, CVXPY and published values."""

import json

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar
from scipy.special import rel_entr

from longcast.hedging.static.barrier_solver import objective_value, optimise
from longcast.hedging.static.objective import Objective, Preference

LEVELS = st.sampled_from([None, 0.8, 0.95])


def long_only(count):
    return np.zeros(count), np.full(count, np.inf)


def market(seed, count=300, instruments=3):
    rng = np.random.default_rng(seed)
    factors = rng.standard_t(6, (count, 2))
    payoffs = -factors @ rng.uniform(0.2, 1, (2, instruments)) + rng.normal(0, 0.2, (count, instruments))
    return 50 + factors.sum(axis=1), payoffs - payoffs.mean(axis=0) + rng.uniform(0, 0.3, instruments)


def primal(loss, preference):
    """The worst case, maximised over the probabilities themselves. CVaR is the most that tail weights can give."""
    (aversion, level, radius), count = preference, len(loss)

    def objective(x):
        mean = x[:count] @ loss
        return mean + aversion * (x[:count] @ (loss - mean) ** 2 if level is None else x[count:] @ loss)

    constraints = [
        {"type": "eq", "fun": lambda x: x.reshape(2, -1).sum(axis=1) - 1},
        {"type": "ineq", "fun": lambda x: radius - rel_entr(x[:count], 1 / count).sum()},
        {"type": "ineq", "fun": lambda x: x[:count] / (1 - (level or 0.5)) - x[count:]},
    ]
    start, bounds = np.full(2 * count, 1 / count), [(1e-12, 1)] * 2 * count
    best = minimize(
        lambda x: -objective(x), start, bounds=bounds, constraints=constraints, tol=1e-13, options={"maxiter": 500}
    )
    return -best.fun


@pytest.mark.parametrize("level", [None, 0.6])
def test_the_robust_optimum_is_that_of_a_direct_primal_solve(level):
    liability, payoffs = market(1, count=8, instruments=1)
    liability, preference = liability - 50, Preference(2, level, 0.15)
    direct = minimize_scalar(
        lambda a: primal(liability + a * payoffs[:, 0], preference), bounds=(0, 5), options={"xatol": 1e-7}
    )
    holdings, status = optimise(liability, payoffs, preference, long_only(1))
    assert status == "optimal" and holdings[0] == pytest.approx(direct.x, abs=1e-4)
    assert objective_value(liability + payoffs @ holdings, preference) == pytest.approx(direct.fun, abs=1e-6)


@pytest.mark.parametrize("name", ["mean_variance", "mean_cvar"])
def test_the_reference_example_is_reproduced(shared, name):
    example = json.loads((shared / "reference" / "papers.json").read_text())["li_thesis"]["chapter3_robust_example"]
    given, expected = example["inputs"], example[name]
    liability, payoffs, chances = np.array(given["L"]), np.array(given["S"])[:, None], np.array(given["pi_hat"])
    for kind, radius in (("nominal", 0), ("robust", given["rho"])):
        preference = Preference(given["risk_weight_lambda"], given["alpha"] if name == "mean_cvar" else None, radius)
        holdings, status = optimise(liability, payoffs, preference, long_only(1), chances)
        reached = objective_value(liability + payoffs @ holdings, preference, chances)
        assert status == "optimal" and holdings[0] == pytest.approx(
            expected[f"{kind}_a"], abs=example["a_abs_tolerance"]
        )
        assert reached == pytest.approx(expected[f"{kind}_value"], abs=example["value_abs_tolerance"])
    for holding, worst in expected["worst_case_value_at_a"].items():
        reached = objective_value(liability + float(holding) * payoffs[:, 0], preference, chances)
        assert reached == pytest.approx(worst, abs=example["value_abs_tolerance"])


@given(st.integers(0, 10**6), st.floats(0.1, 1e6))
def test_mean_variance_with_short_sales_is_a_regression(seed, aversion):
    liability, payoffs = market(seed)
    covariance = np.cov(liability, payoffs.T, ddof=0)
    expected = -np.linalg.solve(covariance[1:, 1:], covariance[0, 1:] + payoffs.mean(axis=0) / (2 * aversion))
    holdings, status = optimise(
        liability, payoffs, Preference(aversion, None, 0), (np.full(3, -np.inf), np.full(3, np.inf))
    )
    assert status == "optimal" and holdings == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("radius", [0, 0.1, 1])
@pytest.mark.parametrize("level", [None, 0.9])
def test_cvxpy_finds_the_same_optimum_within_limits(level, radius):
    liability, payoffs = market(2, count=100, instruments=4)
    liability, most = liability - 50, np.array([9, 9, 9, 0.2])
    holdings, pivot, zeta, eta = cp.Variable(4, nonneg=True), cp.Variable(), cp.Variable(nonneg=True), cp.Variable()
    loss, cost, cones = liability + payoffs @ holdings, cp.Variable(100), cp.Variable(100)
    risk = cp.square(loss - pivot) if level is None else pivot + cp.pos(loss - pivot) / (1 - level)
    constraints, objective = [holdings <= most, cost >= loss + 2 * risk], cp.mean(cost)
    if radius:
        constraints.append(cp.ExpCone(cost - eta - zeta, zeta * np.ones(100), cones))
        objective = radius * zeta + eta + cp.mean(cones)
    problem, preference = cp.Problem(cp.Minimize(objective), constraints), Preference(2, level, radius)
    problem.solve(cp.CLARABEL)
    ours, status = optimise(liability, payoffs, preference, (np.zeros(4), most))
    assert status == problem.status == "optimal" and ours == pytest.approx(holdings.value, abs=1e-3)
    assert objective_value(liability + payoffs @ ours, preference) == pytest.approx(problem.value, abs=1e-6)


@given(st.integers(0, 10**6), LEVELS, st.sampled_from([0, 1e-4, 0.1, 3]), st.floats(0.01, 1e4))
def test_no_nearby_holding_is_better(seed, level, radius, aversion):
    (liability, payoffs), preference = market(seed), Preference(aversion, level, radius)
    holdings, status = optimise(liability, payoffs, preference, long_only(3))
    best = objective_value(liability + payoffs @ holdings, preference)
    assert status == "optimal" and (holdings >= 0).all()
    for move in np.random.default_rng(seed).normal(0, 0.003, (3, 3)):
        assert objective_value(liability + payoffs @ (holdings + move).clip(0), preference) > best - 1e-7 * (
            1 + aversion
        )


@pytest.mark.parametrize("level", [None, 0.95])
def test_a_vanishing_radius_gives_the_nominal_hedge(level):
    liability, payoffs = market(3)
    nominal, nearly = (
        optimise(liability, payoffs, Preference(5, level, radius), long_only(3)) for radius in (0, 1e-12)
    )
    assert nearly.status == "optimal" and nearly.holdings == pytest.approx(nominal.holdings, abs=1e-4)


def test_an_arbitrage_is_unbounded_and_twins_are_not():
    liability, payoffs = market(4, instruments=1)
    preference, free = Preference(5, None, 0.1), (np.full(2, -np.inf), np.full(2, np.inf))
    assert optimise(liability, np.hstack([payoffs, payoffs + 0.01]), preference, free).status == "unbounded"
    alone = optimise(liability, payoffs, preference, long_only(1)).holdings
    for bounds in (free, long_only(2)):
        twins, status = optimise(liability, np.hstack([payoffs, payoffs]), preference, bounds)
        assert status == "optimal" and twins.sum() == pytest.approx(alone[0], abs=1e-5)


@pytest.mark.parametrize("level", [None, 0.9])
def test_the_derivatives_are_those_of_the_value(level):
    liability, payoffs = market(5, count=50, instruments=2)
    objective = Objective(liability - 50, payoffs.T.copy(), np.full(50, 0.02), Preference(2, level, 0.1))
    x, steps = np.array([0.4, 0.7, 0.3, 2.0]), 1e-6 * np.eye(4)
    gradient, hessian = objective.derivatives(x, 0.1)
    differences = [(objective.value(x + h, 0.1) - objective.value(x - h, 0.1)) / 2e-6 for h in steps]
    second = [(objective.derivatives(x + h, 0.1)[0] - objective.derivatives(x - h, 0.1)[0]) / 2e-6 for h in steps]
    np.testing.assert_allclose(gradient, differences, atol=1e-7)
    np.testing.assert_allclose(hessian, second, atol=1e-6)
