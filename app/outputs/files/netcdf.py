"""Writing netCDF straight to an open, empty file."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import xarray as xr

from ....inference.results.hdf5_bytes import write_safely


def write_netcdf(file: BinaryIO, write: Callable[[Any], object]) -> None:
    """`write` is given the target for HDF5 to open. If the disk fails, that has an `error`, which is raised later."""
    if file.readable():
        write_safely(getattr(file, "raw", file), write)
    elif (path := Path(file.name)).is_file():  # HDF5 reads back some of what it wrote
        with path.open("r+b", buffering=0) as direct:
            write_safely(direct, write)
    else:  # a pipe or a device
        write_safely(image := io.BytesIO(), write)
        file.write(image.getbuffer())


def write_tree(tree: xr.DataTree, file: BinaryIO) -> None:
    write_netcdf(file, lambda target: tree.to_netcdf(target, engine="h5netcdf"))
