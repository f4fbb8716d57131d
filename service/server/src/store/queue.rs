//! The workers' side of the queue.
//!
//! Every write names the attempt, and takes effect only while that attempt is the running one. It returns
//! false otherwise: the job was cancelled, deleted or given to another worker.

use std::time::Duration;

use minthint_report::{Failure, Preview, Progress};
use sqlx::PgPool;
use uuid::Uuid;

use super::artifacts::Packed;
use super::job::{Status, Summary};
use super::storable;

const MAX_MESSAGE_BYTES: usize = 16 << 10;

/// A worker's hold on one attempt at a job.
#[derive(sqlx::FromRow)]
pub struct Claim {
    pub id: Uuid,
    pub attempt: i32,
    /// How many attempts the job has left, counting this one.
    pub attempts_left: i32,
    pub options: String,
    /// The name of the key that submitted the job.
    pub key: Option<String>,
}

pub async fn claim(pool: &PgPool, lease: Duration, worker: &str) -> sqlx::Result<Option<Claim>> {
    sqlx::query_as(include_str!("claim.sql"))
        .bind(lease.as_secs_f64())
        .bind(worker)
        .fetch_optional(pool)
        .await
}

/// Records that this worker takes jobs. The record expires after `time`.
pub async fn announce_ready(pool: &PgPool, worker: &str, time: Duration) -> sqlx::Result<()> {
    let announce = sqlx::query(
        "INSERT INTO ready_workers (name, ready_until) VALUES ($1, now() + make_interval(secs => $2))
         ON CONFLICT (name) DO UPDATE SET ready_until = excluded.ready_until",
    );
    let announce = announce.bind(worker).bind(time.as_secs_f64());
    announce.execute(pool).await.map(drop)
}

pub async fn forget_silent_workers(pool: &PgPool) -> sqlx::Result<()> {
    let forget = sqlx::query("DELETE FROM ready_workers WHERE ready_until < now()");
    forget.execute(pool).await.map(drop)
}

pub async fn heartbeat(
    pool: &PgPool,
    claim: &Claim,
    lease: Duration,
    progress: Progress,
) -> sqlx::Result<bool> {
    let stage = serde_json::json!(progress.stage);
    let renew = sqlx::query(
        "UPDATE jobs SET lease_expires_at = now() + make_interval(secs => $3), stage = $4, progress = $5
         WHERE id = $1 AND attempt = $2 AND status = 'running'",
    );
    let renew = renew
        .bind(claim.id)
        .bind(claim.attempt)
        .bind(lease.as_secs_f64());
    Ok(renew
        .bind(stage.as_str())
        .bind(progress.fraction.clamp(0.0, 1.0))
        .execute(pool)
        .await?
        .rows_affected()
        > 0)
}

/// Stores the preview. Clients that follow the job see it with the next change of its progress.
pub async fn set_preview(pool: &PgPool, claim: &Claim, preview: &Preview) -> sqlx::Result<()> {
    let text =
        Some(serde_json::json!(preview).to_string()).filter(|text| text.len() <= MAX_MESSAGE_BYTES);
    let set = sqlx::query(
        "UPDATE jobs SET preview = $3 WHERE id = $1 AND attempt = $2 AND status = 'running'",
    );
    set.bind(claim.id)
        .bind(claim.attempt)
        .bind(text)
        .execute(pool)
        .await
        .map(drop)
}

/// Ends the job and stores its artifacts in one statement, which a frozen worker cannot leave half done.
pub async fn finish(
    pool: &PgPool,
    claim: &Claim,
    ending: &Result<Summary, Failure>,
    artifacts: &Packed,
) -> sqlx::Result<bool> {
    let failure = ending.as_ref().err();
    sqlx::query_scalar(
        "WITH ended AS (
             UPDATE jobs
             SET status = $3, summary = $4, error_code = $5, error_message = $6, stage = NULL, finished_at = now(),
                 preview = NULL,
                 progress = CASE WHEN $4 IS NULL THEN progress ELSE 1 END
             WHERE id = $1 AND attempt = $2 AND status = 'running'
             RETURNING id
         ), stored AS (
             INSERT INTO artifacts (job_id, name, zstd) SELECT * FROM ended, unnest($7::text[], $8::bytea[])
         )
         SELECT EXISTS (SELECT FROM ended)",
    )
    .bind(claim.id)
    .bind(claim.attempt)
    .bind(if failure.is_some() { Status::Failed } else { Status::Succeeded })
    .bind(ending.as_ref().ok().map(|summary| serde_json::json!(summary).to_string()))
    .bind(failure.map(|failure| storable(&failure.code, 100)))
    .bind(failure.map(|failure| storable(&failure.message, MAX_MESSAGE_BYTES)))
    .bind(&artifacts.names)
    .bind(&artifacts.bodies)
    .fetch_one(pool)
    .await
}

/// Why a job goes back to the queue.
#[derive(Clone, Copy, PartialEq)]
pub enum Release {
    /// The worker is stopping, or is unwell. The job keeps its place and its attempts.
    HandBack,
    /// The attempt failed on a worker that seems well. The job has one attempt fewer, prefers another
    /// worker, and waits: 3 seconds at first, then 9, 27 and 60.
    Retry,
}

pub async fn release(pool: &PgPool, claim: &Claim, reason: Release) -> sqlx::Result<bool> {
    let release = sqlx::query(
        "UPDATE jobs
         SET status = 'queued', stage = NULL, progress = 0, attempts_left = attempts_left - $3::int,
             failed_on = CASE WHEN $3 THEN failed_on || worker ELSE failed_on END,
             run_after = CASE WHEN $3 THEN now() + least(3 * 3 ^ cardinality(failed_on), 60) * interval '1 second'
                              ELSE run_after END
         WHERE id = $1 AND attempt = $2 AND status = 'running'",
    );
    let release = release
        .bind(claim.id)
        .bind(claim.attempt)
        .bind(reason == Release::Retry);
    Ok(release.execute(pool).await?.rows_affected() > 0)
}

/// A job that was taken from a silent worker.
#[derive(sqlx::FromRow)]
pub struct Reclaimed {
    pub id: Uuid,
    pub status: Status,
    pub key: Option<String>,
    pub worker: Option<String>,
    pub error_code: Option<String>,
    pub error_message: Option<String>,
}

/// Requeues the jobs whose leases have run out, or fails those with no attempt left.
///
/// Nobody can renew a lease while the database is down, so workers get a few seconds after it starts.
pub async fn reclaim_expired(pool: &PgPool) -> sqlx::Result<Vec<Reclaimed>> {
    sqlx::query_as(
        "WITH expired AS (
             SELECT id, attempts_left <= 1 AS spent FROM jobs
             WHERE status = 'running' AND lease_expires_at < now()
               AND pg_postmaster_start_time() < now() - interval '3 seconds'
             FOR UPDATE SKIP LOCKED
         )
         UPDATE jobs
         SET status = CASE WHEN spent THEN 'failed' ELSE 'queued' END::job_status,
             stage = NULL, progress = 0, attempts_left = attempts_left - 1,
             -- A job that was claimed before workers had names has none.
             failed_on = array_remove(failed_on || worker, NULL),
             finished_at = CASE WHEN spent THEN now() END,
             error_code = CASE WHEN spent THEN 'worker_lost' END,
             error_message = CASE WHEN spent THEN format($1, attempt) END
         FROM expired WHERE jobs.id = expired.id
         RETURNING jobs.id, status, worker, error_code, error_message,
                   (SELECT name FROM keys WHERE keys.id = jobs.owner) AS key",
    )
    .bind(
        "the job was given up at attempt %s, because its workers kept dying or freezing. It may need more \
         memory than they have; the workers' logs can tell",
    )
    .fetch_all(pool)
    .await
}

#[derive(sqlx::FromRow)]
pub struct Backlog {
    pub queued: i64,
    pub running: i64,
    pub oldest_seconds: f64,
    pub webhooks: i64,
}

pub async fn backlog(pool: &PgPool) -> sqlx::Result<Backlog> {
    sqlx::query_as(
        "SELECT count(*) AS queued,
                coalesce(extract(epoch FROM now() - min(created_at)), 0)::float8 AS oldest_seconds,
                (SELECT count(*) FROM jobs WHERE status = 'running') AS running,
                (SELECT count(*) FROM webhooks WHERE state = 'pending') AS webhooks
         FROM jobs WHERE status = 'queued'",
    )
    .fetch_one(pool)
    .await
}
