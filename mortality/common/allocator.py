"""Where the C library is glibc: keeping a long-lived process small, and a short-lived one quick."""

import ctypes
import platform
import sys

_libc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_TOP_PAD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -2, -3, -8


def use_one_heap() -> None:
    """Otherwise each thread keeps a heap of its own, as large as its largest calculation."""
    if _libc:
        _libc.mallopt(_M_ARENA_MAX, 1)


def keep_freed_memory() -> None:
    """For a command that soon ends. Otherwise each pass of a filter asks the system for its pages again."""
    if _libc:
        _libc.mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        _libc.mallopt(_M_TOP_PAD, 64 * 2**20)


def return_memory() -> None:
    """Give the system back what has been freed. Arrow has an allocator of its own, on every system."""
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if _libc:
        _libc.malloc_trim(0)
