"""Priors as a value: the `options` that a user may set, their `distributions`, and the `defaults` that complete them.

Each family of models lists the priors that it has, and turns them into its own constants, in its own `defaults`.
"""

__all__ = ["defaults", "distributions", "options", "usual_rates"]
