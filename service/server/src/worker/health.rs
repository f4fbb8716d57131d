//! Whether this worker is fit to take jobs.
//!
//! A broken worker fails jobs much faster than a healthy one finishes them, so it would empty the queue.
//! After each failure of the machine, the worker therefore tries its own parts, and takes no job until
//! they work.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use minthint_sandbox::Sandbox;
use tokio::sync::{Mutex, watch};
use tokio::time::sleep;
use uuid::Uuid;

use crate::store::blocking;
use crate::{scratch, telemetry};

const EXAMINATION_INTERVAL: Duration = Duration::from_secs(1);
/// A worker with this much free temporary space counts as well, so that one huge upload cannot stop every worker.
const AMPLE_SCRATCH_BYTES: u64 = 64 << 20;
/// When this many different jobs fail in a row and no cause is found, the worker rests.
const FAILURES_BEFORE_REST: usize = 3;
const REST: Duration = Duration::from_secs(10);

pub struct Health {
    sandbox: Arc<Sandbox>,
    /// Locked for a whole examination, so that an older one cannot overrule a newer.
    symptoms: Mutex<Symptoms>,
    fault: watch::Sender<Option<String>>,
}

/// Why an attempt failed, as far as the worker can tell.
pub enum Cause {
    Worker,
    /// The job may have done it, or a fault that has passed.
    Unknown,
}

/// What failed attempts have made suspect, for the next examination to check.
#[derive(Default)]
struct Symptoms {
    scratch_bytes_needed: u64,
    is_sandbox_suspect: bool,
    streak: Streak,
}

impl Health {
    pub fn new(sandbox: Arc<Sandbox>) -> Self {
        Self {
            sandbox,
            symptoms: Mutex::default(),
            fault: watch::Sender::new(None),
        }
    }

    /// Why the worker takes no jobs, if it takes none.
    pub fn fault(&self) -> Option<String> {
        self.fault.borrow().clone()
    }

    pub async fn watch(self: Arc<Self>) {
        loop {
            sleep(EXAMINATION_INTERVAL).await;
            self.examine().await;
        }
    }

    pub async fn examine(&self) {
        let mut symptoms = self.symptoms.lock().await;
        let fault = self.try_parts(&mut symptoms).await.err();
        self.publish(fault.or_else(|| symptoms.streak.fault(Instant::now())));
    }

    /// An attempt ended without a failure of the machine.
    pub async fn note_working(&self) {
        self.symptoms.lock().await.streak = Streak::default();
    }

    /// A job's uploads did not fit into the temporary folder.
    pub async fn note_lack_of_scratch(&self, bytes: u64) {
        let needed = &mut self.symptoms.lock().await.scratch_bytes_needed;
        *needed = bytes.max(*needed).min(AMPLE_SCRATCH_BYTES);
    }

    /// Looks for the reason why the machine failed this job.
    pub async fn diagnose(&self, job: Uuid) -> Cause {
        let mut symptoms = self.symptoms.lock().await;
        let lacked_scratch = symptoms.scratch_bytes_needed > 0;
        symptoms.is_sandbox_suspect = true;
        if let Err(fault) = self.try_parts(&mut symptoms).await {
            self.publish(Some(fault));
            return Cause::Worker;
        }
        symptoms.streak.extend(job, Instant::now());
        symptoms.streak.last_lacked_scratch = lacked_scratch;
        self.publish(symptoms.streak.fault(Instant::now()));
        Cause::Unknown
    }

    /// Tries the temporary folder and, if it is suspect, the sandbox. Clears the symptom of each one that works.
    async fn try_parts(&self, symptoms: &mut Symptoms) -> Result<(), String> {
        let bytes = symptoms.scratch_bytes_needed;
        let scratch = blocking(move || scratch::check(bytes)).await;
        scratch.map_err(|fault| fault.to_string())?;
        symptoms.scratch_bytes_needed = 0;
        if symptoms.is_sandbox_suspect {
            let sandbox = self.sandbox.clone();
            let started = blocking(move || sandbox.check()).await;
            started.map_err(|failure| failure.message)?;
            symptoms.is_sandbox_suspect = false;
        }
        Ok(())
    }

    fn publish(&self, fault: Option<String>) {
        telemetry::worker_examined(fault.is_none());
        match (self.fault.send_replace(fault.clone()), fault) {
            (None, Some(error)) => tracing::error!(error, "worker unwell"),
            (Some(_), None) => tracing::info!("worker well again"),
            _ => {}
        }
    }
}

/// The jobs that have failed in a row for no known cause. It catches faults that no examination finds.
#[derive(Default)]
struct Streak {
    jobs: HashSet<Uuid>,
    rests_until: Option<Instant>,
    last_lacked_scratch: bool,
}

impl Streak {
    /// Adds a failed job. A rest does not clear the streak, so one more failure after it starts the next rest.
    fn extend(&mut self, job: Uuid, now: Instant) {
        if self.jobs.len() < FAILURES_BEFORE_REST {
            self.jobs.insert(job);
        }
        if self.jobs.len() == FAILURES_BEFORE_REST {
            self.rests_until = Some(now + REST);
        }
    }

    fn fault(&self, now: Instant) -> Option<String> {
        if now >= self.rests_until? {
            return None;
        }
        let lead = if self.last_lacked_scratch {
            let folder = std::env::temp_dir();
            format!("The last did not fit into {}", folder.display())
        } else {
            "Its log has the errors".to_owned()
        };
        Some(format!(
            "its machine failed {FAILURES_BEFORE_REST} or more jobs in a row, so it rests for {} seconds. {lead}",
            REST.as_secs()
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_jobs_that_fail_bring_a_rest_and_one_job_that_fails_three_times_does_not() {
        let (mut streak, now) = (Streak::default(), Instant::now());
        for job in [1, 1, 1, 2] {
            streak.extend(Uuid::from_u128(job), now);
            assert_eq!(streak.fault(now), None);
        }
        streak.extend(Uuid::from_u128(3), now);
        assert!(streak.fault(now).is_some());

        let later = now + REST;
        assert_eq!(streak.fault(later), None);
        streak.extend(Uuid::from_u128(4), later);
        assert!(streak.fault(later).is_some());
    }
}
