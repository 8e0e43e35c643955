"""From a file of members, as an administrator exports it, to a portfolio; and what was understood on the way.

`table` opens the file, `columns` and `other_columns` account for each column, and `portfolio_file` joins what
`status`, `lives`, `amounts` and `benefits` read from them.
"""

__all__ = [
    "amounts",
    "codes",
    "columns",
    "contents",
    "exact_ages",
    "field_kinds",
    "grouping",
    "headings",
    "lexicon",
    "lives",
    "mapping",
    "member_fields",
    "people",
    "portfolio_file",
    "roster",
    "segments",
    "status",
    "summary",
    "table",
    "terms",
    "totals",
    "units",
]
