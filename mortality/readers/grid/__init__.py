"""From the records of several tables to one grid of sexes, ages and years, and the checks on it."""

__all__ = ["age_subtotals", "assemble", "plausibility", "repeats"]
