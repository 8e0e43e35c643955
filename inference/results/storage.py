"""The netCDF file that holds a fit. docs/fit-file.md gives the layout."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from ...mortality import InputError
from ...mortality.common.atomic_write import replacing
from . import checksums, hdf5_bytes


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
_MOST_COMPRESSION = 1100  # more than zlib can reach
_CURE = "Give the file that `longcast fit` wrote."
_RESTORE = "Copy it again, restore it from a backup, or fit again."


class Stored(NamedTuple):
    """`is_proven` if a checksum showed that the file is as it was written. Older files have none."""

    groups: dict[str, xr.Dataset]
    attrs: dict[str, Any]
    is_proven: bool


def write_groups(
    path: Path, groups: Mapping[str, xr.Dataset], attrs: Mapping[str, Any], encoding: Mapping[str, Any]
) -> None:
    """An earlier file at `path` is replaced only once the new one is whole."""
    root = xr.Dataset(attrs={**attrs, checksums.ATTRIBUTE: checksums.of_contents(groups, attrs)})
    tree = xr.DataTree.from_dict({"/": root, **groups})

    def write(target: Any) -> None:
        tree.to_netcdf(target, engine="h5netcdf", encoding=encoding)

    with replacing(path) as file:
        if not Path(file.name).is_file():  # a pipe or a device cannot be read back
            write(image := io.BytesIO())
            file.writelines([image.getbuffer(), checksums.seal(image)])
            return
        with Path(file.name).open("r+b", buffering=0) as direct:
            hdf5_bytes.write_safely(direct, write)
            seal = checksums.seal(direct)
        file.seek(0, io.SEEK_END)
        file.write(seal)


def read_groups(path: Path) -> Stored:
    """The file's groups, whole and in memory, and its attributes."""
    if not path.is_file():
        raise InputError(f"There is no fit file {path}. Check the path, or make one with `longcast fit`.")
    is_sealed = _check_bytes(path)
    try:  # a tree refers to itself, so any values that it held would outlive the fit until a full garbage collection
        with xr.open_datatree(path, engine="h5netcdf", cache=False) as tree:
            attrs = {str(name): value for name, value in tree.attrs.items()}
            is_known = attrs.get("format") == FORMAT and attrs["format_version"] <= FORMAT_VERSION
            names = dict.fromkeys([*tree.children, *_GROUPS]) if is_known else {}
            if tree.nbytes > _MOST_COMPRESSION * path.stat().st_size:
                raise ValueError("The shapes are larger than the file can hold.")
            groups = {name: tree.children[name].to_dataset().compute().drop_encoding() for name in names}
    except MemoryError:
        raise
    except Exception as error:  # the libraries raise almost anything on a damaged file
        raise damaged(path) from error
    if attrs.get("format") != FORMAT:
        raise InputError(f"{path} is netCDF, but not a Longcast fit, or else it is damaged. {_CURE}")
    if not groups:
        raise InputError(
            f"{path} has format version {attrs['format_version']}, and this Longcast reads up to {FORMAT_VERSION}. "
            "Upgrade Longcast."
        )
    checksum = attrs.pop(checksums.ATTRIBUTE, None)
    if not is_sealed and checksum is not None and str(checksum) != checksums.of_contents(groups, attrs):
        raise InputError(
            f"{path} is damaged, or was edited: its contents do not match its checksum. {_RESTORE} If you edited it "
            f"on purpose, delete its attribute `{checksums.ATTRIBUTE}`."
        )
    return Stored(groups, attrs, is_sealed or checksum is not None)


def _check_bytes(path: Path) -> bool:
    """Refuse what HDF5 should not be given. Returns whether the file has a seal."""
    try:
        with path.open("rb") as file:
            if (length := hdf5_bytes.stated_length(file)) is None:
                raise damaged(path)
            if checksums.has_seal(file, length):
                if not checksums.is_seal_intact(file):
                    raise damaged(path, "its bytes do not match its checksum")
                return True
            if length > file.seek(0, io.SEEK_END):
                raise damaged(path, "it is cut short")
            if not hdf5_bytes.are_heaps_sound(file):
                raise damaged(path, "its labels cannot be read")
            return False
    except OSError as error:
        raise damaged(path) from error


def damaged(path: Path, fault: str | None = None) -> InputError:
    if fault:
        return InputError(f"{path} is damaged: {fault}. {_RESTORE}")
    return InputError(f"{path} is not a fit file, or it is damaged or unreadable. {_CURE}")
