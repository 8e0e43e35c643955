"""What is asked of the service, and what it keeps. These are also the bodies of its routes."""

__all__ = ["ids", "records", "requests"]
