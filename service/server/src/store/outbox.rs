//! Webhooks that are due. The trigger that sees a job end puts them here.

use std::time::Duration;

use chrono::{DateTime, Utc};
use sqlx::PgPool;
use sqlx::types::Json;
use uuid::Uuid;

use super::Owner;
use super::job::{Delivery, WebhookState};

/// A sender's hold on one attempt to deliver.
#[derive(sqlx::FromRow)]
pub struct Due {
    pub job_id: Uuid,
    pub owner: Owner,
    pub url: String,
    pub secret: Option<Vec<u8>>,
    pub public_url: String,
    pub failures: i32,
    claimed_until: DateTime<Utc>,
}

/// If the sender dies, the webhook is due again after `lease`.
pub async fn claim(pool: &PgPool, lease: Duration) -> sqlx::Result<Option<Due>> {
    let claim = sqlx::query_as(
        "UPDATE webhooks SET claimed_until = now() + make_interval(secs => $1)
         WHERE job_id = (
             SELECT job_id FROM webhooks
             WHERE state = 'pending' AND next_attempt_at <= now() AND (claimed_until IS NULL OR claimed_until < now())
             ORDER BY next_attempt_at LIMIT 1 FOR UPDATE SKIP LOCKED)
         RETURNING job_id, (SELECT owner FROM jobs WHERE id = job_id), url, secret, public_url, failures, claimed_until",
    );
    claim.bind(lease.as_secs_f64()).fetch_optional(pool).await
}

/// Notes an attempt, and when the next one is due, if ever.
pub async fn record(
    pool: &PgPool,
    due: &Due,
    delivery: &Delivery,
    retry_in: Option<Duration>,
) -> sqlx::Result<()> {
    let state = match (&delivery.error, retry_in) {
        (None, _) => WebhookState::Delivered,
        (Some(_), Some(_)) => WebhookState::Pending,
        (Some(_), None) => WebhookState::Failed,
    };
    sqlx::query(
        "UPDATE webhooks
         SET state = $3, next_attempt_at = now() + make_interval(secs => $4), claimed_until = NULL,
             failures = failures + ($3 <> 'delivered')::int,
             deliveries = jsonb_path_query_array(deliveries || $5, '$[last - 19 to last]')
         WHERE job_id = $1 AND claimed_until = $2",
    )
    .bind(due.job_id)
    .bind(due.claimed_until)
    .bind(state)
    .bind(retry_in.map(|delay| delay.as_secs_f64()))
    .bind(Json(delivery))
    .execute(pool)
    .await?;
    Ok(())
}

/// Gives up the hold without counting an attempt.
pub async fn release(pool: &PgPool, due: &Due) -> sqlx::Result<()> {
    let release = sqlx::query(
        "UPDATE webhooks SET claimed_until = NULL WHERE job_id = $1 AND claimed_until = $2",
    );
    release
        .bind(due.job_id)
        .bind(due.claimed_until)
        .execute(pool)
        .await?;
    Ok(())
}

/// Makes the webhook due again and restarts its retries. It is sent at least a second after the last attempt.
pub async fn resend(pool: &PgPool, job: Uuid) -> sqlx::Result<()> {
    let resend = sqlx::query(
        "UPDATE webhooks
         SET state = 'pending', failures = 0,
             next_attempt_at = greatest(now(), (deliveries -> -1 ->> 'at')::timestamptz + interval '1 second')
         WHERE job_id = $1 AND state <> 'waiting'",
    );
    resend.bind(job).execute(pool).await?;
    Ok(())
}
