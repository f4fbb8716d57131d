//! The parts of a result that are served whole.

use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use minthint_report::{Hint, Patch, SourceFile, Statement, SuspiciousLine};
use utoipa::ToSchema;

use super::Api;
use super::extract::{JobPath, OwnJob};
use super::problem::{Common, NoResult, Problem, problems};
use super::result::{JSON, not_finished, typed};
use crate::store::artifacts::{self, Artifact};

/// Declares a route that answers with a stored list, under the list's name.
macro_rules! list_route {
    ($summary:literal, $handler:ident, $path:literal, $part:ident { $field:ident: $item:ident }) => {
        #[derive(ToSchema)]
        #[expect(dead_code, reason = "it describes JSON that is served as it was stored")]
        struct $part {
            $field: Vec<$item>,
        }

        #[utoipa::path(get, path = $path, tag = "results", summary = $summary, params(JobPath),
                    responses((status = 200, description = "The list", body = $part), NoResult, Common))]
        pub async fn $handler(State(api): State<Arc<Api>>, own: OwnJob) -> Result<Response, Problem> {
            named_list(&api, own, Artifact::$part).await
        }
    };
}

list_route!(
    "Get the hints, best first",
    get_hints,
    "/v1/jobs/{id}/hints",
    Hints { hints: Hint }
);
list_route!(
    "Get the patches, best first",
    get_patches,
    "/v1/jobs/{id}/patches",
    Patches { patches: Patch }
);
list_route!(
    "Get the lines, most suspicious first",
    get_localization,
    "/v1/jobs/{id}/localization",
    Localization {
        localization: SuspiciousLine
    }
);
list_route!(
    "Get the statements that were analyzed",
    get_statements,
    "/v1/jobs/{id}/statements",
    Statements {
        statements: Statement
    }
);
list_route!(
    "Get the source files that the result names",
    get_sources,
    "/v1/jobs/{id}/sources",
    Sources {
        sources: SourceFile
    }
);

async fn named_list(api: &Api, own: OwnJob, artifact: Artifact) -> Result<Response, Problem> {
    let list = api.artifact(&own.job, artifact).await?;
    let wrap = move || {
        Ok([
            format!(r#"{{"{}":"#, artifact.name()).into_bytes(),
            list.bytes()?,
            b"}".into(),
        ]
        .concat())
    };
    Ok(typed(JSON, api.unpack(wrap).await?))
}

problems!(NoLog: NOT_FOUND, JOB_NOT_FINISHED);

/// Get the build log
///
/// A job that failed has one too. It is empty if the job never got to its build.
#[utoipa::path(get, path = "/v1/jobs/{id}/log", tag = "results", params(JobPath),
    responses(
        (status = 200, description = "The log", content_type = "text/plain", body = String,
            example = "main.c:4:9: warning: unused variable 'count'\n"),
        NoLog, Common))]
pub async fn get_log(
    State(api): State<Arc<Api>>,
    OwnJob { job, .. }: OwnJob,
) -> Result<Response, Problem> {
    if !job.status.has_ended() {
        return Err(not_finished(job.status));
    }
    let log = artifacts::load(&api.pool, job.id, Artifact::Log).await?;
    let log = api
        .unpack(move || log.map(|log| log.bytes()).transpose())
        .await?;
    Ok(typed("text/plain; charset=utf-8", log.unwrap_or_default()))
}
