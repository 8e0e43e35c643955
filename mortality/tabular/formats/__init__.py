"""Each kind of file, opened as pages of cells."""

__all__ = ["delimited", "frames", "xls", "xlsx", "xtbml"]
