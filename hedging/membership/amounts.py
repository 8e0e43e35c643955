"""The amounts in a member file: the time that a pension is for, and its currency."""

import re
from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ...mortality.common.text import folded, some_of
from ...mortality.readers.vocabulary import THOUSANDS
from .codes import CURRENCIES
from .field_kinds import PAYMENTS_A_YEAR
from .headings import phrase_of, unit_named
from .member_fields import MemberFields

_AMOUNTS = "amounts?|figures|values|pensions|benefits|bedragen|betrage|renten|montants?|rentes|importes|importi"
# A title gives the unit only where it speaks of the amounts. `Monthly extract` does not.
_OF_THE_AMOUNTS = re.compile(
    rf"\w+ly (gross |pension |benefit )?({_AMOUNTS})\b|\b({_AMOUNTS})\W+((are|is|zijn|sind|sont|shown|given"
    rf"|stated|gross|in|en|eur|euros?|gbp|usd|chf)\W+)*(\w+ly|(per|pro|par|al|por|a) \w+|mensu\w+|mensil\w+"
    rf"|annuel\w*|\w+lich|\w+lijks)|(\w+lijkse|\w+liche) ({_AMOUNTS})|(maand|monats|jaar|jahres)({_AMOUNTS}|pensioenen)"
    r"|\b(per|pro|par) \w+"
)
_IN_THOUSANDS = re.compile(rf"{THOUSANDS}|[£€$] ?(k|'?000s?)\b|\b(k[€£$]|[kt] ?eur\b|tsd\b)|\b000s\b")
_SIGNS = {"€": "EUR", "£": "GBP", "EURO": "EUR", "STERLING": "GBP"}


class Unit(NamedTuple):
    """A key of `PAYMENTS_A_YEAR`, or `payment`. It `is_stated` unless it is a year for want of any other."""

    name: str
    is_stated: bool

    @property
    def frequency(self) -> int:
        """How often such an amount is paid, where the file does not say. A weekly one counts as monthly."""
        return min(PAYMENTS_A_YEAR.get(self.name, 1), 12)

    def times_a_year(self, frequency: np.ndarray) -> np.ndarray | int:
        return frequency if self.name == "payment" else PAYMENTS_A_YEAR[self.name]


def unit_of(fields: MemberFields, field: str) -> Unit:
    """As the user says for the column; or its heading; or the user for the amount; or its heading; or the title."""
    key, units = fields.key(field), fields.mapping.units
    said = [units.get(key), unit_named(fields.heading(key)) if key in fields else None, units.get("amount")]
    said += [unit_named(fields.heading(fields.key("amount")))]
    in_title = {unit_named(match[0]) for match in _OF_THE_AMOUNTS.finditer(fields.cells.title)} - {None}
    name = next(filter(None, said), None) or (in_title.pop() if len(in_title) == 1 else None)
    return Unit(name or "year", name is not None)


def yearly(fields: MemberFields, field: str, frequency: np.ndarray, is_pension: np.ndarray) -> np.ndarray:
    """The yearly amounts of the pensions, and other amounts as they are. A blank is 0."""
    key, unit, amount = fields.key(field), unit_of(fields, field), np.nan_to_num(fields.number(field))
    if key not in fields:
        return amount
    heading, is_paid = fields.heading(key), is_pension & (amount > 0)
    subject, phrase = f"{fields.cells.name}: {heading[:60]!r}", phrase_of(heading)
    if unit.name != "year":
        paid = "" if "frequency" in fields or fields.default("frequency") else f", paid {unit.frequency} times a year"
        fields.note("amounts-unit", is_paid, f"{subject} is read as an amount for each {unit.name}{paid}.")
    if unit.name == "payment":
        reason = "is the amount of each payment, but the row has no frequency. Give one, or --default frequency=monthly"
        has_none = ~fields.has("frequency") & (fields.default("frequency") is None)
        fields.fault(field, is_paid & has_none, reason, "default")
    if not unit.is_stated and field == "amount":
        counts = f"{subject} counts as yearly amounts"
        is_documented = heading == key and fields.heading(fields.key("frequency")) == fields.key("frequency")
        cure = f"If each is one payment, give --unit {key}=payment; if yearly, --unit {key}=year."
        is_often = is_paid & (frequency > 1) & fields.has("frequency") & (not is_documented)
        fields.warn("amounts-yearly", is_often, f"{counts}, also in the {{rows}} paid more often. {cure}")
        around = f"{fields.cells.title} {fields.cells.name.partition(', sheet ')[2]} {heading}"
        if not is_often.any() and phrase_of(_words_of_time(around)).has("months other_period"):
            cure = f"Say which they are, with --unit {key}=month or {key}=year."
            fields.warn("amounts-yearly", is_paid, f"{counts}, though the file speaks of a shorter time. {cure}")
    if _IN_THOUSANDS.search(folded(heading)):
        fields.warn("amounts-thousands", is_paid, f"{subject} seems to be in thousands, and then so are the results.")
    if phrase.has("leave exit"):
        text = f"{subject} is taken to be revalued to the valuation date already, though it seems to be as at leaving."
        fields.warn("amounts-at-leaving", is_paid, text)
    return amount * np.where(is_pension, unit.times_a_year(frequency), 1)


def check_currency(fields: MemberFields, is_valued: np.ndarray) -> None:
    """Several are refused, unless the amounts' heading says that they are converted to one."""
    if "currency" not in fields:
        return
    texts, codes = fields.distinct("currency")
    counts = np.bincount(codes[is_valued], minlength=len(texts))
    written = {_SIGNS.get(text.upper(), text.upper()): text for text, count in zip(texts, counts, strict=True) if count}
    written.pop("", None)
    if len(written) < 2:
        return
    heading = fields.heading("currency")[:60]
    cause = f"{fields.cells.name} has amounts in {some_of(list(written)[:6], len(written))}, by its column {heading!r}"
    if any(each in CURRENCIES for each in re.findall(r"[A-Z]+|[€£$¥]", fields.heading("amount").upper())):
        fields.warn("currencies", is_valued, f"{cause}. They are added, as {fields.heading('amount')[:60]!r} has one.")
        return
    raise InputError(
        f"{cause}, and they cannot be added. Value one currency at a time, as in --where "
        f"'{heading}={next(iter(written.values()))[:20]}'.",
        options=["where"],
    )


def _words_of_time(text: str) -> str:
    return " ".join(re.findall(r"\w*(?:month|maand|monat|mensu|mensil|week|quarterly)\w*", folded(text))[:5])
