//! Health and metrics, for `serve` and `worker` alike. They need no key, and say nothing of any one job.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::State;
use axum::response::Response;
use metrics_exporter_prometheus::PrometheusHandle;
use sqlx::PgPool;
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::problem::{Problem, UNAVAILABLE, problems};
use super::result::typed;
use crate::storage::Storage;
use crate::store::{blocking, queue, usage};
use crate::worker::Health;
use crate::{scratch, telemetry};

const PROBE_TIMEOUT: Duration = Duration::from_secs(2);
/// `/readyz` reports the server as full when an upload of this size would not fit.
const SMALL_UPLOAD_BYTES: u64 = 256 << 10;

#[derive(Clone)]
pub struct Operations {
    pub pool: PgPool,
    /// `None` in a process that takes no uploads.
    pub storage: Option<Arc<Storage>>,
    /// `None` in a process that runs no jobs.
    pub worker_health: Option<Arc<Health>>,
    pub metrics: PrometheusHandle,
    pub shutdown: CancellationToken,
}

impl Operations {
    pub(super) fn routes() -> OpenApiRouter<Self> {
        OpenApiRouter::new()
            .routes(routes!(get_health))
            .routes(routes!(get_readiness))
            .routes(routes!(get_metrics))
    }

    pub fn router(self) -> OpenApiRouter {
        Self::routes().with_state(self)
    }

    /// Why a job could not be stored now, if it could not.
    async fn obstacle(&self) -> sqlx::Result<Option<String>> {
        if !usage::is_writable(&self.pool).await? {
            return Ok(Some("the database is read-only".to_owned()));
        }
        let Some(storage) = &self.storage else {
            return Ok(None);
        };
        if let Err(fault) = blocking(|| scratch::check(0)).await {
            return Ok(Some(fault.to_string()));
        }
        let fits = storage.check(SMALL_UPLOAD_BYTES).await?;
        Ok(fits.err().map(|shortage| shortage.to_string()))
    }
}

/// Check that the process is alive
#[utoipa::path(get, path = "/healthz", tag = "operations", security(()),
    responses((status = 200, description = "It is", content_type = "text/plain", body = String, example = "ok\n")))]
async fn get_health() -> &'static str {
    "ok\n"
}

problems!(NotReady: UNAVAILABLE);

/// Check that requests can be served
///
/// They can while the database takes writes and has space for a small job, and any workers of this process
/// are well.
#[utoipa::path(get, path = "/readyz", tag = "operations", security(()),
    responses(
        (status = 200, description = "They can", content_type = "text/plain", body = String, example = "ok\n"),
        NotReady))]
async fn get_readiness(State(operations): State<Operations>) -> Result<&'static str, Problem> {
    if operations.shutdown.is_cancelled() {
        return Err(UNAVAILABLE.because("the server is stopping"));
    }
    if let Some(fault) = operations.worker_health.as_deref().and_then(Health::fault) {
        return Err(UNAVAILABLE.because(format!("the worker takes no jobs: {fault}")));
    }
    match timeout(PROBE_TIMEOUT, operations.obstacle()).await {
        Ok(Ok(None)) => Ok("ok\n"),
        Ok(Ok(Some(obstacle))) => Err(UNAVAILABLE.because(obstacle)),
        _ => Err(UNAVAILABLE.because("the database does not answer")),
    }
}

problems!(Foreign: FOREIGN_ORIGIN);

/// Get Prometheus metrics
#[utoipa::path(get, path = "/metrics", tag = "operations", security(()),
    responses(
        (status = 200, description = "The metrics", content_type = "text/plain", body = String,
            example = "# TYPE minthint_jobs_queued gauge\nminthint_jobs_queued 3\n"),
        Foreign))]
async fn get_metrics(State(operations): State<Operations>) -> Response {
    let backlog = timeout(PROBE_TIMEOUT, queue::backlog(&operations.pool)).await;
    let backlog = backlog.ok().and_then(Result::ok);
    if let Some(storage) = operations.storage.filter(|_| backlog.is_some())
        && let Ok(Ok(space)) = timeout(PROBE_TIMEOUT, storage.measure()).await
    {
        telemetry::space_measured(&space);
    }
    telemetry::backlog_measured(backlog);
    typed(
        "text/plain; version=0.0.4; charset=utf-8",
        operations.metrics.render().into_bytes(),
    )
}
