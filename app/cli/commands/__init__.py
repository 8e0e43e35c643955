"""The commands. Each imports what it needs when it runs, so that `--help` answers at once."""

__all__ = [
    "books",
    "data",
    "experience",
    "exports",
    "fits",
    "fitting",
    "life_tables",
    "members",
    "pricing",
    "priors",
    "service",
    "year_end",
]
