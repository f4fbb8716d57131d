//! Managing API keys from the command line, with or without a running server.

use anyhow::{Result, ensure};
use sqlx::PgPool;

use crate::database::{Connection, Role};
pub use crate::store::keys::Key;
use crate::{Database, store};

const MAX_NAME_CHARACTERS: usize = 100;

/// Returns the key itself, which is not stored and cannot be shown again.
pub fn create(database: &Database, name: &str) -> Result<String> {
    ensure!(
        !name.trim().is_empty()
            && name.chars().count() <= MAX_NAME_CHARACTERS
            && !name.contains(char::is_control),
        "a key's name is one line of 1 to {MAX_NAME_CHARACTERS} characters"
    );
    let key = with_pool(database, async |pool| store::keys::create(pool, name).await)?;
    key.ok_or_else(|| {
        anyhow::anyhow!("a key named `{name}` exists; revoke it, or choose another name")
    })
}

pub fn list(database: &Database) -> Result<Vec<Key>> {
    with_pool(database, async |pool| store::keys::list(pool).await)
}

pub fn revoke(database: &Database, name: &str) -> Result<()> {
    let revoked = with_pool(database, async |pool| store::keys::revoke(pool, name).await)?;
    ensure!(
        revoked,
        "no active key is named `{name}`; `minthint keys list` shows them"
    );
    Ok(())
}

#[tokio::main(flavor = "current_thread")]
async fn with_pool<T>(
    database: &Database,
    action: impl AsyncFnOnce(&PgPool) -> sqlx::Result<T>,
) -> Result<T> {
    let connection = Connection::open(database, Role::Tool).await?;
    let outcome = action(connection.pool()).await;
    connection.close().await;
    Ok(outcome?)
}
