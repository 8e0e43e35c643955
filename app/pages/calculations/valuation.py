"""The value of a book."""

from typing import Any

from ....hedging import Valuation
from ....hedging.options import MAX_STRESSES, Stress
from ...operations.pack_record import fit_facts
from ...outputs.html import render
from ...outputs.results.book import csv_holds, member_values_table, valuation_table
from ...rest.books import book_calculations
from ...rest.books.book_calculations import calculated
from ...rest.books.book_submissions import Submission
from ...rest.tickets import current
from ..common.visit import Visit
from ..forms.boxes import Box, Form, Group, choice
from ..forms.posted import Posted
from ..forms.rows import Repeated
from . import inputs
from .calculation import Calculation, Download, Made, downloads_of, for_a_page

MORTALITY = "Choose a fit, a basis or both. With both, the basis gives the best estimate, and the fit its uncertainty."
STRESSES = Repeated(
    "stresses",
    "Stress",
    [
        Box("name", example="A pandemic in 2030"),
        Box("factor", hint="Multiplies q", example="1.3"),
        Box("years", hint="Blank: all", example="2030-2031"),
        Box("ages", hint="Blank: all", example="65-90"),
    ],
    1,
    MAX_STRESSES,
    (
        choice("sex", {"": "Both", "female": "Women", "male": "Men"}),
        Box("excess", hint="Added to q", example="0.15%"),
        Box("age_shift", hint="Years added to every age", example="-1"),
        Box("long_term_shift", label="Shift in the long-term rate", example="0.5%"),
        Box("rate_shift", label="Shift in interest rates", example="-1%"),
    ),
)
_OPTIONS = ("finite_lives", "solvency", "sensitivities", "by_member", "risk_margin")


def groups(visit: Visit, posted: Posted, shown: list[Box]) -> list[Group]:
    """Those of a valuation and of a pack, which differ in what can be chosen to be `shown`."""
    may_list = visit.caller.may_read_members
    hint = "Columns of the member file, one on each line" if may_list else "sex or status, one on each line"
    boxes = [
        Box("by", "lines", hint=hint, example="status\nage=60,70" if may_list else "status"),
        *shown,
        Box("finite_lives", "check", hint="The chance in who dies when"),
    ]
    rarely = [inputs.RISK_MARGIN, Box("level", label="Level of the VaR", hint="Blank: 99.5%"), *inputs.SCENARIOS]
    return [
        *inputs.book_groups(visit, posted),
        inputs.mortality_group(visit, posted, MORTALITY),
        inputs.interest_group(visit, posted),
        Group("shown", "What to show", boxes, rarely=rarely),
        STRESSES.group(posted, "Your own stresses", "They are shown among the sensitivities.", is_folded=True),
        inputs.basis_risk_group(),
    ]


def request_of(posted: Posted) -> tuple[dict[str, Any], Submission]:
    fields, given = inputs.request_of(posted, *_OPTIONS)
    stresses = [
        each.model_dump(mode="json", exclude_defaults=True) for each in STRESSES.checked(posted, Stress).values()
    ]
    lists = {name: each for name, each in (("by", posted.lines("by")), ("stresses", stresses)) if each}
    return fields | lists | inputs.probability(posted, "level") | inputs.basis_risk_of(posted), given


def repeating(posted: Posted, valuation: Valuation) -> dict[str, Any] | None:
    """The request with ids for names, and with its curve and any fitted basis risk written out."""
    if not posted.text("book"):
        return None
    found = current.get().found
    ids = {kind: found[f"{kind}:{posted.text(kind)}"] for kind in ("book", "basis", "fit") if posted.text(kind)}
    kept = {"rate", "curve", "basis_risk", "scenarios", "seed", "with_noise", "jump_off"}
    return (
        ids
        | valuation.options.model_dump(mode="json", include=kept, exclude_none=True)
        | {"date": valuation.date.isoformat()}
    )


def _form(visit: Visit, posted: Posted) -> Form:
    shown = [Box("sensitivities", "check", "Add sensitivities"), Box("solvency", "check")]
    shown += [Box("by_member", "check")] * visit.caller.may_read_members
    return Form(
        "Value a book",
        "The present value of the members' benefits, with its uncertainty.",
        groups(visit, posted, shown),
        "Value it",
    )


def _calculate(visit: Visit, posted: Posted) -> Made:
    from ...report.pack import valuation_contents

    (stored, facts), (fields, given) = inputs.chosen_fit(visit, posted), request_of(posted)
    with calculated(visit.service, stored, book_calculations.VALUATION, given, fields) as made:
        valuation: Valuation = made.result
        valuation.notices = for_a_page(visit, stored, valuation.notices)
        fits = (
            {visit.items.find("fit", stored.id).handle: fit_facts(made.mortality.fit)}
            if stored and made.mortality.fit
            else {}
        )
        body = render("sections.html", **valuation_contents(valuation, {"fits": fits}))
        downloads = downloads_of(
            valuation_table(valuation), facts | made.facts, f"the {csv_holds(valuation)}"
        ) + members_download(valuation)
    return Made(
        inputs.title_of(visit, posted, "Valuation", valuation.date), body, downloads, repeating(posted, valuation)
    )


def members_download(valuation: Valuation) -> list[Download]:
    if valuation.member_values is None:
        return []
    return [Download("-members.csv", "CSV of each member's value", member_values_table(valuation).csv().encode())]


VALUATION = Calculation("valuation", _form, _calculate)
