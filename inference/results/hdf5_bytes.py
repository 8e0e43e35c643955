"""An HDF5 file as plain bytes. The library can hang on a damaged file and crash on a failed write."""

import io
import struct
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

SIGNATURE = b"\x89HDF\r\n\x1a\n"
BLOCK = 1 << 20  # bytes that are handled at a time

_END_FIELD = {0: 40, 1: 44, 2: 28, 3: 28}  # where each version of the superblock states the file's length
_HEAP = b"GCOL\x01\0\0\0"
_HEAP_OBJECT = struct.Struct("<H6xQ")  # its number and its size. The heap's own header has its size in the same place.


def stated_length(file: BinaryIO) -> int | None:
    """Where the file says that it ends. None if it does not begin as HDF5 does."""
    file.seek(0)
    head = file.read(64)
    if len(head) < 64 or not head.startswith(SIGNATURE) or (at := _END_FIELD.get(head[len(SIGNATURE)])) is None:
        return None
    return int.from_bytes(head[at : at + 8], "little")


def are_heaps_sound(file: BinaryIO) -> bool:
    """Whether each global heap, which holds texts, can be walked to its end. On zeros HDF5 would walk for ever."""
    length, header = file.seek(0, io.SEEK_END), _HEAP_OBJECT.size

    def entry(at: int) -> tuple[int, int]:
        file.seek(at)
        return _HEAP_OBJECT.unpack(file.read(header).ljust(header, b"\0"))

    for start in _heaps(file, length):
        at, end = start + header, start + entry(start)[1]
        if end > length:
            return False
        while at + header <= end:
            number, size = entry(at)
            step = header + -(-size // 8) * 8 if number else size  # number 0 is the free space, with its header
            if step < header or at + step > end:
                return False
            at += step
    return True


def _heaps(file: BinaryIO, length: int) -> Iterator[int]:
    for start in range(0, length, BLOCK):
        file.seek(start)
        block, at = file.read(BLOCK + len(_HEAP) - 1), -1
        while (at := block.find(_HEAP, at + 1)) >= 0:
            yield start + at


def write_safely(file: BinaryIO, write: Callable[[Any], object]) -> None:
    """Let HDF5 `write` to an unbuffered file. If the disk fails, the error is raised once HDF5 has finished."""
    target = _Unfailing(file)
    with ThreadPoolExecutor(1) as thread:  # on this one, Ctrl-C would make a write fail too
        thread.submit(write, target).result()
    if target.error:
        raise target.error


class _Unfailing(io.RawIOBase):
    """A file that carries on in memory from its first `error`, since HDF5 reads back some of what it wrote."""

    def __init__(self, file: BinaryIO) -> None:
        self._file: Any = file
        self.error: OSError | None = None

    def readable(self) -> bool:
        return True

    writable = seekable = readable

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return int(self._file.seek(offset, whence))

    def readinto(self, buffer: Any) -> int:
        return int(self._file.readinto(buffer))

    def write(self, data: Any) -> int:
        whole = left = memoryview(data).cast("B")
        while left:
            left = left[self._tried("write", left) :]
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        return self._tried("truncate", size)

    def _tried(self, method: str, argument: object) -> int:
        at = self._file.tell()
        try:
            return int(getattr(self._file, method)(argument))
        except OSError as error:
            self._file.seek(0)
            self.error, self._file = error, io.BytesIO(self._file.read())
            self._file.seek(at)
            return int(getattr(self._file, method)(argument))
