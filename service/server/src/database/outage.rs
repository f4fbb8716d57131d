//! Tells a database that is away from one that refuses us, and waits for the first.

use std::time::Duration;

use tokio::time::sleep;

pub const RETRY_INTERVAL: Duration = Duration::from_millis(250);

/// Words of the errors by which PgBouncer refuses us. Its codes do not tell: every error has that of a lost connection.
const POOLER_REFUSALS: [&str; 6] = [
    "authentication failed",
    "no such database",
    "no such user",
    "not allowed",
    "SSL required",
    "unsupported startup parameter",
];

/// Whether the same query may succeed later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    match error {
        sqlx::Error::Database(error) => match error.code().as_deref() {
            Some("08P01") => !POOLER_REFUSALS
                .iter()
                .any(|words| error.message().contains(words)),
            // Connection lost, transaction rolled back, out of resources, shutting down, or a standby.
            Some(code) => ["08", "40", "53", "57", "25006", "25P03"]
                .iter()
                .any(|class| code.starts_with(class)),
            None => false,
        },
        sqlx::Error::Io(_)
        | sqlx::Error::Protocol(_)
        | sqlx::Error::PoolTimedOut
        | sqlx::Error::PoolClosed => true,
        _ => false,
    }
}

pub fn is_disk_full(error: &sqlx::Error) -> bool {
    let code = error.as_database_error().and_then(|error| error.code());
    code.as_deref() == Some("53100")
}

/// Repeats a query for as long as the database is away.
pub async fn persevere<T, F: Future<Output = sqlx::Result<T>>>(
    query: impl Fn() -> F,
) -> sqlx::Result<T> {
    loop {
        match query().await {
            Err(error) if is_outage(&error) => tracing::warn!(%error, "waiting for the database"),
            outcome => return outcome,
        }
        sleep(RETRY_INTERVAL).await;
    }
}
