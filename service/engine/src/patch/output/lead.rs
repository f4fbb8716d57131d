//! Advice about a place for which there is evidence, and no patch.

use minthint_report::HintKind;

use super::location::Location;
use crate::failure::warning::Warning;
use crate::job::revision::Revision;
use crate::patch::candidate::{Candidate, Side, quote};
use crate::patch::propose::{Facts, layout};
use crate::syntax::{Node, Program, Span};

const NEAR_LINES: u32 = 3;

#[derive(Clone)]
pub struct Lead {
    pub location: Location,
    pub advice: Advice,
    pub evidence: String,
}

#[derive(Clone)]
pub enum Advice {
    /// It names only the code to look at.
    Place(String),
    /// It says in a sentence what to do.
    Edit(HintKind, String),
}

impl Advice {
    /// The place of a candidate whose edit is not worth telling.
    pub fn place_of(candidate: &Candidate, program: &Program) -> Self {
        let has_words = program
            .text(candidate.focus)
            .contains(char::is_alphanumeric);
        Self::Place(match candidate.anchor {
            Some(anchor) if !has_words => {
                format!("the end of {}", layout::name(program.node(anchor)))
            }
            _ => in_statement(program, candidate.focus),
        })
    }

    pub fn place_of_code(code: Node) -> Self {
        Self::Place(in_statement(code.program, code.span()))
    }

    /// A hint's kind and text.
    pub fn worded(self) -> (HintKind, String) {
        match self {
            Self::Place(code) => (HintKind::Replace, format!("Look at {code}")),
            Self::Edit(kind, text) => (kind, text),
        }
    }
}

/// One token, such as `1`, says little without the statement that it is in.
fn in_statement(program: &Program, span: Span) -> String {
    let statement = program.node_around(span).and_then(Node::statement);
    match statement.filter(|each| program.tokens(span).len() == 1 && each.tokens().len() > 2) {
        Some(statement) => format!(
            "{} in {}",
            quote(program.text(span)),
            layout::name(statement)
        ),
        None => quote(program.text(span)),
    }
}

impl Lead {
    pub fn at(revision: &Revision, statement: Node, advice: Advice, evidence: String) -> Self {
        Self {
            location: Location::of(revision, layout::edge(statement, Side::Before)),
            advice,
            evidence,
        }
    }

    pub fn look_at(revision: &Revision, statement: Node, evidence: String) -> Self {
        Self::at(
            revision,
            statement,
            Advice::Place(layout::name(statement)),
            evidence,
        )
    }

    /// The `if` that led to a statement. A branch that is only a few lines away is a part of the place.
    pub fn look_at_branch(
        revision: &Revision,
        branching: Node,
        taken: Node,
        evidence: String,
    ) -> Self {
        let mut lead = Self::look_at(revision, branching, evidence);
        if taken.is_jump() && taken.line() - branching.line() <= NEAR_LINES {
            lead.location = Location::of(revision, branching.span().through(taken.span()));
        }
        lead
    }

    /// A warning about a statement that a failing test ran.
    pub fn of_warning(revision: &Revision, facts: &Facts, warning: &Warning) -> Option<Self> {
        let statement = facts.statement_warned_of(warning)?;
        let text = format!(
            "Mend what gcc warns of: {}",
            warning.message.replace('\'', "`")
        );
        let evidence = format!(
            "gcc says so with `{}`, and a failing test runs this line.",
            warning.option
        );
        Some(Self::at(
            revision,
            statement,
            Advice::Edit(HintKind::Replace, text),
            evidence,
        ))
    }
}
