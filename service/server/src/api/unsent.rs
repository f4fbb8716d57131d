//! `POST /v1/unsent`.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::body::{Body, to_bytes};
use axum::extract::State;
use axum::http::StatusCode;
use minthint_report::MAX_LABEL_CHARS;
use serde::Deserialize;
use tokio::time::timeout;
use utoipa::ToSchema;

use super::Api;
use super::problem::{BAD_REQUEST, Common, Problem, UPLOAD_TIMED_OUT, problems};
use crate::store::job::{Job, Status};
use crate::store::{Owner, submission};
use crate::telemetry;

const MAX_REASON_CHARS: usize = 2000;
const MAX_BODY_BYTES: usize = 64 << 10;
const BODY_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct UnsentProgram {
    /// The program's name in its group.
    #[schema(
        min_length = 1,
        max_length = 255,
        pattern = r"^[^\x00]*$",
        example = "submission-18"
    )]
    label: String,
    #[schema(
        min_length = 1,
        max_length = 255,
        pattern = r"^[^\x00]*$",
        example = "grades"
    )]
    group: String,
    /// Why it could not be sent. This becomes the message of the job's error.
    #[schema(
        min_length = 1,
        max_length = 2000,
        pattern = r"^[^\x00]*$",
        example = "`submission-18` is empty"
    )]
    reason: String,
}

problems!(Refused: BAD_REQUEST, UPLOAD_TIMED_OUT, NO_SPACE);

/// Record a program that could not be sent
///
/// Adds a job that has failed with `bad_program`, so that its group has a row for an empty or unreadable entry too.
#[utoipa::path(post, path = "/v1/unsent", tag = "jobs", request_body = UnsentProgram,
    responses((status = 201, description = "The failed job", body = Job), Refused, Common))]
pub async fn record_unsent(
    State(api): State<Arc<Api>>,
    owner: Owner,
    body: Body,
) -> Result<(StatusCode, Json<Job>), Problem> {
    let UnsentProgram {
        label,
        group,
        reason,
    } = read(body).await?;
    check("label", &label, MAX_LABEL_CHARS)?;
    check("group", &group, MAX_LABEL_CHARS)?;
    check("reason", &reason, MAX_REASON_CHARS)?;
    api.storage.check(reason.len() as u64).await??;
    let job = submission::record_unsent(&api.pool, owner, &label, &group, &reason).await?;
    telemetry::job_submitted();
    telemetry::job_ended(Status::Failed);
    Ok((StatusCode::CREATED, Json(job)))
}

async fn read(body: Body) -> Result<UnsentProgram, Problem> {
    let seconds = BODY_TIMEOUT.as_secs();
    let bytes = timeout(BODY_TIMEOUT, to_bytes(body, MAX_BODY_BYTES))
        .await
        .map_err(|_| UPLOAD_TIMED_OUT.because(format!("the body may take {seconds} seconds")))?
        .map_err(|_| {
            BAD_REQUEST.because(format!(
                "the body broke off, or is longer than {MAX_BODY_BYTES} bytes"
            ))
        })?;
    serde_json::from_slice(&bytes).map_err(|error| {
        BAD_REQUEST.because(format!(
            "send a JSON object with `label`, `group` and `reason`: {error}"
        ))
    })
}

fn check(field: &str, text: &str, max_chars: usize) -> Result<(), Problem> {
    if text.is_empty() || text.contains('\0') || text.chars().count() > max_chars {
        return Err(BAD_REQUEST.because(format!(
            "`{field}` must have from 1 to {max_chars} characters, and no NUL"
        )));
    }
    Ok(())
}
