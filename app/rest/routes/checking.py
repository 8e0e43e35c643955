"""Priors, and the exports of a fit."""

from typing import Annotated, Any, BinaryIO, Literal, TypeVar

from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict, Field

from ....inference import ArvizOptions, FitOptions
from ....inference.checking.for_arviz import exported
from ....inference.options import DEFAULT_MODEL, LikelihoodName, ModelName, Sex
from ....models import PriorOptions
from ....mortality.common.request import Level, Strict
from ....mortality.common.validation import from_json
from ...operations.basis import Mortality
from ...operations.exports import exported_table
from ...outputs.files.netcdf import write_tree
from ...outputs.results.priors import default_priors_table, priors_table
from ..dependencies import Shared
from ..limits import is_heavy
from ..openapi import download, table
from ..references import find_fit
from ..responses import (
    EXPORTS,
    NETCDF,
    TABLES,
    Accept,
    FitReference,
    answer_with,
    attachment,
    audit,
    audit_headers,
    encoded,
    preferred,
    spooled,
    table_response,
)
from ..schemas import TableExport

router = APIRouter(prefix="/v1", tags=["Fits"])
_Part = TypeVar("_Part", ArvizOptions, TableExport)


class PriorQuery(Strict):
    model: ModelName = DEFAULT_MODEL
    likelihood: LikelihoodName | None = Field(default=None, description="lc and cbd have other priors under counts")


class ExportQuery(ArvizOptions):
    """`model`, `window` and `draws` are for ArviZ, and the others for a table or a scale. Both take a `seed`."""

    # FastAPI 0.115 passes a query's fields by their names, and not by their aliases.
    model_config = ConfigDict(validate_by_name=True)

    as_: Literal["arviz", "table", "scale"] = Field(alias="as", examples=["arviz"])
    quantile: Level | None = Field(default=None, description="Of survival: 0.95 is long-lived. Default: the mean.")
    years: str | None = Field(default=None, description="Such as 2025-2100")
    sex: Sex | None = None
    scenarios: int | None = None
    jump_off: Literal["fitted", "actual"] | None = None
    wide: bool = Field(default=False, description="Ages down and years across")

    def part(self, kind: type[_Part]) -> _Part:
        """An option of the other kind of export is refused, unless it has its default."""
        given = self.model_dump(by_alias=True, exclude_defaults=True)
        return from_json(
            kind, {name: each for name, each in given.items() if name != "as" or kind is TableExport}, "The query"
        )


@router.get("/priors", responses=table(PriorOptions))
def get_default_priors(query: Annotated[PriorQuery, Query()], accept: Accept = "") -> Response:
    """A model's default priors. The JSON is a fit's `priors`, and the CSV and the workbook have their meanings."""
    found = default_priors_table(from_json(FitOptions, query.model_dump(), "The query"))
    return answer_with(found, {}, accept, "priors")


@router.get("/fits/{fit}/priors", responses=table(PriorOptions))
def get_priors(fit: FitReference, service: Shared, accept: Accept = "") -> Response:
    """All of a fit's priors, likewise. The CSV and the workbook add the posteriors of those that move a liability."""
    stored, media_type = find_fit(service, fit), preferred(accept, TABLES)
    with service.turn():
        content = encoded(priors_table(service.fit(stored)), {}, media_type)
    return table_response(content, audit(fit, stored), media_type, "priors")


@router.get("/fits/{fit}/export", response_class=Response, responses=download(NETCDF, *EXPORTS))
def export_fit(
    fit: FitReference, query: Annotated[ExportQuery, Query()], service: Shared, accept: Accept = ""
) -> Response:
    """A generational `table` or an improvement `scale`: CSV, Excel, XTbML or JSON, by `Accept`. For `arviz`, one model
    and window, with the groups that `az.loo` and predictive plots need. Each is computed on request."""
    stored = find_fit(service, fit)
    if query.as_ != "arviz":
        asked = query.part(TableExport)
        with service.turn(is_heavy(asked)):
            return table_download(Mortality(None, service.fit(stored)), asked, accept, stored.id, audit(fit, stored))
    options = query.part(ArvizOptions)

    def write(file: BinaryIO) -> None:
        write_tree(exported(service.fit(stored), options)[0], file)

    with service.turn(is_heavy=True):
        return spooled(write, f"{stored.id}-arviz.nc", NETCDF, audit(fit, stored))


def table_download(mortality: Mortality, asked: TableExport, accept: str, name: str, facts: dict[str, Any]) -> Response:
    style = EXPORTS[media_type := preferred(accept, list(EXPORTS))]
    content, _ = exported_table(mortality, asked.as_, asked.options, style, asked.wide, facts)
    file = f"{name}-{asked.as_}.{style.replace('xtbml', 'xml')}"
    return Response(content, 200, audit_headers(facts) | attachment(file), media_type)
