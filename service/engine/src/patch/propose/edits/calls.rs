//! The wrong callee, and arguments in the wrong order or the wrong form.

use super::operators::swap;
use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::format::FormatCall;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Function, Kind, Node, Type};

/// Library functions and macros that take the same arguments and are mistaken for each other.
const FAMILIES: [&[&str]; 17] = [
    &["round", "floor", "ceil", "trunc"],
    &["roundf", "floorf", "ceilf", "truncf"],
    &["abs", "fabs", "labs", "llabs"],
    &["fmin", "fmax"],
    &["sin", "cos", "tan"],
    &["log", "log10", "log2", "exp"],
    &["sqrt", "cbrt"],
    &["toupper", "tolower"],
    &[
        "isalpha", "isalnum", "isdigit", "isxdigit", "isspace", "isupper", "islower", "ispunct",
        "isblank",
    ],
    &["strcmp", "strcasecmp"],
    &["strncmp", "strncasecmp", "memcmp"],
    &["strcpy", "strcat"],
    &["memmove", "memcpy", "strncpy", "strncat"],
    &["strchr", "strrchr"],
    &["strspn", "strcspn"],
    &["atoi", "atol", "atof"],
    &["strtol", "strtoul"],
];

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let is_invocation = matches!(
        node.kind(),
        Kind::Call(_) | Kind::Opaque { value: None, .. } | Kind::OpaqueStatement
    );
    if *node.kind() == Kind::FunctionName {
        let others = alike_functions(node, vocabulary.scope.functions());
        let features = |name| OtherCallee + UnusedFunction.when(vocabulary.usage.is_unused(name));
        out.extend(others.map(|name| Candidate::respell(node, node.span(), name, features(name))));
    } else if let Some(first) = node.tokens().first().filter(|_| is_invocation) {
        let (name, span) = (node.file().spelling(first), node.span().of_token(first));
        let family = FAMILIES
            .iter()
            .filter(|family| family.contains(&name))
            .flat_map(|family| family.iter().copied());
        let others = family
            .chain(alike_macros(node, name))
            .filter(|other| *other != name);
        out.extend(others.map(|other| Candidate::respell(node, span, other, OtherCallee)));
        arguments(node, out);
    }
}

/// The other functions that have the signature of the one that `name` names.
pub fn alike_functions<'a>(
    name: Node<'a>,
    among: impl Iterator<Item = &'a Function>,
) -> impl Iterator<Item = &'a str> {
    let program = name.program;
    let old = program.function_named(name.text());
    let types = move |function: &'a Function| {
        function
            .parameters
            .iter()
            .map(move |&each| &program.variables[each].ty)
    };
    let is_alike = move |new: &&'a Function| {
        old.is_some_and(|old| {
            let is_unread = name.parent().is_some_and(Node::is_discarded);
            (new.name != old.name && new.name != "main")
                && (is_unread || new.returns.is_like(&old.returns))
                && new.parameters.len() == old.parameters.len()
                && types(new)
                    .zip(types(old))
                    .all(|(ours, theirs)| ours.is_like(theirs))
        })
    };
    among
        .filter(is_alike)
        .map(|function| function.name.as_str())
        .take(12)
}

fn alike_macros<'a>(invocation: Node<'a>, name: &str) -> impl Iterator<Item = &'a str> {
    let (program, place) = (invocation.program, invocation.span());
    // Macros have no types, so the names of their parameters stand in for them.
    let parameters = program
        .define_named(name)
        .and_then(|define| define.parameters.as_ref());
    let alike = program
        .defines
        .iter()
        .filter(move |other| parameters.is_some() && other.parameters.as_ref() == parameters);
    alike
        .filter(move |define| define.span.file != place.file || define.span.end < place.start)
        .map(|define| define.name.as_str())
        .take(6)
}

fn arguments(call: Node, out: &mut Vec<Candidate>) {
    let skipped = usize::from(matches!(call.kind(), Kind::Call(_)));
    let values: Vec<Node> = call
        .children()
        .skip(skipped)
        .filter(|each| each.is_expression())
        .take(8)
        .collect();
    let format = FormatCall::of(call);
    for (position, &one) in values.iter().enumerate() {
        for (distance, &other) in values[position + 1..].iter().enumerate() {
            let is_format = format
                .as_ref()
                .is_some_and(|format| format.literal == one || format.literal == other);
            if one.ty().is_like(other.ty()) && one.text() != other.text() && !is_format {
                // The more arguments there are, the less likely any one swap is.
                out.push(swap(
                    call,
                    one,
                    other,
                    SwapArguments
                        + ArgumentCount.times(values.len() as f32)
                        + Gap.times(distance as f32),
                ));
            }
        }
    }
    for (conversion, value) in format.iter().flat_map(|format| &format.arguments) {
        let reads = format.as_ref().is_some_and(|format| format.reads);
        match (value.kind(), value.child(0)) {
            _ if reads && value.is_place() && value.ty().is_number() => {
                out.push(Candidate::replace(
                    *value,
                    format!("&{}", value.text()),
                    precedence::PREFIX,
                    CompilerWarning,
                ));
            }
            (Kind::Prefix("&"), Some(place)) if !reads && conversion.letter() != 's' => {
                out.push(Candidate::replace(
                    *value,
                    place.text(),
                    place.precedence(),
                    CompilerWarning,
                ));
            }
            _ => {}
        }
    }
    if matches!(call.kind(), Kind::Call(name) if name == "malloc")
        && let [size] = values[..]
    {
        let text = format!("calloc(1, {})", size.text());
        out.push(Candidate::replace(
            call,
            text,
            precedence::POSTFIX,
            DefensiveInitializer,
        ));
    }
    for size in values
        .iter()
        .flat_map(|value| value.walk())
        .filter(|part| *part.kind() == Kind::SizeOf)
    {
        // `sizeof p` where `sizeof *p` was meant.
        if let Some(pointer) = size
            .child(0)
            .map(Node::without_parentheses)
            .filter(|each| matches!(each.ty(), Type::Pointer(_)))
        {
            out.push(Candidate::replace(
                pointer,
                format!("*{}", pointer.text_at(precedence::PREFIX)),
                precedence::PREFIX,
                SubtlePitfall,
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn the_callee_and_the_arguments_are_varied() {
        let source = r#"
            int scanf(const char *, ...);
            double floor(double);
            int least(int a, int b) { return a; }
            int most(int a, int b) { return b; }
            int twice(int a) { return 2 * a; }
            int f(int x, int y) {
                scanf("%d", x);
                return least(x, y) + floor(1.5);
            }"#;
        check(
            "call",
            source,
            &[
                ("least(x", "most(x"),
                ("(x, y)", "(y, x)"),
                ("floor(1", "ceil(1"),
                (", x)", ", &x)"),
            ],
        )
        .lacks(&[("least(x", "twice(x")]);
    }
}
