//! `GET /v1/jobs`.

use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use minthint_report::{Failure, MAX_LABEL_CHARS, Row};
use serde::{Deserialize, Serialize};
use sqlx::PgPool;
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::Api;
use super::extract::{Query, within};
use super::problem::{BAD_REQUEST, Common, Malformed, Problem};
use super::tables::{CSV, TableQuery};
use crate::store::job::{Job, Status};
use crate::store::jobs::{self, Filter};
use crate::store::{Owner, storable};

const DEFAULT_JOBS: u32 = 50;
pub const MAX_JOBS: u32 = 1000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ListQuery {
    /// Only jobs with this status.
    status: Option<Status>,
    /// Only jobs with exactly this label.
    label: Option<String>,
    /// Only the jobs of exactly this group.
    group: Option<String>,
    /// Only jobs whose label, group or program has this text in it, in any letter case.
    #[param(max_length = 255)]
    search: Option<String>,
    /// The `next` of the page before.
    cursor: Option<Uuid>,
    /// The most jobs to return. Without it, JSON has 50 and CSV has all.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<u32>,
}

#[derive(Serialize, ToSchema)]
pub struct JobPage {
    /// Newest first.
    pub jobs: Vec<Job>,
    /// The `cursor` of the next page; null on the last.
    pub next: Option<Uuid>,
}

/// List your jobs
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(ListQuery, TableQuery),
    responses(
        (status = 200, description = "The jobs",
            content((JobPage = "application/json"), (String = "text/csv"))),
        Malformed, Common))]
pub async fn list_jobs(
    State(api): State<Arc<Api>>,
    owner: Owner,
    Query(query): Query<ListQuery>,
    Query(table): Query<TableQuery>,
) -> Result<Response, Problem> {
    let limit = within("limit", query.limit, 1..=MAX_JOBS)?;
    if query
        .search
        .as_ref()
        .is_some_and(|text| text.chars().count() > MAX_LABEL_CHARS)
    {
        return Err(BAD_REQUEST.because(format!(
            "`search` is longer than the limit of {MAX_LABEL_CHARS} characters"
        )));
    }
    let wanted = |name: Option<String>| {
        let name = name.filter(|name| !name.is_empty())?;
        Some(storable(&name, name.len()))
    };
    let listing = Listing {
        pool: api.pool.clone(),
        filter: Filter {
            owner,
            status: query.status,
            label: wanted(query.label),
            group: wanted(query.group),
            search: wanted(query.search),
        },
    };
    if !table.is_csv() {
        let page = listing.page(query.cursor, limit.unwrap_or(DEFAULT_JOBS));
        return Ok(Json(page.await?).into_response());
    }
    let mut first = listing
        .page(query.cursor, limit.unwrap_or(MAX_JOBS))
        .await?;
    first.next = first.next.filter(|_| limit.is_none());
    Ok(([(CONTENT_TYPE, CSV)], listing.into_csv(first)).into_response())
}

pub struct Listing {
    pub pool: PgPool,
    pub filter: Filter,
}

impl Listing {
    pub async fn page(&self, cursor: Option<Uuid>, limit: u32) -> sqlx::Result<JobPage> {
        let mut jobs = jobs::list(&self.pool, &self.filter, cursor, limit + 1).await?;
        let has_more = jobs.len() > limit as usize;
        jobs.truncate(limit as usize);
        let next = jobs.last().filter(|_| has_more).map(|job| job.id);
        Ok(JobPage { jobs, next })
    }

    /// Later pages are read as the client takes them, so a long list is never in memory whole.
    fn into_csv(self, first: JobPage) -> Body {
        let later = stream::try_unfold((self, first.next), |(listing, cursor)| async move {
            if cursor.is_none() {
                return Ok::<_, sqlx::Error>(None);
            }
            let page = listing.page(cursor, MAX_JOBS).await?;
            let lines = Row::to_more_csv(&rows(page.jobs));
            Ok(Some((lines, (listing, page.next))))
        });
        let first = stream::iter([Ok(Row::to_csv(&rows(first.jobs)))]);
        Body::from_stream(first.chain(later))
    }
}

fn rows(jobs: Vec<Job>) -> Vec<Row> {
    jobs.into_iter().map(row).collect()
}

pub fn row(job: Job) -> Row {
    let error = job
        .error
        .map(|error| Failure::new(&error.code, error.message));
    Row {
        group: job.group,
        id: Some(job.id.to_string()),
        ..Row::new(
            &job.label.unwrap_or(job.program),
            job.status.name(),
            job.summary,
        )
        .with_error(error)
    }
}
