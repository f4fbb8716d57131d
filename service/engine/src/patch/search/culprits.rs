//! Builds a schema without the candidates that keep it from compiling. A bad candidate costs only itself.

use std::collections::BTreeSet;

use minthint_report::Failure;

use super::schema::{FIRST_LINE, LINES_EACH, Schema, SchemaBuilder, Variants};
use super::slots::Slot;
use crate::job::revision::Revision;
use crate::run::Lane;
use crate::syntax::Program;

/// A build stops at the first file with errors, so each further file may need one more attempt.
const ATTEMPTS: usize = 3;
const MOST_ATTEMPTS: usize = 8;
/// How many builds may go into finding, by halves, the candidates that no error points at.
const BISECTING_BUILDS: usize = 32;

impl Schema {
    /// Candidates that the compiler rejects are left out. None if the build fails even without them.
    pub fn build(
        lane: &mut Lane,
        revision: &Revision,
        candidates: &[&Variants],
    ) -> Result<Option<Self>, Failure> {
        let mut builder = SchemaBuilder {
            lane,
            revision,
            candidates,
            keeps_lines: false,
        };
        let mut live: Vec<usize> = (0..candidates.len()).collect();
        let slots = candidates.iter().flat_map(|variants| variants.iter());
        let files: BTreeSet<usize> = slots.map(|(slot, _)| slot.span.file).collect();
        let mut attempts_left = MOST_ATTEMPTS.min(ATTEMPTS + files.len());
        let error = loop {
            let error = match builder.build(&live)? {
                Ok(schema) => return Ok(Some(schema)),
                Err(error) => error,
            };
            let (culprits, count) = (
                blamed(&revision.program, &error.log, candidates),
                live.len(),
            );
            live.retain(|candidate| !culprits.contains(candidate));
            if !builder.keeps_lines && error.log.contains("undefined reference") {
                builder.keeps_lines = true;
                continue;
            }
            attempts_left -= 1;
            if attempts_left == 0 || live.len() == count {
                break error;
            }
        };
        // The candidates of one slot often fail together, so they stay in one half.
        live.sort_by_key(|candidate| candidates[*candidate].first().map(|(slot, _)| *slot));
        if builder.build(&[])?.is_ok() {
            let mut sound = builder.sound_among(&live, &mut { BISECTING_BUILDS })?;
            sound.sort_unstable();
            if !sound.is_empty()
                && let Ok(schema) = builder.build(&sound)?
            {
                return Ok(Some(schema));
            }
        }
        revision.job.note_failed_build(
            "with many patches in one binary, so far fewer were tried",
            &error,
        );
        Ok(None)
    }
}

impl SchemaBuilder<'_> {
    /// Those of `failing`, which do not build together, that build without the others.
    fn sound_among(
        &mut self,
        failing: &[usize],
        builds_left: &mut usize,
    ) -> Result<Vec<usize>, Failure> {
        let slot = |candidate: usize| self.candidates[candidate].first().map(|(slot, _)| *slot);
        let borders = (1..failing.len()).filter(|at| slot(failing[at - 1]) != slot(failing[*at]));
        let middle = borders
            .min_by_key(|at| at.abs_diff(failing.len() / 2))
            .unwrap_or(failing.len() / 2);
        let mut sound = Vec::new();
        for half in [&failing[..middle], &failing[middle..]] {
            if failing.len() < 2 || *builds_left == 0 || self.revision.job.stages.is_late() {
                break;
            }
            *builds_left -= 1;
            match self.build(half)? {
                Ok(_) => sound.extend(half),
                Err(_) => sound.extend(self.sound_among(half, builds_left)?),
            }
        }
        Ok(sound)
    }
}

/// The candidates that the compiler's or the linker's complaints point at.
fn blamed(program: &Program, log: &str, candidates: &[&Variants]) -> Vec<usize> {
    let lines = log
        .split(':')
        .filter_map(|field| field.parse::<usize>().ok()?.checked_sub(FIRST_LINE));
    let mut culprits: Vec<usize> = lines
        .map(|line| line / LINES_EACH)
        .filter(|&each| each < candidates.len())
        .collect();
    // An unknown name is reported once, however many candidates bring it in, themselves or by a macro.
    let complaints = log
        .lines()
        .filter(|line| line.contains("undefined reference to") || line.contains(" undeclared"));
    for name in
        complaints.filter_map(|line| line.rsplit("error: ").next()?.split(['`', '\'']).nth(1))
    {
        let has_word = |text: &str, wanted: &str| {
            text.split(|each: char| !each.is_alphanumeric() && each != '_')
                .any(|word| word == wanted)
        };
        let macros = program
            .defines
            .iter()
            .filter(|define| has_word(program.text(define.span), name));
        let names: Vec<&str> = macros
            .map(|define| define.name.as_str())
            .chain([name])
            .collect();
        let brings_in = |(slot, text): &(Slot, String)| {
            let is_new =
                |name: &&str| has_word(text, name) && !has_word(program.text(slot.span), name);
            names.iter().any(is_new)
        };
        culprits
            .extend((0..candidates.len()).filter(|&each| candidates[each].iter().any(brings_in)));
    }
    culprits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::search::slots::Form;

    #[test]
    fn a_candidate_that_spells_out_an_unused_definition_is_blamed_for_its_name() {
        let program = Program::of_test_source(
            b"#ifdef __plain\n#define PLAIN(a) __plain(a)\n#else\n#define PLAIN(a) (a)\n#endif\n\
              int f(int x) { return PLAIN(x); }",
        );
        let body = program.node(program.function_named("f").unwrap().body);
        let slot = Slot {
            span: body.child(0).unwrap().span(),
            form: Form::Statement,
        };
        let variants = ["return PLAIN(x + 1);", "return __plain(x);"]
            .map(|text| vec![(slot, text.to_owned())]);
        let log = "a.c:(.text.f+0x6): undefined reference to `__plain'";
        assert_eq!(blamed(&program, log, &Vec::from_iter(&variants)), [1]);
    }
}
