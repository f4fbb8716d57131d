//! A missing test of the pointer that a crash has shown to be null.

use super::clauses::joined;
use crate::failure::defect::DefectKind;
use crate::model::expression::precedence;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::{exits, layout, pointers};
use crate::syntax::{Kind, Node, Scope};

const FRAMES: usize = 3;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    for defect in facts.clues.of_kind(DefectKind::NullPointer) {
        let frames = facts.statements_of(&defect.stack);
        let suspects = pointers::null_in_frames(&frames, defect);
        for (depth, (&statement, mut suspects)) in
            frames.iter().zip(suspects).enumerate().take(FRAMES)
        {
            suspects.retain(pointers::is_testable);
            let features = facts.place(statement)
                + CrashGuard
                + Distance.at_rank(suspects.len().saturating_sub(1))
                + InCaller.times(depth as f32);
            suspects
                .into_iter()
                .for_each(|pointer| guard(pointer, statement, facts, &features, out));
        }
    }
}

fn guard(
    pointer: Node,
    statement: Node,
    facts: &Facts,
    features: &Features,
    out: &mut Vec<Candidate>,
) {
    let (is_null, is_set) = pointers::null_tests(pointer);
    let Some(holder) = statement
        .ancestry()
        .find(|outer| layout::is_in_block(*outer))
    else {
        return;
    };
    let origin = origin(pointer, holder);
    let others = origin
        .into_iter()
        .flat_map(|first| std::iter::successors(Some(first), |each| each.sibling(1)));
    // If an `if` already leaves the function here, as for bad arguments, add the null test to its condition.
    let mut earlier = others
        .take_while(|each| each.span().start <= holder.span().start)
        .take(2);
    if let Some(condition) = earlier
        .find(|each| exits::body_of(*each).is_some_and(|body| body.len() == 1))
        .and_then(Node::condition)
    {
        let text = match condition.walk().any(|part| part.text() == pointer.text()) {
            true => format!(
                "{is_null} || {}",
                condition.text_at(precedence::of_binary("||"))
            ),
            false => format!(
                "{} || {is_null}",
                condition.text_at(precedence::of_binary("||"))
            ),
        };
        out.push(Candidate::replace(
            condition,
            text,
            precedence::of_binary("||"),
            features + JoinsGuard,
        ));
    }
    let places = origin.into_iter().map(|first| (first, Features::none()));
    for (place, lateness) in
        places.chain((origin != Some(holder)).then(|| (holder, LateGuard.when(origin.is_some()))))
    {
        for exit in exits::before(place, facts)
            .iter()
            .filter(|_| Scope::at(place).is_some_and(|scope| scope.admits(pointer)))
        {
            out.push(exit.guarded(place, Side::Before, &is_null, features + &lateness));
        }
    }
    if let Some(condition) = statement.condition() {
        out.push(joined(
            condition,
            "&&",
            &is_set,
            features + LateGuard.when(!statement.is_loop()),
        ));
    } else if *statement.kind() == Kind::ExpressionStatement {
        out.push(layout::guard(
            statement,
            &is_set,
            features + LateGuard + SkipsOnNull,
        ));
    }
}

/// The earliest statement at which the variable `pointer` already has the value that it has at `user`.
fn origin<'a>(pointer: Node<'a>, user: Node<'a>) -> Option<Node<'a>> {
    let Kind::Variable(variable) = *pointer.kind() else {
        return None;
    };
    let sets = |statement: &Node| {
        statement.walk().any(|node| {
            *node.kind() == Kind::Declarator(variable)
                || (*node.kind() == Kind::Variable(variable) && node.is_written())
        })
    };
    let mut first = user;
    for outer in user.ancestry().filter(|outer| layout::is_in_block(*outer)) {
        if outer != user && outer.is_loop() && sets(&outer) {
            break;
        }
        let earlier = std::iter::successors(Some(outer), |each| each.sibling(-1)).skip(1);
        first = earlier
            .take_while(|each| !sets(each) && *each.kind() != Kind::Label)
            .last()
            .unwrap_or(outer);
        if first.sibling(-1).is_some() {
            break;
        }
    }
    let uses = |statement: &Node| statement.variables().any(|each| each == variable);
    std::iter::successors(Some(first), |each| each.sibling(1))
        .find(|each| *each.kind() != Kind::Declaration || uses(each))
}

#[cfg(test)]
mod tests {
    use crate::failure::defect::{Defect, DefectKind, Frame};
    use crate::patch::propose::clues::Clues;
    use crate::patch::propose::testing::{check_with_clues, check_with_defect};

    #[test]
    fn a_null_argument_joins_the_first_guard_and_a_null_result_leaves_as_the_function_does() {
        let source = "#define NULL ((void *)0)
            struct item { int value; } *make(void);
            void drop(void *);
            int put(struct item *into, int at) {
                if (at < 0) return -1;
                void *buffer = make();
                if (buffer == NULL) return -2;
                if (at > 9) { drop(buffer); return -3; }
                struct item *made = make();
                at++;
                made->value = at;
                into->value = at;
                return 0;
            }";
        let crash_at = |code, changes: &[_]| {
            _ = check_with_defect(
                DefectKind::NullPointer,
                &[code],
                "null_guard",
                source,
                changes,
            )
        };
        crash_at("into->value", &[("at < 0", "at < 0 || into == NULL")]);
        crash_at(
            "made->value",
            &[(
                "at++;",
                "if (made == NULL) { drop(buffer); return -3; } at++;",
            )],
        );
    }

    #[test]
    fn a_caller_tests_the_argument_that_became_the_null_parameter() {
        let source = "#define NULL ((void *)0)
            void copy(int *into, int *from) { *into = 1; }
            int start(int *from, int *first) {
                if (from == NULL) return -1;
                copy(first, from);
                return 0;
            }";
        let frame = |line| Frame {
            file: "test.c".into(),
            line,
        };
        let defects = vec![Defect {
            kind: DefectKind::NullPointer,
            stack: vec![frame(2), frame(5)],
            ..Defect::default()
        }];
        let clues = Clues {
            defects,
            ..Clues::default()
        };
        let guarded = [("from == NULL", "from == NULL || first == NULL")];
        check_with_clues(clues, "null_guard", source, &guarded);
    }
}
