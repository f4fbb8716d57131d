//! Managing any key's jobs from the command line, with or without a running server.

use anyhow::Result;
pub use uuid::Uuid;

use crate::Database;
use crate::database::{IfAbsent, with_pool};
use crate::store::all_jobs;
pub use crate::store::all_jobs::{JobOverview, Selection};

/// Newest first.
pub fn list(database: &Database, selection: &Selection, limit: u32) -> Result<Vec<JobOverview>> {
    with_pool(database, IfAbsent::Refuse, async |pool| {
        all_jobs::list(pool, selection, limit).await
    })
}

/// Returns the jobs that had yet to end. Their webhooks are sent.
pub fn cancel(database: &Database, selection: &Selection) -> Result<Vec<Uuid>> {
    with_pool(database, IfAbsent::Refuse, async |pool| {
        all_jobs::cancel(pool, selection).await
    })
}

/// Returns the jobs that were removed, with all their data.
pub fn delete(database: &Database, selection: &Selection) -> Result<Vec<Uuid>> {
    with_pool(database, IfAbsent::Refuse, async |pool| {
        all_jobs::delete(pool, selection).await
    })
}
