//! A job's result in each format, and reading the artifacts that it is made from.

use std::io;
use std::sync::Arc;

use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use minthint_report::{Analysis, Format, Report};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Api;
use super::extract::{JobPath, OwnJob, Query, no_such_job};
use super::problem::{
    Common, JOB_CANCELLED, JOB_FAILED, JOB_NOT_FINISHED, Malformed, NoResult, Problem,
};
use crate::store::artifacts::{self, Artifact, Stored};
use crate::store::blocking;
use crate::store::job::{Job, Status};

pub const JSON: &str = "application/json";

impl Api {
    /// `None` if the job succeeded without making this artifact.
    pub(super) async fn find_artifact(
        &self,
        job: &Job,
        artifact: Artifact,
    ) -> Result<Option<Stored>, Problem> {
        match (job.status, &job.error) {
            (Status::Succeeded, _) => Ok(artifacts::load(&self.pool, job.id, artifact).await?),
            (Status::Cancelled, _) => Err(JOB_CANCELLED.plain()),
            (_, Some(error)) => Err(JOB_FAILED.because(format!(
                "the job failed ({}): {}",
                error.code, error.message
            ))),
            (status, None) => Err(not_finished(status)),
        }
    }

    /// Reads an artifact that every result has. If it is missing, the job was just deleted.
    pub(super) async fn artifact(&self, job: &Job, artifact: Artifact) -> Result<Stored, Problem> {
        self.find_artifact(job, artifact)
            .await?
            .ok_or_else(no_such_job)
    }

    /// Runs `work`, which unpacks or renders, on a blocking thread so that polls are not held up. Few run at once.
    pub(super) async fn unpack<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> io::Result<T> + Send + 'static,
    ) -> Result<T, Problem> {
        let _turn = self.unpacking.acquire().await;
        Ok(blocking(work).await?)
    }
}

pub fn not_finished(status: Status) -> Problem {
    JOB_NOT_FINISHED.because(format!(
        "the job is {}; poll it with ?wait=SECONDS until it ends",
        status.name()
    ))
}

pub fn typed(content_type: &'static str, body: Vec<u8>) -> Response {
    ([(CONTENT_TYPE, content_type)], body).into_response()
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct FormatQuery {
    /// `json` by default.
    format: Option<Format>,
}

/// A `Report`, unless `format` is `rdjson` or `github`.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "it describes what the formats render")]
enum JsonResult {
    Json(Box<Report>),
    Rdjson(Rdjson),
    Github(GithubReview),
}

/// reviewdog's diagnostic format.
#[derive(Serialize, ToSchema)]
struct Rdjson {
    #[schema(value_type = Vec<Object>)]
    diagnostics: Vec<serde_json::Value>,
}

/// The body of GitHub's request to create a pull-request review.
#[derive(Serialize, ToSchema)]
struct GithubReview {
    event: String,
    body: String,
    #[schema(value_type = Vec<Object>)]
    comments: Vec<serde_json::Value>,
}

/// Get the result
#[utoipa::path(get, path = "/v1/jobs/{id}/result", tag = "results", params(JobPath, FormatQuery),
    responses(
        (status = 200, description = "The result, in the format asked for", content(
            (JsonResult = "application/json"),
            (Object = "application/sarif+json"),
            (String = "text/plain"),
            (String = "text/markdown"),
            (String = "text/x-diff"))),
        Malformed, NoResult, Common))]
pub async fn get_result(
    State(api): State<Arc<Api>>,
    OwnJob { job, .. }: OwnJob,
    Query(query): Query<FormatQuery>,
) -> Result<Response, Problem> {
    let format = query.format.unwrap_or(Format::Json);
    let report = api.artifact(&job, Artifact::Report).await?;
    if format == Format::Json {
        return Ok(typed(JSON, api.unpack(move || report.bytes()).await?));
    }
    let tests = api.artifact(&job, Artifact::Tests).await?;
    let sources = api.artifact(&job, Artifact::Sources).await?;
    let changes = api.artifact(&job, Artifact::Changes).await?;
    let render = move || {
        Ok(format.render(&Analysis {
            report: report.parse()?,
            tests: tests.parse()?,
            sources: sources.parse()?,
            changes: changes.parse()?,
            ..Analysis::default()
        }))
    };
    Ok(typed(format.content_type(), api.unpack(render).await?))
}
