"""What needs no book: a life table, an export for another system, and a basis beside a fit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ....mortality import InputError
from ....mortality.common.validation import from_json
from ...operations.basis import Mortality
from ...operations.exports import exported_table
from ...operations.report import ReportOptions
from ...outputs.html import render
from ...outputs.results.forecast import life_table_heading, life_table_listing, life_table_of
from ...outputs.wording import PEOPLE
from ...rest.limits import is_heavy
from ...rest.references import find_basis, find_dataset
from ...rest.schemas import LifeTableQuery, TableExport
from ...store.inputs import bases, datasets
from ...store.schemas.records import StoredFit
from ..common.visit import Visit
from ..forms import choices
from ..forms.boxes import Box, Form, Group, choice
from ..forms.posted import Posted
from . import inputs
from .calculation import Calculation, Download, Made, downloads_of, for_a_page

_SEX = choice("sex", {"": "Each", **PEOPLE})
_SCENARIOS = [box.name for box in inputs.SCENARIOS]
_LIFE_TABLES = {
    "born": "The cohort born in that year",
    "cohort": "Each age's cohort, from 1 January of that year",
    "period": "That year's rates (period table)",
}
_STYLES = {"xlsx": "Excel workbook", "csv": "CSV", "xtbml": "XTbML"}
_EXPORTS = {"table": "Generational table", "scale": "Improvement scale"}


@contextmanager
def _in_turn(
    visit: Visit, posted: Posted, is_slow: bool
) -> Iterator[tuple[Mortality, StoredFit | None, dict[str, Any]]]:
    """The chosen basis and fit, the latter's record, and the facts that name them."""
    service, (stored, facts) = visit.service, inputs.chosen_fit(visit, posted)
    basis = find_basis(service, posted.text("basis")) if posted.text("basis") else None
    with service.turn(is_slow and stored is not None):
        mortality = Mortality(
            bases.load(visit.store, basis) if basis else None, service.fit(stored) if stored else None
        )
        yield mortality, stored, facts | ({"basis_id": basis.id} if basis else {})


def _life_table_form(visit: Visit, posted: Posted) -> Form:
    boxes = [
        Box("year", example="1960", is_required=True, answers=["born"]),
        choice("kind", _LIFE_TABLES, "Whose lives"),
        _SEX,
        Box("rate", hint="For the annuities. Blank: 3%"),
    ]
    mortality = inputs.mortality_group(
        visit, posted, "Choose a fit, a basis or both. With both, the basis gives the table, and the fit its intervals."
    )
    mortality.rarely = [choices.stored(visit, posted, "dataset", "None", label="Or a dataset's observed rates")]
    if posted.text("dataset"):
        mortality.boxes = [replace(box, preset="") for box in mortality.boxes]
    rarely = [Box("interval", hint="Its probability. Blank: 90%"), *inputs.SCENARIOS]
    return Form(
        "Make a life table",
        "Death probabilities, life expectancies and annuities, to age 120.",
        [mortality, Group("table", "The table", boxes, rarely=rarely)],
        "Make the table",
    )


def _life_table(visit: Visit, posted: Posted) -> Made:
    kind, year = posted.text("kind") or "born", posted.text("year") or None
    when = {"born": year} if kind == "born" else {"year": year, "cohort": kind == "cohort"}
    fields = posted.fields(("sex", "rate", *_SCENARIOS)) | inputs.probability(posted, "interval")
    asked = from_json(LifeTableQuery, fields | when, "The form")
    stored, what = (
        None,
        f"Life table for births in {year}"
        if kind == "born"
        else f"{'Cohort' if asked.cohort else 'Period'} life table for {year}",
    )
    if reference := posted.text("dataset"):
        if posted.text("fit") or posted.text("basis"):
            raise InputError("Choose a --dataset, or else a --fit and a --basis.", options=["dataset", "fit", "basis"])
        found = find_dataset(visit.service, reference)
        with visit.service.turn():
            table, facts = (
                life_table_of(datasets.load(visit.store, found), asked.options, asked.sex),
                {"dataset_id": found.id},
            )
        what += f" from {visit.items.find('dataset', found.id).handle}"
    else:
        with _in_turn(visit, posted, is_heavy(asked)) as (mortality, stored, facts):
            table = life_table_of(mortality.source, asked.options, asked.sex, mortality.added_fit)
    table = replace(table, notices=for_a_page(visit, stored, table.notices))
    listings = {PEOPLE[str(sex)]: life_table_listing(rows) for sex, rows in table.rows.groupby("sex", sort=False)}
    body = render(
        "site/table_result.html",
        heading=life_table_heading(table, asked.options),
        listings=listings,
        notices=table.notices,
        has_failed=stored and not stored.converged,
    )
    return Made(inputs.title_of(visit, posted, what), body, downloads_of(table, facts, "the table"))


def _export_form(visit: Visit, posted: Posted) -> Form:
    boxes = [
        choice("as", _EXPORTS, "What to export"),
        choice("format", _STYLES),
        Box("years", hint="Blank: the usual span", example="2025-2100"),
        _SEX,
        Box("quantile", hint="Of survival: 95% is long-lived. Blank: the best estimate"),
        Box("wide", "check", "Ages down and years across"),
    ]
    groups = [
        inputs.mortality_group(visit, posted, "Choose a fit or a basis. With both, the basis is exported."),
        Group("export", "The file", boxes, rarely=inputs.SCENARIOS),
    ]
    return Form(
        "Export a table",
        "A forecast or a basis as q by age and year, or as an improvement scale, for your own systems.",
        groups,
        "Export it",
    )


def _export(visit: Visit, posted: Posted) -> Made:
    fields = posted.fields(("as", "years", "sex", "wide", *_SCENARIOS)) | inputs.probability(posted, "quantile")
    asked = from_json(TableExport, fields, "The form")
    if (style := posted.text("format") or "xlsx") not in _STYLES:
        raise InputError("Choose a --format.", options=["format"])
    with _in_turn(visit, posted, True) as (mortality, stored, facts):
        facts |= {"warnings": warnings} if (warnings := for_a_page(visit, stored, [])) else {}
        content, notices = exported_table(mortality, asked.as_, asked.options, style, asked.wide, facts)
    what = _EXPORTS[asked.as_] + (f" at the quantile {asked.quantile:g}" if asked.quantile else "")
    body = render(
        "site/table_result.html",
        heading=[f"The table is ready. To save it, choose “{_STYLES[style]}” above."],
        listings={},
        notices=for_a_page(visit, stored, notices),
        has_failed=stored and not stored.converged,
    )
    return Made(
        inputs.title_of(visit, posted, what),
        body,
        [Download(f".{style.replace('xtbml', 'xml')}", _STYLES[style], content)],
    )


def _comparison_form(visit: Visit, posted: Posted) -> Form:
    mortality = inputs.mortality_group(visit, posted, "")
    fit, basis = mortality.boxes
    mortality.boxes = [
        replace(basis, choices={**basis.choices, "": "Choose one"}, is_required=True),
        fit,
        Box("rate", hint="For the annuity. Blank: 3%"),
    ]
    return Form(
        "Set a basis beside a fit",
        "Its life expectancy and its death rates, and where they lie in the fit's forecast.",
        [mortality],
        "Show them",
    )


def _comparison(visit: Visit, posted: Posted) -> Made:
    from ...report.basis_section import basis_section

    options = from_json(ReportOptions, posted.fields(["rate"]), "The form")
    with _in_turn(visit, posted, True) as ((basis, fit), stored, _):
        if basis is None:
            raise InputError("Choose a --basis.", options=["basis"])
        section = basis_section(basis, fit, options, None)
    section["notices"] = for_a_page(visit, stored, section["notices"])
    body = render("site/basis_result.html", basis=section, fit=fit, options=options)
    return Made(inputs.title_of(visit, posted, "Life expectancy"), body, [])


TABLES = (
    Calculation("life-table", _life_table_form, _life_table),
    Calculation("export", _export_form, _export),
    Calculation("basis-report", _comparison_form, _comparison),
)
