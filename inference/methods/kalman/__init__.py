"""The default: the structural model on several windows, by the Kalman filter and Laplace's approximation.

`approximation` finds one window's posterior, `estimation` gathers the windows, and `forecaster` looks ahead.
"""

__all__ = ["method"]
