"""Homes that a release wrote, as they are kept in `tests/stored`: the files, the database's dump and the answers.

`python -m support.released_home FOLDER` saves one on each database, with whichever Longcast is imported.
"""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import psycopg

from longcast.app.store import keys
from longcast.app.store.store import Store
from longcast.mortality import us_death_rates

from .bases import table_csv
from .running import Site, postgresql, postgresql_programs

LISTS = "datasets", "fits", "jobs", "names", "names/old/history", "names/filed/history", "schedules"
LATER_LISTS = "names/old/decisions", "books", "bases", "results"  # from database format 2
_SMALL = {"model": "lc-svd", "ages": "80-89", "windows": 10}
_MODEL = {"type": "volterra", "sex": "male", "age": 80, "baseline": {"type": "fit"}, "proportional": True}
_MODEL |= {"kernel": {"type": "fractional", "hurst": 0.83}, "reversion": 0.02, "volatility": 0.01}
HEDGE = {"strategy": "equilibrium", "model": _MODEL, "rate": 0.03, "horizon": 5, "annuity": 1000}
HEDGE |= {"simulation": {"paths": 25_000}}
VALUATION = {"book": "fund", "basis": "own", "rate": 0.03, "scenarios": 200}


def token(key):
    return f"lc_not-a-secret-{key}"


def restore(stored, site):
    """Make the empty `site` that home, and return the answers that its release gave."""
    shutil.copytree(stored, site.home)
    dump = stored.with_suffix(".sql").read_text()
    if site.database:
        with psycopg.connect(site.database) as database:
            database.execute(dump)
    else:
        with closing(sqlite3.connect(site.home / "store" / "longcast.db")) as database:
            database.executescript(dump)
    return json.loads(stored.with_suffix(".json").read_text())


def _save(site, stored):
    saved = _use(site)
    stored.with_suffix(".json").write_text(json.dumps(saved) + "\n")
    if site.database:
        command = [postgresql_programs() / "pg_dump", "--inserts", "--no-owner", "--no-privileges", site.database]
        dump = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        dump = re.sub(r"(?m)^(--.*|\\.*|SET transaction_timeout.*|)\n", "", dump)  # which any server then takes
    else:
        with closing(sqlite3.connect(site.home / "store" / "longcast.db")) as database:
            dump = "\n".join(database.iterdump()) + "\n"
    stored.with_suffix(".sql").write_text(dump)
    shutil.copytree(site.home, stored, ignore=shutil.ignore_patterns("longcast.db*", "reserve", "workers", "scratch"))


def _use(site):
    """Keys, a name with a history and a waiting refit, a fit file, a year-end, and a cancelled job and queued ones."""
    store = Store(site.home, site.database).prepare()
    for name, scope in (("writer", "write"), ("reader", "read"), ("revoked", "write"), ("trusted", "write")):
        with patch("secrets.token_urlsafe", return_value=token(name).removeprefix("lc_")):
            keys.create(store, name, scope, name == "trusted")
    keys.revoke(store, "revoked")
    server, worker = site.serve("--no-worker"), site.worker()
    api, rates = server.api, us_death_rates().rate.sel(sex=["male"], age=slice(80, 89), year=slice(2000, 2019))
    api.headers["Authorization"] = f"Bearer {token('trusted')}"
    api.upload(rates.sel(year=slice(2018)).to_dataframe().to_csv().encode(), name="old")
    first = api.finished(api.start("old", name="old", **_SMALL))["fit"]
    other = api.finished(api.start("old", **_SMALL | {"model": "lc", "draws": 20}))["fit"]
    api.put("/v1/names/old", json={"fit": other}).raise_for_status()
    api.post("/v1/names/old/rollback").raise_for_status()
    shutil.copyfile(site.home / "store" / "fits" / f"{first}.nc", site.home / "filed.nc")
    api.upload(rates.to_dataframe().to_csv().encode(), name="old")
    asked = _SMALL | {"name": "old", "dataset": "old", "cron": "0 0 29 2 *", "limits": {"life_expectancy": 0}}
    schedule = api.post("/v1/schedules", json=asked).raise_for_status().json()["id"]
    api.finished(api.post(f"/v1/schedules/{schedule}/runs").json()["id"])
    worker.stop()
    api.delete(f"/v1/jobs/{api.start('old', name='old', **_SMALL)}").raise_for_status()
    api.start("old", name="new", **_SMALL)
    hedge = api.post("/v1/hedges", json=HEDGE | {"fit": other})
    assert hedge.status_code == 202, hedge.text
    valued = _year_end(api, site.folder)
    api.read("names")  # which takes the file in
    saved = {path: api.read(path)["items"] for path in (*LISTS, *LATER_LISTS)} | {"valued": valued}
    for path in (f"fits/{fit['id']}/forecast?horizon=1" for fit in saved["fits"]):
        saved[path] = api.get(f"/v1/{path}").raise_for_status().json()["rows"]
    server.stop()
    return saved


def _year_end(api, folder):
    """A book, a basis, a kept answer, a result from the site and a queued calculation. Returns the book's value."""
    book = "fund.csv", b"id;sex;birth_date;pension\r\nA1;1;1936-06-30;1000,5\r\nA2;1;1934-02-11;750\r\n"
    reading = {"name": "fund", "rename": "1=male", "unit": "amount=month", "date": "2019-12-31"}
    api.post("/v1/books", files={"portfolio": book}, data=reading).raise_for_status()
    table = table_csv(folder / "base.csv"), (folder / "base.csv").read_bytes()
    basis = {
        "name": "own",
        "request": json.dumps({"basis": {"table": table[0], "base_year": 2019, "improvements": 0.01}}),
    }
    api.post("/v1/bases", files={"basis_files": table}, data=basis).raise_for_status()
    answer = api.post("/v1/valuations?fit=old", json=VALUATION, headers={"Longcast-Keep": "answer"}).raise_for_status()
    form = VALUATION | {"fit": "old", "rate": "3%", "keep": "on"}
    assert "/results/" in api.post("/new/valuation", data=form).headers["location"]
    api.post("/v1/valuations?fit=old", json=VALUATION, headers={"Prefer": "respond-async"}).raise_for_status()
    return answer.json()["pv"]


if __name__ == "__main__":
    with postgresql() as running:
        for kind, url in (("sqlite", None), ("postgresql", running.new_database())):
            with tempfile.TemporaryDirectory() as folder, Site(Path(folder), url) as made:
                _save(made, Path(f"{sys.argv[1]}-{kind}"))
