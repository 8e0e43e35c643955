"""Discount curves, from users' files."""

__all__ = ["curve_dates", "curve_file"]
