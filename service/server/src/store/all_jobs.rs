//! Every key's jobs, for the operator. No route reaches these queries.

use chrono::{DateTime, Utc};
use sqlx::PgPool;
use uuid::Uuid;

/// Which jobs are meant. A part that is `None` does not narrow it.
#[derive(Default)]
pub struct Selection {
    pub ids: Option<Vec<Uuid>>,
    /// The name of the key that submitted them, active or revoked.
    pub key: Option<String>,
    pub status: Option<String>,
}

#[derive(Debug, sqlx::FromRow)]
pub struct JobOverview {
    pub id: Uuid,
    pub status: String,
    /// `None` for a job that was submitted without a key.
    pub key: Option<String>,
    /// The worker of the latest attempt.
    pub worker: Option<String>,
    pub program: String,
    pub created_at: DateTime<Utc>,
}

/// A statement about the jobs of a [`Selection`], whose parts are bound first.
macro_rules! on_selected {
    ($selection:expr, $before:literal, $after:literal) => {
        sqlx::query_as(concat!(
            $before,
            " WHERE ($1::uuid[] IS NULL OR id = ANY ($1))
                AND ($2::text IS NULL OR owner IN (SELECT id FROM keys WHERE name = $2))
                AND ($3::text IS NULL OR status::text = $3) ",
            $after
        ))
        .bind(&$selection.ids)
        .bind(&$selection.key)
        .bind(&$selection.status)
    };
}

/// Newest first.
pub async fn list(
    pool: &PgPool,
    selection: &Selection,
    limit: u32,
) -> sqlx::Result<Vec<JobOverview>> {
    let list = on_selected!(
        selection,
        "SELECT id, status::text, (SELECT name FROM keys WHERE keys.id = owner) AS key, worker, program, created_at
         FROM jobs",
        "ORDER BY id DESC LIMIT $4"
    );
    list.bind(i64::from(limit)).fetch_all(pool).await
}

/// Returns those that had yet to end.
pub async fn cancel(pool: &PgPool, selection: &Selection) -> sqlx::Result<Vec<Uuid>> {
    let cancel = on_selected!(
        selection,
        "UPDATE jobs SET status = 'cancelled', stage = NULL, finished_at = now()",
        "AND finished_at IS NULL RETURNING id"
    );
    Ok(ids(cancel.fetch_all(pool).await?))
}

pub async fn delete(pool: &PgPool, selection: &Selection) -> sqlx::Result<Vec<Uuid>> {
    let delete = on_selected!(selection, "DELETE FROM jobs", "RETURNING id");
    Ok(ids(delete.fetch_all(pool).await?))
}

fn ids(rows: Vec<(Uuid,)>) -> Vec<Uuid> {
    rows.into_iter().map(|(id,)| id).collect()
}
