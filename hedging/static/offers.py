"""Offers to hedge one book, side by side: what each costs, the risk that it leaves and the capital that it saves."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ...inference import Fit
from ...mortality import Basis
from ...mortality.common.notices import Notice, warning
from ..membership.fields.mapping import MemberMapping, Reading
from ..membership.fields.table import PortfolioSource
from ..options import OfferOptions
from ..risk_measures import quantile_error, tail_notices, value_at_risk
from ..valuation.results import Regime
from ..valuation.risk_margin import regime_notices, regime_of, yearly_costs
from ..valuation.solvency import LEVEL
from .capital_relief import CapitalRelief
from .positions import Sizer
from .results import HeldCapital, OfferComparison, OfferResult, OfferYear, Position
from .samples import Samples
from .sizing import answer, liability_to_hedge, position_notices

MATERIAL_CREDIT = 0.2  # of the capital: by how much more the standard formula may fall than the run-off VaR does


def compare_offers(
    source: Fit | Basis | xr.DataArray,
    portfolio: PortfolioSource,
    options: OfferOptions,
    *,
    fit: Fit | None = None,
    sheet: str | None = None,
    rename: Mapping[str, str] | None = None,
    decimal: str | None = None,
    mapping: MemberMapping | None = None,
) -> OfferComparison:
    """Size and measure each offer as `hedge` would, on the same scenarios. docs/hedge-offers.md states the method."""
    liability = liability_to_hedge(source, portfolio, options, fit, Reading(sheet, rename, decimal, mapping))
    names = [
        f"Instrument {number} of the offer {offer.name!r}"
        for offer in options.offers
        for number in range(1, len(offer.instruments) + 1)
    ]
    samples = Samples(liability, options._instruments, names, options, with_best=True)
    assessor = _Assessor(samples, regime_of(options, liability.date), options)
    offers, first = [], 0
    for offer in options.offers:
        sizer = Sizer(samples, range(first, first := first + len(offer.instruments)), options)
        offers.append(result := assessor.assess(offer.name, sizer))
        liability.outlook.notify(*position_notices(f"The offer {offer.name!r}", result, options))
    liability.outlook.notify(*_credit_notices(offers, assessor.unhedged))
    liability.outlook.notify(
        *regime_notices(assessor.regime, liability.date), *tail_notices(samples.held_out.trend.shape[1], LEVEL)
    )
    own = {"capital": assessor.unhedged, "regime": assessor.regime, "offers": offers}
    own["present_value"] = samples.sizing.systematic[0].mean()
    return answer(OfferComparison, source, samples, options, offers, own)


class _Assessor:
    def __init__(self, samples: Samples, regime: Regime, options: OfferOptions) -> None:
        self._samples, self.regime, self._relief = samples, regime, CapitalRelief(samples)
        self.unhedged = self._held(self._relief.before, samples.held_out.total(options.finite_lives)[0])

    def assess(self, name: str, sizer: Sizer) -> OfferResult:
        position = sizer.position()
        holdings = np.array(position.notionals)
        after = self._relief.after(sizer.places, holdings)
        held = self._held(after, position.present_values)
        saved, covered = self.unhedged.risk_margin - held.risk_margin, float(holdings @ np.abs(sizer.expected))
        capital_years = self._margin(self._relief.before - after, self.regime.model_copy(update={"cost_of_capital": 1}))
        return OfferResult(
            **dict(position),
            name=name,
            radius=sizer.radius,
            capital=held,
            capital_relief=self.unhedged.standard_formula - held.standard_formula,
            risk_margin_relief=saved,
            net_gain=saved - position.cost,
            implied_cost_of_capital=position.cost / capital_years if capital_years > 0 else None,
            break_even_fee=saved / covered if covered > 0 else None,
            call_spreads=sizer.call_spreads,
            years=self._years(sizer, position, after),
        )

    def _margin(self, capital: np.ndarray, regime: Regime) -> float:
        return float(yearly_costs(regime, capital, self._samples.legs.discount[1 : len(capital) + 1]).sum())

    def _held(self, capital: np.ndarray, values: np.ndarray) -> HeldCapital:
        return HeldCapital(
            standard_formula=capital[0],
            risk_margin=self._margin(capital, self.regime),
            run_off_var=value_at_risk(values - values.mean(), LEVEL) if np.ptp(values) else 0,
            run_off_var_mc_error=quantile_error(values, LEVEL),
        )

    def _years(self, sizer: Sizer, position: Position, after: np.ndarray) -> list[OfferYear]:
        """A swap's fixed payments are its expected floating ones, all scaled alike."""
        floating = self._samples.cash[sizer.places.start : sizer.places.stop]
        fixed = np.zeros(floating.shape)
        for place, (instrument, price) in enumerate(zip(sizer.instruments, position.prices, strict=True)):
            if instrument.type in ("longevity_bond", "call_spread"):
                fixed[place, 0] = price
            else:
                fixed[place] = floating[place] * price / abs(sizer.expected[place])
        capital = (np.pad(each, (0, floating.shape[1] - len(each))) for each in (self._relief.before, after))
        rows = zip(position.notionals @ fixed, position.notionals @ floating, *capital, strict=True)
        return [
            OfferYear(year=year, fixed_leg=paid, floating_leg=received, capital_before=before, capital_after=left)
            for year, (paid, received, before, left) in enumerate(rows, start=self._samples.liability.first_year)
        ]


def _credit_notices(offers: Sequence[OfferResult], unhedged: HeldCapital) -> list[Notice]:
    flattered = []
    for offer in offers if min(unhedged.standard_formula, unhedged.run_off_var) > 0 else ():
        credited = offer.capital_relief / unhedged.standard_formula
        removed = max(1 - offer.capital.run_off_var / unhedged.run_off_var, 0)
        if credited - removed > MATERIAL_CREDIT:
            of_var = f"{removed:.0%}" if removed else "none"
            flattered.append(f"{offer.name!r} saves {credited:.0%} of that capital, and {of_var} of the run-off VaR.")
    text = (
        f"The standard formula does not see all the risk that a hedge leaves. {' '.join(flattered)} A supervisor may "
        "allow less relief, and the gain and the break-even fee would fall with it."
    )
    return [warning("relief-overstated", text)] * bool(flattered)
