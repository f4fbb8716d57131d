//! State transformers and correlations as CSV.

use crate::{Correlations, Origin, Transformer};

impl Transformer {
    /// One row for each state. A value that could not be read is an empty cell.
    pub fn to_csv(&self) -> Vec<u8> {
        let names = self.columns.iter().map(String::as_str);
        let header = ["test", "origin"]
            .into_iter()
            .chain(names)
            .chain(["actual", "expected", "weight"]);
        let rows = self.rows.iter().map(|row| {
            let origin = match row.origin {
                Origin::Passing => "passing",
                Origin::Native => "native",
                Origin::Klee => "klee",
            };
            let mut cells = vec![text_cell(&row.test), origin.to_owned()];
            cells.extend(
                row.state
                    .iter()
                    .chain([&row.actual])
                    .map(|value| number_cell(value.as_ref())),
            );
            cells.extend([row.expected.to_string(), row.weight.to_string()]);
            cells
        });
        write(header, rows)
    }
}

impl Correlations {
    /// One row for each ranked expression, followed by its row of the matrix where it has one.
    pub fn to_csv(&self) -> Vec<u8> {
        let labels = self.labels.iter().map(String::as_str);
        let header = [
            "expression",
            "likelihood",
            "partial_likelihood",
            "in_statement",
        ]
        .into_iter()
        .chain(labels);
        let rows = self.expressions.iter().map(|ranked| {
            let mut cells = vec![
                text_cell(&ranked.expression),
                ranked.likelihood.to_string(),
                ranked.partial_likelihood.to_string(),
                ranked.in_statement.to_string(),
            ];
            // From the back, because a variable may itself be named `expected`.
            let place = self
                .labels
                .iter()
                .rposition(|label| *label == ranked.expression);
            let coefficients = place.and_then(|place| self.matrix.get(place));
            cells.extend(
                (0..self.labels.len())
                    .map(|column| number_cell(coefficients.and_then(|row| row.get(column)))),
            );
            cells
        });
        write(header, rows)
    }
}

pub(crate) fn write<'a>(
    header: impl Iterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<String>>,
) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    for record in std::iter::once(header.map(text_cell).collect()).chain(rows) {
        writer
            .write_record(&record)
            .expect("writing to memory cannot fail");
    }
    writer.into_inner().expect("writing to memory cannot fail")
}

pub(crate) fn number_cell(number: Option<&impl ToString>) -> String {
    number.map(ToString::to_string).unwrap_or_default()
}

/// A leading apostrophe keeps a spreadsheet from running the cell as a formula.
pub(crate) fn text_cell(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}
