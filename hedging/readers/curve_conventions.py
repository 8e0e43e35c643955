"""Settling a curve's kind and compounding, from what the user and the file say. What cannot be known is asked."""

from typing import NamedTuple

import numpy as np

from ...mortality import InputError
from ...mortality.common.notices import Notice, warning
from .curve_table import CurveOptions, CurveTable
from .curve_words import (
    compoundings_named,
    forward_period,
    kinds_named,
    kinds_titled,
    other_than_annual,
    other_than_spot,
    speaks_of_start,
    subject_of,
)

_DESCRIPTIONS = {
    "spot": "spot rates",
    "forward": "forward rates for the period that ends at each maturity",
    "forward-from": "forward rates for the period that starts at each maturity",
    "instantaneous-forward": "instantaneous forward rates",
    "par": "par yields",
    "discount-factor": "discount factors",
}
_GIVE_KIND = "--curve-kind spot, forward, forward-from, instantaneous-forward, par or discount-factor"
_GIVE_COMPOUNDING = "--curve-compounding annual, half-yearly, quarterly, monthly or continuous"
_PUBLISHERS = "The Bank of England's and the ECB's curves are continuous, and the US Treasury's half-yearly."


class Convention(NamedTuple):
    kind: str
    compounding: str
    notices: list[Notice]


def settle_convention(table: CurveTable, options: CurveOptions) -> Convention:
    """The user's word holds, with a warning if the file says otherwise. A heading counts for more than a title."""
    name, kinds, compoundings = table.cells.name, _kinds(table), _compoundings(table)
    kind = options.kind or _kind(table, kinds, options)
    compounding = options.compounding or _compounding(table, kind, compoundings)
    if kind == "par" and compounding == "continuous":
        raise InputError(
            f"{name} holds par yields, whose coupons cannot be continuous. Their compounding is how often the coupon "
            "is paid, such as annual or half-yearly."
        )
    read_as = _DESCRIPTIONS[kind] + (
        "" if kind == "discount-factor" else f", with {compounding} {'coupons' if kind == 'par' else 'compounding'}"
    )
    notices = []
    if (kind, compounding) != ("spot", "annual"):
        notices.append(Notice("curve-converted", f"{name} is read as {read_as}, and converted to annual spot rates."))
    if not options.kind and not kinds and (words := _doubt([*table.titles, *table.remarks], table)):
        text = f"{name} says {words!r}, but is read as spot rates. Say what they are with {_GIVE_KIND}."
        notices.append(warning("curve-kind-assumed", text))
    agrees = kind in kinds or ("forward" in kind and "forward" in kinds)
    said = [] if agrees else [_DESCRIPTIONS[each].partition(" for ")[0] for each in sorted(kinds)]
    if compounding not in compoundings and kind != "discount-factor":
        said += [f"{each} compounding" for each in sorted(compoundings)]
    if said:
        text = f"{name} speaks of {' and '.join(said)}, but is read as you asked: as {read_as}."
        notices.append(warning("curve-overruled", text))
    return Convention(kind, compounding, notices)


def check_forward_periods(table: CurveTable, kind: str, maturity: np.ndarray, is_stated: bool) -> None:
    """Forward rates must cover all the time from 0. Unless their kind `is_stated`, it must be plain how they do.

    `maturity` is ascending.
    """
    if kind not in ("forward", "forward-from"):
        return
    name, labels = table.cells.name, [table.heading, *table.titles]
    steps = np.diff(maturity[maturity > 0], prepend=0)
    period = next(filter(None, map(forward_period, labels)), None)
    if period and not np.allclose(steps, period, atol=0.005):
        raise InputError(
            f"{name} holds forward rates for periods of {period:g} years, but its maturities are not that far apart "
            "from 0 on, so they fix no discount factors. Give one for each period, or give spot rates."
        )
    if kind == "forward-from" and (maturity[0] > 0 or len(maturity) < 2):
        raise InputError(
            f"{name} has forward rates from maturity {maturity[0]:g} only. Give the rate from 0, and at least one more."
        )
    if kind == "forward" and is_stated and maturity[0] == 0:
        raise InputError(
            f"{name} has a forward rate at maturity 0, where no period ends. Take that row out; or if each rate is for "
            "the period that starts at its maturity, the kind is forward-from."
        )
    from_start = maturity[0] == 0 or any(map(speaks_of_start, [*labels, table.cells.header[table.maturity]]))
    if not is_stated and (from_start or not (period or np.allclose(steps, 1))):
        raise InputError(
            f"{name} holds forward rates, and does not show what period each is for. Give --curve-kind forward if it "
            "runs from the maturity before, forward-from if it runs to the next, or instantaneous-forward. One-year "
            "forward rates are needed for every year.",
            options=["curve_kind"],
        )


def _kinds(table: CurveTable) -> set[str]:
    own, titled = kinds_named(table.heading), {kind for title in table.titles for kind in kinds_titled(title)}
    if "instantaneous-forward" in own | titled and own <= {"forward", "instantaneous-forward"}:
        own, titled = own and {"instantaneous-forward"}, titled - {"forward"} | {"instantaneous-forward"}
    if own and not own & titled and own != {"discount-factor"} and not table.other_kinds & titled:
        return own | titled
    return own or titled - table.other_kinds


def _doubt(texts: list[str], table: CurveTable) -> str | None:
    """Words that suggest another kind than spot, unless they are about the columns that are not read."""
    return next(
        filter(None, (other_than_spot(text) for text in texts if not kinds_named(text) & table.other_kinds)), None
    )


def _kind(table: CurveTable, kinds: set[str], options: CurveOptions) -> str:
    """Words in passing, such as `swap` in a footnote, are no ground for a refusal."""
    name = table.cells.name
    if len(kinds) == 1:
        return min(kinds)
    texts = [table.heading, *map(subject_of, table.titles), *filter(kinds_named, map(subject_of, table.remarks))]
    if kinds:
        cause = f"speaks of {' and '.join(_DESCRIPTIONS[each].partition(' for ')[0] for each in sorted(kinds))}"
    elif words := _doubt(texts, table):
        cause = f"may not hold spot rates, since it says {words!r}"
    elif table.is_across:
        cause = "does not say what kind of rates it holds"
    else:
        return "spot"
    needs_both = table.is_across and not options.compounding and not _compoundings(table)
    raise InputError(
        f"{name} {cause}. Say what they are with {_GIVE_KIND}{f', and give {_GIVE_COMPOUNDING}' * needs_both}.",
        options=["curve_kind", *["curve_compounding"] * needs_both],
    )


def _compoundings(table: CurveTable) -> set[str]:
    texts = [*table.titles, *table.remarks]
    return compoundings_named(table.heading) or {each for text in texts for each in compoundings_named(text)}


def _compounding(table: CurveTable, kind: str, named: set[str]) -> str:
    if kind == "discount-factor":
        return "annual"
    if len(named) == 1:
        return min(named)
    if kind == "instantaneous-forward" and not named:
        return "continuous"
    give = _GIVE_COMPOUNDING
    if named:
        cause = f"speaks of {' and '.join(sorted(named))} compounding"
    elif kind == "par":
        cause = "holds par yields, and does not say how often their coupons are paid"
        give = "--curve-compounding annual, half-yearly or quarterly"
    elif words := next(filter(None, map(other_than_annual, [table.heading, *table.titles, *table.remarks])), None):
        cause = f"may not be compounded annually, since it says {words!r}"
    elif table.is_across:
        cause = "does not say how its rates are compounded"
    else:
        return "annual"
    raise InputError(f"{table.cells.name} {cause}. Give {give}. {_PUBLISHERS}", options=["curve_compounding"])
