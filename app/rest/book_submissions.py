"""A request that carries a portfolio: its files and fields, its limits, and the calculation on them."""

import tempfile
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import Request

from ...hedging import HedgeOptions, ValuationOptions, hedge, value
from ...mortality import InputError
from ...mortality.common.notices import Notice
from ..operations.book import BookFiles, add_from_files, take_portfolio, take_reading
from ..operations.validation import from_json
from ..outputs.book import hedge_table, valuation_table
from ..outputs.table import Table
from ..store.datasets import MAX_FILES, Upload, notices_without_folder, saved
from ..store.files import disk_space
from ..store.schemas import StoredFit
from .bodies import MAX_REPEATS, decoded, is_multipart, json_fields, limited, multipart
from .dependencies import Service
from .openapi import FILE, FILES, READING

MAX_ROWS_BYTES = 50_000_000
MAX_FILES_BYTES = 200_000_000
MAX_HEDGE_SIZE = 100_000_000  # scenarios × instruments × premiums: minutes of work
NAME = "The request"
_PAIRS = {"type": "array", "items": {"type": "string"}}
MEMBER_FORM: dict[str, Any] = {
    "request": {"type": "string", "description": "The JSON body, without what the files give"},
    "portfolio": FILE | {"description": "CSV, Excel or Parquet"},
    "sheet": {"type": "string", "description": "The portfolio's, if several would do"},
    "mapping": FILE | {"description": "How to read the portfolio: the JSON `mapping` of /v1/members"},
    "unit": _PAIRS | {"description": "Each FIELD=UNIT, such as amount=month"},
    "default": _PAIRS | {"description": "Each FIELD=VALUE, for blanks, such as start_age=67"},
    "where": _PAIRS | {"description": "Each COLUMN=VALUE, to keep only such members"},
} | READING
FORM: dict[str, Any] = MEMBER_FORM | {
    "curve": FILE | {"description": "The columns maturity and rate, maturities across, or EIOPA's workbook"},
    "currency": {"type": "string", "description": "The curve to take from EIOPA's workbook, such as EUR"},
    "curve_sheet": {"type": "string", "description": "The curve's sheet. Default for EIOPA: RFR_spot_no_VA"},
    "curve_kind": {
        "type": "string",
        "description": "spot, forward, forward-from, instantaneous-forward, par or discount-factor",
    },
    "curve_compounding": {"type": "string", "description": "annual, half-yearly, quarterly, monthly or continuous"},
    "curve_unit": {"type": "string", "description": "percent or fraction, for rates that have no % sign"},
    "curve_date": {"type": "string", "description": "Such as 2025-12-31. It picks one curve from a file of several."},
    "experience": FILES | {"description": "The book's own deaths and exposures, to fit basis risk to"},
}
_FILES = {"portfolio": 1, "mapping": 1, "curve": 1, "experience": MAX_FILES}
_TEXTS = {name: MAX_REPEATS if "items" in field else 1 for name, field in FORM.items() if name not in _FILES}


class Operation(NamedTuple):
    options: Any
    calculate: Callable[..., Any]
    tabulate: Callable[[Any], Table]


class Submission(NamedTuple):
    """A request's files and its other fields. A JSON body is the field `request`."""

    uploads: list[Upload]
    texts: dict[str, list[bytes]]

    def fields(self) -> dict[str, Any]:
        return json_fields(b"".join(self.texts.pop("request", [])) or b"{}", NAME)


VALUATION, HEDGE = Operation(ValuationOptions, value, valuation_table), Operation(HedgeOptions, hedge, hedge_table)


@asynccontextmanager
async def submission_of(
    request: Request, more_texts: Mapping[str, int] | None = None, form: Mapping[str, Any] = FORM
) -> AsyncIterator[Submission]:
    if not is_multipart(request):
        yield Submission(
            [], {"request": [await limited(request, MAX_ROWS_BYTES, "Send the portfolio as a file.").body()]}
        )
        return
    request = limited(request, MAX_FILES_BYTES, "Group the portfolio's rows.")
    files, texts = ({name: most for name, most in each.items() if name in form} for each in (_FILES, _TEXTS))
    async with multipart(request, files, {**texts, **(more_texts or {})}) as parts:
        yield Submission(*parts)


@contextmanager
def unpacked(given: Submission) -> Iterator[tuple[Path | None, BookFiles, Callable[[list[Notice]], list[Notice]]]]:
    """The portfolio's file, those beside it, and a function that takes their passing folder out of notices."""
    uploads, texts = given
    with disk_space(), tempfile.TemporaryDirectory() as folder, saved(uploads, Path(folder)) as paths:
        named = [(each.field, path) for each, path in zip(uploads, paths, strict=True)]
        files = dict(named) | {"experience": [path for field, path in named if field == "experience"]}
        beside = BookFiles.of(files | decoded(texts, _TEXTS))
        yield dict(named).get("portfolio"), beside, partial(notices_without_folder, folder=Path(folder))


def calculate(
    service: Service, stored: StoredFit, operation: Operation, given: Submission, fields: dict[str, Any]
) -> Any:
    with unpacked(given) as (file, beside, shown):
        book, reading = take_portfolio(fields, file, NAME), take_reading(fields, beside, NAME)
        check_size(from_json(operation.options, fields | ({"curve": {1: 0}} if beside.curve else {}), NAME))
        with service.turn():
            fit = service.fit(stored)
            notices = add_from_files(fields, fit, beside)
            result = operation.calculate(fit, book, from_json(operation.options, fields, NAME), **reading)
    result.notices = shown(result.notices + notices)
    return result


def check_size(options: ValuationOptions | HedgeOptions) -> None:
    if isinstance(options, HedgeOptions):
        size = options.scenarios * len(options.instruments) * (1 + len(options.premiums))
        if size > MAX_HEDGE_SIZE:
            raise InputError(
                f"Scenarios times instruments times premiums is {size:,}, and the limit is {MAX_HEDGE_SIZE:,}. "
                "Sweep fewer premiums at a time."
            )
