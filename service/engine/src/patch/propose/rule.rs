//! A kind of edit, under the name that the result gives as a patch's `origin`.

use super::facts::Facts;
use super::vocabulary::Vocabulary;
use crate::patch::candidate::Candidate;
use crate::syntax::Node;

type AtNode = fn(Node, &Vocabulary, &mut Vec<Candidate>);
type InProgram = fn(&Facts, &mut Vec<Candidate>);
type Quick = fn(Node, &mut Vec<Candidate>);

pub struct Rule {
    pub name: &'static str,
    at_node: Option<AtNode>,
    in_program: Option<InProgram>,
    quick: Option<Quick>,
    displaces: bool,
}

impl Rule {
    /// Is called for each suspicious statement and each node in it. The caller adds the features of the place.
    pub const fn local(name: &'static str, propose: AtNode) -> Self {
        Self {
            name,
            at_node: Some(propose),
            in_program: None,
            quick: None,
            displaces: false,
        }
    }

    /// Is called once, and adds the features of the place itself.
    pub const fn global(name: &'static str, propose: InProgram) -> Self {
        Self {
            name,
            at_node: None,
            in_program: Some(propose),
            quick: None,
            displaces: false,
        }
    }

    /// Adds the edits that need no vocabulary, which are quick enough to make for thousands of statements.
    pub const fn with_quick(self, propose: Quick) -> Self {
        Self {
            quick: Some(propose),
            ..self
        }
    }

    /// Marks its candidates as ones that only move or remove code.
    pub const fn displacing(self) -> Self {
        Self {
            displaces: true,
            ..self
        }
    }

    pub fn propose_at(&self, node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
        if let Some(propose) = self.at_node {
            self.attribute(out, |out| propose(node, vocabulary, out));
        }
    }

    pub fn propose_quickly_at(&self, node: Node, out: &mut Vec<Candidate>) {
        if let Some(propose) = self.quick {
            self.attribute(out, |out| propose(node, out));
        }
    }

    pub fn propose_in_program(&self, facts: &Facts, out: &mut Vec<Candidate>) {
        if let Some(propose) = self.in_program {
            self.attribute(out, |out| propose(facts, out));
        }
    }

    fn attribute(&self, out: &mut Vec<Candidate>, propose: impl FnOnce(&mut Vec<Candidate>)) {
        let first = out.len();
        propose(out);
        for candidate in &mut out[first..] {
            candidate.attribute_to(self.name);
            candidate.displaces = self.displaces;
        }
    }
}
