"""Value and hedge a book on a PyMC model of your own: here a Gompertz line whose level is a random walk."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from longcast.hedging import HedgeOptions, ValuationOptions, hedge, value
from longcast.inference import as_scenarios
from longcast.mortality import us_death_rates

rate = us_death_rates().rate.sel(sex="male", age=slice(65, 89), year=slice(1990, 2019))
ages = rate.age.values[:, None] - 77
coords = {"age": rate.age.values, "year": rate.year.values, "future_year": np.arange(2020, 2080)}

with pm.Model(coords=coords):
    drift, shock = pm.Normal("drift", -0.015, 0.01), pm.HalfNormal("shock", 0.02)
    level = pm.GaussianRandomWalk("level", drift, shock, init_dist=pm.Normal.dist(-3, 1), dims="year")
    slope, noise = pm.Normal("slope", 0.1, 0.02), pm.HalfNormal("noise", 0.1)
    pm.Normal("y", level + slope * ages, noise, observed=np.log(rate.values), dims=("age", "year"))
    trace = pm.sample(nuts_sampler="nutpie", random_seed=1, progressbar=False)

    # The future is the underlying rate, without the noise of observing it.
    steps = pm.Normal("steps", drift, shock, dims="future_year")
    pm.Deterministic("log_m", level[-1] + pt.cumsum(steps) + slope * ages, dims=("age", "future_year"))
    pm.sample_posterior_predictive(
        trace, var_names=["log_m"], predictions=True, extend_inferencedata=True, random_seed=2, progressbar=False
    )

paths = as_scenarios(trace, "log_m", holds="log m", sex="male", rename={"future_year": "year"})

book = [{"sex": "male", "age": age, "amount": 10_000} for age in (65, 70, 75)]
valued = value(paths, book, ValuationOptions(rate=0.03))
print(*valued.notices, sep="\n")
print(f"The book is worth {valued.pv.mean:,.0f}, with a standard deviation of {valued.pv.sd:,.0f}.")

# One factor moves every age here, which flatters a hedge.
swap = {"type": "survivor_swap", "sex": "male", "age": 70}
hedged = hedge(paths, book, HedgeOptions(rate=0.03, instruments=[swap]))
print(f"A swap on {hedged.notionals[0]:,.0f} a year removes {hedged.effectiveness:.1%} of the variance.")
