"""From a file of members, as an administrator exports it, to a portfolio; and what was understood on the way.

`table` opens the file, `columns` and `other_columns` account for each column, and `portfolio_file` joins what
`status`, `lives`, `amounts` and `benefits` read from them.
"""

__all__ = [
    "amounts",
    "exact_ages",
    "fields",
    "grouping",
    "lives",
    "people",
    "portfolio_file",
    "roster",
    "segments",
    "status",
    "summary",
    "terms",
    "text",
]
