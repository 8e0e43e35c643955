"""Finding the table of members, giving each column its field, and reading it."""

__all__ = ["columns", "field_kinds", "mapping", "member_fields", "other_columns", "table", "totals"]
