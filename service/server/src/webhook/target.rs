//! Where webhooks may go. A user must not be able to aim the server at the operator's own network.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use tokio::net::lookup_host;
use tokio::time::timeout;
use url::{Host, Url};

const LOOKUP_TIMEOUT: Duration = Duration::from_secs(5);

/// IANA's special-purpose blocks, multicast and the reserved rest.
const SPECIAL_V4: [([u8; 4], u32); 14] = [
    ([0, 0, 0, 0], 8),
    ([10, 0, 0, 0], 8),
    ([100, 64, 0, 0], 10),
    ([127, 0, 0, 0], 8),
    ([169, 254, 0, 0], 16),
    ([172, 16, 0, 0], 12),
    ([192, 0, 0, 0], 24),
    ([192, 0, 2, 0], 24),
    ([192, 88, 99, 0], 24),
    ([192, 168, 0, 0], 16),
    ([198, 18, 0, 0], 15),
    ([198, 51, 100, 0], 24),
    ([203, 0, 113, 0], 24),
    ([224, 0, 0, 0], 3),
];

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error("`webhook_url` must be an absolute http or https URL")]
    Malformed,
    #[error(
        "{0} is a private, loopback or link-local host. The operator can allow it with --allow-webhook-host"
    )]
    NotPublic(String),
    #[error(
        "this server sends webhooks only to hosts that its operator named with --allow-webhook-host, not to {0}"
    )]
    NotListed(String),
    #[error("{0} does not resolve to an address")]
    Unresolved(String),
}

#[derive(Clone)]
pub struct TargetPolicy {
    /// Each with the one port that it is confined to, if any.
    allowed: Arc<[(Host, Option<u16>)]>,
    only_allowed: bool,
}

impl TargetPolicy {
    /// `allowed` holds `HOST` or `HOST:PORT` entries, which may be private. With `only_allowed`, public
    /// hosts must be among them too.
    pub fn new(allowed: &[String], only_allowed: bool) -> Result<Self> {
        let entries = allowed
            .iter()
            .filter(|entry| !entry.trim().is_empty())
            .map(|entry| {
                parse_entry(entry.trim()).ok_or_else(|| {
                    anyhow!("--allow-webhook-host takes HOST or HOST:PORT, not `{entry}`")
                })
            });
        Ok(Self {
            allowed: entries.collect::<Result<_>>()?,
            only_allowed,
        })
    }

    /// Applies the rules that need no look-up.
    pub fn parse(&self, url: &str) -> Result<Url, Refusal> {
        let url = Url::parse(url)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.ok_or(Refusal::Malformed)?;
        let host = url.host().ok_or(Refusal::Malformed)?;
        let is_public = match host {
            Host::Domain(name) => {
                name.trim_end_matches('.').rsplit('.').next() != Some("localhost")
            }
            Host::Ipv4(address) => is_public(address.into()),
            Host::Ipv6(address) => is_public(address.into()),
        };
        match (self.allows(&url), is_public, self.only_allowed) {
            (false, false, _) => Err(Refusal::NotPublic(host.to_string())),
            (false, true, true) => Err(Refusal::NotListed(host.to_string())),
            _ => Ok(url),
        }
    }

    /// The addresses to connect to, for a URL that [`Self::parse`] returned.
    pub async fn resolve(&self, url: &Url) -> Result<Vec<SocketAddr>, Refusal> {
        let authority = format!(
            "{}:{}",
            url.host_str().unwrap_or_default(),
            url.port_or_known_default().unwrap_or(0)
        );
        let found = timeout(LOOKUP_TIMEOUT, lookup_host(authority)).await;
        self.vet(url, found.into_iter().flatten().flatten().collect())
    }

    fn vet(&self, url: &Url, addresses: Vec<SocketAddr>) -> Result<Vec<SocketAddr>, Refusal> {
        let host = url.host_str().unwrap_or_default().to_owned();
        if addresses.is_empty() {
            Err(Refusal::Unresolved(host))
        } else if self.allows(url) || addresses.iter().all(|address| is_public(address.ip())) {
            Ok(addresses)
        } else {
            Err(Refusal::NotPublic(host))
        }
    }

    fn allows(&self, url: &Url) -> bool {
        let host = url.host().map(|host| host.to_owned());
        self.allowed.iter().any(|(allowed, port)| {
            host.as_ref() == Some(allowed)
                && (port.is_none() || *port == url.port_or_known_default())
        })
    }
}

fn parse_entry(entry: &str) -> Option<(Host, Option<u16>)> {
    if let Ok(host) = entry
        .parse()
        .map(Host::Ipv6)
        .or_else(|_| Host::parse(entry))
    {
        return Some((host, None));
    }
    let (host, port) = entry.rsplit_once(':')?;
    Some((Host::parse(host).ok()?, Some(port.parse().ok()?)))
}

fn is_public(address: IpAddr) -> bool {
    match address.to_canonical() {
        IpAddr::V4(address) => !SPECIAL_V4.iter().any(|&(block, bits)| {
            (address.to_bits() ^ u32::from_be_bytes(block)) >> (32 - bits) == 0
        }),
        IpAddr::V6(address) => is_public_v6(address),
    }
}

fn is_public_v6(address: Ipv6Addr) -> bool {
    match address.segments() {
        // NAT64 reaches the IPv4 address that it ends with.
        [0x64, 0xff9b, 0, 0, 0, 0, ..] => {
            is_public(Ipv4Addr::from_bits(address.to_bits() as u32).into())
        }
        // Protocol assignments such as Teredo, documentation, and 6to4.
        [0x2001, 0..0x200 | 0xdb8, ..] | [0x2002, ..] | [0x3fff, 0..0x1000, ..] => false,
        [first, ..] => first & 0xe000 == 0x2000,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn policy(allowed: &[&str], only_allowed: bool) -> TargetPolicy {
        TargetPolicy::new(
            &allowed.iter().map(ToString::to_string).collect::<Vec<_>>(),
            only_allowed,
        )
        .unwrap()
    }

    #[test]
    fn hosts_that_are_not_public_are_refused_however_they_are_spelled() {
        let hosts = "127.0.0.1 127.1 2130706433 0x7f.1 0177.0.0.1 0.0.0.0 10.1.2.3 172.31.0.1 192.168.1.1 169.254.1.1 \
                     100.64.0.1 224.0.0.1 255.255.255.255 localhost LOCALHOST. app.localhost user@127.0.0.1 [::1] [::] \
                     [::ffff:10.0.0.1] [::10.0.0.1] [64:ff9b::10.0.0.1] [2002:a00:1::] [2001::1] [fd00::1] [fe80::1] [ff02::1]";
        for host in hosts.split_whitespace() {
            let outcome = policy(&[], false).parse(&format!("http://{host}/hook"));
            assert!(
                matches!(outcome, Err(Refusal::NotPublic(_))),
                "{host}: {outcome:?}"
            );
        }
    }

    #[test]
    fn public_hosts_pass() {
        for host in [
            "bot.example.com",
            "172.32.0.1",
            "100.128.0.1",
            "[2a00::1]",
            "[64:ff9b::172.32.0.1]",
        ] {
            assert!(
                policy(&[], false)
                    .parse(&format!("https://{host}/hook"))
                    .is_ok(),
                "{host}"
            );
        }
    }

    #[test]
    fn only_http_and_https_are_spoken() {
        for url in [
            "ftp://example.com/",
            "file:///hook",
            "example.com/hook",
            "http://",
            "",
        ] {
            assert_eq!(
                policy(&[], false).parse(url),
                Err(Refusal::Malformed),
                "{url}"
            );
        }
    }

    #[test]
    fn one_private_address_among_a_names_addresses_refuses_it() {
        let url = Url::parse("https://bot.example.com/").unwrap();
        let addresses = vec![
            "172.32.0.1:443".parse().unwrap(),
            "10.0.0.1:443".parse().unwrap(),
        ];
        assert!(
            policy(&[], false)
                .vet(&url, addresses[..1].to_vec())
                .is_ok()
        );
        assert!(matches!(
            policy(&[], false).vet(&url, addresses.clone()),
            Err(Refusal::NotPublic(_))
        ));
        assert_eq!(
            policy(&["Bot.Example.com"], false).vet(&url, addresses.clone()),
            Ok(addresses)
        );
    }

    #[test]
    fn an_allowed_host_may_be_confined_to_a_port() {
        let policy = policy(&["10.0.0.1:9000", "::1"], true);
        assert!(policy.parse("http://10.0.0.1:9000/").is_ok());
        assert!(policy.parse("http://[::1]:81/").is_ok());
        assert!(matches!(
            policy.parse("http://10.0.0.1:9001/"),
            Err(Refusal::NotPublic(_))
        ));
        assert!(matches!(
            policy.parse("http://bot.example.com/"),
            Err(Refusal::NotListed(_))
        ));
        assert!(TargetPolicy::new(&["http://bot/".to_owned()], false).is_err());
    }
}
