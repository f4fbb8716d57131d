//! The cases inside a project's tests, as a result lists and counts them.

use minthint_report::{Flakiness, TestFailure};

use crate::failure::{Account, Likeness, Signature, Told, results};
use crate::model::TestId;
use crate::project::FileNames;

#[derive(Debug, Default)]
pub struct Verdicts {
    /// Those of the likeliest cause first, and those that are set aside last.
    pub failed: Vec<FailedCase>,
    /// The names of the others.
    pub passed: Vec<String>,
    /// How many more passed, whose names are not known.
    pub unnamed: usize,
    /// The run of the suite before the job's changes, if there was one and it failed.
    pub before_changes: Option<Account>,
}

#[derive(Debug)]
pub struct FailedCase {
    /// The given test that it is in.
    pub test: usize,
    /// Its traced run and its index there.
    pub id: Option<(usize, usize)>,
    pub failure: TestFailure,
    /// How the plain run of that test shows it.
    pub signature: Signature,
    /// The commands that may repeat it, narrowest first.
    pub repeats: Vec<Repeat>,
    /// Whether the job does not set out to explain it.
    pub is_set_aside: bool,
    /// The part that stands for it when candidates are screened.
    pub part: Option<TestId>,
}

/// A shell command that is run from the root.
#[derive(Clone, Debug)]
pub struct Repeat {
    pub command: String,
    /// The program that it starts, from the root. The build may have left it to the tests to make that.
    pub program: Option<String>,
    /// How its run would show the failure.
    pub signature: Signature,
}

impl Repeat {
    /// The command with which a runner runs the failure's test alone.
    pub fn by_runner(account: &Account, signature: &Signature) -> Option<Self> {
        Some(Self {
            command: account.rerun_of(signature.test.as_deref()?)?.to_owned(),
            program: None,
            signature: signature.clone(),
        })
    }
}

impl FailedCase {
    /// Whether a run of its test on a changed program no longer has it. `before` is the run that had.
    pub fn is_gone(&self, before: &Account, after: &Account) -> bool {
        // Several cases may fail one check, and only their values tell them apart.
        let likeness = match self.failure.flaky.is_none()
            && before.shows(&self.signature, Likeness::SameValues)
        {
            true => Likeness::SameValues,
            false => Likeness::SameCheck,
        };
        !after.shows(&self.signature, likeness)
    }
}

/// A failure as its run tells of it. `name` is that of the test that holds it.
pub fn failure_of(Told { test, cause }: &Told, name: &str, names: &FileNames) -> TestFailure {
    let place = (cause.locations.iter())
        .find_map(|each| Some((names.find(each.file.as_deref()?)?, each.line)));
    TestFailure {
        test: cause
            .case
            .as_deref()
            .or(test.as_deref())
            .unwrap_or(name)
            .to_owned(),
        reason: cause.reason,
        line: place.as_ref().map(|(_, line)| *line),
        file: place.map(|(file, _)| file),
        message: cause.message.clone(),
        output: Some(cause.output.clone()),
        ..TestFailure::default()
    }
}

impl Verdicts {
    /// The cases that a suite that passed names or counts, if it does.
    pub fn in_output(output: &[u8]) -> Option<Self> {
        let passed: Vec<String> = results::all_in(output)
            .into_iter()
            .map(|result| result.name)
            .collect();
        Some(Self {
            unnamed: results::count_in(output)? - passed.len(),
            passed,
            ..Self::default()
        })
    }

    /// The cases of a suite that failed, from its plain run alone. `command` is what started it.
    pub fn told_by(account: &Account, command: &str, names: &FileNames) -> Self {
        let case = |told: Told| FailedCase {
            test: 0,
            id: None,
            failure: TestFailure {
                rerun: Some(command.to_owned()),
                ..failure_of(&told, &crate::failure::message_of([command]), names)
            },
            repeats: Vec::from_iter(Repeat::by_runner(account, &told.signature())),
            signature: told.signature(),
            is_set_aside: false,
            part: None,
        };
        let failed: Vec<FailedCase> = account
            .failures(&|name| names.is_test_file(name))
            .into_iter()
            .map(case)
            .collect();
        let passed = account.results.iter().filter(|result| result.has_passed());
        let passed: Vec<String> = passed.map(|result| result.name.clone()).collect();
        Self {
            unnamed: results::count_in(&account.output)
                .map_or(0, |total| total.saturating_sub(passed.len() + failed.len())),
            failed,
            passed,
            before_changes: None,
        }
    }

    pub fn total(&self) -> usize {
        self.failed.len() + self.passed.len() + self.unnamed
    }

    /// The failures that the job sets out to explain.
    pub fn explained(&self) -> impl Iterator<Item = &FailedCase> {
        self.failed.iter().filter(|case| !case.is_set_aside)
    }

    /// Whether the suite may go on failing once the explained failures are mended.
    pub fn excuses_any(&self) -> bool {
        self.before_changes.is_some() || self.failed.iter().any(|case| case.is_set_aside)
    }

    /// The lowest rate of the explained failures, if they are flaky.
    pub fn flakiness(&self) -> Option<Flakiness> {
        let rates = self.explained().filter_map(|case| case.failure.flaky);
        rates.min_by(|one, other| (one.failed * other.runs).cmp(&(other.failed * one.runs)))
    }

    /// Whether the run `after` a change has no failure but those that were known, and went as far as the one `before`.
    pub fn has_nothing_new(&self, before: &Account, after: &Account) -> bool {
        let has_flaky = self.failed.iter().any(|case| case.failure.flaky.is_some());
        let likeness = if has_flaky {
            Likeness::SameCheck
        } else {
            Likeness::SameValues
        };
        // A suite that stops at its first failure may now come as far as an old one.
        let accounts = || std::iter::once(before).chain(&self.before_changes);
        after.is_no_worse_than(before, |signature| {
            accounts().any(|account| account.tells_of(signature, likeness))
        })
    }
}
