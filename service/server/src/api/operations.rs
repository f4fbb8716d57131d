//! Health and metrics, for `serve` and `worker` alike. They need no key, and say nothing of any one job.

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
use crate::store::queue;
use crate::telemetry;

const PROBE_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Operations {
    pub pool: PgPool,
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
}

/// Check that the process is alive
#[utoipa::path(get, path = "/healthz", tag = "operations", security(()),
    responses((status = 200, description = "It is", content_type = "text/plain", body = String, example = "ok\n")))]
async fn get_health() -> &'static str {
    "ok\n"
}

problems!(NotReady: UNAVAILABLE);

/// Check that requests can be served
#[utoipa::path(get, path = "/readyz", tag = "operations", security(()),
    responses(
        (status = 200, description = "They can", content_type = "text/plain", body = String, example = "ok\n"),
        NotReady))]
async fn get_readiness(State(operations): State<Operations>) -> Result<&'static str, Problem> {
    if operations.shutdown.is_cancelled() {
        return Err(UNAVAILABLE.because("the server is stopping"));
    }
    match timeout(PROBE_TIMEOUT, operations.pool.acquire()).await {
        Ok(Ok(_)) => Ok("ok\n"),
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
    telemetry::backlog_measured(backlog.ok().and_then(Result::ok));
    typed(
        "text/plain; version=0.0.4; charset=utf-8",
        operations.metrics.render().into_bytes(),
    )
}
