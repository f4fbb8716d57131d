-- Takes the oldest job of the owner whose turn it is: the one with the fewest jobs running, and among
-- those the one who was served longest ago. $1 is the lease in seconds, and $2 the worker's name.
WITH next AS (
    SELECT job.id, turn.owner
    FROM (
        SELECT owner, taken_at,
               (SELECT count(*) FROM jobs WHERE owner = turns.owner AND status = 'running') AS running
        FROM turns
        ORDER BY running, taken_at
    ) AS turn,
    LATERAL (
        SELECT id FROM jobs
        WHERE owner = turn.owner AND status = 'queued' AND run_after <= now()
          -- A job that failed on this worker is left to any ready worker on which it has not failed.
          AND ($2 <> ALL (failed_on) OR NOT EXISTS (
              SELECT FROM ready_workers WHERE ready_until > now() AND name <> ALL (failed_on)
          ))
        ORDER BY run_after
        LIMIT 1
        FOR UPDATE SKIP LOCKED
    ) AS job
    ORDER BY turn.running, turn.taken_at
    LIMIT 1
), taken AS (
    UPDATE turns SET taken_at = clock_timestamp() WHERE owner = (SELECT owner FROM next)
)
UPDATE jobs
SET status = 'running', attempt = attempt + 1, started_at = now(), worker = $2, preview = NULL,
    lease_expires_at = now() + make_interval(secs => $1)
WHERE id = (SELECT id FROM next)
RETURNING id, attempt, attempts_left, options, (SELECT name FROM keys WHERE keys.id = jobs.owner) AS key
