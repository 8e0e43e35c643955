"""Each result as a table, as plain text and as a file."""

__all__ = [
    "book",
    "data",
    "dynamic_hedge",
    "fit",
    "forecast",
    "html",
    "members",
    "pricing",
    "priors",
    "scenarios",
    "spreadsheets",
    "table",
    "wording",
]
