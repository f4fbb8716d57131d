//! Faults in several places: applies a change that helps and breaks nothing, and searches again from there.

use minthint_report::Failure;

use super::screen::Breadth;
use super::state::{PatchSearch, Screened};
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::patch::assess::{Goal, objections};
use crate::patch::cost::Feature::LogGain;
use crate::patch::output::Location;

/// How many changes are followed up at each depth.
const BEAM: [usize; 4] = [3, 2, 1, 1];

/// How many revisions are searched in all.
const REVISIONS: usize = 4;

/// In bits. A change that costs more is not reported as a part of the fix, for it likely helps by accident.
const PLAUSIBLE_PART: f32 = 4.5;
const WIDE_QUOTA: usize = 1_000;
const NARROW_QUOTA: usize = 900;

/// Adds partial patches to the search's repairs, and complete ones that are made of several changes.
/// Returns about how many candidates the further revisions took.
pub fn compose(search: &mut PatchSearch) -> Result<usize, Failure> {
    search.round(WIDE_QUOTA, Breadth::Wide)?;
    let allowed = REVISIONS.div_ceil(search.revision.build_weight());
    let mut left = allowed;
    extend(search, 0, &mut left)?;
    Ok((allowed - left) * WIDE_QUOTA)
}

fn extend(search: &mut PatchSearch, depth: usize, revisions: &mut usize) -> Result<(), Failure> {
    let job = search.revision.job;
    let mut followed: Vec<Location> = Vec::new();
    for screened in best_partial_fixes(search).into_iter().take(3 * BEAM[depth]) {
        let place = Location::of(search.revision, screened.candidate.focus);
        if search.best().is_some() || followed.len() == BEAM[depth] || job.stages.is_late() {
            break;
        }
        if *revisions == 0 && screened.fitness.mended == 0 {
            continue;
        }
        if objections::to(&screened.candidate, &search.facts).is_some() {
            continue;
        }
        let Some(base) = search.validate(&screened, Goal::NoWorse)? else {
            continue;
        };
        followed.push(place);
        // Several changes that mend few tests between them do so by accident.
        let failed = job.tests().failing().count();
        if base.is_complete() {
            // It is compared with its rivals like any other.
            search.add_survivors(vec![screened]);
            search.validate_best()?;
            continue;
        }
        let is_plausible = screened.cost() <= PLAUSIBLE_PART
            && base.cost() <= PLAUSIBLE_PART * (1.0 + 0.5 * depth as f32);
        if base.failing.len() < failed
            && screened.fitness.mended > 0
            && is_plausible
            && (depth == 0 || 2 * base.failing.len() <= failed)
        {
            search.add_repair(base.clone());
        }
        if *revisions == 0 {
            continue;
        }
        *revisions -= 1;
        let parsed = job.parse(&base.changed)?;
        let revision = Revision::new(
            job,
            parsed.program,
            base.changed.clone(),
            base.failing.clone(),
        );
        // The further inputs are made from the tests of the upload.
        search.trials()?;
        let mut further = PatchSearch::new(&revision, search.tools, Some(&base))?;
        further.round(WIDE_QUOTA, Breadth::Wide)?;
        if further.best().is_none() && followed.len() == 1 && depth == 0 {
            further.round(NARROW_QUOTA, Breadth::Narrow)?;
        }
        if depth + 1 < BEAM.len() {
            extend(&mut further, depth + 1, revisions)?;
        }
        further
            .repairs
            .into_iter()
            .for_each(|repair| search.add_repair(repair));
    }
    Ok(())
}

/// The changes that break nothing, those that help most for their cost first, and one for each effect.
fn best_partial_fixes(search: &PatchSearch) -> Vec<Screened> {
    let is_still_failing =
        |test: TestId| search.revision.failing.iter().any(|each| each.test == test);
    let mut helpful: Vec<Screened> = search
        .helpful
        .iter()
        .filter(|screened| {
            screened.fitness.gain > 0.0 && screened.fitness.broken.is_none_or(is_still_failing)
        })
        .cloned()
        .collect();
    let standing = |screened: &Screened| {
        (screened.features() + LogGain.times(screened.fitness.gain.min(3.0).ln())).cost()
    };
    helpful.sort_by(|one, other| standing(one).total_cmp(&standing(other)));
    let mut seen = Vec::new();
    helpful.retain(|screened| {
        let effect = (screened.fitness.gain.to_bits(), screened.fitness.behaviour);
        let is_new = !seen.contains(&effect)
            && !seen.contains(&(0, screened.candidate.fingerprint(&search.revision.program)));
        seen.extend([
            effect,
            (0, screened.candidate.fingerprint(&search.revision.program)),
        ]);
        is_new
    });
    helpful
}
