//! Finds, among all the conditions of the repair space, the clauses that would give a site the values that it needs.
//!
//! Other values than the rows' may pass the tests too. So the fit only selects clauses, and adds nothing to their cost.

use super::idioms::unfamiliarity;
use crate::hint::negation;
use crate::model::expression::{Expression, precedence};
use crate::model::value::Value;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::conditions::clauses_of;
use crate::patch::propose::edits::clauses::joined;
use crate::probe::Site;
use crate::rank::{Bits, RepairSpace};
use crate::syntax::{Kind, Node, Number};
use crate::transformer::{Evidence, Row, Transformer};

const PLACES: usize = 9;

/// How many clauses are spelled out and costed, and how many of those are offered.
const FITTING: usize = 160;
const OFFERED: usize = 36;

#[derive(Clone, Copy, PartialEq)]
enum Use {
    And,
    Or,
    Instead,
}

/// The rows of a site, as sets, by what a fix must do to their values.
struct Needs {
    /// Where the condition was true.
    actual: Bits,
    must_change: Bits,
    must_stay: Bits,
    should_stay: Bits,
    /// The rows of each failing test. A fix has to change one in each.
    failing_tests: Vec<Bits>,
}

impl Needs {
    /// How badly a clause that flips exactly the `changed` rows fits their needs, as a cost. `None` if it cannot be a
    /// fix.
    fn misfit(&self, changed: &Bits) -> Option<f32> {
        if !self
            .failing_tests
            .iter()
            .all(|rows| rows.intersects(changed))
        {
            return None;
        }
        let share = |rows: &Bits| (changed & rows).count() as f32 / rows.count().max(1) as f32;
        let violated = (changed & &self.must_stay).count();
        (violated <= self.must_stay.count() / 16).then(|| {
            let features = UnmendedRows.times(1.0 - share(&self.must_change))
                + ViolatedRows.times(violated as f32)
                + DisturbedRows.times(share(&self.should_stay).sqrt());
            features.cost()
        })
    }
}

/// Clauses to join to a part of the condition, or to put in its place. Those that fit the rows best come first.
pub fn fitting(transformer: &Transformer) -> Vec<Candidate> {
    let whole = transformer.site.node.without_parentheses();
    let mut candidates: Vec<(f32, Candidate)> = Vec::new();
    for Fit {
        misfit,
        place,
        how,
        clause,
        features,
    } in fits(transformer)
    {
        let text = clause.text_at(precedence::of_binary("|"));
        let (features, nesting) = (features + FittedClause, NestedClause.when(place != whole));
        let candidate = match how {
            Use::And => joined(place, "&&", &text, features + nesting),
            Use::Or => joined(place, "||", &text, features + nesting + Disjunction),
            Use::Instead => super::hints::graft(place, &clause, features),
        };
        candidates.push((candidate.cost() + misfit, candidate));
    }
    candidates.sort_by(|one, other| one.0.total_cmp(&other.0));
    let mut seen = Vec::new();
    let is_new = |candidate: &Candidate| {
        !seen.contains(&candidate.edits) && {
            seen.push(candidate.edits.clone());
            true
        }
    };
    candidates
        .into_iter()
        .map(|(_, candidate)| candidate)
        .filter(is_new)
        .take(OFFERED)
        .collect()
}

/// The conditions, each with its opposite, that hold where a site that is always false should be true.
pub fn conditions_for(transformer: &Transformer) -> Vec<([Expression; 2], Features)> {
    let mut found = fits(transformer);
    found.retain(|fit| fit.how == Use::Or);
    found.sort_by(|one, other| {
        (one.misfit + one.features.cost()).total_cmp(&(other.misfit + other.features.cost()))
    });
    let with_opposite = |fit: Fit| ([fit.clause.clone(), negation(&fit.clause)], fit.features);
    found
        .into_iter()
        .take(OFFERED / 2)
        .map(with_opposite)
        .collect()
}

struct Fit<'a> {
    misfit: f32,
    /// The part of the condition that the clause is joined to, or replaces.
    place: Node<'a>,
    how: Use,
    clause: Expression,
    features: Features,
}

fn fits<'a>(transformer: &Transformer<'a>) -> Vec<Fit<'a>> {
    let site = &transformer.site;
    let all: Vec<&Row> = transformer.rows.iter().collect();
    let space = RepairSpace::new(&transformer.table(&all), 3);
    let mut rows = vec![all[0]; space.merged_row_count()];
    let merged = || {
        all.iter()
            .zip(space.merged_rows())
            .filter_map(|(row, merged)| Some((*row, (*merged)?)))
    };
    merged().for_each(|(row, merged)| rows[merged] = row);
    let set = |test: &dyn Fn(&Row) -> bool| {
        let mut bits = Bits::none(rows.len());
        merged()
            .filter(|(row, _)| test(row))
            .for_each(|(_, merged)| bits.insert(merged));
        bits
    };
    let mut tests: Vec<_> = all
        .iter()
        .filter(|row| row.is_failing())
        .map(|row| row.test)
        .collect();
    tests.dedup();
    let needs = Needs {
        actual: set(&|row| row.actual != Value(0)),
        must_change: set(&Row::is_changed),
        must_stay: set(&|row| row.evidence == Evidence::Constrains),
        should_stay: set(&|row| !row.is_changed() && row.evidence == Evidence::Untested),
        failing_tests: tests
            .iter()
            .map(|&test| set(&|row| row.test == test && row.is_failing()))
            .collect(),
    };
    let mut fits = Vec::new();
    for place in clauses_of(site.node).into_iter().take(PLACES) {
        // The rows whose outcome changes if this part of the condition is forced to a value.
        let flips = |forced| {
            &Bits::matching(&rows, |row| {
                truth(site, site.node, place, forced, row).unwrap_or(forced)
            }) ^ &needs.actual
        };
        let (when_true, when_false) = (flips(true), flips(false));
        for condition in space.conditions() {
            let fails = condition.defined & &!condition.holds;
            for (is_negated, holds, fails) in [
                (false, condition.holds, &fails),
                (true, &fails, condition.holds),
            ] {
                let (raised, lowered) = (holds & &when_true, fails & &when_false);
                let uses = [
                    (Use::And, needs.misfit(&lowered)),
                    (Use::Or, needs.misfit(&raised)),
                    (Use::Instead, needs.misfit(&(&raised | &lowered))),
                ];
                let possible = uses.into_iter().filter(|(how, _)| {
                    *how != Use::Instead || (!place.is_logical() && place.is_pure())
                });
                fits.extend(possible.filter_map(|(how, misfit)| {
                    Some((misfit?, place, how, condition, is_negated))
                }));
            }
        }
    }
    fits.sort_by(|one, other| one.0.total_cmp(&other.0));
    let mut spelled = Vec::new();
    for (misfit, place, how, condition, is_negated) in fits.into_iter().take(FITTING) {
        let spellings = condition
            .expressions()
            .take(12)
            .map(|each| if is_negated { negation(&each) } else { each });
        let mut spellings: Vec<(Features, Expression)> = spellings
            .map(|each| (unfamiliarity(site, &each), each))
            .collect();
        spellings.sort_by(|one, other| one.0.by_cost(&other.0));
        spelled.extend(spellings.into_iter().take(2).map(|(features, clause)| Fit {
            misfit,
            place,
            how,
            clause,
            features,
        }));
    }
    spelled
}

/// `c == 'a' || c == 'e'` may lack one more alternative: the value that the changed rows share.
pub fn next_in_series(site: &Site, rows: &[Row]) -> Option<Candidate> {
    clauses_of(site.node).into_iter().find_map(|chain| {
        let (Kind::Binary(joiner @ ("&&" | "||")), Some(last)) = (chain.kind(), chain.child(1))
        else {
            return None;
        };
        let last = last.without_parentheses();
        let ((subject, constant), operator) =
            (last.operands()?, if *joiner == "||" { "==" } else { "!=" });
        let is_member = |clause: &Node| {
            *clause.kind() == Kind::Binary(operator)
                && clause
                    .child(0)
                    .is_some_and(|side| side.text() == subject.text())
        };
        let slot = site
            .slots
            .iter()
            .position(|slot| slot.expression == subject.expression() && !slot.scalar.is_float())?;
        let mut values = rows
            .iter()
            .filter(|row| row.is_changed())
            .map(|row| row.state[slot]);
        let value = values
            .next()?
            .filter(|&first| values.all(|other| other == Some(first)))?;
        let is_series = is_member(&last)
            && constant.constant().is_some()
            && chain.walk().filter(is_member).count() >= 2;
        let clause = format!(
            "{} {operator} {}",
            subject.text(),
            Number::Integer(value.0).spelled_like(constant.text())
        );
        is_series.then(|| joined(chain, joiner, &clause, AnalogousClause))
    })
}

/// The value of `node` in a row, were `place` to be `forced`. None where a clause could not be read.
fn truth(site: &Site, node: Node, place: Node, forced: bool, row: &Row) -> Option<bool> {
    let node = node.without_parentheses();
    let operand = |position| truth(site, node.child(position)?, place, forced, row);
    match node.kind() {
        _ if node == place => Some(forced),
        Kind::Prefix("!") => operand(0).map(|value| !value),
        Kind::Binary(operator @ ("&&" | "||")) => {
            let (decisive, both) = (*operator == "||", [operand(0), operand(1)]);
            if both.contains(&Some(decisive)) {
                Some(decisive)
            } else {
                both[0].and(both[1])
            }
        }
        _ => {
            let slot = site
                .slots
                .iter()
                .position(|slot| slot.node == Some(node.id))?;
            row.state[slot].map(|value| value != Value(0))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::propose::testing::{Proposals, Scenario, failing_row, site};

    #[test]
    fn a_list_of_alternatives_gets_the_value_that_the_failing_rows_share() {
        let source = "int f(char c) { if (c == 'a' || c == 'e') return 1; return 0; }";
        Proposals::of(source, &Scenario::default(), |facts| {
            let site = site(facts, "c == 'a' || c == 'e'");
            let row = |letter: u8| failing_row(&site, ("c", letter.into()), 0, 1);
            assert!(next_in_series(&site, &[row(b'u'), row(b'o')]).is_none());
            next_in_series(&site, &[row(b'u'), row(b'u')])
                .into_iter()
                .collect()
        })
        .has(&[("'e'", "'e' || c == 'u'")]);
    }
}
