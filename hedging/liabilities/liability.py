"""A book together with the mortality that it faces: what a valuation and a hedge both start from."""

import datetime
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import xarray as xr

from ...inference import Fit
from ...inference.execution.scenario_blocks import Block
from ...inference.forecasting.cohort_survival import CohortOutlook
from ...inference.forecasting.sources import Outlook, Span, decimal_year
from ...mortality import InputError
from ...mortality.common.notices import Notice, WithNotices
from ..basis_risk.plat import Factors
from ..discounting import last_forward
from ..membership.mapping import Reading
from ..membership.portfolio_file import read_portfolio
from ..membership.table import PortfolioSource
from ..options import BookOptions
from ..portfolio import Cover
from .book import lay_out
from .cash_flow_weights import cash_flow_weights
from .cohorts import interpolation_notices
from .run_off import RunOff

Years = Iterator[tuple[np.ndarray, np.ndarray]]
_Result = TypeVar("_Result")


class Answer(WithNotices):
    """What lies behind a result. `data_hash`, `excluded_years` and `converged` are the fit's, if there is one."""

    date: datetime.date
    scenarios: int
    rows: int
    lives: float
    data_hash: str | None
    excluded_years: list[int] | None
    converged: bool | None


class Liability:
    def __init__(
        self, source: Fit | xr.DataArray, portfolio: PortfolioSource, options: BookOptions, reading: Reading
    ) -> None:
        if not isinstance(source, Fit | xr.DataArray):
            raise InputError("A book is valued on a fit, or on scenarios of death rates. Fit the data first.")
        self._source, self._options = source, options
        is_by_cohort = isinstance(source, xr.DataArray) and "cohort" in source.dims
        self.outlook = outlook = CohortOutlook(source) if is_by_cohort else Outlook(source, options)  # type: ignore[arg-type]
        self.date = options.date or datetime.date(outlook.next_year, 1, 1)
        if isinstance(outlook, CohortOutlook):
            self.date = outlook.starting(options.date)
            if options.basis_risk:
                raise InputError("A model's scenarios take no basis_risk. Use a cointegrated or two-factor model.")
        cover = Cover(outlook.sexes, outlook.youngest, self.date, options.date is not None)
        members = read_portfolio(portfolio, cover, reading)
        self._rows, self._lives = len(members.lives), members.head_count
        self.book = lay_out(members, options._spot_rates)
        cohorts = self.book.cohorts
        outlook.notify(*members.notices, *interpolation_notices(self.book.member))
        if isinstance(outlook, CohortOutlook):
            outlook.check(cohorts.age, "the portfolio")
        self.weights = cash_flow_weights(self.book)
        self.sexes = {outlook.sexes[index] for index in cohorts.sex}
        self.span = Span(decimal_year(self.date), self.book.years, int(cohorts.age[0]), cohorts.oldest)

    def run_off(self, block: Block) -> RunOff:
        return RunOff(self.book, self.weights, self.span.oldest, block.size)

    def run(
        self, work: Callable[[Block, Years], _Result], *, held_out: bool = False, revised: bool = False
    ) -> list[_Result]:
        """As `Outlook.run` over `span`, with a pair of q for each year: the nation's, and the portfolio's."""
        options, outlook = self._options, self.outlook
        if options.curve and max(options.curve) < self.span.years - 1:
            end, forward = max(options.curve), np.expm1(last_forward(options.curve))
            outlook.notify(
                Notice(
                    "curve-extended",
                    f"The curve ends at maturity {end:g}. Its last forward rate, {forward:.2%}, holds beyond.",
                )
            )
        if isinstance(outlook, CohortOutlook):
            return outlook.run_pairs(self.span, work)
        ages = np.arange(outlook.youngest, self.span.oldest + 1)
        factors = Factors(options.basis_risk, outlook.sexes, self.sexes, ages) if options.basis_risk else None

        def paired(block: Block, national: Iterator[np.ndarray]) -> Years:
            if factors is None:
                return ((q, q) for q in national)
            rng = np.random.default_rng([options.seed, 2, held_out, block.number])
            each = zip(national, (factors.revised if revised else factors.simulated)(block.size, rng), strict=False)
            return ((q, np.clip(q * ratio[:, len(ages) - q.shape[1] :], 0, 1)) for q, ratio in each)

        return outlook.run(
            self.span, lambda block, national: work(block, paired(block, national)), held_out=held_out, revised=revised
        )

    def answer(self, scenarios: int) -> Answer:
        fit = self._source if isinstance(self._source, Fit) else None
        return Answer(
            date=self.date,
            scenarios=scenarios,
            rows=self._rows,
            lives=self._lives,
            data_hash=fit.data_hash if fit else None,
            excluded_years=list(fit.options.exclude_years or ()) if fit else None,
            converged=fit.converged if fit else None,
            notices=self.outlook.notices,
        )
