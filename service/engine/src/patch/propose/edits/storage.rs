//! A missing initializer, and an array that is too small.

use minthint_report::HintKind;

use super::definitions::revalued;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::{Feature, Features};
use crate::patch::propose::facts::Facts;
use crate::patch::propose::mentions::Mentions;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Number, Program, Type, Variable};

/// The most that an array may grow to, on the stack and elsewhere.
const STACK_BYTES: u64 = 4 << 20;
const STATIC_BYTES: u64 = 80 << 20;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let program = facts.program;
    let mentions = &facts.mentions;

    let first = out.len();
    for (&index, place) in &facts.variables {
        let is_reported = facts
            .clues
            .defects
            .iter()
            .any(|defect| defect.variable.as_ref() == Some(&program.variables[index].name));
        let place = place + MemoryFault.when(facts.symptoms.suggest_memory_fault || is_reported);
        initialize(program, index, &place, out);
        resize(program, mentions, &program.variables[index], &place, out);
    }
    out[first..]
        .iter_mut()
        .for_each(|candidate| candidate.anchor = None);
}

fn initialize(
    program: &Program,
    index: usize,
    place: &Features,
    out: &mut Vec<Candidate>,
) -> Option<()> {
    let variable = &program.variables[index];
    let declarator = program.node(
        variable
            .declared
            .filter(|_| variable.first_write.is_some())?,
    );
    let declaration = declarator
        .parent()
        .filter(|parent| crate::patch::propose::layout::is_in_block(*parent))?;
    let body = program.node(declarator.function()?.body);
    let first_use = body
        .walk()
        .find(|node| *node.kind() == Kind::Variable(index))?;
    let is_set_first = first_use.is_written()
        && first_use.parent().is_some_and(|parent| {
            matches!(parent.kind(), Kind::Assignment("=") | Kind::Prefix("&"))
        });
    let features = place
        + if is_set_first {
            DefensiveInitializer
        } else {
            Initialize
        };
    let name = &variable.name;
    let values: &[(&str, &[Feature])] = match &variable.ty {
        Type::Number(_) => &[
            ("0", &[]),
            ("1", &[StartsAtOne]),
            ("-1", &[StartsAtOne, BelowZero]),
        ],
        Type::Pointer(_) => &[("0", &[])],
        Type::Array(_, Some(_)) | Type::Record(_) => &[("{0}", &[Aggregate])],
        _ => &[],
    };
    for (value, extra) in values {
        let effect = if value.starts_with('{') {
            format!("__builtin_memset(&{name}, 0, sizeof {name});")
        } else {
            format!("{name} = {value};")
        };
        let candidate = Candidate::respell(
            declarator,
            declarator.span().at_end(),
            format!(" = {value}"),
            &features + *extra,
        )
        .with_schema_edits(vec![Edit::new(declaration.span().at_end(), effect)])
        .worded(
            HintKind::Insert,
            format!("Initialize `{name}` to `{value}`"),
        );
        out.push(candidate);
    }
    Some(())
}

fn resize(
    program: &Program,
    mentions: &Mentions,
    variable: &Variable,
    place: &Features,
    out: &mut Vec<Candidate>,
) -> Option<()> {
    let declarator = program.node(variable.declared?);
    let lengths = std::iter::successors(Some(&variable.ty), |ty| ty.element()).filter_map(|ty| {
        if let Type::Array(_, length) = ty {
            *length
        } else {
            None
        }
    });
    let element_bytes = if variable.ty.innermost().is_character() {
        1
    } else {
        8
    };
    let room = if variable.is_automatic {
        STACK_BYTES
    } else {
        STATIC_BYTES
    } / lengths.fold(element_bytes, u64::saturating_mul).max(1);
    let file = declarator.file();
    let before_value = declarator
        .tokens()
        .split(|token| file.spelling(token) == "=")
        .next()?;
    for window in before_value
        .windows(3)
        .filter(|window| file.spelling(&window[0]) == "[" && file.spelling(&window[2]) == "]")
    {
        let (span, spelling) = (
            declarator.span().of_token(&window[1]),
            file.spelling(&window[1]),
        );
        let named = program.constant_named(spelling);
        let length = Number::parse(spelling).or(named.map(|constant| constant.value));
        if length.is_none() || named.is_some() {
            out.push(Candidate::respell(
                declarator,
                span,
                format!("{spelling} + 1"),
                EnlargeByOne + place,
            ));
        }
        let Some(Number::Integer(length)) = length else {
            continue;
        };
        // A length that just fits the given tests fails on the next ones, so doubling it comes last.
        let factors = [10, 1000, 100, 2].into_iter().enumerate();
        for (rank, factor) in factors.filter(|(_, factor)| *factor <= room) {
            let features = Enlarge + Distance.at_rank(rank) + place;
            let new = length.saturating_mul(factor as i64).to_string();
            out.extend(named.and_then(|constant| {
                revalued(program, mentions, constant, &new, &features + AtDefinition)
            }));
            if named.is_none() {
                out.extend(everywhere(
                    declarator,
                    spelling,
                    &new,
                    &features + AllArrays,
                ));
                out.push(Candidate::respell(declarator, span, new, features));
            }
        }
    }
    Some(())
}

/// Arrays of one length usually hold the same items, and overflow together.
fn everywhere(declarator: Node, old: &str, new: &str, features: Features) -> Option<Candidate> {
    let (program, file) = (declarator.program, declarator.file());
    let arrays = program
        .variables
        .iter()
        .filter_map(|each| each.declared)
        .map(|node| program.node(node));
    let in_file = arrays.filter(|each| {
        each.span().file == declarator.span().file
            && each
                .child(0)
                .is_none_or(|value| *value.kind() == Kind::InitializerList)
    });
    let lengths = in_file
        .flat_map(|each| each.tokens().windows(2))
        .filter(|pair| file.spelling(&pair[0]) == "[" && file.spelling(&pair[1]) == old);
    let edits: Vec<Edit> = lengths
        .map(|pair| Edit::new(declarator.span().of_token(&pair[1]), new))
        .collect();
    let wording = format!("Replace the length `{old}` with `{new}` in every array that has it");
    (edits.len() > 1).then(|| {
        Candidate::new(edits, declarator.span(), features).worded(HintKind::Replace, wording)
    })
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn variables_get_a_first_value_and_arrays_more_room() {
        let source = "
            #define SIZE 8
            int f(int n) {
                int sum, last, seen[20], marks[SIZE];
                last = n;
                sum += seen[n] + marks[n];
                return sum + last;
            }";
        check(
            "storage",
            source,
            &[
                ("[20]", "[200]"),
                ("[20]", "[20] = {0}"),
                ("[SIZE]", "[SIZE + 1]"),
                ("SIZE 8", "SIZE 80"),
            ],
        )
        .prefers(("sum,", "sum = 0,"), ("last,", "last = 0,"));
    }
}
