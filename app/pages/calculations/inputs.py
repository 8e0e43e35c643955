"""The groups of boxes that say which book is valued, on what mortality and at what interest."""

import math
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from ....hedging.readers.curve_file import LIMIT
from ....hedging.readers.eiopa import BASIC_SHEET, eiopa_offers
from ....mortality import InputError
from ....mortality.common.request import AS_SHARE, Share, Strict
from ....mortality.common.validation import from_json
from ...operations.book import CURVE_OPTIONS
from ...outputs.results.valuation_listings import REGIME_NAMES
from ...outputs.wording import long_date
from ...rest.books.book_submissions import Submission
from ...rest.references import find_fit
from ...rest.responses import audit
from ...rest.tickets import current
from ...store.schemas.records import StoredFit
from ..common.visit import Visit
from ..forms import choices, member_file
from ..forms.boxes import Box, Group, Panel, choice
from ..forms.posted import Posted
from ..forms.tables_in_files import Opened, columns_panel, opened, without_folders

SCENARIOS = [
    Box("scenarios", hint="Blank: 10000"),
    Box("seed", hint="Blank: 0"),
    choice("jump_off", {"": "The fitted rates", "actual": "The last observed rates"}),
]
RISK_MARGIN = choice(
    "risk_margin",
    {"": "The EU's at the valuation date"} | {name: REGIME_NAMES[name] for name in ("eu", "eu-2027", "uk")},
    "Risk margin's regime",
)
_KINDS = {
    "": "As the file says",
    "spot": "Spot rates",
    "forward": "Forward rates, up to each maturity",
    "forward-from": "Forward rates, from each maturity",
    "instantaneous-forward": "Instantaneous forward rates",
    "par": "Par rates",
    "discount-factor": "Discount factors",
}
_COMPOUNDINGS = {"": "As the file says"} | {
    each: each.capitalize() for each in ("annual", "half-yearly", "quarterly", "monthly", "continuous")
}
_EIOPA_SHEETS = {BASIC_SHEET: "Without volatility adjustment", "RFR_spot_with_VA": "With volatility adjustment"}


class _Ratio(Strict):
    ratio: Annotated[float, Field(ge=0.1, le=10), AS_SHARE] | None = None


class _Probabilities(Strict):
    level: Share | None = None
    interval: Share | None = None
    quantile: Share | None = None


def probability(posted: Posted, name: str) -> dict[str, Any]:
    """The field for one of those boxes, which like every other may be typed as a percentage."""
    return from_json(_Probabilities, posted.fields([name]), "The form").model_dump(exclude_none=True)


def mortality_group(visit: Visit, posted: Posted, words: str, needs_fit: bool = False) -> Group:
    fit = choices.present_first(choices.stored(visit, posted, "fit", "Choose one" if needs_fit else "None"), visit)
    basis = choices.stored(visit, posted, "basis", "None: the fit's own forecast")
    return Group("mortality", "Mortality", [replace(fit, is_required=needs_fit), basis], words)


def book_groups(visit: Visit, posted: Posted) -> list[Group]:
    book = choices.stored(visit, posted, "book", "A member file, below")
    date = Box(
        "date", "date", "Valuation date", "Blank: the book's own date, or else 1 January after the fit's last year"
    )
    file = member_file.group(visit, posted, "Or a member file, which is not stored", "")
    file.is_folded = len(book.choices) > 1
    return [Group("book", "The book", [replace(book, preset=next(filter(None, book.choices), "")), date]), file]


def interest_group(visit: Visit, posted: Posted) -> Group:
    boxes = [
        Box("rate", hint="A year, at every maturity", example="3%"),
        Box("curve", "file", "Or a yield curve", "EIOPA's workbook, or maturities and rates"),
    ]
    rarely = [
        choice("curve_kind", _KINDS),
        choice("curve_compounding", _COMPOUNDINGS),
        choice("curve_unit", {"": "As the file shows", "percent": "Percentages", "fraction": "Fractions"}),
        Box("curve_date", "date", hint="In a file of several dates"),
    ]
    group = Group("interest", "Discounting", boxes, is_live=True, rarely=rarely)
    if posted.files("curve") and posted.looks_at in ("", group.key):
        with opened(visit, posted.files("curve")[:1], LIMIT) as (file,):
            group.panels = [_curve_panel(file, posted)]
    return group


def _curve_panel(file: Opened, posted: Posted) -> Panel:
    try:
        offered = eiopa_offers(file.pages)
    except InputError as error:
        return Panel(file.path.name, problem=without_folders(str(error), file.path))
    if offered:
        currencies = {"": "Choose one"} | {code: f"{code}: {name}" for code, name in offered.currencies.items()}
        sheets = {each: _EIOPA_SHEETS.get(each, each) for each in offered.sheets}
        boxes = [
            replace(choice("currency", currencies), is_required=True),
            *[choice("curve_sheet", sheets, "Curve")] * (len(sheets) > 1),
        ]
        return Panel(
            file.path.name,
            boxes,
            words=f"EIOPA's risk-free rates{f' at {long_date(offered.date)}' if offered.date else ''}.",
        )
    if file.problem:
        return Panel(file.path.name, problem=file.problem)
    panel = columns_panel(file.chosen(posted.lines("curve_sheet"))[0], {}, set())
    headings = {each.heading: each.heading for each in panel.columns}
    panel.title, panel.columns = file.path.name, [each._replace(box=None) for each in panel.columns]
    panel.boxes = [choice("curve_sheet", {"": "Work it out"} | {each: each for each in file.sheets})] * bool(
        file.sheets
    )
    panel.boxes += [
        choice("curve_maturity", {"": "Work it out"} | headings),
        choice("currency", {"": "Work it out"} | headings, "Column of rates"),
    ]
    return panel


def chosen_fit(visit: Visit, posted: Posted) -> tuple[StoredFit | None, dict[str, Any]]:
    """And the facts that name it in a download."""
    if not (posted.text("fit") or posted.text("basis")):
        raise InputError("Choose a --fit, a --basis, or both.", options=["fit", "basis"])
    stored = find_fit(visit.service, reference) if (reference := posted.text("fit")) else None
    return stored, audit(reference, stored) if stored else {}


def request_of(posted: Posted, *more: str) -> tuple[dict[str, Any], Submission]:
    """The fields of a request on a book, with `more` options, and the files that come beside it."""
    if bool(posted.text("book")) == bool(posted.files("portfolio")):
        raise InputError("Choose a stored --book or a --portfolio, and not both.", options=["book", "portfolio"])
    if bool(posted.text("rate")) == bool(posted.files("curve")) and not posted.files("request"):
        raise InputError("Give an --rate or a --curve, and not both.", options=["rate", "curve"])
    uploads, texts = Submission([], {}) if posted.text("book") else member_file.submission(posted)
    texts |= posted.texts(*CURVE_OPTIONS)
    if maturity := posted.text("curve_maturity"):
        texts["rename"] = [*texts.get("rename", ()), f"{maturity}=maturity".encode()]
    fields = posted.fields(("book", "basis", "date", "rate", *(box.name for box in SCENARIOS), *more))
    return fields, Submission(uploads + posted.files("curve", "experience"), texts)


def basis_risk_group() -> Group:
    boxes = [
        choice(
            "basis_risk",
            {
                "": "None, unless experience is given",
                "plat": "A steady gap (Plat)",
                "m7-m5": "A gap that can drift (M7-M5)",
            },
            "Model of basis risk",
        ),
        Box(
            "ratio",
            label="The book's mortality over the nation's",
            hint="With Plat it holds to age 65, and reaches 100% at 120. Blank: the same, or as fitted",
            example="80%",
        ),
        Box("experience", "files", hint="By age and year, to fit the model to"),
    ]
    return Group(
        "basis_risk",
        "Basis risk",
        boxes,
        "How the book's mortality may differ from the nation's, which an index hedge does not cover.",
        True,
    )


def basis_risk_of(posted: Posted) -> dict[str, Any]:
    """Plat's `mean` is the ratio less 1, and that of M7-M5 is its logarithm, as a ratio of odds."""
    kind, ratio = posted.text("basis_risk"), from_json(_Ratio, posted.fields(["ratio"]), "The form").ratio
    if ratio and posted.files("experience"):
        raise InputError("Give --ratio or --experience, and not both.", options=["ratio", "experience"])
    if ratio and not kind:
        raise InputError("Choose a --basis-risk for that --ratio.", options=["basis_risk", "ratio"])
    if not kind:
        return {}
    mean = (ratio or 1) - 1 if kind == "plat" else math.log(ratio or 1)
    return {"basis_risk": {"type": kind} | ({} if posted.files("experience") else {"mean": mean})}


def title_of(visit: Visit, posted: Posted, what: str, date: object = None) -> str:
    """Such as `Valuation of fund at 2025-12-31 on best and nl`. Call it once the names have been looked up."""
    found = {item.kind: item for each in reversed(current.get().found.values()) if (item := visit.items.get(each))}
    file = next((each.name for each in posted.files("portfolio", "records")), "")
    book = (found["book"].record.name or found["book"].handle) if "book" in found and posted.text("book") else file
    sources = [
        found[kind].handle if kind == "fit" else found[kind].record.name or found[kind].handle
        for kind in ("basis", "fit")
        if kind in found and posted.text(kind)
    ]
    return (
        what
        + f" of {book[:60]}" * bool(book)
        + f" at {date}" * bool(date)
        + f" on {' and '.join(sources)}" * bool(sources)
    )
