//! Why a change is no fix.

use std::fmt;

use crate::build::BuildError;
use crate::failure::defect::{Defect, Frame};
use crate::model::TestId;

#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    DoesNotBuild(BuildError),
    /// A test fails that had to pass. The second is its name in a sentence.
    Fails(TestId, String),
    RunsFewerCases {
        before: usize,
        after: usize,
    },
    /// With gcc's message.
    AddsWarning(String),
    AddsDefect(Box<Defect>),
    HidesCrash(Box<Defect>),
    /// The test, by its name in a sentence, fails once variables that were never set get other values.
    PassesByChance(String),
    SkipsCheck(Frame),
    StopsEarly(Frame),
    /// With what it prints for a further input, and what the reference does.
    DiffersFromReference(String),
    ChangesOnlyExitStatus,
    SilencesAssertion,
    SilencesError,
    EndsTestsEarly,
    PrintsAnAnswer,
    MultipliesByZero,
    ArbitraryNumber(String),
}

/// The words follow "it".
impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::DoesNotBuild(error) => write!(out, "does not build: {}", error.summary()),
            Self::Fails(_, name) => write!(out, "fails test {name}"),
            Self::RunsFewerCases { before, after } => {
                write!(out, "has the suite run {after} cases in place of {before}")
            }
            Self::AddsWarning(message) => write!(out, "adds a compiler warning: {message}"),
            Self::AddsDefect(defect) => write!(out, "adds {}", defect.describe()),
            Self::HidesCrash(defect) => write!(
                out,
                "only hides the crash: the program still has {}",
                defect.describe()
            ),
            Self::PassesByChance(name) => write!(
                out,
                "passes test {name} only by what a variable that was never set happens to hold"
            ),
            Self::SkipsCheck(Frame { file, line }) => {
                write!(out, "has the tests skip the check at {file}:{line}")
            }
            Self::StopsEarly(Frame { file, line }) => {
                write!(out, "has the tests stop early, at {file}:{line}")
            }
            Self::DiffersFromReference(how) => out.write_str(how),
            Self::ChangesOnlyExitStatus => out.write_str("only changes an exit status"),
            Self::SilencesAssertion => out.write_str("only silences an assertion"),
            Self::SilencesError => out.write_str("only silences an error"),
            Self::EndsTestsEarly => out.write_str("ends the tests early"),
            Self::PrintsAnAnswer => out.write_str("prints a test's expected output as a literal"),
            Self::MultipliesByZero => out.write_str("multiplies by 0"),
            Self::ArbitraryNumber(literal) => {
                write!(out, "rests on an arbitrary number, {literal}")
            }
        }
    }
}
