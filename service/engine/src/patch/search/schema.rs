//! One binary that holds many candidate patches, and chooses among them at run time.

use std::collections::{BTreeMap, BTreeSet};

use minthint_report::Failure;

use super::sharing::{self, Group, Sharing};
use super::slots::{Form, Slot, is_named_label};
use crate::build::{BuildError, Built};
use crate::job::revision::Revision;
use crate::run::Lane;
use crate::syntax::rewrite::Wrapping;
use crate::syntax::{Program, Span};

const HEADER: &str = include_str!("../../../runtime/schema.h");

/// Candidate `n` is compiled at line `FIRST_LINE + n * LINES_EACH`, so that an error names it.
const FIRST_LINE: usize = 1_000_000;
const LINES_EACH: usize = 2_000;

/// Stands for a copy of the user's own code.
const NO_CANDIDATE: usize = 900_000;
/// A build stops at the first file with errors, so each further file may need one more attempt.
const ATTEMPTS: usize = 3;
const MOST_ATTEMPTS: usize = 8;
/// How many builds may go into finding, by halves, the candidates that no error points at.
const BISECTING_BUILDS: usize = 32;

pub type Variants = Vec<(Slot, String)>;

pub struct Schema {
    pub built: Built,
    /// For each candidate, the control bytes that choose it. None if it does not compile.
    pub controls: Vec<Option<Vec<u8>>>,
    pub sharing: Sharing,
}

/// For each slot, its variants: the candidate, and its text there.
type Table<'v> = BTreeMap<Slot, Vec<(usize, &'v str)>>;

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
            left: BISECTING_BUILDS,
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
            attempts_left -= 1;
            if attempts_left == 0 || live.len() == count {
                break error;
            }
        };
        // The candidates of one slot often fail together, so they stay in one half.
        live.sort_by_key(|candidate| candidates[*candidate].first().map(|(slot, _)| *slot));
        if builder.build(&[])?.is_ok() {
            let mut sound = builder.sound_among(&live)?;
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

struct SchemaBuilder<'a> {
    lane: &'a mut Lane,
    revision: &'a Revision<'a>,
    candidates: &'a [&'a Variants],
    /// How many more builds the search by halves may make.
    left: usize,
}

impl SchemaBuilder<'_> {
    /// Those of `failing`, which do not build together, that build without the others.
    fn sound_among(&mut self, failing: &[usize]) -> Result<Vec<usize>, Failure> {
        let slot = |candidate: usize| self.candidates[candidate].first().map(|(slot, _)| *slot);
        let borders = (1..failing.len()).filter(|at| slot(failing[at - 1]) != slot(failing[*at]));
        let middle = borders
            .min_by_key(|at| at.abs_diff(failing.len() / 2))
            .unwrap_or(failing.len() / 2);
        let mut sound = Vec::new();
        for half in [&failing[..middle], &failing[middle..]] {
            if failing.len() < 2 || self.left == 0 || self.revision.job.stages.is_late() {
                break;
            }
            self.left -= 1;
            match self.build(half)? {
                Ok(_) => sound.extend(half),
                Err(_) => sound.extend(self.sound_among(half)?),
            }
        }
        Ok(sound)
    }

    fn build(&mut self, live: &[usize]) -> Result<Result<Schema, BuildError>, Failure> {
        let (program, mut table) = (&self.revision.program, Table::new());
        for &candidate in live {
            for (slot, text) in self.candidates[candidate] {
                table.entry(*slot).or_default().push((candidate, text));
            }
        }
        let groups = groups(program, &mut table, self.candidates);
        let flags = groups.iter().map(|group| group.members.len()).sum();
        let wrap = |wrapping: &mut Wrapping| {
            for (number, (slot, variants)) in table.iter().enumerate() {
                let group = groups.iter().find(|group| group.slot == number);
                let compared = group.map(|group| (group, flags, table.len()));
                Choice {
                    program,
                    number,
                    slot: *slot,
                    compared,
                }
                .write(variants, wrapping);
            }
        };
        let built = self
            .revision
            .instrument(self.lane, HEADER, crate::runtime!("schema"), wrap)?;
        Ok(built.map(|built| Schema {
            built,
            controls: controls(&table, self.candidates.len()),
            sharing: Sharing::new(groups, table.len()),
        }))
    }
}

/// The conditions whose versions are compared at run time. Puts those versions first.
fn groups(program: &Program, table: &mut Table, candidates: &[&Variants]) -> Vec<Group> {
    let (mut groups, mut offset) = (Vec::new(), 0);
    for (number, (slot, variants)) in table.iter_mut().enumerate() {
        if slot.form != Form::Condition
            || !sharing::is_without_effects(program.text(slot.span), program)
        {
            continue;
        }
        let (compared, others): (Vec<_>, Vec<_>) =
            variants.iter().copied().partition(|(candidate, text)| {
                candidates[*candidate].len() == 1 && sharing::is_without_effects(text, program)
            });
        if compared.len() > 1 {
            let members: Vec<usize> = compared.iter().map(|(candidate, _)| *candidate).collect();
            groups.push(Group {
                slot: number,
                original: variants.len() as u16 + 1,
                offset,
                members,
            });
            offset += compared.len();
            *variants = [compared, others].concat();
        }
    }
    groups
}

fn controls(table: &Table, count: usize) -> Vec<Option<Vec<u8>>> {
    let mut controls: Vec<Option<Vec<u8>>> = vec![None; count];
    for (number, variants) in table.values().enumerate() {
        for (pick, (candidate, _)) in (1u16..).zip(variants) {
            let control = controls[*candidate].get_or_insert_default();
            control.resize(2 * number, 0);
            control.extend(pick.to_ne_bytes());
        }
    }
    controls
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

/// Writes the code that chooses among one slot's variants.
struct Choice<'p> {
    program: &'p Program,
    number: usize,
    slot: Slot,
    /// Its group, and how many flags and slots the build has.
    compared: Option<(&'p Group, usize, usize)>,
}

impl Choice<'_> {
    fn write(&self, variants: &[(usize, &str)], wrapping: &mut Wrapping) {
        let Slot { span, form } = self.slot;
        let file = &self.program.files[span.file];
        let pick = format!("MINTHINT_PICK({})", self.number);
        let tree = match self.compared {
            None => self.tree(&pick, variants, 1),
            Some((group, flags, slots)) => {
                let all = [variants, &[(NO_CANDIDATE, self.program.text(span))]].concat();
                format!(
                    "__extension__({{ MINTHINT_COMPARE({}, {}, {}, {flags}, {slots}) \
             ((minthint_pick = minthint_next_version(&minthint_state, {}))) {{}} minthint_state.value; }})",
                    self.number,
                    group.members.len(),
                    group.offset,
                    self.tree("minthint_pick", &all, 1)
                )
            }
        };
        let resume = format!("\n#line {}\n", file.line_of(span.start));
        match form {
            Form::Gap => wrapping.replace(span, format!(" if ({pick}) {{ {tree} }}{resume}")),
            Form::Statement | Form::Body(_) => wrapping.wrap(
                span,
                format!("{{ if ({pick}) {{ {tree} }} else{resume}"),
                " }",
            ),
            Form::Table(_) => {
                let end = Span {
                    start: file.text.len(),
                    end: file.text.len(),
                    ..span
                };
                let name = format!("minthint_table_{}", self.number);
                wrapping.replace(end, format!("\n__attribute__((constructor)) static void {name}(void) {{ if ({pick}) {{ {tree} }} }}\n"));
            }
            _ => wrapping.wrap(
                span,
                format!("({pick} ? {tree} : {}({resume}", self.conversion()),
                "))",
            ),
        }
    }

    /// Gives every variant of an expression the same type.
    fn conversion(&self) -> String {
        match self.slot.form {
            Form::Condition => "!!".to_owned(),
            Form::Discarded => "(void)".to_owned(),
            Form::Initializer(variable) => {
                format!("(__typeof__({}))", self.program.variables[variable].name)
            }
            _ => "(long)".to_owned(),
        }
    }

    /// A binary search, so that a variant in a hot loop costs little more than the original.
    fn tree(&self, pick: &str, variants: &[(usize, &str)], first_pick: usize) -> String {
        if let [(candidate, text)] = variants {
            return self.leaf(&format!(
                "\n#line {}\n{text}\n",
                FIRST_LINE + candidate * LINES_EACH
            ));
        }
        let (low, high) = variants.split_at(variants.len() / 2);
        let middle = first_pick + low.len();
        let (test, low, high) = (
            format!("{pick} < {middle}"),
            self.tree(pick, low, first_pick),
            self.tree(pick, high, middle),
        );
        match self.slot.form {
            Form::Gap | Form::Statement | Form::Body(_) | Form::Table(_) => {
                format!("if ({test}) {low} else {high}")
            }
            _ => format!("({test} ? {low} : {high})"),
        }
    }

    fn leaf(&self, text: &str) -> String {
        match self.slot.form {
            Form::Gap | Form::Statement => format!("{{{text}}}"),
            Form::Body(body) => {
                let labels = self
                    .program
                    .node(body)
                    .walk()
                    .filter(|node| is_named_label(*node));
                let declarations: String = labels
                    .map(|label| format!(" __label__ {};", label.text().trim_end_matches(':')))
                    .collect();
                format!("{{{declarations}{text}}}")
            }
            Form::Table(variable) => {
                let name = &self.program.variables[variable].name;
                format!(
                    "{{ static __typeof__({name}) minthint_new = {text}; minthint_overwrite(&{name}, &minthint_new, sizeof {name}); }}"
                )
            }
            _ => format!("{}({text})", self.conversion()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
