"""Prices, calibration and scenarios under the continuous-time models."""
