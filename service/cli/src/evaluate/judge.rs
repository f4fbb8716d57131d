//! Runs the job for one fault, and checks its answer. A subject's code runs only in the sandbox.

use std::path::Path;
use std::time::Instant;

use base64::prelude::{BASE64_STANDARD, Engine};
use minthint_report::{Failure, Options, Outcome, Patch, Report, Solver};
use minthint_sandbox::{Cancel, JobInput, Sandbox};

use super::fault_site::FaultSite;
use super::score::Score;
use super::subject::{Fault, Subject, apply, copy_of};
use crate::pack::Packer;

/// How many of the patches that a job calls complete are checked again.
const CHECKED_PATCHES: usize = 3;

pub struct Judge {
    pub sandbox: Sandbox,
    pub cancel: Cancel,
}

impl Judge {
    pub fn score(&self, subject: &Subject, fault: &Fault) -> Score {
        let mut score = Score {
            name: fault.name.clone(),
            ..Score::default()
        };
        score.error = self
            .fill(&mut score, subject, fault)
            .err()
            .map(|error| format!("{error:#}"));
        score
    }

    fn fill(&self, score: &mut Score, subject: &Subject, fault: &Fault) -> anyhow::Result<()> {
        let faulty = subject.faulty(fault)?;
        let site = subject
            .fixed()
            .map(|fixed| FaultSite::between(faulty.path(), &fixed))
            .transpose()?
            .unwrap_or_default();
        score.line_known = site.is_known();

        let start = Instant::now();
        let report = self.analyze(faulty.path(), &subject.tests(), subject.options.clone());
        score.seconds = start.elapsed().as_secs_f64();
        let report = report?;
        let root = Path::new(if report.root == "." { "" } else { &report.root });
        score.failing_tests = report.tests.failed;
        score.hint_rank = site.rank_in(&report.hints, root);
        score.fault_cleared = site.is_cleared_by(&report.hints, root);

        for (index, patch) in report
            .patches
            .iter()
            .filter(|patch| patch.complete)
            .take(CHECKED_PATCHES)
            .enumerate()
        {
            let patched = copy_of(faulty.path())?;
            let passes = |tests: &Path| self.passes(patched.path(), tests, &subject.options);
            let is_inside = root
                .components()
                .all(|part| matches!(part, std::path::Component::Normal(_)));
            let holds = is_inside
                && apply(&diff_of(patch)?, &patched.path().join(root))?
                && passes(&subject.tests())?;
            score.false_claim |= !holds;
            if holds && index == 0 {
                score.repaired = true;
                score.correct = subject.held_out().map(|tests| passes(&tests)).transpose()?;
            }
        }
        Ok(())
    }

    /// Whether `program` builds and passes every one of `tests`.
    fn passes(&self, program: &Path, tests: &Path, options: &Options) -> anyhow::Result<bool> {
        // Only the verdicts matter, so ask for as little analysis as possible.
        let least = Options {
            statements: Some(1),
            expression_size: 1,
            solver: Solver::Native,
            denoise: false,
            verify: false,
            ..options.clone()
        };
        match self.analyze(program, tests, least) {
            Ok(report) => Ok(report.outcome == Outcome::AllTestsPass),
            Err(error)
                if error
                    .downcast_ref()
                    .is_some_and(|failure: &Failure| failure.code == Failure::BUILD_FAILED) =>
            {
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    fn analyze(&self, program: &Path, tests: &Path, options: Options) -> anyhow::Result<Report> {
        let packer = Packer::plain(self.sandbox.limits().upload_bytes);
        let upload = |path: &Path| {
            anyhow::Context::with_context(packer.upload(path, &[]), || {
                format!("cannot read `{}`", path.display())
            })
        };
        let input = JobInput {
            program: upload(program)?,
            tests: upload(tests)?,
            reference: None,
            changes: None,
            options,
        };
        Ok(self.sandbox.run(input, &self.cancel, |_| {})?.report)
    }
}

fn diff_of(patch: &Patch) -> anyhow::Result<Vec<u8>> {
    match &patch.diff_base64 {
        Some(encoded) => Ok(BASE64_STANDARD.decode(encoded)?),
        None => Ok(patch.diff.clone().into_bytes()),
    }
}
