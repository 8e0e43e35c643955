"""Running jobs: the queue, the worker that watches over it, and the process in which a fit is made."""

__all__ = ["attempt", "inbox", "queue", "worker"]
