"""Each result as a table, as plain text and as a file."""

__all__ = ["files", "html", "listing", "page_wording", "results", "section_sheets", "sections", "table", "wording"]
