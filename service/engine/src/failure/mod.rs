//! What failed and why, read from how a run ended and from what it printed.

pub mod advice;
mod cause;
pub mod check;
pub mod defect;
pub mod diff;
pub mod headers;
pub mod line;
pub mod missing;
mod reported;
pub mod results;
pub mod sanitizer;
mod signal;
mod verdict;
pub mod warning;

pub use cause::Cause;
pub use reported::Reported;
pub use signal::signal_name;
pub use verdict::{describe_failure, excerpt, output_of, passes, reason};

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
    let mut message = words
        .take(LONGEST)
        .collect::<Vec<_>>()
        .join(" ")
        .replace(&format!("{}/", minthint_sandbox::inner::TREE), "");
    if message.len() > LONGEST {
        message.truncate(message.floor_char_boundary(LONGEST));
        message += " [cut]";
    }
    message
}
