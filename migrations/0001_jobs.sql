CREATE TABLE keys (
    id         bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name       text NOT NULL,
    hash       bytea NOT NULL UNIQUE,
    created_at timestamptz NOT NULL DEFAULT now(),
    revoked_at timestamptz
);
CREATE UNIQUE INDEX keys_active_name ON keys (name) WHERE revoked_at IS NULL;

-- An owner is a key's id, or 0 for keyless use. The queue serves owners in turn.
CREATE TABLE turns (
    owner    bigint PRIMARY KEY,
    taken_at timestamptz NOT NULL DEFAULT '-infinity'
);

CREATE TYPE job_status AS ENUM ('queued', 'running', 'succeeded', 'failed', 'cancelled');

-- Only what polling needs is here, so that rows stay small. JSON is kept as text: jsonb refuses NUL.
CREATE TABLE jobs (
    id               uuid PRIMARY KEY,
    owner            bigint NOT NULL,
    status           job_status NOT NULL DEFAULT 'queued',
    stage            text,
    progress         double precision NOT NULL DEFAULT 0,
    -- Rises with each claim. Every write by a worker names it, which fences off earlier claims.
    attempt          integer NOT NULL DEFAULT 0,
    attempts_left    integer NOT NULL,
    lease_expires_at timestamptz,
    run_after        timestamptz NOT NULL DEFAULT now(),
    program          text NOT NULL,
    tests            text NOT NULL,
    options          text NOT NULL,
    idempotency_key  text,
    fingerprint      bytea,
    summary          text,
    error_code       text,
    error_message    text,
    created_at       timestamptz NOT NULL DEFAULT now(),
    started_at       timestamptz,
    finished_at      timestamptz,
    CHECK ((status = 'succeeded') = (summary IS NOT NULL)),
    CHECK ((status = 'failed') = (error_code IS NOT NULL)),
    CHECK ((status IN ('queued', 'running')) = (finished_at IS NULL))
) WITH (
    -- Claims walk over dead index entries, so vacuum by their number and not by the table's size.
    autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 2000, fillfactor = 90
);
-- Lists sort by the id's bytes. Given the id itself, the planner may walk the primary key through all jobs.
CREATE INDEX jobs_listed ON jobs (owner, status, uuid_send(id));
CREATE INDEX jobs_queued ON jobs (owner, run_after) WHERE status = 'queued';
CREATE INDEX jobs_running ON jobs (owner) WHERE status = 'running';
CREATE INDEX jobs_finished ON jobs (finished_at) WHERE finished_at IS NOT NULL;
CREATE UNIQUE INDEX jobs_idempotency ON jobs (owner, idempotency_key) WHERE idempotency_key IS NOT NULL;

CREATE TABLE upload_chunks (
    job_id    uuid NOT NULL REFERENCES jobs ON DELETE CASCADE,
    field     text NOT NULL,
    position  integer NOT NULL,
    file_name text NOT NULL,
    zstd      bytea NOT NULL,
    PRIMARY KEY (job_id, field, position)
);
ALTER TABLE upload_chunks ALTER zstd SET STORAGE EXTERNAL;

CREATE TABLE artifacts (
    job_id uuid NOT NULL REFERENCES jobs ON DELETE CASCADE,
    name   text NOT NULL,
    zstd   bytea NOT NULL,
    PRIMARY KEY (job_id, name)
);
ALTER TABLE artifacts ALTER zstd SET STORAGE EXTERNAL;

CREATE TYPE webhook_state AS ENUM ('waiting', 'pending', 'delivered', 'failed');

-- The outbox: a row becomes pending in the transaction that ends its job.
CREATE TABLE webhooks (
    job_id          uuid PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
    url             text NOT NULL,
    -- The URL without its credentials, path and query, any of which may be secret.
    target          text NOT NULL,
    secret          bytea,
    public_url      text NOT NULL,
    state           webhook_state NOT NULL DEFAULT 'waiting',
    failures        integer NOT NULL DEFAULT 0,
    next_attempt_at timestamptz,
    claimed_until   timestamptz,
    deliveries      jsonb NOT NULL DEFAULT '[]'
);
CREATE INDEX webhooks_due ON webhooks (next_attempt_at) WHERE state = 'pending';

-- What follows from a change to a job, whoever made it. The payloads are read in wakeups.rs.
CREATE FUNCTION job_changed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('minthint', coalesce(NEW.id, OLD.id)::text);
    IF NEW.status = 'queued' THEN
        PERFORM pg_notify('minthint', 'queue');
    ELSIF NEW.finished_at IS NOT NULL AND OLD.finished_at IS NULL THEN
        DELETE FROM upload_chunks WHERE job_id = NEW.id;
        UPDATE webhooks SET state = 'pending', next_attempt_at = now() WHERE job_id = NEW.id;
        IF FOUND THEN
            PERFORM pg_notify('minthint', 'outbox');
        END IF;
    END IF;
    RETURN NULL;
END
$$;

CREATE TRIGGER job_added AFTER INSERT ON jobs FOR EACH ROW
    WHEN (NEW.finished_at IS NULL) EXECUTE FUNCTION job_changed();
CREATE TRIGGER job_moved_on AFTER UPDATE ON jobs FOR EACH ROW
    WHEN ((OLD.status, OLD.stage, OLD.progress) IS DISTINCT FROM (NEW.status, NEW.stage, NEW.progress))
    EXECUTE FUNCTION job_changed();
CREATE TRIGGER job_removed AFTER DELETE ON jobs FOR EACH ROW
    WHEN (OLD.finished_at IS NULL) EXECUTE FUNCTION job_changed();
