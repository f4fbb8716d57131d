//! `GET /v1/mistakes`.

use std::collections::HashSet;
use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use minthint_report::{Row, SharedMistake};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::Api;
use super::extract::Query;
use super::list::{Listing, MAX_JOBS, row};
use super::problem::{Common, Malformed, Problem};
use crate::store::jobs::Filter;
use crate::store::{Owner, blocking, storable};

/// How many of a group's newest jobs are read. The group's page reads the same number.
const MAX_GATHERED: u32 = 20_000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct GroupQuery {
    /// The group's exact name.
    group: String,
}

#[derive(Serialize, ToSchema)]
pub struct GroupMistakes {
    /// The commonest first, and at most 200.
    mistakes: Vec<GroupMistake>,
}

#[derive(Serialize, ToSchema)]
struct GroupMistake {
    /// The commonest fix or compiler error among the jobs, or else how they fail.
    text: String,
    /// What a failing test shows. Null for a compiler error.
    symptom: Option<String>,
    /// At least two, newest first. A job with several mistakes is listed under each.
    jobs: Vec<Uuid>,
}

/// List the mistakes that a group's jobs share
///
/// It reads the group's newest 20,000 jobs. Of those with one label, only the newest counts.
#[utoipa::path(get, path = "/v1/mistakes", tag = "jobs", params(GroupQuery),
    responses((status = 200, description = "The mistakes", body = GroupMistakes), Malformed, Common))]
pub async fn list_mistakes(
    State(api): State<Arc<Api>>,
    owner: Owner,
    Query(GroupQuery { group }): Query<GroupQuery>,
) -> Result<Json<GroupMistakes>, Problem> {
    let listing = Listing {
        pool: api.pool.clone(),
        filter: Filter {
            group: Some(storable(&group, group.len())),
            ..Filter::all_of(owner)
        },
    };
    let (ids, rows) = newest_of_each_label(&listing).await?;
    let shared = blocking(move || SharedMistake::among(&rows)).await;
    let mistakes = shared.into_iter().map(|mistake| GroupMistake {
        text: mistake.text,
        symptom: mistake.symptom,
        jobs: mistake.rows.iter().map(|place| ids[*place]).collect(),
    });
    Ok(Json(GroupMistakes {
        mistakes: mistakes.collect(),
    }))
}

async fn newest_of_each_label(listing: &Listing) -> sqlx::Result<(Vec<Uuid>, Vec<Row>)> {
    let (mut ids, mut rows, mut labels) = (Vec::new(), Vec::new(), HashSet::new());
    let mut cursor = None;
    for _ in 0..MAX_GATHERED / MAX_JOBS {
        let page = listing.page(cursor, MAX_JOBS).await?;
        for job in page.jobs {
            if job.label.clone().is_none_or(|label| labels.insert(label)) {
                ids.push(job.id);
                // Drop the error: a compiler's messages can be long, and the row's `mistake` has the part that we need.
                rows.push(Row {
                    error: None,
                    ..row(job)
                });
            }
        }
        cursor = page.next;
        if cursor.is_none() {
            break;
        }
    }
    Ok((ids, rows))
}
