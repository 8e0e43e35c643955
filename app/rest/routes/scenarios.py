"""Downloading a fit's scenarios."""

from typing import Annotated, BinaryIO, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from ....inference import Fit, ForecastOptions
from ....inference.options import MAX_HORIZON, MAX_SCENARIOS, ScenarioOptions
from ....mortality import InputError
from ...outputs.files.scenarios import write_scenarios
from ..dependencies import Shared
from ..limits import QUICK_RATES
from ..openapi import download
from ..references import find_fit
from ..responses import CSV, NETCDF, Accept, FitReference, audit, preferred, spooled

MEDIA_TYPES = {"csv": CSV, "parquet": "application/vnd.apache.parquet", "netcdf": NETCDF}
MAX_RATES = {"csv": 20_000_000, "parquet": 100_000_000, "netcdf": 100_000_000}

router = APIRouter(prefix="/v1/fits", tags=["Fits"])


class ScenarioQuery(ScenarioOptions):
    scenarios: int = Field(default=1000, ge=1, le=MAX_SCENARIOS, examples=[10])
    horizon: int = Field(default=20, ge=1, le=MAX_HORIZON)
    format: Literal["csv", "parquet", "netcdf"] | None = Field(
        default=None, description="Default: by `Accept`, else csv"
    )


@router.get("/{fit}/scenarios", response_class=Response, responses=download(*MEDIA_TYPES.values()))
def download_scenarios(
    fit: FitReference, query: Annotated[ScenarioQuery, Query()], service: Shared, accept: Accept = ""
) -> Response:
    """Equally likely surfaces of central death rates: `scenario`, `sex`, `age`, `year` and `rate`."""
    stored, wanted = find_fit(service, fit), preferred(accept, list(MEDIA_TYPES.values()))
    style = query.format or {media_type: name for name, media_type in MEDIA_TYPES.items()}[wanted]
    rates = _checked_size(service.fit(stored), query, style)
    facts = audit(fit, stored, query.seed)
    options = ForecastOptions(horizon=query.horizon, with_noise=query.with_noise, jump_off=query.jump_off)
    about = facts | query.model_dump(exclude={"format", "seed"})

    def write(file: BinaryIO) -> None:
        write_scenarios(service.fit(stored), options, query.scenarios, query.seed, about, style, file)

    with service.turn(rates > QUICK_RATES):
        return spooled(write, f"scenarios.{'nc' if style == 'netcdf' else style}", MEDIA_TYPES[style], facts)


def _checked_size(fit: Fit, query: ScenarioQuery, style: str) -> int:
    """The number of rates."""
    cells = fit.data.sizes["sex"] * fit.data.sizes["age"] * query.horizon
    if cells * query.scenarios > MAX_RATES[style]:
        raise InputError(
            f"That is {cells * query.scenarios:,} rates, and the limit for {style} is {MAX_RATES[style]:,}. Ask for "
            f"at most {MAX_RATES[style] // cells:,} scenarios at a time, each time with another seed."
        )
    return cells * query.scenarios
