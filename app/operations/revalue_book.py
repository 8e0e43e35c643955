"""What one fit changes of another's value of a book. Nothing that is said here comes from a member's row."""

import datetime
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr
from pydantic import BaseModel, Field

from ...hedging import Valuation, ValuationOptions
from ...hedging.membership.fields.mapping import Reading
from ...hedging.membership.portfolio_file import MemberFile, read_file
from ...hedging.portfolio import Cover
from ...hedging.risk_measures import standard_deviation
from ...hedging.valuation.present_value import assumptions_for, membership_of, valued
from ...inference import Fit
from ...mortality import Basis, InputError
from ...mortality.basis.tables import tables_of
from ...mortality.common.errors import within
from ...mortality.common.text import counted, format_runs
from ...mortality.tabular.bad_rows import BadRows
from .book import not_rolled


class Amount(BaseModel):
    """`before` is by the name's fit, if it has one, and `after` by the new one. A `percent` of 2.5 is 2.5%."""

    before: float | None
    after: float
    change: float | None
    percent: float | None


class BookValues(BaseModel):
    """Both fits value the same members at the same date, on the same curve and seed, so only mortality differs."""

    date: datetime.date
    mean: Amount
    mc_error: float | None = Field(description="The Monte Carlo standard error of the mean's change, with no basis")
    level: float
    value_at_risk: Amount = Field(description="The present value at the quantile `level`")
    on_fit: Amount | None = Field(description="With a basis: the mean on each fit alone")
    notices: list[str]


class Book(NamedTuple):
    """A member file, the keywords with which it is read, the day that it is as at, and any basis to value it on."""

    portfolio: Path
    reading: Mapping[str, Any]
    date: datetime.date | None
    basis: Basis | None


def revalue(book: Book, options: ValuationOptions, old: Fit | None, new: Fit) -> BookValues:
    last_year = max(int(each.data.year[-1]) for each in (old, new) if each)
    date = _date(book, options, last_year)
    dated = options.model_copy(update={"date": date})
    after = _value(book, dated, new, "On the new fit")
    before = _value(book, dated, old, "On the name's fit") if old else None
    mc_error = None
    if before and not book.basis:
        mc_error = standard_deviation(after.present_values - before.present_values) / after.scenarios**0.5
    on_fit_before = before.on_fit.mean if before and before.on_fit else None
    return BookValues(
        date=date,
        mean=_amount(before.pv.mean if before else None, after.pv.mean),
        mc_error=mc_error,
        level=options.level,
        value_at_risk=_amount(before.pv.value_at_risk if before else None, after.pv.value_at_risk),
        on_fit=_amount(on_fit_before, after.on_fit.mean) if after.on_fit else None,
        notices=list(_notices(book, options, after, last_year)),
    )


def check_book(book: Book, options: ValuationOptions, observed: xr.Dataset) -> None:
    """Refuse a book that no fit of the `observed` sexes, ages and years could value."""
    sexes, first_year = observed.sex.values.tolist(), int(observed.year[0])
    date, ratio = _date(book, options, int(observed.year[-1])), None
    if date.year < first_year:
        raise InputError(f"Its date is {date}, and the fit's data begins in {first_year}. Give a later date.")
    if book.basis:
        tables = tables_of(book.basis)
        ratio, sexes = tables.experience, [sex for sex in sexes if sex in tables.sexes]
        if not sexes:
            raise InputError("The basis has none of the fit's sexes. Give a basis and a fit of the same sexes.")
    _read(book, Cover(sexes, int(observed.age[0]), date, True, ratings=ratio.ratings if ratio else ()))


def _date(book: Book, options: ValuationOptions, last_year: int) -> datetime.date:
    """Nobody is rolled forward, so a book is by default valued on the day for which its ages and amounts hold."""
    return options.date or book.date or datetime.date(last_year + 1, 1, 1)


def _value(book: Book, options: ValuationOptions, fit: Fit, place: str) -> Valuation:
    with placed(place):
        assumptions = assumptions_for(book.basis or fit, options, fit if book.basis else None)
        return valued(assumptions, membership_of(_read(book, assumptions.cover), options), options).valuation


@contextmanager
def placed(place: str) -> Iterator[None]:
    """An error says first where it arose, and keeps its kind."""
    try:
        yield
    except InputError as error:
        error.args = within(place, error).args
        raise


def _read(book: Book, cover: Cover) -> MemberFile:
    """The reader's own errors quote cells."""
    try:
        return read_file(book.portfolio, cover, Reading(**book.reading))
    except InputError as error:
        rows = {int(row) for fault in error.faults for row in fault.rows} if isinstance(error, BadRows) else ()
        what = f"{counted(len(rows), 'row')} of the book" if rows else "The book's members"
    raise InputError(
        f"{what} cannot be valued at {cover.date}, with rates for {' and '.join(cover.sexes)} from age "
        f"{cover.youngest}. The fit may need more ages or sexes, or the book another date. A valuation of the book "
        "says why."
    )


def _amount(before: float | None, after: float) -> Amount:
    change = None if before is None else after - before
    return Amount(before=before, after=after, change=change, percent=100 * (after / before - 1) if before else None)


def _notices(book: Book, options: ValuationOptions, after: Valuation, last_year: int) -> Iterator[str]:
    date = after.date
    if not (options.date or book.date):
        yield f"The book has no date, so any ages in it are taken to be those at {date}. Store it with its date."
    elif text := not_rolled(book.date, date):
        yield text
    if book.basis and not tables_of(book.basis).needs_fit:
        yield "The basis takes no rates from a fit, so a new fit changes the spread, and hardly the mean."
    elif not book.basis and (past := range((date + datetime.timedelta(1)).year, last_year + 1)):
        yield (
            f"The date is before the end of the data. Where a fit has observed the rates of {format_runs(past)}, it "
            "uses those in place of a forecast, excluded years too."
        )
    if codes := dict.fromkeys(each.code for each in after.warnings):  # their sentences may quote cells
        yield f"Its value may be wrong ({', '.join(codes)}). A valuation of the book gives the warnings in full."
