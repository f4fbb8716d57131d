//! The HTTP API. `openapi.yaml` is generated from the handlers that are registered here.

mod access;
mod body;
mod events;
mod extract;
mod form;
mod form_schema;
mod jobs;
mod list;
mod mistakes;
mod observe;
mod operations;
mod parts;
mod problem;
mod result;
mod specification;
mod submit;
mod tables;
mod unsent;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::response::IntoResponse;
use axum::{Router, middleware};
use sqlx::PgPool;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tower_http::catch_panic::CatchPanicLayer;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::storage::Storage;
use crate::wakeups::Wakeups;
use crate::{ServerSettings, pages};
pub use operations::Operations;
use problem::{INTERNAL, METHOD_NOT_ALLOWED, NOT_FOUND};
#[cfg(test)]
pub use specification::example;

const MAX_WATCHERS: usize = 2048;
const MAX_UPLOADS: usize = 128;
/// Below the pool's size, so that polling always finds a connection.
const MAX_STORING: usize = 4;
const MAX_UNPACKING: usize = 4;

/// What the handlers share.
pub struct Api {
    pool: PgPool,
    wakeups: Wakeups,
    storage: Arc<Storage>,
    shutdown: CancellationToken,
    settings: ServerSettings,
    address: SocketAddr,
    upload_bytes: u64,
    /// Requests that wait on a job.
    watchers: Arc<Semaphore>,
    /// Forms on their way to temporary files.
    uploads: Semaphore,
    /// Submissions on their way to the database.
    storing: Semaphore,
    /// Artifacts on their way to answers.
    unpacking: Semaphore,
}

impl Api {
    pub fn new(
        operations: &Operations,
        wakeups: Wakeups,
        storage: Arc<Storage>,
        settings: ServerSettings,
        address: SocketAddr,
        upload_bytes: u64,
    ) -> Self {
        Self {
            pool: operations.pool.clone(),
            wakeups,
            storage,
            shutdown: operations.shutdown.clone(),
            settings,
            address,
            upload_bytes,
            watchers: Arc::new(Semaphore::new(MAX_WATCHERS)),
            uploads: Semaphore::new(MAX_UPLOADS),
            storing: Semaphore::new(MAX_STORING),
            unpacking: Semaphore::new(MAX_UNPACKING),
        }
    }
}

fn job_routes() -> OpenApiRouter<Arc<Api>> {
    OpenApiRouter::new()
        .routes(routes!(submit::submit_job, list::list_jobs))
        .routes(routes!(unsent::record_unsent))
        .routes(routes!(mistakes::list_mistakes))
        .routes(routes!(jobs::get_job, jobs::delete_job))
        .routes(routes!(jobs::cancel_job))
        .routes(routes!(jobs::resend_webhook))
        .routes(routes!(events::get_events))
        .routes(routes!(result::get_result))
        .routes(routes!(parts::get_hints))
        .routes(routes!(parts::get_patches))
        .routes(routes!(parts::get_localization))
        .routes(routes!(parts::get_statements))
        .routes(routes!(parts::get_sources))
        .routes(routes!(parts::get_log))
        .routes(routes!(tables::get_tests))
        .routes(routes!(tables::get_transformer))
        .routes(routes!(tables::get_correlations))
}

pub fn router(api: Arc<Api>, operations: Operations) -> Router {
    Router::from(job_routes().with_state(api.clone()))
        .merge(operations.router())
        .merge(specification::router())
        .merge(pages::router())
        .fallback(async || NOT_FOUND.because("there is no such route; /docs lists them"))
        .method_not_allowed_fallback(async || METHOD_NOT_ALLOWED.plain())
        .layer(middleware::from_fn_with_state(
            api,
            access::refuse_foreign_pages,
        ))
        .layer(middleware::map_request(body::linger))
        .layer(CatchPanicLayer::custom(|_| {
            INTERNAL.plain().into_response()
        }))
        .layer(middleware::from_fn(observe::observe))
}
