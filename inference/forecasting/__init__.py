"""From a fit to forecasts, scenarios and life tables, and the sources of mortality that a valuation runs on."""

__all__ = ["assumptions", "cohort_survival", "future", "life_tables", "own_draws", "rates", "sources"]
