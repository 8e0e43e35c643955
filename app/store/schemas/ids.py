"""Ids and names, and the form that each must have."""

import re
import secrets
from typing import Annotated

from pydantic import AfterValidator, Field

LABEL = re.compile(r"\w[\w.-]{0,99}", re.ASCII)
ID = re.compile(r"(dataset|fit|job|schedule|book|basis|result)_[0-9a-f]{20}")


def new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(10)}"


def is_id(text: str) -> bool:
    return bool(ID.fullmatch(text))


def _label(text: str) -> str:
    if not LABEL.fullmatch(text):
        raise ValueError("use up to 100 letters, digits, dots, dashes and underscores, with no dot or dash first")
    return text


def _printable(text: str) -> str:
    if not text.isprintable() or not text.strip():
        raise ValueError("use characters that can be seen")
    return text


def _not_an_id(text: str) -> str:
    if is_id(text):
        raise ValueError("that is an id. Give a name")
    return text


Reference = Annotated[str, AfterValidator(_label), Field(json_schema_extra={"pattern": f"^{LABEL.pattern}$"})]
Name = Annotated[Reference, AfterValidator(_not_an_id)]
# A dataset may be called anything, but only a Name can stand for it in a request.
Title = Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_printable), AfterValidator(_not_an_id)]
