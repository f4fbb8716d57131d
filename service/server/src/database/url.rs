//! The syntax of a database URL, as `psql` has it. Every part may be missing, so `postgres://me@/jobs` is
//! valid, although a library for the web's URLs refuses it.
//!
//! No error here repeats any of the URL, since a mistake may have put the password anywhere.

use anyhow::{Context, Result, ensure};
use percent_encoding::percent_decode_str;

const FORM: &str = "the database URL is not of the form postgres://USER:PASSWORD@HOST:PORT/DATABASE. \
                    In a password, write `/` as %2F and `?` as %3F";

/// Each part of the URL as a name and a value, in order. The names are those that the query may use too.
pub fn pairs(url: &str) -> Result<Vec<(String, String)>> {
    let (scheme, rest) = url.trim().split_once("://").context(FORM)?;
    let scheme = scheme.to_ascii_lowercase();
    ensure!(scheme == "postgres" || scheme == "postgresql", FORM);
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (authority, database) = rest.split_once('/').unwrap_or((rest, ""));
    let (account, place) = authority.rsplit_once('@').unwrap_or(("", authority));
    let (user, password) = account.split_once(':').unwrap_or((account, ""));
    ensure!(
        !place.contains(','),
        "the database URL may name only one host"
    );
    let (host, port) = host_and_port(place).context(FORM)?;

    let mut pairs = Vec::new();
    for (name, value) in [
        ("user", user),
        ("password", password),
        ("host", host),
        ("port", port),
        ("dbname", database),
    ] {
        pairs.push((name.to_owned(), decoded(value)?));
    }
    for setting in query.split('&').filter(|setting| !setting.is_empty()) {
        let (name, value) = setting
            .split_once('=')
            .context("a setting in the database URL is not of the form NAME=VALUE")?;
        // Libraries write the space in `-c NAME=VALUE` as a plus. Elsewhere a plus is a plus.
        let value = match name {
            "options" => decoded(&value.replace('+', " "))?,
            _ => decoded(value)?,
        };
        pairs.push((decoded(name)?, value));
    }
    Ok(pairs)
}

fn host_and_port(place: &str) -> Option<(&str, &str)> {
    let (host, port) = match place.strip_prefix('[') {
        Some(ipv6) => match ipv6.split_once(']')? {
            (host, "") => (host, ""),
            (host, rest) => (host, rest.strip_prefix(':')?),
        },
        None => place.split_once(':').unwrap_or((place, "")),
    };
    let is_number = port.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then_some((host, port))
}

fn decoded(text: &str) -> Result<String> {
    let text = percent_decode_str(text).decode_utf8().ok();
    let text = text.filter(|text| !text.contains('\0'));
    Ok(text
        .context("the database URL holds %00, or bytes that are not UTF-8")?
        .into_owned())
}

#[cfg(test)]
mod tests {
    use super::pairs;

    fn parts(url: &str) -> String {
        let given = pairs(url).unwrap().into_iter();
        let given = given.filter(|(_, value)| !value.is_empty());
        Vec::from_iter(given.map(|(name, value)| format!("{name}={value}"))).join(" ")
    }

    #[test]
    fn every_part_may_be_missing_or_escaped() {
        for (url, expected) in [
            ("postgresql://", ""),
            (
                "postgres://me:a%2Fb@c#d@db:6432/my%20jobs\n",
                "user=me password=a/b@c#d host=db port=6432 dbname=my jobs",
            ),
            (
                "postgres://me@/jobs?host=/run/a+b",
                "user=me dbname=jobs host=/run/a+b",
            ),
            ("postgres://%2Frun%2Fpg:1", "host=/run/pg port=1"),
            ("postgres://:1/jobs", "port=1 dbname=jobs"),
            ("postgres://[::1]:1?user=a@b", "host=::1 port=1 user=a@b"),
            ("postgres://?options=-c+a%3Db", "options=-c a=b"),
        ] {
            assert_eq!(parts(url), expected);
        }
    }

    #[test]
    fn a_malformed_url_is_refused_and_not_repeated() {
        for url in [
            "me:secret@db",
            "mysql://me:secret@db",
            "postgres://me:secret/x@db",
            "postgres://me:1?secret@db",
            "postgres://me:secret@[::1",
            "postgres://me:secret%00@db",
            "postgres://me:secret@one:1,two:2",
        ] {
            let error = pairs(url).unwrap_err().to_string();
            assert!(!error.contains("secret"), "{error}");
        }
    }
}
