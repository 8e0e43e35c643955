"""From a file or a data frame, however it was saved, to a header and columns of cells.

Mortality data, portfolios and curves are all read through it.
"""

__all__ = [
    "bad_rows",
    "cells",
    "column_names",
    "dates",
    "dates_in_text",
    "decoding",
    "formats",
    "numbers",
    "pages",
    "renames",
    "row_groups",
    "sources",
    "typed_columns",
]
