//! Reaches PostgreSQL, the operator's or a private one, and brings its schema up to date.

mod address;
pub mod backup;
mod binaries;
mod certificate;
mod cluster;
mod login;
mod outage;
mod parameters;
mod passfile;
mod private;
mod relay;
mod tls;
mod url;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use sqlx::postgres::{PgConnectOptions, PgConnection, PgPoolOptions};
use sqlx::{ConnectOptions, Executor, PgPool};
use tokio::time::{sleep, timeout};

use address::Address;
use outage::RETRY_INTERVAL;
pub use outage::{is_disk_full, is_outage, persevere};
use private::Private;
use relay::Relay;

const MAX_CONNECTIONS: u32 = 12;
/// How long a query waits for a connection, which is enough to ride out a quick restart.
const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(5);
/// Has PostgreSQL drop the connections of a host that has vanished after a minute, and not after two hours.
const KEEPALIVE: &str =
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3";

/// Where the jobs are kept.
#[derive(Clone)]
pub enum Database {
    Url(String),
    /// A PostgreSQL of our own, in this data folder.
    Private(PathBuf),
}

/// The kind of process that connects. It decides whether this process runs a private database.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Always runs it.
    Server,
    /// Never runs it.
    Worker,
    /// Runs it for a moment if no server does.
    Tool,
}

/// What a command does where there is no database yet.
#[derive(Clone, Copy, PartialEq)]
pub enum IfAbsent {
    Create,
    Refuse,
}

pub struct Connection {
    pool: PgPool,
    /// Such as "at db:5432", for messages.
    place: String,
    /// Whether MintHint's tables were there already.
    had_schema: bool,
    private: Option<Private>,
    relay: Option<Relay>,
}

impl Connection {
    pub async fn open(database: &Database, role: Role) -> Result<Self> {
        let connection = Self::reach(database, role).await?;
        connection.migrate().await?;
        if !connection.had_schema {
            tracing::info!("made a new, empty database {}", connection.place);
        }
        Ok(connection)
    }

    /// Refuses a database that MintHint has never used, and leaves the schema as it is.
    async fn reach_existing(database: &Database) -> Result<Self> {
        if let Database::Private(folder) = database {
            ensure!(
                private::exists_in(folder),
                "{} holds no database; check --data-dir",
                folder.display()
            );
        }
        let connection = Self::reach(database, Role::Tool).await?;
        ensure!(
            connection.had_schema,
            "the database {} has none of MintHint's tables",
            connection.place
        );
        Ok(connection)
    }

    /// Connects, and leaves the schema as it is.
    async fn reach(database: &Database, role: Role) -> Result<Self> {
        let (options, place, private, relay) = match database {
            Database::Url(url) => {
                let mut relay = Relay::new(Address::parse(url)?);
                let place = format!("at {}", relay.address().endpoint);
                (relay.listen_for_pool()?, place, None, Some(relay))
            }
            Database::Private(folder) => {
                let private = Private::open(folder, role).await?;
                (
                    private.options(),
                    format!("in {}", folder.display()),
                    Some(private),
                    None,
                )
            }
        };
        // Poolers refuse a start-up parameter that they do not know.
        let options = options
            .extra_float_digits(None)
            .application_name("minthint")
            .disable_statement_logging();
        let mut first = connect(&options, &place, private.as_ref(), role).await?;
        let had_schema = sqlx::query_scalar("SELECT to_regclass('_sqlx_migrations') IS NOT NULL")
            .fetch_one(&mut first)
            .await?;
        sqlx::Connection::close(first).await?;
        let pool = PgPoolOptions::new()
            .max_connections(MAX_CONNECTIONS)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            .after_connect(|connection, _| {
                Box::pin(async { connection.execute(KEEPALIVE).await.map(drop) })
            });
        Ok(Self {
            pool: pool.connect_lazy_with(options),
            place,
            had_schema,
            private,
            relay,
        })
    }

    async fn migrate(&self) -> Result<()> {
        (sqlx::migrate!().run(&self.pool).await)
            .context("cannot bring the database's schema up to date")
    }

    pub fn pool(&self) -> &PgPool {
        &self.pool
    }

    /// The folder of a private database.
    pub fn folder(&self) -> Option<&Path> {
        self.private.as_ref().map(Private::folder)
    }

    /// Also stops a private database that this process runs, as dropping does.
    pub async fn close(self) {
        timeout(Duration::from_secs(1), self.pool.close())
            .await
            .ok();
        drop(self.private);
    }
}

/// Does one thing for a command, with or without a running server.
#[tokio::main(flavor = "current_thread")]
pub async fn with_pool<T>(
    database: &Database,
    if_absent: IfAbsent,
    action: impl AsyncFnOnce(&PgPool) -> sqlx::Result<T>,
) -> Result<T> {
    let connection = if if_absent == IfAbsent::Create {
        Connection::open(database, Role::Tool).await?
    } else {
        let connection = Connection::reach_existing(database).await?;
        connection.migrate().await?;
        connection
    };
    let outcome = action(connection.pool()).await;
    connection.close().await;
    Ok(outcome?)
}

/// Waits for a database that is still starting.
async fn connect(
    options: &PgConnectOptions,
    place: &str,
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
        let cause = (error.as_database_error())
            .map_or_else(|| error.to_string(), |error| error.message().to_owned());
        if !is_outage(&error) || start.elapsed() > patience {
            bail!("cannot connect to PostgreSQL {place}: {cause}");
        }
        if !announced && start.elapsed() > Duration::from_secs(3) {
            tracing::info!(error = cause, "waiting for the database");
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

/// Starts a private database in a temporary folder, and returns its version.
pub fn try_private_database() -> Result<String> {
    let folder = tempfile::tempdir()?;
    let database = Database::Private(folder.path().to_owned());
    with_pool(&database, IfAbsent::Create, async |pool| {
        sqlx::query_scalar("SHOW server_version")
            .fetch_one(pool)
            .await
    })
}

/// Fails if this data folder holds a database that no installed PostgreSQL can open.
pub fn check_data_folder(folder: &Path) -> Result<()> {
    cluster::binaries_for(&private::path_in(folder)).map(drop)
}
