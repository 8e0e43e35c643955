"""API keys. A key is 256 random bits, so its SHA-256 is safe to store and quick to check."""

import hashlib
import secrets

import sqlalchemy as sa

from .errors import Conflict, Refusal
from .repository import Rows
from .schemas.ids import LABEL
from .schemas.records import ApiKey, Scope
from .sql import sql_tables
from .sql.database import now
from .store import Store

KEYS = Rows(sql_tables.api_keys, ApiKey, "No key has that name. See `longcast keys list`.", key="name")

_ANY = sa.select(sql_tables.api_keys.c.number).limit(1)
_VALID = sa.select(*sql_tables.api_keys.c["name", "scope", "members"]).where(
    sql_tables.api_keys.c.hash == sa.bindparam("hash"), sql_tables.api_keys.c.revoked.is_(None)
)


def create(store: Store, name: str, scope: Scope, members: bool = False) -> str:
    """Returns the key, which is kept nowhere. With `members` it can also read stored members' data back."""
    if not LABEL.fullmatch(name):
        raise Refusal("Name a key with up to 100 letters, digits, dots, dashes and underscores.")
    key = f"lc_{secrets.token_urlsafe(32)}"
    with store.database.writing() as connection:
        if KEYS.find(connection, name):
            raise Conflict(f"A key has had the name {name}, and the records cite it. Choose another.")
        KEYS.add(connection, None, name=name, scope=scope, members=members, hash=_hash(key))
    return key


def revoke(store: Store, name: str) -> None:
    with store.database.writing() as connection:
        if not KEYS.get(connection, name).revoked:
            KEYS.change(connection, name, revoked=now(connection))


def every(store: Store) -> list[ApiKey]:
    with store.database.reading() as connection:
        return [KEYS.of(row) for row in connection.execute(sql_tables.api_keys.select().order_by("number"))]


def are_required(connection: sa.Connection) -> bool:
    """From the first key on, so that revoking the last one does not open the server."""
    return connection.execute(_ANY).first() is not None


def holder(connection: sa.Connection, key: str) -> sa.Row | None:
    """The `name`, `scope` and `members` of a valid key. The last is None for a key that is older than that scope."""
    return connection.execute(_VALID, {"hash": _hash(key)}).first()


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()
