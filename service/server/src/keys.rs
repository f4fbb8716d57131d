//! Managing API keys from the command line, with or without a running server.

use anyhow::{Context, Result, ensure};
use sqlx::PgPool;

use crate::database::{IfAbsent, with_pool};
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
    let key = with_pool(database, IfAbsent::Create, async |pool| {
        store::keys::create(pool, name).await
    })?;
    key.ok_or_else(|| {
        anyhow::anyhow!("a key named `{name}` exists; rotate or revoke it, or choose another name")
    })
}

pub fn list(database: &Database) -> Result<Vec<Key>> {
    with_pool(database, IfAbsent::Create, async |pool| {
        store::keys::list(pool).await
    })
}

pub fn revoke(database: &Database, name: &str) -> Result<()> {
    let revoked = with_pool(database, IfAbsent::Refuse, async |pool| {
        store::keys::revoke(pool, name).await
    })?;
    ensure!(revoked, no_such_key(name));
    Ok(())
}

/// Returns a new key in the place of the named one, which stops working. Its jobs stay with it.
pub fn rotate(database: &Database, name: &str) -> Result<String> {
    let rotate = async |pool: &PgPool| store::keys::rotate(pool, name).await;
    with_pool(database, IfAbsent::Refuse, rotate)?.with_context(|| no_such_key(name))
}

fn no_such_key(name: &str) -> String {
    format!("no active key is named `{name}`; `minthint keys list` shows them")
}
