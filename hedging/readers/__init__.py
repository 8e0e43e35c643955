"""Discount curves, from users' files."""

__all__ = ["curve_file", "eiopa"]
