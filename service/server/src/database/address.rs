//! Reads a database URL as `psql` does. No error here repeats the URL, which may hold a password.

use std::env;

use anyhow::{Context, Result, anyhow};
use percent_encoding::percent_decode_str;
use sqlx::postgres::PgConnectOptions;
use url::Url;

pub struct Address {
    url: Url,
    pub options: PgConnectOptions,
}

impl Address {
    pub fn parse(text: &str) -> Result<Self> {
        let url = Url::parse(text)
            .ok()
            .filter(|url| matches!(url.scheme(), "postgres" | "postgresql"))
            .context(
                "the database URL is not of the form postgres://USER:PASSWORD@HOST:PORT/DATABASE",
            )?;
        let options = (text.parse())
            .map_err(|error| anyhow!("a setting in the database URL cannot be used: {error}"))?;
        Ok(Self { url, options })
    }

    /// A setting of the URL's query, under any of its spellings, or else of the environment.
    pub fn setting(&self, names: &[&str], variable: &str) -> Option<String> {
        let pairs = self.url.query_pairs();
        let given = pairs
            .filter(|(name, _)| names.contains(&name.as_ref()))
            .last();
        let value = given.map(|(_, value)| value.into_owned());
        value
            .or_else(|| env::var(variable).ok())
            .filter(|value| !value.is_empty())
    }

    /// Without the brackets around an IPv6 address.
    pub fn host(&self) -> &str {
        self.options.get_host().trim_matches(['[', ']'])
    }

    /// The host and port to connect to. `None` for a Unix socket.
    pub fn tcp(&self) -> Option<(String, u16)> {
        let is_socket = self.options.get_socket().is_some() || self.host().starts_with('/');
        let host = self.setting(&["hostaddr"], "PGHOSTADDR");
        let host = host.or_else(|| (!is_socket).then(|| self.host().to_owned()))?;
        Some((host, self.options.get_port()))
    }

    /// Where the database is, for messages.
    pub fn place(&self) -> String {
        let host = self
            .options
            .get_socket()
            .map(|folder| folder.to_string_lossy());
        let host = host.as_deref().unwrap_or(self.options.get_host());
        format!("at {host}:{}", self.options.get_port())
    }

    /// The URL and its password apart, since other users can read a command line.
    pub fn split_password(&self) -> (String, Option<String>) {
        let mut url = self.url.clone();
        let mut password = url.password().map(str::to_owned);
        url.set_password(None).ok();
        let mut settings = Vec::new();
        for setting in self
            .url
            .query()
            .into_iter()
            .flat_map(|query| query.split('&'))
        {
            match setting.strip_prefix("password=") {
                Some(value) => password = Some(value.to_owned()),
                None => settings.push(setting),
            }
        }
        url.set_query(Some(settings.join("&").as_str()).filter(|query| !query.is_empty()));
        let decoded = |text: String| percent_decode_str(&text).decode_utf8_lossy().into_owned();
        (url.into(), password.map(decoded))
    }
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn a_password_is_taken_out_of_the_url_wherever_it_is() {
        for url in [
            "postgres://me:a%40b@db/jobs?sslmode=require",
            "postgres://me@db/jobs?password=a%40b&sslmode=require",
        ] {
            let (url, password) = Address::parse(url).unwrap().split_password();
            assert_eq!(url, "postgres://me@db/jobs?sslmode=require");
            assert_eq!(password.as_deref(), Some("a@b"));
        }
    }
}
