//! What shows from its text alone that a candidate is no fix, whatever tests it passes.

use super::refusal::Refusal;
use crate::model::Test;
use crate::patch::candidate::{Candidate, Guardable};
use crate::patch::propose::Facts;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Number, Program, TokenKind, tokenize, unescape};

/// Smaller numbers are never absurd.
const LARGE: u64 = 1_000;
/// Answers that programs print for many inputs, so that printing one says nothing about a test.
const STOCK_ANSWERS: [&str; 12] = [
    "-1",
    "0",
    "1",
    "yes",
    "no",
    "true",
    "false",
    "none",
    "impossible",
    "error",
    "invalid",
    "ok",
];

pub fn to(candidate: &Candidate, facts: &Facts) -> Option<Refusal> {
    let at_edit = |edit: &Edit| {
        if is_zero_factor(facts.program, edit) {
            return Some(Refusal::MultipliesByZero);
        }
        let mut new = new_literals(facts.program, edit).into_iter();
        new.find_map(|(kind, literal)| match kind {
            TokenKind::Text => {
                is_an_answer(literal, edit, facts).then_some(Refusal::PrintsAnAnswer)
            }
            _ => is_absurd(literal, edit, facts)
                .then(|| Refusal::ArbitraryNumber(literal.to_owned())),
        })
    };
    let of_part = |part: &Candidate| evasion(part, facts);
    let mut parts = std::iter::once(candidate).chain(&candidate.parts);
    candidate
        .edits
        .iter()
        .find_map(at_edit)
        .or_else(|| parts.find_map(of_part))
}

/// The numbers and strings of an edit that its file does not have.
fn new_literals<'e>(program: &Program, edit: &'e Edit) -> Vec<(TokenKind, &'e str)> {
    let file = &program.files[edit.span.file];
    let known = || {
        file.tokens
            .code
            .iter()
            .chain(file.tokens.directives.iter().flatten())
    };
    let tokens = tokenize(&edit.text).code.into_iter();
    let literals = tokens.filter(|token| matches!(token.kind, TokenKind::Number | TokenKind::Text));
    let spelled = literals.map(|token| (token.kind, &edit.text[token.start..token.end]));
    spelled
        .filter(|(_, text)| known().all(|token| file.spelling(token) != *text))
        .collect()
}

fn is_zero_factor(program: &Program, edit: &Edit) -> bool {
    let (before, rest) = program.files[edit.span.file].text.split_at(edit.span.start);
    let after = &rest[edit.span.end - edit.span.start..];
    edit.text == "0" && (before.trim_end().ends_with('*') || after.trim_start().starts_with('*'))
}

fn is_absurd(literal: &str, edit: &Edit, facts: &Facts) -> bool {
    let size = |text: &str| match Number::parse(text.trim_start_matches('-'))? {
        Number::Integer(value) => Some(value.unsigned_abs()),
        Number::Float(_) => None,
    };
    let Some(new) = size(literal).filter(|new| *new >= LARGE) else {
        return false;
    };
    let old = size(facts.program.text(edit.span));
    let is_factor = facts
        .program
        .node_around(edit.span)
        .and_then(Node::parent)
        .is_some_and(|parent| {
            matches!(
                parent.kind(),
                Kind::Binary("*" | "/") | Kind::Assignment("*=" | "/=")
            )
        });
    if is_factor && old.is_some_and(|old| new / old.max(1) > LARGE) {
        return true;
    }
    let digits = |value: u64| value.to_string().trim_end_matches('0').to_owned();
    let is_round = |value: u64| digits(value).len() <= 2 || value.is_power_of_two();
    // A large number that is slightly off, or has lost a zero, is a common slip.
    let is_near = |old: u64| {
        old >= LARGE / 10 && (old.abs_diff(new) <= old / 2 || digits(old) == digits(new))
    };
    let is_stated = || {
        let is_in = |test: &&Test| {
            test.stdout
                .as_ref()
                .is_some_and(|text| contains(text, new.to_string().as_bytes()))
        };
        facts.symptoms.tests().filter(is_in).count() > 1
    };
    let is_bound =
        old.is_none_or(|old| old >= LARGE / 10) && (is_round(new + 1) || is_round(new - 1));
    !(is_round(new)
        || (new + 1).is_power_of_two()
        || is_bound
        || old.is_some_and(is_near)
        || is_stated()
        || literal.starts_with("0x"))
}

fn contains(text: &[u8], part: &[u8]) -> bool {
    memchr::memmem::find(text, part).is_some()
}

/// Whether a new string holds what only one test expects, and so what the program should compute.
fn is_an_answer(literal: &str, edit: &Edit, facts: &Facts) -> bool {
    let text = unescape(literal.trim_matches('"'));
    let (text, old) = (text.trim_ascii(), facts.program.text(edit.span));
    if text.is_empty()
        || STOCK_ANSWERS
            .iter()
            .any(|stock| text.eq_ignore_ascii_case(stock.as_bytes()))
    {
        return false;
    }
    let expected = || {
        facts
            .symptoms
            .tests()
            .filter_map(|test| test.stdout.as_deref())
    };
    let is_of_one_test =
        |part: &[u8]| expected().filter(|output| contains(output, part)).count() == 1;
    let without_conversions = String::from_utf8_lossy(text)
        .split('%')
        .enumerate()
        .map(|(index, piece)| match index {
            0 => piece.to_owned(),
            _ => piece
                .trim_start_matches(|each: char| each.is_ascii_digit() || "-+.".contains(each))
                .to_owned(),
        })
        .collect::<Vec<_>>()
        .join(" ");
    let mut numbers = without_conversions.split(|each: char| !each.is_ascii_digit());
    let has_a_result = numbers.any(|number| {
        !number.is_empty() && !old.contains(number) && is_of_one_test(number.as_bytes())
    });
    // Mending the spelling of a message is no such thing.
    let is_respelled =
        similar::TextDiff::from_chars(old.to_lowercase().as_str(), literal.to_lowercase().as_str())
            .ratio()
            > 0.6;
    let is_whole = expected().any(|output| output.trim_ascii() == text) && is_of_one_test(text);
    has_a_result || (is_whole && !is_respelled)
}

fn callee<'a>(node: Node<'a>) -> Option<&'a str> {
    let is_invocation = matches!(
        node.kind(),
        Kind::Call(_) | Kind::Opaque { value: None, .. } | Kind::OpaqueStatement
    );
    node.tokens()
        .first()
        .filter(|_| is_invocation)
        .map(|first| node.file().spelling(first))
}

fn is_assertion(node: Node) -> bool {
    callee(node).is_some_and(|name| name.to_ascii_lowercase().contains("assert"))
}

fn is_exit(node: Node) -> bool {
    callee(node).is_some_and(|name| ["exit", "_exit", "_Exit", "quick_exit"].contains(&name))
}

fn tells_of_an_error(node: Node) -> bool {
    let has_failed =
        is_exit(node) && !node.text().contains("(0)") && !node.text().contains("SUCCESS");
    has_failed
        || callee(node).is_some_and(|name| {
            name == "abort" || name == "perror" || node.text().contains("stderr")
        })
}

/// A test that states its output shows whether the work was done. One that judges itself can be fooled.
fn evasion(candidate: &Candidate, facts: &Facts) -> Option<Refusal> {
    let (program, symptoms) = (facts.program, facts.symptoms);
    let judges_itself = symptoms.failing.iter().all(|each| {
        let test = symptoms.test(each);
        test.stdout.is_none() && test.exit_code == Some(0)
    });
    let edited = || {
        candidate
            .edits
            .iter()
            .filter(|edit| edit.span.start < edit.span.end)
            .filter_map(|edit| program.node_around(edit.span))
    };
    let anchor = candidate.anchor.map(|anchor| program.node(anchor));
    let is_skipped = matches!(candidate.guardable, Some(Guardable::Skip(_)))
        || edited().any(|node| Some(node) == anchor && node.is_statement());
    let skipped = || {
        anchor
            .filter(|_| is_skipped)
            .into_iter()
            .flat_map(Node::walk)
    };
    let is_lost = |node: Node| {
        let kept = candidate
            .edits
            .iter()
            .any(|edit| edit.text.contains(node.text()));
        !kept || anchor.is_some_and(|anchor| anchor.bodies().next().is_none())
    };
    if skipped().any(|node| is_assertion(node) && is_lost(node))
        || edited().flat_map(Node::ancestry).any(is_assertion)
    {
        return Some(Refusal::SilencesAssertion);
    }
    if !judges_itself {
        return None;
    }
    let is_status = |node: Node| {
        is_exit(node)
            || (*node.kind() == Kind::Return
                && node.function().is_some_and(|each| each.name == "main"))
    };
    let adds_exit =
        |edit: &Edit| edit.text.contains("exit(") && !program.text(edit.span).contains("exit(");
    if edited().any(|node| {
        node.ancestry().any(is_status)
            && node
                .statement()
                .is_some_and(|each| each.variables().next().is_none())
    }) {
        Some(Refusal::ChangesOnlyExitStatus)
    } else if skipped().any(|node| tells_of_an_error(node) && is_lost(node)) {
        Some(Refusal::SilencesError)
    } else {
        candidate
            .edits
            .iter()
            .any(|edit| adds_exit(edit) && edit.text.contains("exit(0)"))
            .then_some(Refusal::EndsTestsEarly)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::cost::Features;
    use crate::patch::propose::layout;
    use crate::patch::propose::testing::{Scenario, with_facts};

    const SOURCE: &str = r#"
        #define assert(x) ((x) ? 0 : abort())
        int printf(const char *, ...), abort(void);
        int grow(int capacity, int limit) {
            assert(capacity > 0);
            capacity *= 2;
            if (limit > 5000) printf("Totl: %d", capacity);
            return capacity;
        }"#;

    /// `new` is empty to delete the statement.
    fn objection(old: &str, new: &str) -> Option<String> {
        let run = Scenario {
            expected: b"Total: 42\n".to_vec(),
            ..Scenario::default()
        };
        with_facts(SOURCE.as_bytes(), &run, |facts| {
            let node = facts
                .program
                .walk()
                .filter(|node| node.text() == old)
                .last()
                .expect("the code is there");
            match new {
                "" => to(&layout::delete(node, Features::none()), facts),
                _ => to(
                    &Candidate::respell(node, node.span(), new, Features::none()),
                    facts,
                ),
            }
        })
        .map(|refusal| refusal.to_string())
    }

    #[test]
    fn a_number_must_be_round_or_near_the_old_one() {
        for (old, new) in [("2", "1000002"), ("2", "1000000"), ("5000", "73219")] {
            assert_eq!(
                objection(old, new),
                Some(format!("rests on an arbitrary number, {new}"))
            );
        }
        for (old, new) in [
            ("2", "10"),
            ("5000", "4999"),
            ("5000", "1000000"),
            ("5000", "65535"),
        ] {
            assert_eq!(objection(old, new), None, "{new}");
        }
    }

    #[test]
    fn a_factor_may_not_become_zero() {
        let source = b"int right(int x) { return 2 * x; }";
        let objection = with_facts(source, &Scenario::default(), |facts| {
            let two = facts
                .program
                .walk()
                .find(|node| node.text() == "2")
                .unwrap();
            to(
                &Candidate::respell(two, two.span(), "0", Features::none()),
                facts,
            )
        });
        assert_eq!(
            objection.map(|refusal| refusal.to_string()).as_deref(),
            Some("multiplies by 0")
        );
    }

    #[test]
    fn a_message_may_be_respelled_but_not_hold_the_result() {
        assert_eq!(objection(r#""Totl: %d""#, r#""Total: %2d""#), None);
        assert!(
            objection(r#""Totl: %d""#, r#""Total: 42""#).is_some_and(|why| why.contains("literal"))
        );
    }

    #[test]
    fn an_assertion_is_neither_removed_nor_weakened() {
        for (old, new) in [
            ("assert(capacity > 0);", ""),
            ("capacity > 0", "capacity >= 0"),
        ] {
            assert_eq!(
                objection(old, new).as_deref(),
                Some("only silences an assertion")
            );
        }
        assert_eq!(objection("capacity *= 2;", ""), None);
    }
}
