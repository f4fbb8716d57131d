//! Claims jobs while there is room for them, and the worker is well.

mod attempt;
mod health;

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, anyhow};
use minthint_sandbox::Sandbox;
use sqlx::PgPool;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;
use tracing::Instrument;

use crate::WorkerSettings;
use crate::store::queue;
use crate::wakeups::{Topic, Wakeups};
use attempt::Attempt;
pub use health::Health;

/// How long a stopping worker tries to hand its jobs back. Any others are requeued when their leases run out.
const HAND_BACK_TIMEOUT: Duration = Duration::from_secs(4);
/// How long a worker counts as ready after it has last said so.
const READY_TIME: Duration = Duration::from_secs(15);

pub struct Workers {
    sandbox: Arc<Sandbox>,
    health: Arc<Health>,
    settings: WorkerSettings,
    /// `HOST:PROCESS`, by which the operator finds this process.
    name: String,
}

impl Workers {
    /// Fails where jobs could not be contained.
    pub fn probe(settings: WorkerSettings) -> Result<Self> {
        let mut sandbox = settings.sandbox.clone();
        // The server that accepted a job has applied its own limit, which may be the larger.
        sandbox.limits.upload_bytes = u64::MAX;
        let sandbox = Sandbox::new(sandbox).map_err(|failure| {
            anyhow!("jobs cannot run here, so no worker was started: {failure}")
        })?;
        if let (Some(_), Err(failure)) = (&settings.sandbox.klee, sandbox.find_klee()) {
            tracing::warn!(error = failure.message, "jobs will run without KLEE");
        }
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let name = format!("{}:{}", host.trim(), std::process::id());
        let sandbox = Arc::new(sandbox);
        Ok(Self {
            health: Arc::new(Health::new(sandbox.clone())),
            sandbox,
            settings,
            name,
        })
    }

    pub fn health(&self) -> Arc<Health> {
        self.health.clone()
    }

    pub async fn run(self, pool: PgPool, wakeups: Wakeups, shutdown: CancellationToken) {
        let workers = Arc::new(self);
        let WorkerSettings {
            count,
            lease,
            drain,
            ..
        } = workers.settings;
        let (klee, cgroups) = (
            workers.sandbox.klee().is_some(),
            workers.sandbox.has_cgroups(),
        );
        workers.health.examine().await;
        let checkups = workers.health().watch();
        let announcements = workers.clone().announce_while_well(pool.clone());
        tokio::spawn(shutdown.clone().run_until_cancelled_owned(checkups));
        tokio::spawn(shutdown.clone().run_until_cancelled_owned(announcements));
        tracing::info!(
            worker = workers.name,
            workers = count,
            klee,
            cgroups,
            "waiting for jobs"
        );
        let hand_back = CancellationToken::new();
        let mut queued = wakeups.subscribe(Topic::Queue);
        let mut attempts = JoinSet::new();

        while !shutdown.is_cancelled() {
            // Do not race the claim against the shutdown: a query that is dropped halfway may still have taken a job.
            let claim = if attempts.len() < count && workers.health.fault().is_none() {
                queue::claim(&pool, lease, &workers.name).await
            } else {
                Ok(None)
            };
            match claim {
                Ok(Some(claim)) => {
                    let span =
                        tracing::info_span!("job", job_id = %claim.id, attempt = claim.attempt);
                    let attempt = Attempt {
                        workers: workers.clone(),
                        pool: pool.clone(),
                        claim,
                    };
                    attempts.spawn(attempt.run(hand_back.clone()).instrument(span));
                    continue;
                }
                Ok(None) => {}
                Err(error) => tracing::warn!(%error, "cannot claim a job"),
            }
            tokio::select! {
                Some(_) = attempts.join_next() => {}
                () = queued.next() => {}
                () = shutdown.cancelled() => {}
            }
        }

        timeout(drain, all_ended(&mut attempts)).await.ok();
        hand_back.cancel();
        timeout(HAND_BACK_TIMEOUT, all_ended(&mut attempts))
            .await
            .ok();
    }

    /// Keeps recording that this worker is ready, so that a job that failed on another worker is left for this one.
    async fn announce_while_well(self: Arc<Self>, pool: PgPool) {
        loop {
            if self.health.fault().is_none()
                && let Err(error) = queue::announce_ready(&pool, &self.name, READY_TIME).await
            {
                tracing::warn!(%error, "cannot say that the worker is ready");
            }
            sleep(READY_TIME / 3).await;
        }
    }
}

async fn all_ended(attempts: &mut JoinSet<()>) {
    while attempts.join_next().await.is_some() {}
}
