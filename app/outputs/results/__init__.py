"""Each kind of result as a table, and as plain text."""

__all__ = [
    "basis_risk",
    "book",
    "change",
    "data",
    "dynamic_hedge",
    "experience",
    "fit",
    "forecast",
    "hedge",
    "members",
    "offers",
    "pack",
    "pricing",
    "priors",
    "valuation_listings",
]
