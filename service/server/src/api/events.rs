//! Following a job as it changes, for server-sent events and `?wait=`.

use std::sync::Arc;

use axum::extract::State;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{StreamExt, future, stream};
use serde_json::json;
use tokio::sync::OwnedSemaphorePermit;

use super::extract::{JobPath, OwnJob, no_such_job};
use super::problem::{BUSY, Busy, Common, NotFound, Problem, UNAUTHORIZED};
use super::{Api, access};
use crate::database::is_outage;
use crate::store::job::{Job, Status};
use crate::store::jobs;
use crate::wakeups::{Subscription, Topic};

enum News {
    Changed,
    Deleted,
    /// The caller's key has stopped working.
    Revoked,
    /// The job has ended, or the server is stopping.
    Over,
}

/// Holds no database connection while it waits.
pub struct Watcher {
    api: Arc<Api>,
    own: OwnJob,
    changes: Subscription,
    _slot: OwnedSemaphorePermit,
}

impl Watcher {
    pub fn new(api: Arc<Api>, own: OwnJob) -> Result<Self, Problem> {
        let slot = api.watchers.clone().try_acquire_owned();
        let slot = slot.map_err(|_| {
            BUSY.because("too many requests are waiting on jobs; poll without `wait`")
        })?;
        Ok(Self {
            changes: api.wakeups.subscribe(Topic::Job(own.job.id)),
            api,
            own,
            _slot: slot,
        })
    }

    pub fn job(&self) -> &Job {
        &self.own.job
    }

    /// Waits for a change, through any outage. False if the job has ended or the server is stopping.
    pub async fn changed(&mut self) -> Result<bool, Problem> {
        match self.next().await? {
            News::Changed => Ok(true),
            News::Over => Ok(false),
            News::Deleted => Err(no_such_job()),
            News::Revoked => {
                Err(UNAUTHORIZED.because("the request's access was revoked while it waited"))
            }
        }
    }

    async fn next(&mut self) -> sqlx::Result<News> {
        while !self.job().status.has_ended() && !self.api.shutdown.is_cancelled() {
            match self.look().await {
                Ok(Some(news)) => return Ok(news),
                Err(error) if !is_outage(&error) => return Err(error),
                _ => {
                    self.api
                        .shutdown
                        .run_until_cancelled(self.changes.next())
                        .await
                }
            };
        }
        Ok(News::Over)
    }

    async fn look(&mut self) -> sqlx::Result<Option<News>> {
        let OwnJob {
            owner,
            job,
            authorization,
        } = &mut self.own;
        let latest = jobs::find(&self.api.pool, *owner, job.id).await?;
        // Check the key after reading the job, so that the caller learns nothing that happened after a revocation.
        if !access::still_holds(&self.api, authorization.as_ref()).await? {
            return Ok(Some(News::Revoked));
        }
        Ok(match latest {
            None => Some(News::Deleted),
            Some(latest) if latest == *job => None,
            Some(latest) => {
                *job = latest;
                Some(News::Changed)
            }
        })
    }

    async fn next_event(&mut self) -> Option<Result<Event, axum::Error>> {
        let news = self
            .next()
            .await
            .inspect_err(|error| tracing::error!(%error, "a query failed"));
        match news.ok()? {
            News::Changed => Some(self.event()),
            News::Deleted => {
                // Report a deleted job as cancelled: deleting stopped it, and clients know that status as an end.
                (self.own.job.status, self.own.job.stage) = (Status::Cancelled, None);
                let mut job = json!(self.job());
                job["deleted"] = true.into();
                Some(Event::default().event("end").json_data(job))
            }
            News::Over | News::Revoked => None,
        }
    }

    fn event(&self) -> Result<Event, axum::Error> {
        Event::default()
            .event(if self.job().status.has_ended() {
                "end"
            } else {
                "progress"
            })
            .json_data(self.job())
    }
}

/// Follow a job's progress
///
/// Server-sent events whose data is the job: `progress` at once and at each change, and `end` last.
/// A job that is deleted ends as `cancelled`, with `"deleted": true`.
/// If the stream closes without `end`, connect again.
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(JobPath),
    responses(
        (status = 200, description = "The events", content_type = "text/event-stream", body = Value,
            example = "event: progress\ndata: {\"status\":\"running\",\"stage\":\"rank\",\"progress\":0.6}\n\n"),
        NotFound, Busy, Common))]
pub async fn get_events(
    State(api): State<Arc<Api>>,
    own: OwnJob,
) -> Result<impl IntoResponse, Problem> {
    let watcher = Watcher::new(api, own)?;
    let first = stream::once(future::ready(watcher.event()));
    let rest = stream::unfold(watcher, |mut watcher| async move {
        Some((watcher.next_event().await?, watcher))
    });
    Ok((
        [("x-accel-buffering", "no")],
        Sse::new(first.chain(rest)).keep_alive(KeepAlive::default()),
    ))
}
