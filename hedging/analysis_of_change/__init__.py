"""Why one valuation differs from an earlier one: time, the membership, the curve and mortality, in that order."""

__all__ = ["results", "steps"]
