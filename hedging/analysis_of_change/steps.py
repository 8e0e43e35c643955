"""The steps from one valuation to another. docs/change.md describes each."""

import filecmp
import math
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ...mortality import InputError
from ...mortality.common.notices import Notice, is_warning, warning
from ..liabilities.best_estimate import BestEstimate
from ..liabilities.expected_values import Expected, expected_values
from ..liabilities.liability import Liability
from ..liabilities.outlooks import Assumptions
from ..membership.fields.mapping import MemberMapping
from ..membership.fields.table import PortfolioSource
from ..membership.portfolio_file import read_file, read_portfolio
from ..membership.roster import roster_of
from ..options import BookOptions, ValuationOptions
from ..portfolio import Cover, Portfolio
from ..valuation.inputs import ValuationInputs
from ..valuation.present_value import Membership, Valued, membership_of, valued
from ..valuation.results import Valuation
from .ageing import aged, years_between
from .mortality import OnMortality, base_table_change, differences
from .movements import Worth, movements
from .results import Change, Part, Step, StepName
from .time_passing import Opening, opening_of

_STEPS: dict[StepName, str] = {
    "time": "Time passing and payments made",
    "membership": "Deaths and other changes of membership",
    "curve": "The discount curve",
    "base_table": "The base table",
    "improvements": "The improvements",
    "scenarios": "Other scenarios for the same mortality",
}
_OPENING, _CLOSING = "The opening valuation", "The closing valuation"
_BETWEEN = "The closing members, on the opening mortality"
_ROUNDING = 1e-12  # of a value that is found by two routes


class _Stage(NamedTuple):
    """Some members at the closing date and on the opening mortality. `by_row` is on the opening curve."""

    by_row: np.ndarray
    expected: Expected


def change(before: ValuationInputs, after: ValuationInputs) -> Change:
    """Why the mean present value differs between two valuations.

    The inputs are changed one at a time, in this order: the date, the members, the curve, the base table and the
    improvements. Each step is valued with the changes of those before it, so the steps add up.
    """
    options = _for_the_mean(after.options)
    with _naming(_CLOSING):
        assumptions = Assumptions(after.source, options, after.fit)
    analysis = Analysis(before, after, assumptions)
    with _naming(_CLOSING):
        members = membership_of(read_file(after.portfolio, assumptions.cover, after._reading), options)
        closing = valued(assumptions, members, options, with_best=True)
    result = analysis.finish(members, closing)
    result.notices += [each.within(_CLOSING) for each in closing.valuation.warnings]
    return result


class Analysis:
    """It is done with the opening members when it has been made, so that two large files are never held at once. Then
    give `finish` the valuation on the `closing` assumptions."""

    def __init__(self, before: ValuationInputs, after: ValuationInputs, closing: Assumptions) -> None:
        self._before, self._after, self._date, options = before, after, closing.date, _for_the_mean(before.options)
        with _naming(_OPENING):
            assumptions = Assumptions(before.source, options, before.fit)
        if assumptions.date > closing.date:
            raise InputError(
                f"The opening valuation is at {assumptions.date}, after the closing one at {closing.date}. Give the "
                "earlier one first."
            )
        with _naming(_OPENING):
            members = membership_of(read_file(before.portfolio, assumptions.cover, before._reading), options)
            years = years_between(assumptions.date, closing.date)
            self._opening, self._roster = opening_of(Liability(assumptions, members.portfolio), years), members.roster
        self._is_same_file = before._reading == after._reading and _are_same(before.portfolio, after.portfolio)
        portfolio = aged(members.portfolio, assumptions.date, closing.date)
        del members
        self._aged = self._stage(portfolio)[0] if len(portfolio.benefits.rows) else _nothing_left(portfolio)

    def finish(self, members: Membership, closing: Valued) -> Change:
        opening, answer, roster = self._opening, self._opening.answer, members.roster
        stage, old = self._stage(self._on_opening_cover(members.portfolio, closing.liability.cover))
        is_unchanged = self._is_same_file and np.array_equal(self._roster.has_gone, roster.has_gone)
        later, on_curve = (
            stage if is_unchanged else self._aged,
            stage.expected.value_on(closing.liability.options._spot_rates),
        )
        values: dict[StepName, float] = {
            "time": later.by_row.sum(),
            "membership": stage.by_row.sum(),
            "curve": on_curve,
        }
        values |= self._mortality_steps(on_curve, old, closing)

        said = {each.code for each in (*answer.warnings, *closing.valuation.warnings)}
        notices = [each.within(_OPENING) for each in answer.warnings]
        notices += [
            each.within(_BETWEEN)
            for each in old.liability.outlook.notices
            if is_warning(each) and each.code not in said
        ]
        del old
        parts = {"time": opening.parts(later.expected, is_unchanged)}
        if not is_unchanged:
            parts["membership"], more = self._membership_parts(Worth(roster, stage.by_row))
            notices += more
        elif opening.years:
            notices.append(_same_members(members.portfolio))
        checks = [each.converged for each in (answer, closing.valuation) if each.converged is not None]
        return Change(
            opening_date=answer.date,
            closing_date=self._date,
            opening=opening.value,
            closing=closing.valuation.pv.mean,
            converged=all(checks) if checks else None,
            steps=_steps(opening, closing.valuation, values, parts),
            notices=notices,
        )

    def _mortality_steps(self, start: float, old: OnMortality, closing: Valued) -> dict[StepName, float]:
        """The last of them in which an input differs reaches the closing value."""
        end, new = closing.valuation.pv.mean, OnMortality(closing.liability, closing.best)
        has_base, has_trend = differences(self._before, self._after, closing.liability.first_year)
        on_table = start + base_table_change(old, new) if has_base and has_trend else end if has_base else start
        return {"base_table": on_table, "improvements": end if has_base or has_trend else start, "scenarios": end}

    def _membership_parts(self, closing: Worth) -> tuple[list[Part], list[Notice]]:
        """Defaults are assumptions, such as a rate of increase. They change after the members have."""
        old, (was, now) = (
            Worth(self._roster, self._aged.by_row),
            (each.mapping or MemberMapping() for each in (self._before, self._after)),
        )
        if was.defaults == now.defaults:
            return movements(old, closing, self._opening.years)
        names = [name for name in was.defaults | now.defaults if was.defaults.get(name) != now.defaults.get(name)]
        changed = ", ".join(
            f"{name} {was.defaults.get(name, 'none')} to {now.defaults.get(name, 'none')}" for name in names
        )
        reading = self._after._reading._replace(mapping=now.model_copy(update={"defaults": was.defaults}))
        try:
            file = read_file(self._after.portfolio, self._opening_mortality().cover, reading)
        except InputError:  # the closing file needs a default that the opening one did not
            parts, notices = movements(old, closing, self._opening.years)
            text = f"The defaults differ ({changed}), and their effect is among the changes of membership."
            return parts, [*notices, warning("defaults-differ", text)]
        roster, portfolio = roster_of(file), file.portfolio
        del file
        between = Worth(roster, self._stage(portfolio)[0].by_row)
        (parts, notices), total = movements(old, between, self._opening.years), between.values.sum()
        parts = parts or [Part(part="members", description="The members", change=total - old.values.sum())]
        own = Part(part="defaults", description=f"Other defaults: {changed}", change=closing.values.sum() - total)
        return [*parts, own], notices

    def _opening_mortality(self) -> Assumptions:
        """At the closing date."""
        before = self._before
        return Assumptions(before.source, before.options.model_copy(update={"date": self._date}), before.fit)

    def _on_opening_cover(self, portfolio: Portfolio, closing: Cover) -> Portfolio:
        """The closing members. They are read again only where the opening mortality knows other lives."""
        cover = self._opening_mortality().cover
        if cover._replace(is_date_chosen=closing.is_date_chosen, is_of_basis=closing.is_of_basis) == closing:
            return portfolio
        with _naming(_BETWEEN):
            return read_portfolio(self._after.portfolio, cover, self._after._reading)

    def _stage(self, portfolio: Portfolio) -> tuple[_Stage, OnMortality]:
        with _naming(f"The opening mortality, at {self._date}"):
            liability = Liability(self._opening_mortality(), portfolio)
            moments, best = liability.moments(), BestEstimate(liability)
            liability.collect(moments, best.collector)
        expected = expected_values(liability.book, moments.total)
        by_row = np.bincount(liability.book.source, expected.values, liability.rows)
        liability.book = liability.book.discounted_on(self._after.options._spot_rates)
        return _Stage(by_row, expected), OnMortality(liability, best.q)


def _for_the_mean(options: ValuationOptions) -> ValuationOptions:
    return ValuationOptions.model_construct(**{name: getattr(options, name) for name in BookOptions.model_fields})


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)  # it keeps its kind, and so any list of bad rows
        raise


def _are_same(one: PortfolioSource, other: PortfolioSource) -> bool:
    if isinstance(one, str | PathLike):
        return isinstance(other, str | PathLike) and Path(other).is_file() and filecmp.cmp(one, other, shallow=False)
    if isinstance(one, pd.DataFrame | xr.Dataset) or isinstance(other, pd.DataFrame | xr.Dataset):
        return type(one) is type(other) and one.equals(other)  # type: ignore[union-attr, arg-type]
    return bool(one == other)


def _nothing_left(portfolio: Portfolio) -> _Stage:
    return _Stage(np.zeros(len(portfolio.lives)), Expected(np.zeros(0), np.zeros((2, 1))))


def _same_members(portfolio: Portfolio) -> Notice:
    ages = ", nobody is older" * bool(np.isnat(portfolio.born[0]).any())
    text = f"One member file serves both dates, so nobody has died{ages} and no pension has risen. Give each its own."
    return warning("same-members", text)


def _steps(
    opening: Opening, closing: Valuation, values: dict[StepName, float], parts: dict[str, list[Part]]
) -> list[Step]:
    """A step that changes nothing but for rounding changes exactly nothing."""
    steps = [Step(step="opening", description=f"Value at {opening.answer.date}", present_value=opening.value, change=0)]
    for name, description in _STEPS.items():
        last, end, found = steps[-1].present_value, closing.pv.mean, values[name]
        value = next((each for each in (end, last) if math.isclose(each, found, rel_tol=_ROUNDING)), found)
        figures = {"present_value": value, "change": value - last}
        steps.append(Step(step=name, description=description, parts=parts.get(name, []), **figures))
    return [*steps, Step(step="closing", description=f"Value at {closing.date}", present_value=end, change=0)]
