"""Each fast engine's draws against those of NUTS on the PyMC model, which is the definition."""

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import stats

from longcast.inference import ArvizOptions, FitOptions, ForecastOptions, fit, forecast, to_arviz
from longcast.inference.methods.model_average.metropolis.gaussian_approximation import Posterior
from longcast.models import cbd_model, lee_carter_model
from longcast.models.state_space.specification import FAMILIES
from longcast.mortality import read_mortality

from support.simulated import as_counts, lee_carter_rates, z_limit

BUILDERS = {"lc": lee_carter_model, "cbd": cbd_model}


def z_scores(first, second, second_error):
    """Of the difference in each parameter's mean, and in its mean distance from the centre."""
    z = []
    for name in first:
        centre = second[name].mean(("chain", "draw"))
        for measure in (lambda x: x, lambda x, centre=centre: abs(x - centre)):
            one, other = measure(first[name]), measure(second[name])
            gap = one.mean(("chain", "draw")) - other.mean(("chain", "draw"))
            z.extend((gap / np.hypot(error_within_chains(one), second_error(other))).values.ravel())
    return np.array(z)


def error_within_chains(values):
    return az.mcse(values.to_dataset(name="x"), method="mean")["x"]


def error_between_runs(values):
    return values.mean("draw").std("chain", ddof=1) / np.sqrt(values.sizes["chain"])


@pytest.mark.study
@pytest.mark.parametrize("has_gaps", [False, True], ids=["complete", "gaps"])
@pytest.mark.parametrize("model", BUILDERS)
def test_gibbs_agrees_with_nuts_on_a_dutch_window(dutch, model, has_gaps):
    import nutpie

    data = dutch.sel(age=slice(65, 84), year=slice(1980, 1999)).copy(deep=True)
    if has_gaps:
        data.rate.values[np.random.default_rng(0).random(data.rate.shape) < 0.05] = np.nan
        data.rate.loc[{"year": [1988, 1999]}] = np.nan
    compiled = nutpie.compile_pymc_model(BUILDERS[model](data))
    # Long runs of nutpie 0.16.8 differ from each other by up to six of ArviZ's standard errors, so its error is
    # measured as the spread of separate runs.
    settings = {"draws": 500, "tune": 500, "chains": 1, "target_accept": 0.95, "progress_bar": False}
    runs = [nutpie.sample(compiled, seed=seed, **settings).posterior for seed in range(1, 33)]
    nuts = {name: xr.concat([run[name] for run in runs], "chain") for name in FAMILIES[model].dims}
    gibbs = fit(data, FitOptions(model=model, ages="65-84", windows=20, draws=16000))
    assert gibbs.converged
    z = z_scores(gibbs.posterior(), nuts, error_between_runs)
    print(f"largest z {np.abs(z).max():.1f}, root mean square {np.sqrt(np.mean(z**2)):.2f}")
    assert np.abs(z).max() < stats.t.isf(0.001 / 2 / z.size, df=len(runs) - 1)


@pytest.mark.slow
@pytest.mark.pymc
@pytest.mark.parametrize("draws", [2000, pytest.param(8000, marks=pytest.mark.study)])
def test_the_nuts_engine_gives_the_gibbs_scores_and_posterior(us, draws):
    options = {
        "ages": "65-72",
        "years": "1970-1999",
        "windows": "14-15",
        "horizons": 2,
        "learn_years": 2,
        "draws": draws,
    }
    nuts, gibbs = (fit(us, FitOptions(engine=engine, weighting="by-age", **options)) for engine in ("nuts", "gibbs"))
    z = z_scores(gibbs.posterior(15), nuts.posterior(15), error_within_chains)
    assert np.abs(z).max() < z_limit(z.size)
    z = (nuts.weights.weight - gibbs.weights.weight) / np.hypot(nuts.weights.mc_error, gibbs.weights.mc_error)
    # Each error comes from four chains, and there are four fits to a weight in each engine.
    assert np.abs(z).max() < stats.t.isf(0.001 / z.size, df=12)


@pytest.mark.slow
def test_the_nuts_engine_does_not_depend_on_the_workers(us):
    options = FitOptions(model="cbd", engine="nuts", sex="male", ages="70-75", windows=12, draws=40)
    xr.testing.assert_identical(fit(us, options, workers=1).posterior(), fit(us, options, workers=2).posterior())


def many_deaths():
    """With shocks, cohort effects and overdispersion that they can measure. Where the data hardly bounds a standard
    deviation from below, NUTS does not converge."""
    rng = np.random.default_rng(3)
    rates = lee_carter_rates(rng, years=10, ages=7, noise=0.03, shock=0.03)
    gamma = 0.03 * rng.standard_normal((2, 16)).cumsum(axis=1)
    return as_counts(rates * np.exp(gamma[:, np.arange(10) - np.arange(7)[:, None] + 6]), lives=400_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "likelihood"), [("rh", "negative-binomial"), pytest.param("plat", "poisson", marks=pytest.mark.study)]
)
def test_the_sampler_agrees_with_nuts(model, likelihood):
    options = {"model": model, "likelihood": likelihood, "ages": "60-66", "windows": 10, "draws": 2000}
    fits = [fit(many_deaths(), FitOptions(engine=engine, **options)) for engine in ("gibbs", "nuts")]
    assert max(each.diagnostics.r_hat.item() for each in fits) < 1.05  # or the standard errors mean nothing
    both = [each.posterior() for each in fits]
    both = [each[["alpha", "kappa", "gamma", "drift"]].assign(scale=np.log(each.scale)) for each in both]
    for moment in (lambda draws: draws, lambda draws: abs(draws - both[0].mean(("chain", "draw")))):
        first, second = map(moment, both)
        error = np.hypot(*(xr.Dataset(dict(az.mcse(each).data_vars)) for each in (first, second)))
        z = np.concatenate(
            [each.values.ravel() for each in ((first - second).mean(("chain", "draw")) / error).values()]
        )
        assert np.abs(z).max() < z_limit(2 * len(z))


@pytest.mark.parametrize("is_exact", [True, False], ids=["exact", "without the correction"])
def test_on_few_deaths_the_samplers_draws_have_a_mean_score_of_zero(monkeypatch, is_exact):
    """This stands in for NUTS there. The log density's derivative in a sex's mean α is Σ (d − μ) / (1 + s²μ), if the
    vague prior is neglected. Its mean is 0 under the posterior, but not under a Gaussian approximation to that."""
    if not is_exact:
        monkeypatch.setattr(Posterior, "correction", lambda *_: 0.0)
    data = as_counts(lee_carter_rates(np.random.default_rng(3), years=10, ages=7), lives=100)
    options = FitOptions(model="rh", likelihood="negative-binomial", ages="60-66", windows=10, draws=2000)
    p = fit(data, options, workers=1).posterior()
    expected = data.exposure * np.exp(p.alpha + p.beta * p.kappa + p.gamma.sel(cohort=data.year - data.age))
    weight = 1 / (1 + p.scale.sel(motion="overdispersion") ** 2 * expected)
    score = (weight * (data.deaths - expected)).sum(("age", "year"))
    z = score.mean(("chain", "draw")) / error_within_chains(score)
    assert (np.abs(z).max() < z_limit(z.size)) == is_exact


STEADY = {"level_sd": 0.3, "improvement": {"mean": "-1%", "sd": "0.3%"}}
CHANGED_PRIORS = {
    "auto": {"long_term_rate": {"mean": "0.5%", "sd": "0.2%"}, "lasting_shock": {"median": "3%", "log_sd": 0.2}},
    "apc": STEADY | {"level_shock": {"median": "4%", "log_sd": 0.2}},
    "lc": STEADY | {"residual": {"size": "8%", "years": 10}},
    "cbd": {
        "level_sd": 0.3,
        "improvement": {"mean": "3%", "sd": "0.3%"},  # far from this data's -0.5%, since NUTS's error is large here
        "improvement_tilt": "2%",
        "level_step": {"size": "4%", "years": 10},
    },
}


@pytest.mark.parametrize(
    "model",
    [pytest.param(each, marks=pytest.mark.slow if each == "auto" else pytest.mark.study) for each in CHANGED_PRIORS],
)
def test_a_changed_prior_moves_the_fast_engine_as_it_moves_nuts(model):
    data = as_counts(lee_carter_rates(np.random.default_rng(0), years=8, ages=4), lives=20_000)
    moves, errors = [], []
    for engine, draws in (("gibbs", 8000), ("nuts", 2000)):
        options = {"model": model, "engine": engine, "draws": draws, "sex": "male", "ages": "60-63", "windows": 8}
        fits = [fit(data, FitOptions(priors=priors, **options)) for priors in (None, CHANGED_PRIORS[model])]
        both = [each.posterior().drop_vars("shock_covariance", errors="ignore") for each in fits]
        both = [
            each.assign({name: np.log(each[name]) for name in ("scale", "noise_sd") if name in each}) for each in both
        ]
        moves.append((both[1] - both[0]).mean(("chain", "draw")))
        errors += [each.map(error_within_chains) for each in both]
    error = np.sqrt(sum(each**2 for each in errors))
    gap, move = (
        np.concatenate([part.values.ravel() for part in (each / error).values()])
        for each in (moves[0] - moves[1], moves[1])
    )
    print(f"The largest move is {np.abs(move).max():.0f} standard errors, and the largest gap {np.abs(gap).max():.1f}.")
    assert np.abs(gap).max() < z_limit(gap.size)
    assert np.abs(move).max() > 2 * z_limit(gap.size)  # so an engine that ignored the prior could not pass by chance
    stats = to_arviz(fits[1], ArvizOptions(draws=20)).sample_stats
    assert stats["diverging"].shape == stats["energy"].shape == (4, 5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("country", "ages", "draws"),
    [
        ("ISL", "30-34", 1000),
        pytest.param("ISL", "28-39", 4000, marks=pytest.mark.study),
        pytest.param("NLD", "70-77", 4000, marks=pytest.mark.study),
    ],
)
def test_the_filter_agrees_with_nuts(shared, country, ages, draws):
    """Through the pandemic. Iceland has many cells with no deaths at those ages."""
    data = read_mortality(*(shared / "data" / "hmd-recent" / country).glob("*.txt"))
    options = {"model": "auto", "ages": ages, "windows": 8}
    filtered, nuts = (
        fit(data, FitOptions(**options, draws=20_000)),
        fit(data, FitOptions(**options, engine="nuts", draws=draws)),
    )
    z = z_scores(filtered.posterior(), nuts.posterior(), error_within_chains)
    print(f"largest z {np.abs(z).max():.1f}, root mean square {np.sqrt(np.mean(z**2)):.2f}")
    assert filtered.converged and np.abs(z).max() < z_limit(z.size)
    ahead = [np.log(forecast(each, ForecastOptions(horizon=10)).rate.isel(year=-1)) for each in (filtered, nuts)]
    sd, ess = (ahead[0][-1] - ahead[0][0]) / 3.29, float(nuts.diagnostics.ess_bulk.item())
    assert (abs(ahead[0] - ahead[1]) < z_limit(ahead[0].size) * sd / np.sqrt(ess)).all()
