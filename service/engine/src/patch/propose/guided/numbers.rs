//! Terms and constants that would give a site the values that it needs.

use rustc_hash::FxHashSet;

use crate::model::expression::{Expression, precedence};
use crate::model::value::{Scalar, Value};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::edits::constants::precedence_of;
use crate::patch::propose::edits::definitions::revalued;
use crate::patch::propose::edits::terms::appended;
use crate::patch::propose::mentions::Mentions;
use crate::probe::{Site, SiteKind};
use crate::rank::{Column, Role};
use crate::syntax::{Kind, Node, Number};
use crate::transformer::{Evidence, Row, Transformer};

const ROWS: usize = 24;
const VARIABLES: usize = 14;
const LITERALS: usize = 32;
const OFFERED: usize = 16;

/// `site + term` and the like, and `term` alone, where they fit most of the rows that matter.
pub fn missing_terms(transformer: &Transformer) -> Vec<Candidate> {
    let site = &transformer.site;
    let changed = transformer
        .rows
        .iter()
        .filter(|row| row.is_changed())
        .take(ROWS / 2);
    let kept = transformer
        .rows
        .iter()
        .filter(|row| row.evidence == Evidence::Constrains)
        .take(ROWS / 2);
    let rows: Vec<&Row> = changed.chain(kept).collect();
    let table = transformer.table(&rows);
    let actual = Column {
        scalar: site.scalar,
        values: rows.iter().map(|row| Some(row.actual)).collect(),
    };
    let agreement = |column: &Column| {
        let values = column.convert(site.scalar).values;
        let agrees = |(row, value): &(&&Row, Option<Value>)| {
            value.is_some_and(|value| {
                (site.scalar.number(value) - site.scalar.number(row.expected)).abs()
                    < if site.scalar.is_float() { 0.006 } else { 0.5 }
            })
        };
        let agreed: Vec<&&Row> = rows
            .iter()
            .zip(values)
            .filter(agrees)
            .map(|(row, _)| row)
            .collect();
        Some(agreed.len() as f32 / rows.len() as f32)
            .filter(|&share| share >= 0.7 && agreed.iter().any(|row| row.is_changed()))
    };
    let mut candidates: Vec<(f32, Candidate)> = Vec::new();
    for (term, column, features) in terms(site.node, &table)
        .into_iter()
        .filter(|_| site.role != SiteKind::Step)
    {
        if let Some(share) = agreement(&column) {
            let candidate = super::hints::graft(site.node, &term, FittedTerm + &features);
            candidates.push((1.0 - share, candidate));
        }
        for operator in ["+", "-", "*", "/", "%"]
            .into_iter()
            .filter(|_| site.node.constant().is_none())
        {
            if let Some(share) = actual
                .binary(operator, &column)
                .as_ref()
                .and_then(agreement)
            {
                candidates.push((
                    1.0 - share,
                    appended(
                        site.node,
                        operator,
                        &term.text_at(precedence::of_binary(operator) + 1),
                        FittedTerm + &features,
                    ),
                ));
            }
        }
    }
    let standing = |(disagreeing, candidate): &(f32, Candidate)| {
        (&candidate.features + DisagreeingRows.times(*disagreeing)).cost()
    };
    candidates.sort_by(|one, other| standing(one).total_cmp(&standing(other)));
    candidates
        .into_iter()
        .take(OFFERED)
        .map(|(_, candidate)| candidate)
        .collect()
}

/// Variables, constants, and a variable with a constant or another variable, each with its values and features.
fn terms(site: Node, table: &crate::rank::Table) -> Vec<(Expression, Column, Features)> {
    let with_role = |role| {
        table
            .operands
            .iter()
            .filter(move |each| each.role == role && each.column.scalar != Scalar::Pointer)
    };
    let simple = |each: &crate::rank::Operand| {
        (
            each.expression.clone(),
            each.column.clone(),
            if table.statement.contains(&each.expression) {
                Features::from(InStatement)
            } else {
                RecordedOperand.into()
            },
        )
    };
    let variables: Vec<_> = with_role(Role::Variable)
        .take(VARIABLES)
        .map(simple)
        .collect();
    let mut constants: Vec<_> = with_role(Role::Constant).map(simple).collect();
    let mut seen: FxHashSet<String> = constants
        .iter()
        .map(|(expression, ..)| expression.to_string())
        .collect();
    let literals = site.program.walk().filter(|node| {
        matches!(node.kind(), Kind::Literal(_)) && seen.insert(node.text().to_owned())
    });
    for literal in literals.take(LITERALS) {
        if let Some(Number::Integer(value @ 2..=0x7fff_ffff)) = literal.constant() {
            constants.push((
                literal.expression(),
                Column {
                    scalar: Scalar::INT,
                    values: vec![Some(Value(value)); table.weights.len()],
                },
                FarConstant.into(),
            ));
        }
    }
    let mut found = [variables.clone(), constants.clone()].concat();
    for (left, left_column, left_features) in &variables {
        for (right, right_column, right_features) in constants.iter().chain(&variables) {
            for operator in ["+", "-", "*", "/", "%"] {
                let column = left_column.binary(operator, right_column);
                found.extend(column.map(|column| {
                    (
                        Expression::binary(left.clone(), operator, right.clone()),
                        column,
                        CompoundTerm + left_features + right_features,
                    )
                }));
            }
        }
    }
    found
}

/// Other values for the site's constants, in place or at their definitions.
pub fn other_constants(site: &Site, rows: &[Row], mentions: &Mentions) -> Vec<Candidate> {
    let is_whole = |node: &Node| {
        *node == site.node
            || node
                .parent()
                .is_some_and(|parent| parent.constant().is_none())
    };
    let mut candidates = Vec::new();
    for constant in site.node.walk().filter(is_whole).take(40) {
        let Some(old) = constant.constant() else {
            continue;
        };
        let values = if site.is_boolean() {
            thresholds(site, rows, constant, old.as_float())
        } else {
            corrections(site, rows, old.as_float())
        };
        for (value, features) in values
            .into_iter()
            .filter(|(value, _)| value.is_finite() && *value != old.as_float())
        {
            let is_integer = matches!(old, Number::Integer(_));
            if is_integer && value.fract() != 0.0 {
                continue;
            }
            let new = if is_integer {
                Number::Integer(value as i64)
            } else {
                Number::Float((value * 1e4).round() / 1e4)
            };
            match site.node.program.constant_named(constant.text()) {
                Some(named) => {
                    let text = new.spelled_like(
                        named
                            .value_span
                            .map_or("0", |span| site.node.program.text(span)),
                    );
                    candidates.extend(revalued(
                        site.node.program,
                        mentions,
                        named,
                        &text,
                        features,
                    ));
                }
                None => {
                    let text = new.spelled_like(constant.text().trim_start_matches('-'));
                    candidates.push(Candidate::replace(
                        constant,
                        &text,
                        precedence_of(&text),
                        features,
                    ));
                }
            }
        }
    }
    candidates
}

/// Bounds that would put the changed rows on the other side of a comparison: the nearest, and round ones beyond it.
fn thresholds(site: &Site, rows: &[Row], constant: Node, old: f64) -> Vec<(f64, Features)> {
    let comparison = constant
        .with_parentheses()
        .parent()
        .filter(|parent| parent.is_comparison());
    let other = comparison.and_then(|parent| {
        parent
            .children()
            .find(|side| side.without_parentheses() != constant.without_parentheses())
    });
    let slots = &site.slots;
    let Some(slot) = other
        .map(Node::expression)
        .and_then(|other| slots.iter().position(|slot| slot.expression == other))
    else {
        return Vec::new();
    };
    let seen = rows
        .iter()
        .filter(|row| row.is_changed())
        .filter_map(|row| Some(slots[slot].scalar.number(row.state[slot]?)));
    let Some(farthest) =
        seen.max_by(|one, other| (one - old).abs().total_cmp(&(other - old).abs()))
    else {
        return Vec::new();
    };
    let direction = if farthest >= old { 1.0 } else { -1.0 };
    let mut found = vec![
        (farthest, FittedConstant.into()),
        (farthest + direction, FittedConstant + BeyondFit),
    ];
    for (unit, zeros) in [
        (5.0, 0.0),
        (10.0, 1.0),
        (50.0, 1.0),
        (100.0, 2.0),
        (1000.0, 3.0),
    ]
    .into_iter()
    .filter(|(unit, _)| *unit <= old.abs().max(farthest.abs()))
    {
        let beyond = (farthest * direction / unit).ceil() * unit * direction;
        let features = FittedConstant + RoundNumber + TrailingZeros.times(zeros);
        found.push((beyond, features.clone()));
        found.push((beyond + unit * direction, features + BeyondFit));
    }
    found
}

/// Values that would account for the difference or the ratio between what was computed and what was needed.
fn corrections(site: &Site, rows: &[Row], old: f64) -> Vec<(f64, Features)> {
    let scalar = site.scalar;
    let pairs = rows
        .iter()
        .filter(|row| row.is_changed())
        .take(2)
        .map(|row| (scalar.number(row.actual), scalar.number(row.expected)));
    let guesses = |(actual, needed): (f64, f64)| {
        let scaled = |value: f64| {
            if scalar.is_float() {
                value
            } else {
                value.round()
            }
        };
        [
            old + needed - actual,
            old + actual - needed,
            scaled(old * needed / actual),
            scaled(old * actual / needed),
        ]
    };
    pairs
        .flat_map(guesses)
        .map(|value| (value, FittedConstant + RoundNumber.when(value % 5.0 == 0.0)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::propose::testing::{Proposals, Scenario, failing_row, site};

    #[test]
    fn constants_are_fitted_to_the_rows_and_round_ones_come_first() {
        let source = "
            #define FEE 7
            int f(int n) { if (n > 20) return n + FEE; return 0; }";
        Proposals::of(source, &Scenario::default(), |facts| {
            let fitted = |code, actual, expected| {
                let site = site(facts, code);
                let rows = [failing_row(&site, ("n", 47), actual, expected)];
                other_constants(&site, &rows, &facts.mentions)
            };
            [fitted("n > 20", 1, 0), fitted("n + FEE", 54, 66)].concat()
        })
        .has(&[("FEE 7", "FEE 19")])
        .prefers(("20", "50"), ("20", "47"));
    }
}
