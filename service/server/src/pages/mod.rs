//! The pages: static files that call the API from the browser, with the user's key.

mod docs;

use axum::Router;
use axum::extract::{Path, RawQuery};
use axum::http::header;
use axum::response::Redirect;
use axum::routing::get;
use uuid::Uuid;

/// Nothing comes from another site, and no string can become markup or script.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
                      require-trusted-types-for 'script'";

macro_rules! assets {
    ($($name:literal),* $(,)?) => { &[$((concat!("/assets/", $name), include_str!(concat!("assets/", $name)))),*] };
}

const ASSETS: &[(&str, &str)] = assets![
    "api.js",
    "app.js",
    "base.css",
    "code.js",
    "docs.css",
    "docs.js",
    "dom.js",
    "draft.js",
    "editors.js",
    "example/parking.c",
    "example/tests.json",
    "failures.js",
    "fixes.js",
    "following.js",
    "form-data.js",
    "group.js",
    "home.css",
    "icon.svg",
    "job.css",
    "job.js",
    "jobs.js",
    "key.js",
    "key-dialog.js",
    "leads.js",
    "outcome.js",
    "preview.js",
    "patching.js",
    "picker.js",
    "result.js",
    "routes.js",
    "scrolling.js",
    "source.js",
    "statements.js",
    "submit.js",
    "suspicion.js",
    "tar.js",
    "uploads.js",
];

/// `/`, `/jobs/{id}`, `/docs` and `/assets/`. They hold nobody's data, so they need no key.
pub fn router<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let index = ("/", include_str!("assets/index.html"));
    ASSETS.iter().copied().chain([index]).fold(
        docs::router().route("/jobs/{id}", get(to_job)),
        |router, (path, content)| {
            let headers = [
                (header::CONTENT_TYPE, content_type(path)),
                (header::CONTENT_SECURITY_POLICY, POLICY),
                (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
                (header::CACHE_CONTROL, "no-cache"),
            ];
            router.route(path, get(move || async move { (headers, content) }))
        },
    )
}

/// The query goes into the fragment, where the page looks for a file and a line.
async fn to_job(Path(id): Path<Uuid>, RawQuery(query): RawQuery) -> Redirect {
    let query = query.map(|query| format!("?{query}")).unwrap_or_default();
    Redirect::to(&format!("../#/jobs/{id}{query}"))
}

fn content_type(path: &str) -> &'static str {
    match path.rsplit_once('.').map(|(_, extension)| extension) {
        None => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some(_) => "text/plain; charset=utf-8",
    }
}
