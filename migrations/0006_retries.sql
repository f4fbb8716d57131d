-- The workers on which the job has spent an attempt.
ALTER TABLE jobs ADD COLUMN failed_on text[] NOT NULL DEFAULT '{}';

-- Each worker renews its row while it is well, so that a retry knows whether another worker could take it.
CREATE TABLE ready_workers (
    name        text PRIMARY KEY,
    ready_until timestamptz NOT NULL
);
