"""The static hedges of Li, chapter 3: mean-variance and mean-CVaR, nominal and robust."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from ...inference import Fit
from ...inference.continuous.comparison import AgainstFit
from ...inference.fit_file import fingerprint
from ...inference.forecasting.cohort_survival import CohortOutlook
from ...mortality import Basis, InputError
from ...mortality.common.notices import Notice, warning
from ..basis_risk.choice import can_drift
from ..liabilities.liability import Liability
from ..liabilities.outlooks import Assumptions
from ..membership.fields.mapping import MemberMapping, Reading
from ..membership.fields.table import PortfolioSource
from ..membership.portfolio_file import read_portfolio
from ..options import HedgeOptions, SizingOptions
from ..risk_measures import distribution, tail_notices
from .positions import Sizer, money_unit, risk_split
from .results import Hedge, OnScenarios, Position
from .samples import Samples

MATERIAL_GAP = 0.05  # of the unhedged variance
NO_DRIFT = "no-basis-drift"

_Answer = TypeVar("_Answer", bound=OnScenarios)


def hedge(
    source: Fit | Basis | xr.DataArray,
    portfolio: PortfolioSource,
    options: HedgeOptions,
    *,
    fit: Fit | None = None,
    sheet: str | None = None,
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    mapping: MemberMapping | None = None,
) -> Hedge:
    """Size a hedge for a portfolio, which is given as to `value`. docs/hedging.md states the method.

    A fit gives `options.scenarios` scenarios to size the hedge on, and as many others, up to 20,000, to measure it
    on. Of given scenarios m[scenario, sex, age, year], the even-numbered ones size it and the others measure it.
    On a basis, the book has the scenarios of the `fit` centred on that basis, and an index has the fit's own.
    """
    liability = liability_to_hedge(source, portfolio, options, fit, Reading(sheet, rename, decimal, mapping))
    places = range(len(options.instruments))
    samples = Samples(liability, options.instruments, [f"Instrument {place + 1}" for place in places], options)
    sizer = Sizer(samples, places, options)
    best, *sweep = map(sizer.position, (None, *options.premiums))
    liability.outlook.notify(*position_notices("The hedge", best, options))
    own = dict(best) | {"radius": sizer.radius, "sweep": sweep, "call_spreads": sizer.call_spreads}
    return answer(Hedge, source, samples, options, [best, *sweep], own)


def is_sized_on(sized: OnScenarios, fit: Fit) -> bool:
    return sized._fit == fingerprint(fit) if sized._fit else sized.data_hash == fit.data_hash


def liability_to_hedge(
    source: Fit | Basis | xr.DataArray,
    portfolio: PortfolioSource,
    options: SizingOptions,
    fit: Fit | None,
    reading: Reading,
) -> Liability:
    if isinstance(source, Basis) and fit is None:
        raise InputError("A basis alone has no trend risk to hedge. Give --fit too.", options=["fit"])
    assumptions = Assumptions(source, options, fit)
    return Liability(assumptions, read_portfolio(portfolio, assumptions.cover, reading))


def position_notices(name: str, position: Position, options: SizingOptions) -> list[Notice]:
    with_lives = position.effectiveness_finite_lives
    if position.effectiveness < -MATERIAL_GAP:
        text = f"{name} adds {-position.effectiveness:.0%} to the variance. Check its notionals, and their unit."
        return [warning("hedge-adds-risk", text)]
    if options.finite_lives or abs(position.effectiveness - with_lives) <= MATERIAL_GAP:
        return []
    text = (
        f"{name} removes {with_lives:.0%} of the variance, not {position.effectiveness:.0%}, once the chance in the "
        'members\' own lifetimes is counted. "finite_lives": true sizes and measures it so. If a row stands for many '
        "people, give their number as `lives`."
    )
    return [warning("idiosyncratic-risk-left-out", text)]


def answer(
    kind: type[_Answer],
    source: Fit | Basis | xr.DataArray,
    samples: Samples,
    options: SizingOptions,
    positions: Sequence[Position],
    own: Mapping[str, Any],
) -> _Answer:
    """With the fields and the notices that a hedge and a comparison of offers share, and its `own` fields."""
    liability, unhedged = samples.liability, samples.held_out.total(options.finite_lives)[0].copy()
    liability.outlook.notify(*tail_notices(len(unhedged), options.level), *_drift_notices(samples))
    if any(position.status != "optimal" for position in positions):
        text = "The solver stopped short of its tolerance. Drop instruments that nearly coincide."
        liability.outlook.notify(Notice("solver-stopped-short", text))
    fields: dict[str, Any] = {**dict(liability.answer(samples.sizing.systematic[0])), **own, "options": options}
    result = kind(
        **fields,
        held_out_scenarios=len(unhedged),
        money_unit=money_unit(samples, options),
        unhedged=distribution(unhedged, options.level),
        unhedged_risk=risk_split(samples.held_out, np.zeros(len(samples.instruments))),
        against_fit=AgainstFit.of(source),
        unhedged_present_values=unhedged,
    )
    result._fit = fingerprint(liability.fit) if liability.fit else None
    return result


def _drift_notices(samples: Samples) -> list[Notice]:
    liability = samples.liability
    if isinstance(liability.outlook, CohortOutlook) or can_drift(liability.options.basis_risk):
        return []
    text = (
        "The book's mortality is taken never to drift from the nation's, which flatters an index hedge. "
        '"basis_risk": {"type": "m7-m5"} lets it.'
    )
    return [Notice(NO_DRIFT, text)] * any(each._is_index for each in samples.instruments)
