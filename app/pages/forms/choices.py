"""Boxes in which a stored thing is chosen."""

from dataclasses import replace
from typing import Any

import sqlalchemy as sa

from ...store import home_fits
from ...store.schemas.ids import LABEL, is_id
from ...store.sql import sql_tables
from ..common.items import KINDS
from ..common.lists import listed
from ..common.visit import Visit
from .boxes import Box, choice
from .posted import Posted

DECIMAL = choice("decimal", {"": "As the file shows", "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"})
_MOST = 200  # an older one is chosen by a link from its own page


def stored(
    visit: Visit,
    posted: Posted,
    kind: str,
    blank: str | None,
    *conditions: Any,
    name: str = "",
    label: str = "",
    hint: str = "",
) -> Box:
    """Each with its marks. The names' present fits come first, and with no `blank` the first is chosen."""
    if kind == "fit":
        home_fits.follow_all(visit.store)
    items, name = listed(visit, kind, None, *conditions, size=_MOST).items, name or kind
    if kind == "fit":
        is_present = sql_tables.fits.c.id.in_(sa.select(sql_tables.names.c.fit))
        items = listed(visit, kind, None, is_present, size=_MOST).items + items
    linked = [item for each in posted.lines(name) if (item := visit.items.get(each)) and item.kind == kind]
    choices = {"": blank} if blank is not None else {}
    return choice(name, choices | {each.key: each.with_marks for each in (*items, *linked)}, label, hint)


def present_first(box: Box, visit: Visit) -> Box:
    """Preset to the first fit, but only if a name has that now. No other fit is chosen for the user."""
    first = next(filter(None, box.choices), "")
    return replace(box, preset=first) if "present" in visit.items.standings[first].values() else box


def names_of(visit: Visit, kind: str) -> dict[str, str]:
    """Those that can stand for the latest upload."""
    column = KINDS[kind].table.c.name
    with visit.reading() as connection:
        names = connection.scalars(sa.select(column).where(column.is_not(None)).distinct().order_by(column))
        return {name: name for name in names if LABEL.fullmatch(name) and not is_id(name)}
