"""Check a model as a Bayesian would: its prior predictive, its posterior, its replicated data, and a rival.

    python examples/check_model.py [Deaths_1x1.txt Exposures_1x1.txt]

Without files it takes the bundled US rates. It writes three plots to the present folder.
"""

import sys

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm

from longcast.inference import FitOptions, fit, to_arviz
from longcast.models import mortality_model
from longcast.mortality import read_mortality, us_death_rates

IS_ARVIZ_0 = az.__version__.startswith("0.")

data = read_mortality(*sys.argv[1:]) if sys.argv[1:] else us_death_rates()
data = data.sel(sex=["male"], age=slice(65, 84), year=slice(2000, 2019))
likelihood = "negative-binomial" if data.exposure.notnull().all() else "normal"
priors = {"long_term_rate": {"mean": "1.25%", "sd": "0.5%"}}

# Before the fit: what improvement does the prior allow over these years?
with mortality_model(data, "auto", likelihood, priors=priors):
    before = pm.sample_prior_predictive(500, random_seed=1)
log_rate = before.prior["log_rate"].sel(sex="male", age=75).squeeze("chain")
seen = data.rate.sel(sex="male", age=75)
figure, axes = plt.subplots(layout="constrained")
axes.plot(log_rate.year, np.exp(log_rate - log_rate.isel(year=0))[:100].T, color="C0", alpha=0.2)
axes.plot(seen.year, seen / seen[0], "ko-", label="Observed")
axes.set(title="Men of 75: 100 draws from the prior", ylabel="Death rate, over that of 2000", xticks=seen.year[::4])
axes.legend()
figure.savefig("prior-predictive.png")

# Two models can be compared only on the same cells, so both have the same ages and one window.
same = {"ages": "65-84", "windows": 20}
fits = {
    "default": fit(data, FitOptions(model="auto", priors=priors, **same)),
    "Lee-Carter": fit(data, FitOptions(model="lc", **same)),
}
traces = {name: to_arviz(each) for name, each in fits.items()}
default = traces["default"]
print(az.summary(default, var_names=["long_term_rate", "drift", "scale"], round_to=4))

# Could the model have made this data? First all the cells together, then each given the others.
[observed] = default.observed_data.data_vars  # `deaths`, or `rate` where there are no counts
if IS_ARVIZ_0:
    az.plot_ppc(default, num_pp_samples=50, random_seed=1).figure.savefig("posterior-predictive.png")
    az.plot_loo_pit(default, y=observed, ecdf=True).figure.savefig("loo-pit.png")
else:
    az.plot_ppc_dist(default, num_samples=50, kind="kde").savefig("posterior-predictive.png")
    az.plot_loo_pit(default).savefig("loo-pit.png")

# This says which model describes the past better. Only a backtest says which forecasts better.
print(az.loo(default))
print(az.compare(traces))
