"""The form that makes a basis from a table, improvements and factors."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from fastapi import Response

from ....mortality import InputError
from ....mortality.basis.specification import FIT
from ....mortality.readers.read import LIMIT
from ....mortality.readers.tables.header_tests import is_header_of_one_year
from ....mortality.tabular.renames import parse_renames
from ...outputs.wording import PEOPLE
from ...rest.books.book_submissions import Submission
from ...rest.routes.stored_bases import keep_basis
from ...store.inputs.datasets import Upload, safe_name
from ..common.visit import Visit
from ..forms.boxes import Box, Form, Group, Panel
from ..forms.choices import DECIMAL
from ..forms.handling import FormPage
from ..forms.posted import Posted
from ..forms.tables_in_files import columns_panel, opened, renames

_SEXES = ("male", "female")
_ROLES = {
    "table": "Base table",
    "scale": "Improvement scale",
    "partner": "Partners' table",
    "before_retirement": "Table before retirement",
}
_FILES = [name for role in _ROLES for name in (role, f"{role}_female")]
_COLUMNS = {"age": "Age", "year": "Calendar year", "sex": "Sex", "qx": "Death probabilities q"} | {
    sex: f"Figures for {PEOPLE[sex].lower()}" for sex in _SEXES
}


def _form(visit: Visit, posted: Posted) -> Form:
    table = [
        *_file_boxes("table"),
        Box("base_year", hint="The year that the table is for", example="2017"),
        Box("table_of_fit", "check", "Take the table from the fit instead"),
    ]
    improvements = [
        *_file_boxes("scale", *["improvements"] * (not posted.text("flat"))),
        Box("flat", label="Or a flat rate a year", example="1.5%", answers=["improvements"]),
        Box("long_term_rate", hint="To which they converge. Blank: they do not", example="1.5%"),
        Box("improvements_of_fit", "check", "Take the improvements from the fit instead"),
    ]
    of_scales = [
        Box("converge_from", hint="Blank: the scale's last year", example="2019"),
        Box(
            "scale_unit",
            "choice",
            "The scale's rates are",
            choices={"": "As the file shows", "percent": "Percentages", "fraction": "Fractions"},
            answers=["unit"],
        ),
    ]
    adjustments = [
        Box(f"{field}.{sex}", label=f"{label} for {PEOPLE[sex].lower()}", hint=hint, example=example, answers=[field])
        for field, label, hint, example in (
            ("factor", "Factor", "Multiplies q", "90%"),
            ("age_shift", "Age shift", "Years added to the age", "-2"),
        )
        for sex in _SEXES
    ]
    whole = [Box("basis", "file", "Basis file"), Box("basis_files", "files", "The tables and scales that it names")]
    reading = [DECIMAL, Box("rename", "lines", hint="One on each line, as theirs=ours", example="M=male")]
    groups = [
        Group("name", "", [Box("name", hint="Without spaces", example="best-estimate-2025")]),
        Group(
            "table",
            "The base table",
            table,
            "Death probabilities q by age: CSV, Excel or XTbML.",
            is_live=True,
            rarely=reading,
        ),
        Group(
            "scale",
            "Improvements",
            improvements,
            "Leave them all blank for none, or for a table that has years.",
            is_live=True,
            rarely=of_scales,
        ),
        Group("factors", "Adjustments", adjustments),
        *(
            Group(role, _ROLES[role], _file_boxes(role), "If it is not the base table.", True, is_live=True)
            for role in ("partner", "before_retirement")
        ),
        Group(
            "whole",
            "Or a basis file, in place of all the above",
            whole,
            "JSON, which can also have factors by age.",
            True,
        ),
    ]
    asked = set[str]()
    for group in groups:
        if group.key in _ROLES and posted.looks_at in ("", group.key):
            group.panels = list(_panels(visit, posted, group.key, asked))
    return Form(
        "Add a basis",
        "Your own mortality assumption: a base table, times a factor, with improvements.",
        groups,
        "Store the basis",
    )


def _file_boxes(role: str, *answers: str) -> list[Box]:
    return [
        Box(role, "file", _ROLES[role], "For both sexes, or for men", answers=answers),
        Box(f"{role}_female", "file", f"{_ROLES[role]} for women", "If it is in a file of its own"),
    ]


def _panels(visit: Visit, posted: Posted, role: str, asked: set[str]) -> Iterator[Panel]:
    if not (uploads := posted.files(role, f"{role}_female")):
        return
    with opened(visit, uploads, LIMIT, is_scale=role == "scale") as files:
        for upload, file in zip(uploads, files, strict=True):
            sexes = [sex for sex in _SEXES if _upload_field(posted, role, sex) == upload.field]
            sheets = {"": "Work it out"} | {each: each for each in file.sheets}
            boxes = [
                Box(
                    f"{role}.sheet.{sex}",
                    "choice",
                    f"Sheet for {PEOPLE[sex].lower()}",
                    choices=sheets,
                    answers=["sheet"],
                )
                for sex in sexes
                if file.sheets
            ]
            chosen = file.chosen([posted.text(box.name) for box in boxes])[:1]
            panel = (
                columns_panel(chosen[0], _COLUMNS, asked, is_header_of_one_year)
                if chosen
                else Panel("", problem=file.problem)
            )
            panel.title, panel.boxes = " – ".join(filter(None, (file.path.name, panel.title))), boxes
            yield panel


def _upload_field(posted: Posted, role: str, sex: str) -> str:
    return f"{role}_female" if sex == "female" and posted.files(f"{role}_female") else role


def _source(posted: Posted, role: str) -> dict[str, Any] | None:
    """The role's file with how to read it, or one for each sex."""
    reading = {
        "rename": parse_renames(renames(posted)),
        "decimal": posted.text("decimal"),
        "unit": role == "scale" and posted.text("scale_unit"),
    }
    by_sex = {
        sex: {
            name: each
            for name, each in {
                "file": safe_name(upload.name),
                "sheet": posted.text(f"{role}.sheet.{sex}"),
                **reading,
            }.items()
            if each
        }
        for sex in _SEXES
        for upload in posted.files(_upload_field(posted, role, sex))
    }
    return by_sex["male"] if len(by_sex) == 2 and by_sex["male"] == by_sex["female"] else by_sex or None


def _one_of(given: dict[str, Any]) -> Any:
    """`given` is by the names of boxes."""
    if len(names := [name for name, each in given.items() if each]) > 1:
        raise InputError(
            f"Give only one of {' and '.join('--' + name.replace('_', '-') for name in names)}.", options=names
        )
    return given[names[0]] if names else None


def _stated(posted: Posted) -> dict[str, Any]:
    stated = posted.fields(("base_year", "long_term_rate", "converge_from")) | {
        "table": _one_of({"table": _source(posted, "table"), "table_of_fit": posted.text("table_of_fit") and FIT}),
        "improvements": _one_of(
            {
                "scale": _source(posted, "scale"),
                "flat": posted.text("flat"),
                "improvements_of_fit": posted.text("improvements_of_fit") and FIT,
            }
        ),
        **{role: _source(posted, role) for role in ("partner", "before_retirement")},
    }
    if (flat := posted.text("flat")) and flat.strip("+-0123456789.,% "):  # or it would pass for a file's name
        raise InputError("Write --flat as a percentage, such as 1.5%.", options=["flat"])
    for field, neutral in (("factor", 1), ("age_shift", 0)):
        if given := posted.fields(_SEXES, f"{field}."):
            by_sex = dict.fromkeys(_SEXES, neutral) | given
            stated[field] = by_sex["male"] if by_sex["male"] == by_sex["female"] else by_sex
    return {name: each for name, each in stated.items() if each}


def _tables(posted: Posted) -> list[Upload]:
    """A workbook that is chosen in several boxes is sent once."""
    names = (*_FILES, "basis_files")
    contents = [(safe_name(each.name), hashlib.sha256(each.content.read()).digest()) for each in posted.files(*names)]
    return [
        each._replace(field="basis_files") for each in dict(zip(contents, posted.files(*names), strict=True)).values()
    ]


def _submit(visit: Visit, posted: Posted) -> Response:
    stated, fields = _stated(posted), posted.fields(["name"])
    if posted.files("basis") and stated:
        raise InputError(
            "A --basis says everything itself. Clear the other boxes, or leave that file out.", options=["basis"]
        )
    if not (posted.files("basis") or "table" in stated):
        raise InputError("Choose the --table, or tick --table-of-fit.", options=["table", "table_of_fit"])
    uploads = posted.files("basis") + _tables(posted)
    request = json.dumps(fields | ({"basis": stated} if stated else {})).encode()
    return visit.go_to(f"/bases/{keep_basis(visit.service, Submission(uploads, {'request': [request]}), visit.key).id}")


PAGE = FormPage("basis", _form, _submit)
