//! A `universe`: one test a line, as shell words with an optional `< file`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use minthint_report::Failure;

use crate::suite::reading::{Reading, Setting, refusal};
use crate::suite::words::{self, Word};
use crate::suite::{Invocation, Test};
use crate::upload::files::{folder_of, join, resolve};

pub fn read(reading: &mut Reading, setting: &Setting<'_>) -> Result<(), Failure> {
    let Some(path) = super::topmost(&reading.files, &["universe", "universe.txt"])? else {
        return Ok(());
    };
    let name = reading.files.users_name(&path);
    if !setting.has_reference {
        return Err(refusal(format!(
            "`{name}` states no expected output, so it needs a reference program: \
             add `--reference`, or the `reference` part of the upload."
        )));
    }
    reading.home = folder_of(&path).to_owned();
    reading.settle_comparison(None, None, setting.options);
    let text = reading.take_description(&path);
    for (index, line) in text.split(|byte| *byte == b'\n').enumerate() {
        let number = index + 1;
        if !matches!(line.trim_ascii(), [] | [b'#'] | [b'#', b' ', ..]) {
            let test = read_line(line, reading)
                .map_err(|why| refusal(format!("Line {number} of `{name}` {why}.")))?;
            reading.add(Test {
                name: number.to_string(),
                ..test
            })?;
        }
    }
    if reading.suite.tests.is_empty() {
        Err(refusal(format!("`{name}` lists no tests.")))
    } else {
        Ok(())
    }
}

fn read_line(line: &[u8], reading: &mut Reading) -> Result<Test, String> {
    let (mut test, mut arguments) = (Test::default(), Vec::new());
    let mut words = words::split(line.strip_suffix(b"\r").unwrap_or(line), b"<>|")?.into_iter();
    while let Some(word) = words.next() {
        match word {
            Word::Text(argument) => {
                arguments.push(OsString::from_vec(within_tree(argument, reading)))
            }
            Word::Operator(b'<') => {
                let Some(Word::Text(name)) = words.next() else {
                    return Err("has no file after `<`".to_owned());
                };
                let name = String::from_utf8_lossy(&name);
                if name != "/dev/null" {
                    let path = input_file(&name, reading);
                    let path = path.ok_or(format!(
                        "reads `{name}`, which is not among the uploaded tests"
                    ))?;
                    test.stdin = reading.take_stdin(&path);
                }
            }
            Word::Operator(other) => {
                let other = char::from(other);
                return Err(format!(
                    "has an unquoted `{other}`; quote it, or use a `command` in `tests.json`"
                ));
            }
        }
    }
    Ok(Test {
        invocation: Invocation::Direct(arguments),
        ..test
    })
}

/// Finds `name` beside the universe, or in an `inputs` folder beside it or beside its folder.
fn input_file(name: &str, reading: &Reading) -> Option<String> {
    let home = reading.home.as_str();
    let above = folder_of(home);
    let folders = [
        home.to_owned(),
        above.to_owned(),
        join(home, "inputs"),
        join(above, "inputs"),
    ];
    folders
        .iter()
        .filter_map(|folder| resolve(folder, name))
        .find(|path| reading.files.contains(path))
}

/// Universes are often written for a sibling folder, as in `../inputs/7`. Tests start at the root instead.
fn within_tree(argument: Vec<u8>, reading: &Reading) -> Vec<u8> {
    let inner = std::str::from_utf8(&argument)
        .ok()
        .and_then(|path| path.strip_prefix("../"));
    let is_uploaded = |path: &&str| {
        [reading.home.as_str(), folder_of(&reading.home)]
            .iter()
            .any(|folder| {
                let top = join(folder, path.split('/').next().unwrap_or_default());
                reading.files.contains(&top) || reading.files.below(&top).next().is_some()
            })
    };
    inner
        .filter(is_uploaded)
        .map(|path| path.as_bytes().to_vec())
        .unwrap_or(argument)
}
