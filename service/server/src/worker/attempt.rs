//! One attempt at one job: fetch its uploads, run it in the sandbox under a lease, store how it ended.

use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use minthint_report::{Failure, Options, Preview, Progress, Stage};
use minthint_sandbox::{Cancel, JobInput, Upload};
use sqlx::PgPool;
use tokio::sync::{oneshot, watch};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::Workers;
use super::health::Cause;
use crate::database::persevere;
use crate::scratch::ScratchFault;
use crate::store::artifacts::Packed;
use crate::store::job::{Status, Summary};
use crate::store::queue::{self, Claim, Release};
use crate::store::storable;
use crate::store::uploads::{self, Unwritten};
use crate::telemetry;

/// The longest time between heartbeats. It also bounds how long a worker takes to notice a cancellation.
const MAX_HEARTBEAT_INTERVAL: Duration = Duration::from_secs(1);
/// The shortest time between heartbeats, however often the engine reports progress.
const MIN_HEARTBEAT_INTERVAL: Duration = Duration::from_millis(200);
const MAX_LOGGED_BYTES: usize = 1000;

pub struct Attempt {
    pub workers: Arc<Workers>,
    pub pool: PgPool,
    pub claim: Claim,
}

impl Attempt {
    pub async fn run(self, hand_back: CancellationToken) {
        tracing::info!("job started");
        let start = Instant::now();
        let cancel = Cancel::new();
        let (progress, watched) = watch::channel(Progress {
            stage: Stage::Unpack,
            fraction: 0.0,
        });
        let (preview, previewed) = watch::channel(None);
        let work = async {
            let outcome = self
                .analyze(&cancel, progress.clone(), preview.clone())
                .await;
            self.conclude(outcome).await;
        };
        let interruption = async {
            hand_back
                .run_until_cancelled(self.keep_lease(watched, previewed))
                .await;
            cancel.cancel();
            std::future::pending().await
        };
        tokio::select! {
            () = work => {}
            () = interruption => {}
        }
        telemetry::attempt_ran(start.elapsed());
    }

    /// Renews the lease until the job is no longer ours. It keeps trying through an outage of the database, which the
    /// lease may well outlast.
    async fn keep_lease(
        &self,
        mut progress: watch::Receiver<Progress>,
        mut preview: watch::Receiver<Option<Preview>>,
    ) {
        let lease = self.workers.settings.lease;
        let pause = (lease / 3)
            .min(MAX_HEARTBEAT_INTERVAL)
            .saturating_sub(MIN_HEARTBEAT_INTERVAL);
        loop {
            let latest = *progress.borrow_and_update();
            let is_new = preview.has_changed().unwrap_or(false);
            let known = is_new
                .then(|| preview.borrow_and_update().clone())
                .flatten();
            if let Some(known) = known
                && queue::set_preview(&self.pool, &self.claim, &known)
                    .await
                    .is_err()
            {
                preview.mark_changed();
            }
            match queue::heartbeat(&self.pool, &self.claim, lease, latest).await {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => tracing::warn!(%error, "cannot renew the lease"),
            }
            sleep(MIN_HEARTBEAT_INTERVAL).await;
            timeout(pause, progress.changed()).await.ok();
        }
    }

    async fn analyze(
        &self,
        cancel: &Cancel,
        progress: watch::Sender<Progress>,
        preview: watch::Sender<Option<Preview>>,
    ) -> Result<(Summary, Packed), Failure> {
        let input = self.input().await?;
        let (workers, cancel) = (self.workers.clone(), cancel.clone());
        let (sender, receiver) = oneshot::channel();
        let (may_retry, span) = (self.claim.attempts_left > 1, tracing::Span::current());
        // A thread of its own, because a lowered priority is per thread, is inherited, and cannot be undone.
        let job = move || {
            let _in_span = span.enter();
            rustix::process::nice(workers.settings.niceness.into()).ok();
            let analysis = workers.sandbox.attempt(
                input,
                &cancel,
                |latest| _ = progress.send_replace(latest),
                |known| _ = preview.send_replace(Some(known)),
            );
            // If the machine was at fault and an attempt is left, retry instead of keeping a partial result.
            let analysis = analysis.or_else(|unfinished| {
                match may_retry && unfinished.failure.is_transient() {
                    true => Err(unfinished.failure),
                    false => unfinished.salvage(),
                }
            });
            let packed = analysis.and_then(|analysis| {
                Ok((
                    Summary::of(&analysis),
                    Packed::analysis(&analysis).map_err(machine_failure)?,
                ))
            });
            sender.send(packed).ok();
        };
        thread::Builder::new()
            .name("job".into())
            .spawn(job)
            .map_err(machine_failure)?;
        receiver.await.unwrap_or_else(|_| {
            Err(Failure::new(
                Failure::INTERNAL,
                "the worker's thread panicked",
            ))
        })
    }

    async fn input(&self) -> Result<JobInput, Failure> {
        let uploads = persevere(|| uploads::fetch(&self.pool, self.claim.id)).await;
        let mut uploads = match uploads.map_err(database_failure)? {
            Ok(uploads) => uploads,
            Err(Unwritten { error, bytes }) => {
                self.workers.health.note_lack_of_scratch(bytes).await;
                return Err(machine_failure(ScratchFault::Unwritable(error)));
            }
        };
        let missing = || Failure::new(Failure::INTERNAL, "the job's uploads are gone");
        Ok(JobInput {
            program: uploads.remove("program").ok_or_else(missing)?,
            tests: match uploads.remove("tests") {
                Some(tests) => tests,
                None => Upload::absent().map_err(machine_failure)?,
            },
            reference: uploads.remove("reference"),
            changes: uploads.remove("changes"),
            options: Options::parse(&self.claim.options)?,
        })
    }

    async fn conclude(&self, outcome: Result<(Summary, Packed), Failure>) {
        if !outcome.as_ref().is_err_and(Failure::is_transient) {
            self.workers.health.note_working().await;
        }
        let stored = match outcome {
            Ok((summary, artifacts)) => match self.finish(Ok(summary), &artifacts).await {
                Err(error) => {
                    self.finish(Err(database_failure(error)), &Packed::default())
                        .await
                }
                stored => stored,
            },
            Err(failure) if failure.code == Cancel::CODE => self.release(Release::HandBack).await,
            Err(failure) if failure.is_transient() => self.retry_if_allowed(failure).await,
            Err(failure) => self.fail(failure).await,
        };
        match stored {
            Ok(true) => {}
            Ok(false) => {
                tracing::info!("job dropped: it was cancelled, deleted or given to another worker")
            }
            Err(error) => tracing::error!(%error, "cannot store how the job ended"),
        }
    }

    /// Deals with a failure of the machine. The job loses an attempt only if the worker finds nothing wrong with
    /// itself.
    async fn retry_if_allowed(&self, failure: Failure) -> sqlx::Result<bool> {
        tracing::warn!(error = failure.message, "the machine failed the attempt");
        match self.workers.health.diagnose(self.claim.id).await {
            Cause::Worker => self.release(Release::HandBack).await,
            Cause::Unknown if self.claim.attempts_left > 1 => self.release(Release::Retry).await,
            Cause::Unknown => self.fail(failure).await,
        }
    }

    async fn fail(&self, failure: Failure) -> sqlx::Result<bool> {
        let log = Packed::log(&failure.log).unwrap_or_default();
        self.finish(Err(failure), &log).await
    }

    async fn finish(
        &self,
        ending: Result<Summary, Failure>,
        artifacts: &Packed,
    ) -> sqlx::Result<bool> {
        let stored =
            persevere(|| queue::finish(&self.pool, &self.claim, &ending, artifacts)).await?;
        if stored {
            let failure = ending.as_ref().err();
            let status = failure.map_or(Status::Succeeded, |_| Status::Failed);
            tracing::info!(
                status = status.name(),
                key = self.claim.key,
                worker = self.workers.name,
                code = failure.map(|failure| failure.code.as_str()),
                error = failure.map(|failure| storable(&failure.message, MAX_LOGGED_BYTES)),
                "job ended"
            );
            telemetry::job_ended(status);
        }
        Ok(stored)
    }

    async fn release(&self, reason: Release) -> sqlx::Result<bool> {
        let released = persevere(|| queue::release(&self.pool, &self.claim, reason)).await?;
        if released {
            tracing::info!("job handed back");
        }
        Ok(released)
    }
}

fn machine_failure(error: impl fmt::Display) -> Failure {
    Failure::new(
        Failure::SANDBOX_FAILED,
        format!("the worker's machine failed: {error}"),
    )
}

fn database_failure(error: sqlx::Error) -> Failure {
    tracing::error!(%error, "the database refused the job's data");
    Failure::new(
        Failure::INTERNAL,
        "the database refused the job's data; the worker's log says why",
    )
}
