"""Every result of a year-end, from one reading of each member file."""

from typing import NamedTuple

import xarray as xr

from .analysis_of_change.results import Change
from .analysis_of_change.steps import Analysis
from .membership.portfolio_file import read_file
from .membership.summary import Members, summary_of
from .valuation.inputs import ValuationInputs
from .valuation.present_value import assumptions_for, membership_of, valued
from .valuation.results import Valuation


class YearEnd(NamedTuple):
    """The `valuation` has segments, members' values, sensitivities and capital. `change` is from the one before."""

    valuation: Valuation
    members: Members
    change: Change | None


def year_end(inputs: ValuationInputs, before: ValuationInputs | None = None) -> YearEnd:
    """All that a year-end pack shows, whether or not the options ask for it. The segments are by status, unless they
    name others. Capital needs a fit or a basis."""
    has_capital = not isinstance(inputs.source, xr.DataArray)
    wanted = {"by": inputs.options.by or ("status",), "by_member": True, "sensitivities": True, "solvency": has_capital}
    options = inputs.options.model_copy(update=wanted)
    assumptions = assumptions_for(inputs.source, options, inputs.fit)
    analysis = Analysis(before, inputs, assumptions) if before else None
    file = read_file(inputs.portfolio, assumptions.cover, inputs._reading)
    members, summary = membership_of(file, options), summary_of(file)
    del file  # its cells are most of the memory
    closing = valued(assumptions, members, options, with_best=True)
    return YearEnd(closing.valuation, summary, analysis.finish(members, closing) if analysis else None)
