//! Shares a failing run among the candidates that give the same values in it.
//!
//! While one version of a condition runs, `runtime/schema.c` evaluates the others beside it and notes those that ever
//! differ. One that never does would have had the very same run. Only conditions without side effects take part.

use std::rc::Rc;

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use crate::job::TestRun;
use crate::model::TestId;
use crate::syntax::{Program, TokenKind, tokenize};

/// A condition whose versions are compared.
pub struct Group {
    pub slot: usize,
    /// The candidates that have its first picks, from 1.
    pub members: Vec<usize>,
    /// The pick that is a copy of the user's own condition.
    pub original: u16,
    /// Where its members' flags start, in the control after the picks, and in the record after its first byte.
    pub offset: usize,
}

#[derive(Default)]
pub struct Sharing {
    groups: Vec<Group>,
    slots: usize,
    /// For each candidate, its group and its position there.
    places: FxHashMap<usize, (usize, usize)>,
    /// By candidate and test. None for one that has had a run of its own.
    known: FxHashMap<(usize, TestId), Option<Rc<TestRun>>>,
}

/// Whether evaluating the text once more changes nothing, unless it faults.
pub fn is_without_effects(code: &str, program: &Program) -> bool {
    let tokens = tokenize(code);
    let spelling = |index: usize| {
        tokens
            .code
            .get(index)
            .map_or("", |token| &code[token.start..token.end])
    };
    let is_harmless = |index: usize| match (tokens.code[index].kind, spelling(index)) {
        (TokenKind::Word, "sizeof") => true,
        (TokenKind::Word, name) => {
            let is_macro =
                program.define_named(name).is_some() && program.constant_named(name).is_none();
            !is_macro && spelling(index + 1) != "("
        }
        (_, "==" | "!=" | "<=" | ">=") => true,
        (_, ")" | "]") => spelling(index + 1) != "(",
        (TokenKind::Punctuation, mark) => {
            !mark.ends_with('=') && !["++", "--", "{"].contains(&mark)
        }
        _ => true,
    };
    tokens.directives.is_empty() && (0..tokens.code.len()).all(is_harmless)
}

impl Sharing {
    pub fn new(groups: Vec<Group>, slots: usize) -> Self {
        let mut places = FxHashMap::default();
        for (index, group) in groups.iter().enumerate() {
            places.extend(
                group
                    .members
                    .iter()
                    .enumerate()
                    .map(|(position, member)| (*member, (index, position))),
            );
        }
        Self {
            groups,
            slots,
            places,
            known: FxHashMap::default(),
        }
    }

    /// The run of a candidate on a test, or of the unchanged program. `run` takes the control bytes.
    pub fn run(
        &mut self,
        candidate: Option<usize>,
        test: TestId,
        control: &[u8],
        mut run: impl FnMut(&[u8]) -> Result<TestRun, Failure>,
    ) -> Result<Rc<TestRun>, Failure> {
        if let Some(Some(known)) =
            candidate.and_then(|candidate| self.known.insert((candidate, test), None))
        {
            return Ok(known);
        }
        let groups = match candidate.map(|candidate| self.places.get(&candidate)) {
            None => &self.groups[..],
            Some(Some((index, _))) => &self.groups[*index..=*index],
            Some(None) => &[],
        };
        let members = groups
            .iter()
            .flat_map(|group| (group.offset..).zip(group.members.iter().copied()));
        let mut watched: Vec<(usize, usize)> = members
            .filter(|(_, member)| !self.known.contains_key(&(*member, test)))
            .collect();
        if watched.is_empty() {
            return run(control).map(Rc::new);
        }
        let flags = self.places.len();
        let mut watching = control.to_vec();
        watching.resize(2 * self.slots + flags, 0);
        watched
            .iter()
            .for_each(|(flag, _)| watching[2 * self.slots + flag] = 1);
        for group in groups.iter().filter(|_| candidate.is_none()) {
            watching[2 * group.slot..][..2].copy_from_slice(&group.original.to_ne_bytes());
        }
        let test_run = run(&watching)?;
        // Each process has a record of its own.
        let records = || {
            test_run
                .execution
                .record
                .chunks((1 + flags).next_multiple_of(8))
        };
        if test_run.passed || records().any(|record| record[0] != 0) {
            // A run that ends within a comparison says nothing of the others, and the next would likely do so too.
            self.known.extend(
                watched
                    .into_iter()
                    .filter(|_| !test_run.passed && candidate.is_some())
                    .map(|(_, member)| ((member, test), None)),
            );
            return run(control).map(Rc::new);
        }
        watched.retain(|(flag, _)| records().all(|record| record.get(1 + flag) == Some(&0)));
        let test_run = Rc::new(test_run);
        self.known.extend(
            watched
                .into_iter()
                .map(|(_, member)| ((member, test), Some(test_run.clone()))),
        );
        Ok(test_run)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn assignments_calls_and_macros_may_have_effects() {
        let program = Program::of_test_source(b"#define LIMIT 9\n#define NEXT (*p++)\nint x;");
        for code in [
            "a[i] <= LIMIT && !(p->next == 0)",
            "sizeof(a) != n / 2",
            "c == '='",
        ] {
            assert!(is_without_effects(code, &program), "{code}");
        }
        for code in [
            "(c = *p) != 0",
            "i++ < n",
            "f(x)",
            "(*f)(x)",
            "NEXT == 0",
            "n >>= 1",
        ] {
            assert!(!is_without_effects(code, &program), "{code}");
        }
    }
}
