"""Forecasts from past origins, scored on what followed."""

__all__ = ["of_fit", "origins"]
