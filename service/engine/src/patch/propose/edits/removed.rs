//! What a pull request has removed: a statement, a clause, or the operand that stood there before.

use minthint_report::Removal;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::layout;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node, Scope, Span, Token, TokenKind, one_line, tokenize};

/// Larger removals are rewrites, with little to take back.
const MOST_BYTES: usize = 3_000;
const MOST_TOKENS: usize = 60;
/// How many lines from its old place a statement is tried.
const REACH: u32 = 3;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    for (file, removal) in facts
        .clues
        .removals
        .iter()
        .filter(|(_, each)| each.old.len() <= MOST_BYTES)
    {
        let lines =
            removal.lines.start.saturating_sub(REACH)..removal.lines.end.saturating_add(REACH);
        let is_near =
            |statement: &&Node| statement.span().file == *file && lines.contains(&statement.line());
        let near: Vec<Node> = facts.statements.iter().filter(is_near).copied().collect();
        if !near.is_empty() {
            statements(facts, removal, &near, out);
            tokens(facts, *file, removal, out);
        }
    }
}

/// Whether every name in the code means something in the scope.
fn is_in_scope(code: &str, scope: &Scope, facts: &Facts) -> bool {
    let all = tokenize(code).code;
    let spelling = |token: &Token| &code[token.start..token.end];
    all.iter()
        .enumerate()
        .filter(|(_, token)| token.kind == TokenKind::Word)
        .all(|(index, token)| {
            let (name, is_field) = (
                spelling(token),
                index > 0 && matches!(spelling(&all[index - 1]), "." | "->"),
            );
            let is_local = || {
                facts
                    .program
                    .variables
                    .iter()
                    .any(|each| each.name == name && each.extent.is_some())
            };
            let is_known =
                !facts.mentions.of(name).is_empty() || facts.program.define_named(name).is_some();
            is_known
                && (is_field || !is_local() || scope.named().any(|(_, each)| each.name == name))
        })
}

/// The whole statements in some lines, those within others too.
fn whole_statements(text: &str) -> Vec<&str> {
    let all = tokenize(text).code;
    let spelling = |index: usize| {
        all.get(index)
            .map_or("", |token| &text[token.start..token.end])
    };
    let is_start = |index: &usize| {
        (*index == 0 || matches!(spelling(index - 1), ";" | "{" | "}" | ":"))
            && !matches!(spelling(*index), "else" | "case" | "default" | "}" | "{")
    };
    let statement = |start: usize| {
        let mut depth = 0;
        let end = (start..all.len().min(start + MOST_TOKENS)).find(|index| {
            depth += i32::from(matches!(spelling(*index), "(" | "{"))
                - i32::from(matches!(spelling(*index), ")" | "}"));
            depth < 0
                || (depth == 0
                    && matches!(spelling(*index), ";" | "}")
                    && spelling(index + 1) != "else")
        })?;
        let is_declaration = all[start].kind == TokenKind::Word
            && all.get(start + 1)?.kind == TokenKind::Word
            && !matches!(spelling(start), "return" | "goto");
        (depth == 0 && !is_declaration).then(|| &text[all[start].start..all[end].end])
    };
    (0..all.len())
        .filter(is_start)
        .filter_map(statement)
        .collect()
}

fn statements(facts: &Facts, removal: &Removal, near: &[Node], out: &mut Vec<Candidate>) {
    for code in whole_statements(&removal.old).into_iter().map(one_line) {
        if near.iter().any(|each| one_line(each.text()) == code) {
            continue;
        }
        for &statement in near.iter().filter(|each| layout::is_in_block(**each)) {
            let (first, last) = facts.program.lines(statement.span());
            for (side, gap, place) in [
                (Side::Before, first, statement.span().at_start()),
                (Side::After, last + 1, statement.span().at_end()),
            ] {
                let distance = removal
                    .lines
                    .start
                    .saturating_sub(gap)
                    .max(gap.saturating_sub(removal.lines.end));
                let can_stand = !(side == Side::After && statement.is_jump())
                    && *statement.kind() != Kind::Label;
                if can_stand
                    && Scope::at_place(statement, place)
                        .is_some_and(|scope| is_in_scope(&code, &scope, facts))
                {
                    let features = facts.place(statement)
                        + RemovedStatement
                        + Distance.at_rank(distance as usize)
                        + ReplacedByChange.when(!removal.lines.is_empty());
                    out.push(layout::insert(statement, side, &code, features));
                }
            }
        }
    }
}

/// Proposes to undo the change, one stretch of tokens at a time.
fn tokens(facts: &Facts, index: usize, removal: &Removal, out: &mut Vec<Candidate>) {
    let (program, file) = (facts.program, &facts.program.files[index]);
    let added = Span {
        file: index,
        start: file.line_start(removal.lines.start.max(1)),
        end: file.line_start(removal.lines.end.max(1)),
    };
    let (old, new) = (tokenize(&removal.old).code, program.tokens(added));
    let old_words: Vec<&str> = old
        .iter()
        .map(|token| &removal.old[token.start..token.end])
        .collect();
    let new_words: Vec<&str> = new
        .iter()
        .take(MOST_BYTES)
        .map(|token| file.spelling(token))
        .collect();
    for operation in capture_diff_slices(Algorithm::Myers, &old_words, &new_words)
        .iter()
        .filter(|each| each.tag() != DiffTag::Equal)
    {
        let (from, to) = (operation.old_range(), operation.new_range());
        let take_back = || {
            let text = old[from.clone()]
                .first()
                .zip(old[from.clone()].last())
                .map_or("", |(first, last)| &removal.old[first.start..last.end]);
            let edit = match new[to.clone()].first().zip(new[to.clone()].last()) {
                Some((first, last)) => {
                    Edit::new(added.of_token(first).through(added.of_token(last)), text)
                }
                None => Edit::new(
                    added.of_token(new.get(to.start.checked_sub(1)?)?).at_end(),
                    format!(" {text}"),
                ),
            };
            let around = Span {
                start: edit.span.start.saturating_sub(usize::from(to.is_empty())),
                ..edit.span
            };
            let node = program
                .node_around(around)?
                .ancestry()
                .find(|outer| outer.is_statement() || outer.is_condition())?;
            let result = rewrite::apply(program, node.span(), [&edit]);
            let is_small = from.len() + to.len() <= MOST_TOKENS / 3
                && !text.contains([';', '#'])
                && !program.text(edit.span).contains(';');
            let fits = is_small
                && facts.is_suspicious(node)
                && reads_as_code(&result)
                && is_in_scope(text, &Scope::at(node)?, facts);
            let features = facts.place(node)
                + RemovedTokens
                + DroppedTokens.times((from.len() + to.len()) as f32)
                + ReplacedByChange.when(from.is_empty());
            fits.then(|| Candidate::within(node, vec![edit], features))
        };
        out.extend(take_back());
    }
}

/// Whether operands and operators alternate, as in valid code. Half an expression would break the shared build.
fn reads_as_code(code: &str) -> bool {
    let all = tokenize(code).code;
    all.windows(2).all(|pair| {
        let (one, other) = (
            &code[pair[0].start..pair[0].end],
            &code[pair[1].start..pair[1].end],
        );
        let is_operator = pair[0].kind == TokenKind::Punctuation
            && !matches!(one, ")" | "]" | "}" | "++" | "--" | "*" | ";");
        let needs_operand = pair[1].kind == TokenKind::Punctuation
            && !matches!(other, "(" | "{" | "!" | "~" | "-" | "*" | "&" | "++" | "--");
        let is_value =
            |token: &Token| matches!(token.kind, TokenKind::Number | TokenKind::Character);
        let is_run_on =
            (is_value(&pair[0]) || one == "]") && pair[1].kind != TokenKind::Punctuation;
        !is_run_on
            && (!is_operator
                || !needs_operand
                || matches!((one, other), ("(", ")" | ";") | ("{", "}")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::propose::Clues;
    use crate::patch::propose::testing::check_with_clues;

    #[test]
    fn a_statement_a_clause_and_an_operand_are_taken_back_one_at_a_time() {
        let source = "int f(int *a, int used, int size) {\n  if (used < 8)\n    a[used] = size;\n  return used && a;\n}";
        let removal = |old: &str, lines| {
            (
                0,
                Removal {
                    old: old.to_owned(),
                    lines,
                },
            )
        };
        let removals = vec![
            removal("if (a && used < size)\n", 2..3),
            removal("used++;\ngone--;\n", 4..4),
        ];
        check_with_clues(
            Clues {
                removals,
                ..Clues::default()
            },
            "removed",
            source,
            &[
                ("(used < 8", "(a && used < 8"),
                ("< 8", "< size"),
                ("return", "used++; return"),
            ],
        )
        .lacks(&[("return", "gone--; return")]);
    }
}
