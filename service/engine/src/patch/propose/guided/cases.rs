//! A missing `case`: the failing tests pass when a value without a label is sent to another's.

use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::ForcedCase;
use crate::patch::propose::edits::labels;
use crate::probe::Site;
use crate::syntax::{Kind, Node, Number};
use crate::transformer::Row;

pub fn missing(site: &Site, rows: &[Row]) -> Option<Candidate> {
    let switch = site
        .node
        .parent()
        .filter(|parent| *parent.kind() == Kind::Switch)?;
    let cases = || {
        switch
            .child(1)
            .into_iter()
            .flat_map(Node::children)
            .filter(|item| *item.kind() == Kind::Label)
    };
    let label_of = |value: i64| {
        cases()
            .find(|label| label.child(0).and_then(Node::constant) == Some(Number::Integer(value)))
    };
    let row = rows
        .iter()
        .find(|row| row.is_changed() && label_of(row.actual.0).is_none())?;
    let (label, program) = (label_of(row.expected.0)?, site.node.program);
    let (model, value) = (label.child(0)?.text(), Number::Integer(row.actual.0));
    let name = match program.constant_named(model) {
        Some(named) => program
            .constants
            .iter()
            .find(|each| each.family == named.family && each.value == value)?
            .name
            .clone(),
        None => value.spelled_like(model),
    };
    labels::added(switch, label, &name, ForcedCase.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::propose::testing::{Proposals, Scenario, failing_row, site};

    #[test]
    fn a_value_without_a_label_joins_the_one_that_it_had_to_take() {
        let source = "enum day { MON, SAT, SUN };
            int rate(enum day d) { switch (d) { case SAT: return 2; default: return 1; } }";
        Proposals::of(source, &Scenario::default(), |facts| {
            let site = site(facts, "d");
            Vec::from_iter(missing(&site, &[failing_row(&site, ("d", 2), 2, 1)]))
        })
        .has(&[("case SAT:", "case SUN: case SAT:")]);
    }
}
