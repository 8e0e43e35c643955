SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA dbos;
CREATE FUNCTION dbos.enqueue_workflow(workflow_name text, queue_name text, positional_args json[] DEFAULT ARRAY[]::json[], named_args json DEFAULT '{}'::json, class_name text DEFAULT NULL::text, config_name text DEFAULT NULL::text, workflow_id text DEFAULT NULL::text, app_version text DEFAULT NULL::text, timeout_ms bigint DEFAULT NULL::bigint, deadline_epoch_ms bigint DEFAULT NULL::bigint, deduplication_id text DEFAULT NULL::text, priority integer DEFAULT NULL::integer, queue_partition_key text DEFAULT NULL::text, authenticated_user text DEFAULT NULL::text, authenticated_roles text DEFAULT NULL::text, delay_until_epoch_ms bigint DEFAULT NULL::bigint, application_name text DEFAULT NULL::text, object_name text DEFAULT NULL::text, object_id text DEFAULT NULL::text) RETURNS text
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    v_workflow_id TEXT;
    v_serialized_inputs TEXT;
    v_owner_xid TEXT;
    v_recovery_attempts INT4 := 0;
    v_priority INT4;
    v_status TEXT;
BEGIN
    -- Validate required parameters
    IF workflow_name IS NULL OR workflow_name = '' THEN
        RAISE EXCEPTION 'Workflow name cannot be null or empty';
    END IF;
    IF queue_name IS NULL OR queue_name = '' THEN
        RAISE EXCEPTION 'Queue name cannot be null or empty';
    END IF;
    IF named_args IS NOT NULL AND jsonb_typeof(named_args::jsonb) != 'object' THEN
        RAISE EXCEPTION 'Named args must be a JSON object';
    END IF;
    IF workflow_id IS NOT NULL AND workflow_id = '' THEN
        RAISE EXCEPTION 'Workflow ID cannot be an empty string if provided.';
    END IF;
    IF delay_until_epoch_ms IS NOT NULL AND delay_until_epoch_ms < 0 THEN
        RAISE EXCEPTION 'delay_until_epoch_ms must be >= 0';
    END IF;
    IF (object_name IS NULL) != (object_id IS NULL) THEN
        RAISE EXCEPTION 'object_name and object_id must be given together';
    END IF;
    IF object_name = '' OR object_id = '' THEN
        RAISE EXCEPTION 'object_name and object_id cannot be empty strings';
    END IF;
    IF object_name IS NOT NULL AND (class_name IS NOT NULL OR config_name IS NOT NULL) THEN
        RAISE EXCEPTION 'object_name and object_id cannot be combined with class_name or config_name';
    END IF;
    v_workflow_id := COALESCE(workflow_id, gen_random_uuid()::TEXT);
    v_owner_xid := gen_random_uuid()::TEXT;
    v_priority := COALESCE(priority, 0);
    v_serialized_inputs := json_build_object(
        'positionalArgs', positional_args,
        'namedArgs', named_args
    )::TEXT;
    v_status := CASE WHEN delay_until_epoch_ms IS NULL THEN 'ENQUEUED' ELSE 'DELAYED' END;
    INSERT INTO "dbos".workflow_status (
        workflow_uuid, status,
        name, class_name, config_name,
        queue_name, deduplication_id, priority, queue_partition_key,
        application_version,
        recovery_attempts,
        workflow_timeout_ms, workflow_deadline_epoch_ms,
        parent_workflow_id, owner_xid, serialization,
        authenticated_user, authenticated_roles,
        delay_until_epoch_ms, application_name,
        object_name, object_id
    ) VALUES (
        v_workflow_id, v_status,
        workflow_name, class_name, config_name,
        queue_name, deduplication_id, v_priority, queue_partition_key,
        app_version,
        v_recovery_attempts,
        timeout_ms, deadline_epoch_ms,
        NULL, v_owner_xid, 'portable_json',
        authenticated_user, authenticated_roles,
        delay_until_epoch_ms, application_name,
        object_name, object_id
    )
    ON CONFLICT (workflow_uuid)
    DO UPDATE SET
        updated_at = EXCLUDED.updated_at;
    INSERT INTO "dbos".workflow_input (
        workflow_uuid, inputs
    ) VALUES (
        v_workflow_id, v_serialized_inputs
    )
    ON CONFLICT (workflow_uuid) DO NOTHING;
    RETURN v_workflow_id;
EXCEPTION
    WHEN unique_violation THEN
        RAISE EXCEPTION 'DBOS queue duplicated'
            USING DETAIL = format('Workflow %s with queue %s and deduplication ID %s already exists', v_workflow_id, queue_name, deduplication_id),
                ERRCODE = 'unique_violation';
END;
$$;
CREATE FUNCTION dbos.notifications_function() RETURNS trigger
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    payload text := NEW.destination_uuid || '::' || NEW.topic;
BEGIN
    PERFORM pg_notify('dbos_notifications_channel', payload);
    RETURN NEW;
END;
$$;
CREATE FUNCTION dbos.send_message(destination_id text, message json, topic text DEFAULT NULL::text, message_id text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    v_topic TEXT := COALESCE(topic, '__null__topic__');
    v_message_id TEXT := COALESCE(message_id, gen_random_uuid()::TEXT);
BEGIN
    INSERT INTO "dbos".notifications (
        destination_uuid, topic, message, message_uuid, serialization
    ) VALUES (
        destination_id, v_topic, message, v_message_id, 'portable_json'
    )
    ON CONFLICT (message_uuid) DO NOTHING;
    UPDATE "dbos".workflow_status
    -- Status is tested in SET, not WHERE, so the planner cannot scan idx_workflow_status_suspended.
    SET delay_until_epoch_ms = CASE WHEN status = 'SUSPENDED' THEN 0 ELSE delay_until_epoch_ms END
    WHERE workflow_uuid = destination_id
        AND suspend_key = v_topic;
EXCEPTION
    WHEN foreign_key_violation THEN
        RAISE EXCEPTION 'DBOS non-existent workflow'
            USING DETAIL = format('Destination workflow %s does not exist', destination_id),
                ERRCODE = 'foreign_key_violation';
END;
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE dbos.application_versions (
    version_id text NOT NULL,
    version_name text NOT NULL,
    version_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    application_name text
);
CREATE TABLE dbos.dbos_migrations (
    version bigint NOT NULL
);
CREATE TABLE dbos.durable_object_state (
    application_name text NOT NULL,
    object_name text NOT NULL,
    object_id text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.event_dispatch_kv (
    service_name text NOT NULL,
    workflow_fn_name text NOT NULL,
    key text NOT NULL,
    value text,
    update_seq numeric(38,0),
    update_time numeric(38,15)
);
CREATE TABLE dbos.external_objects (
    object_key text NOT NULL,
    store_id text NOT NULL,
    workflow_uuid text NOT NULL,
    created_at bigint NOT NULL
);
CREATE TABLE dbos.notifications (
    message_uuid text DEFAULT gen_random_uuid() NOT NULL,
    destination_uuid text NOT NULL,
    topic text,
    message text NOT NULL,
    created_at_epoch_ms bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    serialization text,
    consumed boolean DEFAULT false NOT NULL,
    consumed_by_function_id integer
);
CREATE TABLE dbos.operation_outputs (
    workflow_uuid text NOT NULL,
    function_id integer NOT NULL,
    function_name text DEFAULT ''::text NOT NULL,
    output text,
    error text,
    child_workflow_id text,
    started_at_epoch_ms bigint,
    completed_at_epoch_ms bigint,
    serialization text,
    application_name text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.queues (
    queue_id text DEFAULT (gen_random_uuid())::text NOT NULL,
    name text NOT NULL,
    concurrency integer,
    worker_concurrency integer,
    rate_limit_max integer,
    rate_limit_period_sec double precision,
    priority_enabled boolean DEFAULT false NOT NULL,
    partition_queue boolean DEFAULT false NOT NULL,
    polling_interval_sec double precision DEFAULT 1.0 NOT NULL,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL,
    application_name text,
    partition_concurrency integer,
    partition_worker_concurrency integer,
    partition_rate_limit_max integer,
    partition_rate_limit_period_sec double precision
);
CREATE TABLE dbos.streams (
    workflow_uuid text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    "offset" integer NOT NULL,
    function_id integer DEFAULT 0 NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_events (
    workflow_uuid text NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_events_history (
    workflow_uuid text NOT NULL,
    function_id integer NOT NULL,
    key text NOT NULL,
    value text NOT NULL,
    serialization text
);
CREATE TABLE dbos.workflow_input (
    workflow_uuid text NOT NULL,
    inputs text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.workflow_output (
    workflow_uuid text NOT NULL,
    output text,
    error text,
    retention_timestamp bigint DEFAULT ((EXTRACT(epoch FROM now()) * 1000.0))::bigint NOT NULL
);
CREATE TABLE dbos.workflow_schedules (
    schedule_id text NOT NULL,
    schedule_name text NOT NULL,
    workflow_name text NOT NULL,
    workflow_class_name text,
    schedule text NOT NULL,
    status text DEFAULT 'ACTIVE'::text NOT NULL,
    context text NOT NULL,
    last_fired_at text,
    automatic_backfill boolean DEFAULT false NOT NULL,
    cron_timezone text,
    queue_name text,
    application_name text,
    object_name text,
    object_id text,
    queue_partition_key text
);
CREATE TABLE dbos.workflow_status (
    workflow_uuid text NOT NULL,
    status text,
    name text,
    authenticated_user text,
    assumed_role text,
    authenticated_roles text,
    request text,
    output text,
    error text,
    executor_id text,
    created_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL,
    updated_at bigint DEFAULT ((EXTRACT(epoch FROM clock_timestamp()) * 1000.0))::bigint NOT NULL,
    application_version text,
    application_id text,
    class_name character varying(255) DEFAULT NULL::character varying,
    config_name character varying(255) DEFAULT NULL::character varying,
    recovery_attempts bigint DEFAULT 0,
    queue_name text,
    workflow_timeout_ms bigint,
    workflow_deadline_epoch_ms bigint,
    inputs text,
    started_at_epoch_ms bigint,
    deduplication_id text,
    priority integer DEFAULT 0 NOT NULL,
    queue_partition_key text,
    forked_from text,
    owner_xid text,
    parent_workflow_id text,
    serialization text,
    delay_until_epoch_ms bigint,
    was_forked_from boolean DEFAULT false NOT NULL,
    rate_limited boolean DEFAULT false NOT NULL,
    completed_at bigint,
    attributes jsonb,
    schedule_name text,
    debounce_deadline_epoch_ms bigint,
    is_debounced boolean DEFAULT false NOT NULL,
    application_name text,
    creator_xid text,
    suspend_key text,
    archive_pending boolean,
    result_waiter_ids text[],
    object_name text,
    object_id text
);
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.api_keys (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    name text NOT NULL,
    hash text NOT NULL,
    scope text,
    revoked double precision
);
CREATE SEQUENCE public.api_keys_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.api_keys_number_seq OWNED BY public.api_keys.number;
CREATE TABLE public.datasets (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    name text,
    about json
);
CREATE SEQUENCE public.datasets_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.datasets_number_seq OWNED BY public.datasets.number;
CREATE TABLE public.fits (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    dataset text,
    job text,
    about json
);
CREATE SEQUENCE public.fits_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.fits_number_seq OWNED BY public.fits.number;
CREATE TABLE public.identity (
    id text NOT NULL
);
CREATE TABLE public.jobs (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    progress double precision,
    attempts integer,
    started double precision,
    finished double precision,
    request json,
    peers json,
    review json,
    result json,
    status text,
    idempotency_key text,
    schedule text,
    dataset text,
    fit text,
    worker text,
    error text
);
CREATE SEQUENCE public.jobs_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_number_seq OWNED BY public.jobs.number;
CREATE TABLE public.moves (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    name text,
    fit text,
    reason text,
    job text,
    earlier integer
);
CREATE SEQUENCE public.moves_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.moves_number_seq OWNED BY public.moves.number;
CREATE TABLE public.names (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    name text NOT NULL,
    fit text,
    waiting text,
    move integer,
    file_hash text
);
CREATE SEQUENCE public.names_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.names_number_seq OWNED BY public.names.number;
CREATE TABLE public.schedules (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    name text NOT NULL,
    request json,
    next_run double precision,
    data_hash text
);
CREATE SEQUENCE public.schedules_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.schedules_number_seq OWNED BY public.schedules.number;
CREATE TABLE public.workers (
    id text NOT NULL,
    alive_until double precision
);
ALTER TABLE ONLY public.api_keys ALTER COLUMN number SET DEFAULT nextval('public.api_keys_number_seq'::regclass);
ALTER TABLE ONLY public.datasets ALTER COLUMN number SET DEFAULT nextval('public.datasets_number_seq'::regclass);
ALTER TABLE ONLY public.fits ALTER COLUMN number SET DEFAULT nextval('public.fits_number_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN number SET DEFAULT nextval('public.jobs_number_seq'::regclass);
ALTER TABLE ONLY public.moves ALTER COLUMN number SET DEFAULT nextval('public.moves_number_seq'::regclass);
ALTER TABLE ONLY public.names ALTER COLUMN number SET DEFAULT nextval('public.names_number_seq'::regclass);
ALTER TABLE ONLY public.schedules ALTER COLUMN number SET DEFAULT nextval('public.schedules_number_seq'::regclass);
INSERT INTO dbos.application_versions VALUES ('b49948b6-d3be-4864-8c37-d645d6a850d9', '1', 1798881655065, 1798881655065, 'longcast');
INSERT INTO dbos.dbos_migrations VALUES (142);
INSERT INTO dbos.operation_outputs VALUES ('job_b0cc0ff0369bb4bbb49e', 1, 'attempt', 'null', NULL, NULL, 1798881656744, 1798881668268, 'portable_json', 'longcast', 1798881668270);
INSERT INTO dbos.operation_outputs VALUES ('job_d95633acac9849c351f6', 1, 'attempt', 'null', NULL, NULL, 1798881668370, 1798881680093, 'portable_json', 'longcast', 1798881680095);
INSERT INTO dbos.queues VALUES ('1fe695d3-f1bd-4fa5-b0c3-8857a2587fb8', 'jobs', NULL, 1, NULL, NULL, true, false, 0.25, 1798881655158, 1798881655157, 'longcast', NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_input VALUES ('job_b0cc0ff0369bb4bbb49e', '{"namedArgs":{},"positionalArgs":["job_b0cc0ff0369bb4bbb49e"]}', 1798881656470);
INSERT INTO dbos.workflow_input VALUES ('job_d95633acac9849c351f6', '{"namedArgs":{},"positionalArgs":["job_d95633acac9849c351f6"]}', 1798881668332);
INSERT INTO dbos.workflow_input VALUES ('job_e3875aaa22bb205bf440', '{"namedArgs":{},"positionalArgs":["job_e3875aaa22bb205bf440"]}', 1798881680467);
INSERT INTO dbos.workflow_input VALUES ('job_2c235d9d6ea3b0d64a0b', '{"namedArgs":{},"positionalArgs":["job_2c235d9d6ea3b0d64a0b"]}', 1798881693201);
INSERT INTO dbos.workflow_input VALUES ('job_4d1ba1e1249c8f411b94', '{"namedArgs":{},"positionalArgs":["job_4d1ba1e1249c8f411b94"]}', 1798881693378);
INSERT INTO dbos.workflow_input VALUES ('job_91604e492d82d2cc0ffc', '{"namedArgs":{},"positionalArgs":["job_91604e492d82d2cc0ffc"]}', 1798881694897);
INSERT INTO dbos.workflow_output VALUES ('job_b0cc0ff0369bb4bbb49e', 'null', NULL, 1798881668280);
INSERT INTO dbos.workflow_output VALUES ('job_d95633acac9849c351f6', 'null', NULL, 1798881680105);
INSERT INTO dbos.workflow_status VALUES ('job_b0cc0ff0369bb4bbb49e', 'SUCCESS', 'job', NULL, NULL, NULL, NULL, NULL, NULL, '5bce98f73f3e-1', 1798881656462, 1798881668280, '1', NULL, NULL, NULL, 1, 'jobs', NULL, NULL, NULL, 1798881656708, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1798881668280, 'null', NULL, NULL, false, 'longcast', '6c723017-17c3-48ae-9656-d2b13a2014e4', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_d95633acac9849c351f6', 'SUCCESS', 'job', NULL, NULL, NULL, NULL, NULL, NULL, '5bce98f73f3e-1', 1798881668330, 1798881680105, '1', NULL, NULL, NULL, 1, 'jobs', NULL, NULL, NULL, 1798881668364, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1798881680105, 'null', NULL, NULL, false, 'longcast', '82948cb8-a789-4c2a-9ea5-8f75a3df3228', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_e3875aaa22bb205bf440', 'PENDING', 'job', NULL, NULL, NULL, NULL, NULL, NULL, '5bce98f73f3e-1', 1798881680466, 1798881680617, '1', NULL, NULL, NULL, 1, 'jobs', NULL, NULL, NULL, 1798881680617, NULL, 0, NULL, NULL, '8516e9ed-e84f-4709-916a-9fbb248c2eba', NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', '13abdca9-cfa9-40e9-90b6-6c4ea1d5ae8a', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_2c235d9d6ea3b0d64a0b', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798881693201, 1798881693201, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', '2217bfdd-9098-44bf-b8a1-132d9978ca3c', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_4d1ba1e1249c8f411b94', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798881693377, 1798881693377, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', '3314ccae-f3bf-4737-8a11-5d4e9dd1dd10', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_91604e492d82d2cc0ffc', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798881694897, 1798881694897, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', '1547affc-59d1-432d-9f50-4f9ad182ede6', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.alembic_version VALUES ('1');
INSERT INTO public.api_keys VALUES (1, 1798881647.774498, NULL, 'writer', 'ecf864df5c2422a6d1a40d9f0c28cf029e28d8343eb70c8d9398b7b6eada9417', 'write', NULL);
INSERT INTO public.api_keys VALUES (2, 1798881647.776635, NULL, 'reader', '6e035907d349d75682b63aacb3871f77e5d5bd0edc425a1a519923f57683c5e4', 'read', NULL);
INSERT INTO public.api_keys VALUES (3, 1798881647.781333, NULL, 'revoked', '8aa4039caeda454fb11e5548b4b2ca73f28f0406ad2be4df012fb654413dc90b', 'write', 1798881647.782702);
INSERT INTO public.datasets VALUES (1, 1798881656.261262, 'writer', 'dataset_8b8546d138bdaf39862e', 'old', '{"population": null, "open_age": null, "notices": [], "data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "files": [{"name": "data-0.csv", "bytes": 3987, "sha256": "8c1d7021fab417ed62b0b2b31ae869c2b9715c74a57880c47af4d5783d612ff0"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2018]}');
INSERT INTO public.datasets VALUES (2, 1798881680.275088, 'writer', 'dataset_e073eb8e47a6d5f3e6d3', 'old', '{"population": null, "open_age": null, "notices": [], "data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "files": [{"name": "data-0.csv", "bytes": 4196, "sha256": "a18aa679cd7c78c17248bcda112a63fdd85562b6e0880c8ca33d7dc17832e899"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2019]}');
INSERT INTO public.fits VALUES (1, 1798881668.036108, 'writer', 'fit_31ea0032a6a8bb548dbd', 'dataset_8b8546d138bdaf39862e', 'job_b0cc0ff0369bb4bbb49e', '{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": true, "notices": [], "bytes": 49317, "sha256": "ab1498da5344d43a3289484f30b21b9934f6bc09e0ebc2630fea925a1e41894c"}');
INSERT INTO public.fits VALUES (2, 1798881679.941997, 'writer', 'fit_ef11755900e82fb85176', 'dataset_8b8546d138bdaf39862e', 'job_d95633acac9849c351f6', '{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "pooled", "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": false, "notices": ["Convergence FAILED for window 10, with 100.0% of the weight on average and 100.0% at most: R-hat up to 1.994 (limit 1.05), ESS down to 19 (limit 400). Raise --draws."], "bytes": 67534, "sha256": "cd4d00648bb228447a330fe5986441d72ef1cd001b1f20c87db8b6f34741a916"}');
INSERT INTO public.fits VALUES (3, 1798881692.771808, 'writer', 'fit_557433edea316d492a0f', 'dataset_e073eb8e47a6d5f3e6d3', 'job_e3875aaa22bb205bf440', '{"data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2019], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": true, "notices": [], "bytes": 49576, "sha256": "1dce5d6b8182d4034c2e06bf33a33ef665c2f8f623c099602b961aa2410ceca1"}');
INSERT INTO public.fits VALUES (4, 1798881695.17537, NULL, 'fit_ab1498da5344d43a3289', NULL, NULL, '{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null}, "converged": true, "notices": [], "bytes": 49317, "sha256": "ab1498da5344d43a3289484f30b21b9934f6bc09e0ebc2630fea925a1e41894c"}');
INSERT INTO public.identity VALUES ('b326d43c886b83ff9fe41f17d40467b4');
INSERT INTO public.jobs VALUES (3, 1798881680.461622, 'writer', 'job_e3875aaa22bb205bf440', 1, 1, 1798881680.659874, 1798881692.791531, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}}', NULL, '{"outcome": "waiting", "previous_fit": "fit_31ea0032a6a8bb548dbd", "reasons": ["Life expectancy for sex male at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}]}', NULL, 'succeeded', NULL, 'schedule_802c23bc401468e1a477', 'dataset_e073eb8e47a6d5f3e6d3', 'fit_557433edea316d492a0f', '5bce98f73f3e-1', NULL);
INSERT INTO public.jobs VALUES (1, 1798881656.457262, 'writer', 'job_b0cc0ff0369bb4bbb49e', 1, 1, 1798881656.75742, 1798881668.106166, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}', '[]', '{"outcome": "moved", "previous_fit": null, "reasons": [], "options": {}, "data": null, "values": []}', NULL, 'succeeded', NULL, NULL, 'dataset_8b8546d138bdaf39862e', 'fit_31ea0032a6a8bb548dbd', '5bce98f73f3e-1', NULL);
INSERT INTO public.jobs VALUES (2, 1798881668.328385, 'writer', 'job_d95633acac9849c351f6', 1, 1, 1798881668.373419, 1798881679.946888, '{"model": "lc", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": null, "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}', '[]', 'null', NULL, 'succeeded', NULL, NULL, 'dataset_8b8546d138bdaf39862e', 'fit_ef11755900e82fb85176', '5bce98f73f3e-1', NULL);
INSERT INTO public.jobs VALUES (4, 1798881693.199677, 'writer', 'job_2c235d9d6ea3b0d64a0b', 0, 0, NULL, 1798881693.229179, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}', '[]', NULL, NULL, 'cancelled', NULL, NULL, 'dataset_e073eb8e47a6d5f3e6d3', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (5, 1798881693.371711, 'writer', 'job_4d1ba1e1249c8f411b94', 0, 0, NULL, NULL, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "dataset": "old", "name": "new", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": []}', '[]', NULL, NULL, 'queued', NULL, NULL, 'dataset_e073eb8e47a6d5f3e6d3', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (6, 1798881694.893257, 'writer', 'job_91604e492d82d2cc0ffc', 0, 0, NULL, NULL, '{"hedge": {"rate": 0.03, "curve": null, "force": null, "short_rate": null, "strategy": "equilibrium", "model": {"sex": "male", "age": 80, "process": "vasicek", "loading": 1.0, "proportional": true, "history_step": 1.0, "esscher": 0.0, "reversion": 0.02, "volatility": 0.01, "mean": null, "drift": null, "initial": null, "history": null, "price_of_risk": 0.0, "kernel": {"type": "fractional", "hurst": 0.83, "alpha": null, "decay": null, "scale": 1.0}, "type": "volterra", "baseline": {"type": "fit", "date": null}}, "horizon": 5.0, "bond_maturity": null, "wealth": null, "state": null, "simulation": {"paths": 25000, "steps_a_year": 52, "seed": 0, "model": null, "trading_cost": 0.0, "financial_hedge": "continuous", "scales": [], "ignoring": []}, "annuity": 1000.0, "claims": {"rate": 0.0, "mean": 0.0, "sd": 0.0}, "risk_appetite": 0.0, "frontier": []}, "fit": "fit_ef11755900e82fb85176"}', '[]', NULL, NULL, 'queued', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.moves VALUES (1, 1798881668.08517, 'writer', 'old', 'fit_31ea0032a6a8bb548dbd', 'accepted', 'job_b0cc0ff0369bb4bbb49e', NULL);
INSERT INTO public.moves VALUES (2, 1798881680.073623, 'writer', 'old', 'fit_ef11755900e82fb85176', 'set', 'job_d95633acac9849c351f6', 1);
INSERT INTO public.moves VALUES (3, 1798881680.126202, 'writer', 'old', 'fit_31ea0032a6a8bb548dbd', 'rolled back', 'job_b0cc0ff0369bb4bbb49e', NULL);
INSERT INTO public.moves VALUES (4, 1798881695.182725, NULL, 'filed', 'fit_ab1498da5344d43a3289', 'file', NULL, NULL);
INSERT INTO public.names VALUES (1, 1798881668.065451, 'writer', 'old', 'fit_31ea0032a6a8bb548dbd', 'fit_557433edea316d492a0f', 3, NULL);
INSERT INTO public.names VALUES (2, 1798881695.180885, NULL, 'filed', 'fit_ab1498da5344d43a3289', NULL, 4, 'ab1498da5344d43a3289484f30b21b9934f6bc09e0ebc2630fea925a1e41894c');
INSERT INTO public.schedules VALUES (1, 1798881680.433975, 'writer', 'schedule_802c23bc401468e1a477', 'old', '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}}', 1835395200, '55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752');
SELECT pg_catalog.setval('public.api_keys_number_seq', 3, true);
SELECT pg_catalog.setval('public.datasets_number_seq', 2, true);
SELECT pg_catalog.setval('public.fits_number_seq', 4, true);
SELECT pg_catalog.setval('public.jobs_number_seq', 6, true);
SELECT pg_catalog.setval('public.moves_number_seq', 4, true);
SELECT pg_catalog.setval('public.names_number_seq', 2, true);
SELECT pg_catalog.setval('public.schedules_number_seq', 1, true);
ALTER TABLE ONLY dbos.application_versions
    ADD CONSTRAINT application_versions_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY dbos.application_versions
    ADD CONSTRAINT application_versions_version_name_key UNIQUE (version_name);
ALTER TABLE ONLY dbos.dbos_migrations
    ADD CONSTRAINT dbos_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY dbos.durable_object_state
    ADD CONSTRAINT durable_object_state_pkey PRIMARY KEY (application_name, object_name, object_id, key);
ALTER TABLE ONLY dbos.event_dispatch_kv
    ADD CONSTRAINT event_dispatch_kv_pkey PRIMARY KEY (service_name, workflow_fn_name, key);
ALTER TABLE ONLY dbos.external_objects
    ADD CONSTRAINT external_objects_pkey PRIMARY KEY (store_id, object_key);
ALTER TABLE ONLY dbos.notifications
    ADD CONSTRAINT notifications_pkey PRIMARY KEY (message_uuid);
ALTER TABLE ONLY dbos.operation_outputs
    ADD CONSTRAINT operation_outputs_pkey PRIMARY KEY (workflow_uuid, function_id);
ALTER TABLE ONLY dbos.queues
    ADD CONSTRAINT queues_name_key UNIQUE (name);
ALTER TABLE ONLY dbos.queues
    ADD CONSTRAINT queues_pkey PRIMARY KEY (queue_id);
ALTER TABLE ONLY dbos.streams
    ADD CONSTRAINT streams_pkey PRIMARY KEY (workflow_uuid, key, "offset");
ALTER TABLE ONLY dbos.workflow_events_history
    ADD CONSTRAINT workflow_events_history_pkey PRIMARY KEY (workflow_uuid, function_id, key);
ALTER TABLE ONLY dbos.workflow_events
    ADD CONSTRAINT workflow_events_pkey PRIMARY KEY (workflow_uuid, key);
ALTER TABLE ONLY dbos.workflow_input
    ADD CONSTRAINT workflow_input_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY dbos.workflow_output
    ADD CONSTRAINT workflow_output_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY dbos.workflow_schedules
    ADD CONSTRAINT workflow_schedules_pkey PRIMARY KEY (schedule_id);
ALTER TABLE ONLY dbos.workflow_schedules
    ADD CONSTRAINT workflow_schedules_schedule_name_key UNIQUE (schedule_name);
ALTER TABLE ONLY dbos.workflow_status
    ADD CONSTRAINT workflow_status_pkey PRIMARY KEY (workflow_uuid);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_hash_key UNIQUE (hash);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_name_key UNIQUE (name);
ALTER TABLE ONLY public.api_keys
    ADD CONSTRAINT api_keys_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.datasets
    ADD CONSTRAINT datasets_id_key UNIQUE (id);
ALTER TABLE ONLY public.datasets
    ADD CONSTRAINT datasets_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.fits
    ADD CONSTRAINT fits_id_key UNIQUE (id);
ALTER TABLE ONLY public.fits
    ADD CONSTRAINT fits_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.identity
    ADD CONSTRAINT identity_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_id_key UNIQUE (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.moves
    ADD CONSTRAINT moves_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.names
    ADD CONSTRAINT names_name_key UNIQUE (name);
ALTER TABLE ONLY public.names
    ADD CONSTRAINT names_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_id_key UNIQUE (id);
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_name_key UNIQUE (name);
ALTER TABLE ONLY public.schedules
    ADD CONSTRAINT schedules_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
CREATE INDEX idx_application_versions_owner_timestamp ON dbos.application_versions USING btree (application_name, version_timestamp DESC);
CREATE INDEX idx_application_versions_timestamp ON dbos.application_versions USING btree (version_timestamp DESC);
CREATE INDEX idx_external_objects_store_created_at ON dbos.external_objects USING btree (store_id, created_at);
CREATE INDEX idx_operation_outputs_completed_at_function_name_v2 ON dbos.operation_outputs USING btree (completed_at_epoch_ms, function_name) INCLUDE (application_name);
CREATE INDEX idx_operation_outputs_retention ON dbos.operation_outputs USING btree (retention_timestamp);
CREATE INDEX idx_workflow_input_retention ON dbos.workflow_input USING btree (retention_timestamp);
CREATE INDEX idx_workflow_output_retention ON dbos.workflow_output USING btree (retention_timestamp);
CREATE INDEX idx_workflow_status_archive_pending ON dbos.workflow_status USING btree (application_name, completed_at, workflow_uuid) WHERE (archive_pending IS TRUE);
CREATE INDEX idx_workflow_status_attributes ON dbos.workflow_status USING gin (attributes) WHERE (attributes IS NOT NULL);
CREATE INDEX idx_workflow_status_completed_at ON dbos.workflow_status USING btree (completed_at) WHERE (completed_at IS NOT NULL);
CREATE INDEX idx_workflow_status_deadline_v2 ON dbos.workflow_status USING btree (workflow_deadline_epoch_ms) WHERE ((status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text, 'DELAYED'::text, 'SUSPENDED'::text])) AND (workflow_deadline_epoch_ms IS NOT NULL));
CREATE INDEX idx_workflow_status_delayed ON dbos.workflow_status USING btree (delay_until_epoch_ms) WHERE (status = 'DELAYED'::text);
CREATE INDEX idx_workflow_status_failed ON dbos.workflow_status USING btree (status, created_at) WHERE (status = ANY (ARRAY['ERROR'::text, 'CANCELLED'::text, 'MAX_RECOVERY_ATTEMPTS_EXCEEDED'::text]));
CREATE INDEX idx_workflow_status_forked_from ON dbos.workflow_status USING btree (forked_from) WHERE (forked_from IS NOT NULL);
CREATE INDEX idx_workflow_status_in_flight_v2 ON dbos.workflow_status USING btree (queue_name, status, priority, created_at) INCLUDE (application_name) WHERE (status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text]));
CREATE INDEX idx_workflow_status_object ON dbos.workflow_status USING btree (object_name, created_at) INCLUDE (application_name) WHERE (object_name IS NOT NULL);
CREATE INDEX idx_workflow_status_object_id ON dbos.workflow_status USING btree (object_id, created_at) INCLUDE (application_name) WHERE (object_id IS NOT NULL);
CREATE INDEX idx_workflow_status_parent_workflow_id ON dbos.workflow_status USING btree (parent_workflow_id) WHERE (parent_workflow_id IS NOT NULL);
CREATE INDEX idx_workflow_status_partition_dequeue_v3 ON dbos.workflow_status USING btree (queue_name, status, queue_partition_key, priority, created_at, workflow_uuid) INCLUDE (application_name) WHERE ((status = ANY (ARRAY['ENQUEUED'::text, 'PENDING'::text])) AND (queue_partition_key IS NOT NULL));
CREATE INDEX idx_workflow_status_pending ON dbos.workflow_status USING btree (created_at) WHERE (status = 'PENDING'::text);
CREATE INDEX idx_workflow_status_rate_limited ON dbos.workflow_status USING btree (queue_name, started_at_epoch_ms) WHERE (rate_limited = true);
CREATE INDEX idx_workflow_status_schedule_name ON dbos.workflow_status USING btree (schedule_name) WHERE (schedule_name IS NOT NULL);
CREATE INDEX idx_workflow_status_started_at ON dbos.workflow_status USING btree (started_at_epoch_ms) WHERE (started_at_epoch_ms IS NOT NULL);
CREATE INDEX idx_workflow_status_suspended ON dbos.workflow_status USING btree (delay_until_epoch_ms) WHERE (status = 'SUSPENDED'::text);
CREATE INDEX idx_workflow_topic ON dbos.notifications USING btree (destination_uuid, topic);
CREATE UNIQUE INDEX uq_application_versions_owner_version ON dbos.application_versions USING btree (application_name, version_name) WHERE (application_name IS NOT NULL);
CREATE UNIQUE INDEX uq_application_versions_unclaimed_version ON dbos.application_versions USING btree (version_name) WHERE (application_name IS NULL);
CREATE UNIQUE INDEX uq_workflow_status_dedup_id ON dbos.workflow_status USING btree (queue_name, deduplication_id) WHERE (deduplication_id IS NOT NULL);
CREATE INDEX workflow_status_created_at_index ON dbos.workflow_status USING btree (created_at);
CREATE INDEX ix_datasets_name ON public.datasets USING btree (name);
CREATE INDEX ix_jobs_idempotency_key ON public.jobs USING btree (idempotency_key);
CREATE INDEX ix_jobs_schedule ON public.jobs USING btree (schedule);
CREATE INDEX ix_jobs_status ON public.jobs USING btree (status);
CREATE INDEX ix_moves_name ON public.moves USING btree (name);
CREATE TRIGGER dbos_notifications_trigger AFTER INSERT ON dbos.notifications FOR EACH ROW EXECUTE FUNCTION dbos.notifications_function();
ALTER TABLE ONLY dbos.notifications
    ADD CONSTRAINT notifications_destination_uuid_fkey FOREIGN KEY (destination_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.streams
    ADD CONSTRAINT streams_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.workflow_events_history
    ADD CONSTRAINT workflow_events_history_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY dbos.workflow_events
    ADD CONSTRAINT workflow_events_workflow_uuid_fkey FOREIGN KEY (workflow_uuid) REFERENCES dbos.workflow_status(workflow_uuid) ON UPDATE CASCADE ON DELETE CASCADE;
ALTER TABLE ONLY public.names
    ADD CONSTRAINT names_fit_fkey FOREIGN KEY (fit) REFERENCES public.fits(id);
ALTER TABLE ONLY public.names
    ADD CONSTRAINT names_waiting_fkey FOREIGN KEY (waiting) REFERENCES public.fits(id);
