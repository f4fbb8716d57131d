//! The ways in which a suite can be laid out. The first that recognizes the upload reads it.

mod manifest;
mod roles;
mod side_by_side;
#[cfg(test)]
mod tests;
mod universe;

use minthint_report::Failure;

use super::reading::{Reading, Setting, refusal};
use crate::upload::encoding::text_of;
use crate::upload::files::{Files, has_extension, name_of, some_of};

/// Adds the upload's tests to the reading. It adds none if the upload is not in this layout.
type Layout = fn(&mut Reading, &Setting<'_>) -> Result<(), Failure>;

const LAYOUTS: &[Layout] = &[manifest::read, universe::read, side_by_side::read];

impl Reading {
    pub fn of(files: Files, setting: &Setting<'_>) -> Result<Self, Failure> {
        let mut reading = Self::without_tests(files, setting);
        read(&mut reading, setting)?;
        reading.tell_names_apart();
        reading.warn_of_named_answers();
        Ok(reading)
    }
}

fn read(reading: &mut Reading, setting: &Setting<'_>) -> Result<(), Failure> {
    for layout in LAYOUTS {
        layout(reading, setting)?;
        if !reading.suite.tests.is_empty() {
            return Ok(());
        }
    }
    let found = match reading.files.entries.len() {
        0 => "the upload is empty".to_owned(),
        _ => format!("the upload holds {}", some_of(reading.files.paths())),
    };
    Err(refusal(format!(
        "No tests were found: {found}. Give pairs such as `1.in` and `1.out`, a `tests.json` or `tests.toml`, \
         or a `universe` with a reference."
    )))
}

/// Gives an upload of one file the name that its content calls for.
pub fn name_lone_file(files: &mut Files) {
    let Some((name, mut file)) = files.entries.pop_first() else {
        return;
    };
    file.uploaded_name = Some(name.clone());
    let text = text_of(&file.bytes);
    let holds = |part: &str| memchr::memmem::find(&text, part.as_bytes()).is_some();
    let name = if has_extension(&name, &["json"])
        || (text.trim_ascii_start().starts_with(b"{") && holds("\"tests\""))
    {
        "tests.json".to_owned()
    } else if has_extension(&name, &["toml"]) || holds("[[tests]]") {
        "tests.toml".to_owned()
    } else if name.to_lowercase().contains("universe") {
        "universe".to_owned()
    } else {
        name
    };
    files.entries.insert(name, file);
}

/// The file nearest the top that has one of `names`, in any letter case.
fn topmost(files: &Files, names: &[&str]) -> Result<Option<String>, Failure> {
    let depth = |path: &str| path.matches('/').count();
    let has_name = |path: &&str| {
        names
            .iter()
            .any(|name| name.eq_ignore_ascii_case(name_of(path)))
    };
    let mut found: Vec<&str> = files.paths().filter(has_name).collect();
    let least = found.iter().map(|path| depth(path)).min();
    found.retain(|path| Some(depth(path)) == least);
    match found[..] {
        [] => Ok(None),
        [path] => Ok(Some(path.to_owned())),
        _ => Err(refusal(format!(
            "The tests hold more than one suite ({}); send one of them.",
            some_of(found)
        ))),
    }
}

/// The exit code that `text` states. A negative one is what `return -1` leaves.
fn exit_code(text: &str) -> Option<i32> {
    let text = text.trim();
    let code: i32 = text.strip_suffix(".0").unwrap_or(text).parse().ok()?;
    (-255..=255).contains(&code).then(|| code.rem_euclid(256))
}
