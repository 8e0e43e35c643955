"""The pages of each kind of stored thing: its list, one of them, and the form that makes one."""

__all__ = ["bases", "books", "comparing", "datasets", "deletion", "fits", "jobs", "names", "results", "schedules"]
