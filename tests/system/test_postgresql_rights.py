"""Roles that may do less than Longcast needs."""

import re
import uuid

import pytest
import sqlalchemy as sa

from longcast.app.store.sql.database import postgresql_url

from support.running import Site

pytestmark = pytest.mark.slow

TABLES = "GRANT CREATE ON SCHEMA public TO {role}"
QUEUE = "GRANT CREATE ON DATABASE {database} TO {role}"
# What the administrator has done, and how the cure begins.
LACKS = {
    "to make tables": ([QUEUE], "GRANT USAGE, CREATE ON SCHEMA public"),
    "to use any schema": ([QUEUE, "REVOKE ALL ON SCHEMA public FROM PUBLIC"], "GRANT USAGE, CREATE ON SCHEMA public"),
    "to make a schema": ([TABLES], "GRANT CREATE ON DATABASE"),
    "to use the queue's schema": ([TABLES, "CREATE SCHEMA dbos"], "GRANT USAGE, CREATE ON SCHEMA dbos"),
}


@pytest.fixture
def restricted(postgres, tmp_path):
    """A site whose role may only connect, and a way to run statements as the administrator."""
    url, role = postgresql_url(postgres.new_database()), f"Fund-{uuid.uuid4().hex[:8]}"  # a name that needs quotes
    engine = sa.create_engine(url, poolclass=sa.NullPool)

    def administer(*statements):
        with engine.begin() as connection:
            for each in statements:
                connection.exec_driver_sql(each.format(role=f'"{role}"', database=url.database))

    administer("CREATE ROLE {role} LOGIN", "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    with Site(tmp_path, url.set(username=role).render_as_string()) as site:
        yield site, administer


@pytest.mark.parametrize("lack", LACKS)
def test_a_missing_right_is_one_line_whose_statement_cures_it(restricted, lack):
    (site, administer), (given, cure) = restricted, LACKS[lack]
    administer(*given)
    for command in (["serve", "--port", "0"], ["worker"]):
        refused = site.run(*command)
        [line] = refused.stderr.splitlines()
        assert refused.returncode == 2 and line.startswith("Error: The PostgreSQL role") and f"`{cure}" in line
    administer(re.search("`(.*?)`", line)[1])
    assert site.worker().stop() == 0


def test_a_schema_that_an_administrator_made_is_enough_to_run_a_job(restricted, us_csv):
    site, administer = restricted
    administer(TABLES, "CREATE SCHEMA dbos AUTHORIZATION {role}")
    api = site.serve().api
    assert api.fit(api.upload(us_csv)["id"])["status"] == "succeeded"
