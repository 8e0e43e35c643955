"""The routes, by resource. A route's function name is its OpenAPI operation id, so it is never renamed."""

__all__ = ["books", "checking", "datasets", "fits", "jobs", "members", "names", "pricing", "reports", "scenarios"]
