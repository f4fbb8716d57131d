//! The wrong declared type or array size, and a missing initializer.

use minthint_report::HintKind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::casts;
use super::definitions::{Mentions, revalued};
use crate::patch::change::Change;
use crate::patch::format::{FormatCall, takes_type_from};
use crate::revision::Revision;
use crate::rewrite::Edit;
use crate::syntax::{Function, Kind, Node, Number, Program, Span, TokenKind, Type, Variable};

const NOT_TYPES: [&str; 7] = ["static", "const", "register", "volatile", "extern", "auto", "inline"];

/// Arrays do not grow past this many bytes on the stack, or forty times as many elsewhere.
const STACK_BYTES: u64 = 2 << 20;

pub fn propose(revision: &Revision, out: &mut Vec<Change>) {
    let program = &revision.program;
    let mentions = Mentions::in_program(program);
    let mut costs: FxHashMap<usize, f32> = FxHashMap::default();
    for node in program.walk() {
        if let Kind::Variable(variable) = node.kind()
            && revision.is_suspicious(node)
        {
            let least = costs.entry(*variable).or_insert(f32::MAX);
            *least = least.min(revision.cost_of_place(node));
        }
    }
    let memory_fault = if revision.suggests_memory_fault() { -1.5 } else { 0.0 };
    let mut groups: Vec<(Span, Vec<usize>, f32)> = Vec::new();
    for (index, variable) in program.variables.iter().enumerate().filter(|(_, variable)| !variable.is_library)
    {
        let first = out.len();
        let cost = costs.get(&index).copied();
        if let Some(cost) = cost {
            initialize(program, index, cost + memory_fault, out);
            resize(program, &mentions, variable, cost + memory_fault, out);
        }
        out[first..].iter_mut().for_each(|change| change.anchor = None);
        let Some(words) = variable
            .whole_span
            .zip(variable.name_span)
            .and_then(|(whole, name)| type_words(program, whole, name))
        else {
            continue;
        };
        match groups.last_mut().filter(|(span, ..)| span.start == words.start && span.file == words.file) {
            Some((_, members, least)) => {
                members.push(index);
                *least = least.min(cost.unwrap_or(f32::MAX));
            }
            None => groups.push((words, vec![index], cost.unwrap_or(f32::MAX))),
        }
    }
    retype(revision, &groups, out);
}

/// The words that name the type at the start of a declaration.
fn type_words(program: &Program, whole: Span, name: Span) -> Option<Span> {
    let file = &program.files[whole.file];
    let before_name = program.tokens(whole.at_start().gap_to(name));
    let words = before_name.iter().take_while(|token| token.kind == TokenKind::Word).count();
    // With several declarators the first name follows the type, and then comes punctuation.
    let ends_in_name =
        before_name.get(words).is_some_and(|next| [",", "=", "["].contains(&file.spelling(next)));
    let mut words = before_name[..words - usize::from(ends_in_name && words > 0)]
        .iter()
        .filter(|token| !NOT_TYPES.contains(&file.spelling(token)));
    let first = words.next().filter(|first| !["enum", "struct", "union"].contains(&file.spelling(first)))?;
    Some(Span { start: first.start, end: words.next_back().unwrap_or(first).end, ..whole })
}

fn retype(revision: &Revision, groups: &[(Span, Vec<usize>, f32)], out: &mut Vec<Change>) {
    let program = &revision.program;
    let formats: Vec<FormatCall> = program.walk().filter_map(FormatCall::of).collect();
    let change = |spans: &[Span], is_retyped: &dyn Fn(Node) -> bool, name: &str, focus: Span, cost: f32| {
        let affected = |value: Node| {
            let stays_float = value.ty().is_float() && !name.contains("double") && !is_retyped(value);
            takes_type_from(value, &is_retyped) && !stays_float
        };
        let conversions = formats.iter().flat_map(|format| format.adapted_to(name, affected));
        Change::new(spans.iter().map(|&span| Edit::new(span, name)).chain(conversions).collect(), focus, cost)
    };
    let integers: FxHashSet<usize> = program
        .walk()
        .filter(|node| node.ty().is_number() && node.needs_integer())
        .filter_map(Node::root_variable)
        .collect();
    let is_among = |members: &[usize], node: Node| {
        node.is_place() && node.root_variable().is_some_and(|root| members.contains(&root))
    };
    let base = |members: &[usize]| program.variables[members[0]].ty.innermost();
    let is_text = |members: &[usize]| {
        base(members).is_character()
            && members.iter().any(|&each| program.variables[each].ty.element().is_some())
    };
    for (words, members, cost) in
        groups.iter().filter(|(_, members, cost)| *cost < f32::MAX && !is_text(members))
    {
        let focus = members
            .last()
            .and_then(|&last| program.variables[last].name_span)
            .map_or(*words, |name| words.through(name));
        let must_be_integer = members.iter().any(|member| integers.contains(member));
        for (name, extra) in casts::alternatives(base(members))
            .iter()
            .filter(|(name, _)| !(must_be_integer && casts::is_floating(name)))
        {
            out.push(change(&[*words], &|node| is_among(members, node), name, focus, cost + 2.4 + extra));
        }
    }
    let returned = |function: &Function| {
        type_words(program, function.span, function.name_span).filter(|_| function.name != "main")
    };
    for function in &program.functions {
        let body = program.node(function.body);
        let cost = body
            .walk()
            .filter(|&node| *node.kind() == Kind::Return && revision.is_suspicious(node))
            .map(|node| revision.cost_of_place(node))
            .min_by(f32::total_cmp);
        let (Some(words), Some(cost)) = (returned(function), cost) else { continue };
        let is_call = |node: Node| matches!(node.kind(), Kind::Call(name) if *name == function.name);
        let spans: Vec<Span> = prototypes(program, function).into_iter().chain([words]).collect();
        for (name, extra) in casts::alternatives(&function.returns).iter().take(2) {
            out.push(change(&spans, &is_call, name, words.through(function.name_span), cost + 2.8 + extra));
        }
    }
    // Overflow and lost precision often need every variable of the type to be wider.
    for (old, new) in [("int", "long long"), ("float", "double")] {
        let is_argument_count = |members: &[usize]| {
            program.function_named("main").is_some_and(|main| main.parameters.contains(&members[0]))
        };
        let chosen: Vec<_> = groups
            .iter()
            .filter(|(words, members, _)| program.text(*words) == old && !is_argument_count(members))
            .collect();
        let members: Vec<usize> = chosen.iter().flat_map(|(_, members, _)| members).copied().collect();
        let functions: Vec<&Function> = program
            .functions
            .iter()
            .filter(|each| returned(each).is_some_and(|words| program.text(words) == old))
            .collect();
        let spans: Vec<Span> = chosen
            .iter()
            .map(|(words, ..)| *words)
            .chain(functions.iter().filter_map(|each| returned(each)))
            .collect();
        let is_retyped = |node: Node| {
            is_among(&members, node)
                || matches!(node.kind(), Kind::Call(name) if functions.iter().any(|each| each.name == *name))
        };
        if let (2..=12, Some(first)) = (spans.len(), chosen.first()) {
            let wording = format!("Replace `{old}` with `{new}` in every declaration");
            out.push(change(&spans, &is_retyped, new, first.0, 4.2).worded(HintKind::Replace, wording));
        }
    }
}

/// The return type in each declaration of a function that is not its definition.
fn prototypes(program: &Program, function: &Function) -> Vec<Span> {
    let Some(words) = type_words(program, function.span, function.name_span) else { return Vec::new() };
    let heading = program.text(words.through(function.name_span));
    let occurrences = program.files.iter().enumerate().flat_map(|(file, source)| {
        let declared = source
            .text
            .match_indices(heading)
            .filter(|(start, _)| source.text[start + heading.len()..].trim_start().starts_with('('));
        declared.map(move |(start, _)| Span { file, start, end: start + words.end - words.start })
    });
    occurrences.filter(|&span| span != words).collect()
}

fn initialize(program: &Program, index: usize, cost: f32, out: &mut Vec<Change>) -> Option<()> {
    let variable = &program.variables[index];
    let declarator = program.node(variable.declared.filter(|_| variable.first_write.is_some())?);
    let declaration = declarator.parent().filter(|parent| crate::patch::layout::is_in_block(*parent))?;
    let body = program.node(declarator.function()?.body);
    let first_use = body.walk().find(|node| *node.kind() == Kind::Variable(index))?;
    let is_set_first = first_use.is_written()
        && first_use
            .parent()
            .is_some_and(|parent| matches!(parent.kind(), Kind::Assignment("=") | Kind::Prefix("&")));
    let cost = cost + if is_set_first { 3.0 } else { 0.8 };
    let name = &variable.name;
    let values: &[(&str, f32)] = match &variable.ty {
        Type::Number(_) => &[("0", 0.0), ("1", 0.8), ("-1", 2.0)],
        Type::Pointer(_) => &[("0", 0.4)],
        Type::Array(_, Some(_)) | Type::Record(_) => &[("{0}", 1.2)],
        _ => &[],
    };
    for (value, extra) in values {
        let effect = if value.starts_with('{') {
            format!("__builtin_memset(&{name}, 0, sizeof {name});")
        } else {
            format!("{name} = {value};")
        };
        let change =
            Change::respell(declarator, declarator.span().at_end(), format!(" = {value}"), cost + extra)
                .standing_in(vec![Edit::new(declaration.span().at_end(), effect)])
                .worded(HintKind::Insert, format!("Initialize `{name}` to `{value}`"));
        out.push(change);
    }
    Some(())
}

fn resize(
    program: &Program,
    mentions: &Mentions,
    variable: &Variable,
    cost: f32,
    out: &mut Vec<Change>,
) -> Option<()> {
    let declarator = program.node(variable.declared?);
    let lengths = std::iter::successors(Some(&variable.ty), |ty| ty.element())
        .filter_map(|ty| if let Type::Array(_, length) = ty { *length } else { None });
    let element_bytes = if variable.ty.innermost().is_character() { 1 } else { 8 };
    let room = (STACK_BYTES * if variable.is_automatic { 2 } else { 40 })
        / lengths.fold(element_bytes, u64::saturating_mul).max(1);
    let file = declarator.file();
    let before_value = declarator.tokens().split(|token| file.spelling(token) == "=").next()?;
    for window in before_value
        .windows(3)
        .filter(|window| file.spelling(&window[0]) == "[" && file.spelling(&window[2]) == "]")
    {
        let (span, spelling) = (declarator.span().of_token(&window[1]), file.spelling(&window[1]));
        let named = program.constant_named(spelling);
        let length = Number::parse(spelling).or(named.map(|constant| constant.value));
        if length.is_none() || named.is_some() {
            out.push(Change::respell(declarator, span, format!("{spelling} + 1"), cost + 2.8));
        }
        let Some(Number::Integer(length)) = length else { continue };
        // A length that just fits the given tests fails on the next ones, so the generous one comes first.
        for (factor, extra) in
            [(10, 2.6), (1000, 3.0), (100, 3.2), (2, 3.4)].into_iter().filter(|(factor, _)| *factor <= room)
        {
            let new = length.saturating_mul(factor as i64).to_string();
            out.extend(
                named.and_then(|constant| revalued(program, mentions, constant, &new, cost + extra + 0.4)),
            );
            if named.is_none() {
                out.extend(everywhere(declarator, spelling, &new, cost + extra - 0.1));
                out.push(Change::respell(declarator, span, new, cost + extra));
            }
        }
    }
    Some(())
}

/// Arrays of one length usually hold the same items, and overflow together.
fn everywhere(declarator: Node, old: &str, new: &str, cost: f32) -> Option<Change> {
    let (program, file) = (declarator.program, declarator.file());
    let arrays = program.variables.iter().filter_map(|each| each.declared).map(|node| program.node(node));
    let in_file = arrays.filter(|each| {
        each.span().file == declarator.span().file
            && each.child(0).is_none_or(|value| *value.kind() == Kind::InitializerList)
    });
    let lengths = in_file
        .flat_map(|each| each.tokens().windows(2))
        .filter(|pair| file.spelling(&pair[0]) == "[" && file.spelling(&pair[1]) == old);
    let edits: Vec<Edit> = lengths.map(|pair| Edit::new(declarator.span().of_token(&pair[1]), new)).collect();
    let wording = format!("Replace the length `{old}` with `{new}` in every array that has it");
    (edits.len() > 1).then(|| Change::new(edits, declarator.span(), cost).worded(HintKind::Replace, wording))
}
