//! `tests.json` and `tests.toml`.

use std::ffi::OsString;

use minthint_report::{Compare, Failure};
use serde_json::{Map, Value};

use crate::model::Outputs;
use crate::suite::reading::{Reading, Setting, refusal};
use crate::suite::{Invocation, Test, words};
use crate::upload::files::{ancestors, folder_of, has_extension, resolve};
use crate::upload::spaces;

const SUITE_KEYS: &[&str] = &["tests", "compare", "tolerance", "description", "$schema"];
const TEST_KEYS: &[&str] = &[
    "name",
    "args",
    "command",
    "stdin",
    "stdin_file",
    "stdout",
    "stdout_file",
    "stderr",
    "stderr_file",
    "files",
    "exit_code",
    "description",
];

const MOST_FILES: usize = 32;
/// What other test formats call our keys.
const SYNONYMS: &[(&str, &str)] = &[
    ("input", "stdin"),
    ("in", "stdin"),
    ("input_file", "stdin_file"),
    ("output", "stdout"),
    ("out", "stdout"),
    ("expected", "stdout"),
    ("expected_output", "stdout"),
    ("output_file", "stdout_file"),
    ("expected_file", "stdout_file"),
    ("status", "exit_code"),
    ("cmd", "command"),
    ("run", "command"),
    ("cases", "tests"),
    ("comment", "description"),
    ("note", "description"),
];

struct Top {
    entries: Vec<Value>,
    compare: Option<Compare>,
    tolerance: Option<f64>,
}

pub fn read(reading: &mut Reading, setting: &Setting<'_>) -> Result<(), Failure> {
    let Some(path) = super::topmost(&reading.files, &["tests.json", "tests.toml"])? else {
        return Ok(());
    };
    let name = reading.files.users_name(&path);
    let refuse = |why: String| refusal(format!("`{name}`{why}."));
    reading.home = folder_of(&path).to_owned();
    let text = reading.take_description(&path);
    let document = match (parse(&path, &text), spaces::made_ordinary(&text)) {
        (Err(_), Some(ordinary)) => {
            let warning = format!("No-break spaces in `{name}` were read as ordinary spaces.");
            reading.warnings.push(warning);
            parse(&path, &ordinary)
        }
        (parsed, _) => parsed,
    };
    let document = document.map_err(|why| refuse(format!(" {why}")))?;
    let Top {
        entries,
        compare,
        tolerance,
    } = read_top(document).map_err(|why| refuse(format!(": {why}")))?;
    reading.settle_comparison(compare, tolerance, setting.options);
    for (index, entry) in entries.into_iter().enumerate() {
        let number = index + 1;
        let place = entry["name"]
            .as_str()
            .map_or(format!("test {number}"), |name| {
                format!("test {number} (`{name}`)")
            });
        let test =
            read_test(entry, number, reading).map_err(|why| refuse(format!(", {place}: {why}")))?;
        reading.add(test)?;
    }
    Ok(())
}

fn parse(path: &str, bytes: &[u8]) -> Result<Value, String> {
    let text = str::from_utf8(bytes).map_err(|error| {
        let line = bytes[..error.valid_up_to()].split(|byte| *byte == b'\n').count();
        format!("is not UTF-8 at line {line}; save it as UTF-8, or put such bytes in a `stdin_file` or `stdout_file`")
    })?;
    if text.trim().is_empty() {
        Err("is empty, so there are no tests".to_owned())
    } else if has_extension(path, &["toml"]) {
        toml::from_str(text).map_err(|error: toml::de::Error| {
            let line = error
                .span()
                .map_or(1, |span| text[..span.start].split('\n').count());
            format!("is not valid TOML: {} at line {line}", error.message())
        })
    } else {
        serde_json::from_str(text).map_err(|error| json_problem(text, &error))
    }
}

fn json_problem(text: &str, error: &serde_json::Error) -> String {
    let line = text.split('\n').nth(error.line().saturating_sub(1));
    let rest = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
    if rest.is_some_and(|rest| {
        ["//", "/*", "#"]
            .iter()
            .any(|start| rest.starts_with(start))
    }) {
        return format!(
            "has a comment at line {}, which JSON does not allow; put it in a `description`, or use `tests.toml`",
            error.line()
        );
    }
    format!("is not valid JSON: {error}")
}

fn read_top(document: Value) -> Result<Top, String> {
    let document = if document.is_array() {
        serde_json::json!({ "tests": document })
    } else {
        document
    };
    let mut top = Fields::of(document, SUITE_KEYS)?;
    let compare = top.text("compare")?.map(|name| {
        serde_json::from_value(name.trim().to_lowercase().into())
            .map_err(|_| format!("`compare` must be `lines`, `exact` or `tokens`, not `{name}`"))
    });
    let tolerance = top.text("tolerance")?.map(|text| {
        let number = text
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite() && *number >= 0.0);
        number.ok_or(format!(
            "`tolerance` must be a number from 0 up, not `{text}`"
        ))
    });
    match top.take("tests") {
        Some(Value::Array(entries)) if !entries.is_empty() => Ok(Top {
            entries,
            compare: compare.transpose()?,
            tolerance: tolerance.transpose()?,
        }),
        Some(Value::Array(_)) | None => {
            Err("there are no tests; list them under `tests`".to_owned())
        }
        Some(_) => Err("`tests` must be a list".to_owned()),
    }
}

fn read_test(entry: Value, number: usize, reading: &mut Reading) -> Result<Test, String> {
    let mut fields = Fields::of(entry, TEST_KEYS)?;
    for (one, other) in [
        ("command", "args"),
        ("stdin", "stdin_file"),
        ("stdout", "stdout_file"),
        ("stderr", "stderr_file"),
    ] {
        if fields.0.contains_key(one) && fields.0.contains_key(other) {
            return Err(format!("give `{one}` or `{other}`, not both"));
        }
    }
    let invocation = match fields.text("command")? {
        Some(command) if command.trim().is_empty() => return Err("`command` is empty".to_owned()),
        Some(command) => Invocation::Command(command),
        None => Invocation::Direct(arguments(fields.take("args"))?),
    };
    if invocation.words().iter().any(|word| word.contains(&0)) {
        return Err("arguments and commands cannot hold a zero byte".to_owned());
    }
    let stdin = match fields.file("stdin_file", reading)? {
        Some(path) => reading.take_stdin(&path),
        None => fields
            .text("stdin")?
            .unwrap_or_default()
            .into_bytes()
            .into(),
    };
    let stdout = fields.expected("stdout", reading)?;
    let exit_code = match fields.text("exit_code")? {
        Some(text) => Some(
            super::exit_code(&text)
                .ok_or(format!("`exit_code` must be from 0 to 255, not `{text}`"))?,
        ),
        None => matches!(invocation, Invocation::Command(_)).then_some(0),
    };
    let name = fields
        .text("name")?
        .filter(|name| !name.trim().is_empty())
        .unwrap_or_else(|| number.to_string());
    with_further_outputs(
        Test {
            name,
            invocation,
            stdin,
            stdout,
            exit_code,
        },
        &mut fields,
        reading,
    )
}

/// Joins the expected standard error and files, if the test states any, to its expected output.
fn with_further_outputs(
    test: Test,
    fields: &mut Fields,
    reading: &mut Reading,
) -> Result<Test, String> {
    let stderr = fields.expected("stderr", reading)?;
    let named = match fields.take("files") {
        None => Map::new(),
        Some(Value::Object(named)) if named.len() <= MOST_FILES => named,
        Some(Value::Object(_)) => return Err(format!("`files` may name at most {MOST_FILES} files")),
        Some(_) => return Err("`files` must map each file that the test writes to a file with its expected content, as in {\"out.txt\": \"expected/out.txt\"}".to_owned()),
    };
    if stderr.is_none() && named.is_empty() {
        return Ok(test);
    }
    let (mut files, mut contents) = (Vec::new(), Vec::new());
    for (written, expected) in named {
        let path =
            resolve("", &written).filter(|path| !path.is_empty() && !written.starts_with('/'));
        files.push(path.ok_or(format!(
            "`files` names `{written}`, which is not within the program's folder"
        ))?);
        let expected = find_file("files", &text("each of `files`", expected)?, reading)?;
        contents.push(reading.take_expected(&expected));
    }
    let outputs = Outputs {
        stdout: test.stdout.is_some(),
        stderr: stderr.is_some(),
        files,
        is_exact: reading.suite.compare == Compare::Exact,
    };
    let (stdout, stderr) = (test.stdout.unwrap_or_default(), stderr.unwrap_or_default());
    Ok(Test {
        stdout: Some(outputs.joined(
            &stdout,
            &stderr,
            contents.iter().map(|each| Some(&each[..])),
        )),
        invocation: Invocation::WithOutputs((test.invocation, outputs).into()),
        ..test
    })
}

fn arguments(value: Option<Value>) -> Result<Vec<OsString>, String> {
    match value {
        None => Ok(Vec::new()),
        Some(Value::String(line)) => {
            words::arguments(line.as_bytes()).map_err(|why| format!("`args` {why}"))
        }
        Some(Value::Array(list)) => list
            .into_iter()
            .map(|each| Ok(text("each of `args`", each)?.into()))
            .collect(),
        Some(_) => Err("`args` must be a list of strings".to_owned()),
    }
}

/// A string, or a number that was meant as one.
fn text(what: &str, value: Value) -> Result<String, String> {
    match value {
        Value::String(text) => Ok(text),
        Value::Number(number) => Ok(number.to_string()),
        _ => Err(format!("{what} must be a string or a number")),
    }
}

/// An object whose keys are all known. A null is the same as no key.
struct Fields(Map<String, Value>);

impl Fields {
    fn of(value: Value, known: &[&str]) -> Result<Self, String> {
        let Value::Object(mut fields) = value else {
            return Err(format!(
                "expected an object with keys such as `{}` and `{}`",
                known[0], known[1]
            ));
        };
        if let Some(unknown) = fields.keys().find(|key| !known.contains(&key.as_str())) {
            let unknown: String = unknown.chars().take(64).collect();
            let advice = match near(&unknown, known) {
                Some(meant) => format!("the nearest known one is `{meant}`"),
                None => format!("the keys are `{}`", known.join("`, `")),
            };
            return Err(format!("unknown key `{unknown}`; {advice}"));
        }
        fields.retain(|_, value| !value.is_null());
        Ok(Self(fields))
    }

    fn take(&mut self, key: &str) -> Option<Value> {
        self.0.remove(key)
    }

    fn text(&mut self, key: &str) -> Result<Option<String>, String> {
        self.take(key)
            .map(|value| text(&format!("`{key}`"), value))
            .transpose()
    }

    /// The upload's file that `key` names.
    fn file(&mut self, key: &str, reading: &Reading) -> Result<Option<String>, String> {
        self.text(key)?
            .map(|given| find_file(key, &given, reading))
            .transpose()
    }

    /// The expected content of a stream, as text or from a file.
    fn expected(&mut self, stream: &str, reading: &mut Reading) -> Result<Option<Vec<u8>>, String> {
        Ok(match self.file(&format!("{stream}_file"), reading)? {
            Some(path) => Some(reading.take_expected(&path)),
            None => self.text(stream)?.map(String::into_bytes),
        })
    }
}

/// Looks from the manifest's folder, and from those above it.
fn find_file(key: &str, given: &str, reading: &Reading) -> Result<String, String> {
    let home = reading.home.as_str();
    let folders = [home].into_iter().chain(ancestors(home)).chain([""]);
    let paths = folders.flat_map(|folder| {
        [
            resolve(folder, given),
            resolve(folder, &given.replace('\\', "/")),
        ]
    });
    let found = paths.flatten().find(|path| reading.files.contains(path));
    found.ok_or_else(|| format!("`{key}` names `{given}`, which is not among the uploaded tests"))
}

fn near<'a>(unknown: &str, known: &[&'a str]) -> Option<&'a str> {
    let synonym = SYNONYMS
        .iter()
        .find(|(synonym, key)| synonym.eq_ignore_ascii_case(unknown) && known.contains(key));
    synonym
        .map(|(_, key)| *key)
        .or_else(|| minthint_report::near(unknown, known.iter().copied()))
}
