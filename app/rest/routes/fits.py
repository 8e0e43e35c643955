"""Stored fits, and their tables."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import FileResponse

from ....inference import ForecastOptions
from ...outputs.results.fit import diagnostics_table, dic_table, sensitivity_table, weights_table
from ...outputs.results.forecast import forecast_table, life_table_of
from ...store import fits, home_fits
from ...store.schemas.records import Page, StoredFit
from ...store.schemas.requests import Paging
from .. import schemas
from ..dependencies import Shared
from ..limits import is_heavy
from ..openapi import download, table
from ..responses import NETCDF, Accept, FitReference, audit, audit_headers, of_fit

router = APIRouter(prefix="/v1/fits", tags=["Fits"])


@router.get("")
def list_fits(paging: Annotated[Paging, Query()], service: Shared) -> Page[StoredFit]:
    home_fits.follow_all(service.store)
    with service.store.database.reading() as connection:
        return fits.FITS.page(connection, paging)


@router.get("/{fit}")
def get_fit(fit: FitReference, service: Shared) -> StoredFit:
    return home_fits.find(service.store, fit)


@router.delete("/{fit}", status_code=204)
def delete_fit(fit: Annotated[str, Path(description="A fit's id")], service: Shared) -> None:
    """Unless a name points to it, or it waits for one."""
    fits.delete(service.store, home_fits.find(service.store, fit).id)


@router.get("/{fit}/forecast", responses=table(schemas.Forecast))
async def get_forecast(
    fit: FitReference, options: Annotated[ForecastOptions, Query()], service: Shared, accept: Accept = ""
) -> Response:
    """Central death rates by sex, age and year: the mean and the quantiles."""
    make = partial(forecast_table, options=options)
    return await of_fit(service, fit, accept, "forecast", options, make, is_heavy(options))


@router.get("/{fit}/life-table", responses=table(schemas.LifeTable))
async def get_life_table(
    fit: FitReference, query: Annotated[schemas.LifeTableQuery, Query()], service: Shared, accept: Accept = ""
) -> Response:
    """A period or cohort life table to age 120, with credible intervals."""
    make = partial(life_table_of, options=query.options, sex=query.sex)
    return await of_fit(service, fit, accept, "life table", query, make, is_heavy(query))


@router.get("/{fit}/weights", responses=table(schemas.FitTable[schemas.WeightRow]))
async def get_weights(fit: FitReference, service: Shared, accept: Accept = "") -> Response:
    """The weight of each model and window by sex, age and horizon, with its Monte Carlo error."""
    return await of_fit(service, fit, accept, "weights", None, weights_table)


@router.get("/{fit}/sensitivity", responses=table(schemas.FitTable[schemas.SensitivityRow]))
async def get_sensitivity(fit: FitReference, service: Shared, accept: Accept = "") -> Response:
    """How far the weights move with the horizon."""
    return await of_fit(service, fit, accept, "sensitivity", None, sensitivity_table)


@router.get("/{fit}/dic", responses=table(schemas.FitTable[schemas.DicRow]))
async def get_dic(fit: FitReference, service: Shared, accept: Accept = "") -> Response:
    """The deviance information criterion of each window."""
    return await of_fit(service, fit, accept, "dic", None, dic_table)


@router.get("/{fit}/diagnostics", responses=table(schemas.FitTable[schemas.DiagnosticsRow]))
async def get_diagnostics(fit: FitReference, service: Shared, accept: Accept = "") -> Response:
    """The worst R-hat and effective sample sizes of each window."""
    return await of_fit(service, fit, accept, "diagnostics", None, diagnostics_table)


@router.get("/{fit}/posterior.nc", response_class=Response, responses=download(NETCDF))
def download_posterior(fit: FitReference, service: Shared) -> Response:
    """The fit file, which ArviZ and every `longcast` command open."""
    stored = home_fits.find(service.store, fit)
    path, headers = fits.checked_file(service.store, stored), audit_headers(audit(fit, stored))
    return FileResponse(path, headers=headers, media_type=NETCDF, filename=path.name)
