//! One test and one site, in the layout of `struct test_case` in harness/harness.h.

use std::collections::BTreeMap;
use std::fmt::Write;

use minthint_report::Compare;

use super::Unsupported;
use crate::model::value::Scalar;
use crate::suite::{Suite, Test};

pub(super) struct Case {
    site: u32,
    /// The width of the site's value, or 0 for a condition.
    value_bytes: u8,
    value_is_signed: bool,
    compare: Option<Compare>,
    tolerance: f64,
    exit_code: Option<i32>,
    expected: Vec<u8>,
    pub input: Vec<u8>,
    /// Starting with the program's name.
    pub arguments: Vec<Vec<u8>>,
    /// By the name that the program uses. `None` says that there is no such file.
    pub files: BTreeMap<Vec<u8>, Option<Vec<u8>>>,
}

impl Case {
    /// A case that has yet to get its arguments and files.
    pub fn new(site: u32, scalar: Scalar, suite: &Suite, test: &Test) -> Result<Self, Unsupported> {
        let (value_bytes, value_is_signed) = match scalar {
            Scalar::Boolean => (0, false),
            Scalar::Integer { bits, signed } => (bits / 8, signed),
            Scalar::Float { .. } => {
                return Err(Unsupported::new(
                    "KLEE does not solve for floating-point values",
                ));
            }
            Scalar::Pointer => return Err(Unsupported::new("KLEE does not solve for pointers")),
        };
        Ok(Self {
            site,
            value_bytes,
            value_is_signed,
            compare: test.stdout.as_ref().map(|_| suite.compare),
            tolerance: suite.tolerance,
            exit_code: test.exit_code,
            expected: normalized(suite.compare, test.stdout.as_deref().unwrap_or_default()),
            input: test.stdin.to_vec(),
            arguments: Vec::new(),
            files: BTreeMap::new(),
        })
    }

    pub fn bytes(&self) -> Vec<u8> {
        let compare = match self.compare {
            None => 0,
            Some(Compare::Exact) => 1,
            Some(Compare::Lines) => 2,
            Some(Compare::Tokens) => 3,
        };
        let mut words: Vec<i64> = vec![
            self.site.into(),
            self.value_bytes.into(),
            self.value_is_signed.into(),
            compare,
            self.exit_code.unwrap_or(-1).into(),
            self.tolerance.to_bits() as i64,
            self.arguments.len() as i64,
            self.files.len() as i64,
        ];
        let mut spans: Vec<_> = [&self.expected, &self.input]
            .into_iter()
            .chain(&self.arguments)
            .map(Some)
            .collect();
        spans.extend(
            self.files
                .iter()
                .flat_map(|(name, contents)| [Some(name), contents.as_ref()]),
        );
        let start = 8 * (words.len() + 2 * spans.len());
        let mut data = Vec::new();
        for span in spans {
            words.extend([
                (start + data.len()) as i64,
                span.map_or(-1, |bytes| bytes.len() as i64),
            ]);
            data.extend(span.into_iter().flatten().chain(&[0]));
        }
        words
            .into_iter()
            .flat_map(i64::to_ne_bytes)
            .chain(data)
            .collect()
    }

    /// A module in LLVM's text form, which KLEE links without a run of the compiler.
    pub fn module(&self) -> Vec<u8> {
        let bytes = self.bytes();
        let mut module = format!("@minthint_case = constant [{} x i8] c\"", bytes.len());
        for byte in bytes {
            let _ = write!(module, "\\{byte:02X}");
        }
        (module + "\", align 8\n").into_bytes()
    }
}

/// The expected output without the blanks that do not count.
fn normalized(compare: Compare, expected: &[u8]) -> Vec<u8> {
    fn is_blank(byte: &u8) -> bool {
        matches!(byte, b' ' | b'\t'..=b'\r')
    }
    fn trimmed(text: &[u8]) -> &[u8] {
        &text[..text
            .iter()
            .rposition(|byte| !is_blank(byte))
            .map_or(0, |last| last + 1)]
    }
    match compare {
        Compare::Exact => expected.to_vec(),
        Compare::Lines => {
            let line_end = if expected.contains(&b'\n') {
                b'\n'
            } else {
                b'\r'
            };
            trimmed(expected)
                .split(|byte| *byte == line_end)
                .map(trimmed)
                .collect::<Vec<_>>()
                .join(&b'\n')
        }
        Compare::Tokens => expected
            .split(is_blank)
            .filter(|token| !token.is_empty())
            .collect::<Vec<_>>()
            .join(&b' '),
    }
}
