//! Compares what the sanitizers report of a patched program with what they report of the upload.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use minthint_report::{Failure, name_in_sentence};

use super::doubt::{Doubt, Review};
use super::origins::Origins;
use crate::context::subject::Subject;
use crate::failure::defect::{Defect, DefectKind, Frame};
use crate::patch::cost::Feature;
use crate::sanitize::{Observation, Sanitizer};
use crate::syntax::outline;

/// How many tests are searched for a defect that the upload does not show on the test in question.
const SEARCHED_TESTS: usize = 400;

type Changed = BTreeMap<String, Vec<u8>>;

pub fn review(
    subject: &Subject,
    sanitizer: &Sanitizer,
    changed: &Changed,
    observed: &[(usize, Observation)],
) -> Result<Review, Failure> {
    let origins = Origins::of(subject, changed);
    let (mut doubts, mut seen) = (Vec::new(), BTreeSet::new());
    for (test, observation) in observed {
        for defect in &observation.defects {
            let defect = Defect {
                stack: defect
                    .stack
                    .iter()
                    .map(|frame| origins.frame(frame))
                    .collect(),
                ..defect.clone()
            };
            if seen.insert((
                defect.kind,
                defect.stack.first().cloned(),
                subject.baseline.passed(*test),
            )) {
                match weigh(subject, sanitizer, changed, *test, &defect)? {
                    Ok(more) => doubts.extend(more),
                    refusal => return Ok(refusal),
                }
            }
        }
    }
    let failed = observed
        .iter()
        .find(|(_, each)| !each.passed && each.has_ended && each.defects.is_empty());
    if let Some((test, _)) = failed {
        let name = name_in_sentence(&subject.suite().tests[*test].name);
        let before = sanitizer.observe_original(&[*test])?;
        if before.iter().any(|(_, each)| each.passed) {
            return Ok(Err(format!(
                "passes test {name} only by what a variable that was never set happens to hold"
            )));
        }
        let sentence = format!(
            "With the sanitizers, test {name} fails all the same. It may read a value that was never set."
        );
        doubts.extend(
            (!subject.baseline.passed(*test)).then(|| Doubt::new(Feature::LeavesDefect, sentence)),
        );
    }
    doubts.sort_by(|one, other| other.features.by_cost(&one.features));
    doubts.truncate(1);
    Ok(Ok(doubts))
}

fn weigh(
    subject: &Subject,
    sanitizer: &Sanitizer,
    changed: &Changed,
    test: usize,
    defect: &Defect,
) -> Result<Review, Failure> {
    let shows = |(_, each): &(usize, Arc<Observation>)| {
        each.defects
            .iter()
            .any(|old| old.kind == defect.kind && old.stack.first() == defect.stack.first())
    };
    let is_mended = !subject.baseline.passed(test);
    let before = sanitizer.observe_original(&[test])?;
    let remains = |feature| {
        Ok(Ok(vec![Doubt::new(
            feature,
            format!("With or without it, the program has {}.", defect.describe()),
        )]))
    };
    if before.iter().any(shows) {
        return match (defect.is_fatal, defect.kind) {
            _ if is_mended && subject.complains_of_memory(test) && defect.is_fatal => {
                Ok(Err(format!(
                    "only hides the crash: the program still has {}",
                    defect.describe()
                )))
            }
            (true, _) if is_mended => remains(Feature::LeavesDefect),
            (true, _) => remains(Feature::LeavesOtherDefect),
            (false, DefectKind::Leak) => Ok(Ok(Vec::new())),
            (false, _) if is_mended => remains(Feature::LeavesOtherDefect),
            (false, _) => Ok(Ok(Vec::new())),
        };
    }
    let screened =
        (0..subject.suite().tests.len()).filter(|test| subject.spectrum.is_screened(*test));
    let stride = (subject.suite().tests.len() / SEARCHED_TESTS).max(1);
    let elsewhere = sanitizer.observe_original(&Vec::from_iter(screened.step_by(stride)))?;
    let is_known = elsewhere.iter().any(shows);
    // A test that stopped early, or went wrong, now reaches code whose own defects are not the patch's doing.
    let was_cut_short = before
        .iter()
        .all(|(_, each)| each.defects.iter().any(|old| old.is_fatal) || !each.has_ended);
    let is_far = is_mended
        && !defect
            .stack
            .iter()
            .any(|frame| is_in_patched_function(subject, changed, frame));
    let uncovers = || {
        Ok(Ok(vec![Doubt::new(
            Feature::LeavesOtherDefect,
            format!("With it, a test shows {}.", defect.describe()),
        )]))
    };
    match defect.kind {
        // A program that never frees anything has chosen to leak.
        DefectKind::Leak
            if subject
                .workspace
                .sources
                .iter()
                .all(|source| mentions(&source.text, "free") == 0) =>
        {
            Ok(Ok(Vec::new()))
        }
        DefectKind::Leak if unbalances_memory(subject, changed) => {
            Ok(Err(format!("adds {}", defect.describe())))
        }
        DefectKind::Leak if is_known && (is_mended || was_cut_short) => Ok(Ok(Vec::new())),
        DefectKind::Leak if was_cut_short || (is_far && subject.builder.is_narrowed()) => {
            uncovers()
        }
        DefectKind::Leak => Ok(Err(format!("adds {}", defect.describe()))),
        _ if is_known && is_mended && defect.is_fatal => remains(Feature::LeavesDefect),
        _ if is_known && !defect.is_fatal => remains(Feature::LeavesOtherDefect),
        _ if !defect.is_fatal && (is_far || was_cut_short) => uncovers(),
        _ => Ok(Err(format!("adds {}", defect.describe()))),
    }
}

fn is_in_patched_function(subject: &Subject, changed: &Changed, frame: &Frame) -> bool {
    let is_patched = || {
        let source = &subject.workspace.sources[subject.workspace.source_index(&frame.file)?];
        let (old, new) = (
            String::from_utf8_lossy(&source.text),
            String::from_utf8_lossy(changed.get(&frame.file)?),
        );
        let body = outline::around(&outline::definitions(&old), frame.line)?
            .body
            .clone();
        Some(!new.contains(&old[body]))
    };
    is_patched() == Some(true)
}

fn mentions(text: &[u8], word: &str) -> usize {
    memchr::memmem::find_iter(text, word).count()
}

/// Whether the patch drops a release, or adds an allocation.
fn unbalances_memory(subject: &Subject, changed: &Changed) -> bool {
    let balance = |text: &[u8]| {
        (mentions(text, "alloc") + mentions(text, "dup(")) as isize
            - mentions(text, "free") as isize
    };
    let mut sources = subject.workspace.sources.iter();
    sources.any(|source| {
        changed
            .get(&source.path)
            .is_some_and(|text| balance(text) > balance(&source.text))
    })
}
