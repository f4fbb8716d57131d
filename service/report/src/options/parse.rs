//! Reads options from JSON, with errors that name the key at fault.

use std::fmt::Display;
use std::ops::RangeInclusive;

use serde_json::{Map, Value, json};

use super::Options;
use crate::Failure;

impl Options {
    /// The longest text that [`Options::parse`] reads.
    pub const MAX_BYTES: usize = 64 * 1024;
    /// What the names in `env` look like, as a regular expression.
    pub const VARIABLE_NAME: &str = "^[A-Za-z_][A-Za-z0-9_]*$";
    /// The variable of `env` that holds what `git describe --tags --long --always` says in the user's checkout.
    pub const GIT_DESCRIBE: &str = "MINTHINT_GIT_DESCRIBE";
    pub const STATEMENTS: RangeInclusive<usize> = 1..=1000;
    pub const EXPRESSION_SIZE: RangeInclusive<usize> = 1..=8;
    pub const TEST_TIMEOUT_MS: RangeInclusive<u64> = 1..=3_600_000;
    pub const TIMEOUT_SECONDS: RangeInclusive<u64> = 1..=86_400;

    /// Reads a JSON object. Blank text, and a key set to null, mean the defaults.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        parse(text).map_err(|message| Failure::new(Failure::BAD_OPTIONS, message))
    }

    /// Reads a file's contents: UTF-8, or UTF-16 with a byte-order mark, as PowerShell saves it.
    pub fn parse_bytes(bytes: &[u8]) -> Result<Self, Failure> {
        let text = within_size(bytes).and_then(|()| decode(bytes));
        Self::parse(&text.map_err(|message| Failure::new(Failure::BAD_OPTIONS, message))?)
    }

    /// Holds options that were changed after reading to the same rules.
    pub fn validate(&self) -> Result<(), Failure> {
        self.check()
            .map_err(|message| Failure::new(Failure::BAD_OPTIONS, message))
    }

    fn check(&self) -> Result<(), String> {
        within("statements", self.statements, Self::STATEMENTS)?;
        within(
            "expression_size",
            Some(self.expression_size),
            Self::EXPRESSION_SIZE,
        )?;
        within(
            "test_timeout_ms",
            self.test_timeout_ms,
            Self::TEST_TIMEOUT_MS,
        )?;
        within(
            "timeout_seconds",
            self.timeout_seconds,
            Self::TIMEOUT_SECONDS,
        )?;
        within("thresholds.simple", Some(self.thresholds.simple), 0.0..=1.0)?;
        within(
            "thresholds.partial",
            Some(self.thresholds.partial),
            0.0..=1.0,
        )?;
        within(
            "thresholds.compound",
            Some(self.thresholds.compound),
            0.0..=1.0,
        )?;
        if let Some(tolerance) = self.tolerance.filter(|tolerance| *tolerance < 0.0) {
            return Err(format!(
                "option `tolerance` must be 0 or more, not {tolerance}"
            ));
        }
        usable_text("build", &self.build)?;
        usable_text("executable", &self.executable)?;
        usable_text("test", &self.test)?;
        usable_text("case", &self.case)?;
        self.env.iter().try_for_each(usable_variable)?;
        usable_text("test_code", &self.test_code)?;
        usable_text("cflags", &self.cflags)?;
        usable_text("suspects", &self.suspects)
    }
}

fn within_size(bytes: &[u8]) -> Result<(), String> {
    if bytes.len() > Options::MAX_BYTES {
        return Err(format!(
            "the options are longer than the limit of {} KiB",
            Options::MAX_BYTES / 1024
        ));
    }
    Ok(())
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit))
            .collect::<Result<_, _>>()
            .ok()
    };
    let text = match bytes {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes.to_vec()).ok(),
    };
    text.ok_or_else(|| "the options are neither UTF-8 nor UTF-16 text".to_owned())
}

fn parse(text: &str) -> Result<Options, String> {
    within_size(text.as_bytes())?;
    let text = text.trim_start_matches('\u{feff}');
    if text.trim().is_empty() {
        return Ok(Options::default());
    }
    let mut given: Value = serde_json::from_str(text)
        .map_err(|error| format!("the options are not valid JSON: {error}"))?;
    let Value::Object(keys) = &mut given else {
        return Err(r#"the options must be a JSON object, such as {"verify": false}"#.to_owned());
    };
    check_shape(keys, &every_key(), "")?;
    let options: Options = serde_path_to_error::deserialize(given).map_err(|error| {
        let cause = error
            .inner()
            .to_string()
            .replace("unknown variant", "unknown value");
        let cause = cause.replace("expected usize", "expected a whole number above 0");
        let cause = cause.replace("expected u64", "expected a whole number above 0");
        format!(
            "option `{}`: {}",
            error.path(),
            cause.replace("expected f64", "expected a number")
        )
    })?;
    options.check()?;
    Ok(options)
}

/// The defaults as JSON, which name every key and show which ones are objects or lists.
fn every_key() -> Value {
    let mut defaults = json!(Options::default());
    // These are written only when they are set, so that an older server or worker can read other jobs' options.
    defaults["case"] = Value::Null;
    defaults["env"] = json!({});
    defaults
}

/// Refuses unknown keys and misshapen values, and drops nulls.
fn check_shape(
    given: &mut Map<String, Value>,
    defaults: &Value,
    prefix: &str,
) -> Result<(), String> {
    for (key, value) in given.iter_mut() {
        let name = format!("{prefix}{key}");
        let Some(default) = defaults.get(key) else {
            let advice = match near_key(key, defaults) {
                Some(meant) => format!("did you mean `{prefix}{meant}`?"),
                None => {
                    let known = defaults.as_object().into_iter().flat_map(Map::keys);
                    let known: Vec<String> = known.map(|key| format!("`{prefix}{key}`")).collect();
                    format!("the options are {}", known.join(", "))
                }
            };
            return Err(format!(
                "unknown option `{}`; {advice}",
                name.escape_debug()
            ));
        };
        match (default, value) {
            (_, Value::Null) | (Value::Array(_), Value::Array(_)) => {}
            // The user chooses the names of the variables.
            (_, Value::Object(_)) if name == "env" => {}
            _ if name == "env" => {
                return Err(r#"option `env` must be an object, such as {"TZ": "UTC"}"#.to_owned());
            }
            (Value::Object(_), Value::Object(nested)) => {
                check_shape(nested, default, &format!("{name}."))?
            }
            (Value::Object(_), _) => {
                return Err(format!(
                    "option `{name}` must be an object, such as {default}"
                ));
            }
            (Value::Array(_), _) => {
                return Err(format!(
                    r#"option `{name}` must be a list of strings: ["...", "..."]"#
                ));
            }
            _ => {}
        }
    }
    given.retain(|_, value| !value.is_null());
    Ok(())
}

/// The known key that `unknown` is near to. Nested keys count, since users put them at the top by mistake.
fn near_key(unknown: &str, defaults: &Value) -> Option<String> {
    let mut paths = Vec::new();
    for (key, value) in defaults.as_object()? {
        paths.push((key.as_str(), key.clone()));
        let nested = value.as_object().into_iter().flat_map(Map::keys);
        paths.extend(nested.map(|inner| (inner.as_str(), format!("{key}.{inner}"))));
    }
    let best = near(unknown, paths.iter().map(|(key, _)| *key))?;
    paths
        .into_iter()
        .find(|(key, _)| *key == best)
        .map(|(_, path)| path)
}

/// The known name that a misspelt one most likely means.
pub fn nearest<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let unknown: String = unknown
        .chars()
        .take(64)
        .flat_map(char::to_lowercase)
        .collect();
    let likeness = |name| {
        // In a short name such as `env`, one slip leaves too little for the other two measures.
        let is_one_slip_away = strsim::damerau_levenshtein(&unknown, name) <= 1;
        f64::from(is_one_slip_away)
            + strsim::normalized_damerau_levenshtein(&unknown, name)
            + strsim::jaro_winkler(&unknown, name)
    };
    known
        .into_iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

/// The [`nearest`] name, if it is near enough to be worth suggesting.
pub fn near<'a>(unknown: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = nearest(unknown, known)?;
    let unknown: String = unknown
        .chars()
        .take(64)
        .flat_map(char::to_lowercase)
        .collect();
    let is_part = unknown.len() >= 3 && (name.contains(&unknown) || unknown.contains(name));
    (is_part || strsim::normalized_damerau_levenshtein(&unknown, name) >= 0.6).then_some(name)
}

fn within<T: PartialOrd + Display>(
    key: &str,
    value: Option<T>,
    range: RangeInclusive<T>,
) -> Result<(), String> {
    match value {
        Some(value) if !range.contains(&value) => Err(format!(
            "option `{key}` must be from {} to {}, not {value}",
            range.start(),
            range.end()
        )),
        _ => Ok(()),
    }
}

fn usable_text<'a>(key: &str, texts: impl IntoIterator<Item = &'a String>) -> Result<(), String> {
    for text in texts {
        if text.trim().is_empty() {
            return Err(format!(
                "option `{key}` holds an empty string; leave it out instead"
            ));
        }
        if text.contains('\0') {
            return Err(format!("option `{key}` holds a NUL character"));
        }
    }
    Ok(())
}

fn usable_variable((name, value): (&String, &String)) -> Result<(), String> {
    let is_name = name.starts_with(|first: char| !first.is_ascii_digit())
        && name
            .chars()
            .all(|each| each.is_ascii_alphanumeric() || each == '_');
    if !is_name {
        return Err(format!(
            "option `env`: `{}` cannot name a variable; use letters, digits and `_`, and no digit first",
            name.escape_debug()
        ));
    }
    if value.contains('\0') {
        return Err(format!("option `env.{name}` holds a NUL character"));
    }
    Ok(())
}
