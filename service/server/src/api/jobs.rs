//! Polling, cancelling and deleting jobs.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use tokio::time::timeout;
use utoipa::IntoParams;

use super::Api;
use super::events::Watcher;
use super::extract::{JobPath, OwnJob, Query, no_such_job, within};
use super::problem::{
    Busy, Common, JOB_ENDED, JOB_NOT_FINISHED, Malformed, NO_WEBHOOK, NotFound, Problem, problems,
};
use crate::store::job::{Job, Status};
use crate::store::{jobs, outbox};
use crate::telemetry;
use crate::wakeups::Topic;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct WaitQuery {
    /// Hold the answer until the job ends, for at most this many seconds.
    #[param(maximum = 3600)]
    wait: Option<u32>,
}

/// Poll a job
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(JobPath, WaitQuery),
    responses((status = 200, description = "The job", body = Job), Malformed, NotFound, Busy, Common))]
pub async fn get_job(
    State(api): State<Arc<Api>>,
    own: OwnJob,
    Query(query): Query<WaitQuery>,
) -> Result<Json<Job>, Problem> {
    let wait = within("wait", query.wait, 0..=3600)?.unwrap_or(0);
    if wait == 0 || own.job.status.has_ended() {
        return Ok(Json(own.job));
    }
    let mut watcher = Watcher::new(api, own)?;
    let until_ended = async {
        while watcher.changed().await? {}
        Ok::<_, Problem>(())
    };
    timeout(Duration::from_secs(wait.into()), until_ended)
        .await
        .unwrap_or(Ok(()))?;
    Ok(Json(watcher.job().clone()))
}

problems!(NotCancellable: NOT_FOUND, JOB_ENDED);

/// Cancel a job
///
/// A running job's processes end within about a second. Cancelling twice does no harm.
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(JobPath),
    responses((status = 200, description = "The cancelled job", body = Job), NotCancellable, Common))]
pub async fn cancel_job(State(api): State<Arc<Api>>, own: OwnJob) -> Result<Json<Job>, Problem> {
    if jobs::cancel(&api.pool, own.owner, own.job.id).await? {
        telemetry::job_ended(Status::Cancelled);
    }
    match own.reload(&api).await? {
        job if job.status == Status::Cancelled => Ok(Json(job)),
        job => Err(JOB_ENDED.because(format!("the job has already {}", job.status.name()))),
    }
}

/// Delete a job
///
/// Stops it if it is running, and removes all its data. No webhook follows.
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", params(JobPath),
    responses((status = 204, description = "The job is gone"), NotFound, Common))]
pub async fn delete_job(State(api): State<Arc<Api>>, own: OwnJob) -> Result<StatusCode, Problem> {
    let deleted = jobs::delete(&api.pool, own.owner, own.job.id).await?;
    deleted
        .then_some(StatusCode::NO_CONTENT)
        .ok_or_else(no_such_job)
}

problems!(NotResendable: NOT_FOUND, NO_WEBHOOK, JOB_NOT_FINISHED);

/// Send a job's webhook again
///
/// It has the same `webhook-id` and body as before, and its retries start afresh.
#[utoipa::path(post, path = "/v1/jobs/{id}/webhook/resend", tag = "jobs", params(JobPath),
    responses((status = 202, description = "The webhook is due", body = Job), NotResendable, Common))]
pub async fn resend_webhook(
    State(api): State<Arc<Api>>,
    own: OwnJob,
) -> Result<(StatusCode, Json<Job>), Problem> {
    if own.job.webhook.is_none() {
        return Err(NO_WEBHOOK.plain());
    }
    if !own.job.status.has_ended() {
        return Err(JOB_NOT_FINISHED.because("the webhook is first sent when the job ends"));
    }
    outbox::resend(&api.pool, own.job.id).await?;
    let job = own.reload(&api).await?;
    api.wakeups.wake(Topic::Outbox);
    Ok((StatusCode::ACCEPTED, Json(job)))
}
