"""The OpenAPI description, with what FastAPI cannot see: the bodies that `bodies` reads, the errors and the keys."""

import json
import re
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from .access import CALCULATIONS
from .keeping import KEEP
from .problems import MEDIA_TYPE, Problem
from .responses import CSV, JSON, XLSX

INTRODUCTION = """Bayesian mortality forecasts, valuations and longevity hedges.

The examples work in order. Choose your files of deaths and exposures, up to 2019 or later, and upload them as the
dataset `example`. Start the fit, and wait for its job. The rest then use the name `example`. Where a box is empty, as
for an id or a name to delete, copy it from an earlier answer. Tables come as JSON, or as CSV or Excel by `Accept`."""
FILE = {"type": "string", "format": "binary"}
FILES = {"type": "array", "items": FILE}
READING = {
    "rename": {"type": "array", "items": {"type": "string"}, "description": "Each THEIRS=OURS, such as 1=male"},
    "decimal": {
        "type": "string",
        "enum": ["point", "comma"],
        "description": "For a file in which 1,234 could be either",
    },
}

_REFERENCE = "#/components/schemas/{model}"
_ERRORS = {
    "4XX": "400 or 403: a foreign Host or Origin. 401 or 403: the API key. 404: no such thing. 409: it is in use, or "
    "in the wrong state. 413, 415 or 422: the input. 429: too much is waiting.",
    "5XX": "500: a fault. 503: the database is away, or the server is stopping. 507: the disk is full.",
}
_CALCULATED_BY_GET = re.compile(r"/v1/(fits/\{fit\}/[\w-]+|(datasets|books)/\{\w+\}/(data|life-table|members))")
_KEEPING: tuple[tuple[str, dict[str, Any], str], ...] = (
    ("Prefer", {"enum": ["respond-async"]}, "Answer 202 with a job, which stores the result. It needs a write key."),
    (KEEP, {"maxLength": 100}, "A name under which to store the answer, in /v1/results. It needs a write key."),
)
_KEPT_EXAMPLE = "get_life_table"  # so that the examples of /v1/results have one to show, with no member in it
_models: dict[type[BaseModel], None] = {Problem: None}


def takes(
    model: type[BaseModel] | None, example: Any = None, form: dict[str, Any] | None = None, required: bool = True
) -> dict[str, Any]:
    """A route's `openapi_extra`, for a body that is JSON of `model`, or a multipart `form` with these fields."""
    content: dict[str, Any] = {}
    if model:
        _models[model] = None
        content[JSON] = {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}, "example": example}
    if form:
        content["multipart/form-data"] = {"schema": {"type": "object", "properties": _with_examples(form, example)}}
    return {"requestBody": {"required": required, "content": content}}


def _with_examples(form: dict[str, Any], example: Any) -> dict[str, Any]:
    """Swagger UI sends the word "string", or the first of the choices, for a field that has no example. A blank one is
    not given. The `request` is the JSON example, less the rows that a file now gives."""
    rest = {name: each for name, each in (example or {}).items() if not (name in form and isinstance(each, list))}
    given = {"request": json.dumps(rest)}
    return {
        name: field | {"example": [] if "items" in field else given.get(name, field.get("default", ""))}
        for name, field in form.items()
    }


def table(shape: type[BaseModel]) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`."""
    return {200: {"model": shape, "description": "JSON, or its rows as CSV or Excel", "content": {CSV: {}, XLSX: {}}}}


def download(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"description": "The file", "content": {each: {"schema": FILE} for each in media_types}}}


def describe(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            _complete(generate())
        return app.openapi_schema or {}

    app.openapi = openapi  # type: ignore[method-assign]


def _complete(description: dict[str, Any]) -> None:
    components = description["components"]
    _, requests = models_json_schema([(model, "validation") for model in _models], ref_template=_REFERENCE)
    unused = ("HTTPValidationError", "ValidationError")
    kept = {name: schema for name, schema in components["schemas"].items() if name not in unused}
    components["schemas"] = dict(sorted((kept | requests["$defs"]).items()))
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer", "description": "Once any is made"}}
    description["security"] = [{"key": []}, {}]
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    for path, operations in description["paths"].items():
        for method, operation in operations.items():
            for parameter in operation.get("parameters", []):
                if examples := parameter["schema"].get("examples"):  # which Swagger UI does not fill in
                    parameter["example"] = examples[0]
            if (_CALCULATED_BY_GET if method == "get" else CALCULATIONS).fullmatch(path):
                _add_keeping(operation)
            operation["responses"].pop("422", None)
            operation["responses"] |= {
                code: {"description": text, "content": content} for code, text in _ERRORS.items()
            }


def _add_keeping(operation: dict[str, Any]) -> None:
    """The headers that every calculation takes, which are read before its route is."""
    for name, schema, text in _KEEPING:
        example = {"example": "example"} if (name, operation["operationId"]) == (KEEP, _KEPT_EXAMPLE) else {}
        header = {"name": name, "in": "header", "required": False, "schema": {"type": "string"} | schema}
        operation.setdefault("parameters", []).append(header | {"description": text} | example)
    # A job's schema holds that of every request, which Swagger UI would take seconds to resolve for each route.
    job = {"description": "With `Prefer: respond-async`: the job, as at its `Location`", "content": {JSON: {}}}
    operation["responses"].setdefault("202", job)
