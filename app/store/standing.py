"""What each fit is to the names that it has had, or was offered to."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Literal

import sqlalchemy as sa

from .sql import sql_tables

Standing = Literal["present", "waiting", "earlier", "rolled back", "rejected", "superseded"]

_ENDS: dict[str, Standing] = {"held": "rejected", "rejected": "rejected", "superseded": "superseded"}
_MOVES = ("accepted", "approved", "set", "file", "removed", "rolled back")
_CAUTIONS = {
    "waiting": "This fit waits for approval for the name {}, and may yet be rejected.",
    "rejected": "This fit was rejected for the name {}.",
    "rolled back": "The name {} was rolled back from this fit.",
    "superseded": "This fit was held for the name {}, and was never approved.",
}


def of_fits(connection: sa.Connection, only: str | None = None) -> dict[str, dict[str, Standing]]:
    """By fit and then by name. A fit that was held and waits no longer was rejected, even where a database of the
    first format did not record that."""
    decisions, found = sql_tables.decisions.c, defaultdict[str, dict[str, Standing]](dict)
    query = sa.select(decisions.name, decisions.action, decisions.fit, decisions.previous_fit).order_by(
        decisions.number
    )
    if only:
        query = query.where((decisions.fit == only) | (decisions.previous_fit == only))
    for name, action, fit, previous in connection.execute(query):
        if action in _MOVES:
            found[previous][name] = "rolled back" if action == "rolled back" else "earlier"
            found[fit][name] = "earlier"
        elif action in _ENDS:
            found[fit][name] = _ENDS[action]
    names = sql_tables.names.c
    for name, fit, waiting in connection.execute(sa.select(names.name, names.fit, names.waiting)):
        found[waiting][name], found[fit][name] = "waiting", "present"
    return found


def caution(standing: Mapping[str, Standing]) -> str:
    """What someone must know before relying on a fit. There is nothing if some name has it now."""
    if "present" in standing.values():
        return ""
    return " ".join(_CAUTIONS[each].format(name) for name, each in standing.items() if each in _CAUTIONS)
