//! Puts a job in the queue: all of it, or nothing.

use minthint_report::Failure;
use sqlx::{PgExecutor, PgPool};
use url::Url;
use uuid::Uuid;

use super::Owner;
use super::job::{Job, select_jobs};
use super::uploads::{self, Uploads};
use crate::QueueLimits;

/// The advisory lock under which a submission counts the queue and joins it.
const QUEUE_LOCK: i64 = i64::from_be_bytes(*b"minthint");

pub struct Submission {
    pub uploads: Uploads,
    /// JSON that has been checked.
    pub options: String,
    pub label: Option<String>,
    pub group: Option<String>,
    pub webhook: Option<Subscriber>,
    pub idempotency_key: Option<String>,
    /// A hash of the whole form, which tells a repeated request from a reused key.
    pub fingerprint: Vec<u8>,
}

pub struct Subscriber {
    pub url: Url,
    pub secret: Option<Vec<u8>>,
    /// The base of the links that the webhook carries.
    pub public_url: String,
}

pub enum Admission {
    Accepted(Job),
    /// The same request was accepted before.
    Replayed(Job),
    KeyReused,
    Full(Full),
}

/// Which bound a full queue has met.
pub enum Full {
    Total,
    PerKey,
}

pub async fn submit(
    pool: &PgPool,
    owner: Owner,
    job: Submission,
    limits: QueueLimits,
) -> sqlx::Result<Admission> {
    let id = Uuid::now_v7();
    let name = |field| job.uploads.get(field).map(|upload| upload.name.as_str());
    // The timeout frees this transaction's locks if the server freezes, so that other servers can go on.
    let mut transaction = pool
        .begin_with("BEGIN; SET LOCAL idle_in_transaction_session_timeout = '30s'")
        .await?;

    // A concurrent request with the same key waits here until this one has committed. The update changes
    // nothing, and makes the statement return the earlier job.
    let (stored, fingerprint): (Uuid, Vec<u8>) = sqlx::query_as(
        "INSERT INTO jobs (id, owner, attempts_left, program, tests, options, idempotency_key, fingerprint,
                           label, group_name)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
         ON CONFLICT (owner, idempotency_key) WHERE idempotency_key IS NOT NULL DO UPDATE SET owner = jobs.owner
         RETURNING id, fingerprint",
    )
    .bind(id)
    .bind(owner)
    .bind(i32::from(limits.attempts))
    .bind(name("program"))
    .bind(name("tests").unwrap_or_default())
    .bind(&job.options)
    .bind(&job.idempotency_key)
    .bind(&job.fingerprint)
    .bind(&job.label)
    .bind(&job.group)
    .fetch_one(&mut *transaction)
    .await?;
    let read_back = sqlx::query_as(select_jobs!("WHERE id = $1")).bind(stored);
    if stored != id {
        let earlier = read_back.fetch_one(&mut *transaction).await?;
        return Ok(if fingerprint == job.fingerprint {
            Admission::Replayed(earlier)
        } else {
            Admission::KeyReused
        });
    }

    uploads::store(&mut transaction, id, job.uploads).await?;
    if let Some(webhook) = job.webhook {
        sqlx::query(
            "INSERT INTO webhooks (job_id, url, target, secret, public_url) VALUES ($1, $2, $3, $4, $5)",
        )
        .bind(id)
        .bind(webhook.url.as_str())
        .bind(webhook.url.origin().ascii_serialization())
        .bind(webhook.secret)
        .bind(webhook.public_url)
        .execute(&mut *transaction)
        .await?;
    }
    let take_turns = sqlx::query("INSERT INTO turns (owner) VALUES ($1) ON CONFLICT DO NOTHING");
    take_turns.bind(owner).execute(&mut *transaction).await?;
    let accepted = read_back.fetch_one(&mut *transaction).await?;

    sqlx::query("SELECT pg_advisory_xact_lock($1)")
        .bind(QUEUE_LOCK)
        .execute(&mut *transaction)
        .await?;
    if let Some(full) = exceeded(&mut *transaction, owner, 0, limits).await? {
        return Ok(Admission::Full(full));
    }
    transaction.commit().await?;
    Ok(Admission::Accepted(accepted))
}

/// Adds a job that never joins the queue, because its program could not be sent.
pub async fn record_unsent(
    pool: &PgPool,
    owner: Owner,
    label: &str,
    group: &str,
    reason: &str,
) -> sqlx::Result<Job> {
    let id = Uuid::now_v7();
    let mut transaction = pool.begin().await?;
    sqlx::query(
        "INSERT INTO jobs (id, owner, status, attempts_left, program, tests, options, label, group_name,
                           error_code, error_message, finished_at)
         VALUES ($1, $2, 'failed', 0, $3, '', '{}', $3, $4, $5, $6, now())",
    )
    .bind(id)
    .bind(owner)
    .bind(label)
    .bind(group)
    .bind(Failure::BAD_PROGRAM)
    .bind(reason)
    .execute(&mut *transaction)
    .await?;
    let read_back = sqlx::query_as(select_jobs!("WHERE id = $1")).bind(id);
    let job = read_back.fetch_one(&mut *transaction).await?;
    transaction.commit().await?;
    Ok(job)
}

/// Whether a submission would be refused, which is worth knowing before its upload is read.
pub async fn would_overflow(
    pool: &PgPool,
    owner: Owner,
    limits: QueueLimits,
) -> sqlx::Result<Option<Full>> {
    exceeded(pool, owner, 1, limits).await
}

/// Whether a job was accepted under this idempotency key.
pub async fn is_known(
    pool: &PgPool,
    owner: Owner,
    idempotency_key: Option<&str>,
) -> sqlx::Result<bool> {
    let Some(key) = idempotency_key else {
        return Ok(false);
    };
    let known = sqlx::query_scalar(
        "SELECT EXISTS (SELECT FROM jobs WHERE owner = $1 AND idempotency_key = $2)",
    );
    known.bind(owner).bind(key).fetch_one(pool).await
}

async fn exceeded(
    executor: impl PgExecutor<'_>,
    owner: Owner,
    joining: i64,
    limits: QueueLimits,
) -> sqlx::Result<Option<Full>> {
    let count = sqlx::query_as(
        "SELECT count(*), count(*) FILTER (WHERE owner = $1) FROM jobs WHERE status = 'queued'",
    );
    let (total, own): (i64, i64) = count.bind(owner).fetch_one(executor).await?;
    Ok(if total + joining > i64::from(limits.total) {
        Some(Full::Total)
    } else {
        (own + joining > i64::from(limits.per_key)).then_some(Full::PerKey)
    })
}
