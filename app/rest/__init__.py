"""The REST interface: who may ask, how bodies are read, and how answers and errors are written."""

__all__ = [
    "access",
    "bodies",
    "books",
    "dependencies",
    "keeping",
    "limits",
    "metrics",
    "openapi",
    "problems",
    "references",
    "responses",
    "routes",
    "schemas",
    "storing",
    "tickets",
]
