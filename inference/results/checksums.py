"""The two checksums of a fit file. docs/fit-file.md defines them.

The seal follows the HDF5 file's end, where no reader looks. It covers every byte, and is checked before HDF5 parses
any. Another program that saves the file drops it, but keeps the attribute, which covers the contents however they are
stored. So a new file passes for an old one only if it has lost both.
"""

import hashlib
import io
import json
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import xarray as xr

from .hdf5_bytes import BLOCK

ATTRIBUTE = "checksum"

_MARK = b"\nlongcast sha256 "
_SEAL_LENGTH = len(_MARK) + 64 + 1


def seal(file: BinaryIO) -> bytes:
    """What is to follow the file."""
    return _seal_of(file, file.seek(0, io.SEEK_END))


def has_seal(file: BinaryIO, stated_length: int) -> bool:
    """Whether it has one, or the remains of one: either its mark, or room for it after the end that HDF5 states."""
    return _tail(file).startswith(_MARK) or 0 < file.seek(0, io.SEEK_END) - stated_length <= _SEAL_LENGTH


def is_seal_intact(file: BinaryIO) -> bool:
    return _tail(file) == _seal_of(file, file.seek(0, io.SEEK_END) - _SEAL_LENGTH)


def _tail(file: BinaryIO) -> bytes:
    file.seek(max(file.seek(0, io.SEEK_END) - _SEAL_LENGTH, 0))
    return file.read()


def _seal_of(file: BinaryIO, length: int) -> bytes:
    digest = hashlib.sha256()
    file.seek(0)
    while length > 0 and (block := file.read(min(BLOCK, length))):
        digest.update(block)
        length -= len(block)
    return _MARK + digest.hexdigest().encode() + b"\n"


def of_contents(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any]) -> str:
    """SHA-256 of every name, dimension, type, value and attribute. Stored files depend on this never changing."""
    digest = hashlib.sha256()

    def add(*facts: object) -> None:
        digest.update(json.dumps(facts).encode())

    add(_listed(attrs))
    for path, group in sorted(groups.items()):
        add(path, _listed(group.attrs))
        for name in sorted(group.variables, key=str):
            variable = group.variables[name]
            values = variable.values
            add(name, name in group.coords, variable.dims, variable.shape, _listed(variable.attrs))
            if values.dtype.kind not in "biuf":  # texts come back with another width
                add([str(each) for each in values.flat])
                continue
            stored = values.dtype.newbyteorder("<")
            add(stored.str)
            for start in range(0, values.size, BLOCK):
                block = _flat(values)[start : start + BLOCK]
                if stored.kind == "f" and (is_missing := np.isnan(block)).any():  # NaN has many patterns of bits
                    block = np.where(is_missing, stored.type(np.nan), block)
                digest.update(block.astype(stored, copy=False).data)
    return digest.hexdigest()


def _flat(values: np.ndarray) -> Any:
    """What gives a slice in row order without copying the rest."""
    return values.reshape(-1) if values.flags.c_contiguous else values.flat


def _listed(attrs: Mapping[Any, Any]) -> list[tuple[str, list[Any]]]:
    """netCDF does not tell one value from a list of one."""
    return sorted((str(name), np.ravel(value).tolist()) for name, value in attrs.items())
