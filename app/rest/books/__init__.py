"""Requests that carry members or a basis: their uploads, their calculations and their answers."""

__all__ = [
    "basis_uploads",
    "book_answers",
    "book_calculations",
    "book_submissions",
    "named_books",
    "named_uploads",
    "year_end_submissions",
]
