"""From tables to deaths, exposures and rates by sex, age and year.

`read` chooses the sheets, finds what each column, row and cell is, melts them to long form, assembles one grid and
checks its plausibility. `probabilities` reads the same files as a basis's table of q.
"""

__all__ = ["basis_files", "given", "grid", "layout", "probabilities", "read", "records", "row_filter", "tables", "text"]
