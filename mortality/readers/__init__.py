"""From tables to deaths, exposures and rates by sex, age and year.

`read` chooses the sheets, finds what each column, row and cell is, melts them to long form, assembles one grid and
checks its plausibility.
"""

__all__ = ["read", "row_filter", "vocabulary"]
