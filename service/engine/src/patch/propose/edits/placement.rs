//! A statement that should not be there, or should be somewhere else.

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::layout::{delete, is_in_block, relocate};
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node};

/// Larger statements are neither moved nor removed.
const TOKENS: usize = 80;

pub fn propose(statement: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    let is_movable = matches!(
        statement.kind(),
        Kind::ExpressionStatement | Kind::If | Kind::OpaqueStatement
    ) || statement.is_jump()
        || statement.is_loop();
    if !is_movable || !statement.is_statement() || statement.tokens().len() > TOKENS {
        return;
    }
    out.push(delete(statement, deletion_features(statement)));
    let may_leave_loop = statement
        .walk()
        .any(|node| matches!(node.kind(), Kind::Break | Kind::Continue));
    if is_in_block(statement) && !statement.is_loop() {
        let is_in_scope = |candidate: &Candidate| {
            let extents = statement
                .variables()
                .filter_map(|variable| statement.program.variables[variable].extent);
            extents
                .filter(|extent| !statement.span().overlaps(extent.at_start()))
                .all(|extent| {
                    candidate
                        .edits
                        .iter()
                        .all(|edit| edit.text.is_empty() || extent.overlaps(edit.span))
                })
        };
        let mut moves = Vec::new();
        relocations(statement, &mut moves);
        let inner_loop = statement
            .ancestry()
            .skip(1)
            .find(|outer| outer.is_loop() || *outer.kind() == Kind::Switch);
        let stays_inside = |candidate: &Candidate| {
            candidate
                .edits
                .iter()
                .all(|edit| inner_loop.is_some_and(|inner| inner.span().overlaps(edit.span)))
        };
        out.extend(moves.into_iter().filter(|candidate| {
            is_in_scope(candidate) && (!may_leave_loop || stays_inside(candidate))
        }));
    }
}

fn relocations(statement: Node, out: &mut Vec<Candidate>) {
    let is_plain = |other: &Node| !matches!(other.kind(), Kind::Label | Kind::Declaration);
    let base = Move + MovesIf.when(*statement.kind() == Kind::If);
    for offset in [1, -1, 2, -2, 3, -3_isize] {
        let side = if offset > 0 {
            Side::After
        } else {
            Side::Before
        };
        let distance = MovesPast.times((offset.abs() - 1) as f32) + MovesUp.when(offset < 0);
        if let Some(other) = statement
            .sibling(offset)
            .filter(is_plain)
            .filter(|_| !statement.is_jump())
        {
            out.push(relocate(statement, other, side, &base + distance));
        }
    }
    // Move it out of the enclosing loop or branch.
    if let Some(owner) = statement
        .parent()
        .and_then(Node::parent)
        .filter(|owner| owner.bodies().next().is_some())
    {
        let owner = owner
            .ancestry()
            .find(|outer| is_in_block(*outer))
            .unwrap_or(owner);
        out.push(relocate(
            statement,
            owner,
            Side::After,
            &base + MovesPast.when(statement.sibling(1).is_some()),
        ));
        out.push(relocate(
            statement,
            owner,
            Side::Before,
            &base + MovesPast.when(statement.sibling(-1).is_some()),
        ));
    }
    // Move it into a neighbouring loop or branch.
    for (offset, side) in [(-1, Side::After), (1, Side::Before), (2, Side::Before)] {
        for body in statement
            .sibling(offset)
            .into_iter()
            .flat_map(Node::bodies)
            .filter(|body| *body.kind() == Kind::Block)
        {
            let target = if side == Side::After {
                body.children().next_back()
            } else {
                body.children().find(is_plain)
            };
            out.extend(target.map(|target| {
                relocate(
                    statement,
                    target,
                    side,
                    &base + MovesInward.times(offset.abs() as f32),
                )
            }));
        }
    }
}

/// Deleting code passes weak tests easily, so the more a statement does the more its deletion costs.
fn deletion_features(statement: Node) -> Features {
    // A print has no effect but its output, so tests that pass without it are good evidence.
    let prints = |call: Node| matches!(call.kind(), Kind::Call(name) if ["printf", "puts", "putchar"].contains(&name.as_str()));
    if *statement.kind() == Kind::ExpressionStatement
        && statement.child(0).is_some_and(prints)
        && is_in_block(statement)
    {
        return DeletePrint.into();
    }
    let controls_loop = statement
        .ancestry()
        .skip(1)
        .filter_map(|outer| outer.condition().filter(|_| outer.is_loop()))
        .any(|condition| {
            let mut written = statement
                .walk()
                .filter(|node| node.is_written())
                .filter_map(Node::root_variable);
            written.any(|variable| condition.variables().any(|tested| tested == variable))
        });
    let leaves = statement.walk().any(|node| {
        node.is_jump()
            || matches!(node.kind(), Kind::Call(name) if name == "exit" || name == "abort")
    });
    // No test notices that memory or a file is no longer released.
    let releases = statement
        .walk()
        .any(|node| matches!(node.kind(), Kind::Call(name) if name == "free" || name == "fclose"));
    let is_compound = statement.bodies().next().is_some();
    let sole_body = !is_in_block(statement)
        || statement
            .parent()
            .is_some_and(|block| block.children().len() == 1);
    Delete
        + DeletesLoopControl.when(controls_loop)
        + DeletesExit.when(leaves)
        + DeletesCompound.when(is_compound)
        + DeletesRelease.when(releases)
        + EmptiesBody.when(sole_body)
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_statement_is_deleted_or_moved_within_the_scope_of_its_variables() {
        let source = "
            void free(void *);
            void f(int n, int sum, int *p) {
                while (n > 0) { int d = n; sum += d; n--; }
                sum = 1;
                free(p);
            }";
        check(
            "placement",
            source,
            &[("sum += d; n--;", "n--; sum += d;"), ("n--; }", "} n--;")],
        )
        .lacks(&[("sum += d; n--; }", "n--; } sum += d;")])
        .prefers(("sum = 1;", ""), ("free(p);", ""))
        .prefers(("sum += d;", ""), ("n--;", ""));
    }
}
