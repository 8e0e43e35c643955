"""The generalised age-period-cohort family.

A model is one row of the `catalogue`. Its PyMC model, its sampler and its forecasts all follow from that row.
"""

__all__ = [
    "catalogue",
    "defaults",
    "likelihood",
    "observed_variable",
    "parameter_index",
    "priors",
    "pymc_model",
    "specification",
]
