//! Gives each request an id, a log line, its metrics, and the headers that every answer carries.

use std::time::Instant;

use axum::extract::{MatchedPath, Request};
use axum::http::HeaderValue;
use axum::http::header::{CACHE_CONTROL, X_CONTENT_TYPE_OPTIONS};
use axum::middleware::Next;
use axum::response::Response;
use tracing::Instrument;
use uuid::Uuid;

use crate::telemetry;

const REQUEST_ID: &str = "x-request-id";

pub async fn observe(request: Request, next: Next) -> Response {
    let start = Instant::now();
    let given_id = request
        .headers()
        .get(REQUEST_ID)
        .and_then(|id| id.to_str().ok())
        .filter(|id| is_plain(id));
    let request_id = given_id.map_or_else(|| Uuid::new_v4().to_string(), str::to_owned);
    // The log gets the route and not the path, since a user may put anything there, a key included.
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = matched.as_ref().map_or("unmatched", MatchedPath::as_str);
    let job_id = request
        .uri()
        .path()
        .split('/')
        .find_map(|segment| Uuid::try_parse(segment).ok());
    let method = request.method().clone();
    let span = tracing::info_span!(
        "request",
        request_id,
        job_id = job_id.map(tracing::field::display)
    );

    let mut response = next.run(request).instrument(span.clone()).await;

    let (status, time) = (response.status().as_u16(), start.elapsed());
    telemetry::request_answered(route, status, time);
    if !(matches!(route, "/healthz" | "/readyz" | "/metrics") && status == 200) {
        let milliseconds = time.as_micros() as f64 / 1000.0;
        span.in_scope(|| tracing::info!(%method, route, status, milliseconds, "answered"));
    }
    let headers = response.headers_mut();
    if let Ok(id) = HeaderValue::try_from(request_id) {
        headers.insert(REQUEST_ID, id);
    }
    // Logs, diffs and tables are users' text, which a browser must never take for a page.
    headers.insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers
        .entry(CACHE_CONTROL)
        .or_insert(HeaderValue::from_static("no-store"));
    response
}

fn is_plain(id: &str) -> bool {
    (1..=64).contains(&id.len())
        && id
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
}
