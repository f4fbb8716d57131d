//! Reading, cancelling and deleting jobs. Whatever a user can reach takes the owner.

use std::time::Duration;

use sqlx::PgPool;
use uuid::Uuid;

use super::Owner;
use super::job::{Job, Status, select_jobs};

/// Deleted by one sweep, so that no statement runs long.
const RETENTION_BATCH: i64 = 500;

pub async fn find(pool: &PgPool, owner: Owner, id: Uuid) -> sqlx::Result<Option<Job>> {
    sqlx::query_as(select_jobs!("WHERE id = $1 AND owner = $2"))
        .bind(id)
        .bind(owner)
        .fetch_optional(pool)
        .await
}

/// Newest first: ids are UUIDv7, which sort by time.
pub async fn list(
    pool: &PgPool,
    owner: Owner,
    status: Option<Status>,
    before: Option<Uuid>,
    limit: u32,
) -> sqlx::Result<Vec<Job>> {
    let list = sqlx::query_as(select_jobs!(
        "WHERE id = ANY (ARRAY(
             SELECT id FROM unnest(enum_range(NULL::job_status)) AS wanted, LATERAL (
                 SELECT id FROM jobs WHERE owner = $1 AND status = wanted AND uuid_send(id) < uuid_send($3)
                 ORDER BY uuid_send(id) DESC LIMIT $4) AS newest
             WHERE wanted = coalesce($2, wanted)
             ORDER BY id DESC LIMIT $4))
         ORDER BY id DESC"
    ));
    list.bind(owner)
        .bind(status)
        .bind(before.unwrap_or(Uuid::max()))
        .bind(i64::from(limit))
        .fetch_all(pool)
        .await
}

/// Whether the job had yet to end. Its worker finds out at the next heartbeat.
pub async fn cancel(pool: &PgPool, owner: Owner, id: Uuid) -> sqlx::Result<bool> {
    let cancel = sqlx::query(
        "UPDATE jobs SET status = 'cancelled', stage = NULL, finished_at = now()
         WHERE id = $1 AND owner = $2 AND finished_at IS NULL",
    );
    Ok(cancel
        .bind(id)
        .bind(owner)
        .execute(pool)
        .await?
        .rows_affected()
        > 0)
}

pub async fn delete(pool: &PgPool, owner: Owner, id: Uuid) -> sqlx::Result<bool> {
    let delete = sqlx::query("DELETE FROM jobs WHERE id = $1 AND owner = $2");
    Ok(delete
        .bind(id)
        .bind(owner)
        .execute(pool)
        .await?
        .rows_affected()
        > 0)
}

/// Spares a job whose webhook is still to be delivered.
pub async fn delete_older_than(pool: &PgPool, age: Duration) -> sqlx::Result<u64> {
    let delete = sqlx::query(
        "DELETE FROM jobs WHERE id = ANY (ARRAY(
             SELECT id FROM jobs
             WHERE finished_at < now() - make_interval(secs => $1)
               AND NOT EXISTS (SELECT FROM webhooks WHERE job_id = id AND state = 'pending')
             ORDER BY finished_at LIMIT $2 FOR UPDATE SKIP LOCKED))",
    );
    Ok(delete
        .bind(age.as_secs_f64())
        .bind(RETENTION_BATCH)
        .execute(pool)
        .await?
        .rows_affected())
}
