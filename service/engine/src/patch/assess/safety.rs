//! Compares what the sanitizers report of a changed program with what they report of the upload.

use std::collections::BTreeSet;
use std::sync::Arc;

use minthint_report::{Failure, name_in_sentence};

use super::doubt::{Doubt, Review};
use super::origins::Origins;
use super::refusal::Refusal;
use crate::failure::defect::{Defect, DefectKind, Frame};
use crate::job::Job;
use crate::model::{Change, TestId};
use crate::patch::cost::Feature;
use crate::sanitize::{AllocationSite, Observation};
use crate::syntax::outline;

/// How many tests are searched for a defect that the upload does not show on the test in question.
const SEARCHED_TESTS: usize = 400;

/// One defect of the changed program.
struct Sighting<'a> {
    job: &'a Job,
    change: &'a Change,
    origins: &'a Origins<'a>,
    test: TestId,
    /// The run that showed it.
    run: &'a Observation,
    /// With the lines of the upload.
    defect: Defect,
    /// Whether the change wrote a line of its stack.
    is_in_new_code: bool,
}

pub fn review(
    job: &Job,
    change: &Change,
    observed: &[(TestId, Observation)],
) -> Result<Review, Failure> {
    let origins = &Origins::of(job, change);
    let (mut doubts, mut seen) = (Vec::new(), BTreeSet::new());
    for (test, run) in observed {
        for defect in &run.defects {
            let stack = origins.stack(&defect.stack);
            if !seen.insert((
                defect.kind,
                stack.first().cloned(),
                job.test(*test).passed(),
            )) {
                continue;
            }
            let sighting = Sighting {
                job,
                change,
                origins,
                test: *test,
                run,
                is_in_new_code: defect.stack.iter().any(|frame| origins.is_new(frame)),
                defect: Defect {
                    stack,
                    ..defect.clone()
                },
            };
            match sighting.weigh()? {
                Review::Passed(more) => doubts.extend(more),
                refused => return Ok(refused),
            }
        }
    }
    let failed = (observed.iter())
        .find(|(_, each)| !each.passed && each.has_ended && each.defects.is_empty());
    if let Some((test, _)) = failed {
        let name = name_in_sentence(&job.test(*test).name);
        if job
            .observe_original(&[*test])?
            .iter()
            .any(|(_, each)| each.passed)
        {
            return Ok(Review::Refused(Refusal::PassesByChance(name)));
        }
        let sentence = format!(
            "With the sanitizers, test {name} fails all the same. It may read a value that was never set."
        );
        doubts.extend(
            (!job.test(*test).passed()).then(|| Doubt::new(Feature::LeavesDefect, sentence)),
        );
    }
    doubts.sort_by(|one, other| other.features.by_cost(&one.features));
    doubts.truncate(1);
    Ok(Review::Passed(doubts))
}

type Runs = [(TestId, Arc<Observation>)];

impl Sighting<'_> {
    fn weigh(&self) -> Result<Review, Failure> {
        let (job, defect) = (self.job, &self.defect);
        let is_mended = !job.test(self.test).passed();
        let before = job.observe_original(&[self.test])?;
        if self.is_shown_by(&before) {
            return Ok(match (defect.is_fatal, is_mended) {
                (true, true) if job.complains_of_memory(self.test) => {
                    Review::Refused(Refusal::HidesCrash(defect.clone().into()))
                }
                (true, true) => self.remains(Feature::LeavesDefect),
                (true, false) => self.remains(Feature::LeavesOtherDefect),
                (false, true) if defect.kind != DefectKind::Leak => {
                    self.remains(Feature::LeavesOtherDefect)
                }
                (false, _) => Review::CLEAN,
            });
        }
        let screened = job.tests().all().filter(|test| test.is_screened());
        let searched = screened.step_by((job.tests().count() / SEARCHED_TESTS).max(1));
        let elsewhere = job.observe_original(&Vec::from_iter(searched.map(|test| test.id)))?;
        let is_known = self.is_shown_by(&elsewhere);
        // A test that stopped early, or went wrong, now reaches code whose own defects are not the change's doing.
        let was_cut_short = before.iter().all(|(_, each)| is_cut_short(each));
        let is_far = is_mended
            && !defect
                .stack
                .iter()
                .any(|frame| self.is_in_changed_function(frame));
        let uncovered = || {
            Review::doubtful(
                Feature::LeavesOtherDefect,
                format!("With it, a test shows {}.", defect.describe()),
            )
        };
        let added = || Review::Refused(Refusal::AddsDefect(defect.clone().into()));
        Ok(match defect.kind {
            DefectKind::Leak if never_frees(&elsewhere) => Review::CLEAN,
            DefectKind::Leak if self.adds_allocation(&elsewhere) || self.drops_release(&before) => {
                added()
            }
            DefectKind::Leak if is_known && (is_mended || was_cut_short) => Review::CLEAN,
            DefectKind::Leak if was_cut_short || (is_far && job.judge.is_test_code()) => {
                uncovered()
            }
            DefectKind::Leak => added(),
            _ if is_known && is_mended && defect.is_fatal => self.remains(Feature::LeavesDefect),
            _ if is_known && !defect.is_fatal => self.remains(Feature::LeavesOtherDefect),
            _ if !defect.is_fatal && (is_far || was_cut_short) => uncovered(),
            _ => added(),
        })
    }

    fn is_shown_by(&self, runs: &Runs) -> bool {
        let mut defects = runs.iter().flat_map(|(_, run)| &run.defects);
        defects.any(|old| {
            old.kind == self.defect.kind && old.stack.first() == self.defect.stack.first()
        })
    }

    fn remains(&self, feature: Feature) -> Review {
        Review::doubtful(
            feature,
            format!(
                "With or without it, the program has {}.",
                self.defect.describe()
            ),
        )
    }

    /// Whether the leaked block comes from a line that the change wrote, where the upload was never seen to allocate.
    fn adds_allocation(&self, upload: &Runs) -> bool {
        let place = &self.defect.stack[..self.defect.stack.len().min(1)];
        self.is_in_new_code && !sites_in(upload).any(|site| site.is_at(place))
    }

    /// Whether the same test freed more blocks from the leak's place before the change.
    fn drops_release(&self, before: &Runs) -> bool {
        let released = |site: &AllocationSite| {
            u64::from(site.is_at(&self.defect.stack)) * u64::from(site.released)
        };
        let now = self.run.allocations.iter().map(|site| {
            released(&AllocationSite {
                stack: self.origins.stack(&site.stack),
                released: site.released,
            })
        });
        sites_in(before).map(released).sum::<u64>() > now.sum()
    }

    fn is_in_changed_function(&self, frame: &Frame) -> bool {
        let is_changed = || {
            let new = String::from_utf8_lossy(self.change.text(&frame.file)?);
            let old = String::from_utf8_lossy(&self.job.workspace.read(&frame.file)?).into_owned();
            let body = outline::around(&outline::definitions(&old), frame.line)?
                .body
                .clone();
            Some(!new.contains(&old[body]))
        };
        is_changed() == Some(true)
    }
}

fn sites_in(runs: &Runs) -> impl Iterator<Item = &AllocationSite> {
    runs.iter().flat_map(|(_, run)| &run.allocations)
}

fn is_cut_short(run: &Observation) -> bool {
    !run.has_ended || run.defects.iter().any(|defect| defect.is_fatal)
}

/// A program that runs to its end, and frees nothing on any test, has chosen to leak.
fn never_frees(upload: &Runs) -> bool {
    upload.iter().any(|(_, run)| !is_cut_short(run))
        && sites_in(upload).all(|site| site.released == 0)
}
