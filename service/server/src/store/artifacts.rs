//! An analysis, cut into compressed pieces so that a request reads only what it answers with.

use std::io;

use minthint_report::{Analysis, Format};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sqlx::PgPool;
use uuid::Uuid;

/// How many rows of a state transformer are stored together.
pub const BLOCK_ROWS: usize = 250;

/// Each is JSON, except for the log.
#[derive(Clone, Copy)]
pub enum Artifact {
    Report,
    Hints,
    Patches,
    Localization,
    Statements,
    Tests,
    Sources,
    Changes,
    Log,
    /// A [`TransformerHead`].
    Transformer(u32),
    TransformerRows {
        statement: u32,
        block: usize,
    },
    Correlations(u32),
}

impl Artifact {
    pub fn name(self) -> String {
        match self {
            Self::Report => "report".into(),
            Self::Hints => "hints".into(),
            Self::Patches => "patches".into(),
            Self::Localization => "localization".into(),
            Self::Statements => "statements".into(),
            Self::Tests => "tests".into(),
            Self::Sources => "sources".into(),
            Self::Changes => "changes".into(),
            Self::Log => "log".into(),
            Self::Transformer(statement) => format!("transformer/{statement}"),
            Self::TransformerRows { statement, block } => {
                format!("transformer/{statement}/{block}")
            }
            Self::Correlations(statement) => format!("correlations/{statement}"),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct TransformerHead {
    pub columns: Vec<String>,
    pub total: usize,
}

/// Artifacts that are ready to be stored.
#[derive(Default)]
pub struct Packed {
    pub(super) names: Vec<String>,
    pub(super) bodies: Vec<Vec<u8>>,
}

impl Packed {
    pub fn analysis(analysis: &Analysis) -> io::Result<Self> {
        let mut packed = Self::log(&analysis.log)?;
        packed.add(Artifact::Report, &Format::Json.render(analysis))?;
        packed.add_json(Artifact::Hints, &analysis.report.hints)?;
        packed.add_json(Artifact::Patches, &analysis.report.patches)?;
        packed.add_json(Artifact::Localization, &analysis.report.localization)?;
        packed.add_json(Artifact::Statements, &analysis.report.statements)?;
        packed.add_json(Artifact::Tests, &analysis.tests)?;
        packed.add_json(Artifact::Sources, &analysis.sources)?;
        packed.add_json(Artifact::Changes, &analysis.changes)?;
        for transformer in &analysis.transformers {
            let statement = transformer.statement;
            let head = TransformerHead {
                columns: transformer.columns.clone(),
                total: transformer.rows.len(),
            };
            packed.add_json(Artifact::Transformer(statement), &head)?;
            for (block, rows) in transformer.rows.chunks(BLOCK_ROWS).enumerate() {
                packed.add_json(Artifact::TransformerRows { statement, block }, &rows)?;
            }
        }
        for correlations in &analysis.correlations {
            packed.add_json(Artifact::Correlations(correlations.statement), correlations)?;
        }
        Ok(packed)
    }

    pub fn log(log: &str) -> io::Result<Self> {
        let mut packed = Self::default();
        packed.add(Artifact::Log, log.as_bytes())?;
        Ok(packed)
    }

    fn add_json(&mut self, artifact: Artifact, value: &impl Serialize) -> io::Result<()> {
        self.add(artifact, &serde_json::to_vec(value)?)
    }

    fn add(&mut self, artifact: Artifact, body: &[u8]) -> io::Result<()> {
        self.bodies
            .push(zstd::bulk::compress(body, zstd::DEFAULT_COMPRESSION_LEVEL)?);
        self.names.push(artifact.name());
        Ok(())
    }
}

/// An artifact as it is stored. Unpacking it may take long, so do that in [`super::blocking`].
#[derive(sqlx::Type)]
#[sqlx(transparent)]
pub struct Stored(Vec<u8>);

impl Stored {
    pub fn bytes(&self) -> io::Result<Vec<u8>> {
        zstd::decode_all(self.0.as_slice())
    }

    pub fn parse<T: DeserializeOwned>(&self) -> io::Result<T> {
        Ok(serde_json::from_slice(&self.bytes()?)?)
    }
}

pub async fn load(pool: &PgPool, job: Uuid, artifact: Artifact) -> sqlx::Result<Option<Stored>> {
    let load = sqlx::query_scalar("SELECT zstd FROM artifacts WHERE job_id = $1 AND name = $2");
    load.bind(job)
        .bind(artifact.name())
        .fetch_optional(pool)
        .await
}
