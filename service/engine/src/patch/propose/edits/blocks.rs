//! The wrong structure: stray semicolons, misplaced braces, a missing or spurious `else`, `if` for `while`.

use minthint_report::HintKind;

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature;
use crate::patch::cost::Feature::*;
use crate::patch::propose::layout::{self, braces, edge, name, regroup};
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Span};

pub fn propose(statement: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    if !statement.is_statement() {
        return;
    }
    keyword(statement, out);
    out.extend(run_at_least_once(statement));
    if let Some(body) = statement
        .bodies()
        .last()
        .filter(|_| !matches!(statement.kind(), Kind::Do | Kind::Switch))
    {
        take_in_followers(statement, body, out);
    }
    if *statement.kind() == Kind::If {
        add_else(statement, out);
        drop_else(statement, out);
        bind_else_to_outer(statement, out);
        drop_condition(statement, out);
    }
}

fn keyword(statement: Node, out: &mut Vec<Candidate>) {
    let others: &[(&str, &[Feature])] = match statement.kind() {
        Kind::If if statement.child(2).is_none() => &[("while", &[Restructure])],
        Kind::While
            if !statement
                .walk()
                .any(|node| matches!(node.kind(), Kind::Break | Kind::Continue)) =>
        {
            &[("if", &[Restructure, DropsControl])]
        }
        Kind::Break if statement.ancestry().any(Node::is_loop) => &[("continue", &[OtherJump])],
        Kind::Continue => &[("break", &[OtherJump])],
        _ => &[],
    };
    let Some(first) = statement.tokens().first() else {
        return;
    };
    for (other, features) in others {
        out.push(
            Candidate::respell(
                statement,
                statement.span().of_token(first),
                *other,
                *features,
            )
            .focused(edge(statement, Side::Before)),
        );
    }
    if statement.is_jump() {
        for exit in super::missing::exit_statements(statement) {
            out.push(Candidate::respell(
                statement,
                statement.span(),
                exit,
                OtherExit + DropsResult.when(statement.variables().next().is_some()),
            ));
        }
    }
}

/// Turns `while` into `do`. A loop over the digits of a number needs that, since 0 has one digit too.
fn run_at_least_once(statement: Node) -> Option<Candidate> {
    let (condition, body) = statement
        .operands()
        .filter(|(_, body)| *statement.kind() == Kind::While && *body.kind() == Kind::Block)?;
    let text = format!("do {} while ({});", body.text(), condition.text());
    let candidate = Candidate::respell(
        statement,
        statement.span(),
        text,
        Restructure + TestsAfterwards,
    );
    let wording = format!(
        "Make {} a `do` loop, so that its body runs at least once",
        name(statement)
    );
    Some(
        candidate
            .focused(edge(statement, Side::Before))
            .worded(HintKind::Replace, wording),
    )
}

/// The outermost statement that ends with `statement`, going out through bodies without braces until a block.
fn outermost(statement: Node) -> Option<Node> {
    statement
        .ancestry()
        .take_while(|outer| outer.span().end == statement.span().end)
        .find(|outer| layout::is_in_block(*outer))
}

/// Makes the statements after a body part of it. Indentation often tells that they were meant to be.
fn take_in_followers(statement: Node, body: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let outer = outermost(statement)?;
    let mut run = vec![outer];
    let depth = |node: Node| node.file().indentation(node.span().start).len();
    while let Some(next) = outer
        .sibling(run.len() as isize)
        .filter(|next| run.len() <= 4 && !matches!(next.kind(), Kind::Label | Kind::Declaration))
    {
        run.push(next);
        let looks_inside =
            depth(next) > depth(statement) || next.line() == statement.program.lines(body.span()).1;
        let focus = edge(statement, Side::Before);
        match body.kind() {
            Kind::Empty => {
                let wording = format!("Remove the `;` after {}", name(statement));
                let candidate = regroup(
                    &run,
                    vec![Edit::new(body.span(), "")],
                    body.span(),
                    if looks_inside || *next.kind() == Kind::Block {
                        CompilerWarning
                    } else {
                        DropSemicolon
                    },
                );
                out.push(candidate.worded(HintKind::Remove, wording));
                break;
            }
            Kind::Block | Kind::If => break,
            _ => {
                let end = layout::end_of_own_line(next)
                    .filter(|_| layout::starts_line(body))
                    .unwrap_or(next.span().at_end());
                let wording = format!(
                    "Put braces around the body of {}, through {}",
                    name(statement),
                    name(next)
                );
                let features = if looks_inside {
                    Restructure + MatchesIndentation
                } else {
                    Restructure + Gap.times(run.len() as f32)
                };
                out.push(
                    regroup(&run, braces(body, end), focus, features)
                        .worded(HintKind::Insert, wording),
                );
            }
        }
    }
    Some(())
}

fn add_else(statement: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let outer = outermost(statement).filter(|_| statement.child(2).is_none())?;
    let next = outer
        .sibling(1)
        .filter(|next| !matches!(next.kind(), Kind::Label | Kind::Declaration))?;
    let edits = vec![Edit::new(next.span().at_start(), "else ")];
    let candidate = regroup(
        &[outer, next],
        edits,
        edge(next, Side::Before),
        Restructure + ElseIfChain.when(*next.kind() == Kind::If),
    );
    out.push(candidate.worded(
        HintKind::Insert,
        format!("Insert `else` before {}", name(next)),
    ));
    Some(())
}

fn else_span(statement: Node) -> Option<Span> {
    let (then, otherwise) = statement.child(1).zip(statement.child(2))?;
    let gap = then.span().gap_to(otherwise.span());
    Some(Span {
        start: statement.program.tokens(gap).first()?.start,
        ..gap
    })
}

fn drop_else(statement: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let (span, otherwise) = (else_span(statement)?, statement.child(2)?);
    let candidate = regroup(
        &[outermost(statement)?],
        vec![Edit::new(span, "")],
        span,
        Restructure + DropsControl + ElseIfChain.when(*otherwise.kind() == Kind::If),
    );
    out.push(candidate.worded(
        HintKind::Remove,
        format!("Remove the `else` before {}", name(otherwise)),
    ));
    Some(())
}

/// In `if (a) if (b) x; else y;` the `else` belongs to the inner `if`.
fn bind_else_to_outer(statement: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let inner = statement
        .child(1)
        .filter(|inner| *inner.kind() == Kind::If && statement.child(2).is_none())?;
    let (then, span) = (inner.child(1)?, else_span(inner)?);
    let depth = |at: usize| statement.file().indentation(at).len();
    let looks_outer = depth(span.start) < depth(inner.span().start);
    let candidate = regroup(
        &[statement],
        braces(inner, then.span().at_end()),
        edge(statement, Side::Before),
        Restructure + MatchesIndentation.when(looks_outer),
    );
    let wording = format!(
        "Put braces around {}, so that the `else` belongs to {}",
        name(inner),
        name(statement)
    );
    out.push(candidate.worded(HintKind::Insert, wording));
    Some(())
}

/// A test that should not be made at all, such as the last of a chain of `else if`.
fn drop_condition(statement: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let then = statement
        .child(1)
        .filter(|_| statement.child(2).is_none())?;
    let header = statement.span().at_start().gap_to(then.span());
    let ends_chain =
        statement.parent()?.child(2) == Some(statement) && *statement.parent()?.kind() == Kind::If;
    let candidate = Candidate::respell(
        statement,
        header,
        "",
        DropCondition + ElseIfChain.when(ends_chain),
    )
    .focused(edge(statement, Side::Before));
    out.push(candidate.worded(
        HintKind::Remove,
        format!("Remove the test {}, and keep its body", name(statement)),
    ));
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn the_structure_that_the_indentation_shows_is_the_likeliest() {
        let source = "
            void f(int a, int b) {
                if (a > 1)
                    a = 2;
                    b = 3;
                b = 4;
                while (b < 5);
                    b++;
            }";
        check(
            "control_structure",
            source,
            &[
                ("5);", "5)"),
                ("if (a > 1)", "while (a > 1)"),
                ("b = 3", "else b = 3"),
                ("if (a > 1)", ""),
            ],
        )
        .prefers(
            ("a = 2;\n                    b = 3;", "{ a = 2; b = 3; }"),
            ("b = 3", "else b = 3"),
        );
    }

    #[test]
    fn an_else_is_dropped_or_given_to_the_outer_if() {
        let source = "
            void f(int a, int b) {
                if (a) if (b) a = 1; else a = 2;
            }";
        check(
            "control_structure",
            source,
            &[("else", ""), ("if (b) a = 1;", "{ if (b) a = 1; }")],
        );
    }
}
