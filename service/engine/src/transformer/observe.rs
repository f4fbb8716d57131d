//! The rows of passing tests, read off ordinary runs.

use minthint_report::{Failure, Origin};

use super::Transformer;
use super::rows::{self, Row};
use crate::build::Built;
use crate::job::Budget;
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::probe::{Detail, Forcing, Visit};

/// A site takes rows from no further tests once it has this many.
const ROWS: usize = 1_500;

/// How many tests are recorded for the sake of each site.
const TESTS: usize = 400;

/// The most blocks that are run for all of them, so that slow tests are sampled more thinly.
const BLOCKS: u64 = 30_000_000;

pub(super) fn passing_tests(
    revision: &Revision,
    built: &Built,
    transformers: &mut [Transformer],
) -> Result<(), Failure> {
    let job = revision.job;
    let mut wanted = vec![TESTS; transformers.len()];
    let mut blocks = 0;
    let is_wanted = |&test: &TestId| {
        let reached = transformers
            .iter()
            .zip(&mut wanted)
            .filter(|(each, left)| **left > 0 && revision.is_run_by(each.site.node, test));
        let is_wanted = reached.map(|(_, left)| *left -= 1).count() > 0 && blocks < BLOCKS;
        blocks += u64::from(is_wanted) * job.test(test).profile.blocks;
        is_wanted
    };
    let tests: Vec<TestId> = revision
        .passing
        .iter()
        .copied()
        .filter(is_wanted)
        .take(3 * TESTS)
        .collect();
    let control = Forcing::default().encode(
        None,
        Detail::States,
        (ROWS / 2 / tests.len().max(1)).clamp(3, 32),
    );
    for chunk in tests.chunks(128) {
        let recorded = job.lanes.map(chunk, |lane, &test| {
            let run = job.try_test(lane, built, test, &control, &mut Budget(0))?;
            Ok(if run.passed {
                Visit::decode_all(&run.execution.record)
            } else {
                Vec::new()
            })
        })?;
        for (visits, &test) in recorded.into_iter().zip(chunk) {
            for visit in visits {
                if let Some(transformer) = transformers
                    .get_mut(visit.site)
                    .filter(|each| each.rows.len() < 2 * ROWS)
                {
                    transformer.rows.extend(Row::new(
                        visit,
                        &transformer.site,
                        test,
                        Origin::Passing,
                    ));
                }
            }
        }
        for transformer in transformers.iter_mut() {
            transformer.rows = rows::merged(std::mem::take(&mut transformer.rows));
        }
        if job.stages.is_late() {
            break;
        }
    }
    Ok(())
}
