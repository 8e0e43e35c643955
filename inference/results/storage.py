"""The netCDF file that holds a fit. docs/fit-file.md gives the layout."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from ...mortality import InputError
from ...mortality.common.atomic_write import replacing


def is_fit_file(path: Path) -> bool:
    """Whether the file begins as a fit does. One that cannot be read is taken for a fit if it is named like one."""
    try:
        if path.stat() and not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(4) == b"\x89HDF"
    except OSError:
        return path.suffix == ".nc"


FORMAT = "longcast fit"
FORMAT_VERSION = 5

_GROUPS = ("posterior", "observed_data", "weights")
_CURE = "Give the file that `longcast fit` wrote."


def write_groups(
    path: Path, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any], encoding: Mapping[str, Any]
) -> None:
    """An earlier file at `path` is replaced only once the new one is whole."""
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **groups})
    # HDF5 does not survive a failed write, so the file is made in memory.
    image = tree.to_netcdf(engine="h5netcdf", encoding=encoding)
    with replacing(path) as file:
        file.write(image)


def read_groups(path: Path) -> tuple[dict[str, xr.Dataset], dict[str, Any]]:
    """The file's groups, whole and in memory, and its attributes."""
    if not path.is_file():
        raise InputError(f"There is no fit file {path}. Check the path, or make one with `longcast fit`.")
    try:  # a tree refers to itself, so any values that it held would outlive the fit until a full garbage collection
        with xr.open_datatree(path, engine="h5netcdf", cache=False) as tree:
            attrs = {str(name): value for name, value in tree.attrs.items()}
            is_known = attrs.get("format") == FORMAT and attrs["format_version"] <= FORMAT_VERSION
            names = {*_GROUPS, *tree.children} if is_known else ()
            groups = {name: tree.children[name].to_dataset().compute().drop_encoding() for name in names}
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path) from error
    if attrs.get("format") != FORMAT:
        raise InputError(f"{path} is netCDF, but not a Longcast fit. {_CURE}")
    if not groups:
        raise InputError(
            f"{path} has format version {attrs['format_version']}, and this Longcast reads up to {FORMAT_VERSION}. "
            "Upgrade Longcast."
        )
    return groups, attrs


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is not a fit file, or it is damaged or unreadable. {_CURE}")
