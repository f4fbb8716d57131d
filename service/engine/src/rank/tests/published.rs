//! The figures of the paper and of its authors' data.

use std::io::Read;
use std::path::Path;

use super::{column, parse, table};
use crate::model::value::{Scalar, Value};
use crate::rank::column::Packed;
use crate::rank::{Column, ControllingSet, Expected, RepairSpace};

/// The authors' data for one tcas statement. Columns are numbered from 1, which is the expected value.
pub(crate) struct Reference {
    columns: Vec<Column>,
    /// A column's number and expression, then its three coefficients.
    pub records: Vec<(usize, String, Vec<f64>)>,
}

impl Reference {
    pub fn load() -> Self {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(env!("AUTHORS_DATA"));
        let file = std::fs::File::open(folder.join("tcas-matrix.csv.gz")).unwrap();
        let mut matrix = String::new();
        flate2::read::GzDecoder::new(file)
            .read_to_string(&mut matrix)
            .unwrap();
        let mut columns = vec![
            Column {
                scalar: Scalar::INT,
                values: Vec::new()
            };
            2208
        ];
        for line in matrix.lines() {
            for (column, cell) in columns.iter_mut().zip(line.split(',')) {
                column
                    .values
                    .push((cell != "NaN").then(|| Value(cell.parse().unwrap())));
            }
        }
        let record = |line: &str| {
            let cells: Vec<_> = line.split(',').collect();
            let coefficients = cells[2..]
                .iter()
                .map(|cell| cell.parse().unwrap())
                .collect();
            (cells[0].parse().unwrap(), cells[1].to_owned(), coefficients)
        };
        let records = std::fs::read_to_string(folder.join("tcas-expected.csv")).unwrap();
        Self {
            columns,
            records: records.lines().skip(1).map(record).collect(),
        }
    }

    pub fn column(&self, number: usize) -> &Column {
        &self.columns[number - 1]
    }
}

#[test]
#[cfg_attr(not(has_authors_data), ignore = "../shared/reference is absent")]
fn the_authors_matrix_gives_the_reference_coefficients() {
    let reference = Reference::load();
    let ranks: Vec<_> = reference
        .columns
        .iter()
        .map(|column| Packed::new(column).ranks())
        .collect();
    let expected = Expected::new(ranks[0].clone(), vec![1.0; 478]);
    let plain = expected.coefficients(&ranks);
    let (mut one, mut two) = (
        ControllingSet::new(&expected),
        ControllingSet::new(&expected),
    );
    one.add(&ranks[987]);
    two.add(&ranks[987]);
    two.add(&ranks[920]);
    assert_eq!(reference.records.len(), 2207);
    for (number, name, wanted) in &reference.records {
        let column = &ranks[number - 1];
        let found = [
            plain[number - 1],
            one.coefficient(column),
            two.coefficient(column),
        ];
        let close = found
            .iter()
            .zip(wanted)
            .all(|(found, wanted)| (found.abs() - wanted).abs() < 1e-6);
        assert!(close, "{name}: {found:?}, not {wanted:?}");
    }
}

#[test]
fn the_papers_first_example_reproduces() {
    let states = (1..=2).flat_map(|i| (1..=5).flat_map(move |j| (1..=25).map(move |k| [i, j, k])));
    let operand = |index: usize| states.clone().map(|state| state[index]).collect();
    let y = column(Scalar::INT, states.clone().map(|[i, j, k]| i + j * k - 10));
    let space = RepairSpace::new(
        &table(
            "i + j / k",
            &[("i", operand(0)), ("j", operand(1)), ("k", operand(2))],
            y,
        ),
        4,
    );
    let likelihood = |text| format!("{:.4}", space.likelihood_of(&parse(text)).unwrap());
    assert_eq!(
        [likelihood("j * k"), likelihood("i"), likelihood("j / k")],
        ["0.9997", "0.0230", "0.4504"]
    );

    let ranks = |text| Packed::new(&space.column_of(&parse(text)).unwrap()).ranks();
    let product = ranks("j * k");
    let mut controlling = space.controlling_set();
    controlling.add(&product);
    assert_eq!(
        format!("{:.4}", controlling.coefficient(&ranks("i"))),
        "0.9116"
    );
}
