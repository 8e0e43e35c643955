"""The routes, by resource. A route's function name is its OpenAPI operation id, so it is never renamed."""

__all__ = [
    "bases",
    "books",
    "checking",
    "datasets",
    "experience",
    "fits",
    "jobs",
    "members",
    "names",
    "pricing",
    "reports",
    "results",
    "scenarios",
    "stored_bases",
    "stored_books",
    "year_end",
]
