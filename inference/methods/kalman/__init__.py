"""The default: the structural model on several windows, by the Kalman filter and Laplace's approximation.

`filtering` integrates the states out, `laplace` the parameters that are left, and `forecaster` looks ahead.
"""

__all__ = ["method"]
