//! Reaches PostgreSQL, the operator's or a private one, and brings its schema up to date.

mod binaries;
mod cluster;
mod private;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use sqlx::postgres::{PgConnectOptions, PgConnection, PgPoolOptions};
use sqlx::{ConnectOptions, PgPool};
use tokio::time::{sleep, timeout};

use private::Private;

const MAX_CONNECTIONS: u32 = 12;
/// How long a query waits for a connection, which is enough to ride out a quick restart.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(5);
const RETRY_INTERVAL: Duration = Duration::from_millis(250);

/// Where the jobs are kept.
#[derive(Clone)]
pub enum Database {
    Url(String),
    /// A PostgreSQL of our own, in this data folder.
    Private(PathBuf),
}

/// Who connects, which decides who runs a private database.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Always runs it.
    Server,
    /// Never runs it.
    Worker,
    /// Runs it for a moment if no server does.
    Tool,
}

pub struct Connection {
    pool: PgPool,
    private: Option<Private>,
}

impl Connection {
    pub async fn open(database: &Database, role: Role) -> Result<Self> {
        let (options, private) = match database {
            Database::Url(url) => (parse(url)?, None),
            Database::Private(folder) => {
                let private = Private::open(folder, role).await?;
                (private.options(), Some(private))
            }
        };
        let options = options
            .application_name("minthint")
            .disable_statement_logging();
        let mut first = connect(&options, private.as_ref(), role).await?;
        sqlx::migrate!()
            .run(&mut first)
            .await
            .context("cannot bring the database's schema up to date")?;
        sqlx::Connection::close(first).await?;
        let pool = PgPoolOptions::new()
            .max_connections(MAX_CONNECTIONS)
            .acquire_timeout(ACQUIRE_TIMEOUT);
        Ok(Self {
            pool: pool.connect_lazy_with(options),
            private,
        })
    }

    pub fn pool(&self) -> &PgPool {
        &self.pool
    }

    /// Also stops a private database that this process runs, as dropping does.
    pub async fn close(self) {
        timeout(Duration::from_secs(1), self.pool.close())
            .await
            .ok();
        drop(self.private);
    }
}

/// No error here repeats the URL, which may hold a password.
fn parse(url: &str) -> Result<PgConnectOptions> {
    let options = url
        .parse()
        .ok()
        .filter(|_| url.starts_with("postgres://") || url.starts_with("postgresql://"));
    options
        .context("the database URL is not of the form postgres://USER:PASSWORD@HOST:PORT/DATABASE")
}

/// Waits for a database that is still starting.
async fn connect(
    options: &PgConnectOptions,
    private: Option<&Private>,
    role: Role,
) -> Result<PgConnection> {
    let patience = Duration::from_secs(match (private, role) {
        (Some(_), Role::Server) => 600,
        (None, Role::Tool) => 10,
        _ => 60,
    });
    let start = Instant::now();
    let mut announced = false;
    loop {
        let attempt = timeout(Duration::from_secs(10), options.connect()).await;
        let error = match attempt.unwrap_or(Err(sqlx::Error::PoolTimedOut)) {
            Ok(connection) => return Ok(connection),
            Err(error) => error,
        };
        if let Some(private) = private {
            private.check()?;
        }
        if !is_outage(&error) || start.elapsed() > patience {
            match private {
                Some(private) => {
                    bail!(
                        "cannot connect to the database in {}: {error}",
                        private.folder().display()
                    )
                }
                None => bail!(
                    "cannot connect to PostgreSQL at {}:{}: {error}",
                    options.get_host(),
                    options.get_port()
                ),
            }
        }
        if !announced && start.elapsed() > Duration::from_secs(3) {
            tracing::info!(%error, "waiting for the database");
            announced = true;
        }
        sleep(if announced {
            RETRY_INTERVAL
        } else {
            RETRY_INTERVAL / 10
        })
        .await;
    }
}

/// Whether the same query may succeed later.
pub fn is_outage(error: &sqlx::Error) -> bool {
    match error {
        // Connection lost, transaction rolled back, out of resources, shutting down, or a standby.
        sqlx::Error::Database(error) => error.code().is_some_and(|code| {
            ["08", "40", "53", "57", "25006", "25P03"]
                .iter()
                .any(|class| code.starts_with(class))
        }),
        sqlx::Error::Io(_)
        | sqlx::Error::Protocol(_)
        | sqlx::Error::PoolTimedOut
        | sqlx::Error::PoolClosed => true,
        _ => false,
    }
}

/// Repeats a query for as long as the database is away.
pub async fn persevere<T, F: Future<Output = sqlx::Result<T>>>(
    query: impl Fn() -> F,
) -> sqlx::Result<T> {
    loop {
        match query().await {
            Err(error) if is_outage(&error) => tracing::warn!(%error, "waiting for the database"),
            outcome => return outcome,
        }
        sleep(RETRY_INTERVAL).await;
    }
}

/// Starts a private database in a temporary folder, and returns its version.
pub fn try_private_database() -> Result<String> {
    version_in(tempfile::tempdir()?.path())
}

#[tokio::main(flavor = "current_thread")]
async fn version_in(folder: &Path) -> Result<String> {
    let connection = Connection::open(&Database::Private(folder.to_owned()), Role::Tool).await?;
    let version = sqlx::query_scalar("SHOW server_version")
        .fetch_one(connection.pool())
        .await;
    connection.close().await;
    Ok(version?)
}
