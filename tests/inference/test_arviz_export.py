"""The export for ArviZ: its groups, and its numbers against SciPy's and the PyMC model's."""

import json

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import stats

from longcast.inference import ArvizOptions, FitOptions, fit, load_fit, to_arviz
from longcast.inference.checking import for_arviz
from longcast.inference.fit_file import members_of
from longcast.mortality import InputError

from support.paths import STORED
from support.simulated import as_counts, lee_carter_rates, z_limit

GROUPS = "observed_data", "log_likelihood", "posterior_predictive", "prior_predictive"
SAMPLES = "chain", "draw"


@pytest.fixture(scope="module")
def data():
    """To 2023."""
    return as_counts(lee_carter_rates(np.random.default_rng(0), years=20, ages=6), lives=20_000, first_year=2004)


def exported(data, draws=None, peers=(), **options):
    result = fit(data, FitOptions(**{"ages": "60-65", "windows": 12, "draws": 200} | options), peers=peers)
    return result, to_arviz(result, ArvizOptions(draws=draws))


def is_standard(z):
    """Whether independent values have a mean of 0 and a variance of 1, as normal ones would."""
    z = np.ravel(z)
    return abs(z.mean()) < z_limit(2) / np.sqrt(z.size) and abs(z.var() - 1) < z_limit(2) * np.sqrt(2 / z.size)


@pytest.mark.parametrize("likelihood", ["poisson", "negative-binomial"])
def test_counts_have_scipys_log_likelihood_and_are_replicated_by_it(data, likelihood):
    _, trace = exported(data, model="apc", likelihood=likelihood)
    p, deaths = xr.Dataset(dict(trace.posterior.data_vars)), trace.observed_data["deaths"]
    assert deaths.year.values.tolist() == [*range(2012, 2020), 2023] and deaths.equals(
        data.deaths.sel(year=deaths.year)
    )
    gamma = p.gamma.sel(cohort=deaths.year - deaths.age)
    mean = (20_000 * np.exp(p.alpha + p.kappa + gamma)).transpose(*SAMPLES, *deaths.dims)
    spread = p.noise_sd.values[..., None] ** 2 if "noise_sd" in p else None
    law = stats.poisson(mean) if spread is None else stats.nbinom(1 / spread, 1 / (1 + spread * mean))
    np.testing.assert_allclose(trace.log_likelihood["deaths"], law.logpmf(deaths), rtol=1e-5)
    assert is_standard((trace.posterior_predictive["deaths"].values - law.mean()) / law.std())
    assert 0.3 < trace.sample_stats["acceptance_rate"].mean() <= 1 and trace.attrs["sampler"] == "Metropolis-Hastings"


@pytest.mark.parametrize(("model", "name"), [("lc", "deaths"), ("cbd", "rate"), ("cbd", "deaths")])
def test_a_normal_likelihood_gives_the_density_of_what_was_observed(data, model, name):
    """With a pandemic's excess that was taken out beforehand. The density is the slope of the distribution function."""
    data = data.assign({each: data[each] * np.where(data.year >= 2020, 1.2, 1) for each in ("deaths", "rate")})
    result, trace = exported(data if name == "deaths" else data[["rate"]], model=model, excess_fade=0.5)
    p, seen = xr.Dataset(dict(trace.posterior.data_vars)), trace.observed_data[name]
    xr.testing.assert_allclose(seen, data[name].sel(year=seen.year))
    centre = p.alpha + p.beta * p.kappa if model == "lc" else p.kappa[..., 0, :] + p.kappa[..., 1, :] * (p.age - 62.5)

    def standardised(value):
        m = value / (20_000 if name == "deaths" else 1) / np.exp(result.data.excess)
        y = np.log(m) if model == "lc" else np.log(np.expm1(m))
        return ((y - centre) / p.noise_sd).transpose(*SAMPLES, *seen.dims).values

    low, high = (standardised(seen * (1 + side * 1e-6)) for side in (-1, 1))
    density = (stats.norm.cdf(-np.minimum(abs(low), abs(high))) - stats.norm.cdf(-np.maximum(abs(low), abs(high)))) / (
        2e-6 * seen.values
    )
    is_clear = low * high > 0
    np.testing.assert_allclose(trace.log_likelihood[name].values[is_clear], np.log(density[is_clear]), atol=1e-4)
    assert is_standard(standardised(trace.posterior_predictive[name].astype(float)))
    assert "sample_stats" not in trace and "priors are flat for improvement" in trace.attrs["notices"]


def test_the_default_keeps_the_fits_draws_and_has_the_mean_deviance_of_its_dic(data):
    """DIC takes p_D from the smoother's variances, and not from any draws."""
    result, trace = exported(data, model="auto")
    xr.testing.assert_equal(xr.Dataset(dict(trace.posterior.data_vars)), result.posterior().drop_vars("year"))
    deviance = -2 * trace.log_likelihood["deaths"].sum(("sex", "age", "year")).values.ravel()
    expected = float((result.dic.dic - result.dic.effective_parameters).sum())
    # DIC holds the noise at its mean, which saves about one parameter's worth.
    assert abs(deviance.mean() - expected) < 1 + z_limit(1) * deviance.std() / np.sqrt(len(deviance))
    assert set(trace.prior.data_vars) == set(trace.posterior.data_vars) - {"log_rate"}
    assert trace.prior["scale"].motion.equals(trace.posterior["scale"].motion)


def test_scattered_gaps_give_a_dimension_of_cells_and_peers_are_left_out(data):
    holed = data.where((data.year != 2015) | (data.age != 62) | (data.sex != "male"))
    peer = as_counts(5 * lee_carter_rates(np.random.default_rng(1), years=20, ages=6), 10**7, first_year=2004)
    priors = {"level_sd": 0.1, "improvement": {"sd": "1%"}}
    _, trace = exported(holed, model="li-lee", peers=[peer], priors=priors)
    deaths = trace.observed_data["deaths"]
    assert deaths.sizes == {"cell": 2 * 6 * 9 - 1} and "male 62 2015" not in deaths.cell
    np.testing.assert_array_equal(deaths, data.deaths.sel(sex=deaths.sex, age=deaths.age, year=deaths.year))
    for group in GROUPS[2:]:
        ratio = trace[group]["deaths"].median(SAMPLES) / deaths
        assert ((ratio > 0.3) & (ratio < 3)).all()
    assert az.loo(trace, pointwise=True).pareto_k.size == deaths.size and "vague" not in trace.attrs["notices"]


def test_every_member_of_the_average_has_its_own_model_and_export(average):
    weight = average.weights.member_weight
    for model in weight.model.values.tolist():
        definition = average.pymc_model(model=model)
        trace = to_arviz(average, ArvizOptions(model=model, draws=20))
        window = int(weight.sel(model=model).idxmax())
        assert (
            (trace.attrs["model"], trace.attrs["window"]) == (model, window) == (model, len(definition.coords["year"]))
        )
        assert list(definition.coords["motion"]) == trace.posterior["scale"].motion.values.tolist()
        assert "alpha" in definition.named_vars and trace.log_likelihood["rate"].shape[:2] == (4, 5)
        xr.testing.assert_equal(trace.posterior["kappa"], average.posterior(window, model).kappa[:, ::5])


def test_a_model_with_no_parameter_by_age_is_exported_and_has_fitted_rates(data):
    result, trace = exported(data, model="m6", likelihood="poisson", draws=20)
    for rate in (np.exp(members_of(result).fitted()), trace.posterior_predictive["deaths"].mean(SAMPLES) / 20_000):
        assert abs(np.log(rate / data.rate).mean(("sex", "year"))).max() < 0.1 and rate.sizes["age"] == 6


def test_a_seed_decides_it(data):
    result, trace = exported(data, draws=20, model="auto")
    same, other = (to_arviz(result, ArvizOptions(draws=20, seed=seed)) for seed in (0, 1))
    for group in GROUPS[1:]:
        assert trace[group]["deaths"].equals(same[group]["deaths"])
        assert not trace[group]["deaths"].equals(other[group]["deaths"])


@pytest.mark.parametrize("path", sorted(STORED.glob("format-*.nc")), ids=lambda path: path.stem)
def test_a_fit_of_an_earlier_release_is_exported(path):
    stored = load_fit(path)
    trace = to_arviz(stored)
    [(name, seen)] = trace.observed_data.data_vars.items()
    assert np.isfinite(trace.log_likelihood[name]).all()
    assert abs(np.log(trace.posterior_predictive[name].mean(SAMPLES) / seen)).median() < 0.1
    assert ("prior_predictive" in trace) == members_of(stored).is_sampled
    assert stored.pymc_model().observed_RVs and json.loads(trace.attrs["priors"]) == stored.priors.model_dump()


def test_what_cannot_be_exported_is_refused(average, monkeypatch):
    for options, message in (
        ({"window": 16}, "no window 16"),
        ({"model": "m7"}, "no model 'm7'"),
        ({"draws": 104}, "has 100 draws"),
    ):
        with pytest.raises(InputError, match=message):
            to_arviz(average, ArvizOptions(**options))
    monkeypatch.setattr(for_arviz, "MAX_VALUES", 20_000)
    with pytest.raises(InputError, match=r"limit is 20,000\. Lower --draws to"):
        to_arviz(average, ArvizOptions(draws=100))
