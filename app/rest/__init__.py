"""The REST interface: who may ask, how bodies are read, and how answers and errors are written."""

__all__ = [
    "access",
    "basis_uploads",
    "bodies",
    "book_calculations",
    "book_submissions",
    "dependencies",
    "keeping",
    "metrics",
    "openapi",
    "problems",
    "references",
    "responses",
    "routes",
    "tickets",
]
