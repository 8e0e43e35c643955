"""Two fits side by side."""

from functools import partial

import pandas as pd
from fastapi import APIRouter, Response

from ....inference import ForecastOptions
from ....inference.forecasting.rates import forecast_at
from ....mortality import InputError
from ....mortality.age_bands import groups_in
from ...operations.compare_fits import value_changes
from ...rest.references import find_fit
from ..common.visit import Here
from ..forms import fit_options

router = APIRouter()


@router.get("/compare")
def comparison_page(first: str, second: str, visit: Here) -> Response:
    from ...report.plots.data_plots import comparison_chart
    from ...report.plots.figures import pictures
    from ...report.plots.forecast_plots import shown_ages

    service = visit.service
    stored = [find_fit(service, each) for each in (first, second)]
    with service.turn(is_heavy=True):
        old, new = both = [service.fit(each) for each in stored]
        try:
            values, problem = value_changes(old, new), "They share no sex."
        except InputError as error:
            values, problem = [], str(error)
        shared = new.data.isel(age=[each in groups_in(old.data) for each in groups_in(new.data)])
        sexes = [sex for sex in new.data.sex.values.tolist() if sex in old.data.sex and shared.sizes["age"]]
        forecasts = [forecast_at(each, ForecastOptions(horizon=30), shown_ages(shared)) for each in both if sexes]
        shown = pictures(partial(comparison_chart, forecasts, shared, sex) for sex in sexes)
    rows = [(label, *both) for label, both in fit_options.differences(*stored).items()]
    differences = pd.DataFrame(rows, columns=["Option", "First", "Second"])
    return visit.page("compare", fits=stored, values=values, problem=problem, pictures=shown, options=differences)
