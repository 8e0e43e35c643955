"""Lee-Carter and CBD as state-space models with normal errors, which the window method fits."""

__all__ = ["defaults", "priors", "pymc_model", "specification"]
