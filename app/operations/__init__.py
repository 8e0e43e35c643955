"""What the commands, the routes and the pages share: joining a request with its files."""

__all__ = [
    "basis",
    "book",
    "compare_fits",
    "data_files",
    "experience",
    "exports",
    "headlines",
    "hedges",
    "pack_record",
    "pricing",
    "report",
    "revalue_book",
    "valuation_request",
    "year_end",
]
