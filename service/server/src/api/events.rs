//! Following a job as it changes, for server-sent events and `?wait=`.

use std::sync::Arc;

use axum::extract::State;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{StreamExt, future, stream};
use tokio::sync::OwnedSemaphorePermit;

use super::Api;
use super::extract::{JobPath, OwnJob, no_such_job};
use super::problem::{BUSY, Busy, Common, NotFound, Problem};
use crate::database::is_outage;
use crate::store::job::Job;
use crate::store::jobs;
use crate::wakeups::{Subscription, Topic};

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
        let OwnJob { owner, job } = &mut self.own;
        while !job.status.has_ended() && !self.api.shutdown.is_cancelled() {
            match jobs::find(&self.api.pool, *owner, job.id).await {
                Ok(Some(latest)) if latest != *job => {
                    *job = latest;
                    return Ok(true);
                }
                Ok(None) => return Err(no_such_job()),
                Err(error) if !is_outage(&error) => return Err(error.into()),
                _ => {
                    self.api
                        .shutdown
                        .run_until_cancelled(self.changes.next())
                        .await
                }
            };
        }
        Ok(false)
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
        watcher
            .changed()
            .await
            .unwrap_or(false)
            .then(|| (watcher.event(), watcher))
    });
    Ok((
        [("x-accel-buffering", "no")],
        Sse::new(first.chain(rest)).keep_alive(KeepAlive::default()),
    ))
}
