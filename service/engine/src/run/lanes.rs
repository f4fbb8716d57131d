//! Spreads work over the lanes.

use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, TryLockError};
use std::time::{Duration, Instant};

use minthint_report::Failure;
use minthint_sandbox::inner::MOST_LANES;
use minthint_sandbox::inside::Assignment;
use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
use walkdir::WalkDir;

use super::Lane;
use super::environment::Environment;
use super::lane::{Common, sandbox_failed};
use crate::project::Workspace;

const LANE_POLL: Duration = Duration::from_millis(1);
/// A file in memory takes whole pages.
const PAGE_BYTES: u64 = 4096;
/// How long after the job's time runs may go on, so that a patch that was found in time can be confirmed.
const GRACE: Duration = Duration::from_secs(3);

/// A job's inner sandboxes. Each keeps to one core, along with the thread that drives it, so that
/// handing a run back and forth never has to wake another core.
pub struct Lanes {
    common: Arc<Common>,
    lanes: Vec<(usize, Mutex<Lane>)>,
}

impl Lanes {
    pub fn start(assignment: &Assignment, workspace: &Workspace) -> Result<Self, Failure> {
        let trees = std::iter::once(&workspace.tree).chain(&workspace.reference_tree);
        let tree_bytes = trees.map(|tree| space_for(tree)).max().unwrap_or(0);
        let common = Arc::new(Common {
            blueprint: assignment.blueprint.clone(),
            limits: assignment.limits.clone(),
            environment: Environment::new(&assignment.options)?,
            test_time: assignment.limits.test_time(&assignment.options),
            tree_bytes,
            runs: AtomicU64::new(0),
            deadline: Instant::now() + assignment.limits.job_time(&assignment.options) + GRACE,
        });
        // Threads inherit their maker's cores, so the pool must not be made by one that is pinned.
        rayon::current_num_threads();
        // Every lane has a copy of the tree.
        let affordable = assignment.limits.memory_bytes / 4 / tree_bytes.max(1);
        let parallelism = std::thread::available_parallelism().map_or(1, usize::from);
        let count = parallelism.min(MOST_LANES).min(affordable.max(1) as usize);
        let start = |core| {
            let _pin = Pin::to(core);
            let lane = Lane::start(Arc::clone(&common))
                .map_err(|error| sandbox_failed(&error.to_string()))?;
            Ok((core, Mutex::new(lane)))
        };
        let lanes = cores()
            .into_iter()
            .take(count)
            .map(start)
            .collect::<Result<_, Failure>>()?;
        Ok(Self { common, lanes })
    }

    pub fn count(&self) -> usize {
        self.lanes.len()
    }

    /// The core of each lane.
    pub(crate) fn cores(&self) -> Vec<usize> {
        self.lanes.iter().map(|(core, _)| *core).collect()
    }

    /// How long it is until everything that runs is ended, and fails.
    pub fn time_left(&self) -> Duration {
        self.common
            .deadline
            .saturating_duration_since(Instant::now())
    }

    /// How many tests have been started.
    pub fn runs(&self) -> u64 {
        self.common.runs.load(Ordering::Relaxed)
    }

    /// Works in one lane, a free one if another thread has the nearest. `work` must not use these lanes again.
    pub fn with<R>(&self, work: impl FnOnce(&mut Lane) -> R) -> R {
        let nearest = self.nearest();
        for (core, lane) in self.lanes.iter().cycle().skip(nearest).take(self.count()) {
            if let Ok(mut lane) = lane.try_lock() {
                let _pin = Pin::to(*core);
                return work(&mut lane);
            }
        }
        self.in_lane(nearest, work)
    }

    /// Does `work` on each item, in whichever lane is free. `work` must not use these lanes again.
    pub fn map<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&mut Lane, &T) -> Result<R, Failure> + Sync,
    ) -> Result<Vec<R>, Failure> {
        if let [only] = items {
            return Ok(vec![self.with(|lane| work(lane, only))?]);
        }
        let next = AtomicUsize::new(0);
        let share = |lane: &mut Lane| {
            let mut done = Vec::new();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else {
                    return done;
                };
                let result =
                    work(lane, item).inspect_err(|_| next.store(items.len(), Ordering::Relaxed));
                done.push((index, result));
            }
        };
        // Another thread may hold a lane until this work is long done.
        let share_in = |index: usize| {
            let (core, lane) = &self.lanes[index];
            while next.load(Ordering::Relaxed) < items.len() {
                let mut lane = match lane.try_lock() {
                    Ok(lane) => lane,
                    Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
                    Err(TryLockError::WouldBlock) => {
                        std::thread::sleep(LANE_POLL);
                        continue;
                    }
                };
                let _pin = Pin::to(*core);
                return share(&mut lane);
            }
            Vec::new()
        };
        let own = self.nearest();
        let mut done = std::thread::scope(|scope| {
            let others =
                (1..self.count().min(items.len())).map(|offset| (own + offset) % self.count());
            let helpers: Vec<_> = others
                .map(|lane| scope.spawn(move || share_in(lane)))
                .collect();
            let mut done = share_in(own);
            for helper in helpers {
                done.extend(
                    helper
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                );
            }
            done
        });
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, result)| result).collect()
    }

    /// Does two things that each use these lanes, at once where there are several.
    pub fn both<A: Send, B>(
        &self,
        one: impl FnOnce() -> A + Send,
        other: impl FnOnce() -> B,
    ) -> (A, B) {
        std::thread::scope(|scope| {
            let thread = scope.spawn(one);
            let other = other();
            (
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                other,
            )
        })
    }

    /// The lane on the core that the scheduler chose for this thread.
    fn nearest(&self) -> usize {
        let here = sched_getcpu();
        self.lanes
            .iter()
            .position(|(core, _)| *core == here)
            .unwrap_or(0)
    }

    fn in_lane<R>(&self, index: usize, work: impl FnOnce(&mut Lane) -> R) -> R {
        let (core, lane) = &self.lanes[index];
        let _pin = Pin::to(*core);
        work(&mut lane.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

fn space_for(tree: &Path) -> u64 {
    let sizes = WalkDir::new(tree)
        .into_iter()
        .flatten()
        .filter_map(|entry| entry.metadata().ok());
    sizes
        .map(|metadata| metadata.len().next_multiple_of(PAGE_BYTES))
        .sum()
}

/// The cores that this thread may use, starting with its own so that jobs spread over a large machine.
fn cores() -> Vec<usize> {
    let here = sched_getcpu();
    let allowed = sched_getaffinity(None).unwrap_or_default();
    let others = (here + 1..CpuSet::MAX_CPU)
        .chain(0..here)
        .filter(|&core| allowed.is_set(core));
    std::iter::once(here).chain(others).collect()
}

/// Keeps this thread, and the processes that it starts, on one core until it is dropped.
struct Pin(Option<CpuSet>);

impl Pin {
    fn to(core: usize) -> Self {
        let before = sched_getaffinity(None).ok();
        let mut only = CpuSet::new();
        only.set(core);
        // Only speed depends on it.
        let _ = sched_setaffinity(None, &only);
        Self(before)
    }
}

impl Drop for Pin {
    fn drop(&mut self) {
        if let Some(before) = &self.0 {
            let _ = sched_setaffinity(None, before);
        }
    }
}
