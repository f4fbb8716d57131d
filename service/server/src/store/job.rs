//! A job, as users see it.

use chrono::{DateTime, Utc};
pub use minthint_report::Summary;
use minthint_report::{Preview, Stage};
use serde::{Deserialize, Serialize};
use sqlx::postgres::PgRow;
use sqlx::types::Json;
use sqlx::{FromRow, Row};
use utoipa::ToSchema;
use uuid::Uuid;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Job {
    pub id: Uuid,
    pub status: Status,
    /// What a running job is doing.
    pub stage: Option<Stage>,
    /// From 0 to 1. It starts again with each attempt.
    pub progress: f64,
    /// The failures and the suspicious code, from when a running job knows them until it ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preview: Option<Preview>,
    /// How many times a worker has taken the job.
    pub attempt: i32,
    /// Why a failed job has no result.
    pub error: Option<JobError>,
    /// The gist of a succeeded job's result.
    pub summary: Option<Summary>,
    /// The name that the job was submitted under.
    pub label: Option<String>,
    /// The name that it shares with the jobs that belong with it.
    pub group: Option<String>,
    /// The file name of the `program` upload.
    pub program: String,
    /// The file name of the `tests` upload; empty if there was none.
    pub tests: String,
    pub created_at: DateTime<Utc>,
    /// When the latest attempt began.
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
    pub webhook: Option<Webhook>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "job_status", rename_all = "snake_case")]
pub enum Status {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl Status {
    pub fn has_ended(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Succeeded => "succeeded",
            Self::Failed => "failed",
            Self::Cancelled => "cancelled",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct JobError {
    /// One of `bad_archive`, `bad_program`, `bad_suite`, `bad_changes`, `bad_options`, `build_failed`,
    /// `klee_unavailable`, `limit_exceeded`, `sandbox_failed`, `worker_lost` and `internal`.
    pub code: String,
    /// The cause, and what to do about it.
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Webhook {
    /// The `webhook-id` header of every delivery.
    pub id: String,
    /// The URL's scheme, host and port. The rest may be secret.
    pub target: String,
    pub state: WebhookState,
    pub next_attempt_at: Option<DateTime<Utc>>,
    /// The latest 20 attempts, oldest first.
    pub deliveries: Vec<Delivery>,
}

impl Webhook {
    pub fn id_for(job: Uuid) -> String {
        format!("msg_{}", job.simple())
    }
}

/// `waiting` until the job ends, then `pending` until it is delivered or given up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "webhook_state", rename_all = "snake_case")]
pub enum WebhookState {
    Waiting,
    Pending,
    Delivered,
    Failed,
}

/// One attempt to deliver a webhook.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Delivery {
    pub at: DateTime<Utc>,
    /// The receiver's HTTP status.
    pub status: Option<u16>,
    /// Why the attempt failed.
    pub error: Option<String>,
}

/// A query whose rows are [`Job`]s, given what follows its `FROM`.
macro_rules! select_jobs {
    ($($rest:expr),+) => {
        concat!(
            "SELECT id, status, stage, progress, attempt, error_code, error_message, summary, program, tests,
                    label, group_name, created_at, started_at, finished_at, target, state, next_attempt_at, deliveries,
                    CASE WHEN status = 'running' THEN preview END AS preview
             FROM jobs LEFT JOIN webhooks ON job_id = id ",
            $($rest),+
        )
    };
}
pub(super) use select_jobs;

impl FromRow<'_, PgRow> for Job {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        let id = row.try_get("id")?;
        let text = |column| row.try_get::<Option<String>, _>(column);
        let webhook = match text("target")? {
            Some(target) => Some(Webhook {
                id: Webhook::id_for(id),
                target,
                state: row.try_get("state")?,
                next_attempt_at: row.try_get("next_attempt_at")?,
                deliveries: row.try_get::<Json<_>, _>("deliveries")?.0,
            }),
            None => None,
        };
        let summary = text("summary")?
            .map(|summary| serde_json::from_str(&summary))
            .transpose();
        Ok(Self {
            id,
            status: row.try_get("status")?,
            // A newer worker may name a stage that this server does not know.
            stage: text("stage")?.and_then(|stage| serde_json::from_value(stage.into()).ok()),
            progress: row.try_get("progress")?,
            preview: text("preview")?.and_then(|preview| serde_json::from_str(&preview).ok()),
            attempt: row.try_get("attempt")?,
            error: text("error_code")?
                .zip(text("error_message")?)
                .map(|(code, message)| JobError { code, message }),
            summary: summary.map_err(|error| sqlx::Error::Decode(error.into()))?,
            label: text("label")?,
            group: text("group_name")?,
            program: row.try_get("program")?,
            tests: row.try_get("tests")?,
            created_at: row.try_get("created_at")?,
            started_at: row.try_get("started_at")?,
            finished_at: row.try_get("finished_at")?,
            webhook,
        })
    }
}
