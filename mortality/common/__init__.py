"""Errors, notices, requests, files, memory and compiled kernels, for every folder. Nothing here is actuarial."""

__all__ = ["allocator", "atomic_write", "errors", "jit", "notices", "privacy", "request", "text", "validation"]
