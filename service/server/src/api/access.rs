//! Who is asking. Every job route takes an [`Owner`], and every query on its behalf names it.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{FromRequestParts, Request, State};
use axum::http::header::{AUTHORIZATION, FORWARDED, HOST, ORIGIN};
use axum::http::request::Parts;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue};
use axum::middleware::Next;
use axum::response::Response;

use super::Api;
use super::problem::{FOREIGN_ORIGIN, Problem, UNAUTHORIZED};
use crate::store::{Owner, keys};

impl FromRequestParts<Arc<Api>> for Owner {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, api: &Arc<Api>) -> Result<Self, Problem> {
        match request.headers.get(AUTHORIZATION) {
            Some(header) => {
                let key = bearer(header).ok_or_else(key_needed)?;
                let owner = keys::owner_of(&api.pool, key).await?;
                owner.ok_or_else(|| {
                    UNAUTHORIZED.because("this API key is unknown or has been revoked")
                })
            }
            None if !is_keyless(api).await? => Err(key_needed()),
            None if is_local(&request.headers) => Ok(Self::KEYLESS),
            None => Err(foreign()),
        }
    }
}

/// Whether a request that was let in with this `Authorization` would still be.
pub async fn still_holds(api: &Api, authorization: Option<&HeaderValue>) -> sqlx::Result<bool> {
    match authorization.and_then(bearer) {
        Some(key) => Ok(keys::owner_of(&api.pool, key).await?.is_some()),
        None => is_keyless(api).await,
    }
}

/// On a server without keys, refuses requests that are not local, even on the routes that take no key. Health probes
/// are exempt.
pub async fn refuse_foreign_pages(
    State(api): State<Arc<Api>>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    let is_probe = matches!(request.uri().path(), "/healthz" | "/readyz");
    // If the database cannot say whether there are keys, let the request through. Only static pages and metrics can be
    // served then, and an outage is when the metrics are wanted most.
    if !is_probe && !is_local(request.headers()) && is_keyless(&api).await.unwrap_or(false) {
        return Err(foreign());
    }
    Ok(next.run(request).await)
}

async fn is_keyless(api: &Api) -> sqlx::Result<bool> {
    Ok(api.address.ip().to_canonical().is_loopback() && !keys::any_created(&api.pool).await?)
}

fn key_needed() -> Problem {
    UNAUTHORIZED.because(
        "send an API key as `Authorization: Bearer KEY`; `minthint keys create NAME` makes one",
    )
}

fn foreign() -> Problem {
    FOREIGN_ORIGIN.because(
        "this server has no API keys, so it refuses other Host names, other sites' pages and proxies. \
         `minthint keys create NAME` makes a key",
    )
}

fn bearer(header: &HeaderValue) -> Option<&str> {
    let (scheme, key) = header.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| key.trim())
}

/// Whether a request comes straight from this machine, and not through a proxy or from another site's page.
///
/// Any web page can make a browser call a loopback port. The page's site then shows in `Origin`, or in `Host` if the
/// site has pointed a name of its own at loopback.
fn is_local(headers: &HeaderMap) -> bool {
    let Some(host) = headers.get(HOST).and_then(|host| host.to_str().ok()) else {
        return false;
    };
    let is_own = |origin: &HeaderValue| {
        origin
            .as_bytes()
            .eq_ignore_ascii_case(format!("http://{host}").as_bytes())
    };
    let is_proxied = headers.contains_key(FORWARDED) || headers.contains_key("x-forwarded-for");
    names_loopback(host) && headers.get_all(ORIGIN).iter().all(is_own) && !is_proxied
}

fn names_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name
                .parse()
                .is_ok_and(|ip: IpAddr| ip.to_canonical().is_loopback())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn local(headers: &[(&'static str, &'static str)]) -> bool {
        is_local(
            &headers
                .iter()
                .map(|&(name, value)| (name.parse().unwrap(), value.parse().unwrap()))
                .collect(),
        )
    }

    #[test]
    fn only_loopback_names_are_local() {
        for host in [
            "localhost",
            "LOCALHOST:8080",
            "127.0.0.1:8080",
            "[::1]:8080",
        ] {
            assert!(local(&[("host", host)]), "{host}");
        }
        for host in [
            "example.com",
            "localhost.example.com",
            "127.0.0.1.example.com",
            "10.0.0.1",
            "",
        ] {
            assert!(!local(&[("host", host)]), "{host}");
        }
        assert!(!local(&[]));
    }

    #[test]
    fn only_the_servers_own_pages_are_local() {
        assert!(local(&[
            ("host", "localhost:8080"),
            ("origin", "http://localhost:8080")
        ]));
        for origin in ["http://localhost:3000", "https://example.com", "null"] {
            assert!(
                !local(&[("host", "localhost:8080"), ("origin", origin)]),
                "{origin}"
            );
        }
        assert!(!local(&[
            ("host", "localhost:8080"),
            ("x-forwarded-for", "192.0.2.1")
        ]));
    }
}
