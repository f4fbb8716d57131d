use std::cmp::Ordering;

use minthint_report::{HintKind, Thresholds};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Action, Suggestion, SuggestionPart, distance, edit_distance, synthesize};
use crate::model::expression::Expression;
use crate::model::value::Scalar;
use crate::rank::tests::published::Reference;
use crate::rank::tests::{column, parse, scattered, table};
use crate::rank::{Operand, RepairSpace, Role, Table};

fn hints_for(table: &Table) -> Vec<Suggestion> {
    synthesize(&RepairSpace::new(table, 4), &Thresholds::default())
}

/// The hints for `faulty`, where `right` gives the expected values.
fn hints(faulty: &str, right: &str) -> Vec<Suggestion> {
    const ROWS: usize = 400;
    let variables = ["a", "b", "c", "d"]
        .into_iter()
        .zip(1..)
        .map(|(name, seed)| (name, scattered(seed, ROWS, 6)));
    let mut operands: Vec<_> = variables.collect();
    operands.extend([
        ("flag", scattered(9, ROWS, 2)),
        ("0", vec![0; ROWS]),
        ("1", vec![1; ROWS]),
    ]);
    let mut table = table(faulty, &operands, column(Scalar::INT, [0; ROWS]));
    let space = RepairSpace::new(&table, 1);
    let right = space.column_of(&parse(right)).unwrap();
    table.expected.scalar = right.scalar;
    table.expected.values = space
        .merged_rows()
        .iter()
        .map(|row| right.values[row.unwrap()])
        .collect();
    hints_for(&table)
}

fn texts(hints: &[Suggestion]) -> Vec<&str> {
    hints.iter().map(|hint| hint.text.as_str()).collect()
}

#[track_caller]
fn check_first(faulty: &str, right: &str, text: &str) {
    let hints = hints(faulty, right);
    assert_eq!(hints[0].text, text, "{:#?}", texts(&hints));
}

#[track_caller]
fn check_among(faulty: &str, right: &str, kind: HintKind, text: &str) {
    let hints = hints(faulty, right);
    assert!(
        hints
            .iter()
            .any(|hint| hint.kind == kind && hint.text == text),
        "{:#?}",
        texts(&hints)
    );
}

#[test]
fn a_near_expression_replaces_the_faulty_one_in_its_own_order() {
    check_first("a < b", "a <= b", "Replace `a < b` with `a <= b`");
    check_first("b > a", "b >= a", "Replace `b > a` with `b >= a`");
    check_first("c * b", "c * a", "Replace `c * b` with `c * a`");
}

#[test]
fn values_decide_where_ranks_cannot() {
    check_first("a", "a + 1", "Replace `a` with `a + 1`");
    check_first("a - b", "b - a", "Replace `a - b` with `b - a`");
    check_first("a + 1", "a", "Replace `a + 1` with `a`");
    check_first("0", "1", "Replace `0` with `1`");
}

#[test]
fn a_condition_that_is_the_wrong_way_round_is_negated() {
    check_first("a < b", "a >= b", "Replace `a < b` with `a >= b`");
    check_among(
        "flag && a < b",
        "!flag && a < b",
        HintKind::Replace,
        "Replace `flag` with `!flag`",
    );
}

#[test]
fn a_missing_clause_is_inserted() {
    check_among(
        "a < b",
        "a < b && c < d",
        HintKind::Compound,
        "Retain `a < b` and insert `c < d`",
    );
    check_among("flag", "c < d", HintKind::Insert, "Insert `c < d`");
}

#[test]
fn a_spurious_clause_is_removed() {
    check_among(
        "a < b && c < d",
        "a < b",
        HintKind::Remove,
        "Remove `c < d`",
    );
    check_first(
        "a < b && c < d",
        "a < b",
        "Retain `a < b` and remove `c < d`",
    );
}

#[test]
fn a_right_statement_is_retained() {
    check_first("a < b && c < d", "a < b && c < d", "Retain the statement");
}

#[test]
fn a_statement_that_follows_the_expected_values_but_misses_them_is_not_retained() {
    assert!(!texts(&hints("a * b", "a * b + 1")).contains(&"Retain the statement"));
}

#[test]
fn code_is_not_replaced_with_another_spelling_of_itself() {
    assert_eq!(texts(&hints("flag", "flag != 0")), ["Retain the statement"]);
}

#[test]
fn integers_that_the_statement_tests_combine_as_conditions() {
    check_first("a || b", "a && b", "Replace `a || b` with `a && b`");
}

#[test]
fn an_expression_does_not_lead_by_missing_the_rows_that_the_statement_gets_wrong() {
    let (a, b) = (
        scattered(1, 40, 50),
        (0..40).map(|row| i64::from(row >= 3)).collect(),
    );
    let expected = a
        .iter()
        .enumerate()
        .map(|(row, &a)| if row < 3 { 77 - a } else { a });
    let hints = hints_for(&table(
        "a",
        &[("a", a.clone()), ("b", b)],
        column(Scalar::INT, expected),
    ));
    assert!(
        !hints.is_empty() && hints.iter().all(|hint| !hint.text.contains("/ b")),
        "{:#?}",
        texts(&hints)
    );
}

#[test]
fn retains_are_clustered() {
    let hints = hints("a < b || c < d", "a < b && c < d");
    let is_cluster = |hint: &Suggestion| {
        hint.parts.len() == 2
            && hint
                .parts
                .iter()
                .all(|part| part.kind() == HintKind::Retain)
    };
    assert_eq!(
        hints.iter().filter(|hint| is_cluster(hint)).count(),
        1,
        "{:#?}",
        texts(&hints)
    );
    assert!(hints.iter().all(|hint| hint.kind != HintKind::Retain));
}

#[test]
fn two_faults_give_a_compound_hint_without_conflicts() {
    let hints = hints("a < b && c < d", "a <= b && c > d");
    let compound = hints
        .iter()
        .find(|hint| hint.kind == HintKind::Compound)
        .unwrap();
    let mut parts: Vec<_> = compound.parts.iter().map(SuggestionPart::text).collect();
    parts.sort();
    assert_eq!(
        parts,
        [
            "Replace `a < b` with `a <= b`",
            "Replace `c < d` with `c > d`"
        ]
    );
    assert_eq!(
        compound.score,
        compound.parts[0].score.max(compound.parts[1].score)
    );
}

#[test]
fn a_wrong_index_is_replaced_before_its_equals() {
    let at = |index| Expression::Index(Box::new(parse("s")), Box::new(index));
    let (here, ahead) = (at(parse("*i")), at(parse("*i + 1")));
    let next = vec![37, 110, 0, 64, 0, 97, 0];
    let operands = [
        ("here", vec![64; 7]),
        ("END", vec![0; 7]),
        ("0", vec![0; 7]),
        ("twin", next.clone()),
        ("next", next),
    ];
    let mut table = table(
        "0",
        &operands,
        column(Scalar::Boolean, [0, 0, 1, 0, 1, 0, 1]),
    );
    table.statement = Expression::binary(here.clone(), "==", parse("END"));
    (table.operands[0].expression, table.operands[4].expression) = (here, ahead);
    let hints = hints_for(&table);
    assert_eq!(
        hints[0].text,
        "Replace `s[*i] == END` with `s[*i + 1] == END`"
    );
    assert_eq!((hints[0].score, hints[0].distance), (1.0, 2));
}

#[test]
#[cfg_attr(not(has_authors_data), ignore = "../shared/reference is absent")]
fn the_authors_matrix_gives_their_repair() {
    let reference = Reference::load();
    let singles = reference
        .records
        .iter()
        .filter(|(_, name, _)| !name.contains(' '));
    let operand = |(number, name, _): &(usize, String, _)| Operand {
        expression: Expression::leaf(name),
        column: reference.column(*number).clone(),
        role: if *number >= 45 {
            Role::Constant
        } else {
            Role::Variable
        },
    };
    let statement = "Own_Tracked_Alt >= Other_Tracked_Alt || \
                     Own_Tracked_Alt < Other_Tracked_Alt && Down_Separation <= ALIM()";
    let mut table = table(statement, &[], reference.column(1).convert(Scalar::Boolean));
    table.operands = singles.map(operand).collect();
    let hints = hints_for(&table);
    let repair = "Replace `Down_Separation <= ALIM()` with `Down_Separation < ALIM()`";
    let hint = hints
        .iter()
        .find(|hint| hint.text == repair)
        .unwrap_or_else(|| panic!("{:#?}", texts(&hints)));
    assert!(
        (hint.score - (1.0 - 0.080848693)).abs() < 1e-6
            && (hint.likelihood - 0.722726165).abs() < 1e-6
    );
}

#[test]
fn a_table_of_one_row_or_none_is_no_trouble() {
    let hints = |rows| {
        hints_for(&table(
            "a",
            &[("a", vec![1; rows]), ("b", vec![2; rows])],
            column(Scalar::INT, vec![2; rows]),
        ))
    };
    assert_eq!(texts(&hints(1)), ["Replace `a` with `b`"]);
    assert!(hints(0).iter().all(|hint| hint.kind == HintKind::Remove));
}

#[test]
fn ties_go_to_likelihood_then_suspicion_then_the_smaller_edit() {
    let hint = |likelihood, distance| {
        Suggestion::new(
            vec![SuggestionPart {
                action: Action::Insert(parse("a")),
                score: 1.0,
            }],
            likelihood,
            distance,
        )
    };
    assert_eq!(
        hint(0.9, 9).rank_order(0.1, &hint(0.8, 1), 0.9),
        Ordering::Less
    );
    assert_eq!(
        hint(0.9, 9).rank_order(0.9, &hint(0.9, 1), 0.1),
        Ordering::Less
    );
    assert_eq!(
        hint(0.9, 1).rank_order(0.5, &hint(0.9, 2), 0.5),
        Ordering::Less
    );
}

/// The recursive definition of the distance between forests.
fn naive_distance(from: &[&Expression], to: &[&Expression]) -> usize {
    fn without_root<'a>(last: &'a Expression, rest: &[&'a Expression]) -> Vec<&'a Expression> {
        [rest, &last.children()].concat()
    }
    let deleted = from
        .split_last()
        .map(|(last, rest)| 1 + naive_distance(&without_root(last, rest), to));
    let inserted = to
        .split_last()
        .map(|(last, rest)| 1 + naive_distance(from, &without_root(last, rest)));
    let paired = from
        .split_last()
        .zip(to.split_last())
        .map(|((a, from), (b, to))| {
            let relabelled = usize::from(distance::label(a) != distance::label(b));
            relabelled + naive_distance(from, to) + naive_distance(&a.children(), &b.children())
        });
    [deleted, inserted, paired]
        .into_iter()
        .flatten()
        .min()
        .unwrap_or(0)
}

fn any_expression() -> impl Strategy<Value = Expression> {
    prop::sample::select(vec!["a", "b", "c"])
        .prop_map(Expression::leaf)
        .prop_recursive(2, 6, 2, |inner| {
            let binary = (
                inner.clone(),
                prop::sample::select(vec!["+", "<"]),
                inner.clone(),
            );
            prop_oneof![
                inner.prop_map(|inner| Expression::prefix("!", inner)),
                binary
                    .prop_map(|(left, operator, right)| Expression::binary(left, operator, right)),
            ]
        })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn edit_distance_matches_its_definition(from in any_expression(), to in any_expression()) {
        prop_assert_eq!(edit_distance(&from, &to), naive_distance(&[&from], &[&to]));
    }
}
