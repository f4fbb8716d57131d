//! A wrong `#define` body or enumerator. It is as suspicious as the most suspicious line that uses it.

use super::{constants, operators};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::mentions::{Mentions, users};
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Constant, Define, Kind, Node, Number, Program, Span, Token, TokenKind};

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let program = facts.program;
    let mentions = &facts.mentions;
    for define in &program.defines {
        let Some(place) = facts.place_of_name(&define.name) else {
            continue;
        };
        // Case labels must differ.
        let is_label = |&span: &Span| {
            program
                .node_around(span)
                .and_then(Node::parent)
                .is_some_and(|parent| *parent.kind() == Kind::Label)
        };
        let is_taken = |edits: &[Edit]| {
            let value = edits.first().and_then(|edit| Number::parse(&edit.text));
            mentions.of(&define.name).iter().any(is_label)
                && program
                    .constants
                    .iter()
                    .any(|other| Some(other.value) == value)
        };
        for (edits, features) in body_edits(program, define)
            .into_iter()
            .filter(|(edits, _)| !is_taken(edits))
        {
            out.push(redefined(
                program,
                mentions,
                define,
                edits,
                features + &place,
            ));
        }
    }
    for constant in program
        .constants
        .iter()
        .filter(|constant| program.define_named(&constant.name).is_none())
    {
        let (Some(span), Some(place)) = (constant.value_span, facts.place_of_name(&constant.name))
        else {
            continue;
        };
        // Enumerators are often case labels, which must differ.
        let is_taken = |text: &str| {
            program.constants.iter().any(|other| {
                other.family == constant.family && Some(other.value) == Number::parse(text)
            })
        };
        for (text, features) in constants::alternatives(constant.value, program.text(span))
            .into_iter()
            .filter(|(text, _)| !is_taken(text))
        {
            out.extend(revalued(
                program,
                mentions,
                constant,
                &text,
                features + &place,
            ));
        }
    }
}

fn body_edits(program: &Program, define: &Define) -> Vec<(Vec<Edit>, Features)> {
    let file = &program.files[define.span.file];
    let mut found = Vec::new();
    let enclose = |span: Span| {
        vec![
            Edit::new(span.at_start(), "("),
            Edit::new(span.at_end(), ")"),
        ]
    };
    let parameters = define.parameters.as_deref().unwrap_or_default();
    let mut bare_parameters = Vec::new();
    let divides = define
        .body_span()
        .map(|body| program.text(body))
        .is_some_and(|body| body.contains('/') && !body.contains('['));
    for (position, token) in define.body.iter().enumerate() {
        let (spelling, span) = (file.spelling(token), define.span.of_token(token));
        let mut options: Vec<(String, Features)> = Vec::new();
        if let Some(value) = Number::parse(spelling) {
            options = constants::alternatives(value, spelling);
            let is_bare = spelling.parse::<u64>().is_ok();
            options.extend(
                [
                    ("UL", Retype + Widens),
                    ("LL", Retype + Widens + OtherSignedness),
                    (".0", Retype + ToFloat),
                ]
                .into_iter()
                .filter(|(suffix, _)| is_bare && (*suffix != ".0" || divides))
                .map(|(suffix, features)| (format!("{spelling}{suffix}"), features)),
            );
        } else if parameters.iter().any(|each| each == spelling) {
            options.extend(
                parameters
                    .iter()
                    .filter(|other| *other != spelling)
                    .map(|other| (other.clone(), OtherVariable + InMacro)),
            );
            let is_enclosed = position > 0
                && file.spelling(&define.body[position - 1]) == "("
                && define
                    .body
                    .get(position + 1)
                    .is_some_and(|next| file.spelling(next) == ")");
            bare_parameters.extend(enclose(span).into_iter().filter(|_| !is_enclosed));
        } else if position > 0 {
            options.extend(
                operators::alternatives(spelling)
                    .into_iter()
                    .map(|(other, features)| (other.to_owned(), features.into())),
            );
            // A spurious last term, as in `(SIZE + 1)`.
            let operand = define
                .body
                .get(position + 1)
                .filter(|next| ["+", "-"].contains(&spelling) && next.kind == TokenKind::Number);
            let dropped = |next: &Token| Span {
                start: define.body[position - 1].end,
                end: next.end,
                ..span
            };
            found.extend(operand.map(|next| (vec![Edit::new(dropped(next), "")], DropTerm.into())));
        }
        found.extend(
            options
                .into_iter()
                .map(|(text, features)| (vec![Edit::new(span, text)], features)),
        );
    }
    let is_whole = |body: &[Token]| {
        body.len() == 1
            || (file.spelling(&body[0]) == "(" && file.closing(body) == Some(body.len() - 1))
    };
    if let Some(body) = define
        .body_span()
        .filter(|&body| !is_whole(&define.body) && !program.text(body).contains([';', '{']))
    {
        found.push((enclose(body), Pitfall.into()));
        found.push((
            [enclose(body), bare_parameters.clone()].concat(),
            Pitfall + InMacro.times(2.0),
        ));
    }
    if !bare_parameters.is_empty() {
        found.push((bare_parameters, Pitfall + InMacro));
    }
    found
}

/// A change to a macro. Unless other macros use it, the shared build expands the new body at each use.
fn redefined(
    program: &Program,
    mentions: &Mentions,
    define: &Define,
    edits: Vec<Edit>,
    features: Features,
) -> Candidate {
    let candidate = Candidate::new(edits, define.span, features);
    let body = rewrite::apply(
        program,
        define.body_span().unwrap_or(define.span),
        &candidate.edits,
    );
    let expansions = mentions
        .of(&define.name)
        .iter()
        .map(|&name| expand(program, define, &body, name));
    let is_direct = users(program, &define.name).next().is_none() && !body.contains('#');
    Candidate {
        schema_edits: expansions.collect::<Option<_>>().filter(|_| is_direct),
        ..candidate
    }
}

/// Replaces one use of a macro with `body`, with the arguments filled in.
fn expand(program: &Program, define: &Define, body: &str, name: Span) -> Option<Edit> {
    let Some(parameters) = &define.parameters else {
        return Some(Edit::new(name, format!(" {body} ")));
    };
    let file = &program.files[name.file];
    let list = file.tokens_from(name.end);
    let list = &list[..=file.closing(list)?];
    let (mut arguments, mut depth, mut start) = (Vec::new(), 0, list[0].end);
    for token in list {
        let spelling = file.spelling(token);
        depth += i32::from(spelling == "(") - i32::from(spelling == ")");
        if depth == 0 || (depth == 1 && spelling == ",") {
            arguments.push(file.text.get(start..token.start)?);
            start = token.end;
        }
    }
    let substitute = |token: &Token| {
        let word = &body[token.start..token.end];
        parameters
            .iter()
            .zip(&arguments)
            .find(|(parameter, _)| *parameter == word)
            .map_or(word, |(_, argument)| argument)
    };
    let words: Vec<&str> = crate::syntax::tokenize(body)
        .code
        .iter()
        .map(substitute)
        .collect();
    let is_nested = arguments
        .iter()
        .any(|argument| argument.contains(&define.name));
    (arguments.len() == parameters.len() && !is_nested)
        .then(|| Edit::new(Span { end: start, ..name }, words.join(" ")))
}

/// A change to the value of a named constant, at its definition.
pub fn revalued(
    program: &Program,
    mentions: &Mentions,
    constant: &Constant,
    text: &str,
    features: Features,
) -> Option<Candidate> {
    let span = constant.value_span?;
    let edits = vec![Edit::new(span, text)];
    if let Some(define) = program.define_named(&constant.name) {
        return Some(redefined(program, mentions, define, edits, features));
    }
    let uses = mentions
        .of(&constant.name)
        .iter()
        .filter(|&&each| each != constant.name_span);
    let schema_edits = uses
        .map(|&each| Edit::new(each, format!("({text})")))
        .collect();
    Some(
        Candidate::new(edits, constant.name_span.through(span), features)
            .with_schema_edits(schema_edits),
    )
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn only_definitions_that_a_failing_test_uses_are_changed() {
        let source = "
            #define LIMIT 17
            #define IDLE 33
            #define SQUARE(x) x * x
            enum { LOW = 4, HIGH = 5 };
            int f(int a) { return SQUARE(a + LIMIT) + LOW; }";
        check(
            "definition",
            source,
            &[
                ("17", "18"),
                ("x * x", "((x) * (x))"),
                ("x * x", "x + x"),
                ("= 4", "= 3"),
            ],
        )
        .lacks(&[("33", "34"), ("= 4", "= 5")]);
    }
}
