//! The rules. Each file is one kind of mistake, with the edits that would undo it and their tests.

mod blocks;
mod borrowed;
mod calls;
pub mod casts;
pub mod clauses;
pub mod constants;
mod declarations;
pub mod definitions;
mod formats;
mod grouping;
pub mod guards;
pub mod labels;
mod loop_steps;
mod missing;
mod null_guards;
pub mod operators;
mod output;
mod placement;
mod releases;
mod remainders;
mod removed;
mod returns;
mod series;
mod sizes;
mod state;
mod storage;
mod streams;
mod strings;
mod tables;
pub mod terms;
mod unparsed;
mod variables;
mod warnings;

use rayon::prelude::*;

use super::rule::Rule;
use super::vocabulary::Vocabulary;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::facts::Facts;
use crate::syntax::{Kind, Node};

const RULES: &[Rule] = &[
    Rule::local("operator", operators::propose).with_quick(operators::misused),
    Rule::local("constant", constants::propose).with_quick(constants::other_values),
    Rule::local("variable", variables::propose),
    Rule::local("term", terms::propose),
    Rule::local("series", series::propose),
    Rule::local("remainder", remainders::propose),
    Rule::local("clause", clauses::propose),
    Rule::local("parentheses", grouping::propose),
    Rule::local("cast", casts::propose),
    Rule::local("call", calls::propose),
    Rule::local("format", formats::propose),
    Rule::local("case_label", labels::propose),
    Rule::local("loop_step", loop_steps::propose),
    Rule::local("missing_statement", missing::propose),
    Rule::local(guards::NAME, guards::propose),
    Rule::local("placement", placement::propose).displacing(),
    Rule::local("control_structure", blocks::propose),
    Rule::local("stream", streams::propose),
    Rule::local("return", returns::propose),
    Rule::local("state", state::propose),
    Rule::global("restored_state", state::restore_everywhere),
    Rule::global("string", strings::propose),
    Rule::global("size", sizes::propose),
    Rule::global("null_guard", null_guards::propose),
    Rule::global("release", releases::propose),
    Rule::global("warning", warnings::propose),
    Rule::global("borrowed", borrowed::propose),
    Rule::global("removed", removed::propose),
    Rule::global("definition", definitions::propose),
    Rule::global("table_entry", tables::propose),
    Rule::global("declared_type", declarations::propose),
    Rule::global("storage", storage::propose),
    Rule::global("expected_output", output::propose),
    Rule::global("token", unparsed::propose),
];

/// How many of the most suspicious statements get every kind of edit, and how many get the commonest.
const STATEMENTS: usize = 300;
const COMMON_EDIT_STATEMENTS: usize = 10_000;

/// The most that one of the commonest edits costs.
const COMMON_COST: f32 = 1.6;

/// Whether the code cannot have been meant, as with `x == x` or `x = x`.
fn is_pointless(node: Node) -> bool {
    let is_trivial = node.is_comparison()
        || matches!(
            node.kind(),
            Kind::Assignment("=") | Kind::Binary("-" | "&&" | "||")
        );
    is_trivial
        && node
            .operands()
            .is_some_and(|(left, right)| left.text() == right.text() && left.is_pure())
}

/// Every near edit of the program, with the features of its kind and of its place.
pub fn near(facts: &Facts) -> Vec<Candidate> {
    let statements = &facts.statements;
    let local = statements
        .par_iter()
        .take(STATEMENTS)
        .map(|&statement| at_statement(statement, facts));
    let global = RULES.par_iter().map(|rule| {
        let mut candidates = Vec::new();
        rule.propose_in_program(facts, &mut candidates);
        candidates
    });
    let common = statements
        .par_iter()
        .take(COMMON_EDIT_STATEMENTS)
        .skip(STATEMENTS)
        .map(|&statement| common_edits(statement, facts));
    local
        .chain(common)
        .chain(global)
        .collect::<Vec<_>>()
        .into_iter()
        .flatten()
        .collect()
}

fn at_statement(statement: Node, facts: &Facts) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let Some(vocabulary) = Vocabulary::at(statement, &facts.usage) else {
        return candidates;
    };
    let in_header = statement
        .is_loop()
        .then(|| Vocabulary::in_header(statement, &facts.usage))
        .flatten();
    let place = facts.place(statement);
    for node in statement.own_nodes() {
        let first = candidates.len();
        let is_later_part =
            node != statement && !node.ancestry().any(|outer| outer.is_loop_part(0));
        let vocabulary = in_header
            .as_ref()
            .filter(|_| is_later_part)
            .unwrap_or(&vocabulary);
        for rule in RULES {
            rule.propose_at(node, vocabulary, &mut candidates);
        }
        let shared = &place + PointlessCode.when(node.ancestry().any(is_pointless));
        for candidate in &mut candidates[first..] {
            candidate.features += &shared;
        }
    }
    candidates
}

/// In a large program thousands of statements can be equally suspicious, and the fault may be in any.
fn common_edits(statement: Node, facts: &Facts) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for node in statement.own_nodes() {
        for rule in RULES {
            rule.propose_quickly_at(node, &mut candidates);
        }
    }
    candidates.retain(|candidate| candidate.cost() <= COMMON_COST);
    let place = facts.place(statement);
    for candidate in &mut candidates {
        candidate.features += &place;
    }
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::propose::testing::{Proposals, Scenario};

    #[test]
    fn each_rule_has_a_name_of_its_own() {
        let mut names: Vec<&str> = RULES.iter().map(|rule| rule.name).collect();
        names.sort_unstable();
        names.dedup();
        assert_eq!(names.len(), RULES.len());
    }

    #[test]
    fn a_statement_far_down_the_ranking_gets_only_the_commonest_edits() {
        let source = "int f(int a, int b) { return a < b + 3; }";
        Proposals::of(source, &Scenario::default(), |facts| {
            common_edits(facts.statements[0], facts)
        })
        .has(&[("<", "<="), ("3", "4")])
        .lacks(&[("<", ">"), ("3", "5")]);
    }
}
