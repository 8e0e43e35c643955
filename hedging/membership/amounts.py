"""The amounts in a member file: the time that a pension is for, and its currency."""

import re
from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ...mortality.common.text import folded, some_of
from .fields.field_kinds import PAYMENTS_A_YEAR
from .fields.member_fields import MemberFields
from .text.codes import CURRENCY, may_quote_label
from .text.headings import phrase_of
from .text.units import NOT_WHOLE_UNITS, mentions_a_shorter_time, mentions_extra_payments, unit_in_title, unit_named

_SIGNS = {"€": "EUR", "£": "GBP", "EURO": "EUR", "STERLING": "GBP"}


class Unit(NamedTuple):
    """A key of `PAYMENTS_A_YEAR`, or `payment`. It `is_stated` unless it is a year for want of any other."""

    name: str
    is_stated: bool

    @property
    def frequency(self) -> int:
        """How often such an amount is paid, where the file does not say. At most, it is monthly."""
        return min(PAYMENTS_A_YEAR.get(self.name, 1), 12)

    def times_a_year(self, frequency: np.ndarray) -> np.ndarray | int:
        return frequency if self.name == "payment" else PAYMENTS_A_YEAR[self.name]


def unit_of(fields: MemberFields, field: str) -> Unit:
    """The first that says so of the user and the heading, for this column and then for the amounts; or the title."""
    key, units = fields.key(field), fields.mapping.units
    said = [units.get(key), unit_named(fields.heading(key)) if key in fields else None, units.get("amount")]
    amounts = [each for each in (fields.key("amount"), *fields.found) if each.startswith("amount")]
    said += [unit_named(fields.heading(each)) for each in amounts]
    name = next(filter(None, said), None) or unit_in_title(fields.cells.title)
    return Unit(name or "year", name is not None)


def yearly(
    fields: MemberFields, field: str, frequency: np.ndarray, is_pension: np.ndarray, is_live: np.ndarray
) -> np.ndarray:
    """The yearly amounts of the pensions, and other amounts as they are. A blank is 0."""
    key, unit, amount = fields.key(field), unit_of(fields, field), np.nan_to_num(fields.number(field))
    if key not in fields:
        return amount
    heading, is_paid = fields.heading(key), is_pension & is_live & (amount > 0)
    subject, phrase = f"{fields.cells.name}: {heading[:60]!r}", phrase_of(heading)
    if unit.name != "year":
        paid = "" if "frequency" in fields or fields.default("frequency") else f", paid {unit.frequency} times a year"
        fields.note("amounts-unit", is_paid, f"{subject} is read as an amount for each {unit.name}{paid}.")
    if unit.name == "payment":
        reason = "is the amount of each payment, but the row has no frequency. Give one, or --default frequency=monthly"
        has_none = ~fields.has("frequency") & (fields.default("frequency") is None)
        fields.fault(field, is_paid & has_none, reason, "default")
        texts, codes = fields.distinct(fields.key("frequency"))
        counts = [int(text) if text.isdecimal() else PAYMENTS_A_YEAR.get(unit_named(text) or "", 0) for text in texts]
        reason = "is more often than monthly, so its payments cannot be added up. Give those amounts by the month"
        fields.fault("frequency", is_paid & (np.array(counts) > 12)[codes], reason)
    if not unit.is_stated and field == "amount":
        _question_yearly(fields, subject, is_paid, frequency)
    if unit.name == "month" and mentions_extra_payments(f"{fields.cells.title} {heading}"):
        text = f"{subject} counts 12 times a year, though the file speaks of more payments. Give yearly amounts."
        fields.warn("amounts-extra-payments", is_paid, text)
    if re.search(NOT_WHOLE_UNITS, folded(heading)):
        fields.warn(
            "amounts-scale", is_paid, f"{subject} seems not to be in whole units, and then nor are the results."
        )
    if phrase.has("leave exit retire projected"):
        text = f"{subject} is taken as at the valuation date, though it seems to be as at leaving or retirement."
        fields.warn("amounts-at-another-date", is_paid, text)
    if re.search(r"\btota|gesamt|\bsum\b(?! assured)", folded(heading)):
        text = f"{subject} is taken to be for each life, and multiplied by the lives, in {{named}}."
        fields.warn("amounts-of-each-life", is_paid & (fields.number("lives") > 1), text)
    return amount * np.where(is_pension, unit.times_a_year(frequency), 1)


def _question_yearly(fields: MemberFields, subject: str, is_paid: np.ndarray, frequency: np.ndarray) -> None:
    """`amount` beside `frequency`, under just those names, is yearly as the manual says."""
    key, counts = fields.key("amount"), f"{subject} counts as yearly amounts"
    is_documented = all(fields.heading(each) == each for each in (key, fields.key("frequency")))
    is_often = is_paid & (frequency > 1) & fields.has("frequency") & (not is_documented)
    cure = f"If each is one payment, give --unit {key}=payment; if yearly, --unit {key}=year."
    fields.warn("amounts-yearly", is_often, f"{counts}, also in the {{rows}} paid more often. {cure}")
    is_a_payment = re.search(r"(?<!in )payment|\brata\b|zahlung|betaling|versement", folded(fields.heading(key)))
    if not is_often.any() and (is_a_payment or mentions_a_shorter_time(f"{fields.surroundings} {fields.heading(key)}")):
        cure = f"Say what they are for, as in --unit {key}=month or {key}=year."
        fields.warn("amounts-yearly", is_paid, f"{counts}, though the file speaks of a shorter time. {cure}")


def check_currency(fields: MemberFields, is_valued: np.ndarray) -> None:
    """Several are refused, unless the amounts' heading says that they are converted to one."""
    if "currency" not in fields:
        return
    texts, codes = fields.distinct("currency")
    counts = np.bincount(codes[is_valued], minlength=len(texts))
    written = {_SIGNS.get(text.upper(), text.upper()): text for text, count in zip(texts, counts, strict=True) if count}
    written.pop("", None)
    heading = fields.heading("currency")[:60]
    shown = [each if may_quote_label(each) else "another currency" for each in written]
    if len(written) < 2:
        text = f"{heading!r} is blank in {{named}}, which are added to the amounts in {''.join(shown)[:20]}."
        fields.warn("currencies", is_valued & ~fields.has("currency") & bool(written), text)
        return
    cause = f"{fields.cells.name} has amounts in {some_of(shown[:6], len(shown))}, by its column {heading!r}"
    if CURRENCY.search(fields.heading("amount").upper().replace("_", " ")):
        fields.warn("currencies", is_valued, f"{cause}. They are added, as {fields.heading('amount')[:60]!r} has one.")
        return
    example = next(filter(may_quote_label, written.values()), "EUR")[:20]
    raise InputError(
        f"{cause}, and they cannot be added. Value one currency at a time, as in --where '{heading}={example}'.",
        options=["where"],
    )
