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
INSERT INTO "api_keys" VALUES(1,1798881579.00379,NULL,'writer','ecf864df5c2422a6d1a40d9f0c28cf029e28d8343eb70c8d9398b7b6eada9417','write',NULL);
INSERT INTO "api_keys" VALUES(2,1.79888157901384520536e+09,NULL,'reader','6e035907d349d75682b63aacb3871f77e5d5bd0edc425a1a519923f57683c5e4','read',NULL);
INSERT INTO "api_keys" VALUES(3,1.79888157901772499083e+09,NULL,'revoked','8aa4039caeda454fb11e5548b4b2ca73f28f0406ad2be4df012fb654413dc90b','write',1.79888157902154541016e+09);
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('e30997bd-5969-46ff-8688-5060e654b11c','1',1798881591000,1798881591000,'longcast');
CREATE TABLE datasets (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "datasets" VALUES(1,1.79888159422938609128e+09,'writer','dataset_e2fa93d1f87839599cd5','old','{"population": null, "open_age": null, "notices": [], "data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "files": [{"name": "data-0.csv", "bytes": 3987, "sha256": "8c1d7021fab417ed62b0b2b31ae869c2b9715c74a57880c47af4d5783d612ff0"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2018]}');
INSERT INTO "datasets" VALUES(2,1.7988816337566154003e+09,'writer','dataset_a290bba1657e98fc067c','old','{"population": null, "open_age": null, "notices": [], "data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "files": [{"name": "data-0.csv", "bytes": 4196, "sha256": "a18aa679cd7c78c17248bcda112a63fdd85562b6e0880c8ca33d7dc17832e899"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2019]}');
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
INSERT INTO "fits" VALUES(1,1.79888160732953310012e+09,'writer','fit_5de7aea43242d181c178','dataset_e2fa93d1f87839599cd5','job_267f85eef5d6fbe3ca1d','{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": true, "notices": [], "bytes": 49317, "sha256": "ab1498da5344d43a3289484f30b21b9934f6bc09e0ebc2630fea925a1e41894c"}');
INSERT INTO "fits" VALUES(2,1.79888163315675425526e+09,'writer','fit_a3b9a48782d310f959db','dataset_e2fa93d1f87839599cd5','job_365c67c8c7d622b4f4e0','{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "pooled", "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": false, "notices": ["Convergence FAILED for window 10, with 100.0% of the weight on average and 100.0% at most: R-hat up to 1.994 (limit 1.05), ESS down to 19 (limit 400). Raise --draws."], "bytes": 67534, "sha256": "cd4d00648bb228447a330fe5986441d72ef1cd001b1f20c87db8b6f34741a916"}');
INSERT INTO "fits" VALUES(3,1.79888164238591837882e+09,'writer','fit_bbe6b4c26aaf45226178','dataset_a290bba1657e98fc067c','job_2cc26b115402d19e7ce6','{"data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2019], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": true, "notices": [], "bytes": 49576, "sha256": "1dce5d6b8182d4034c2e06bf33a33ef665c2f8f623c099602b961aa2410ceca1"}');
INSERT INTO "fits" VALUES(4,1.79888164620975637432e+09,NULL,'fit_ab1498da5344d43a3289',NULL,NULL,'{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": true, "notices": [], "bytes": 49317, "sha256": "ab1498da5344d43a3289484f30b21b9934f6bc09e0ebc2630fea925a1e41894c"}');
CREATE TABLE identity (
	id TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "identity" VALUES('eccc6191c3f3787c39058e46686547a8');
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
INSERT INTO "jobs" VALUES(1,1.79888159446003818514e+09,'writer','job_267f85eef5d6fbe3ca1d',1.0,1,1.79888159484188699718e+09,1.79888160737365722656e+09,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}','[]','{"outcome": "moved", "previous_fit": null, "reasons": [], "options": {}, "data": null, "values": []}',NULL,'succeeded',NULL,NULL,'dataset_e2fa93d1f87839599cd5','fit_5de7aea43242d181c178','5bce98f73f3e-1',NULL);
INSERT INTO "jobs" VALUES(2,1.79888160763120722772e+09,'writer','job_365c67c8c7d622b4f4e0',1.0,1,1.79888160789058804515e+09,1.79888163330119681352e+09,'{"model": "lc", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": null, "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}','[]','null',NULL,'succeeded',NULL,NULL,'dataset_e2fa93d1f87839599cd5','fit_a3b9a48782d310f959db','5bce98f73f3e-1',NULL);
INSERT INTO "jobs" VALUES(3,1.79888163397550106051e+09,'writer','job_2cc26b115402d19e7ce6',1.0,1,1.79888163410054230688e+09,1.79888164239454197883e+09,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}}',NULL,'{"outcome": "waiting", "previous_fit": "fit_5de7aea43242d181c178", "reasons": ["Life expectancy for sex male at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}]}',NULL,'succeeded',NULL,'schedule_12d98434f299ce46f467','dataset_a290bba1657e98fc067c','fit_bbe6b4c26aaf45226178','5bce98f73f3e-1',NULL);
INSERT INTO "jobs" VALUES(4,1.7988816426433272362e+09,'writer','job_7799137e1ca8a3fc0501',0.0,0,NULL,1.79888164265889358519e+09,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}','[]',NULL,NULL,'cancelled',NULL,NULL,'dataset_a290bba1657e98fc067c',NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(5,1.79888164274251294129e+09,'writer','job_18be84a458f4d7b60def',0.0,0,NULL,NULL,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "new", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}','[]',NULL,NULL,'queued',NULL,NULL,'dataset_a290bba1657e98fc067c',NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(6,1.79888164596635603906e+09,'writer','job_e06322947f392dd6f561',0.0,0,NULL,NULL,'{"hedge": {"rate": 0.03, "curve": null, "force": null, "short_rate": null, "strategy": "equilibrium", "model": {"sex": "male", "age": 80, "process": "vasicek", "loading": 1.0, "proportional": true, "history_step": 1.0, "esscher": 0.0, "reversion": 0.02, "volatility": 0.01, "mean": null, "drift": null, "initial": null, "history": null, "price_of_risk": 0.0, "kernel": {"type": "fractional", "hurst": 0.83, "alpha": null, "decay": null, "scale": 1.0}, "type": "volterra", "baseline": {"type": "fit", "date": null}}, "horizon": 5.0, "bond_maturity": null, "wealth": null, "state": null, "simulation": {"paths": 25000, "steps_a_year": 52, "seed": 0, "model": null, "trading_cost": 0.0, "financial_hedge": "continuous", "scales": [], "ignoring": []}, "annuity": 1000.0, "claims": {"rate": 0.0, "mean": 0.0, "sd": 0.0}, "risk_appetite": 0.0, "frontier": []}, "fit": "fit_a3b9a48782d310f959db"}','[]',NULL,NULL,'queued',NULL,NULL,NULL,NULL,NULL,NULL);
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
INSERT INTO "moves" VALUES(1,1.7988816073599472046e+09,'writer','old','fit_5de7aea43242d181c178','accepted','job_267f85eef5d6fbe3ca1d',NULL);
INSERT INTO "moves" VALUES(2,1.79888163343459415435e+09,'writer','old','fit_a3b9a48782d310f959db','set','job_365c67c8c7d622b4f4e0',1);
INSERT INTO "moves" VALUES(3,1.79888163347170329095e+09,'writer','old','fit_5de7aea43242d181c178','rolled back','job_267f85eef5d6fbe3ca1d',NULL);
INSERT INTO "moves" VALUES(4,1.79888164621435427668e+09,NULL,'filed','fit_ab1498da5344d43a3289','file',NULL,NULL);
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
INSERT INTO "names" VALUES(1,1.79888160735788083075e+09,'writer','old','fit_5de7aea43242d181c178','fit_bbe6b4c26aaf45226178',3,NULL);
INSERT INTO "names" VALUES(2,1.79888164621349525449e+09,NULL,'filed','fit_ab1498da5344d43a3289',NULL,4,'ab1498da5344d43a3289484f30b21b9934f6bc09e0ebc2630fea925a1e41894c');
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
INSERT INTO "operation_outputs" VALUES('job_267f85eef5d6fbe3ca1d',1,'attempt','null',NULL,NULL,1798881594821,1798881607559,'portable_json','longcast',1798881607000);
INSERT INTO "operation_outputs" VALUES('job_365c67c8c7d622b4f4e0',1,'attempt','null',NULL,NULL,1798881607889,1798881633556,'portable_json','longcast',1798881633000);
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
INSERT INTO "queues" VALUES('CF6B74F9E31A5F01B46EED2B7A94E673','jobs',NULL,1,NULL,NULL,1,0,0.25,1798881591000,1798881591662,'longcast',NULL,NULL,NULL,NULL);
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
INSERT INTO "schedules" VALUES(1,1.79888163394576215746e+09,'writer','schedule_12d98434f299ce46f467','old','{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}}',1835395200.0,'55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752');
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
INSERT INTO "workflow_input" VALUES('job_267f85eef5d6fbe3ca1d','{"namedArgs":{},"positionalArgs":["job_267f85eef5d6fbe3ca1d"]}',1798881594000);
INSERT INTO "workflow_input" VALUES('job_365c67c8c7d622b4f4e0','{"namedArgs":{},"positionalArgs":["job_365c67c8c7d622b4f4e0"]}',1798881607000);
INSERT INTO "workflow_input" VALUES('job_2cc26b115402d19e7ce6','{"namedArgs":{},"positionalArgs":["job_2cc26b115402d19e7ce6"]}',1798881633000);
INSERT INTO "workflow_input" VALUES('job_7799137e1ca8a3fc0501','{"namedArgs":{},"positionalArgs":["job_7799137e1ca8a3fc0501"]}',1798881642000);
INSERT INTO "workflow_input" VALUES('job_18be84a458f4d7b60def','{"namedArgs":{},"positionalArgs":["job_18be84a458f4d7b60def"]}',1798881642000);
INSERT INTO "workflow_input" VALUES('job_e06322947f392dd6f561','{"namedArgs":{},"positionalArgs":["job_e06322947f392dd6f561"]}',1798881645000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('job_267f85eef5d6fbe3ca1d','null',NULL,1798881607000);
INSERT INTO "workflow_output" VALUES('job_365c67c8c7d622b4f4e0','null',NULL,1798881633000);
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
INSERT INTO "workflow_status" VALUES('job_267f85eef5d6fbe3ca1d','SUCCESS','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1798881594000,1798881607000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798881594000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798881607000,'null',NULL,NULL,0,'longcast','bdb937b2-09c8-4ab9-a760-89775bf9711a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_365c67c8c7d622b4f4e0','SUCCESS','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1798881607000,1798881633000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798881607000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798881633000,'null',NULL,NULL,0,'longcast','2e56eafd-9431-4810-baa4-cf3b805a5a5a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_2cc26b115402d19e7ce6','PENDING','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1798881633000,1798881634000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798881634000,NULL,0,NULL,NULL,'3974216c-90aa-48e8-bd68-a22ec0e25214',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','40f7dffb-bf94-4b79-822c-8c196125095c',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_7799137e1ca8a3fc0501','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798881642000,1798881642000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','fc3a523d-3759-47d6-aab4-bfc5f43ff338',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_18be84a458f4d7b60def','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798881642000,1798881642000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','b9e8edd6-e1f6-48fe-aa1e-646b1a6cc3b1',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_e06322947f392dd6f561','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798881645000,1798881645000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','02445051-6182-4129-a1e6-ea44bec7df54',NULL,NULL,NULL,NULL,NULL);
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
INSERT INTO "sqlite_sequence" VALUES('api_keys',3);
INSERT INTO "sqlite_sequence" VALUES('datasets',2);
INSERT INTO "sqlite_sequence" VALUES('jobs',6);
INSERT INTO "sqlite_sequence" VALUES('fits',4);
INSERT INTO "sqlite_sequence" VALUES('names',2);
INSERT INTO "sqlite_sequence" VALUES('moves',4);
INSERT INTO "sqlite_sequence" VALUES('schedules',1);
COMMIT;
