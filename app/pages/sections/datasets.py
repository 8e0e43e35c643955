"""Datasets: uploading them, and what was read."""

import io
from contextlib import suppress
from functools import partial

import numpy as np
import xarray as xr
from fastapi import APIRouter, Response

from ....models.checks import modelled_sexes
from ....mortality import InputError, read_mortality
from ....mortality.age_bands import groups_in
from ....mortality.common.validation import from_json
from ....mortality.dataset import notices_of
from ....mortality.readers.read import LIMIT
from ...operations.data_files import SOURCES
from ...outputs.results.data import data_facts
from ...outputs.wording import PEOPLE
from ...rest.routes.datasets import DatasetLabels, get_data, keep_dataset
from ...store.errors import NotFound
from ...store.inputs import datasets
from ...store.inputs.datasets import MAX_FILES, Upload
from ..common import downloads
from ..common.items import missing_half
from ..common.lists import Browsing
from ..common.visit import Here, Visit
from ..forms import mortality_files
from ..forms.boxes import Box, Form, Group, Panel, choice
from ..forms.choices import DECIMAL
from ..forms.handling import FormPage
from ..forms.posted import Posted
from ..forms.tables_in_files import Opened, opened, renames, without_folders
from . import dependents

router = APIRouter()
_COUNTED_ON = {"": "As the file says", "1-january": "1 January", "mid-year": "Mid-year", "31-december": "31 December"}


@router.get("/datasets")
def datasets_page(visit: Here, browsing: Browsing) -> Response:
    return dependents.list_page(visit, "dataset", browsing)


@router.get("/datasets/{dataset}")
def dataset_page(dataset: str, visit: Here) -> Response:
    from ...report.plots.data_plots import history_chart
    from ...report.plots.figures import pictures

    item = visit.items.find("dataset", dataset)
    with visit.service.turn():
        data = datasets.load(visit.store, item.record)
        sexes = [sex for sex in modelled_sexes(item.record.sexes) if (data.rate.sel(sex=sex) > 0).any()]
        shown = pictures(partial(history_chart, data, sex) for sex in sexes)
    more = {"missing": missing_half(item.record), "dependents": dependents.of(visit, item)}
    return visit.page("dataset", item=item, data=data_facts(data), pictures=shown, **more)


@router.get("/datasets/{dataset}/data.{extension}")
def data_file(dataset: str, extension: str, visit: Here) -> Response:
    if extension not in ("csv", "xlsx"):
        raise NotFound("There is no such download.")
    answer = get_data(dataset, visit.service, downloads.MEDIA_TYPES[extension])
    return downloads.named(answer, f"data {visit.items.find('dataset', dataset).title}", extension)


def _form(visit: Visit, posted: Posted) -> Form:
    earlier = visit.items.find("dataset", posted.text("adding")) if posted.text("adding") else None
    files = Box("files", "files", hint="HMD text, CSV, Excel, Parquet or XTbML", is_required=True)
    name = Box("name", hint="Optional. A newer upload with the same name is what a schedule refits.", example="nl")
    rarely = [
        choice("sex", {"": "As the files say", **PEOPLE}, hint="Keep only this one, or say whose a table is"),
        Box("year", hint="Of a table that names none", example="2023"),
        choice("population_date", _COUNTED_ON),
        DECIMAL,
        Box("rename", "lines", hint="One on each line, as theirs=ours", example="1=male\n2=female"),
        Box("where", "lines", hint="Of several countries. One on each line, as column=value", example="geo=NL"),
        Box("shared_years", "check"),
    ]
    group = Group("data", "The files", [files, name, Box("adding", "hidden")], is_live=True, rarely=rarely)
    if uploads := _uploads(posted):
        with opened(visit, uploads + _earlier(visit, posted), LIMIT) as read:
            group.panels = list(mortality_files.panels_of(read[: len(uploads)], posted))
            group.panels += (
                [_understood(read, posted)] if posted.looks_at and not any(each.problem for each in read) else []
            )
    if earlier:
        words = f"They are joined with {earlier.title} as a new dataset. That one stays as it is."
        return Form(f"Add the {missing_half(earlier.record) or 'missing data'}", words, [group], "Upload")
    words = (
        "One population's deaths and exposures, or its death rates, by age and calendar year. Choose all the files at "
        "once."
    )
    return Form("Upload data", words, [group], "Upload")


def _understood(files: list[Opened], posted: Posted) -> Panel:
    try:
        data = read_mortality(*(each.path for each in files), **_labels(posted).keywords())
    except InputError as error:
        return Panel("What was understood", problem=without_folders(str(error), files[0].path))
    notices = [without_folders(each, files[0].path) for each in notices_of(data)]
    return Panel("What was understood", facts=data_facts(data), notices=notices)


def _submit(visit: Visit, posted: Posted) -> Response:
    if not (uploads := _uploads(posted)):
        raise InputError("Choose the --files to upload.", options=["files"])
    dataset = keep_dataset(visit.service, uploads + _earlier(visit, posted), _labels(posted), visit.key)
    return visit.go_to(f"/datasets/{dataset.id}")


def _uploads(posted: Posted) -> list[Upload]:
    return posted.files("files", *SOURCES)[: MAX_FILES + 1]


def _earlier(visit: Visit, posted: Posted) -> list[Upload]:
    """The half that is there, as it was understood. So its own files need no explaining again."""
    if not (reference := posted.text("adding")):
        return []
    item = visit.items.find("dataset", reference)
    data = datasets.load(visit.store, item.record)
    if "total" in data.sex and data.sizes["sex"] > 1 and not _may_have_total(visit, posted):
        data = data.drop_sel(sex="total")
    text = _as_text(data, posted.text("decimal") == "comma")
    return [Upload("files", f"{item.handle}.csv", io.BytesIO(text.encode()))]


def _may_have_total(visit: Visit, posted: Posted) -> bool:
    """Whether the new files have figures for both sexes together. Any fault in them is reported when all are read."""
    with opened(visit, _uploads(posted), LIMIT) as files, suppress(InputError):
        return "total" in read_mortality(*(each.path for each in files), **_labels(posted).keywords()).sex
    return True


def _as_text(data: xr.Dataset, has_decimal_comma: bool) -> str:
    """It is read with the new files' options, so it has their decimal mark. It keeps its bands and its open age, and a
    title in HMD's style names its population, so that another population's half is refused."""
    held = [name for name in ("deaths", "exposure") if data[name].notnull().any()] or ["rate"]
    values = data[held].assign_coords(age=list(map(str, groups_in(data)))).drop_vars("last_age", errors="ignore")
    rows = values.dropna("year", how="all").to_dataframe().reset_index()
    plainly = partial(np.format_float_positional, min_digits=4)  # since 1.125 could also be thousands
    text = rows.to_csv(index=False, sep=";", decimal="," if has_decimal_comma else ".", float_format=plainly)
    if (population := data.attrs.get("population")) and held in (["deaths"], ["exposure"]):
        return f"{population}, {'Deaths' if 'deaths' in held else 'Exposure to risk'} (period 1x1)\n\n{text}"
    return text


def _labels(posted: Posted) -> DatasetLabels:
    fields = posted.fields(("name", "sex", "year", "population_date", "decimal", "shared_years"))
    sheets = [each for name in posted.values if name.partition(".")[0] == "sheet" for each in posted.lines(name)]
    return from_json(
        DatasetLabels, fields | {"sheet": sheets, "rename": renames(posted), "where": posted.lines("where")}, "The form"
    )


FormPage("dataset", _form, _submit).add_to(router, "/datasets")
