"""Draws from a PyMC model's prior, and its prior predictive."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ..methods.nutpie_runner import quietly

if TYPE_CHECKING:
    import pymc as pm

_IN_PYMC = Lock()  # PyTensor's settings and PyMC's log are shared by the threads


@contextmanager
def in_pymc() -> Iterator[None]:
    """One thread at a time, with no output. Under a vague prior, a rate may overflow."""
    with _IN_PYMC, quietly(), np.errstate(over="ignore", invalid="ignore"):
        log = logging.getLogger("pymc.sampling.forward")
        was_disabled, log.disabled = log.disabled, True
        try:
            yield
        finally:
            log.disabled = was_disabled


def prior_draws(model: pm.Model, posterior: xr.Dataset, count: int, seed: int) -> tuple[xr.Dataset, np.ndarray]:
    """Of those of the `posterior`'s parameters that the model has in the same form; and of its observed variable, along
    the first axis. Compiling would take longer than so few draws do."""
    import pymc as pm

    names = [
        str(name)
        for name, draws in posterior.items()
        if name in model.named_vars and tuple(model.named_vars_to_dims.get(name, ())) == draws.dims[2:]
    ]
    [observed] = (each.name for each in model.observed_RVs)
    drawn = pm.sample_prior_predictive(
        count, model, var_names=[*names, observed], random_seed=seed, compile_kwargs={"mode": "FAST_COMPILE"}
    )
    prior = xr.Dataset({name: drawn.prior[name] for name in names})
    shared = {dim: posterior[dim].values for dim in prior.dims if dim not in ("chain", "draw")}
    return prior.sel(shared), drawn.prior_predictive[observed].values[0]
