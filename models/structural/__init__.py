"""The default model: a structural time series (Harvey 1989) of the whole curve of log m over age."""

__all__ = ["defaults", "long_term", "observation", "priors", "pymc_model", "system"]
