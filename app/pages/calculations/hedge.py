"""Offers to hedge a book, side by side."""

from collections import defaultdict
from typing import Any

from ....hedging import Hedge
from ....hedging.instrument import Instrument
from ....hedging.options import MAX_INSTRUMENTS
from ....mortality import InputError
from ...operations.hedges import hedge_operation
from ...outputs.html import render
from ...outputs.results.hedge import hedge_table
from ...outputs.results.offers import offers_table
from ...rest.bodies import MAX_JSON_BYTES, json_fields
from ...rest.books.book_calculations import calculated
from ..common.visit import Visit
from ..forms.boxes import Box, Form, Group, choice
from ..forms.posted import Posted
from ..forms.rows import Repeated
from . import inputs
from .calculation import Calculation, Made, downloads_of, for_a_page

_TYPES = {
    "": "None",
    "indemnity_swap": "Indemnity swap on the book",
    "survivor_swap": "Index swap on a cohort's survival",
    "call_spread": "Call spread on an index",
    "q_forward": "q-forward",
    "s_forward": "S-forward",
    "longevity_bond": "Longevity bond",
}
_INSTRUMENTS = Repeated(
    "instruments",
    "Instrument",
    [
        Box("offer", hint="Instruments with the same one are held together", example="Reinsurer A"),
        choice("type", _TYPES),
        Box("premium", label="Fee or premium", hint="A share of the expected floating leg", example="4%"),
        choice("sex", {"": "The whole book", "female": "Women", "male": "Men"}),
        Box("age", hint="Of the index's cohort", example="65"),
        Box("term", hint="In years. Blank: for life", example="25"),
    ],
    3,
    MAX_INSTRUMENTS,
    (
        Box("attachment_percentile", hint="Of a call spread", example="70"),
        Box("exhaustion_percentile", hint="Of a call spread", example="99.5"),
        Box("attachment", label="Or attachment in money"),
        Box("exhaustion", label="Or exhaustion in money"),
        Box("price", hint="In money, in place of a premium"),
        Box("notional", hint="Blank: the best one is chosen"),
        Box("max_notional", label="Largest notional"),
        Box("customised", "check", "It pays on the book's own lives"),
    ),
)
_SIZING = [
    choice(
        "objective", {"": "Mean and variance", "mean-cvar": "Mean and CVaR"}, hint="For notionals that are not given"
    ),
    Box("risk_aversion", hint="Blank: 5"),
    inputs.RISK_MARGIN,
]


def _form(visit: Visit, posted: Posted) -> Form:
    request = Box("request", "file", "Request file", "JSON with offers or instruments, in place of the rows above")
    groups = [
        *inputs.book_groups(visit, posted),
        inputs.mortality_group(
            visit,
            posted,
            "The fit gives the scenarios. A basis, if you choose one, gives the book's best estimate.",
            needs_fit=True,
        ),
        inputs.interest_group(visit, posted),
        _INSTRUMENTS.group(posted, "The offers", "One row for each instrument. Blank rows are passed over."),
        inputs.basis_risk_group(),
        Group("sizing", "More options", [*_SIZING, *inputs.SCENARIOS, request], is_folded=True),
    ]
    words = (
        "Every offer meets the same scenarios. You see what each costs, the risk that it leaves and the capital that "
        "it saves."
    )
    return Form("Compare hedges", words, groups, "Compare them")


def _calculate(visit: Visit, posted: Posted) -> Made:
    from ...report.hedge_section import hedge_section

    (stored, facts), (fields, given) = (
        inputs.chosen_fit(visit, posted),
        inputs.request_of(posted, *(box.name for box in _SIZING)),
    )
    if stored is None:
        raise InputError("A hedge is judged on a fit's scenarios. Choose a --fit.", options=["fit"])
    fields = _with_file(fields | inputs.basis_risk_of(posted) | _offers(posted), posted)
    with calculated(visit.service, stored, hedge_operation(fields), given, fields, is_slow_to_show=True) as made:
        answer, is_hedge = made.result, isinstance(made.result, Hedge)
        answer.notices = for_a_page(visit, stored, answer.notices)
        body = render("site/hedge_result.html", hedge=hedge_section(answer))
        table = hedge_table(answer) if is_hedge else offers_table(answer)
        downloads = downloads_of(table, facts | made.facts, "the instruments" if is_hedge else "the offers")
    return Made(inputs.title_of(visit, posted, "Hedges", answer.date), body, downloads)


def _offers(posted: Posted) -> dict[str, Any]:
    offers, rows = defaultdict[str, list[dict[str, Any]]](list), _INSTRUMENTS.given(posted)
    for number, instrument in _INSTRUMENTS.checked(posted, Instrument).items():
        terms = instrument.model_dump(exclude_defaults=True) | {
            name: rows[number][name] for name in ("premium",) if name in rows[number]
        }
        if instrument.type == "indemnity_swap" and "premium" in terms:
            terms["fee"] = terms.pop("premium")
        offers[rows[number].get("offer") or f"{number}: {_TYPES[instrument.type].partition(' on ')[0]}"].append(terms)
    return {"offers": [{"name": name, "instruments": each} for name, each in offers.items()]} if offers else {}


def _with_file(fields: dict[str, Any], posted: Posted) -> dict[str, Any]:
    """Nothing may be in both the form and the file."""
    for upload in posted.files("request"):
        stated = json_fields(upload.content.read(MAX_JSON_BYTES), upload.name)
        if twice := sorted(stated.keys() & fields.keys()):
            raise InputError(
                f"The --request and the form both give {twice[0].replace('_', ' ')}. Keep one of them.",
                options=["request"],
            )
        fields |= stated
    if not fields.keys() & {"offers", "instruments"}:
        raise InputError("Fill in at least one instrument under “The offers”.")
    return fields


HEDGE = Calculation("hedge", _form, _calculate)
