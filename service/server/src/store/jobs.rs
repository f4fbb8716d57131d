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

/// Which jobs to list.
pub struct Filter {
    pub owner: Owner,
    pub status: Option<Status>,
    pub label: Option<String>,
    pub group: Option<String>,
    /// A part of the label, the group or the program's name.
    pub search: Option<String>,
}

impl Filter {
    pub fn all_of(owner: Owner) -> Self {
        Self {
            owner,
            status: None,
            label: None,
            group: None,
            search: None,
        }
    }
}

/// `$7` is the search in lower case, and `$8` in upper case. SQL's `lower` knows only ASCII in some locales.
macro_rules! fits_search {
    () => {
        " AND ($7 IS NULL OR strpos(translate(concat_ws(' ', label, group_name, program), $8, $7), $7) > 0) "
    };
}

/// `text` in another case. A letter such as `ß`, which would become two, stays, so that the length does not change.
fn in_case<Letters: ExactSizeIterator<Item = char>>(
    text: &str,
    case: fn(char) -> Letters,
) -> String {
    let convert = |letter| match case(letter) {
        mut letters if letters.len() == 1 => letters.next().unwrap_or(letter),
        _ => letter,
    };
    text.chars().map(convert).collect()
}

/// Newest first: ids are UUIDv7, which sort by time.
pub async fn list(
    pool: &PgPool,
    filter: &Filter,
    before: Option<Uuid>,
    limit: u32,
) -> sqlx::Result<Vec<Job>> {
    // One SQL statement for each index. A single statement for all filters would get a plan that uses no index.
    let list = match (&filter.label, &filter.group) {
        (None, None) => sqlx::query_as(select_jobs!(
            "WHERE id = ANY (ARRAY(
                 SELECT id FROM unnest(enum_range(NULL::job_status)) AS wanted, LATERAL (
                     SELECT id FROM jobs WHERE owner = $1 AND status = wanted AND uuid_send(id) < uuid_send($3)",
            fits_search!(),
            "        ORDER BY uuid_send(id) DESC LIMIT $4) AS newest
                 WHERE wanted = coalesce($2, wanted)
                 ORDER BY id DESC LIMIT $4))
             ORDER BY id DESC"
        )),
        (None, Some(_)) => sqlx::query_as(select_jobs!(
            "WHERE owner = $1 AND group_name = $6 AND uuid_send(id) < uuid_send($3)
               AND ($2 IS NULL OR status = $2)",
            fits_search!(),
            "ORDER BY uuid_send(id) DESC LIMIT $4"
        )),
        (Some(_), _) => sqlx::query_as(select_jobs!(
            "WHERE owner = $1 AND label = $5 AND uuid_send(id) < uuid_send($3)
               AND ($2 IS NULL OR status = $2) AND ($6 IS NULL OR group_name = $6)",
            fits_search!(),
            "ORDER BY uuid_send(id) DESC LIMIT $4"
        )),
    };
    let search = filter.search.as_deref();
    list.bind(filter.owner)
        .bind(filter.status)
        .bind(before.unwrap_or(Uuid::max()))
        .bind(i64::from(limit))
        .bind(&filter.label)
        .bind(&filter.group)
        .bind(search.map(|text| in_case(text, char::to_lowercase)))
        .bind(search.map(|text| in_case(text, char::to_uppercase)))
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
