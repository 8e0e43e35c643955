"""A portfolio laid out for valuation: its cohorts, and its benefits grouped by their terms."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...mortality.closure import OLDEST_AGE
from ...mortality.tabular.row_groups import group_numbers
from ..contracts import STEPS_A_YEAR, last_year
from ..discounting import discount_factors
from ..portfolio import Portfolio
from .cohorts import Cohorts, Mix, cohorts_of
from .table_choice import TableChoice, by_sex

_BY_ROW = ("source", "amount", "spouse_amount", "married", "factor", "person", "lives")


class Book(NamedTuple):
    """A row is one benefit. Rows `starts`[g] to `starts`[g + 1] have the terms `terms`[g], and pay for at most
    `term_years`[g] years. Each comes from the portfolio's row `source`, whose other facts it repeats.

    `discount` has `STEPS_A_YEAR` factors a year. The book pays for `years`.
    """

    terms: np.ndarray
    term_years: np.ndarray
    starts: np.ndarray
    source: np.ndarray
    member: Mix
    spouse: Mix
    amount: np.ndarray
    spouse_amount: np.ndarray
    married: np.ndarray
    factor: np.ndarray
    person: np.ndarray
    lives: np.ndarray
    cohorts: Cohorts
    discount: np.ndarray
    years: int

    def only(self, rows: np.ndarray | slice) -> "Book":
        """These rows, which must be in order, on the same cohorts."""
        places = np.arange(*rows.indices(len(self.amount))) if isinstance(rows, slice) else rows
        starts = np.searchsorted(places, self.starts)
        groups = np.flatnonzero(np.diff(starts))
        return self._replace(
            terms=self.terms[groups],
            term_years=self.term_years[groups],
            starts=np.append(starts[groups], len(places)),
            member=self.member.of(rows),
            spouse=self.spouse.of(rows),
            **{name: getattr(self, name)[rows] for name in _BY_ROW},
        )

    def discounted_on(self, curve: Mapping[float, float]) -> "Book":
        return self._replace(discount=_discount(curve, self.years))


def lay_out(portfolio: Portfolio, curve: Mapping[float, float], choice: TableChoice | None = None) -> Book:
    """With no `choice`, each life has the table of its sex."""
    rows, amount, spouse_amount, terms = portfolio.benefits
    group = group_numbers(list(terms.T))
    order = np.argsort(group, kind="stable")
    starts, source = np.concatenate([[0], np.bincount(group).cumsum()]), rows[order]

    last = last_year(terms, OLDEST_AGE + 1 - np.floor(portfolio.age.min(axis=0))[rows])
    years, oldest = int(last.max()) + 1, int(min((np.ceil(portfolio.age.max(axis=0))[rows] + last).max(), OLDEST_AGE))
    cohorts, member, spouse = cohorts_of(portfolio, choice or by_sex(portfolio), oldest)
    return Book(
        terms=np.ascontiguousarray(terms[order[starts[:-1]]]),
        term_years=np.maximum.reduceat(last[order], starts[:-1]) + 1,
        starts=starts,
        source=source,
        member=member.of(source),
        spouse=spouse.of(source),
        amount=amount[order],
        spouse_amount=spouse_amount[order],
        married=portfolio.married[source],
        factor=portfolio.factor[source],
        person=portfolio.person[source],
        lives=portfolio.lives[source],
        cohorts=cohorts,
        discount=_discount(curve, years),
        years=years,
    )


def _discount(curve: Mapping[float, float], years: int) -> np.ndarray:
    return discount_factors(curve, np.arange((years + 1) * STEPS_A_YEAR + 1) / STEPS_A_YEAR)
