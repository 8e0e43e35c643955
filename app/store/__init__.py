"""What the service keeps: a database of records, and a folder of files that never change."""

__all__ = [
    "backup",
    "bases",
    "books",
    "calculations",
    "database",
    "datasets",
    "errors",
    "files",
    "fits",
    "home_fits",
    "jobs",
    "keys",
    "names",
    "results",
    "schedules",
    "schemas",
    "sql_tables",
    "store",
    "uses",
]
