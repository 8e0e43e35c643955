"""A book together with the mortality that it faces: what a valuation and a hedge both start from."""

import datetime
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import xarray as xr

from ...inference import Fit
from ...inference.execution.scenario_blocks import Block
from ...inference.forecasting.basis_outlook import BasisOutlook, check_pair
from ...inference.forecasting.cohort_survival import CohortOutlook
from ...inference.forecasting.position import OnFit, position
from ...inference.forecasting.sources import Span, decimal_year
from ...mortality import Basis
from ...mortality.basis.tables import BasisRecord
from ...mortality.common.notices import Notice, WithNotices
from ..basis_risk.plat import Factors
from ..discounting import last_forward
from ..membership.mapping import Reading
from ..membership.portfolio_file import read_portfolio
from ..membership.table import PortfolioSource
from ..options import BookOptions
from .book import lay_out
from .cash_flow_weights import cash_flow_weights
from .cohorts import interpolation_notices
from .outlooks import cover_of, outlook_of, valuation_date
from .run_off import RunOff
from .table_choice import choose_tables

Years = Iterator[tuple[np.ndarray, np.ndarray]]
_Result = TypeVar("_Result")


class Answer(WithNotices):
    """What lies behind a result. `data_hash`, `excluded_years` and `converged` are the fit's, if there is one. With
    both a `basis` and a fit, `on_fit` is the book's present value on the fit alone."""

    date: datetime.date
    scenarios: int
    rows: int
    lives: float
    data_hash: str | None
    excluded_years: list[int] | None
    converged: bool | None
    basis: BasisRecord | None = None
    on_fit: OnFit | None = None


class Liability:
    """On a fit, on scenarios, or on a basis with or without a `fit`. A caller that `simulates` lives needs scenarios
    even where the rates are certain."""

    def __init__(
        self,
        source: Fit | Basis | xr.DataArray,
        portfolio: PortfolioSource,
        options: BookOptions,
        reading: Reading,
        fit: Fit | None = None,
        simulates: bool = False,
    ) -> None:
        check_pair(source, fit)
        self.fit, self.basis = source if isinstance(source, Fit) else fit, source if isinstance(source, Basis) else None
        self.outlook = outlook = outlook_of(source, fit, options, simulates)
        self.date, self._options, self._on_fit = valuation_date(outlook, options.date), options, dict[int, np.ndarray]()
        self.cover = cover_of(outlook, self.date, options.date is not None)
        members = read_portfolio(portfolio, self.cover, reading)
        self._rows, self._lives = len(members.lives), members.head_count
        choice = choose_tables(members, outlook.sexes, outlook.tables if isinstance(outlook, BasisOutlook) else None)
        self._table_sexes = [each.sex for each in choice.tables]
        if isinstance(outlook, BasisOutlook):
            outlook.follow(choice.tables[len(outlook.sexes) :])
        self.book = lay_out(members, options._spot_rates, choice)
        cohorts = self.book.cohorts
        outlook.notify(*members.notices, *interpolation_notices(self.book.member))
        if isinstance(outlook, CohortOutlook):
            outlook.check(cohorts.age, "the portfolio")
        self.weights = cash_flow_weights(self.book)
        self.sexes = {self._table_sexes[index] for index in cohorts.table}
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
        factors = Factors(options.basis_risk, self._table_sexes, self.sexes, ages) if options.basis_risk else None

        def own_work(block: Block, pairs: Years) -> _Result:
            if self.basis and self.fit and not (held_out or revised):
                pairs = self._also_on_fit(block, pairs)
            if factors is None:
                return work(block, pairs)
            rng = np.random.default_rng([options.seed, 2, held_out, block.number])
            each = zip(pairs, (factors.revised if revised else factors.simulated)(block.size, rng), strict=False)
            return work(block, ((national, _times(q, ratio, bool(self.basis))) for (national, q), ratio in each))

        if isinstance(outlook, BasisOutlook):
            return outlook.run_pairs(self.span, own_work, held_out=held_out, revised=revised)
        return outlook.run(
            self.span, lambda block, years: own_work(block, ((q, q) for q in years)), held_out=held_out, revised=revised
        )

    def best_estimates(self) -> list[np.ndarray] | None:
        """A basis's own q[table, age] in each year, unless basis risk moves them."""
        if isinstance(self.outlook, BasisOutlook) and self._options.basis_risk is None:
            return self.outlook.best_estimates(self.span)
        return None

    def answer(self, present_values: np.ndarray) -> Answer:
        fit, on_fit = self.fit, [values for _, values in sorted(self._on_fit.items())]
        return Answer(
            date=self.date,
            scenarios=len(present_values),
            rows=self._rows,
            lives=self._lives,
            data_hash=fit.data_hash if fit else None,
            excluded_years=list(fit.options.exclude_years or ()) if fit else None,
            converged=fit.converged if fit else None,
            basis=self.basis.record if self.basis else None,
            on_fit=position(present_values.mean(), np.concatenate(on_fit)) if on_fit else None,
            notices=self.outlook.notices,
        )

    def _also_on_fit(self, block: Block, pairs: Years) -> Years:
        run_off = self.run_off(block)
        for national, own in pairs:
            run_off.advance(national)
            yield national, own
        self._on_fit[block.number] = run_off.present_values


def _times(q: np.ndarray, ratio: np.ndarray, keeps_certain: bool) -> np.ndarray:
    """A basis may end with a q of 1 at any age."""
    own = np.clip(q * ratio[:, ratio.shape[1] - q.shape[1] :], 0, 1)
    return np.where(q < 1, own, q) if keeps_certain else own
