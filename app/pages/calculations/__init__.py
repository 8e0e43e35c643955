"""The calculations that the site offers. Each is a form, and a function that gives a page's body and its downloads."""

__all__ = ["serving"]
