//! API keys. A key is 256 random bits, so a plain hash is enough to keep it secret.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};
use sqlx::PgPool;

use super::Owner;

#[derive(Debug, sqlx::FromRow)]
pub struct Key {
    pub name: String,
    pub created_at: DateTime<Utc>,
    pub revoked_at: Option<DateTime<Utc>>,
}

fn generate() -> String {
    format!("mh_{}", URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()))
}

fn hash(key: &str) -> Vec<u8> {
    Sha256::digest(key).to_vec()
}

/// `None` if an active key has this name.
pub async fn create(pool: &PgPool, name: &str) -> sqlx::Result<Option<String>> {
    let key = generate();
    let insert =
        sqlx::query("INSERT INTO keys (name, hash) VALUES ($1, $2) ON CONFLICT DO NOTHING");
    let created = insert
        .bind(name)
        .bind(hash(&key))
        .execute(pool)
        .await?
        .rows_affected()
        > 0;
    Ok(created.then_some(key))
}

/// `None` if no active key has this name.
pub async fn rotate(pool: &PgPool, name: &str) -> sqlx::Result<Option<String>> {
    let key = generate();
    let rotate = sqlx::query("UPDATE keys SET hash = $2 WHERE name = $1 AND revoked_at IS NULL");
    let outcome = rotate.bind(name).bind(hash(&key)).execute(pool).await?;
    Ok((outcome.rows_affected() > 0).then_some(key))
}

pub async fn list(pool: &PgPool) -> sqlx::Result<Vec<Key>> {
    sqlx::query_as("SELECT name, created_at, revoked_at FROM keys ORDER BY id")
        .fetch_all(pool)
        .await
}

pub async fn revoke(pool: &PgPool, name: &str) -> sqlx::Result<bool> {
    let revoke =
        sqlx::query("UPDATE keys SET revoked_at = now() WHERE name = $1 AND revoked_at IS NULL");
    Ok(revoke.bind(name).execute(pool).await?.rows_affected() > 0)
}

pub async fn owner_of(pool: &PgPool, key: &str) -> sqlx::Result<Option<Owner>> {
    let find = sqlx::query_scalar("SELECT id FROM keys WHERE hash = $1 AND revoked_at IS NULL");
    find.bind(hash(key)).fetch_optional(pool).await
}

pub async fn any_active(pool: &PgPool) -> sqlx::Result<bool> {
    sqlx::query_scalar("SELECT EXISTS (SELECT FROM keys WHERE revoked_at IS NULL)")
        .fetch_one(pool)
        .await
}

/// Revoked keys count: revoking the last one must not open the server.
pub async fn any_created(pool: &PgPool) -> sqlx::Result<bool> {
    sqlx::query_scalar("SELECT EXISTS (SELECT FROM keys)")
        .fetch_one(pool)
        .await
}
