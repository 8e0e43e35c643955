"""What the commands, the routes and the pages share: checking a request, and joining it with its files."""

__all__ = ["basis", "book", "compare_fits", "data_files", "experience", "exports", "pricing", "report", "validation"]
