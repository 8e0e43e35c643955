"""A process's settings, logs and cache folders."""

__all__ = ["cache_folders", "checksums", "logs", "settings", "writable"]
