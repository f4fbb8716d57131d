//! Faults in several places: applies a change that helps and breaks nothing, and searches again from there.

use minthint_report::{Failure, Stage};

use super::confirm::{self, Goal, Verdict};
use super::hunt::Lead;
use super::{Breadth, Hunt, Location, Repair};
use crate::context::revision::Revision;
use crate::syntax;

/// How many changes are followed up at each depth.
const BEAM: [usize; 4] = [3, 2, 1, 1];

/// How many revisions are searched in all.
const REVISIONS: usize = 4;

const FLAKY_REPEATS: usize = 4;
const DOUBTED_TESTS: usize = 6;

const WIDE_QUOTA: usize = 1_000;
const NARROW_QUOTA: usize = 900;

/// A change that costs one bit more must help this much more, as a logarithm, to be followed first.
const GAIN_PER_BIT: f32 = 0.36;

/// Adds partial patches to the hunt's repairs, and complete ones that are made of several changes.
/// Returns about how many candidates the further revisions took.
pub fn compose(hunt: &mut Hunt) -> Result<usize, Failure> {
    hunt.round(WIDE_QUOTA, Breadth::Wide)?;
    let allowed = REVISIONS.div_ceil(hunt.revision.build_weight());
    let mut left = allowed;
    follow_leads(hunt, 0, &mut left)?;
    Ok((allowed - left) * WIDE_QUOTA)
}

fn follow_leads(hunt: &mut Hunt, depth: usize, revisions: &mut usize) -> Result<(), Failure> {
    let subject = hunt.revision.subject;
    let mut followed: Vec<Location> = Vec::new();
    for lead in helpful(hunt).into_iter().take(3 * BEAM[depth]) {
        let place = Location::of(hunt.revision, lead.change.focus);
        if hunt.best().is_some() || followed.len() == BEAM[depth] || subject.stages.is_late() {
            break;
        }
        if *revisions == 0 && lead.showing.mended == 0 {
            continue;
        }
        let Some(base) = apply(hunt, &lead)? else {
            continue;
        };
        followed.push(place);
        // Several changes that mend few tests between them do so by accident.
        let failed = subject.baseline.failing().len();
        if base.failing.len() < failed
            && lead.showing.mended > 0
            && (depth == 0 || 2 * base.failing.len() <= failed)
        {
            hunt.add_repair(base.clone());
        }
        if *revisions == 0 || base.is_complete() {
            continue;
        }
        *revisions -= 1;
        subject.enter(Stage::Parse);
        let parsed = subject.lanes.with(|lane| {
            syntax::parse(
                lane,
                subject.builder,
                &base.built,
                &subject.workspace.sources,
                &base.changed,
            )
        })?;
        let revision = Revision::new(
            subject,
            parsed.program,
            base.changed.clone(),
            base.failing.clone(),
        );
        let mut further = Hunt::new(&revision, Some(&base));
        further.round(WIDE_QUOTA, Breadth::Wide)?;
        if further.best().is_none() && followed.len() == 1 && depth == 0 {
            further.round(NARROW_QUOTA, Breadth::Narrow)?;
        }
        if depth + 1 < BEAM.len() {
            follow_leads(&mut further, depth + 1, revisions)?;
        }
        further
            .repairs
            .into_iter()
            .for_each(|repair| hunt.add_repair(repair));
    }
    Ok(())
}

/// The changes that break nothing, those that help most for their cost first, and one for each effect.
fn helpful(hunt: &Hunt) -> Vec<Lead> {
    let is_still_failing = |test: usize| hunt.revision.failing.iter().any(|each| each.test == test);
    let mut leads: Vec<Lead> = hunt
        .leads
        .iter()
        .filter(|lead| lead.showing.gain > 0.0 && lead.showing.broken.is_none_or(is_still_failing))
        .cloned()
        .collect();
    let merit = |lead: &Lead| lead.showing.gain.min(3.0).ln() - GAIN_PER_BIT * lead.cost();
    leads.sort_by(|one, other| merit(other).total_cmp(&merit(one)));
    let mut seen = Vec::new();
    leads.retain(|lead| {
        let effect = (lead.showing.gain.to_bits(), lead.showing.behaviour);
        let is_new = !seen.contains(&effect)
            && !seen.contains(&(0, lead.change.fingerprint(&hunt.revision.program)));
        seen.extend([effect, (0, lead.change.fingerprint(&hunt.revision.program))]);
        is_new
    });
    leads
}

fn apply(hunt: &Hunt, lead: &Lead) -> Result<Option<Repair>, Failure> {
    let (revision, subject) = (hunt.revision, hunt.revision.subject);
    subject.enter(Stage::Confirm);
    let Some(built) = subject
        .lanes
        .with(|lane| confirm::build_cleanly(lane, revision, &lead.change))?
    else {
        return Ok(None);
    };
    let doubted: Vec<usize> = revision
        .failing
        .iter()
        .map(|each| each.test)
        .take(DOUBTED_TESTS)
        .chain(lead.showing.broken)
        .collect();
    for _ in 0..FLAKY_REPEATS {
        let Verdict::Holds(failing) = confirm::confirm(revision, &built, Goal::NoWorse, &[])?
        else {
            break;
        };
        // The screen saw a test fail. If none does here, the shared build was to blame, or that test is flaky.
        if !failing.is_empty()
            || matches!(
                confirm::confirm(revision, &built, Goal::Complete, &doubted)?,
                Verdict::Holds(_)
            )
        {
            return Ok(Some(hunt.repair(lead, built, failing)));
        }
    }
    Ok(None)
}
