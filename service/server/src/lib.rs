//! MintHint's API, pages, queue and workers.
//!
//! All state lives in PostgreSQL, so any number of [`serve`] and [`work`] processes may share one database.
//! Uploads are opaque bytes here: only the sandbox unpacks them.

mod api;
mod database;
mod http;
mod janitor;
pub mod jobs;
pub mod keys;
mod pages;
mod roles;
mod scratch;
mod settings;
mod shutdown;
mod storage;
mod store;
mod telemetry;
mod wakeups;
mod webhook;
mod worker;

pub use database::backup::{back_up, restore};
pub use database::{Database, check_data_folder, try_private_database};
pub use roles::{serve, serve_within, work};
pub use settings::{QueueLimits, ServerSettings, StorageLimits, WorkerSettings};
pub use webhook::TargetPolicy;
