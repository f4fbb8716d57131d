//! Extractors that refuse with a [`Problem`].

use std::ops::RangeInclusive;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Path};
use axum::http::HeaderValue;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use utoipa::IntoParams;
use uuid::Uuid;

use super::Api;
use super::problem::{BAD_REQUEST, NOT_FOUND, Problem};
use crate::store::job::Job;
use crate::store::{Owner, jobs};

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct JobPath {
    /// The job's id.
    id: Uuid,
}

/// The job that the path names, if it is the caller's.
#[derive(Clone)]
pub struct OwnJob {
    pub owner: Owner,
    pub job: Job,
    /// Kept so that a request that waits can be checked again.
    pub authorization: Option<HeaderValue>,
}

impl OwnJob {
    pub async fn reload(&self, api: &Api) -> Result<Job, Problem> {
        jobs::find(&api.pool, self.owner, self.job.id)
            .await?
            .ok_or_else(no_such_job)
    }
}

impl FromRequestParts<Arc<Api>> for OwnJob {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, api: &Arc<Api>) -> Result<Self, Problem> {
        let owner = Owner::from_request_parts(request, api).await?;
        let Path(JobPath { id }) = Path::from_request_parts(request, api)
            .await
            .map_err(|_| no_such_job())?;
        Ok(Self {
            owner,
            authorization: request.headers.get(AUTHORIZATION).cloned(),
            job: jobs::find(&api.pool, owner, id)
                .await?
                .ok_or_else(no_such_job)?,
        })
    }
}

pub fn no_such_job() -> Problem {
    NOT_FOUND
        .because("there is no such job. It may have been deleted, or submitted with another key")
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct StatementPath {
    /// The `id` of a statement whose status is `analyzed`.
    #[param(example = 1)]
    pub n: u32,
}

impl<S: Send + Sync> FromRequestParts<S> for StatementPath {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Problem> {
        let path = Path::from_request_parts(request, state).await;
        Ok(path
            .map_err(|_| NOT_FOUND.because("a statement is named by its `id`, a number"))?
            .0)
    }
}

pub struct Query<T>(pub T);

impl<S: Send + Sync, T: DeserializeOwned> FromRequestParts<S> for Query<T> {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Problem> {
        let query = axum::extract::Query::try_from_uri(&request.uri).map_err(|rejection| {
            BAD_REQUEST.because(
                rejection
                    .body_text()
                    .replace("Failed to deserialize query string", "bad query"),
            )
        });
        Ok(Self(query?.0))
    }
}

pub fn within(
    name: &str,
    value: Option<u32>,
    range: RangeInclusive<u32>,
) -> Result<Option<u32>, Problem> {
    if value.is_some_and(|value| !range.contains(&value)) {
        return Err(BAD_REQUEST.because(format!(
            "`{name}` must be from {} to {}",
            range.start(),
            range.end()
        )));
    }
    Ok(value)
}
