"""One short trip through every library that Longcast depends on. CI takes it on their lowest versions too."""

import io
import json
import re

import arviz as az
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from longcast.app.rest.responses import XLSX
from longcast.hedging import ValuationOptions, value
from longcast.inference import forecast, load_fit
from longcast.models import mortality_model
from longcast.mortality import read_mortality

from support.paths import EXAMPLES
from support.running import Site
from support.saved import as_parquet, as_xls, as_xlsx, as_xtbml

pytestmark = pytest.mark.slow

BOOK = [{"sex": "male", "age": 80, "amount": 1000}]
BASIS = {"rate": 0.03, "scenarios": 200}


def test_from_an_upload_to_a_report(tmp_path, us_csv, longcast):
    with Site(tmp_path) as site:
        api = site.serve().api
        described = api.get("/openapi.json").raise_for_status()
        used = set(re.findall(r"#/components/schemas/([^\"]+)", described.text))
        assert "FitRequest" in used and used <= set(described.json()["components"]["schemas"])
        dataset = api.upload(us_csv, name="us")["id"]
        asked = {"dataset": "us", "name": "us", "ages": "78-89", "sex": "male", "windows": 12, "draws": 40}
        schedule = api.post("/v1/schedules", json=asked | {"cron": "0 3 29 2 *", "timezone": "Asia/Tokyo"}).json()
        job = api.finished(api.post(f"/v1/schedules/{schedule['id']}/runs").json()["id"])
        assert job["status"] == "succeeded", job
        route, path = f"/v1/fits/{job['fit']}", tmp_path / "fit.nc"
        path.write_bytes(api.get(f"{route}/posterior.nc").content)
        stored = load_fit(path)
        assert len(az.summary(az.from_netcdf(path), var_names=["drift"]))

        rows = pd.read_excel(io.BytesIO(api.get(f"{route}/forecast", headers={"Accept": XLSX}).content))
        np.testing.assert_allclose(rows["mean"], forecast(stored).mean_rate.values.ravel())
        assert (
            longcast("forecast", path, "--format", "csv")[1]
            == api.get(f"{route}/forecast", headers={"Accept": "text/csv"}).text
        )
        as_table, as_netcdf = (
            api.get(f"{route}/scenarios?scenarios=2&format={each}") for each in ("parquet", "netcdf")
        )
        rates = xr.load_dataset(io.BytesIO(as_netcdf.content)).rate
        np.testing.assert_array_equal(pd.read_parquet(io.BytesIO(as_table.content)).rate, rates.values.ravel())

        (tmp_path / "checks.nc").write_bytes(api.get(f"{route}/export?as=arviz&draws=20").raise_for_status().content)
        assert az.from_netcdf(tmp_path / "checks.nc").log_likelihood["rate"].shape == (4, 5, 1, 12, 12)
        assert api.get(f"{route}/priors").json()["long_term_rate"] == {"mean": 0.015, "sd": 0.003}

        files = {"portfolio": pd.DataFrame(BOOK).to_csv(index=False).encode()}
        valued = api.post(f"{route}/valuations", files=files, data={"request": json.dumps(BASIS)}).json()
        assert valued["pv"]["mean"] == pytest.approx(value(stored, BOOK, ValuationOptions(**BASIS)).pv.mean)
        hedge = BASIS | {"portfolio": BOOK, "instruments": [{"type": "survivor_swap", "sex": "male", "age": 80}]}
        assert "The hedge against its premium" in api.post(f"{route}/report?horizon=2", json=hedge).text
        assert api.post("/v1/prices", content=(EXAMPLES / "phase-type-caplets.json").read_bytes()).json()["prices"]
        assert all(api.get(page).is_success for page in ("/", f"/datasets/{dataset}", "/metrics", "/v1/jobs"))
        assert "horizon is not valid" in api.get(f"{route}/forecast?horizon=0").json()["detail"]


def test_each_container_is_read(write, longcast):
    rows = [["sex", "age", "year", "q"], *(["male", age, 2000, 0.01] for age in (60, 61))]
    tables = as_xlsx(A=rows), as_xls(A=rows), as_parquet(rows), as_xtbml([row[1:] for row in rows[1:]])
    for content in tables:
        np.testing.assert_allclose(read_mortality(write(content)).rate, np.full((1, 2, 1), -np.log(0.99)))
    assert longcast("fit", "--help")[0] == 0 and longcast("fit", "--no-such-flag")[0] == 2


def test_a_pymc_model_has_a_density(counts):
    model = mortality_model(counts.isel(age=slice(4), year=slice(6)))
    assert np.isfinite(model.compile_logp(mode="FAST_COMPILE")(model.initial_point()))
