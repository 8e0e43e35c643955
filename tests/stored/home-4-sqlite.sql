BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('2');
CREATE TABLE api_keys (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	name TEXT NOT NULL, 
	hash TEXT NOT NULL, 
	scope TEXT, 
	revoked DOUBLE, members BOOLEAN, 
	UNIQUE (name), 
	UNIQUE (hash)
);
INSERT INTO "api_keys" VALUES(1,1.79890840985993409164e+09,NULL,'writer','ecf864df5c2422a6d1a40d9f0c28cf029e28d8343eb70c8d9398b7b6eada9417','write',NULL,0);
INSERT INTO "api_keys" VALUES(2,1.79890840987046480179e+09,NULL,'reader','6e035907d349d75682b63aacb3871f77e5d5bd0edc425a1a519923f57683c5e4','read',NULL,0);
INSERT INTO "api_keys" VALUES(3,1.79890840987396049503e+09,NULL,'revoked','8aa4039caeda454fb11e5548b4b2ca73f28f0406ad2be4df012fb654413dc90b','write',1.79890840987853693963e+09,0);
INSERT INTO "api_keys" VALUES(4,1.79890840987734031671e+09,NULL,'trusted','3485e6e677e8d69bb9a034461566d98eb7d5df1984e729ee612547c6dfd014e2','write',NULL,1);
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('5544588d-18d3-4325-beaf-fe258e3c1d74','1',1798908418000,1798908418000,'longcast');
CREATE TABLE bases (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "bases" VALUES(1,1.79890849137159061429e+09,'trusted','basis_b7475a48c96c9be432c4','own','{"files": [{"name": "basis.json", "bytes": 62, "sha256": "22d73a8daecfc4e03340c05d3b0372b3888167e9fe3eba37deb286bb1cca8f14"}, {"name": "base.csv", "bytes": 5414, "sha256": "c7095441dca67548465d711e342335b78489696716bab170ad94a0f02699a85b"}, {"name": "reading.json", "bytes": 71, "sha256": "ab2ec1e016b89de069d5058fbd644fee5e8d14ef4c10b9a5d64d799ed9b9bdd3"}], "bytes": 5547, "sha256": "22d73a8daecfc4e03340c05d3b0372b3888167e9fe3eba37deb286bb1cca8f14", "hash": "8c35b356ccdb4eb73a5b2cfd4b4c462babc780dc1bd9995f72f8c30c90c5a629", "description": ["Table: base.csv, improved from 2019 by 1% a year."], "sexes": ["female", "male"], "needs_fit": false, "notices": ["base.csv: its numbers are read as probabilities."]}');
CREATE TABLE books (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "books" VALUES(1,1.79890849107369136814e+09,'trusted','book_49d488d78a11abd8eacd','fund','{"files": [{"name": "fund.csv", "bytes": 72, "sha256": "fa41e771adf8567b6cda819a23eb67ae3fa1fde13e6978e971f36f8eab181289"}, {"name": "reading.json", "bytes": 215, "sha256": "51f155a6f300624d7e2d4ad0feb17340cb3a56f91536e181eb41d0001ab45097"}], "bytes": 287, "sha256": "fa41e771adf8567b6cda819a23eb67ae3fa1fde13e6978e971f36f8eab181289", "hash": "eac8c2c4a5f895ecb30b9e796a99f79d159c148050cec9c05304dd8879b9b0e3", "date": "2019-12-31", "rows": 2, "statuses": {"pensioner": 2}, "totals": null, "notice_codes": ["amounts-unit", "ages-from-dates"], "warning_codes": []}');
CREATE TABLE datasets (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "datasets" VALUES(1,1.79890841962000274656e+09,'trusted','dataset_13f8a28c38f30576809a','old','{"population": null, "open_age": null, "notices": [], "data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "files": [{"name": "data-0.csv", "bytes": 3987, "sha256": "8c1d7021fab417ed62b0b2b31ae869c2b9715c74a57880c47af4d5783d612ff0"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2018]}');
INSERT INTO "datasets" VALUES(2,1.79890847406360960009e+09,'trusted','dataset_6d2d563a8ba766d2bc26','old','{"population": null, "open_age": null, "notices": [], "data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "files": [{"name": "data-0.csv", "bytes": 4196, "sha256": "a18aa679cd7c78c17248bcda112a63fdd85562b6e0880c8ca33d7dc17832e899"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2019]}');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE decisions (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	name TEXT, 
	action TEXT, 
	fit TEXT, 
	previous_fit TEXT, 
	job TEXT, 
	schedule TEXT, 
	review JSON
);
INSERT INTO "decisions" VALUES(1,1.79890842474105620385e+09,'trusted','old','accepted','fit_7560ba7307068a10286f',NULL,'job_2daca1af75146985e89e',NULL,'{"outcome": "moved", "previous_fit": null, "reasons": [], "options": {}, "data": null, "values": [], "books": []}');
INSERT INTO "decisions" VALUES(2,1.79890847388417196269e+09,'trusted','old','set','fit_6098a61e3f8315c05d14','fit_7560ba7307068a10286f','job_b55320833442ccabde2b',NULL,'null');
INSERT INTO "decisions" VALUES(3,1.79890847391210913653e+09,'trusted','old','rolled back','fit_7560ba7307068a10286f','fit_6098a61e3f8315c05d14','job_2daca1af75146985e89e',NULL,'null');
INSERT INTO "decisions" VALUES(4,1.79890847417566180233e+09,'trusted','old','schedule made',NULL,'fit_7560ba7307068a10286f',NULL,'schedule_cd20bcf0fa577816721d','null');
INSERT INTO "decisions" VALUES(5,1.79890848949994421003e+09,'trusted','old','held','fit_0616ca129ac670e4e70f','fit_7560ba7307068a10286f','job_42ed0c12f5bb4d4af913','schedule_cd20bcf0fa577816721d','{"outcome": "waiting", "previous_fit": "fit_7560ba7307068a10286f", "reasons": ["Life expectancy for men at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}], "books": []}');
INSERT INTO "decisions" VALUES(6,1.79890848979923224449e+09,'trusted','old','cancelled',NULL,'fit_7560ba7307068a10286f','job_c72096f53c4b2e9998d2',NULL,'null');
INSERT INTO "decisions" VALUES(7,1.79890850978714823718e+09,NULL,'filed','file','fit_78466026cd4ede01058d',NULL,NULL,NULL,'null');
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
INSERT INTO "fits" VALUES(1,1.79890842472552824017e+09,'trusted','fit_7560ba7307068a10286f','dataset_13f8a28c38f30576809a','job_2daca1af75146985e89e','{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": true, "notices": [], "bytes": 51027, "sha256": "78466026cd4ede01058ddf8e1e323f69fc4ad21e9953428ba97deef13f8fa3d0"}');
INSERT INTO "fits" VALUES(2,1.79890847375081372266e+09,'trusted','fit_6098a61e3f8315c05d14','dataset_13f8a28c38f30576809a','job_b55320833442ccabde2b','{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "pooled", "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": false, "notices": ["Convergence FAILED for window 10, with 100.0% of the weight on average and 100.0% at most: R-hat up to 1.994 (limit 1.05), ESS down to 19 (limit 400). Raise --draws."], "bytes": 73500, "sha256": "179f745b48f699099ebca018f4e4bab0952d442a0721ff6ab27069e68030937b"}');
INSERT INTO "fits" VALUES(3,1.79890848948315191266e+09,'trusted','fit_0616ca129ac670e4e70f','dataset_6d2d563a8ba766d2bc26','job_42ed0c12f5bb4d4af913','{"data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2019], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": true, "notices": [], "bytes": 51286, "sha256": "95e5f18459f42ec72cf3f90fba08677dd62de72188be4410b058361ddabea36e"}');
INSERT INTO "fits" VALUES(4,1.7989085097675492764e+09,NULL,'fit_78466026cd4ede01058d',NULL,NULL,'{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": true, "notices": [], "bytes": 51027, "sha256": "78466026cd4ede01058ddf8e1e323f69fc4ad21e9953428ba97deef13f8fa3d0"}');
CREATE TABLE identity (
	id TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "identity" VALUES('eb4bb17bd081ec9d6005df497790a666');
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
	error TEXT, cancelled_by TEXT, unlisted BOOLEAN, revaluations INTEGER, 
	UNIQUE (id)
);
INSERT INTO "jobs" VALUES(1,1.79890841978632688518e+09,'trusted','job_2daca1af75146985e89e',1.0,1,1.79890842003803658483e+09,1.79890842474702882759e+09,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}','[]','{"outcome": "moved", "previous_fit": null, "reasons": [], "options": {}, "data": null, "values": [], "books": []}',NULL,'succeeded',NULL,NULL,'dataset_13f8a28c38f30576809a','fit_7560ba7307068a10286f','5bce98f73f3e-1',NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(2,1.79890842488612985616e+09,'trusted','job_b55320833442ccabde2b',1.0,1,1.79890842513832378392e+09,1.79890847377316689492e+09,'{"model": "lc", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": null, "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}','[]','null',NULL,'succeeded',NULL,NULL,'dataset_13f8a28c38f30576809a','fit_6098a61e3f8315c05d14','5bce98f73f3e-1',NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(3,1.7989084742016048431e+09,'trusted','job_42ed0c12f5bb4d4af913',1.0,1,1.79890847430388116836e+09,1.79890848950552463538e+09,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}','[]','{"outcome": "waiting", "previous_fit": "fit_7560ba7307068a10286f", "reasons": ["Life expectancy for men at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}], "books": []}',NULL,'succeeded',NULL,'schedule_cd20bcf0fa577816721d','dataset_6d2d563a8ba766d2bc26','fit_0616ca129ac670e4e70f','5bce98f73f3e-1',NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(4,1.79890848977879524235e+09,'trusted','job_c72096f53c4b2e9998d2',0.0,0,NULL,1.79890848979787039757e+09,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}','[]',NULL,NULL,'cancelled',NULL,NULL,'dataset_6d2d563a8ba766d2bc26',NULL,NULL,NULL,'trusted',NULL,NULL);
INSERT INTO "jobs" VALUES(5,1.79890848989899682997e+09,'trusted','job_d848dc7c7e1b04c14c1a',0.0,0,NULL,NULL,'{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": "new", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}','[]',NULL,NULL,'queued',NULL,NULL,'dataset_6d2d563a8ba766d2bc26',NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(6,1.79890849099704122539e+09,'trusted','job_df6de0f6233f534d68a1',0.0,0,NULL,NULL,'{"hedge": {"rate": 0.03, "curve": null, "force": null, "short_rate": null, "strategy": "equilibrium", "model": {"sex": "male", "age": 80, "noise": null, "process": "vasicek", "loading": 1.0, "proportional": true, "history_step": 1.0, "esscher": 0.0, "reversion": 0.02, "volatility": 0.01, "mean": null, "drift": null, "initial": null, "history": null, "price_of_risk": 0.0, "kernel": {"type": "fractional", "hurst": 0.83, "alpha": null, "decay": null, "scale": 1.0}, "type": "volterra", "baseline": {"type": "fit", "date": null}}, "horizon": 5.0, "bond_maturity": null, "wealth": null, "state": null, "simulation": {"paths": 25000, "steps_a_year": 52, "seed": 0, "model": null, "trading_cost": 0.0, "financial_hedge": "continuous", "scales": [], "ignoring": []}, "annuity": 1000.0, "claims": {"rate": 0.0, "mean": 0.0, "sd": 0.0}, "risk_appetite": 0.0, "frontier": []}, "fit": "fit_6098a61e3f8315c05d14"}','[]',NULL,NULL,'queued',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(7,1.79890850949130344385e+09,'trusted','job_67857af2391e66dd065b',0.0,0,NULL,NULL,'{"method": "POST", "path": "/v1/valuations", "query": "fit=old", "accept": "*/*", "name": null, "body_sha256": "cd092b1cea62b280117472713b36d8ee8975c15426ee594ab73aa25c52843866"}',NULL,NULL,NULL,'queued',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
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
INSERT INTO "moves" VALUES(1,1.79890842474598526955e+09,'trusted','old','fit_7560ba7307068a10286f','accepted','job_2daca1af75146985e89e',NULL);
INSERT INTO "moves" VALUES(2,1.79890847388505697255e+09,'trusted','old','fit_6098a61e3f8315c05d14','set','job_b55320833442ccabde2b',1);
INSERT INTO "moves" VALUES(3,1.79890847391242599483e+09,'trusted','old','fit_7560ba7307068a10286f','rolled back','job_2daca1af75146985e89e',NULL);
INSERT INTO "moves" VALUES(4,1.7989085097878081799e+09,NULL,'filed','fit_78466026cd4ede01058d','file',NULL,NULL);
CREATE TABLE names (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	name TEXT NOT NULL, 
	fit TEXT, 
	waiting TEXT, 
	move INTEGER, 
	file_hash TEXT, review JSON, comparison TEXT, 
	UNIQUE (name), 
	FOREIGN KEY(fit) REFERENCES fits (id), 
	FOREIGN KEY(waiting) REFERENCES fits (id)
);
INSERT INTO "names" VALUES(1,1.79890842473765230182e+09,'trusted','old','fit_7560ba7307068a10286f','fit_0616ca129ac670e4e70f',3,NULL,'{"outcome": "waiting", "previous_fit": "fit_7560ba7307068a10286f", "reasons": ["Life expectancy for men at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}], "books": []}',NULL);
INSERT INTO "names" VALUES(2,1.79890850978575134273e+09,NULL,'filed','fit_78466026cd4ede01058d',NULL,4,'78466026cd4ede01058ddf8e1e323f69fc4ad21e9953428ba97deef13f8fa3d0',NULL,NULL);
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
INSERT INTO "operation_outputs" VALUES('job_2daca1af75146985e89e',1,'attempt','null',NULL,NULL,1798908420032,1798908424849,'portable_json','longcast',1798908424000);
INSERT INTO "operation_outputs" VALUES('job_b55320833442ccabde2b',1,'attempt','null',NULL,NULL,1798908425137,1798908473895,'portable_json','longcast',1798908473000);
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
INSERT INTO "queues" VALUES('33367831D0C8A8604B36F3C805BB4D06','jobs',NULL,1,NULL,NULL,1,0,0.25,1798908418000,1798908418251,'longcast',NULL,NULL,NULL,NULL);
CREATE TABLE results (
	number INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	created DOUBLE NOT NULL, 
	created_by TEXT, 
	id TEXT NOT NULL, 
	name TEXT, 
	job TEXT, 
	about JSON, 
	UNIQUE (id)
);
INSERT INTO "results" VALUES(1,1.7989085074557960033e+09,'trusted','result_f6699fa0d2a5d8550078','answer',NULL,'{"request": "POST /v1/valuations?fit=old", "uses": ["basis_b7475a48c96c9be432c4", "book_49d488d78a11abd8eacd", "fit_7560ba7307068a10286f"], "lists_members": false, "headers": {"longcast-fit": "old", "longcast-fit-id": "fit_7560ba7307068a10286f", "longcast-data-hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "longcast-seed": "0", "longcast-scenario-seed": "0", "longcast-book-id": "book_49d488d78a11abd8eacd", "longcast-basis-id": "basis_b7475a48c96c9be432c4", "vary": "Accept", "content-type": "application/json"}, "bytes": 10224, "sha256": "854bf657211051f864e6a9653b3234e9922b494c5432efac026e0a7dbc76fbda"}');
INSERT INTO "results" VALUES(2,1.79890850943883657455e+09,'trusted','result_a6fabffa6e4bcf5e7c54',NULL,NULL,'{"title": "Valuation of fund at 2019-12-31 on own and fit 1", "request": "POST /new/valuation", "uses": ["basis_b7475a48c96c9be432c4", "book_49d488d78a11abd8eacd", "fit_7560ba7307068a10286f"], "lists_members": false, "headers": {"content-type": "application/zip"}, "bytes": 47110, "sha256": "2e32fae58808c81f092a3f16ce37d0a2801933eb10953a690c95770a26366451"}');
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
INSERT INTO "schedules" VALUES(1,1.79890847417480278019e+09,'trusted','schedule_cd20bcf0fa577816721d','old','{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}',1835395200.0,'55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752');
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE uses (
	owner TEXT, 
	used TEXT
);
INSERT INTO "uses" VALUES('result_f6699fa0d2a5d8550078','basis_b7475a48c96c9be432c4');
INSERT INTO "uses" VALUES('result_f6699fa0d2a5d8550078','book_49d488d78a11abd8eacd');
INSERT INTO "uses" VALUES('result_f6699fa0d2a5d8550078','fit_7560ba7307068a10286f');
INSERT INTO "uses" VALUES('result_a6fabffa6e4bcf5e7c54','basis_b7475a48c96c9be432c4');
INSERT INTO "uses" VALUES('result_a6fabffa6e4bcf5e7c54','book_49d488d78a11abd8eacd');
INSERT INTO "uses" VALUES('result_a6fabffa6e4bcf5e7c54','fit_7560ba7307068a10286f');
INSERT INTO "uses" VALUES('job_67857af2391e66dd065b','basis_b7475a48c96c9be432c4');
INSERT INTO "uses" VALUES('job_67857af2391e66dd065b','book_49d488d78a11abd8eacd');
INSERT INTO "uses" VALUES('job_67857af2391e66dd065b','fit_7560ba7307068a10286f');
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
INSERT INTO "workflow_input" VALUES('job_2daca1af75146985e89e','{"namedArgs":{},"positionalArgs":["job_2daca1af75146985e89e"]}',1798908419000);
INSERT INTO "workflow_input" VALUES('job_b55320833442ccabde2b','{"namedArgs":{},"positionalArgs":["job_b55320833442ccabde2b"]}',1798908424000);
INSERT INTO "workflow_input" VALUES('job_42ed0c12f5bb4d4af913','{"namedArgs":{},"positionalArgs":["job_42ed0c12f5bb4d4af913"]}',1798908474000);
INSERT INTO "workflow_input" VALUES('job_c72096f53c4b2e9998d2','{"namedArgs":{},"positionalArgs":["job_c72096f53c4b2e9998d2"]}',1798908489000);
INSERT INTO "workflow_input" VALUES('job_d848dc7c7e1b04c14c1a','{"namedArgs":{},"positionalArgs":["job_d848dc7c7e1b04c14c1a"]}',1798908489000);
INSERT INTO "workflow_input" VALUES('job_df6de0f6233f534d68a1','{"namedArgs":{},"positionalArgs":["job_df6de0f6233f534d68a1"]}',1798908490000);
INSERT INTO "workflow_input" VALUES('job_67857af2391e66dd065b','{"namedArgs":{},"positionalArgs":["job_67857af2391e66dd065b"]}',1798908509000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('job_2daca1af75146985e89e','null',NULL,1798908424000);
INSERT INTO "workflow_output" VALUES('job_b55320833442ccabde2b','null',NULL,1798908473000);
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
INSERT INTO "workflow_status" VALUES('job_2daca1af75146985e89e','SUCCESS','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1798908419000,1798908424000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798908420000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798908424000,'null',NULL,NULL,0,'longcast','90163e0e-4f4c-43fe-8a8d-cbfd8d1a151a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_b55320833442ccabde2b','SUCCESS','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1798908424000,1798908473000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798908425000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798908473000,'null',NULL,NULL,0,'longcast','006dc7b1-537c-4aa1-b518-7aa91dcbdc96',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_42ed0c12f5bb4d4af913','PENDING','job',NULL,NULL,NULL,NULL,NULL,NULL,'5bce98f73f3e-1',1798908474000,1798908474000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798908474000,NULL,0,NULL,NULL,'1e79d7cf-42c3-4941-b5b9-eac91d94650d',NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','5f5dc433-50fc-4ec0-94df-9152808a90aa',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_c72096f53c4b2e9998d2','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798908489000,1798908489000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','8e2bb77e-1d05-4b3b-94a7-3cde8fdab502',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_d848dc7c7e1b04c14c1a','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798908489000,1798908489000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','bbba0379-e883-4f4d-af1d-d44b11ea976a',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_df6de0f6233f534d68a1','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798908490000,1798908490000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','ebba518d-415c-4ddb-aef4-071671e1d941',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('job_67857af2391e66dd065b','ENQUEUED','job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798908509000,1798908509000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'longcast','a9713c7d-9f2e-42a8-9043-40722a03e95c',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ix_datasets_name ON datasets (name);
CREATE INDEX ix_moves_name ON moves (name);
CREATE INDEX ix_jobs_status ON jobs (status);
CREATE INDEX ix_jobs_idempotency_key ON jobs (idempotency_key);
CREATE INDEX ix_jobs_schedule ON jobs (schedule);
CREATE INDEX ix_books_name ON books (name);
CREATE INDEX ix_bases_name ON bases (name);
CREATE INDEX ix_results_name ON results (name);
CREATE INDEX ix_uses_used ON uses (used);
CREATE INDEX ix_uses_owner ON uses (owner);
CREATE INDEX ix_decisions_name ON decisions (name);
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
INSERT INTO "sqlite_sequence" VALUES('api_keys',4);
INSERT INTO "sqlite_sequence" VALUES('datasets',2);
INSERT INTO "sqlite_sequence" VALUES('jobs',7);
INSERT INTO "sqlite_sequence" VALUES('fits',4);
INSERT INTO "sqlite_sequence" VALUES('names',2);
INSERT INTO "sqlite_sequence" VALUES('decisions',7);
INSERT INTO "sqlite_sequence" VALUES('moves',4);
INSERT INTO "sqlite_sequence" VALUES('schedules',1);
INSERT INTO "sqlite_sequence" VALUES('books',1);
INSERT INTO "sqlite_sequence" VALUES('bases',1);
INSERT INTO "sqlite_sequence" VALUES('results',2);
COMMIT;
