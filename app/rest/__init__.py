"""The REST interface: who may ask, how bodies are read, and how answers and errors are written."""

__all__ = [
    "access",
    "basis_uploads",
    "bodies",
    "book_calculations",
    "book_submissions",
    "dependencies",
    "keeping",
    "limits",
    "metrics",
    "named_books",
    "openapi",
    "problems",
    "references",
    "responses",
    "routes",
    "schemas",
    "storing",
    "tickets",
    "year_end_submissions",
]
