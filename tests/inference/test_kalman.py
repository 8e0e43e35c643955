"""The default's engine, against the same model written out as one multivariate normal, and against its PyMC model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from longcast.inference import FitOptions, fit
from longcast.inference.methods.choice import design_fit
from longcast.inference.methods.kalman.approximation import laplace
from longcast.inference.methods.kalman.approximation.marginals import RADIUS, marginal
from longcast.inference.methods.kalman.approximation.simulation_smoother import coefficients
from longcast.inference.methods.kalman.draws import drawn
from longcast.models.structural.age_basis import PERIOD_KNOTS, splines
from longcast.models.structural.priors import FADE, LASTING, NOISE
from longcast.models.structural.pymc_model import build_structural_model

from support.simulated import as_counts, as_data, lee_carter_rates, z_limit

Z = np.array([0.3, -0.5, 0.8, 0.2, -1, 0.6, 0.4, -0.7])


def small_design(likelihood="normal", lives=20_000, years=9):
    """Through the pandemic, with a missing year and a missing cell."""
    rate = lee_carter_rates(np.random.default_rng(1), years=years, ages=7)
    labels = {"first_year": 2025 - years, "first_age": 42}
    data = as_data(rate, **labels) if likelihood == "normal" else as_counts(rate, lives, **labels)
    data.rate.values[..., 2] = data.rate.values[0, 3, 5] = np.nan
    design = design_fit(data, FitOptions(windows=years, ages="42-48", likelihood=likelihood))
    return design.own.system, design.window(years)


def written_out(system, years, z):
    """The mean of the smooth log m[year, sex, age], its loading on all the standard normals, and the last state's."""
    sizes, values = system.multipliers(z), system.hyperprior.values(z)
    start, steps, transitory = (each.root(sizes) for each in (system.start, system.steps, system.transitory))
    excess_steps = np.eye(len(start))[:, system.excess_states]
    state, mean, rows, means, passing = start, system.start_mean, [], [], []
    for year in years:
        if year > years[0]:
            state, mean = np.hstack([system.transition @ state, steps]), system.transition @ mean
        if year in (2020, 2021, 2022):
            state = np.hstack([state, excess_steps])
        after = max(year - 2022, 0)
        left = values[LASTING] + (1 - values[LASTING]) * (1 - values[FADE]) ** after
        rows.append((system.observation + left * system.excess) @ state)
        means.append(system.observation @ mean)
        passing.append(np.hstack([transitory, (year >= 2020) * 0.3 * 0.75**after * system.excess]))
    lasting = np.vstack([np.pad(row, ((0, 0), (0, state.shape[1] - row.shape[1]))) for row in rows])
    to_cells = np.kron(np.eye(len(years) * system.sexes), system.basis)
    loading = to_cells @ np.hstack([lasting, block_diag(*passing)])
    return to_cells @ np.ravel(means), loading, mean, np.pad(state, ((0, 0), (0, loading.shape[1] - state.shape[1])))


def test_the_filter_and_smoother_equal_one_multivariate_normal():
    system, window = small_design()
    mean, loading, last_mean, last_loading = written_out(system, window.years, Z)
    used = np.moveaxis(window.seen.used, 2, 0).ravel()
    y = (np.log(np.moveaxis(window.seen.rate, 2, 0)) - window.offset).ravel()[used]
    noise = np.resize(system.hyperprior.values(Z)[NOISE] * window.noise_sd, len(used))[used]
    covariance = loading[used] @ loading[used].T + np.diag(noise**2)
    gain = np.linalg.solve(covariance, loading[used]).T
    shocks, spread = gain @ (y - mean[used]), np.eye(len(gain)) - gain @ loading[used]

    found = laplace.log_posterior(system, window, laplace.surface_at(system, window, Z), Z[None])
    expected = stats.multivariate_normal(mean[used], covariance).logpdf(y) - Z @ Z / 2
    assert found.log_likelihood[0] == pytest.approx(expected, abs=1e-5)
    np.testing.assert_allclose(found.surface.mean.ravel(), mean + loading @ shocks, atol=1e-8)
    np.testing.assert_allclose(found.surface.variance.ravel(), np.diag(loading @ spread @ loading.T), atol=1e-9)
    np.testing.assert_allclose(found.last.mean.ravel(), last_mean + last_loading @ shocks, atol=1e-7)
    np.testing.assert_allclose(found.last.covariance[0], last_loading @ spread @ last_loading.T, atol=1e-7)


def test_the_drift_and_the_excess_are_the_means_of_their_curves_over_the_ages():
    """The drift's curve is next year's trend less this year's."""
    system, _ = small_design()
    state = np.random.default_rng(0).standard_normal((3, len(system.transition)))
    now, later = (system.curves(each @ system.observation.T) for each in (state, state @ system.transition.T))
    readings = system.means_over_ages()
    np.testing.assert_allclose(state @ readings["drift"], (later - now).mean(axis=2))
    np.testing.assert_allclose(state @ readings["excess"], system.curves(state @ system.excess.T).mean(axis=2))


@pytest.mark.parametrize("is_last_state_known", [False, True])
def test_the_simulation_smoother_draws_from_that_normal(is_last_state_known):
    """Given the data, and perhaps that the trend in the last year is that of one draw from its posterior."""
    (system, window), rng, count = small_design(), np.random.default_rng(0), 1500
    mean, loading, last_mean, last_loading = written_out(system, window.years, Z)
    used = np.moveaxis(window.seen.used, 2, 0).ravel()
    y = (np.log(np.moveaxis(window.seen.rate, 2, 0)) - window.offset).ravel()[used]
    noise = np.resize(system.hyperprior.values(Z)[NOISE] * window.noise_sd, len(used))[used]
    spread = np.linalg.inv(np.eye(loading.shape[1]) + loading[used].T / noise**2 @ loading[used])
    shocks = spread @ loading[used].T @ ((y - mean[used]) / noise**2)
    reading = system.observation[: None if is_last_state_known else 0]
    known = reading @ last_loading
    surprise = known @ np.linalg.cholesky(spread) @ rng.standard_normal(len(spread))
    stored = np.tile(reading @ last_mean + known @ shocks + surprise, (count, 1))
    gain = np.linalg.solve(known @ spread @ known.T, known @ spread).T
    shocks, spread = shocks + gain @ surprise, spread - gain @ known @ spread

    near = laplace.surface_at(system, window, Z)
    u = coefficients(system, window, near, np.tile(Z, (count, 1)), reading, stored, rng)
    off = system.curves(u).reshape(count, -1) - mean - loading @ shocks
    mixes = np.hstack([np.eye(len(mean)), rng.standard_normal((len(mean), 100))])  # which test the correlations
    z = off @ mixes / np.sqrt(np.diag(mixes.T @ loading @ spread @ loading.T @ mixes))
    limit = z_limit(2 * z.shape[1]) / np.sqrt(count)
    assert np.abs(z.mean(axis=0)).max() < limit and np.abs(z.var(axis=0) - 1).max() < np.sqrt(2) * limit


@pytest.mark.parametrize("likelihood", ["normal", "poisson", "negative-binomial"])
def test_the_gradient_is_that_of_the_log_posterior(likelihood):
    """The noise's is itself a difference, over a step of 0.001."""
    system, window = small_design(likelihood)
    near, nudges = laplace.surface_at(system, window, Z), 1e-3 * np.eye(len(Z))
    found = laplace.log_posterior(system, window, near, np.vstack([Z, Z + nudges, Z - nudges]))
    up, down = np.split(found.log_likelihood[1:], 2)
    np.testing.assert_allclose(found.gradient[0, 1:], (up - down)[1:] / 2e-3, atol=1e-4)
    assert found.gradient[0, 0] == pytest.approx((up - down)[0] / 2e-3, abs=2e-3 * window.seen.used.sum())


@pytest.mark.slow
@pytest.mark.pymc
@pytest.mark.parametrize("likelihood", ["normal", "poisson", "negative-binomial"])
def test_the_pymc_model_is_that_normal_with_its_likelihood(likelihood):
    system, window = small_design(likelihood)
    model, rng = build_structural_model(system, window, ["female", "male"]), np.random.default_rng(0)
    point = {name: rng.standard_normal(each.shape) / 4 for name, each in model.initial_point().items()} | {
        "standard": Z
    }
    excess = iter(point["excess_steps"])
    lasting = [
        [point["start"][0] if not at else point["steps"][at - 1], next(excess) if 2020 <= year <= 2022 else []]
        for at, year in enumerate(window.years)
    ]
    of_excess = np.zeros((len(window.years), len(system.transition)))
    of_excess[window.years >= 2020, system.excess_states] = point["excess_transitory"]
    shocks = np.r_[*(part for pair in lasting for part in pair), np.hstack([point["transitory"], of_excess]).ravel()]
    mean, loading, *_ = written_out(system, window.years, Z)
    log_rate = ((mean + loading @ shocks).reshape(window.offset.shape) + window.offset)[window.places]

    seen, sd = window.seen, system.hyperprior.values(Z)[NOISE] * window.noise_sd[window.places[1:]]
    if likelihood == "normal":
        each = stats.norm.logpdf(np.log(seen.rate[seen.cells]), log_rate, sd)
    else:
        deaths, expected = seen.deaths[seen.cells].round(), seen.exposure[seen.cells] * np.exp(log_rate)
        is_poisson = likelihood == "poisson"
        law = stats.poisson(expected) if is_poisson else stats.nbinom(sd**-2, 1 / (1 + sd**2 * expected))
        each = law.logpmf(deaths)
    prior = sum(stats.norm.logpdf(values).sum() for values in point.values())
    assert model.compile_logp(mode="FAST_COMPILE")(point) == pytest.approx(each.sum() + prior, rel=1e-8)


@pytest.mark.parametrize("lives", [150, 200_000], ids=["sparse", "many deaths"])
def test_the_approximation_agrees_with_importance_sampling(lives):
    system, window = small_design("negative-binomial", lives)
    found, rng = laplace.approximate(system, window, laplace.find_mode(system, window)), np.random.default_rng(0)
    steps = rng.standard_t(6, (600, len(Z)))
    z = found.centre + steps @ found.root.T
    log_weight = laplace.log_posterior(system, window, found.surface, z).log_likelihood - stats.t.logpdf(steps, 6).sum(
        1
    )
    weight = np.exp(log_weight - np.logaddexp.reduce(log_weight))
    own = drawn(found, rng.standard_normal((50_000, len(Z) + len(found.mean)))).z
    for measure in (lambda each: each, lambda each: np.abs(each - found.centre)):
        exact = weight @ measure(z)
        error = np.sqrt(weight**2 @ (measure(z) - exact) ** 2)
        assert (np.abs(measure(own).mean(axis=0) - exact) < z_limit(32) * error).all()


@given(st.floats(-1, 1), st.floats(0.5, 2))
def test_a_normal_marginal_comes_back(mean, sd):
    points = np.array([0, RADIUS, -RADIUS])
    found = marginal(stats.norm.logpdf(points, mean, sd), (mean - points) / sd**2, 0.01)
    assert (found.mean, found.variance) == pytest.approx((mean, sd**2), abs=1e-4)


def test_the_efficiency_is_that_of_importance_weights():
    """For the density exp(−½ a² − ½ b² + c a (b² − 1)), where c is small."""
    c, points = 0.05, RADIUS * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
    a, b = points.T
    efficiency = laplace._efficiency(np.c_[-a + c * (b**2 - 1), -b + 2 * c * a * b])
    a, b = np.random.default_rng(0).standard_normal((2, 400_000))
    assert -np.log(efficiency) == pytest.approx(np.var(c * a * (b**2 - 1)), rel=0.05)


def test_a_search_that_is_cut_short_fails_the_fit(monkeypatch):
    noisy = as_counts(lee_carter_rates(np.random.default_rng(0), noise=0.3), lives=1e6)
    assert fit(noisy, FitOptions(windows=20)).converged
    monkeypatch.setattr(laplace, "_MOST_STEPS", 1)
    monkeypatch.setattr(laplace, "_MOST_ROUNDS", 1)
    result = fit(noisy, FitOptions(windows=20))
    assert not result.converged and "a last step of up to" in result.notices[-1]


@given(st.integers(0, 90), st.integers(12, 60))
def test_the_basis_spans_the_cubic_splines(first, count):
    ages = np.arange(first, first + count)
    inner = PERIOD_KNOTS[(first + 1 < PERIOD_KNOTS) & (ages[-1] - 2 > PERIOD_KNOTS)]
    design = BSpline.design_matrix(ages * 1.0, np.r_[[first] * 4, inner, [ages[-1]] * 4], 3).toarray()
    basis = splines(ages, PERIOD_KNOTS)
    np.testing.assert_allclose(basis @ basis.T @ design, design, atol=1e-6)
    np.testing.assert_allclose(basis.T @ basis, np.eye(basis.shape[1]), atol=1e-9)
