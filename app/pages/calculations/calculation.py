"""What a calculation on the site is, and the words and downloads that all of them share."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ....mortality.common.notices import Notice, warning
from ...outputs.page_wording import in_page_words
from ...outputs.table import Table
from ...rest.responses import CSV, JSON, XLSX, encoded
from ...store import standing
from ...store.schemas.records import StoredFit
from ..common.visit import Visit
from ..forms.boxes import Form
from ..forms.posted import Posted


class Download(NamedTuple):
    """Its file's name is the result's title, and then the `ending`, such as `.csv` or `-members.csv`."""

    ending: str
    words: str
    content: bytes


class Made(NamedTuple):
    """The `body` is HTML. A valuation of a stored book has the `request` that would repeat it."""

    title: str
    body: str
    downloads: list[Download]
    request: dict[str, Any] | None = None


class Calculation(NamedTuple):
    kind: str
    compose: Callable[[Visit, Posted], Form]
    calculate: Callable[[Visit, Posted], Made]


def for_a_page(visit: Visit, fit: StoredFit | None, notices: Iterable[Notice]) -> list[Notice]:
    """The notices in the page's words, after a warning if the fit was turned down or still waits. So that warning is in
    every download too."""
    caution = standing.caution(visit.items.standings[fit.id]) if fit else ""
    return [warning("fit-not-approved", caution)] * bool(caution) + [
        Notice(each.code, in_page_words(each)) for each in notices
    ]


def downloads_of(table: Table, facts: dict[str, Any], csv_holds: str) -> list[Download]:
    return [
        Download(".xlsx", "Excel workbook", encoded(table, facts, XLSX)),
        Download(".csv", f"CSV of {csv_holds}", encoded(table, facts, CSV)),
        Download(".json", "JSON", encoded(table, facts, JSON)),
    ]
