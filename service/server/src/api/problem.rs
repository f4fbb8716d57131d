//! Every error that the API answers with, as RFC 9457 problems.
//!
//! A problem's detail tells the user what is wrong with the request. What is wrong with the server goes
//! to the log alone, under the request's id.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};

use axum::Json;
use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::openapi::example::ExampleBuilder;
use utoipa::openapi::{ContentBuilder, HeaderBuilder, Ref, RefOr, ResponseBuilder};
use utoipa::{PartialSchema, ToSchema};

use crate::database::{is_disk_full, is_outage};
use crate::storage::Shortage;
use crate::store::storable;
use crate::telemetry;

pub const MEDIA_TYPE: &str = "application/problem+json";
const RETRY_AFTER_SECONDS: u32 = 5;

/// A kind of problem: its status, its stable code, and what it means.
#[derive(Clone, Copy)]
pub struct Kind(u16, &'static str, &'static str);

pub const BAD_REQUEST: Kind = Kind(
    400,
    "bad_request",
    "A parameter, a header or the form is malformed",
);
pub const UNAUTHORIZED: Kind = Kind(
    401,
    "unauthorized",
    "The API key is missing, unknown or revoked",
);
pub const FOREIGN_ORIGIN: Kind = Kind(
    403,
    "foreign_origin",
    "A server without keys answers only its own host",
);
pub const NOT_FOUND: Kind = Kind(
    404,
    "not_found",
    "It does not exist, or belongs to another key",
);
pub const METHOD_NOT_ALLOWED: Kind = Kind(
    405,
    "method_not_allowed",
    "The route does not take this method",
);
pub const UPLOAD_TIMED_OUT: Kind = Kind(
    408,
    "upload_timed_out",
    "The upload stalled or took too long",
);
pub const JOB_NOT_FINISHED: Kind = Kind(409, "job_not_finished", "The job has not ended yet");
pub const JOB_FAILED: Kind = Kind(409, "job_failed", "The job failed, so it has no result");
pub const JOB_CANCELLED: Kind = Kind(
    409,
    "job_cancelled",
    "The job was cancelled, so it has no result",
);
pub const JOB_ENDED: Kind = Kind(409, "job_ended", "The job has already ended");
pub const NO_WEBHOOK: Kind = Kind(409, "no_webhook", "The job was submitted without a webhook");
pub const TOO_LARGE: Kind = Kind(413, "upload_too_large", "The upload is over the limit");
pub const NOT_A_FORM: Kind = Kind(
    415,
    "unsupported_media_type",
    "The body is not multipart/form-data",
);
pub const MISSING_FIELD: Kind = Kind(422, "missing_field", "A required field is missing or empty");
pub const UNKNOWN_FIELD: Kind = Kind(422, "unknown_field", "The form has a field that is unknown");
pub const REPEATED_FIELD: Kind = Kind(422, "repeated_field", "The form has a field twice");
pub const BAD_OPTIONS: Kind = Kind(422, "bad_options", "The options cannot be used");
pub const BAD_WEBHOOK: Kind = Kind(
    422,
    "bad_webhook",
    "The webhook's URL or secret is malformed",
);
pub const WEBHOOK_REFUSED: Kind = Kind(403, "webhook_refused", "Webhooks may not go to this host");
pub const KEY_REUSED: Kind = Kind(
    409,
    "idempotency_key_reused",
    "The key was used for a different request",
);
pub const QUEUE_FULL: Kind = Kind(429, "queue_full", "Too many jobs are waiting");
pub const BUSY: Kind = Kind(
    429,
    "too_many_requests",
    "Too many requests of this kind are open",
);
pub const INTERNAL: Kind = Kind(500, "internal", "The server failed; its log has the cause");
pub const UNAVAILABLE: Kind = Kind(
    503,
    "unavailable",
    "The database is away or full, or the server is stopping",
);
pub const NO_SPACE: Kind = Kind(
    507,
    "insufficient_storage",
    "The server has no space for the upload",
);

/// An error, as in RFC 9457.
#[derive(Debug, Serialize, ToSchema, thiserror::Error)]
#[error("{detail}")]
pub struct Problem {
    /// `urn:minthint:problem:` and the code.
    r#type: String,
    title: &'static str,
    status: u16,
    /// A stable name for the cause.
    code: &'static str,
    /// The cause, and what to do about it.
    detail: String,
}

impl Kind {
    /// The detail may quote the user, so it is cut to length.
    pub fn because(self, detail: impl ToString) -> Problem {
        let Self(status, code, title) = self;
        let detail = storable(&detail.to_string(), 2000);
        Problem {
            r#type: format!("urn:minthint:problem:{code}"),
            title,
            status,
            code,
            detail,
        }
    }

    pub fn plain(self) -> Problem {
        self.because(self.2)
    }
}

fn asks_to_retry(status: u16) -> bool {
    matches!(status, 429 | 503)
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut response = (status, [(CONTENT_TYPE, MEDIA_TYPE)], Json(&self)).into_response();
        if asks_to_retry(self.status) {
            response
                .headers_mut()
                .insert(RETRY_AFTER, RETRY_AFTER_SECONDS.into());
        } else if status == StatusCode::UNAUTHORIZED {
            response
                .headers_mut()
                .insert(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}

impl From<sqlx::Error> for Problem {
    fn from(error: sqlx::Error) -> Self {
        tracing::error!(%error, "a query failed");
        if is_disk_full(&error) {
            UNAVAILABLE.because("the database has no disk space left")
        } else if is_outage(&error) {
            UNAVAILABLE.because("the database is away; try again")
        } else {
            INTERNAL.plain()
        }
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        tracing::error!(%error, "a request failed");
        if matches!(
            error.kind(),
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded
        ) {
            telemetry::refused_for_space();
            return NO_SPACE.because("the server's temporary folder has no space left");
        }
        INTERNAL.plain()
    }
}

impl From<Shortage> for Problem {
    fn from(shortage: Shortage) -> Self {
        tracing::warn!(error = %shortage, "upload refused");
        telemetry::refused_for_space();
        NO_SPACE.because(shortage)
    }
}

/// The specification's responses for these kinds, with an example of each.
pub fn responses(kinds: &[Kind]) -> BTreeMap<String, RefOr<utoipa::openapi::Response>> {
    let describe = |status: u16| {
        let kinds = || kinds.iter().filter(move |kind| kind.0 == status);
        let meanings: Vec<_> = kinds()
            .map(|Kind(_, code, title)| format!("`{code}`: {title}."))
            .collect();
        let examples = kinds().map(|kind| {
            (
                kind.1,
                ExampleBuilder::new().value(Some(serde_json::json!(kind.plain()))),
            )
        });
        let content = ContentBuilder::new()
            .schema(Some(Ref::from_schema_name("Problem")))
            .examples_from_iter(examples);
        let mut response = ResponseBuilder::new()
            .description(meanings.join(" "))
            .content(MEDIA_TYPE, content);
        if asks_to_retry(status) {
            let header = HeaderBuilder::new()
                .schema(Some(u32::schema()))
                .description(Some("Seconds to wait"));
            response = response.header("Retry-After", header.build());
        }
        (status.to_string(), response.build().into())
    };
    kinds.iter().map(|kind| describe(kind.0)).collect()
}

/// Declares a type that stands for these kinds in a handler's `responses`.
macro_rules! problems {
    ($visibility:vis $name:ident: $($kind:ident),*) => {
        $visibility struct $name;

        impl utoipa::IntoResponses for $name {
            fn responses() -> std::collections::BTreeMap<String, utoipa::openapi::RefOr<utoipa::openapi::Response>> {
                $crate::api::problem::responses(&[$($crate::api::problem::$kind),*])
            }
        }
    };
}
pub(super) use problems;

problems!(pub Common: UNAUTHORIZED, FOREIGN_ORIGIN, INTERNAL, UNAVAILABLE);
problems!(pub Malformed: BAD_REQUEST);
problems!(pub NotFound: NOT_FOUND);
problems!(pub Busy: BUSY);
problems!(pub NoResult: NOT_FOUND, JOB_NOT_FINISHED, JOB_FAILED, JOB_CANCELLED);
