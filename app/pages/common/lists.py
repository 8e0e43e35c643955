"""Lists of stored things, the newest first, which can be searched and paged both ways."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlencode

import sqlalchemy as sa
from fastapi import Query
from pydantic import BaseModel, Field

from .items import KINDS, Item
from .visit import Visit

PAGE_SIZE = 20
_ROWS_AT_A_TIME = 500


class Place(BaseModel):
    """`q` holds the words to search for, and `of` the id of what the items must come from."""

    q: str = Field(default="", max_length=200)
    page: int = Field(default=1, ge=1, lt=2**31)
    of: str = Field(default="", max_length=100)

    def at(self, page: int) -> str:
        return "?" + urlencode({name: each for name, each in self.model_copy(update={"page": page}) if each})


Browsing = Annotated[Place, Query()]


class Listed(NamedTuple):
    """`first` is the place of the first of the `items` among all, from 1."""

    items: list[Any]
    first: int
    total: int
    place: Place

    @property
    def last(self) -> int:
        return self.first + len(self.items) - 1


def listed(visit: Visit, kind: str, place: Place | None, *conditions: Any, size: int = PAGE_SIZE) -> Listed:
    """A search is of the words that the list shows, and of the id. Every word must be there."""
    place = place or Place()
    if words := place.q.casefold().split():
        found = [each for each in _every(visit, kind, conditions) if _has(each, words)]
        place, start = _within(place, len(found), size)
        return Listed(found[start : start + size], start + 1, len(found), place)
    rows = paged(visit, KINDS[kind].table, place, *conditions, size=size)
    return rows._replace(items=[visit.items.of(kind, row) for row in rows.items])


def paged(visit: Visit, table: sa.Table, place: Place, *conditions: Any, size: int = PAGE_SIZE) -> Listed:
    """The rows as they are."""
    with visit.reading() as connection:
        total = connection.execute(sa.select(sa.func.count()).select_from(table).where(*conditions)).scalar_one()
        place, start = _within(place, total, size)
        query = table.select().where(*conditions).order_by(table.c.number.desc()).offset(start).limit(size)
        return Listed(list(connection.execute(query)), start + 1, total, place)


def _within(place: Place, total: int, size: int) -> tuple[Place, int]:
    """A page beyond the end, as after a deletion, is the last."""
    page = max(min(place.page, -(-total // size)), 1)
    return place.model_copy(update={"page": page}), (page - 1) * size


def _every(visit: Visit, kind: str, conditions: tuple[Any, ...]) -> Iterator[Item]:
    table, earlier = KINDS[kind].table, sa.true()
    while rows := paged(visit, table, Place(), *conditions, earlier, size=_ROWS_AT_A_TIME).items:
        yield from (visit.items.of(kind, row) for row in rows)
        earlier = table.c.number < rows[-1].number


def _has(item: Item, words: list[str]) -> bool:
    text = f"{item.with_marks} {item.about} {item.record.created:%Y-%m-%d} {item.record.created_by or ''}".casefold()
    return all(word in text or word == item.key.casefold() for word in words)
