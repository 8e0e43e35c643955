"""A fit file that has changed is refused: a new one by its checksums, and an old one where that can be seen."""

import hashlib
import os
import subprocess
import sys
import threading
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr

from longcast.inference import FitOptions, fit, load_fit
from longcast.inference.results.checksums import of_contents
from longcast.inference.results.storage import read_groups, write_groups
from longcast.mortality import InputError

from support.paths import STORED

SEAL = 82  # bytes
RELEASED = sorted([*STORED.glob("*.nc"), *STORED.glob("*/store/fits/*.nc")])
BEFORE_CHECKSUMS = {*STORED.glob("format-[123]-*.nc"), *STORED.glob("home-[123]*/store/fits/*.nc")}
ON_A_SMALL_DISK = """
import resource, signal, sys
from longcast.inference import load_fit
from longcast.mortality import InputError
stored = load_fit(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for limit in sys.argv[2:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(limit), resource.RLIM_INFINITY))
    try:
        stored.save(sys.argv[1])
    except InputError as error:
        print(error)
"""


@pytest.fixture(scope="module")
def default(us):
    return fit(us, FitOptions(ages="60-89", windows="15-16", draws=100))


@pytest.fixture
def path(default, tmp_path):
    default.save(tmp_path / "fit.nc")
    return tmp_path / "fit.nc"


def resaved(path, change=lambda tree: None, **options):
    """As a user's xarray leaves it."""
    with xr.open_datatree(path, engine="h5netcdf") as opened:
        tree = opened.load()
    change(tree)
    tree.to_netcdf(copy := path.with_name(f"copy-of-{path.name}"), engine="h5netcdf", **options)
    return copy


@pytest.fixture
def old(path):
    """As it was written before there were checksums."""
    return resaved(path, lambda tree: tree.attrs.pop("checksum"))


def zeroed(raw, at, count):
    return raw[:at] + bytes(len(raw[at : at + count])) + raw[at + count :]


def flipped(raw, at, bit=0):
    return raw[:at] + bytes([raw[at] ^ 1 << bit]) + raw[at + 1 :]


def damaged_copies(raw, rng):
    ends = [*range(64), *range(len(raw) - SEAL - 8, len(raw))]
    for at in [*ends, raw.index(b"checksum"), *rng.integers(len(raw), size=150)]:
        yield flipped(raw, at, int(rng.integers(8)))
        yield zeroed(raw, at, 2 ** int(rng.integers(17)))
        yield raw[:at]
        yield flipped(zeroed(raw, len(raw) - SEAL, SEAL), at)  # with the seal wiped as well
    yield zeroed(zeroed(raw, len(raw) - SEAL, SEAL), raw.index(b"checksum"), 8)
    yield raw + b"\0"


def test_each_damaged_copy_of_a_new_file_is_refused_or_is_the_same_fit(path):
    raw, whole, opened = path.read_bytes(), read_groups(path), set()
    for copy in damaged_copies(raw, np.random.default_rng(0)):
        path.write_bytes(copy)
        try:
            load_fit(path)
        except InputError as error:
            assert "damaged" in str(error) and path.name in str(error)
        else:
            opened.add(copy)
    assert opened <= {raw, raw[:-SEAL], raw + b"\0"}
    for copy in opened:
        path.write_bytes(copy)
        groups, attrs, is_proven = read_groups(path)
        assert is_proven and attrs == whole.attrs and groups.keys() == whole.groups.keys()
        assert all(groups[name].identical(each) for name, each in whole.groups.items())


def test_a_damaged_file_never_reaches_hdf5(path, monkeypatch):
    monkeypatch.setattr(xr, "open_datatree", lambda *_, **__: pytest.fail("HDF5 was given the file"))
    path.write_bytes(flipped(path.read_bytes(), 5000))
    with pytest.raises(InputError, match=r"do not match its checksum.*backup"):
        load_fit(path)


def test_the_seal_is_as_the_manual_gives_it(path):
    raw = path.read_bytes()
    assert raw[-SEAL:] == f"\nlongcast sha256 {hashlib.sha256(raw[:-SEAL]).hexdigest()}\n".encode()


def test_the_checksum_of_contents_is_that_which_stored_files_have():
    groups, attrs, _ = read_groups(STORED / "format-2-auto.nc")
    assert of_contents(groups, attrs) == "c5fc02c145a5348301b205e4e0304c4d599f1872c41c25c587e2b486e8e606c5"


def test_saving_again_gives_the_same_bytes(default, path, tmp_path):
    default.save(tmp_path / "again.nc")
    assert (tmp_path / "again.nc").read_bytes() == path.read_bytes()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_gets_the_same_bytes(default, path, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    saving = threading.Thread(target=default.save, args=[pipe])
    saving.start()
    assert pipe.read_bytes() == path.read_bytes()
    saving.join()


def test_a_file_saved_again_by_xarray_is_still_proven(default, path):
    copy = resaved(path, encoding={"/members": {"log_rate": {"zlib": True}}})
    assert b"longcast sha256" not in copy.read_bytes() and read_groups(copy).is_proven
    xr.testing.assert_identical(load_fit(copy).posterior(), default.posterior())


def nudge(tree):
    values = tree["state_space/last_state"].values
    values[0, 0] = np.nextafter(values[0, 0], 0)


def regrouped(name, change):
    def edit(tree):
        tree[name].dataset = change(tree[name].to_dataset())

    return edit


EDITS = {
    "a last digit": nudge,
    "the verdict": lambda tree: tree.attrs.update(converged=1 - tree.attrs["converged"]),
    "the version": lambda tree: tree.attrs.update(format_version=3),
    "a group's attribute": lambda tree: tree["state_space"].attrs.update(last_year=2000),
    "a variable's attribute": lambda tree: tree["members/drift"].attrs.update(units="percent"),
    "a group": lambda tree: tree.__delitem__("dic"),
    "a variable": regrouped("members", lambda group: group.drop_vars("drift")),
    "a label": regrouped("weights", lambda group: group.assign_coords(sex=["male", "female"])),
    "a type": regrouped("members", lambda group: group.astype(float)),
    "a dimension": regrouped("fitted", lambda group: group.rename(year="time")),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_file_is_refused(path, edit):
    with pytest.raises(InputError, match=r"damaged, or was edited.*delete its attribute `checksum`"):
        load_fit(resaved(path, EDITS[edit]))


def test_an_edit_in_place_is_refused_until_the_checksum_is_deleted(path):
    with h5py.File(path, "r+") as file:
        file.attrs["population"] = "Ours"
    with pytest.raises(InputError, match="damaged"):
        load_fit(path)
    copy = resaved(path, lambda tree: tree.attrs.pop("checksum"))
    assert load_fit(copy).options.windows == (15, 16) and read_groups(copy).attrs["population"] == "Ours"


@pytest.mark.parametrize("stored", RELEASED, ids=lambda path: path.stem)
def test_a_released_file_opens_and_is_proven_once_it_is_saved(stored, tmp_path):
    assert read_groups(stored).is_proven == (stored not in BEFORE_CHECKSUMS)
    load_fit(stored).save(path := tmp_path / "fit.nc")
    assert read_groups(resaved(path)).is_proven and load_fit(path).data_hash == load_fit(stored).data_hash


def test_fits_of_todays_methods_pass_the_checks_for_old_files(small_fit, default, old, tmp_path):
    small_fit.save(path := tmp_path / "small.nc")
    assert load_fit(resaved(path, lambda tree: tree.attrs.pop("checksum"))).options == small_fit.options
    assert load_fit(old).options == default.options


@pytest.mark.parametrize(
    ("variable", "fault"),
    [
        ("state_space/last_state", "last_state has .* of zeros"),
        ("state_space/transition", "transition has rows of zeros"),
        ("members/log_rate", "log_rate has a run of zeros"),
        ("members/drift", "drift has a run of zeros"),
        ("fitted/trend", "trend has a run of zeros"),
        ("observed_data/rate", "data_hash"),
        ("weights/weight", "do not sum to 1"),
    ],
)
def test_zeros_in_an_old_file_are_found(old, variable, fault):
    with h5py.File(old) as file:
        start, size = file[variable].id.get_offset(), file[variable].id.get_storage_size()
    old.write_bytes(zeroed(old.read_bytes(), start + size // 8, size // 4))
    with pytest.raises(InputError, match=f"is damaged: .*{fault}"):
        load_fit(old)


def setting(variable, value):
    return lambda tree: np.put(tree[variable].values, 0, value)


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (EDITS["the verdict"], "disagree with its attribute"),
        (EDITS["a variable"], "missing"),
        (lambda tree: tree.attrs.update(options="{"), "cannot be read"),
        (setting("posterior/drift", 0.5), "two copies"),
        (setting("members/scale", -1), "is negative"),
        (setting("state_space/last_state", np.nan), "no sampler"),
        (setting("state_space/last_state", 1e200), "no sampler"),
    ],
)
def test_an_old_file_that_contradicts_itself_is_refused(old, edit, fault):
    with pytest.raises(InputError, match=f"is damaged: .*{fault}"):
        load_fit(resaved(old, edit))


def test_zeros_on_which_hdf5_would_hang_do_not_reach_it(old, monkeypatch):
    monkeypatch.setattr(xr, "open_datatree", lambda *_, **__: pytest.fail("HDF5 was given the file"))
    raw = old.read_bytes()
    old.write_bytes(zeroed(raw, raw.index(b"GCOL") + 16, 512))
    with pytest.raises(InputError, match="is damaged"):
        load_fit(old)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_disk_that_fills_at_any_point_keeps_the_earlier_file(path):
    before = path.read_bytes()
    limits = [0, 3000, len(before) // 2, len(before) - SEAL - 1, len(before) - 1]
    done = subprocess.run([sys.executable, "-c", ON_A_SMALL_DISK, path, *map(str, limits)], capture_output=True)
    assert (done.returncode, done.stderr, done.stdout.count(b"File too large")) == (0, b"", len(limits))
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def test_neither_saving_nor_loading_holds_a_second_copy(path):
    groups, attrs, _ = read_groups(path)
    groups["large"] = xr.Dataset({"values": ("index", np.ones(10_000_000))})
    tracemalloc.start()
    try:
        write_groups(path, groups, attrs, {})
        saving = tracemalloc.get_traced_memory()[1]
        read_groups(path)
        loading = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert saving < 0.3 * groups["large"].nbytes and loading < 1.3 * groups["large"].nbytes
