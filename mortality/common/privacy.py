"""Whether messages may quote a file's cells. A service's may not: the cells can be members', and the reader anyone.

A message passes whatever it takes from a cell through `quoting`. Headings, rows' numbers and counts need not.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

VARIABLE = "LONGCAST_WITHHOLD_CELLS"
_LONGEST_CODE = 2

_is_impersonal = ContextVar("is_impersonal", default=False)


def withhold_cells() -> None:
    """From now on, in this process and in any that it starts."""
    os.environ[VARIABLE] = "1"


@contextmanager
def impersonal() -> Iterator[None]:
    """While reading what is about no person, such as a curve."""
    token = _is_impersonal.set(True)
    try:
        yield
    finally:
        _is_impersonal.reset(token)


def may_quote() -> bool:
    return os.environ.get(VARIABLE) != "1" or _is_impersonal.get()


def quoting(words: str, otherwise: str = "") -> str:
    """The `words`, which show what some cell holds; or `otherwise`, where cells are withheld."""
    return words if may_quote() else otherwise


def may_quote_code(text: str) -> bool:
    """For a cell in a column of codes, such as sexes or statuses. A longer one may be a name in the wrong column."""
    return may_quote() or len(text) <= _LONGEST_CODE
