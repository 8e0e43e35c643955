"""Forms: their boxes, what was posted in them, and the groups of boxes that several share."""

__all__ = [
    "boxes",
    "choices",
    "fit_options",
    "handling",
    "member_file",
    "mortality_files",
    "posted",
    "rows",
    "tables_in_files",
]
