//! What failed and why, read from how a run ended, from what it printed, and from what its runners wrote down.
//!
//! | module | does |
//! | --- | --- |
//! | `frameworks`, `checkers`, `tally`, `diff`, `location` | Read the forms in which failures are reported |
//! | `verdict`, `overruling`, `results` | Say whether a run and its cases have passed |
//! | `line`, `log`, `cause`, `difference` | Find what tells why a run has failed |
//! | `account`, `signature` | List a run's failures, and know them again in another run |

mod account;
pub mod advice;
mod cause;
pub mod check;
pub mod checkers;
pub mod defect;
pub mod diff;
mod difference;
pub mod frameworks;
pub mod headers;
pub mod line;
pub mod location;
pub mod log;
pub mod missing;
mod overruling;
pub mod results;
mod signal;
mod signature;
mod tally;
mod verdict;
pub mod warning;

pub use account::{Account, Told};
pub use cause::Cause;
pub use signal::signal_name;
pub use signature::{Likeness, Sign, Signature};
pub use verdict::{describe_failure, excerpt, output_of, passes, reason};

/// How many lines a failure's `output` has at most, and how many characters each.
const QUOTED_LINES: usize = 30;
const QUOTED_CHARACTERS: usize = 400;

pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

/// The last of `lines` as an excerpt of a bounded size, without the sandbox's paths.
pub fn quoted(lines: &[&str]) -> String {
    let shown = lines[lines.len().saturating_sub(QUOTED_LINES)..]
        .iter()
        .map(|line| {
            let line = without_tree(line);
            match line.char_indices().nth(QUOTED_CHARACTERS) {
                Some((end, _)) => format!("{} [cut]\n", &line[..end]),
                None => line + "\n",
            }
        });
    shown.collect::<String>().trim_matches('\n').to_owned()
}

fn without_tree(text: &str) -> String {
    text.replace(&format!("{}/", minthint_sandbox::inner::TREE), "")
}

/// Each line of `text` without its end and its colours, with the offset at which it starts.
pub fn lines(text: &[u8]) -> impl Iterator<Item = (usize, String)> {
    let mut offset = 0;
    text.split_inclusive(|byte| *byte == b'\n')
        .map(move |line| {
            let start = offset;
            offset += line.len();
            (
                start,
                without_colours(String::from_utf8_lossy(line).trim_end()),
            )
        })
}

fn without_colours(line: &str) -> String {
    let mut parts = line.split("\x1b[");
    let first = parts.next().unwrap_or_default();
    let rest = parts.map(|part| {
        part.split_once(|c: char| c.is_ascii_alphabetic())
            .map_or("", |(_, text)| text)
    });
    std::iter::once(first).chain(rest).collect()
}

/// Lines of output as one message of a bounded length, without the sandbox's paths.
pub fn message_of<'a>(lines: impl IntoIterator<Item = &'a str>) -> String {
    const LONGEST: usize = 400;
    let words = lines
        .into_iter()
        .flat_map(|line| line.trim_start_matches(['#', ' ']).split_whitespace());
    let mut message = without_tree(&words.take(LONGEST).collect::<Vec<_>>().join(" "));
    if message.len() > LONGEST {
        message.truncate(message.floor_char_boundary(LONGEST));
        message += " [cut]";
    }
    message
}
