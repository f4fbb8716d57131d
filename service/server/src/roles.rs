//! The two kinds of process, `serve` and `worker`: what each starts, and in what order it stops.

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use tokio::net::TcpListener;
use tokio::task::JoinSet;

use crate::api::{self, Api, Operations};
use crate::database::{Connection, Role};
use crate::storage::Storage;
use crate::wakeups::Wakeups;
use crate::worker::Workers;
use crate::{
    Database, ServerSettings, StorageLimits, WorkerSettings, http, janitor, shutdown, store,
    telemetry, webhook,
};

/// [`serve_within`] the default limits on storage.
pub fn serve(database: Database, settings: ServerSettings, workers: WorkerSettings) -> Result<()> {
    serve_within(database, settings, StorageLimits::default(), workers)
}

/// Runs the API, the pages, the webhook sender and any workers, until a signal arrives.
#[tokio::main]
pub async fn serve_within(
    database: Database,
    settings: ServerSettings,
    storage: StorageLimits,
    workers: WorkerSettings,
) -> Result<()> {
    let shutdown = shutdown::on_signal()?;
    let metrics = telemetry::install()?;
    let listener = bind(settings.listen).await?;
    let upload_bytes = workers.sandbox.limits.upload_bytes;
    let workers = if workers.count > 0 {
        Some(Workers::probe(workers)?)
    } else {
        None
    };
    let Some(connection) = shutdown
        .run_until_cancelled(Connection::open(&database, Role::Server))
        .await
    else {
        return Ok(());
    };
    let connection = connection?;
    let pool = connection.pool();

    let address = listener.local_addr()?;
    let loopback = address.ip().to_canonical().is_loopback();
    if !loopback && !store::keys::any_active(pool).await? {
        bail!(
            "{address} is open to other hosts, and there is no API key. Create one with `minthint keys create \
             NAME` and the same --data-dir or --database-url, or listen on 127.0.0.1"
        );
    }

    let wakeups = Wakeups::listen(pool.clone(), shutdown.clone());
    let mut tasks = JoinSet::new();
    tasks.spawn(janitor::run(
        pool.clone(),
        settings.retention,
        shutdown.clone(),
    ));
    let targets = settings.webhook_targets.clone();
    tasks.spawn(webhook::send_outbox(
        pool.clone(),
        targets,
        wakeups.clone(),
        shutdown.clone(),
    ));
    let worker_health = workers.as_ref().map(Workers::health);
    if let Some(workers) = workers {
        tasks.spawn(workers.run(pool.clone(), wakeups.clone(), shutdown.clone()));
    }
    let storage = Arc::new(Storage::new(pool.clone(), storage, connection.folder())?);
    tokio::spawn(
        shutdown
            .clone()
            .run_until_cancelled_owned(storage.clone().release_when_short()),
    );
    let operations = Operations {
        pool: pool.clone(),
        storage: Some(storage.clone()),
        worker_health,
        metrics,
        shutdown: shutdown.clone(),
    };
    let api = Api::new(
        &operations,
        wakeups,
        storage,
        settings,
        address,
        upload_bytes,
    );
    tasks.spawn(http::serve(
        listener,
        api::router(Arc::new(api), operations),
        shutdown,
    ));
    tracing::info!(url = %format_args!("http://{address}"), "listening");

    join(tasks).await?;
    connection.close().await;
    Ok(())
}

/// Runs workers alone, until a signal arrives.
#[tokio::main]
pub async fn work(
    database: Database,
    workers: WorkerSettings,
    metrics_listen: Option<SocketAddr>,
) -> Result<()> {
    if workers.count == 0 {
        bail!("--workers must be at least 1");
    }
    let shutdown = shutdown::on_signal()?;
    let metrics = telemetry::install()?;
    let workers = Workers::probe(workers)?;
    let Some(connection) = shutdown
        .run_until_cancelled(Connection::open(&database, Role::Worker))
        .await
    else {
        return Ok(());
    };
    let connection = connection?;
    let pool = connection.pool();

    let mut tasks = JoinSet::new();
    if let Some(address) = metrics_listen {
        let listener = bind(address).await?;
        tracing::info!(url = %format_args!("http://{}", listener.local_addr()?), "listening");
        let operations = Operations {
            pool: pool.clone(),
            storage: None,
            worker_health: Some(workers.health()),
            metrics,
            shutdown: shutdown.clone(),
        };
        tasks.spawn(http::serve(
            listener,
            operations.router().into(),
            shutdown.clone(),
        ));
    }
    tasks.spawn(janitor::run(pool.clone(), None, shutdown.clone()));
    tasks.spawn(workers.run(
        pool.clone(),
        Wakeups::listen(pool.clone(), shutdown.clone()),
        shutdown,
    ));

    join(tasks).await?;
    connection.close().await;
    Ok(())
}

async fn bind(address: SocketAddr) -> Result<TcpListener> {
    TcpListener::bind(address)
        .await
        .with_context(|| format!("cannot listen on {address}"))
}

/// A task that panics ends the process, which would otherwise look healthy with a part missing.
async fn join(mut tasks: JoinSet<()>) -> Result<()> {
    while let Some(outcome) = tasks.join_next().await {
        outcome?;
    }
    Ok(())
}
