"""What every page shares: who is visiting, what stored things are called, and lists of them."""

__all__ = ["downloads", "headlines", "items", "lists", "timetable", "visit"]
