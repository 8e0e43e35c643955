"""Priors, and the export for ArviZ."""

from typing import Annotated, BinaryIO, Literal

from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict, Field

from ....inference import ArvizOptions, FitOptions
from ....inference.checking.for_arviz import exported
from ....inference.options import DEFAULT_MODEL, LikelihoodName, ModelName
from ....models import PriorOptions
from ....mortality.common.request import Strict
from ...operations.validation import from_json
from ...outputs.priors import default_priors_table, priors_table
from ...store import home_fits
from ..dependencies import Shared
from ..openapi import download, table
from ..responses import NETCDF, TABLES, Accept, FitReference, audit, audit_headers, encoded, preferred, spooled

router = APIRouter(prefix="/v1", tags=["Fits"])


class PriorQuery(Strict):
    model: ModelName = DEFAULT_MODEL
    likelihood: LikelihoodName | None = Field(default=None, description="lc and cbd have other priors under counts")


class ExportQuery(ArvizOptions):
    # FastAPI 0.115 passes a query's fields by their names, and not by their aliases.
    model_config = ConfigDict(validate_by_name=True)

    as_: Literal["arviz"] = Field(alias="as", examples=["arviz"])


@router.get("/priors", responses=table(PriorOptions))
def get_default_priors(query: Annotated[PriorQuery, Query()], accept: Accept = "") -> Response:
    """A model's default priors. The JSON is a fit's `priors`, and the CSV and the workbook have their meanings."""
    found = default_priors_table(from_json(FitOptions, query.model_dump(), "The query"))
    media_type = preferred(accept, TABLES)
    return Response(encoded(found, {}, media_type), headers=audit_headers({}), media_type=media_type)


@router.get("/fits/{fit}/priors", responses=table(PriorOptions))
def get_priors(fit: FitReference, service: Shared, accept: Accept = "") -> Response:
    """All of a fit's priors, likewise. The CSV and the workbook add the posteriors of those that move a liability."""
    stored, media_type = home_fits.find(service.store, fit), preferred(accept, TABLES)
    content = encoded(priors_table(service.fit(stored)), {}, media_type)
    return Response(content, headers=audit_headers(audit(fit, stored)), media_type=media_type)


@router.get("/fits/{fit}/export", response_class=Response, responses=download(NETCDF))
def export_fit(fit: FitReference, query: Annotated[ExportQuery, Query()], service: Shared) -> Response:
    """One model and window, with the groups that `az.loo` and predictive plots need. It is computed on request."""
    stored = home_fits.find(service.store, fit)

    def write(file: BinaryIO) -> None:
        file.write(exported(service.fit(stored), query)[0].to_netcdf(engine="h5netcdf"))

    return spooled(service, write, f"{stored.id}-arviz.nc", NETCDF, audit(fit, stored))
