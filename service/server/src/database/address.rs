//! What a database URL means: where to connect, how securely, and as whom. It is the only reading of the
//! URL, for the service and for `pg_dump` alike.

use std::fmt;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use sqlx::postgres::PgConnectOptions;

use super::login::{Binding, Login};
use super::parameters::{Parameters, STATEMENT_CACHE};
use super::passfile;
use super::tls::{self, Tls};

const DEFAULT_PORT: u16 = 5432;
/// Where Debian's and PostgreSQL's own builds put their sockets.
const USUAL_SOCKET_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

pub struct Address {
    pub endpoint: Endpoint,
    pub login: Login,
    /// How many prepared statements a connection keeps, if the URL says.
    pub statement_cache: Option<usize>,
}

pub enum Endpoint {
    Socket(PathBuf),
    Network {
        host: String,
        port: u16,
        tls: Option<Tls>,
    },
}

impl Address {
    pub fn parse(url: &str) -> Result<Self> {
        let parameters = Parameters::read(url)?;
        let port = parameters.parsed("port", "one port number")?;
        let port = port.unwrap_or(DEFAULT_PORT);
        let ip = parameters.parsed::<IpAddr>("hostaddr", "one IP address")?;
        let ip = ip.map(|ip| ip.to_string());
        let named_host = parameters.get("host").or(ip.as_deref());
        let host = named_host.unwrap_or_else(|| default_host(port));
        ensure!(!host.contains(','), "the database may have only one host");

        // Read for a socket too, where it has no effect, so that a misspelling always shows.
        let mode = tls::mode(&parameters)?;
        let endpoint = if host.starts_with('/') && ip.is_none() {
            Endpoint::Socket(socket_in(host, port))
        } else {
            Endpoint::Network {
                host: ip.as_deref().unwrap_or(host).to_owned(),
                port,
                tls: Tls::new(mode, host, &parameters)?,
            }
        };
        Ok(Self {
            endpoint,
            login: login(&parameters, host, port)?,
            statement_cache: parameters.parsed(STATEMENT_CACHE, "a number")?,
        })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Socket(path) => path.display().fmt(formatter),
            Self::Network { host, port, .. } if host.contains(':') => {
                write!(formatter, "[{host}]:{port}")
            }
            Self::Network { host, port, .. } => write!(formatter, "{host}:{port}"),
        }
    }
}

pub fn socket_in(folder: impl AsRef<Path>, port: u16) -> PathBuf {
    folder.as_ref().join(format!(".s.PGSQL.{port}"))
}

fn default_host(port: u16) -> &'static str {
    let mut folders = USUAL_SOCKET_FOLDERS.into_iter();
    let in_use = folders.find(|folder| socket_in(folder, port).exists());
    in_use.unwrap_or("localhost")
}

fn login(parameters: &Parameters, host: &str, port: u16) -> Result<Login> {
    let given = |name| parameters.get(name).map(str::to_owned);
    let own_name = || PgConnectOptions::new_without_pgpass().get_username().into();
    let user = given("user").unwrap_or_else(own_name);
    let database = given("dbname").unwrap_or_else(|| user.clone());
    let from_file = || {
        let path = parameters.file("passfile", ".pgpass")?;
        let find = |host| passfile::find(&path, [host, &port.to_string(), &database, &user]);
        // In that file, `localhost` also stands for a socket.
        find(host).or_else(|| host.starts_with('/').then(|| find("localhost"))?)
    };
    let binding = parameters.parsed("channel_binding", "disable, prefer or require")?;
    Ok(Login {
        password: given("password").or_else(from_file),
        options: given("options"),
        binding: binding.unwrap_or(Binding::Prefer),
        user,
        database,
    })
}
