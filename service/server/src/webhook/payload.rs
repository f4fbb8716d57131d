//! What a webhook says. It is made from a job that has ended, so every attempt says the same.

use chrono::{DateTime, Utc};
use minthint_report::{Hint, HintKind, Outcome, TestCounts};
use serde::{Deserialize, Serialize};
use sqlx::PgPool;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::store::artifacts::{self, Artifact};
use crate::store::job::{Job, JobError, Status};
use crate::store::outbox::Due;
use crate::store::{blocking, jobs, storable};

const MAX_HINTS: usize = 5;
const MAX_BODY_BYTES: usize = 20_000;
/// JSON escapes a byte as at most six, so a text of this length always fits the body.
const MAX_TEXT_BYTES: usize = 2_000;

/// The body of the webhook that is sent when a job ends.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct WebhookEvent {
    /// `job.succeeded`, `job.failed` or `job.cancelled`.
    r#type: String,
    /// When the job ended.
    timestamp: DateTime<Utc>,
    data: EndedJob,
}

#[derive(Serialize, Deserialize, ToSchema)]
struct EndedJob {
    id: Uuid,
    status: Status,
    error: Option<JobError>,
    outcome: Option<Outcome>,
    tests: Option<TestCounts>,
    /// Whether a patch passes every test.
    repaired: bool,
    /// The first five.
    hints: Vec<LeadingHint>,
    links: Links,
}

#[derive(Serialize, Deserialize, ToSchema)]
struct LeadingHint {
    rank: u32,
    file: String,
    line: u32,
    end_line: u32,
    kind: HintKind,
    text: String,
    score: f64,
    patch: Option<u32>,
}

/// All but `page` need the key that submitted the job.
#[derive(Serialize, Deserialize, ToSchema)]
struct Links {
    job: String,
    result: String,
    log: String,
    page: String,
}

impl WebhookEvent {
    /// `None` if the job has been deleted.
    pub async fn load(pool: &PgPool, due: &Due) -> sqlx::Result<Option<Self>> {
        let Some(job) = jobs::find(pool, due.owner, due.job_id).await? else {
            return Ok(None);
        };
        let hints = match artifacts::load(pool, job.id, Artifact::Hints).await? {
            Some(stored) => blocking(move || stored.parse()).await?,
            None => Vec::new(),
        };
        Ok(Some(Self::new(job, hints, &due.public_url)))
    }

    fn new(job: Job, hints: Vec<Hint>, public_url: &str) -> Self {
        let Job {
            id,
            status,
            summary,
            ..
        } = job;
        let hints = hints.into_iter().take(MAX_HINTS).map(|hint| {
            let Hint {
                rank,
                file,
                line,
                end_line,
                kind,
                text,
                score,
                patch,
                ..
            } = hint;
            LeadingHint {
                rank,
                file,
                line,
                end_line,
                kind,
                text: storable(&text, MAX_TEXT_BYTES),
                score,
                patch,
            }
        });
        let link = |part| format!("{public_url}/v1/jobs/{id}{part}");
        let data = EndedJob {
            id,
            status,
            error: job.error.map(|error| JobError {
                message: storable(&error.message, MAX_TEXT_BYTES),
                ..error
            }),
            outcome: summary.as_ref().map(|summary| summary.outcome),
            tests: summary.as_ref().map(|summary| summary.tests),
            repaired: summary.is_some_and(|summary| summary.repaired),
            hints: hints.collect(),
            links: Links {
                job: link(""),
                result: link("/result"),
                log: link("/log"),
                page: format!("{public_url}/jobs/{id}"),
            },
        };
        Self {
            r#type: format!("job.{}", status.name()),
            timestamp: job.finished_at.unwrap_or(job.created_at),
            data,
        }
    }

    /// Drops the last hints if the body would be too long.
    pub fn body(mut self) -> String {
        loop {
            let body = serde_json::json!(self).to_string();
            if body.len() < MAX_BODY_BYTES || self.data.hints.pop().is_none() {
                return body;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::api::example;

    #[test]
    fn long_hints_are_cut_and_dropped_to_keep_the_body_small() {
        let mut hint = example("Report")["hints"][0].clone();
        hint["text"] = json!("\u{1}".repeat(50_000));
        let hints = serde_json::from_value(Value::Array(vec![hint; 9])).unwrap();
        let body = WebhookEvent::new(
            serde_json::from_value(example("Job")).unwrap(),
            hints,
            "http://server",
        )
        .body();
        assert!(body.len() < MAX_BODY_BYTES);
        assert_eq!(
            serde_json::from_str::<WebhookEvent>(&body)
                .unwrap()
                .data
                .hints
                .len(),
            1
        );
    }
}
