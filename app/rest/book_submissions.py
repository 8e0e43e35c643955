"""A request that carries a portfolio: its files and fields, its limits, and the calculation on them."""

import tempfile
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, NamedTuple

from fastapi import Request

from ...hedging import HedgeOptions, ValuationOptions, hedge, value
from ...mortality import InputError
from ..operations.book import BookFiles, add_from_files, take_portfolio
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
_NAME = "The request"
FORM = {
    "request": {"type": "string", "description": "The JSON body, without what the files give"},
    "portfolio": FILE | {"description": "CSV, Excel or Parquet"},
    "sheet": {"type": "string", "description": "The portfolio's, if several would do"},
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
} | READING
_CURVE_TEXTS = ("currency", "curve_sheet", "curve_kind", "curve_compounding", "curve_unit", "curve_date")
_TEXTS = dict.fromkeys(("request", "sheet", "decimal", *_CURVE_TEXTS), 1) | {"rename": MAX_REPEATS}


class Operation(NamedTuple):
    options: Any
    calculate: Callable[..., Any]
    tabulate: Callable[[Any], Table]


class Submission(NamedTuple):
    """A request's files and its other fields. A JSON body is the field `request`."""

    uploads: list[Upload]
    texts: dict[str, list[bytes]]

    def fields(self) -> dict[str, Any]:
        return json_fields(b"".join(self.texts.pop("request", [])) or b"{}", _NAME)


VALUATION, HEDGE = Operation(ValuationOptions, value, valuation_table), Operation(HedgeOptions, hedge, hedge_table)


@asynccontextmanager
async def submission_of(request: Request, more_texts: Mapping[str, int] | None = None) -> AsyncIterator[Submission]:
    if not is_multipart(request):
        yield Submission(
            [], {"request": [await limited(request, MAX_ROWS_BYTES, "Send the portfolio as a file.").body()]}
        )
        return
    request, texts = limited(request, MAX_FILES_BYTES, "Group the portfolio's rows."), {**_TEXTS, **(more_texts or {})}
    async with multipart(request, {"portfolio": 1, "curve": 1, "experience": MAX_FILES}, texts) as form:
        yield Submission(*form)


def calculate(
    service: Service, stored: StoredFit, operation: Operation, given: Submission, fields: dict[str, Any]
) -> Any:
    uploads, texts = given
    with disk_space(), tempfile.TemporaryDirectory() as folder, saved(uploads, Path(folder)) as paths:
        files = {name: [path for each, path in zip(uploads, paths, strict=True) if each.field == name] for name in FORM}
        book, curve = (
            take_portfolio(fields, next(iter(files["portfolio"]), None), _NAME),
            next(iter(files["curve"]), None),
        )
        check_size(from_json(operation.options, fields | ({"curve": {1: 0}} if curve else {}), _NAME))
        with service.turn():
            fit = service.fit(stored)
            beside = BookFiles(curve, files["experience"], **decoded(texts, _TEXTS))
            notices = add_from_files(fields, fit, beside)
            result = operation.calculate(fit, book, from_json(operation.options, fields, _NAME), **beside.reading)
    result.notices = notices_without_folder(result.notices + notices, Path(folder))
    return result


def check_size(options: ValuationOptions | HedgeOptions) -> None:
    if isinstance(options, HedgeOptions):
        size = options.scenarios * len(options.instruments) * (1 + len(options.premiums))
        if size > MAX_HEDGE_SIZE:
            raise InputError(
                f"Scenarios times instruments times premiums is {size:,}, and the limit is {MAX_HEDGE_SIZE:,}. "
                "Sweep fewer premiums at a time."
            )
