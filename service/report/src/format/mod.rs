//! The formats that a result is rendered in, one file each.

mod diff;
mod github;
mod json;
mod line_hash;
mod markdown;
mod markup;
mod rdjson;
mod sarif;
mod source;
mod summary;
mod text;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use diff::diff_warning;
pub use markup::{name_in_sentence, printable};

use crate::Analysis;

/// How a result is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    #[default]
    Text,
    Json,
    Markdown,
    Sarif,
    Rdjson,
    Github,
    Diff,
}

struct Definition {
    name: &'static str,
    content_type: &'static str,
    render: fn(&Analysis) -> Vec<u8>,
}

impl Format {
    pub const ALL: [Self; 7] = [
        Self::Text,
        Self::Json,
        Self::Markdown,
        Self::Sarif,
        Self::Rdjson,
        Self::Github,
        Self::Diff,
    ];

    fn definition(self) -> Definition {
        let define = |name, content_type, render| Definition {
            name,
            content_type,
            render,
        };
        match self {
            Self::Text => define("text", "text/plain; charset=utf-8", text::render),
            Self::Json => define("json", "application/json", json::render),
            Self::Markdown => define("markdown", "text/markdown; charset=utf-8", markdown::render),
            Self::Sarif => define("sarif", "application/sarif+json", sarif::render),
            Self::Rdjson => define("rdjson", "application/json", rdjson::render),
            Self::Github => define("github", "application/json", github::render),
            Self::Diff => define("diff", "text/x-diff", diff::render),
        }
    }

    pub fn name(self) -> &'static str {
        self.definition().name
    }

    pub fn content_type(self) -> &'static str {
        self.definition().content_type
    }

    /// Needs the analysis's `report`, `tests`, `sources` and `changes`, and nothing else.
    pub fn render(self, analysis: &Analysis) -> Vec<u8> {
        (self.definition().render)(analysis)
    }

    /// As [`Format::render`], with colour for `text`.
    pub fn render_in_colour(self, analysis: &Analysis) -> Vec<u8> {
        if self == Self::Text {
            text::render_in_colour(analysis)
        } else {
            self.render(analysis)
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

#[derive(Debug, thiserror::Error)]
#[error("unknown format `{}`; the formats are {}", .0.escape_debug(), Format::ALL.map(Format::name).join(", "))]
pub struct UnknownFormat(String);

impl FromStr for Format {
    type Err = UnknownFormat;

    fn from_str(name: &str) -> Result<Self, UnknownFormat> {
        Self::ALL
            .into_iter()
            .find(|format| format.name() == name)
            .ok_or_else(|| UnknownFormat(name.to_owned()))
    }
}
