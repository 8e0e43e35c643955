"""Each result as a table, as plain text and as a file."""

__all__ = [
    "book",
    "data",
    "dynamic_hedge",
    "experience",
    "fit",
    "forecast",
    "grids",
    "html",
    "members",
    "pricing",
    "priors",
    "scenarios",
    "spreadsheets",
    "table",
    "wording",
]
