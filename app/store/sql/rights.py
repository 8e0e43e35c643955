"""Which right a PostgreSQL role lacks, and the statement that gives it."""

import sqlalchemy as sa

from ....mortality import InputError
from .database import Database

_INSUFFICIENT_PRIVILEGE = "42501"
_NO_SCHEMA = "3F000"  # what PostgreSQL says where the role may not even use `public`
_FACTS = sa.text(
    "SELECT quote_ident(current_user), quote_ident(current_database()),"
    " (SELECT has_schema_privilege(oid, 'USAGE') AND has_schema_privilege(oid, 'CREATE')"
    "  FROM pg_namespace WHERE nspname = :schema),"
    " (SELECT min(quote_ident(tableowner)) FROM pg_tables"
    "  WHERE schemaname = :schema AND NOT pg_has_role(tableowner, 'USAGE'))"
)


def lacking_right(database: Database, error: BaseException | None, schema: str) -> InputError | None:
    """The error to give, if a missing right caused `error` while the tables of `schema` were made or migrated."""
    if getattr(getattr(error, "orig", None), "sqlstate", None) not in (_INSUFFICIENT_PRIVILEGE, _NO_SCHEMA):
        return None
    with database.reading() as connection:
        role, name, may_create, owner = connection.execute(_FACTS, {"schema": schema}).one()
    if may_create is None:
        lack = f"the right CREATE on the database {name}, which it needs once, to make the schema {schema}"
        cure = f"`GRANT CREATE ON DATABASE {name} TO {role};` or `CREATE SCHEMA {schema} AUTHORIZATION {role};`"
    elif not may_create:
        lack = f"the rights USAGE and CREATE on the schema {schema}, which it needs to make its tables"
        cure = f"`GRANT USAGE, CREATE ON SCHEMA {schema} TO {role};`"
    elif owner:
        lack = f"the rights of {owner}, which owns tables in the schema {schema}"
        cure = f"`ALTER TABLE ... OWNER TO {role};` for each of Longcast's"
    else:
        return None
    return InputError(f"The PostgreSQL role {role} lacks {lack}. In {name}, have an administrator run {cure}")
