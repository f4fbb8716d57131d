//! The wrong operator or number in code that has no syntax tree: a grammar's actions, or what clang rejects.

use super::operators;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::OffByOne;
use crate::patch::cost::Features;
use crate::patch::propose::facts::Facts;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Span, TokenKind};

/// How many of the most suspicious lines are looked at. Each candidate takes a build of its own.
const LINES: usize = 40;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let program = facts.program;
    for ((index, number), place) in facts.suspicious_lines().into_iter().take(LINES) {
        let file = &program.files[index];
        let line = Span {
            file: index,
            start: file.line_start(number),
            end: file.line_start(number + 1),
        };
        let tokens = program.tokens(line);
        let is_parsed = program
            .functions
            .iter()
            .any(|function| function.span.overlaps(line));
        let Some((first, last)) = tokens.first().zip(tokens.last()).filter(|_| !is_parsed) else {
            continue;
        };
        let focus = line.of_token(first).through(line.of_token(last));
        for pair in tokens.windows(2) {
            let (before, token) = (file.spelling(&pair[0]), file.spelling(&pair[1]));
            let follows_operand =
                !matches!(pair[0].kind, TokenKind::Punctuation) || [")", "]"].contains(&before);
            let mut others: Vec<(String, Features)> = Vec::new();
            if let Some(value) = token.parse::<u32>().ok().filter(|_| before != "$") {
                let neighbours = [value.checked_add(1), value.checked_sub(1)]
                    .into_iter()
                    .flatten();
                others.extend(neighbours.map(|other| (other.to_string(), OffByOne.into())));
            } else if follows_operand {
                others.extend(
                    operators::alternatives(token)
                        .into_iter()
                        .map(|(other, feature)| (other.to_owned(), feature.into())),
                );
            }
            let respelled = |(text, features): (String, Features)| {
                Candidate::new(
                    vec![Edit::new(line.of_token(&pair[1]), text)],
                    focus,
                    features + &place,
                )
            };
            out.extend(others.into_iter().map(respelled));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn code_without_a_tree_gets_other_operators_and_numbers() {
        let source = "#if 0\nsum: term { $$ = $1 + 7; }\n#endif\nint f(int a) { return a * 2; }\n";
        check("token", source, &[("$1 + 7", "$1 - 7"), ("+ 7", "+ 8")])
            .lacks(&[("$1", "$2"), ("a * 2", "a / 2")]);
    }
}
