"""Downloads are written a few scenarios at a time, and hold what `scenarios` gives at once."""

import errno
import io
import json
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow.csv
import pyarrow.parquet
import pytest
import xarray as xr

from longcast.app.outputs.files.netcdf import write_tree
from longcast.app.outputs.files.scenarios import write_scenarios
from longcast.inference import FitOptions, ForecastOptions, fit, scenarios
from longcast.inference.forecasting import rates
from longcast.mortality.common.atomic_write import replacing

OPTIONS = ForecastOptions(horizon=3, with_noise=True)


class SmallDisk(io.BytesIO):
    def __init__(self, room):
        super().__init__()
        self.room = room

    def write(self, content):
        if self.tell() + len(content) > self.room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(content)


def written(source, style, file, count=2100):
    write_scenarios(source, OPTIONS, count, 7, {"fit": "own"}, style, file)
    file.seek(0)
    return file


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(rates, "_RATES_A_PART", 20_000)


@pytest.mark.parametrize("style", ["csv", "parquet"])
def test_rows_hold_every_digit_of_every_scenario(small_fit, style):
    file, whole = written(small_fit, style, io.BytesIO()), scenarios(small_fit, OPTIONS, count=2100, seed=7)
    rows = (pyarrow.csv.read_csv if style == "csv" else pyarrow.parquet.read_table)(file).to_pandas()
    pd.testing.assert_frame_equal(rows, whole.to_dataframe().reset_index(), check_exact=True)


def test_netcdf_is_as_xarray_would_write_it(small_fit):
    with xr.open_dataset(written(small_fit, "netcdf", io.BytesIO()), engine="h5netcdf") as read:
        xr.testing.assert_identical(read.rate, scenarios(small_fit, OPTIONS, count=2100, seed=7).drop_attrs())
        assert json.loads(read.attrs["longcast"])["fit"] == "own"


def test_netcdf_keeps_the_last_ages_of_bands(us):
    bands = us.sel(age=[60, 65, 70, 75, 80]).assign_coords(last_age=("age", [64, 69, 74, 79, 84]))
    banded = fit(bands, FitOptions(model="lc-svd", ages="60-84", windows=20))
    with xr.open_dataset(written(banded, "netcdf", io.BytesIO(), 5), engine="h5netcdf") as read:
        assert read.rate.last_age.values.tolist() == [64, 69, 74, 79, 84]


def test_more_scenarios_take_no_more_memory(small_fit, tmp_path):
    def peak(count):
        with (tmp_path / "rates.nc").open("w+b") as file:
            tracemalloc.start()
            written(small_fit, "netcdf", file, count)
            most = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        return most

    few, many = peak(2000), peak(50_000)
    assert many - few < (tmp_path / "rates.nc").stat().st_size / 10


@pytest.mark.parametrize("room", [0, 3000, 300_000])
def test_a_full_disk_is_reported_and_leaves_hdf5_working(small_fit, room):
    tree = xr.DataTree.from_dict({"group": xr.Dataset({"values": ("place", np.arange(100_000.0))})})
    for write in (lambda file: written(small_fit, "netcdf", file), lambda file: write_tree(tree, file)):
        with pytest.raises(OSError, match="No space") as failure:
            write(SmallDisk(room))
        assert failure.value.errno == errno.ENOSPC
    write_tree(tree, file := io.BytesIO())
    with xr.open_datatree(file, engine="h5netcdf") as read:
        xr.testing.assert_identical(read.load(), tree)


def test_a_file_that_is_open_only_for_writing_takes_netcdf_too(tmp_path):
    tree = xr.DataTree.from_dict({"group": xr.Dataset({"values": ("place", np.arange(100_000.0))})})
    with replacing(tmp_path / "tree.nc") as file:
        write_tree(tree, file)
    with xr.open_datatree(tmp_path / "tree.nc", engine="h5netcdf") as read:
        xr.testing.assert_identical(read.load(), tree)
