"""The price of each product. Interest is independent of mortality, so a payment's price is its discount factor times
its expectation under the pricing measure."""

import datetime
from typing import NamedTuple

import numpy as np

from ...models.continuous.short_rates import Interest
from ...mortality import InputError
from ...mortality.closure import OLDEST_AGE
from ...mortality.common.notices import Notice
from ...mortality.common.privacy import impersonal
from ...mortality.tabular.bad_rows import BadRows
from ..contracts import last_year
from ..liabilities.book import lay_out
from ..liabilities.expected_values import expected_values
from ..liabilities.moments import Moments
from ..membership.portfolio_file import read_portfolio
from ..portfolio import Cover
from .requests import BondOption, Cap, Caplet, Contract, Product, Swap
from .survival_curves import Cohorts

_OUTLIVING = 0.001  # a larger share alive at 120 gets a notice


class Priced(NamedTuple):
    """For an amount of 1. A swap has the premium at which it would cost nothing."""

    price: float
    fair_premium: float | None = None
    notice: Notice | None = None


def population_of(product: Product, cohorts: Cohorts) -> int:
    return cohorts.population(product.population, -isinstance(product, Contract))


def price_of(product: Product, cohorts: Cohorts, interest: Interest) -> Priced:
    """Of the payments after today. The product's dates run from the start, which was `cohorts.elapsed` years ago."""
    age = cohorts.model.age if product.age is None else product.age
    lives = _Lives(cohorts, age, population_of(product, cohorts), interest)
    if isinstance(product, Contract):
        return lives.contract(product)
    if isinstance(product, Swap):
        return lives.swap(product)
    if isinstance(product, Caplet | BondOption):
        [expiry] = lives.ahead(np.array([product.expiry if isinstance(product, BondOption) else product.maturity]))
        return Priced(
            lives.option(
                expiry, product.maturity - cohorts.elapsed, product.strike, product.type in ("floorlet", "bond_put")
            )
        )
    if isinstance(product, Cap):
        times = _years(product.term)
        strikes = zip(lives.ahead(times), lives.fixed(product.strike, times, "strike"), strict=True)
        return Priced(sum(lives.option(time, time, strike, product.type == "floor") for time, strike in strikes))
    times = lives.ahead(_years(product.term) if product.type == "longevity_bond" else np.array([product.maturity]))
    return Priced(float(interest.discount(times) @ lives.survival(times)))


class _Lives(NamedTuple):
    cohorts: Cohorts
    age: int
    population: int
    interest: Interest

    def survival(self, times: np.ndarray) -> np.ndarray:
        return self.cohorts.survival(self.age, times, self.population)

    def ahead(self, dates: np.ndarray) -> np.ndarray:
        """The years from today to each of these `dates` that is still to come."""
        if dates[-1] <= (elapsed := self.cohorts.elapsed):
            raise InputError(f"It ended {dates[-1]:g} years after the start, and the state is at {elapsed:g}. Drop it.")
        return dates[dates > elapsed] - elapsed

    def fixed(self, given: float | tuple[float, ...] | None, times: np.ndarray, name: str) -> np.ndarray:
        """For the `times` that are still to come, as it was set at the start."""
        if isinstance(given, tuple) and len(given) != len(times):
            raise InputError(
                f"Its {name} has {len(given)} values for {len(times)} payments. Give one, or one for each."
            )
        agreed = self.cohorts.at_start.survival(self.age, times, self.population, False) if given is None else given
        return np.broadcast_to(agreed, times.shape)[times > self.cohorts.elapsed]

    def swap(self, swap: Swap) -> Priced:
        times = _years(swap.term)[-1 if swap.type == "s_forward" else 0 :]
        discount = self.interest.discount(ahead := self.ahead(times))
        floating, fixed = (
            float(discount @ self.survival(ahead)),
            float(discount @ self.fixed(swap.fixed, times, "fixed")),
        )
        return Priced(floating - (1 + swap.premium) * fixed, floating / fixed - 1 if fixed else None)

    def option(self, expiry: float, maturity: float, strike: float, is_put: bool) -> float:
        """At expiry the bond is worth D · Y: an ordinary bond's price, times the survival that is then expected."""
        [survival] = self.survival(np.array([maturity]))
        law = self.cohorts.law(self.age, expiry, maturity, self.population)
        bonds, chances = self.interest.bond_prices(expiry, maturity)
        early, late = self.interest.discount(np.array([expiry, maturity]))
        call = early * (chances * bonds) @ law.call(strike / bonds)
        return max(float(call - is_put * (late * survival - early * strike)), 0)

    @impersonal()
    def contract(self, contract: Contract) -> Priced:
        """By the rules of a valuation, on the model's survival after each whole year and its monthly discounts."""
        if self.cohorts.elapsed:
            raise InputError(
                "A state marks what pays on the survival index. Price a life under a model of its age today."
            )
        row = contract.model_dump(exclude={"type", "amount", "population", "age"}, exclude_none=True)
        row |= {"contract": contract.type, "sex": "total", "age": self.age, "amount": 1}
        try:
            member = read_portfolio([row], Cover(["total"], 0, datetime.date.min))
        except BadRows as error:
            raise InputError(
                " ".join(f"Its {fault.sentence}." for fault in error.faults), options=error.options
            ) from None
        years = int(last_year(member.benefits.terms, np.array([OLDEST_AGE + 1 - self.age]))[0]) + 1
        months = np.arange(1, 12 * years + 1) / 12
        book = lay_out(member, dict(zip(months, self.interest.discount(months) ** (-1 / months) - 1, strict=True)))
        alive, lived = np.zeros(years + 1), min(years, OLDEST_AGE - self.age)
        alive[: lived + 1] = np.r_[1, self.survival(_years(lived))]
        notice = Notice(
            "alive-at-oldest-age",
            f"The model has {alive[lived]:.1%} alive at {OLDEST_AGE}, and contracts take them to die in that year.",
        )
        is_cut = lived < years and alive[lived] > _OUTLIVING
        value = expected_values(book, Moments.of_single_lives(book, alive[None])).values[0]
        return Priced(float(value), notice=notice if is_cut else None)


def _years(term: int) -> np.ndarray:
    return np.arange(1.0, term + 1)
