"""An experience study, and the basis that it graduates."""

from dataclasses import replace
from typing import Any

from ....hedging.experience_study.record_columns import FIELDS, is_header
from ....hedging.membership.fields.table import LIMIT
from ....mortality import InputError
from ....mortality.common.validation import from_json
from ....mortality.tabular.renames import Renames
from ...operations.experience import new_basis, study
from ...outputs.results.experience import experience_table, for_workbook
from ...rest.books.basis_uploads import named_basis
from ...rest.books.book_submissions import NAME, mortality_of, unpacked
from ...rest.responses import CSV, JSON, XLSX, encoded
from ...rest.storing import Named
from ...rest.tickets import current
from ...store.inputs import bases
from ...store.inputs.bases import StoredBasis
from ..common.visit import Visit
from ..forms import member_file
from ..forms.boxes import Box, Form, Group, Panel, choice
from ..forms.choices import DECIMAL
from ..forms.posted import Posted
from ..forms.tables_in_files import columns_panel, opened
from . import inputs
from .calculation import Calculation, Download, Made, for_a_page

_COLUMNS = member_file.field_choices(FIELDS) | {
    "year": "Calendar year",
    "age": "Age",
    "deaths": "Deaths",
    "exposure": "Exposures",
}


def _form(visit: Visit, posted: Posted) -> Form:
    hint = "A row for each member, with dates of birth, entry, exit and death; or deaths and exposures by age and year"
    rarely = [member_file.AMOUNTS_FOR, member_file.DATE_ORDER, DECIMAL, member_file.CODES, member_file.WHERE]
    records = Group(
        "records",
        "The records",
        [Box("records", "file", hint=hint, is_required=True)],
        "The file is not stored.",
        is_live=True,
        rarely=rarely,
    )
    if posted.files("records"):
        with opened(visit, posted.files("records")[:1], LIMIT) as (file,):
            pages = file.chosen(posted.lines("sheet"))
            panel = (
                columns_panel(pages[0], _COLUMNS, set(), lambda cells: is_header(cells, Renames()))
                if pages
                else Panel("", problem=file.problem)
            )
        panel.title, panel.boxes = file.path.name, member_file.sheet_box(file)
        records.panels = [panel]
    period = [
        Box("from", "date", "First day", "Needed for members' records"),
        Box("to", "date", "Last day", "Needed for members' records"),
        Box("by", "lines", hint="year, age, age-band, sex or a column, one on each line", example="sex\nage-band"),
    ]
    graduation = [
        Box("graduate", "check", "Fit a smooth ratio to the reference"),
        *[Box("name", label="Store it as the basis", hint="A name, without spaces", example="own-experience")]
        * visit.can_write,
        choice(
            "weights", {"": "Amounts, if the records have them", "lives": "Lives", "amounts": "Amounts"}, "Weighted by"
        ),
        Box("rating", "lines", "Rating factors", "Columns, one on each line", "amount=5000,10000"),
    ]
    groups = [
        records,
        inputs.mortality_group(
            visit, posted, "Deaths are expected on the basis if you choose one, and otherwise on the fit."
        ),
        Group("period", "The study", period),
        Group(
            "graduation",
            "Graduation",
            graduation,
            rarely=[Box("trend_until", label="Fit a trend, until", example="2030")],
        ),
    ]
    return Form(
        "Study experience", "Actual over expected deaths (A/E), by lives and by amounts.", groups, "Run the study"
    )


def _calculate(visit: Visit, posted: Posted) -> Made:
    from ...report.experience_page import experience_page

    service, basis = visit.service, named_basis(visit.service, posted.text("basis") or None, [])
    if basis and not basis.needs_fit:  # the result must not cite a fit that plays no part
        posted = replace(posted, values=posted.values | {"fit": []})
    stored, facts = inputs.chosen_fit(visit, posted)
    if not posted.files("records"):
        raise InputError("Choose the file of --records.", options=["records"])
    name = from_json(Named, posted.fields(["name"]), "The form").name if visit.can_write else None
    fields = posted.fields(("basis", "from", "to", "graduate", "weights", "trend_until"))
    fields |= {field: posted.lines(field) for field in ("by", "rating")}
    if name:
        fields["graduate"] = True
    given = member_file.submission(posted, file="records")
    if not {each.lower() for each in fields["by"]} <= {"year", "age", "age-band", "sex"}:
        service.list_members(
            is_stored=False
        )  # a group can be a single member, and bears that member's cell as its name
    with service.turn(is_heavy=True), unpacked(given) as files:
        reference = mortality_of(service, stored, fields, files)
        result = study(dict(files.files)["records"], reference.source, reference.added_fit, fields, files.beside, NAME)
        result.notices = for_a_page(visit, stored, files.shown(result.notices))
        table, facts = (
            experience_table(result, new_basis(result, reference.source, None)),
            facts | ({"basis_id": basis.id} if basis else {}),
        )
        body, title = experience_page(result, "experience_section.html"), inputs.title_of(visit, posted, "Experience")
        downloads = [
            Download(".xlsx", "Excel workbook", encoded(for_workbook(table), facts, XLSX)),
            Download(".csv", "CSV of the rows", encoded(table, facts, CSV)),
            Download(".json", "JSON", encoded(table, facts, JSON)),
        ]
        if name:
            _store_basis(visit, table.about["basis"], basis, name)
    return Made(title, body, downloads)


def _store_basis(visit: Visit, stated: dict[str, Any], reference: StoredBasis | None, name: str) -> None:
    """The study's result then links to it."""
    store = visit.store
    with visit.service.scratch() as scratch:
        prepared = bases.prepare(
            stated, bases.tables_of_stored(store, reference) if reference else lambda _: {}, scratch
        )
        with store.changing() as connection:
            current.get().found["basis:graduated"] = bases.add(store, connection, prepared, name, visit.key).id


STUDY = Calculation("experience", _form, _calculate)
