"""The DBOS queue of jobs. It lives in the store's database."""

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSConfig, DBOSPortableJSONSerializer, EnqueueOptions

from ...mortality import InputError
from ..store.sql.database import Database
from ..store.sql.rights import lacking_right
from ..store.store import Store

SCHEMA = "dbos"  # on PostgreSQL
QUEUE = "jobs"
WORKFLOW = "job"
# DBOS runs a job only under the version that queued it. This one never changes, so jobs outlast an upgrade.
APPLICATION, VERSION = "longcast", "1"


class Queue:
    def __init__(self, store: Store) -> None:
        self._url = store.database.url.render_as_string(hide_password=False)
        _migrate(store.database, self._url)
        self._client = DBOSClient(
            system_database_engine=store.database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            retry_connection_errors=False,
        )

    def enqueue(self, connection: sa.Connection, job_id: str) -> None:
        options = EnqueueOptions(workflow_name=WORKFLOW, queue_name=QUEUE, workflow_id=job_id, app_version=VERSION)
        self._client.enqueue_in_transaction(connection, options, job_id)

    def holders(self) -> set[str]:
        """The workers that DBOS believes to be running a job."""
        running = self._client.list_workflows(status="PENDING", load_input=False, load_output=False)
        return {each.executor_id for each in running if each.executor_id}

    def ended(self, job_ids: list[str]) -> list[str]:
        """Those of these jobs that DBOS will not run again."""
        over = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
        found = job_ids and self._client.list_workflows(
            workflow_ids=job_ids, status=over, load_input=False, load_output=False
        )
        return [each.workflow_id for each in found or []]

    def configuration(self, worker_id: str) -> DBOSConfig:
        return DBOSConfig(
            name=APPLICATION,
            application_version=VERSION,
            executor_id=worker_id,
            system_database_url=self._url,
            sys_db_pool_size=8,
            serializer=DBOSPortableJSONSerializer(),
            log_level="WARNING",
        )


def _migrate(database: Database, url: str) -> None:
    """Make the queue's tables, or bring them up to date."""
    try:
        DBOS.migrate(url, schema=SCHEMA)
    except sa.exc.DBAPIError as error:
        reason = str(error.orig).strip().partition("\n")[0]
        other = InputError(f"Cannot make the job queue's tables: {reason}. Check the database, or restore a backup.")
        raise lacking_right(database, error, SCHEMA) or other from None
