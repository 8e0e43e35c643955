BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('1');
CREATE TABLE api_keys (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	name TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	scope TEXT, 
	revoked DOUBLE, 
	UNIQUE (name), 
	UNIQUE (hash)
);
INSERT INTO "api_keys" VALUES(1,1.79787186224037170414e+09,NULL,'tests','531854cef641648c7817441c3a04ae025e91d882aa1ac318057cba7e979b2140','write',NULL);
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('3f66111f-e958-44b7-8864-12513070bd68','1',1797871873000,1797871873000,'longcast');
CREATE TABLE datasets (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "datasets" VALUES(1,1.79787187460495018957e+09,'tests','dataset_ee4ae8f062ee9a74deb8','US men, in bands','{"population": null, "open_age": null, "notices": [], "data_hash": "824f09927e3ae715a7fcb1e8950e80320e1b36834b06f1e0a24defbc12ff3e54", "files": [{"name": "data-0.csv", "bytes": 2991, "sha256": "954b47a2ab70e9aae31753fabf09091bf48c2ead98cc35825cad24c094e83b07"}], "holds": ["rate"], "sexes": ["male"], "ages": [60, 85], "age_bands": ["60-64", "65-69", "70-74", "75-79", "80-84", "85-89"], "years": [2000, 2019]}');
INSERT INTO "datasets" VALUES(2,1.79787187473262596131e+09,'tests','dataset_a8b7a723df8abe2071d8','old','{"population": null, "open_age": null, "notices": [], "data_hash": "824f09927e3ae715a7fcb1e8950e80320e1b36834b06f1e0a24defbc12ff3e54", "files": [{"name": "data-0.csv", "bytes": 2991, "sha256": "954b47a2ab70e9aae31753fabf09091bf48c2ead98cc35825cad24c094e83b07"}], "holds": ["rate"], "sexes": ["male"], "ages": [60, 85], "age_bands": ["60-64", "65-69", "70-74", "75-79", "80-84", "85-89"], "years": [2000, 2019]}');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE fits (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	dataset TEXT, 
	job TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "fits" VALUES(1,1.79787188200426507e+09,'tests','fit_efb1e12514ce1cdfe242','dataset_a8b7a723df8abe2071d8','job_4c2139265b542daf11cc','{"data_hash": "824f09927e3ae715a7fcb1e8950e80320e1b36834b06f1e0a24defbc12ff3e54", "seed": 0, "options": {"model": "lc", "sex": "male", "ages": [60, 89], "years": [2000, 2019], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "pooled", "prior_ratio": 1.0, "engine": "gibbs", "draws": 40, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": false, "notices": ["Convergence FAILED for window 10, with 100.0% of the weight on average and 100.0% at most: R-hat up to 1.276 (limit 1.05), ESS down to 19 (limit 400). Raise --draws."], "bytes": 70812, "sha256": "5e1790cc905d7c45cfea6300423a9df7cbc8041ec0e1283b3825055c53d17779"}');
CREATE TABLE identity (
	id TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "identity" VALUES('ce546602a761600415170d73c352cf53');
CREATE TABLE jobs (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	progress DOUBLE, 
	attempts INTEGER, 
	started DOUBLE, 
	finished DOUBLE, 
	request JSON, 
	peers JSON, 
	review JSON, 
	result JSON, 
	status TEXT, 
	idempotency_key TEXT, 
	schedule TEXT, 
	dataset TEXT, 
	fit TEXT, 
	worker TEXT, 
	error TEXT, 
	UNIQUE (id)
);
INSERT INTO "jobs" VALUES(1,1.79787187489095234872e+09,'tests','job_4c2139265b542daf11cc',1.0,1,1.79787187496519422534e+09,1.79787188201476597786e+09,'{"model": "lc", "sex": null, "ages": [60, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 40, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}','[]','{"outcome": "waiting", "previous_fit": null, "reasons": ["Convergence FAILED for window 10, with 100.0% of the weight on average and 100.0% at most: R-hat up to 1.276 (limit 1.05), ESS down to 19 (limit 400). Raise --draws."], "options": {}, "data": null, "values": []}',NULL,'succeeded',NULL,NULL,'dataset_a8b7a723df8abe2071d8','fit_efb1e12514ce1cdfe242','5bce98f73f3e-1',NULL);
INSERT INTO "jobs" VALUES(2,1.79787188317987799645e+09,'tests','job_7db7d5b37e6d2855f09b',0.0,0,NULL,NULL,'{"hedge": {"rate": null, "curve": null, "force": null, "short_rate": {"type": "vasicek", "reversion": 0.6, "volatility": 0.01, "initial": 0.04, "mean": null, "drift": 0.02, "price_of_risk": 0.1}, "strategy": "mean-variance", "model": {"sex": "total", "age": 65, "process": "vasicek", "loading": 1.0, "proportional": false, "history_step": 1.0, "esscher": 0.0, "reversion": 0.5, "volatility": 0.05, "mean": null, "drift": 0.1, "initial": 0.15, "history": null, "price_of_risk": 0.1, "kernel": {"type": "fractional", "hurst": null, "alpha": 1.33, "decay": null, "scale": 1.0}, "type": "volterra", "baseline": {"type": "gompertz", "level": 0.0, "slope": 0.0, "constant": 0.0, "age_slope": null}}, "horizon": 5.0, "bond_maturity": 15.0, "wealth": 2000.0, "state": null, "simulation": {"paths": 25000, "steps_a_year": 52, "seed": 0, "model": null, "trading_cost": 0.0, "financial_hedge": "continuous", "scales": [], "ignoring": []}, "annuity": 10.0, "claims": {"rate": 1.0, "mean": 2.0, "sd": 0.0}, "risk_appetite": 3000.0, "frontier": []}, "fit": null}','[]',NULL,NULL,'queued',NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE moves (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	name TEXT, 
	fit TEXT, 
	reason TEXT, 
	job TEXT, 
	earlier INTEGER
);
INSERT INTO "moves" VALUES(1,1.79787188211541771893e+09,'tests','old','fit_efb1e12514ce1cdfe242','approved','job_4c2139265b542daf11cc',NULL);
CREATE TABLE names (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	name TEXT NOT NULL, 
	fit TEXT, 
	waiting TEXT, 
	move INTEGER, 
	file_hash TEXT, 
	UNIQUE (name), 
	FOREIGN KEY(fit) REFERENCES fits (id), 
	FOREIGN KEY(waiting) REFERENCES fits (id)
);
INSERT INTO "names" VALUES(1,1.79787188200880241389e+09,'tests','old','fit_efb1e12514ce1cdfe242',NULL,1,NULL);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('job_4c2139265b542daf11cc',1,'attempt','null',NULL,NULL,1797871874960,1797871882092,'portable_json','longcast',1797871882000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('FC340A9B67E6B55002D3EB86CD496B43','jobs',NULL,1,NULL,NULL,1,0,0.25,1797871873000,1797871873701,'longcast',NULL,NULL,NULL,NULL);
CREATE TABLE schedules (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT NOT NULL, 
	request JSON, 
	next_run DOUBLE, 
	data_hash TEXT, 
	UNIQUE (id), 
	UNIQUE (name)
);
INSERT INTO "schedules" VALUES(1,1.79787188225215721127e+09,'tests','schedule_355f970724f7c73a1680','old','{"model": "lc", "sex": null, "ages": null, "years": null, "exclude_years": null, "zero_deaths": null, "windows": null, "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}}',1835395200.0,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workers (
	id TEXT NOT NULL, 
	alive_until DOUBLE, 
	PRIMARY KEY (id)
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('job_4c2139265b542daf11cc','{"namedArgs":{},"positionalArgs":["job_4c2139265b542daf11cc"]}',1797871874000);
INSERT INTO "workflow_input" VALUES('job_7db7d5b37e6d2855f09b','{"namedArgs":{},"positionalArgs":["job_7db7d5b37e6d2855f09b"]}',1797871883000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('job_4c2139265b542daf11cc','null',NULL,1797871882000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('job_4c2139265b542daf11cc','SUCCESS','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1797871874000,1797871882000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1797871874000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1797871882000,'null',NULL,NULL,0,'longcast','03a7cad8-57be-4add-8d4b-fcbf174c931d',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_7db7d5b37e6d2855f09b','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1797871883000,1797871883000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','f31d927f-f688-41fc-81b4-c15eeb1088be',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ix_datasets_name ON datasets (name);
CREATE INDEX ix_moves_name ON moves (name);
CREATE INDEX ix_jobs_status ON jobs (status);
CREATE INDEX ix_jobs_idempotency_key ON jobs (idempotency_key);
CREATE INDEX ix_jobs_schedule ON jobs (schedule);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('api_keys',1);
INSERT INTO "sqlite_sequence" VALUES('datasets',2);
INSERT INTO "sqlite_sequence" VALUES('jobs',2);
INSERT INTO "sqlite_sequence" VALUES('fits',1);
INSERT INTO "sqlite_sequence" VALUES('names',1);
INSERT INTO "sqlite_sequence" VALUES('moves',1);
INSERT INTO "sqlite_sequence" VALUES('schedules',1);
COMMIT;
