"""Writing netCDF straight to an open file, which must be empty, seekable and readable too."""

from collections.abc import Callable
from typing import Any, BinaryIO

import xarray as xr

from ...inference.results.hdf5_bytes import write_safely


def write_netcdf(file: BinaryIO, write: Callable[[Any], object]) -> None:
    """`write` is given the target for HDF5 to open. If the disk fails, that has an `error`, which is raised later."""
    write_safely(getattr(file, "raw", file), write)


def write_tree(tree: xr.DataTree, file: BinaryIO) -> None:
    write_netcdf(file, lambda target: tree.to_netcdf(target, engine="h5netcdf"))
