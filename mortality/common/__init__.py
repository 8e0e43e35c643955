"""Errors, notices, requests, files and compiled kernels, for every folder. Nothing here is actuarial."""

__all__ = ["atomic_write", "errors", "jit", "notices", "request", "text", "validation"]
