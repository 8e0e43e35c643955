import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from longcast.app.cli import main
from longcast.inference import FitOptions, fit
from longcast.inference.methods.nutpie_runner import quietly
from longcast.mortality import read_mortality, us_death_rates

from support.running import DATABASES, Site, as_csv, postgresql, postgresql_programs
from support.simulated import as_counts, lee_carter_rates

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A service's jobs lower their own priority, so a busy test beside one would starve it. At the lowest, all are equal.
if hasattr(os, "nice"):
    os.nice(19)


def pytest_configure():
    """ArviZ 0.23 writes a file at its first import of the day, and fails if two processes do so at once. The workers
    start after this."""
    with quietly():
        import arviz  # noqa: F401


def pytest_make_parametrize_id(val, argname):
    """A workbook's bytes hold the time, and every worker must find the same names."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data" / "hmd").is_dir():
        if os.environ.get("LONGCAST_REQUIRE_SHARED"):
            pytest.fail("../shared is missing")
        pytest.skip("needs the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def hmd_files(shared):
    return lambda country: sorted((shared / "data" / "hmd" / country).glob("*.txt"))


@pytest.fixture(scope="session")
def dutch(hmd_files):
    return read_mortality(*hmd_files("NLD"))


@pytest.fixture(scope="session")
def us():
    return us_death_rates()


@pytest.fixture(scope="session")
def small_options():
    return {"ages": "65-74", "years": "1980-2019", "windows": "10-20", "horizons": "1,5", "learn_years": 8}


@pytest.fixture(scope="session", params=["lc", "cbd"])
def small_fit(request, us, small_options):
    return fit(us, FitOptions(model=request.param, weighting="by-age", **small_options))


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture
def longcast(monkeypatch, capsys):
    """Run the command line in this process: (exit code, standard output, standard error)."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["longcast", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def old_fit(us):
    """A small Bayesian fit whose ages are old enough to close."""
    return fit(
        us, FitOptions(model="lc", ages="60-89", years="1980-2019", windows="15-18", horizons="1,5", learn_years=4)
    )


@pytest.fixture(scope="session")
def counts():
    """A small population, with some cells of no deaths."""
    return as_counts(lee_carter_rates(np.random.default_rng(3), years=30, ages=12), lives=400)


@pytest.fixture(scope="session")
def average(us):
    """On few ages and with few draws."""
    return fit(us, FitOptions(model="average", ages="74-89", years="1980-2022", windows="15-24", draws=100))


@pytest.fixture(scope="session")
def old_fit_file(old_fit, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.nc"
    old_fit.save(path)
    return path


@pytest.fixture(scope="session")
def postgres():
    if postgresql_programs() is None:
        if os.environ.get("LONGCAST_REQUIRE_POSTGRESQL"):
            pytest.fail("PostgreSQL is missing")
        pytest.skip("needs PostgreSQL's initdb")
    with postgresql() as server:
        yield server


@pytest.fixture(params=DATABASES)
def site(request, tmp_path):
    """An empty home folder and database, of each kind."""
    database = request.getfixturevalue("postgres").new_database() if request.param == "postgresql" else None
    with Site(tmp_path, database) as made:
        yield made


@pytest.fixture(scope="session")
def us_csv(us):
    return as_csv(us)


@pytest.fixture(scope="session")
def papers(shared):
    return json.loads((shared / "reference" / "papers.json").read_text())
