//! `/docs`: our own page around Swagger UI's script and style sheet.

use std::sync::Arc;

use axum::Router;
use axum::http::header;
use axum::response::{Html, IntoResponse, Redirect, Response};
use axum::routing::get;
use utoipa_swagger_ui::Config;

/// Swagger UI sets styles inline, and keeps its icons in its style sheet.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
                      img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'";

pub fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let page = (
        [(header::CONTENT_SECURITY_POLICY, POLICY)],
        Html(include_str!("assets/docs.html")),
    );
    let mut router = Router::new()
        .route("/docs", get(async || Redirect::to("docs/")))
        .route("/docs/", get(move || std::future::ready(page.clone())));
    for name in ["swagger-ui.css", "swagger-ui-bundle.js"] {
        let file = get(move || async move { swagger_file(name) });
        router = router.route(&format!("/docs/{name}"), file);
    }
    router
}

fn swagger_file(name: &str) -> Response {
    let file = utoipa_swagger_ui::serve(name, Arc::new(Config::default()));
    let file = file.ok().flatten().expect("Swagger UI is built in");
    let encoding = file
        .gzpipped
        .then_some([(header::CONTENT_ENCODING, "gzip")]);
    let content_type = [(header::CONTENT_TYPE, file.content_type)];
    (content_type, encoding, file.bytes).into_response()
}
