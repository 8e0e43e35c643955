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
    revoked double precision,
    members boolean
);
CREATE SEQUENCE public.api_keys_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.api_keys_number_seq OWNED BY public.api_keys.number;
CREATE TABLE public.bases (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    name text,
    about json
);
CREATE SEQUENCE public.bases_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.bases_number_seq OWNED BY public.bases.number;
CREATE TABLE public.books (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    name text,
    about json
);
CREATE SEQUENCE public.books_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.books_number_seq OWNED BY public.books.number;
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
CREATE TABLE public.decisions (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    name text,
    action text,
    fit text,
    previous_fit text,
    job text,
    schedule text,
    review json
);
CREATE SEQUENCE public.decisions_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.decisions_number_seq OWNED BY public.decisions.number;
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
    error text,
    cancelled_by text,
    unlisted boolean,
    revaluations integer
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
    file_hash text,
    review json,
    comparison text
);
CREATE SEQUENCE public.names_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.names_number_seq OWNED BY public.names.number;
CREATE TABLE public.results (
    number integer NOT NULL,
    created double precision NOT NULL,
    created_by text,
    id text NOT NULL,
    name text,
    job text,
    about json
);
CREATE SEQUENCE public.results_number_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.results_number_seq OWNED BY public.results.number;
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
CREATE TABLE public.uses (
    owner text,
    used text
);
CREATE TABLE public.workers (
    id text NOT NULL,
    alive_until double precision
);
ALTER TABLE ONLY public.api_keys ALTER COLUMN number SET DEFAULT nextval('public.api_keys_number_seq'::regclass);
ALTER TABLE ONLY public.bases ALTER COLUMN number SET DEFAULT nextval('public.bases_number_seq'::regclass);
ALTER TABLE ONLY public.books ALTER COLUMN number SET DEFAULT nextval('public.books_number_seq'::regclass);
ALTER TABLE ONLY public.datasets ALTER COLUMN number SET DEFAULT nextval('public.datasets_number_seq'::regclass);
ALTER TABLE ONLY public.decisions ALTER COLUMN number SET DEFAULT nextval('public.decisions_number_seq'::regclass);
ALTER TABLE ONLY public.fits ALTER COLUMN number SET DEFAULT nextval('public.fits_number_seq'::regclass);
ALTER TABLE ONLY public.jobs ALTER COLUMN number SET DEFAULT nextval('public.jobs_number_seq'::regclass);
ALTER TABLE ONLY public.moves ALTER COLUMN number SET DEFAULT nextval('public.moves_number_seq'::regclass);
ALTER TABLE ONLY public.names ALTER COLUMN number SET DEFAULT nextval('public.names_number_seq'::regclass);
ALTER TABLE ONLY public.results ALTER COLUMN number SET DEFAULT nextval('public.results_number_seq'::regclass);
ALTER TABLE ONLY public.schedules ALTER COLUMN number SET DEFAULT nextval('public.schedules_number_seq'::regclass);
INSERT INTO dbos.application_versions VALUES ('5d8f1356-afd6-441d-820e-db101fc86ea6', '1', 1798908518153, 1798908518153, 'longcast');
INSERT INTO dbos.dbos_migrations VALUES (142);
INSERT INTO dbos.operation_outputs VALUES ('job_a97c03b4c7af1fc15433', 1, 'attempt', 'null', NULL, NULL, 1798908519509, 1798908525387, 'portable_json', 'longcast', 1798908525390);
INSERT INTO dbos.operation_outputs VALUES ('job_3c3aa5a56172f0e0bdcc', 1, 'attempt', 'null', NULL, NULL, 1798908525454, 1798908530763, 'portable_json', 'longcast', 1798908530764);
INSERT INTO dbos.queues VALUES ('a93a5263-5940-4f96-badf-047f4778c6c0', 'jobs', NULL, 1, NULL, NULL, true, false, 0.25, 1798908518194, 1798908518189, 'longcast', NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_input VALUES ('job_a97c03b4c7af1fc15433', '{"namedArgs":{},"positionalArgs":["job_a97c03b4c7af1fc15433"]}', 1798908519054);
INSERT INTO dbos.workflow_input VALUES ('job_3c3aa5a56172f0e0bdcc', '{"namedArgs":{},"positionalArgs":["job_3c3aa5a56172f0e0bdcc"]}', 1798908525407);
INSERT INTO dbos.workflow_input VALUES ('job_b67011c113e93283b4ae', '{"namedArgs":{},"positionalArgs":["job_b67011c113e93283b4ae"]}', 1798908531082);
INSERT INTO dbos.workflow_input VALUES ('job_ea711441d4b421df8e79', '{"namedArgs":{},"positionalArgs":["job_ea711441d4b421df8e79"]}', 1798908539794);
INSERT INTO dbos.workflow_input VALUES ('job_1fc2c534800d2d315c3f', '{"namedArgs":{},"positionalArgs":["job_1fc2c534800d2d315c3f"]}', 1798908539905);
INSERT INTO dbos.workflow_input VALUES ('job_3946a0ba77049c76975b', '{"namedArgs":{},"positionalArgs":["job_3946a0ba77049c76975b"]}', 1798908541031);
INSERT INTO dbos.workflow_input VALUES ('job_d2faf96c79ea23876eb7', '{"namedArgs":{},"positionalArgs":["job_d2faf96c79ea23876eb7"]}', 1798908548846);
INSERT INTO dbos.workflow_output VALUES ('job_a97c03b4c7af1fc15433', 'null', NULL, 1798908525396);
INSERT INTO dbos.workflow_output VALUES ('job_3c3aa5a56172f0e0bdcc', 'null', NULL, 1798908530765);
INSERT INTO dbos.workflow_status VALUES ('job_a97c03b4c7af1fc15433', 'SUCCESS', 'job', NULL, NULL, NULL, NULL, NULL, NULL, '5bce98f73f3e-1', 1798908519053, 1798908525396, '1', NULL, NULL, NULL, 1, 'jobs', NULL, NULL, NULL, 1798908519483, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1798908525396, 'null', NULL, NULL, false, 'longcast', '0d3f1148-1f01-47f3-8a2a-712e50b80ebc', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_3c3aa5a56172f0e0bdcc', 'SUCCESS', 'job', NULL, NULL, NULL, NULL, NULL, NULL, '5bce98f73f3e-1', 1798908525407, 1798908530765, '1', NULL, NULL, NULL, 1, 'jobs', NULL, NULL, NULL, 1798908525441, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, 1798908530765, 'null', NULL, NULL, false, 'longcast', '17e43925-ffd4-4678-af1f-06cf1b2a709f', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_b67011c113e93283b4ae', 'PENDING', 'job', NULL, NULL, NULL, NULL, NULL, NULL, '5bce98f73f3e-1', 1798908531082, 1798908531121, '1', NULL, NULL, NULL, 1, 'jobs', NULL, NULL, NULL, 1798908531121, NULL, 0, NULL, NULL, '2daba56a-36b0-4537-97c8-fc6b46b0a104', NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', 'b4208bd7-1d7b-4665-94a1-c14e28798d17', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_ea711441d4b421df8e79', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798908539794, 1798908539794, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', 'fac8614a-a413-471a-a109-ff6df1388b3a', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_1fc2c534800d2d315c3f', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798908539905, 1798908539905, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', '51137e0b-ecca-43ac-be1b-976e9356e9da', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_3946a0ba77049c76975b', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798908541030, 1798908541030, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', '5976c3fb-1293-40e2-bb2a-f1105d073e56', NULL, NULL, NULL, NULL, NULL);
INSERT INTO dbos.workflow_status VALUES ('job_d2faf96c79ea23876eb7', 'ENQUEUED', 'job', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 1798908548846, 1798908548846, '1', NULL, NULL, NULL, 0, 'jobs', NULL, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, NULL, 'portable_json', NULL, false, false, NULL, 'null', NULL, NULL, false, 'longcast', 'd5fd2c9e-cbe3-434f-910d-172f565d1d12', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.alembic_version VALUES ('2');
INSERT INTO public.api_keys VALUES (1, 1798908511.271798, NULL, 'writer', 'ecf864df5c2422a6d1a40d9f0c28cf029e28d8343eb70c8d9398b7b6eada9417', 'write', NULL, false);
INSERT INTO public.api_keys VALUES (2, 1798908511.278721, NULL, 'reader', '6e035907d349d75682b63aacb3871f77e5d5bd0edc425a1a519923f57683c5e4', 'read', NULL, false);
INSERT INTO public.api_keys VALUES (4, 1798908511.290563, NULL, 'trusted', '3485e6e677e8d69bb9a034461566d98eb7d5df1984e729ee612547c6dfd014e2', 'write', NULL, true);
INSERT INTO public.api_keys VALUES (3, 1798908511.283567, NULL, 'revoked', '8aa4039caeda454fb11e5548b4b2ca73f28f0406ad2be4df012fb654413dc90b', 'write', 1798908511.298928, false);
INSERT INTO public.bases VALUES (1, 1798908541.454714, 'trusted', 'basis_f7bd9e91015cce1a02e7', 'own', '{"files": [{"name": "basis.json", "bytes": 62, "sha256": "22d73a8daecfc4e03340c05d3b0372b3888167e9fe3eba37deb286bb1cca8f14"}, {"name": "base.csv", "bytes": 5414, "sha256": "c7095441dca67548465d711e342335b78489696716bab170ad94a0f02699a85b"}, {"name": "reading.json", "bytes": 71, "sha256": "ab2ec1e016b89de069d5058fbd644fee5e8d14ef4c10b9a5d64d799ed9b9bdd3"}], "bytes": 5547, "sha256": "22d73a8daecfc4e03340c05d3b0372b3888167e9fe3eba37deb286bb1cca8f14", "hash": "8c35b356ccdb4eb73a5b2cfd4b4c462babc780dc1bd9995f72f8c30c90c5a629", "description": ["Table: base.csv, improved from 2019 by 1% a year."], "sexes": ["female", "male"], "needs_fit": false, "notices": ["base.csv: its numbers are read as probabilities."]}');
INSERT INTO public.books VALUES (1, 1798908541.114708, 'trusted', 'book_977d68f7b48f26627750', 'fund', '{"files": [{"name": "fund.csv", "bytes": 72, "sha256": "fa41e771adf8567b6cda819a23eb67ae3fa1fde13e6978e971f36f8eab181289"}, {"name": "reading.json", "bytes": 215, "sha256": "51f155a6f300624d7e2d4ad0feb17340cb3a56f91536e181eb41d0001ab45097"}], "bytes": 287, "sha256": "fa41e771adf8567b6cda819a23eb67ae3fa1fde13e6978e971f36f8eab181289", "hash": "eac8c2c4a5f895ecb30b9e796a99f79d159c148050cec9c05304dd8879b9b0e3", "date": "2019-12-31", "rows": 2, "statuses": {"pensioner": 2}, "totals": null, "notice_codes": ["amounts-unit", "ages-from-dates"], "warning_codes": []}');
INSERT INTO public.datasets VALUES (1, 1798908518.918265, 'trusted', 'dataset_01bb79a2e30a2cfc1e3c', 'old', '{"population": null, "open_age": null, "notices": [], "data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "files": [{"name": "data-0.csv", "bytes": 3987, "sha256": "8c1d7021fab417ed62b0b2b31ae869c2b9715c74a57880c47af4d5783d612ff0"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2018]}');
INSERT INTO public.datasets VALUES (2, 1798908530.925808, 'trusted', 'dataset_3acafbf770979724170c', 'old', '{"population": null, "open_age": null, "notices": [], "data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "files": [{"name": "data-0.csv", "bytes": 4196, "sha256": "a18aa679cd7c78c17248bcda112a63fdd85562b6e0880c8ca33d7dc17832e899"}], "holds": ["rate"], "sexes": ["male"], "ages": [80, 89], "age_bands": null, "years": [2000, 2019]}');
INSERT INTO public.decisions VALUES (1, 1798908525.229369, 'trusted', 'old', 'accepted', 'fit_b25485b5eab7ec2d898b', NULL, 'job_a97c03b4c7af1fc15433', NULL, '{"outcome": "moved", "previous_fit": null, "reasons": [], "options": {}, "data": null, "values": [], "books": []}');
INSERT INTO public.decisions VALUES (2, 1798908530.741441, 'trusted', 'old', 'set', 'fit_9a29d7158fc146f23c42', 'fit_b25485b5eab7ec2d898b', 'job_3c3aa5a56172f0e0bdcc', NULL, 'null');
INSERT INTO public.decisions VALUES (3, 1798908530.781406, 'trusted', 'old', 'rolled back', 'fit_b25485b5eab7ec2d898b', 'fit_9a29d7158fc146f23c42', 'job_a97c03b4c7af1fc15433', NULL, 'null');
INSERT INTO public.decisions VALUES (4, 1798908531.045425, 'trusted', 'old', 'schedule made', NULL, 'fit_b25485b5eab7ec2d898b', NULL, 'schedule_2783092dd94f5d55c1a2', 'null');
INSERT INTO public.decisions VALUES (5, 1798908539.494077, 'trusted', 'old', 'held', 'fit_68f618d10fc889eab5de', 'fit_b25485b5eab7ec2d898b', 'job_b67011c113e93283b4ae', 'schedule_2783092dd94f5d55c1a2', '{"outcome": "waiting", "previous_fit": "fit_b25485b5eab7ec2d898b", "reasons": ["Life expectancy for men at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}], "books": []}');
INSERT INTO public.decisions VALUES (6, 1798908539.815901, 'trusted', 'old', 'cancelled', NULL, 'fit_b25485b5eab7ec2d898b', 'job_ea711441d4b421df8e79', NULL, 'null');
INSERT INTO public.decisions VALUES (7, 1798908549.072712, NULL, 'filed', 'file', 'fit_78466026cd4ede01058d', NULL, NULL, NULL, 'null');
INSERT INTO public.fits VALUES (1, 1798908525.195084, 'trusted', 'fit_b25485b5eab7ec2d898b', 'dataset_01bb79a2e30a2cfc1e3c', 'job_a97c03b4c7af1fc15433', '{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": true, "notices": [], "bytes": 51027, "sha256": "78466026cd4ede01058ddf8e1e323f69fc4ad21e9953428ba97deef13f8fa3d0"}');
INSERT INTO public.fits VALUES (2, 1798908530.557784, 'trusted', 'fit_9a29d7158fc146f23c42', 'dataset_01bb79a2e30a2cfc1e3c', 'job_3c3aa5a56172f0e0bdcc', '{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "pooled", "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": false, "notices": ["Convergence FAILED for window 10, with 100.0% of the weight on average and 100.0% at most: R-hat up to 1.994 (limit 1.05), ESS down to 19 (limit 400). Raise --draws."], "bytes": 73500, "sha256": "179f745b48f699099ebca018f4e4bab0952d442a0721ff6ab27069e68030937b"}');
INSERT INTO public.fits VALUES (3, 1798908539.475511, 'trusted', 'fit_68f618d10fc889eab5de', 'dataset_3acafbf770979724170c', 'job_b67011c113e93283b4ae', '{"data_hash": "55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2019], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": true, "notices": [], "bytes": 51286, "sha256": "95e5f18459f42ec72cf3f90fba08677dd62de72188be4410b058361ddabea36e"}');
INSERT INTO public.fits VALUES (4, 1798908549.05112, NULL, 'fit_78466026cd4ede01058d', NULL, NULL, '{"data_hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "seed": 0, "options": {"model": "lc-svd", "sex": "male", "ages": [80, 89], "years": [2000, 2018], "exclude_years": [], "zero_deaths": "refuse", "windows": [10, 10], "horizons": [1, 5, 10, 15, 20], "learn_years": 20, "weighting": "bms", "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": "normal", "excess_fade": null, "lasting_share": null, "long_term_rate": null}, "converged": true, "notices": [], "bytes": 51027, "sha256": "78466026cd4ede01058ddf8e1e323f69fc4ad21e9953428ba97deef13f8fa3d0"}');
INSERT INTO public.identity VALUES ('573dc288808e713614148ee4ac3e2466');
INSERT INTO public.jobs VALUES (7, 1798908548.84071, 'trusted', 'job_d2faf96c79ea23876eb7', 0, 0, NULL, NULL, '{"method": "POST", "path": "/v1/valuations", "query": "fit=old", "accept": "*/*", "name": null, "body_sha256": "cd092b1cea62b280117472713b36d8ee8975c15426ee594ab73aa25c52843866"}', NULL, NULL, NULL, 'queued', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (1, 1798908519.048466, 'trusted', 'job_a97c03b4c7af1fc15433', 1, 1, 1798908519.518453, 1798908525.241141, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}', '[]', '{"outcome": "moved", "previous_fit": null, "reasons": [], "options": {}, "data": null, "values": [], "books": []}', NULL, 'succeeded', NULL, NULL, 'dataset_01bb79a2e30a2cfc1e3c', 'fit_b25485b5eab7ec2d898b', '5bce98f73f3e-1', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (3, 1798908531.076288, 'trusted', 'job_b67011c113e93283b4ae', 1, 1, 1798908531.140786, 1798908539.505304, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}', '[]', '{"outcome": "waiting", "previous_fit": "fit_b25485b5eab7ec2d898b", "reasons": ["Life expectancy for men at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}], "books": []}', NULL, 'succeeded', NULL, 'schedule_2783092dd94f5d55c1a2', 'dataset_3acafbf770979724170c', 'fit_68f618d10fc889eab5de', '5bce98f73f3e-1', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (2, 1798908525.405619, 'trusted', 'job_3c3aa5a56172f0e0bdcc', 1, 1, 1798908525.456395, 1798908530.578537, '{"model": "lc", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 20, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": null, "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}', '[]', 'null', NULL, 'succeeded', NULL, NULL, 'dataset_01bb79a2e30a2cfc1e3c', 'fit_9a29d7158fc146f23c42', '5bce98f73f3e-1', NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (4, 1798908539.790911, 'trusted', 'job_ea711441d4b421df8e79', 0, 0, NULL, 1798908539.808443, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": "old", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}', '[]', NULL, NULL, 'cancelled', NULL, NULL, 'dataset_3acafbf770979724170c', NULL, NULL, NULL, 'trusted', NULL, NULL);
INSERT INTO public.jobs VALUES (5, 1798908539.903475, 'trusted', 'job_1fc2c534800d2d315c3f', 0, 0, NULL, NULL, '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "dataset": "old", "name": "new", "limits": {"life_expectancy": 0.5, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}', '[]', NULL, NULL, 'queued', NULL, NULL, 'dataset_3acafbf770979724170c', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (6, 1798908541.02888, 'trusted', 'job_3946a0ba77049c76975b', 0, 0, NULL, NULL, '{"hedge": {"rate": 0.03, "curve": null, "force": null, "short_rate": null, "strategy": "equilibrium", "model": {"sex": "male", "age": 80, "noise": null, "process": "vasicek", "loading": 1.0, "proportional": true, "history_step": 1.0, "esscher": 0.0, "reversion": 0.02, "volatility": 0.01, "mean": null, "drift": null, "initial": null, "history": null, "price_of_risk": 0.0, "kernel": {"type": "fractional", "hurst": 0.83, "alpha": null, "decay": null, "scale": 1.0}, "type": "volterra", "baseline": {"type": "fit", "date": null}}, "horizon": 5.0, "bond_maturity": null, "wealth": null, "state": null, "simulation": {"paths": 25000, "steps_a_year": 52, "seed": 0, "model": null, "trading_cost": 0.0, "financial_hedge": "continuous", "scales": [], "ignoring": []}, "annuity": 1000.0, "claims": {"rate": 0.0, "mean": 0.0, "sd": 0.0}, "risk_appetite": 0.0, "frontier": []}, "fit": "fit_9a29d7158fc146f23c42"}', '[]', NULL, NULL, 'queued', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.moves VALUES (1, 1798908525.233155, 'trusted', 'old', 'fit_b25485b5eab7ec2d898b', 'accepted', 'job_a97c03b4c7af1fc15433', NULL);
INSERT INTO public.moves VALUES (2, 1798908530.749204, 'trusted', 'old', 'fit_9a29d7158fc146f23c42', 'set', 'job_3c3aa5a56172f0e0bdcc', 1);
INSERT INTO public.moves VALUES (3, 1798908530.782118, 'trusted', 'old', 'fit_b25485b5eab7ec2d898b', 'rolled back', 'job_a97c03b4c7af1fc15433', NULL);
INSERT INTO public.moves VALUES (4, 1798908549.076761, NULL, 'filed', 'fit_78466026cd4ede01058d', 'file', NULL, NULL);
INSERT INTO public.names VALUES (1, 1798908525.216093, 'trusted', 'old', 'fit_b25485b5eab7ec2d898b', 'fit_68f618d10fc889eab5de', 3, NULL, '{"outcome": "waiting", "previous_fit": "fit_b25485b5eab7ec2d898b", "reasons": ["Life expectancy for men at 80 moved +0.06 years; the limit is 0."], "options": {"years": [[2000, 2018], [2000, 2019]]}, "data": {"added_cells": 10, "removed_cells": 0, "revised_cells": 0, "added_years": [2019], "largest_revision": 0.0}, "values": [{"sex": "male", "age": 80, "year": 2020, "life_expectancy": [9.022389232243679, 9.07937430143651], "annuity_due": [8.076163217879182, 8.111526367880264]}], "books": []}', NULL);
INSERT INTO public.names VALUES (2, 1798908549.070352, NULL, 'filed', 'fit_78466026cd4ede01058d', NULL, 4, '78466026cd4ede01058ddf8e1e323f69fc4ad21e9953428ba97deef13f8fa3d0', NULL, NULL);
INSERT INTO public.results VALUES (1, 1798908546.973378, 'trusted', 'result_04e3414e23ef9b301dc0', 'answer', NULL, '{"request": "POST /v1/valuations?fit=old", "uses": ["basis_f7bd9e91015cce1a02e7", "book_977d68f7b48f26627750", "fit_b25485b5eab7ec2d898b"], "lists_members": false, "headers": {"longcast-fit": "old", "longcast-fit-id": "fit_b25485b5eab7ec2d898b", "longcast-data-hash": "b1f19cf2d1cadda8d8926025a45397385918a380f9a9534b12bba81960a60562", "longcast-seed": "0", "longcast-scenario-seed": "0", "longcast-book-id": "book_977d68f7b48f26627750", "longcast-basis-id": "basis_f7bd9e91015cce1a02e7", "vary": "Accept", "content-type": "application/json"}, "bytes": 10224, "sha256": "b75f0326fb6b32289ea11e93d3597c84cc08802edb938c52c3d1c9641b1d6202"}');
INSERT INTO public.results VALUES (2, 1798908548.788374, 'trusted', 'result_2651a9992904ae00246f', NULL, NULL, '{"title": "Valuation of fund at 2019-12-31 on own and fit 1", "request": "POST /new/valuation", "uses": ["basis_f7bd9e91015cce1a02e7", "book_977d68f7b48f26627750", "fit_b25485b5eab7ec2d898b"], "lists_members": false, "headers": {"content-type": "application/zip"}, "bytes": 47106, "sha256": "1c2ae24de6765261b9f3677b842f45ec78be0a3054243eb77c4f5aff2c0a4dea"}');
INSERT INTO public.schedules VALUES (1, 1798908531.038983, 'trusted', 'schedule_2783092dd94f5d55c1a2', 'old', '{"model": "lc-svd", "sex": null, "ages": [80, 89], "years": null, "exclude_years": null, "zero_deaths": null, "windows": [10, 10], "horizons": null, "learn_years": null, "weighting": null, "prior_ratio": 1.0, "engine": "gibbs", "draws": 1000, "seed": 0, "shock_variance": "unbiased", "likelihood": null, "excess_fade": null, "lasting_share": null, "long_term_rate": null, "name": "old", "cron": "0 0 29 2 *", "timezone": "UTC", "dataset": "old", "inbox": null, "limits": {"life_expectancy": 0.0, "annuity": 0.02, "revision": 0.2}, "peers": [], "books": []}', 1835395200, '55b1d336fed959f960c5a346a47e9fddc4925a567b7d26eaf187d6ed8f29b752');
INSERT INTO public.uses VALUES ('result_04e3414e23ef9b301dc0', 'basis_f7bd9e91015cce1a02e7');
INSERT INTO public.uses VALUES ('result_04e3414e23ef9b301dc0', 'book_977d68f7b48f26627750');
INSERT INTO public.uses VALUES ('result_04e3414e23ef9b301dc0', 'fit_b25485b5eab7ec2d898b');
INSERT INTO public.uses VALUES ('result_2651a9992904ae00246f', 'basis_f7bd9e91015cce1a02e7');
INSERT INTO public.uses VALUES ('result_2651a9992904ae00246f', 'book_977d68f7b48f26627750');
INSERT INTO public.uses VALUES ('result_2651a9992904ae00246f', 'fit_b25485b5eab7ec2d898b');
INSERT INTO public.uses VALUES ('job_d2faf96c79ea23876eb7', 'basis_f7bd9e91015cce1a02e7');
INSERT INTO public.uses VALUES ('job_d2faf96c79ea23876eb7', 'book_977d68f7b48f26627750');
INSERT INTO public.uses VALUES ('job_d2faf96c79ea23876eb7', 'fit_b25485b5eab7ec2d898b');
SELECT pg_catalog.setval('public.api_keys_number_seq', 4, true);
SELECT pg_catalog.setval('public.bases_number_seq', 1, true);
SELECT pg_catalog.setval('public.books_number_seq', 1, true);
SELECT pg_catalog.setval('public.datasets_number_seq', 2, true);
SELECT pg_catalog.setval('public.decisions_number_seq', 7, true);
SELECT pg_catalog.setval('public.fits_number_seq', 4, true);
SELECT pg_catalog.setval('public.jobs_number_seq', 7, true);
SELECT pg_catalog.setval('public.moves_number_seq', 4, true);
SELECT pg_catalog.setval('public.names_number_seq', 2, true);
SELECT pg_catalog.setval('public.results_number_seq', 2, true);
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
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_id_key UNIQUE (id);
ALTER TABLE ONLY public.bases
    ADD CONSTRAINT bases_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_id_key UNIQUE (id);
ALTER TABLE ONLY public.books
    ADD CONSTRAINT books_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.datasets
    ADD CONSTRAINT datasets_id_key UNIQUE (id);
ALTER TABLE ONLY public.datasets
    ADD CONSTRAINT datasets_pkey PRIMARY KEY (number);
ALTER TABLE ONLY public.decisions
    ADD CONSTRAINT decisions_pkey PRIMARY KEY (number);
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
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_id_key UNIQUE (id);
ALTER TABLE ONLY public.results
    ADD CONSTRAINT results_pkey PRIMARY KEY (number);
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
CREATE INDEX ix_bases_name ON public.bases USING btree (name);
CREATE INDEX ix_books_name ON public.books USING btree (name);
CREATE INDEX ix_datasets_name ON public.datasets USING btree (name);
CREATE INDEX ix_decisions_name ON public.decisions USING btree (name);
CREATE INDEX ix_jobs_idempotency_key ON public.jobs USING btree (idempotency_key);
CREATE INDEX ix_jobs_schedule ON public.jobs USING btree (schedule);
CREATE INDEX ix_jobs_status ON public.jobs USING btree (status);
CREATE INDEX ix_moves_name ON public.moves USING btree (name);
CREATE INDEX ix_results_name ON public.results USING btree (name);
CREATE INDEX ix_uses_owner ON public.uses USING btree (owner);
CREATE INDEX ix_uses_used ON public.uses USING btree (used);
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
