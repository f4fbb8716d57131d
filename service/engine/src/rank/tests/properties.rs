//! The kernels against the textbook formulas.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{column, scattered};
use crate::model::value::{Scalar, Value};
use crate::rank::column::Packed;
use crate::rank::{Column, ControllingSet, Expected};

const ROWS: usize = 70;

/// Repeats each row by its weight, drops those with a missing value, and ranks each column by counting.
fn naive_ranks(columns: &[&Column], weights: &[u32]) -> Vec<Vec<f64>> {
    let complete =
        (0..weights.len()).filter(|&row| columns.iter().all(|column| column.values[row].is_some()));
    let rows: Vec<_> = complete
        .flat_map(|row| std::iter::repeat_n(row, weights[row] as usize))
        .collect();
    let rank = |column: &&Column| {
        let numbers: Vec<_> = rows
            .iter()
            .map(|&row| column.scalar.number(column.values[row].unwrap()))
            .collect();
        let rank = |a: &f64| {
            numbers
                .iter()
                .map(|b| if b < a { 1.0 } else { f64::from(b == a) / 2.0 })
                .sum()
        };
        numbers.iter().map(rank).collect()
    };
    columns.iter().map(rank).collect()
}

fn pearson(x: &[f64], y: &[f64]) -> f64 {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let covariance = |x: &[f64], y: &[f64]| {
        let (mean_x, mean_y) = (mean(x), mean(y));
        x.iter()
            .zip(y)
            .map(|(a, b)| (a - mean_x) * (b - mean_y))
            .sum::<f64>()
    };
    let scale = (covariance(x, x) * covariance(y, y)).sqrt();
    if scale > 1e-9 {
        covariance(x, y) / scale
    } else {
        0.0
    }
}

/// The recursive formula.
fn partial(x: &[f64], y: &[f64], controls: &[Vec<f64>]) -> f64 {
    let Some((z, rest)) = controls.split_last() else {
        return pearson(x, y);
    };
    let (xy, xz, yz) = (
        partial(x, y, rest),
        partial(x, z, rest),
        partial(y, z, rest),
    );
    (xy - xz * yz) / ((1.0 - xz * xz) * (1.0 - yz * yz)).sqrt()
}

fn any_column() -> impl Strategy<Value = Column> {
    let of = |scalar, cells: BoxedStrategy<i64>| {
        let values =
            prop::collection::vec(prop::option::weighted(0.95, cells.prop_map(Value)), ROWS);
        values.prop_map(move |values| Column { scalar, values })
    };
    let floats = prop_oneof![Just(-0.0), Just(0.0), -9.0..9.0]
        .prop_map(|number| Value::from_float(number).0);
    prop_oneof![
        of(Scalar::Boolean, (0..2i64).boxed()),
        of(Scalar::INT, (-3..4i64).boxed()),
        of(Scalar::INT, (-900..900i64).boxed()),
        of(Scalar::INT, any::<i32>().prop_map(i64::from).boxed()),
        of(
            Scalar::Integer {
                bits: 64,
                signed: true
            },
            any::<i64>().boxed()
        ),
        of(
            Scalar::Integer {
                bits: 64,
                signed: false
            },
            any::<i64>().boxed()
        ),
        of(Scalar::Float { bits: 64 }, floats.boxed()),
    ]
}

fn expected(column: &Column, weights: &[u32]) -> Expected {
    Expected::new(
        Packed::new(column).ranks(),
        weights.iter().map(|&weight| weight.into()).collect(),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn coefficients_match_the_textbook(
        columns in prop::collection::vec(any_column(), 2..6),
        weights in prop::collection::vec(1..4u32, ROWS),
    ) {
        let expected = expected(&columns[0], &weights);
        let ranks: Vec<_> = columns.iter().map(|column| Packed::new(column).ranks()).collect();
        let naive = naive_ranks(&[&columns[0], &columns[1]], &weights);
        prop_assert!((expected.coefficient(&ranks[1]) - pearson(&naive[0], &naive[1])).abs() < 1e-9);

        let mut controlling = ControllingSet::new(&expected);
        for control in &ranks[2..] {
            // Asking first makes the basis grow rather than start afresh.
            controlling.coefficient(&ranks[1]);
            controlling.add(control);
        }
        let naive = naive_ranks(&columns.iter().collect::<Vec<_>>(), &weights);
        prop_assert!((controlling.coefficient(&ranks[1]) - partial(&naive[0], &naive[1], &naive[2..])).abs() < 1e-9);
    }
}

#[test]
fn long_columns_of_wide_values_rank_rightly() {
    let weights = [1; 1500];
    let x = column(
        Scalar::INT,
        scattered(1, 1500, 700)
            .into_iter()
            .map(|value| (value - 350) * 3_000_017),
    );
    let y = column(Scalar::INT, scattered(2, 1500, 9));
    let naive = naive_ranks(&[&x, &y], &weights);
    let coefficient = expected(&y, &weights).coefficient(&Packed::new(&x).ranks());
    assert!((coefficient - pearson(&naive[0], &naive[1])).abs() < 1e-9);
}
