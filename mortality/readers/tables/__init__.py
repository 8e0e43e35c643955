"""From one table to records: what each of its columns, rows and cells is."""

__all__ = ["cell_values", "header_tests", "long_form"]
