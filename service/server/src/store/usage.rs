//! How much is stored. Triggers keep the count in `storage_changes`.

use sqlx::PgPool;

/// [`fold`] sums up `storage_changes` once it has this many rows.
const FOLD_ROWS: i64 = 100;

/// All uploads and artifacts, as they are stored.
pub async fn stored_bytes(pool: &PgPool) -> sqlx::Result<u64> {
    let sum = sqlx::query_scalar("SELECT coalesce(sum(bytes), 0)::bigint FROM storage_changes");
    let bytes: i64 = sum.fetch_one(pool).await?;
    Ok(bytes.try_into().unwrap_or(0))
}

/// Replaces the count's rows with their sum, which keeps it quick to read.
pub async fn fold(pool: &PgPool) -> sqlx::Result<()> {
    let fold = sqlx::query(
        "WITH folded AS (
             DELETE FROM storage_changes WHERE id = ANY (ARRAY(
                 SELECT id FROM storage_changes WHERE (SELECT count(*) FROM storage_changes) >= $1
                 FOR UPDATE SKIP LOCKED))
             RETURNING bytes
         )
         INSERT INTO storage_changes (bytes) SELECT sum(bytes) FROM folded HAVING count(*) > 0",
    );
    fold.bind(FOLD_ROWS).execute(pool).await.map(drop)
}

/// Frees the disk space that deleted rows and the write-ahead log take. It needs a superuser.
pub async fn release_space(pool: &PgPool) -> sqlx::Result<()> {
    sqlx::raw_sql("VACUUM upload_chunks, artifacts")
        .execute(pool)
        .await?;
    sqlx::raw_sql("CHECKPOINT").execute(pool).await?;
    // Close idle connections. Each keeps open the log file that it last wrote, so that file's space is not freed.
    let idle = (0..pool.size()).map_while(|_| pool.try_acquire());
    for connection in idle.collect::<Vec<_>>() {
        connection.close().await?;
    }
    Ok(())
}

/// False for a standby, and for a database that its host has made read-only, as some do when it is full.
pub async fn is_writable(pool: &PgPool) -> sqlx::Result<bool> {
    let writable = sqlx::query_scalar("SELECT current_setting('transaction_read_only') = 'off'");
    writable.fetch_one(pool).await
}
