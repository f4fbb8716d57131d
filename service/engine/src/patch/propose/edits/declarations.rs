//! The wrong declared type.

use minthint_report::HintKind;
use rustc_hash::FxHashSet;

use super::casts;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;

use crate::patch::candidate::Candidate;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::format::{FormatCall, is_floating, takes_type_from};
use crate::syntax::rewrite::Edit;
use crate::syntax::{Function, Kind, Node, Program, Span, TokenKind};

const NOT_TYPES: [&str; 7] = [
    "static", "const", "register", "volatile", "extern", "auto", "inline",
];

/// One declaration: the words of its type, its variables, and the place of their most suspicious use.
type Group<'a> = (Span, Vec<usize>, Option<&'a Features>);

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let program = facts.program;
    let mut groups: Vec<Group> = Vec::new();
    for (index, variable) in program.variables.iter().enumerate() {
        let place = facts.variables.get(&index);
        let Some(words) = variable
            .whole_span
            .zip(variable.name_span)
            .and_then(|(whole, name)| type_words(program, whole, name))
        else {
            continue;
        };
        match groups
            .last_mut()
            .filter(|(span, ..)| span.start == words.start && span.file == words.file)
        {
            Some((_, members, best)) => {
                members.push(index);
                *best = best
                    .iter()
                    .copied()
                    .chain(place)
                    .min_by(|one, other| one.by_cost(other));
            }
            None => groups.push((words, vec![index], place)),
        }
    }
    retype(facts, &groups, out);
}

/// The words that name the type at the start of a declaration.
fn type_words(program: &Program, whole: Span, name: Span) -> Option<Span> {
    let file = &program.files[whole.file];
    let before_name = program.tokens(whole.at_start().gap_to(name));
    let words = before_name
        .iter()
        .take_while(|token| token.kind == TokenKind::Word)
        .count();
    // For the `b` of `int a, b`, the leading words end with the name `a`, which is no part of the type.
    let ends_in_name = before_name
        .get(words)
        .is_some_and(|next| [",", "=", "["].contains(&file.spelling(next)));
    let mut words = before_name[..words - usize::from(ends_in_name && words > 0)]
        .iter()
        .filter(|token| !NOT_TYPES.contains(&file.spelling(token)));
    let first = words
        .next()
        .filter(|first| !["enum", "struct", "union"].contains(&file.spelling(first)))?;
    Some(Span {
        start: first.start,
        end: words.next_back().unwrap_or(first).end,
        ..whole
    })
}

fn retype(facts: &Facts, groups: &[Group], out: &mut Vec<Candidate>) {
    let formats = facts.program.walk().filter_map(FormatCall::of).collect();
    let retyping = Retyping {
        facts,
        groups,
        formats,
    };
    retyping.variables(out);
    retyping.results(out);
    retyping.everywhere(out);
}

fn is_among(members: &[usize], node: Node) -> bool {
    node.is_place()
        && node
            .root_variable()
            .is_some_and(|root| members.contains(&root))
}

fn return_type(program: &Program, function: &Function) -> Option<Span> {
    type_words(program, function.span, function.name_span).filter(|_| function.name != "main")
}

struct Retyping<'a> {
    facts: &'a Facts<'a>,
    groups: &'a [Group<'a>],
    formats: Vec<FormatCall<'a>>,
}

impl Retyping<'_> {
    /// Puts `name` at each of `spans`, and adapts the conversions that print or read what `is_retyped`.
    fn candidate(
        &self,
        spans: &[Span],
        is_retyped: &dyn Fn(Node) -> bool,
        name: &str,
        focus: Span,
        features: Features,
    ) -> Candidate {
        let affected = |value: Node| {
            let stays_float =
                value.ty().is_float() && !name.contains("double") && !is_retyped(value);
            takes_type_from(value, &is_retyped) && !stays_float
        };
        let conversions = self
            .formats
            .iter()
            .flat_map(|format| format.adapted_to(name, affected));
        Candidate::new(
            spans
                .iter()
                .map(|&span| Edit::new(span, name))
                .chain(conversions)
                .collect(),
            focus,
            features,
        )
    }

    fn variables(&self, out: &mut Vec<Candidate>) {
        let program = self.facts.program;
        let integers: FxHashSet<usize> = program
            .walk()
            .filter(|node| node.ty().is_number() && node.needs_integer())
            .filter_map(Node::root_variable)
            .collect();
        let base = |members: &[usize]| program.variables[members[0]].ty.innermost();
        let is_text = |members: &[usize]| {
            base(members).is_character()
                && members
                    .iter()
                    .any(|&each| program.variables[each].ty.element().is_some())
        };
        for (words, members, place) in self.groups {
            let Some(place) = place.filter(|_| !is_text(members)) else {
                continue;
            };
            let focus = members
                .last()
                .and_then(|&last| program.variables[last].name_span)
                .map_or(*words, |name| words.through(name));
            let must_be_integer = members.iter().any(|member| integers.contains(member));
            for (name, change) in casts::alternatives(base(members))
                .iter()
                .filter(|(name, _)| !(must_be_integer && is_floating(name)))
            {
                out.push(self.candidate(
                    &[*words],
                    &|node| is_among(members, node),
                    name,
                    focus,
                    Retype + *change + place,
                ));
            }
        }
    }

    fn results(&self, out: &mut Vec<Candidate>) {
        let program = self.facts.program;
        for function in &program.functions {
            let body = program.node(function.body);
            let place = body
                .walk()
                .filter(|&node| *node.kind() == Kind::Return && self.facts.is_suspicious(node))
                .map(|node| self.facts.place(node))
                .min_by(Features::by_cost);
            let (Some(words), Some(place)) = (return_type(program, function), place) else {
                continue;
            };
            let is_call =
                |node: Node| matches!(node.kind(), Kind::Call(name) if *name == function.name);
            let spans: Vec<Span> = prototypes(program, function)
                .into_iter()
                .chain([words])
                .collect();
            for (name, change) in casts::alternatives(&function.returns).iter().take(2) {
                out.push(self.candidate(
                    &spans,
                    &is_call,
                    name,
                    words.through(function.name_span),
                    Retype + ReturnType + *change + &place,
                ));
            }
        }
    }

    /// Overflow and lost precision often need every variable of the type to be wider.
    fn everywhere(&self, out: &mut Vec<Candidate>) {
        let program = self.facts.program;
        for (old, new) in [("int", "long long"), ("float", "double")] {
            let is_argument_count = |members: &[usize]| {
                program
                    .function_named("main")
                    .is_some_and(|main| main.parameters.contains(&members[0]))
            };
            let chosen: Vec<_> = self
                .groups
                .iter()
                .filter(|(words, members, _)| {
                    program.text(*words) == old && !is_argument_count(members)
                })
                .collect();
            let members: Vec<usize> = chosen
                .iter()
                .flat_map(|(_, members, _)| members)
                .copied()
                .collect();
            let functions: Vec<&Function> = program
                .functions
                .iter()
                .filter(|each| {
                    return_type(program, each).is_some_and(|words| program.text(words) == old)
                })
                .collect();
            let spans: Vec<Span> = chosen
                .iter()
                .map(|(words, ..)| *words)
                .chain(
                    functions
                        .iter()
                        .filter_map(|each| return_type(program, each)),
                )
                .collect();
            let is_retyped = |node: Node| {
                is_among(&members, node)
                    || matches!(node.kind(), Kind::Call(name) if functions.iter().any(|each| each.name == *name))
            };
            if let (2..=12, Some(first)) = (spans.len(), chosen.first()) {
                let wording = format!("Replace `{old}` with `{new}` in every declaration");
                out.push(
                    self.candidate(&spans, &is_retyped, new, first.0, RetypeAll.into())
                        .worded(HintKind::Replace, wording),
                );
            }
        }
    }
}

/// The return type in each declaration of a function that is not its definition.
fn prototypes(program: &Program, function: &Function) -> Vec<Span> {
    let Some(words) = type_words(program, function.span, function.name_span) else {
        return Vec::new();
    };
    let heading = program.text(words.through(function.name_span));
    let occurrences = program.files.iter().enumerate().flat_map(|(file, source)| {
        let declared = source.text.match_indices(heading).filter(|(start, _)| {
            source.text[start + heading.len()..]
                .trim_start()
                .starts_with('(')
        });
        declared.map(move |(start, _)| Span {
            file,
            start,
            end: start + words.end - words.start,
        })
    });
    occurrences.filter(|&span| span != words).collect()
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_type_changes_together_with_its_formats_and_prototypes() {
        let source = r#"
            int printf(const char *, ...);
            float mean(void); float mean(void) { return 1; }
            void f(char *text, short i) {
                int total = text[i]; printf("%d", total);
            }"#;
        check(
            "declared_type",
            source,
            &[
                (
                    r#"int total = text[i]; printf("%d""#,
                    r#"long long total = text[i]; printf("%lld""#,
                ),
                ("float mean(void); float", "double mean(void); double"),
                ("short i", "int i"),
            ],
        )
        .lacks(&[("char *text", "int *text")]);
    }
}
