"""PyMC's own tools on every public model."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr

from longcast.models import cbd_model, lee_carter_model, mortality_model, window_model
from longcast.models.gapc.catalogue import NAMED

from support.simulated import as_counts, lee_carter_rates, z_limit

PROPER = {"level_sd": 0.5, "improvement": {"mean": "1%", "sd": "1%"}}
BUILDERS = {
    **{name: lambda data, name=name: mortality_model(data, name) for name in ("auto", *NAMED)},
    "auto of rates": lambda data: mortality_model(data, "auto", "normal"),
    "lee_carter_model": lambda data: lee_carter_model(data, priors=PROPER),
    "cbd_model": lambda data: cbd_model(data, priors=PROPER | {"improvement_tilt": "2%"}),
}


def counts(has_gap):
    data = as_counts(lee_carter_rates(np.random.default_rng(1), years=7, ages=4), lives=5000, first_year=2017)
    return data.where(data.year != 2019) if has_gap else data


def unnamed(model):
    return [each for each in model.named_vars.values() if each.ndim != len(model.named_vars_to_dims.get(each.name, ()))]


@pytest.mark.parametrize("name", BUILDERS)
def test_a_model_has_named_dimensions_and_a_prior_predictive(name):
    has_gap = list(BUILDERS).index(name) % 2
    model = BUILDERS[name](counts(has_gap))
    drawn = pm.sample_prior_predictive(20, model, random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"})
    [values] = drawn.prior_predictive.data_vars.values()
    assert not unnamed(model) and not model.potentials and np.isfinite(values).all()
    assert pm.model.transform.conditioning.remove_value_transforms(model)  # as `compute_log_likelihood` does
    assert values.dims[2:] == (("cell",) if has_gap else ("sex", "age", "year"))
    assert not has_gap or (values.cell[0], values.cell[-1]) == ("female 60 2017", "male 63 2023")


@pytest.mark.parametrize("build", [lee_carter_model, cbd_model])
def test_a_model_with_flat_priors_has_named_dimensions_and_starts_near_its_data(build):
    model = build(counts(True))
    assert not unnamed(model) and not unnamed(build(counts(False)))
    with pytest.raises((ValueError, NotImplementedError), match="flat"):
        pm.sample_prior_predictive(1, model, compile_kwargs={"mode": "FAST_COMPILE"})
    start = model.initial_point()
    assert np.allclose(start["noise_variance_log__"], np.log(0.01))
    assert -5 < start.get("mean_log_rate", start.get("kappa")).min() < -4
    assert pm.model.transform.conditioning.remove_value_transforms(model)  # as `compute_log_likelihood` does


def test_the_windows_prior_draws_that_match_its_observation_are_its_posterior():
    scores = xr.DataArray([-1001.0, -1000.0, -1002.0], {"window": [10, 11, 12]})
    drawn = pm.sample_prior_predictive(
        4000, window_model(scores), random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    kept = drawn.prior["window"].values[drawn.prior_predictive["predictive_score"].values == 1]
    chance = 1 / (1 + np.exp(-1) + np.exp(-2))
    assert abs(np.mean(kept == 11) - chance) < z_limit(1) * np.sqrt(chance * (1 - chance) / len(kept))


@pytest.mark.slow
@pytest.mark.pymc
@pytest.mark.parametrize(
    "name",
    [
        "rh",
        *(pytest.param(each, marks=pytest.mark.study) for each in ("auto", "li-lee", "cbd_model", "lee_carter_model")),
    ],
)
def test_from_sampling_to_a_predictive_and_a_log_likelihood(name):
    """With PyMC's own defaults, which compile. `examples/check_model.py` draws the default model's prior so."""
    data = counts(has_gap=True)
    with BUILDERS[name](data.assign(rate=data.rate * 1.001)):
        trace = pm.sample(100, tune=200, chains=2, nuts_sampler="nutpie", random_seed=1, progressbar=False)
        pm.sample_posterior_predictive(trace, extend_inferencedata=True, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(trace, progressbar=False)
        before = pm.sample_prior_predictive(10, random_seed=1)
    [(variable, observed)] = trace.observed_data.data_vars.items()
    replicated = trace.posterior_predictive[variable]
    assert (observed % 1 != 0).all() and np.isfinite(before.prior_predictive[variable]).all()
    assert trace.log_likelihood[variable].dims == replicated.dims == ("chain", "draw", "cell")
    z = (observed - replicated.mean(("chain", "draw"))) / replicated.std(("chain", "draw"))
    assert np.isfinite(trace.log_likelihood[variable]).all() and abs(z).max() < z_limit(z.size)
