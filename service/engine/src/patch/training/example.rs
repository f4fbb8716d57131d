//! One real fix, and the candidates that the rules propose around it.

use similar::{DiffTag, TextDiff};

use crate::job::suspicion::{CoveredLine, SuspicionMap};
use crate::model::{Suite, TestId, TestIds};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::Unnaturalness;
use crate::patch::cost::Features;
use crate::patch::cost::naturalness::Ngrams;
use crate::patch::propose::{self, Facts, Symptoms};
use crate::syntax::{File, Program, rewrite, tokenize};

/// How many lines around the fix count as equally suspicious.
const WINDOW: usize = 8;

pub struct Example {
    /// Each with whether it gives the fixed code.
    pub(super) candidates: Vec<(Features, bool)>,
}

fn tokens(text: &str) -> Vec<&str> {
    let all = tokenize(text);
    all.directives
        .iter()
        .flatten()
        .chain(&all.code)
        .map(|token| &text[token.start..token.end])
        .collect()
}

impl Example {
    /// None where no rule proposes the fix. The code is parsed outside the sandbox, so it must be trusted.
    pub fn of(faulty: &[u8], fixed: &[u8], flags: &[String]) -> Result<Option<Self>, String> {
        let program = Program::of_trusted_source("faulty.c", faulty, flags)?;
        let (old, new) = (&program.files[0].text, File::new("fixed.c", fixed).text);
        let trimmed = |text: &'_ str| {
            text.lines()
                .map(|line| tokens(line).join(" ") + "\n")
                .collect::<String>()
        };
        let (old_lines, new_lines) = (trimmed(old), trimmed(&new));
        let diff = TextDiff::from_lines(&old_lines, &new_lines);
        let changes = diff
            .ops()
            .iter()
            .filter(|change| change.tag() != DiffTag::Equal)
            .map(|change| change.old_range());
        let near = changes.flat_map(|lines| lines.start.saturating_sub(WINDOW)..lines.end + WINDOW);

        let tests = TestIds::from_iter([TestId::Given(0)]);
        let covered = near.map(|line| CoveredLine {
            line: (0, line as u32 + 1),
            tests: &tests,
            runs: 1,
            is_changed: false,
            score: None,
            explains_a_cause: false,
        });
        let executable = (1..=old.lines().count() as u32)
            .map(|line| (0, line))
            .collect();
        let suspicion = SuspicionMap::new(covered, executable, &tests);
        let symptoms = Symptoms {
            suite: &Suite::default(),
            parts: &[],
            failing: &[],
            suggest_memory_fault: false,
        };
        let mut all = propose::all(&Facts::new(&program, &suspicion, symptoms));
        all.retain(|candidate| !candidate.is_void(&program));

        let wanted = tokens(&new);
        let growth = wanted.len() as isize - tokens(old).len() as isize;
        let is_fix = |candidate: &Candidate| {
            let grown = candidate.edits.iter().map(|edit| {
                tokens(&edit.text).len() as isize - tokens(program.text(edit.span)).len() as isize
            });
            let is_in_place = |line: u32| {
                let mut changes = diff
                    .ops()
                    .iter()
                    .filter(|change| change.tag() != DiffTag::Equal)
                    .map(|change| change.old_range());
                changes.any(|lines| (lines.start..=lines.end + 1).contains(&(line as usize)))
            };
            grown.sum::<isize>() == growth
                && candidate.edits.iter().any(|edit| {
                    is_in_place(program.lines(edit.span).0)
                        || is_in_place(program.lines(edit.span).1)
                })
                && tokens(&rewrite::file_text(&program, 0, &candidate.edits)) == wanted
        };
        let verdicts: Vec<bool> = all.iter().map(is_fix).collect();
        if !verdicts.contains(&true) {
            return Ok(None);
        }
        let ngrams = Ngrams::of(&program);
        let features = |candidate: Candidate| {
            Unnaturalness.times(candidate.unnaturalness(&program, &ngrams)) + candidate.features
        };
        Ok(Some(Self {
            candidates: all.into_iter().map(features).zip(verdicts).collect(),
        }))
    }
}
