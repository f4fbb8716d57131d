//! The warnings in gcc's messages, with the fixes that it offers.

use crate::model::paths::tail;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// As gcc names it.
    pub file: String,
    pub line: u32,
    pub message: String,
    /// The option that asks for it, such as `-Wreturn-type`.
    pub option: String,
    pub fixes: Vec<FixIt>,
}

/// Puts `text` in the place of the bytes of one line from `column` up to `end_column`. Both count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FixIt {
    pub line: u32,
    pub column: usize,
    pub end_column: usize,
    pub text: String,
}

impl Warning {
    /// Whether it is about the file of the tree at `path`.
    pub fn is_in(&self, path: &str) -> bool {
        std::path::Path::new(path).ends_with(tail(&self.file))
    }

    /// The first name that the message quotes.
    pub fn quoted(&self) -> Option<&str> {
        self.message.split('\'').nth(1)
    }
}

/// Reads what gcc prints with `-fdiagnostics-parseable-fixits`.
pub fn all_in(log: &str) -> Vec<Warning> {
    let mut warnings: Vec<Warning> = Vec::new();
    for line in log.lines() {
        match (line.strip_prefix("fix-it:"), warnings.last_mut()) {
            (Some(rest), Some(last)) => last.fixes.extend(fix_it(rest, &last.file)),
            _ => warnings.extend(warning(line)),
        }
    }
    warnings
}

/// `file:line:column: warning: message [-Woption]`.
fn warning(text: &str) -> Option<Warning> {
    let (place, rest) = text.split_once(": warning: ")?;
    let mut parts = place.rsplitn(3, ':').skip(1);
    let (message, option) = rest.rsplit_once(" [-W").unwrap_or((rest, ""));
    Some(Warning {
        line: parts.next()?.parse().ok()?,
        file: parts.next()?.to_owned(),
        message: message.to_owned(),
        option: format!("-W{}", option.trim_end_matches([']', '='])),
        fixes: Vec::new(),
    })
}

/// `"file":{3:5-3:7}:"text"`.
fn fix_it(text: &str, file: &str) -> Option<FixIt> {
    let (range, new) = text
        .strip_prefix(&format!("\"{file}\":{{"))?
        .split_once("}:\"")?;
    let numbers: Option<Vec<usize>> = range
        .split([':', '-'])
        .map(|each| each.parse().ok())
        .collect();
    let [line, column, end_line, end_column] = numbers?[..] else {
        return None;
    };
    (line == end_line).then_some(FixIt {
        line: line as u32,
        column,
        end_column,
        text: new
            .strip_suffix('"')?
            .replace("\\n", "\n")
            .replace("\\\"", "\"")
            .replace("\\\\", "\\"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warning_has_its_place_its_option_and_the_fixes_of_its_notes() {
        let log = "a.c: In function 'main':\n\
            ../src/a.c:4:14: warning: format '%d' expects argument of type 'int' [-Wformat=]\n\
            fix-it:\"../src/a.c\":{4:13-4:15}:\"%ld\"\n\
            fix-it:\"other.h\":{1:1-1:1}:\"x\"\n";
        let [only] = &all_in(log)[..] else {
            panic!("one warning")
        };
        assert_eq!(
            (only.line, &*only.option, only.quoted()),
            (4, "-Wformat", Some("%d"))
        );
        assert!(only.is_in("src/a.c") && !only.is_in("src/data.c"));
        assert_eq!(
            only.fixes,
            [FixIt {
                line: 4,
                column: 13,
                end_column: 15,
                text: "%ld".into()
            }]
        );
    }
}
