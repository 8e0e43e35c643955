"""Each row's benefits: its pension or sum assured, any further tranches, and its lump sums."""

import re
from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ..contracts import ANNUITY, DEFERRAL, FREQUENCY, REVALUATION, TERM_ASSURANCE, WHOLE_LIFE, terms_of
from ..portfolio import Benefit
from .amounts import unit_of, yearly
from .fields.field_kinds import LUMP_SUMS
from .fields.member_fields import MemberFields
from .lives import Life
from .status import NOT_STARTED
from .terms import contract_of, terms_of_rows
from .text.codes import ACTIVE, ALIVE, DEAD, ORPHAN, PARTNER
from .text.units import unit_named

_OF_THE_DEFERRED = re.compile(r"\b(deferreds?|preserved|actives|slapers?|gewezen|anwarter|unverfallbar\w*|differes)\b")


class Benefits(NamedTuple):
    """`each` has only those of the living that have a payment left.

    `totals` has each row's yearly pension, spouse's pension and lump sums, whatever its status. A row `has_ended` if
    it had benefits, and all have run out.
    """

    each: list[Benefit]
    totals: dict[str, np.ndarray]
    is_deferred: np.ndarray
    is_annuity: np.ndarray
    has_ended: np.ndarray


def benefits_of(fields: MemberFields, status: np.ndarray, member: Life) -> Benefits:
    contract, is_live, tranches = contract_of(fields), status < DEAD, fields.tranches
    is_annuity, sums = contract == ANNUITY, {field: np.nan_to_num(fields.number(field)) for field in LUMP_SUMS}
    _check_amounts(fields, tranches, is_live)
    pensions, spouses = np.zeros((2, fields.rows))
    each, (is_deferred, has_ended) = list[Benefit](), np.zeros((2, fields.rows), bool)
    for tranche in tranches:
        is_paid = (tranche.number("amount") > 0) | (tranche.number("spouse_amount") > 0) | (len(tranches) == 1)
        has_sums = (tranche is fields) & ((sums["lump_sum"] > 0) | (sums["death_in_deferment"] > 0))
        terms, is_over = terms_of_rows(tranche, contract, status, member, is_live & (is_paid | has_sums))
        amount = yearly(tranche, "amount", terms[:, FREQUENCY], is_annuity, is_live)
        spouse = _spouse_pension(tranche, amount, terms, status, is_annuity & is_paid)
        each.append(_benefit(is_live & is_paid & ~is_over, amount, spouse, terms))
        if tranche is fields:
            each += _lump_sums(fields, sums, terms, status)
        pensions, spouses, has_ended = pensions + amount, spouses + spouse, has_ended | (is_paid & is_over)
        is_deferred |= is_paid & (terms[:, DEFERRAL] > 0)
    for benefit in each:
        has_ended[benefit.rows] = False
    if unit_of(fields, "spouse_amount").name != "year" and not unit_named(fields.heading("spouse_amount")):
        text = "The spouse's pension is read in the member's unit, and is then the larger, in {named}."
        is_larger = is_live & (spouses > pensions) & ("spouse_amount" not in fields.mapping.units)
        fields.warn("spouse-unit", is_larger, f"{text} Give its own, as in --unit spouse_amount=year.")
    _note_conventions(fields, status, is_deferred, spouses > 0)
    totals = {"amount": pensions * is_annuity, "spouse_amount": spouses, "lump_sum": sums["lump_sum"]}
    totals["sum_assured"] = pensions * ~is_annuity + sums["death_benefit"] + sums["death_in_deferment"]
    return Benefits(each, totals, is_deferred, is_annuity, has_ended & is_live)


def _benefit(is_paid: np.ndarray, amount: np.ndarray, spouse_amount: np.ndarray, terms: np.ndarray) -> Benefit:
    rows = np.flatnonzero(is_paid)
    return Benefit(rows, amount[rows], spouse_amount[rows], terms.T.take(rows, axis=1).T)


def _check_amounts(fields: MemberFields, tranches: list[MemberFields], is_live: np.ndarray) -> None:
    keys = [key for tranche in tranches if (key := tranche.key("amount")) in fields]
    has_amount, has_sum = (np.any([fields.given(key) for key in each], axis=0) for each in (keys, LUMP_SUMS))
    fields.refuse(keys[0], ~has_amount & ~has_sum, "is not an amount. Write 0 if there is none")
    text = "These have a lump sum but a blank pension, which is taken to be 0: {named}."
    fields.warn("amount-blank", is_live & ~has_amount & has_sum, text)
    if "amount" in fields and len(tranches) > 2:
        whole, parts = fields.number("amount"), np.nansum([each.number("amount") for each in tranches[1:]], axis=0)
        if (np.abs(whole - parts) < 1)[whole > 0].all() and (whole > 0).any():
            raise InputError(
                f"{fields.cells.name}: {fields.heading('amount')[:60]!r} is the sum of the tranches, and would be "
                "added to them. Rename it to _."
            )


def _spouse_pension(
    fields: MemberFields, amount: np.ndarray, terms: np.ndarray, status: np.ndarray, is_pension: np.ndarray
) -> np.ndarray:
    """The yearly amount: as given, or else the reversion's share. A survivor leaves none, unless a spouse is named."""
    has_spouse = fields.has("spouse_age") | fields.has("spouse_birth_date")
    has_amount = (fields.number("spouse_amount") > 0) | (bool(fields.tranche) & fields.given("spouse_amount"))
    may_have = is_pension & (has_spouse | ~np.isin(status, (PARTNER, ORPHAN)))
    share = fields.filled("reversion", fields.number("reversion"), may_have & ~fields.has("spouse_amount"), np.nan)
    is_unstated = has_spouse & is_pension & np.isnan(share) & ~fields.has("reversion") & ~fields.has("spouse_amount")
    if not fields.tranche and not any(key.startswith(("reversion.", "spouse_amount.")) for key in fields.found):
        reason = (
            "does not say what the spouse gets. Write a share or 0, or give one for blanks: --default reversion=50%"
        )
        fields.fault("spouse_amount" if "spouse_amount" in fields else "reversion", is_unstated, reason, "default")
    text = "The spouse's share is read as under 5% in {named}. Write % after each number."
    fields.warn("reversion-small", is_pension & (status < DEAD) & (share > 0) & (share < 0.05), text)
    own = yearly(fields, "spouse_amount", terms[:, FREQUENCY], is_pension, status < DEAD)
    pension = np.where(has_amount, own, np.nan_to_num(share) * amount) * is_pension
    text = "A partner or an orphan leaves no spouse's pension, so that column is not used there ({rows})."
    fields.note("survivor-without-spouse", (pension > 0) & ~may_have, text)
    return pension * may_have


def _lump_sums(
    fields: MemberFields, sums: dict[str, np.ndarray], terms: np.ndarray, status: np.ndarray
) -> list[Benefit]:
    """The one at retirement is a single payment at the pension's start, and is revalued as the pension is."""
    deferral, is_live, benefits = terms[:, DEFERRAL], status < DEAD, []
    is_to_come = (deferral > 0) | np.isin(status, NOT_STARTED)
    ways: dict[str, tuple[np.ndarray, dict[str, np.ndarray | float]]] = {
        "lump_sum": (is_to_come, {"deferral": deferral, "term": 1, "revaluation": terms[:, REVALUATION]}),
        "death_in_deferment": (deferral > 1e-3, {"contract": TERM_ASSURANCE, "term": deferral}),
        "death_benefit": (is_live, {"contract": WHOLE_LIFE}),
    }
    for field, (is_due, own) in ways.items():
        if field not in fields:
            continue
        has_sum, heading = is_live & (sums[field] > 0), fields.heading(field)[:60]
        rows = np.flatnonzero(has_sum & is_due)
        own = {name: each[rows] if isinstance(each, np.ndarray) else each for name, each in own.items()}
        benefits.append(Benefit(rows, sums[field][rows], np.zeros(len(rows)), terms_of(len(rows), **own)))
        text = f"{heading!r} is not valued where the pension has started"
        fields.note("lump-sums-past", has_sum & ~is_due & (status != ALIVE), f"{text} ({{rows}}).")
        cure = "If it is still to be paid, give the start; if on death, rename it death_benefit."
        fields.warn("lump-sums-past", has_sum & ~is_due & (status == ALIVE), f"{text}: {{named}}. {cure}")
        if field == "death_benefit" and field in fields.inferred:
            text = f"{heading!r} is paid on death at any age. If it ends at retirement, rename it death_in_deferment."
            fields.warn("death-benefit-for-life", has_sum & is_to_come, text)
    return benefits


def _note_conventions(
    fields: MemberFields, status: np.ndarray, is_deferred: np.ndarray, has_spouse: np.ndarray
) -> None:
    is_live = status < DEAD
    if not any(key.startswith("spouse_start") for key in (*fields.found, *fields.mapping.defaults)):
        text = (
            "After a death in deferment, the spouse's pension waits for the member's start ({rows}). --default "
            "spouse_start=death starts it at once."
        )
        fields.note("spouse-waits", is_live & is_deferred & has_spouse, text)
    text = "Active members are valued on the pension in the file, with no further accrual or contributions ({rows})."
    fields.note("actives-accrued", status == ACTIVE, text)
    text = "These have died, and their rows have a spouse's pension that is not valued: {named}. A surviving spouse"
    is_widowing = (status == DEAD) & has_spouse & (fields.has("spouse_age") | fields.has("spouse_birth_date"))
    is_widowing &= ~np.isin(fields.day("spouse_birth_date"), fields.day("birth_date")[status == PARTNER])
    fields.warn("dead-with-spouse", is_widowing, f"{text} needs a row of their own.")
    if (said := _OF_THE_DEFERRED.search(fields.surroundings)) and not is_deferred.any():
        text = (
            f"{fields.cells.name} speaks of {said[0]!r}, but every pension is paid from today, since no start is given."
        )
        fields.warn("none-deferred", status == ALIVE, text)
