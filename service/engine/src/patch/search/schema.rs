//! One binary that holds many candidate patches, and chooses among them at run time.

use std::collections::BTreeMap;

use minthint_report::Failure;

use super::sharing::{self, Group, Sharing};
use super::slots::{Form, Slot, is_named_label};
use crate::build::{BuildError, Built, Instrumentation};
use crate::job::revision::Revision;
use crate::run::Lane;
use crate::syntax::rewrite::Wrapping;
use crate::syntax::{Program, Span};

const HEADER: &str = include_str!("../../../runtime/schema.h");

/// Candidate `n` is compiled at line `FIRST_LINE + n * LINES_EACH`, so that an error names it.
pub(super) const FIRST_LINE: usize = 1_000_000;
pub(super) const LINES_EACH: usize = 2_000;

/// Stands for a copy of the user's own code.
const NO_CANDIDATE: usize = 900_000;
pub type Variants = Vec<(Slot, String)>;

pub struct Schema {
    pub built: Built,
    /// For each candidate, the control bytes that choose it. None if it does not compile.
    pub controls: Vec<Option<Vec<u8>>>,
    pub sharing: Sharing,
}

/// For each slot, its variants: the candidate, and its text there.
type Table<'v> = BTreeMap<Slot, Vec<(usize, &'v str)>>;

pub(super) struct SchemaBuilder<'a> {
    pub lane: &'a mut Lane,
    pub revision: &'a Revision<'a>,
    pub candidates: &'a [&'a Variants],
    /// Whether the objects get line tables, by which the linker's errors name a candidate's line too.
    pub keeps_lines: bool,
}

impl SchemaBuilder<'_> {
    /// Builds the schema of the `live` candidates.
    pub fn build(&mut self, live: &[usize]) -> Result<Result<Schema, BuildError>, Failure> {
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
        let instrumentation = Instrumentation {
            cflags: Vec::from_iter(self.keeps_lines.then(|| "-g1".to_owned())),
            runtimes: vec![crate::runtime!("schema")],
        };
        let built = self
            .revision
            .instrument(self.lane, HEADER, instrumentation, wrap)?;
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
