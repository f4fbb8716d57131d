//! The evidence behind a result: test verdicts, state transformers and correlations.

use std::ops::Range;
use std::sync::Arc;

use axum::extract::State;
use axum::response::Response;
use minthint_report::{Correlations, TestVerdict, Transformer, TransformerRow, Verdict};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::Api;
use super::extract::{JobPath, OwnJob, Query, StatementPath, within};
use super::problem::{Common, Malformed, NOT_FOUND, NoResult, Problem};
use super::result::{JSON, typed};
use crate::store::artifacts::{Artifact, BLOCK_ROWS, TransformerHead};

pub const CSV: &str = "text/csv; charset=utf-8";
const DEFAULT_ROWS: usize = 1000;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct PageQuery {
    /// How many items to skip: the `next` of the page before.
    #[param(maximum = 1_000_000_000)]
    offset: Option<u32>,
    /// The most items to return.
    #[param(minimum = 1, maximum = 100_000)]
    limit: Option<u32>,
}

impl PageQuery {
    fn select(&self, total: usize, default_limit: usize) -> Result<Range<usize>, Problem> {
        let start =
            total.min(within("offset", self.offset, 0..=1_000_000_000)?.unwrap_or(0) as usize);
        let limit =
            within("limit", self.limit, 1..=100_000)?.map_or(default_limit, |limit| limit as usize);
        Ok(start..total.min(start + limit))
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct TableQuery {
    /// `json` by default.
    #[param(inline)]
    format: Option<TableFormat>,
}

impl TableQuery {
    pub fn is_csv(&self) -> bool {
        self.format == Some(TableFormat::Csv)
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
enum TableFormat {
    Json,
    Csv,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct VerdictQuery {
    /// Only tests with this verdict.
    verdict: Option<Verdict>,
}

#[derive(Serialize, ToSchema)]
struct TestPage {
    tests: Vec<TestVerdict>,
    /// On all pages together.
    total: usize,
    /// The `offset` of the next page; null on the last.
    next: Option<usize>,
}

/// Get each test's verdict
///
/// Failing tests come with their input, and their expected and actual output. Without `limit`, every test is listed.
#[utoipa::path(get, path = "/v1/jobs/{id}/tests", tag = "results", params(JobPath, VerdictQuery, PageQuery),
    responses((status = 200, description = "The verdicts", body = TestPage), Malformed, NoResult, Common))]
pub async fn get_tests(
    State(api): State<Arc<Api>>,
    OwnJob { job, .. }: OwnJob,
    Query(VerdictQuery { verdict }): Query<VerdictQuery>,
    Query(page): Query<PageQuery>,
) -> Result<Response, Problem> {
    let stored = api.artifact(&job, Artifact::Tests).await?;
    let mut tests: Vec<TestVerdict> = api.unpack(move || stored.parse()).await?;
    tests.retain(|test| verdict.is_none_or(|verdict| test.verdict == verdict));
    let total = tests.len();
    let range = page.select(total, total)?;
    let next = (range.end < total).then_some(range.end);
    let render = move || {
        Ok(serde_json::to_vec(&TestPage {
            tests: tests.drain(range).collect(),
            total,
            next,
        })?)
    };
    Ok(typed(JSON, api.unpack(render).await?))
}

#[derive(Serialize, ToSchema)]
struct TransformerPage {
    statement: u32,
    /// The expressions that make up an input state.
    columns: Vec<String>,
    /// Failing tests come first.
    rows: Vec<TransformerRow>,
    /// On all pages together.
    total: usize,
    /// The `offset` of the next page; null on the last.
    next: Option<usize>,
}

/// Get a statement's state transformer
///
/// The states that reached the statement, and what it should compute in each. Without `limit`, JSON has
/// 1,000 rows and CSV has all.
#[utoipa::path(get, path = "/v1/jobs/{id}/statements/{n}/transformer", tag = "results",
    params(JobPath, StatementPath, TableQuery, PageQuery),
    responses(
        (status = 200, description = "The rows",
            content((TransformerPage = "application/json"), (String = "text/csv"))),
        Malformed, NoResult, Common))]
pub async fn get_transformer(
    State(api): State<Arc<Api>>,
    OwnJob { job, .. }: OwnJob,
    StatementPath { n: statement }: StatementPath,
    Query(table): Query<TableQuery>,
    Query(page): Query<PageQuery>,
) -> Result<Response, Problem> {
    let is_csv = table.is_csv();
    let head = api
        .find_artifact(&job, Artifact::Transformer(statement))
        .await?;
    let TransformerHead { columns, total } = head
        .ok_or_else(|| lacks(statement, "state transformer"))?
        .parse()?;
    let range = page.select(total, if is_csv { total } else { DEFAULT_ROWS })?;
    let mut blocks = Vec::new();
    for block in range.start / BLOCK_ROWS..range.end.div_ceil(BLOCK_ROWS) {
        blocks.push(
            api.artifact(&job, Artifact::TransformerRows { statement, block })
                .await?,
        );
    }
    let render = move || {
        let blocks = blocks
            .iter()
            .map(|block| block.parse())
            .collect::<Result<Vec<Vec<TransformerRow>>, _>>()?;
        let rows = blocks
            .into_iter()
            .flatten()
            .skip(range.start % BLOCK_ROWS)
            .take(range.len())
            .collect();
        if is_csv {
            return Ok(typed(
                CSV,
                Transformer {
                    statement,
                    columns,
                    rows,
                }
                .to_csv(),
            ));
        }
        let next = (range.end < total).then_some(range.end);
        Ok(typed(
            JSON,
            serde_json::to_vec(&TransformerPage {
                statement,
                columns,
                rows,
                total,
                next,
            })?,
        ))
    };
    api.unpack(render).await
}

/// Get a statement's correlations
///
/// Its ranked expressions, and the Spearman matrix among the leading ones and the expected value.
#[utoipa::path(get, path = "/v1/jobs/{id}/statements/{n}/correlations", tag = "results",
    params(JobPath, StatementPath, TableQuery),
    responses(
        (status = 200, description = "The correlations",
            content((Correlations = "application/json"), (String = "text/csv"))),
        Malformed, NoResult, Common))]
pub async fn get_correlations(
    State(api): State<Arc<Api>>,
    OwnJob { job, .. }: OwnJob,
    StatementPath { n: statement }: StatementPath,
    Query(table): Query<TableQuery>,
) -> Result<Response, Problem> {
    let stored = api
        .find_artifact(&job, Artifact::Correlations(statement))
        .await?;
    let stored = stored.ok_or_else(|| lacks(statement, "correlations"))?;
    let render = move || match table.format {
        Some(TableFormat::Csv) => Ok(typed(CSV, stored.parse::<Correlations>()?.to_csv())),
        _ => Ok(typed(JSON, stored.bytes()?)),
    };
    api.unpack(render).await
}

fn lacks(statement: u32, what: &str) -> Problem {
    NOT_FOUND.because(format!(
        "statement {statement} has no {what}; those listed as `analyzed` in /statements do"
    ))
}
