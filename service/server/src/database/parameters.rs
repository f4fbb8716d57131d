//! A connection's parameters: those of the URL, and then those of the `PG` variables.
//!
//! A parameter that asks for protection is honoured or refused, and never ignored.

use std::collections::BTreeMap;
use std::env;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Context, Result, bail, ensure};

use super::url;

/// The parameters that MintHint honours, each with the variable that is read if the URL lacks it.
const HONOURED: [(&str, &str); 14] = [
    ("host", "PGHOST"),
    ("hostaddr", "PGHOSTADDR"),
    ("port", "PGPORT"),
    ("dbname", "PGDATABASE"),
    ("user", "PGUSER"),
    ("password", "PGPASSWORD"),
    ("passfile", "PGPASSFILE"),
    ("options", "PGOPTIONS"),
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcrl", "PGSSLCRL"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("channel_binding", "PGCHANNELBINDING"),
];

/// The parameters that MintHint refuses, each with its variable and the harmless values that are accepted anyway.
const UNSUPPORTED: [(&str, &str, &[&str]); 9] = [
    ("gssencmode", "PGGSSENCMODE", &["disable", "prefer"]),
    ("require_auth", "PGREQUIREAUTH", &[]),
    ("requirepeer", "PGREQUIREPEER", &[]),
    ("requiressl", "PGREQUIRESSL", &["0"]),
    ("service", "PGSERVICE", &[]),
    ("sslcertmode", "PGSSLCERTMODE", &["allow"]),
    ("sslcrldir", "PGSSLCRLDIR", &[]),
    (
        "ssl_max_protocol_version",
        "PGSSLMAXPROTOCOLVERSION",
        &["TLSv1.3"],
    ),
    (
        "ssl_min_protocol_version",
        "PGSSLMINPROTOCOLVERSION",
        &["TLSv1", "TLSv1.1", "TLSv1.2"],
    ),
];

/// Other names that drivers have for a parameter.
const ALIASES: [(&str, &str); 5] = [
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
];

pub const STATEMENT_CACHE: &str = "statement-cache-capacity";

pub struct Parameters {
    values: BTreeMap<&'static str, Value>,
    home: Option<PathBuf>,
}

struct Value {
    text: String,
    /// Such as "PGSSLMODE", for messages.
    origin: String,
}

impl Parameters {
    pub fn read(url: &str) -> Result<Self> {
        Self::read_with(url, |name| env::var(name).ok(), env::home_dir())
    }

    pub fn read_with(
        url: &str,
        variable: impl Fn(&str) -> Option<String>,
        home: Option<PathBuf>,
    ) -> Result<Self> {
        let mut parameters = Self {
            values: BTreeMap::new(),
            home,
        };
        for (name, key) in known() {
            parameters.set(name, variable(key).unwrap_or_default(), key.to_owned());
        }
        let mut options = Vec::new();
        for (name, text) in url::pairs(url)? {
            let origin = format!("`{name}` in the database URL");
            if name == "options" {
                options.push(text);
            } else if let Some(setting) = bracketed_option(&name) {
                let escaped = text.replace('\\', r"\\").replace(' ', r"\ ");
                options.push(format!("-c {setting}={escaped}"));
            } else if name == "ssl" && !matches!(text.as_str(), "false" | "0") {
                // Some drivers write `ssl=true`, and others give a mode, as in `ssl=verify-full`.
                let is_switch = matches!(text.as_str(), "true" | "1");
                let mode = if is_switch { "require" } else { &text };
                parameters.set("sslmode", mode.to_owned(), origin);
            } else if let Some(name) = usual_name(&name)? {
                parameters.set(name, text, origin);
            }
        }
        parameters.set("options", options.join(" "), "`options`".to_owned());
        parameters.refuse_unsupported()?;
        Ok(parameters)
    }

    fn set(&mut self, name: &'static str, text: String, origin: String) {
        if !text.is_empty() {
            self.values.insert(name, Value { text, origin });
        }
    }

    fn refuse_unsupported(&self) -> Result<()> {
        for (name, _, harmless) in UNSUPPORTED {
            if let Some(Value { text, origin }) = self.values.get(name) {
                ensure!(
                    harmless.contains(&text.as_str()),
                    "{origin} asks for something that MintHint cannot do. Remove it to connect without that"
                );
            }
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        Some(&self.values.get(name)?.text)
    }

    /// `expected` completes the error, as in "must be a port number".
    pub fn parsed<T: FromStr>(&self, name: &str, expected: &str) -> Result<Option<T>> {
        let parse = |Value { text, origin }: &Value| {
            let value = text.parse().ok();
            value.with_context(|| format!("{origin} must be {expected}"))
        };
        self.values.get(name).map(parse).transpose()
    }

    /// The file that a parameter names, or else the usual one in the home folder, if that exists.
    pub fn file(&self, name: &str, usual: &str) -> Option<String> {
        let at_home = || {
            let path = self.home.as_ref()?.join(usual);
            path.exists().then(|| path.display().to_string())
        };
        self.get(name).map(str::to_owned).or_else(at_home)
    }
}

fn known() -> impl Iterator<Item = (&'static str, &'static str)> {
    let unsupported = UNSUPPORTED.map(|(name, variable, _)| (name, variable));
    HONOURED.into_iter().chain(unsupported)
}

/// The name between the brackets: `options[search_path]` gives `search_path`.
fn bracketed_option(name: &str) -> Option<&str> {
    name.strip_prefix("options[")?.strip_suffix(']')
}

/// `None` for a parameter that is ignored, such as one that only tunes another driver.
fn usual_name(name: &str) -> Result<Option<&'static str>> {
    let own = known().map(|(name, _)| name).chain([STATEMENT_CACHE]);
    let spellings = own.map(|name| (name, name)).chain(ALIASES);
    let lower = name.to_ascii_lowercase();
    let slips = |spelling| strsim::damerau_levenshtein(&lower, spelling);
    // A short name is allowed fewer slips, or `pool` would be a misspelt `port`.
    let most_slips = |spelling: &str| (spelling.len() / 4).min(2);
    match spellings.min_by_key(|(spelling, _)| slips(spelling)) {
        Some((spelling, usual)) if spelling == name => Ok(Some(usual)),
        Some((spelling, usual)) if slips(spelling) <= most_slips(spelling) => {
            bail!("the database URL has the unknown setting `{name}`; did you mean `{usual}`?")
        }
        _ => {
            tracing::warn!("`{name}` in the database URL is ignored");
            Ok(None)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(query: &str, variables: &[(&str, &str)]) -> Result<Parameters> {
        let variable = |name: &str| {
            let found = variables.iter().find(|(key, _)| *key == name);
            found.map(|(_, value)| (*value).to_owned())
        };
        Parameters::read_with(&format!("postgres://me@db/jobs?{query}"), variable, None)
    }

    #[test]
    fn the_query_wins_over_the_rest_of_the_url_and_the_url_over_the_variables() {
        let variables = [("PGUSER", "you"), ("PGPORT", "1"), ("PGSSLMODE", "disable")];
        let query =
            "host=/run&ssl=true&ssl-ca=a.crt&options=-c%20a=b&options[c]=d%20e&schema=public";
        let parameters = read(query, &variables).unwrap();
        assert_eq!(
            ["user", "port", "host", "sslmode", "sslrootcert", "options"]
                .map(|name| parameters.get(name).unwrap()),
            ["me", "1", "/run", "require", "a.crt", r"-c a=b -c c=d\ e"]
        );
    }

    #[test]
    fn protection_that_is_misspelt_or_cannot_be_given_is_refused() {
        for (query, variables, words) in [
            ("sslmod=require", &[][..], "did you mean `sslmode`"),
            ("sslMode=require", &[], "did you mean `sslmode`"),
            ("channelBinding=require", &[], "`channel_binding`"),
            ("gssencmode=require", &[], "`gssencmode` in the"),
            ("", &[("PGREQUIREAUTH", "md5")], "PGREQUIREAUTH"),
        ] {
            let error = read(query, variables).err().unwrap().to_string();
            assert!(error.contains(words), "{error}");
        }
        assert!(read("gssencmode=disable&connect_timeout=5&sslsni=1&pool=5", &[]).is_ok());
    }
}
