//! Runs rules on a test's own source, as if one failing test had run every line of it.

use minthint_report::Origin;

use super::clues::Clues;
use super::{Facts, Symptoms};
use crate::failure::defect::{Defect, DefectKind, Frame};
use crate::job::failing_test::FailingTest;
use crate::job::suspicion::{CoveredLine, SuspicionMap};
use crate::model::value::Value;
use crate::model::{Ending, Suite, Test, TestId, TestIds};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Features;
use crate::probe::Site;
use crate::syntax::{Program, rewrite, tokenize};
use crate::transformer::{Evidence, Row};

/// Old code that occurs once in the source, and the code that takes its place. Blanks do not count in the new code.
pub type Change<'a> = (&'a str, &'a str);

/// What the failing test read, printed, and should have printed.
#[derive(Clone, Debug, Default)]
pub struct Scenario {
    pub stdin: Vec<u8>,
    pub printed: Vec<u8>,
    pub expected: Vec<u8>,
}

/// Asserts that the rule of that name proposes each of `changes`.
#[track_caller]
pub fn check(rule: &str, source: &str, changes: &[Change]) -> Proposals {
    check_after(&Scenario::default(), rule, source, changes)
}

#[track_caller]
pub fn check_after(run: &Scenario, rule: &str, source: &str, changes: &[Change]) -> Proposals {
    let proposals = Proposals::of(source, run, |facts| of_rule(rule, facts));
    proposals.has(changes);
    proposals
}

#[track_caller]
pub fn check_with_clues(clues: Clues, rule: &str, source: &str, changes: &[Change]) -> Proposals {
    let proposals = Proposals::with_clues(clues, source, &Scenario::default(), |facts| {
        of_rule(rule, facts)
    });
    proposals.has(changes);
    proposals
}

/// The defect shows at the line that holds the first of `places`. Its memory was released at the second.
#[track_caller]
pub fn check_with_defect(
    kind: DefectKind,
    places: &[&str],
    rule: &str,
    source: &str,
    changes: &[Change],
) -> Proposals {
    let stack = |index: usize| {
        let line = places
            .get(index)
            .and_then(|code| source.lines().position(|line| line.contains(code)));
        Vec::from_iter(line.map(|line| Frame {
            file: "test.c".into(),
            line: line as u32 + 1,
        }))
    };
    let defects = vec![Defect {
        kind,
        stack: stack(0),
        released: stack(1),
        ..Defect::default()
    }];
    check_with_clues(
        Clues {
            defects,
            ..Clues::default()
        },
        rule,
        source,
        changes,
    )
}

fn of_rule(rule: &str, facts: &Facts) -> Vec<Candidate> {
    let mut candidates = super::edits::near(facts);
    candidates.retain(|candidate| candidate.rule == rule);
    candidates
}

pub fn with_facts<T>(source: &[u8], run: &Scenario, examine: impl FnOnce(&Facts) -> T) -> T {
    with_clues(Clues::default(), source, run, examine)
}

pub fn with_clues<T>(
    clues: Clues,
    source: &[u8],
    run: &Scenario,
    examine: impl FnOnce(&Facts) -> T,
) -> T {
    let program = Program::of_test_source(source);
    let tests = TestIds::from_iter([TestId::Given(0)]);
    let lines = (1..=program.files[0].text.lines().count() as u32).map(|line| (0, line));
    let covered = lines.clone().map(|line| CoveredLine {
        line,
        tests: &tests,
        runs: 1,
        is_changed: false,
        score: None,
        explains_a_cause: false,
    });
    let suspicion = SuspicionMap::new(covered, lines.collect(), &tests);
    let test = Test {
        stdin: run.stdin[..].into(),
        stdout: Some(run.expected.clone()),
        ..Test::default()
    };
    let failing = FailingTest {
        test: TestId::Given(0),
        output: run.printed.clone(),
        ending: Ending::Exited(0),
    };
    let symptoms = Symptoms {
        suite: &Suite {
            tests: vec![test],
            ..Suite::default()
        },
        parts: &[],
        failing: &[failing],
        suggest_memory_fault: false,
    };
    let mut facts = Facts::new(&program, &suspicion, symptoms);
    facts.clues = clues;
    examine(&facts)
}

/// The site whose code is `text`.
pub fn site<'a>(facts: &Facts<'a>, text: &str) -> Site<'a> {
    let mut sites = facts.statements.iter().flat_map(|&each| Site::all_in(each));
    sites
        .find(|site| site.node.text() == text)
        .expect("the source has that site")
}

/// A row of the failing test in which only one variable was recorded.
pub fn failing_row(site: &Site, (name, value): (&str, i64), actual: i64, expected: i64) -> Row {
    let recorded = site.slots.iter().map(|slot| slot.expression.to_string());
    Row {
        test: TestId::Given(0),
        execution: 0,
        origin: Origin::Native,
        state: recorded
            .map(|each| (each == name).then_some(Value(value)))
            .collect(),
        actual: Value(actual),
        expected: Value(expected),
        weight: 1,
        evidence: Evidence::Untested,
    }
}

/// The programs that some candidates turn a source into.
pub struct Proposals {
    source: String,
    proposed: Vec<Proposal>,
}

struct Proposal {
    tokens: String,
    hint: String,
    features: Features,
}

impl Proposals {
    pub fn of(
        source: &str,
        run: &Scenario,
        propose: impl FnOnce(&Facts) -> Vec<Candidate>,
    ) -> Self {
        Self::with_clues(Clues::default(), source, run, propose)
    }

    fn with_clues(
        clues: Clues,
        source: &str,
        run: &Scenario,
        propose: impl FnOnce(&Facts) -> Vec<Candidate>,
    ) -> Self {
        let proposed = with_clues(clues, source.as_bytes(), run, |facts| {
            let mut candidates = propose(facts);
            candidates.retain(|candidate| !candidate.is_void(facts.program));
            candidates.sort_by(|one, other| one.features.by_cost(&other.features));
            let describe = |candidate: Candidate| Proposal {
                tokens: tokens(&rewrite::file_text(facts.program, 0, &candidate.edits)),
                hint: candidate.text(facts.program),
                features: candidate.features,
            };
            candidates.into_iter().map(describe).collect()
        });
        Self {
            source: source.to_owned(),
            proposed,
        }
    }

    #[track_caller]
    pub fn has(&self, changes: &[Change]) -> &Self {
        for &change in changes {
            self.features(change);
        }
        self
    }

    #[track_caller]
    pub fn lacks(&self, changes: &[Change]) -> &Self {
        for &change in changes {
            assert!(self.find(change).is_none(), "{change:?} is proposed");
        }
        self
    }

    #[track_caller]
    pub fn prefers(&self, likelier: Change, other: Change) -> &Self {
        let (ours, theirs) = (self.features(likelier), self.features(other));
        assert!(
            ours.cost() < theirs.cost(),
            "{likelier:?} with {ours:?} is no cheaper than {other:?} with {theirs:?}"
        );
        self
    }

    /// The features of the cheapest candidate that makes the change.
    #[track_caller]
    pub fn features(&self, change: Change) -> &Features {
        let Some(found) = self.find(change) else {
            let hints: Vec<&str> = self.proposed.iter().map(|each| &*each.hint).collect();
            panic!("{change:?} is not among:\n{}", hints.join("\n"));
        };
        &found.features
    }

    #[track_caller]
    fn find(&self, (old, new): Change) -> Option<&Proposal> {
        assert_eq!(
            self.source.matches(old).count(),
            1,
            "`{old}` must occur once"
        );
        let wanted = tokens(&self.source.replace(old, new));
        self.proposed.iter().find(|each| each.tokens == wanted)
    }
}

fn tokens(source: &str) -> String {
    let all = tokenize(source);
    let spellings = all
        .directives
        .iter()
        .flatten()
        .chain(&all.code)
        .map(|token| &source[token.start..token.end]);
    spellings.collect::<Vec<_>>().join(" ")
}
