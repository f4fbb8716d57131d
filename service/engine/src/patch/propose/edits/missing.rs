//! A missing statement: a `break`, a reset, an increment, or one that the program has elsewhere.

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::layout::insert;
use crate::patch::propose::spelling;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node, Number, Type};

const TARGETS: usize = 10;
const COPIES: usize = 8;
const LOOKAHEAD: i64 = 7;

/// The sides of a statement at which another can go. The gap between two statements usually belongs to the first.
pub fn open_sides(statement: Node) -> impl Iterator<Item = Side> {
    let is_plain = statement.is_statement()
        && !matches!(statement.kind(), Kind::Block | Kind::Label | Kind::Empty);
    let follows_statement = statement
        .sibling(-1)
        .is_some_and(|previous| *previous.kind() != Kind::Label);
    let among_declarations = *statement.kind() == Kind::Declaration
        && statement
            .sibling(1)
            .is_some_and(|next| *next.kind() == Kind::Declaration);
    let is_else_if = *statement.kind() == Kind::If
        && statement
            .parent()
            .is_some_and(|parent| *parent.kind() == Kind::If);
    // If the previous statement may jump, this one takes the gap too: its coverage tells better whether the gap is
    // reached.
    let follows_exit = statement
        .sibling(-1)
        .is_some_and(|previous| previous.walk().any(Node::is_jump));
    let before = (!follows_statement || follows_exit) && *statement.kind() != Kind::Declaration;
    let after = !statement.is_jump() && !among_declarations;
    [(Side::Before, before), (Side::After, after)]
        .into_iter()
        .filter_map(move |(side, is_open)| (is_plain && !is_else_if && is_open).then_some(side))
}

pub fn propose(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    for side in open_sides(statement) {
        // In a run such as `a = 0; b = 0;`, one more assignment of that value is easily forgotten.
        let ending = |code: &str| code.rsplit([' ', '=']).next().map(str::to_owned);
        let mut add = |code: String, features: Features| {
            let continues_run = code.contains('=')
                && *statement.kind() == Kind::ExpressionStatement
                && ending(&code) == ending(statement.text());
            let position = match side {
                Side::Before => BeforeStatement.into(),
                Side::After => EndsBlock.when(statement.sibling(1).is_none()),
            };
            out.push(insert(
                statement,
                side,
                &code,
                features + position + ContinuesRun.when(continues_run),
            ));
        };
        if side == Side::After
            && statement
                .sibling(1)
                .is_none_or(|next| *next.kind() == Kind::Label)
        {
            exits(statement, &mut add);
        }
        updates(statement, side, vocabulary, &mut add);
        let is_simple = |other: Node| {
            let is_reading = other.text().contains("scanf");
            *other.kind() == Kind::ExpressionStatement
                && other.text().len() <= 60
                && !other.text().contains('\n')
                && !is_reading
        };
        for (rank, other) in vocabulary
            .scope
            .nearby(COPIES, is_simple)
            .into_iter()
            .enumerate()
        {
            add(
                other.text().to_owned(),
                CopyStatement + Distance.at_rank(rank),
            );
        }
        if statement.text().starts_with("scanf") && side == Side::After {
            add("getchar();".to_owned(), SkipLineEnd.into());
        }
        let actions = vocabulary
            .scope
            .functions()
            .filter(|each| each.parameters.is_empty() && !each.is_pure && each.name != "main");
        for function in actions.take(4) {
            add(
                format!("{}();", function.name),
                if vocabulary.usage.is_unused(&function.name) {
                    InsertOnlyCall.into()
                } else {
                    InsertCall.into()
                },
            );
        }
    }
}

/// The loop or `switch` that a `break` beside the statement would leave.
fn break_target(statement: Node) -> Option<Node> {
    statement
        .ancestry()
        .skip(1)
        .find(|outer| outer.is_loop() || *outer.kind() == Kind::Switch)
}

/// The jumps that could stand beside a statement.
pub fn exit_statements(statement: Node) -> Vec<String> {
    let mut found = Vec::new();
    if let Some(enclosing) = break_target(statement) {
        found.push("break;".to_owned());
        found.extend(enclosing.is_loop().then(|| "continue;".to_owned()));
    }
    let Some(function) = statement.function() else {
        return found;
    };
    let returns = statement
        .program
        .node(function.body)
        .walk()
        .filter(|other| *other.kind() == Kind::Return);
    let plain = returns
        .filter(|other| other.variables().next().is_none() && other.is_pure())
        .map(Node::text)
        .take(3);
    let default = if function.returns == Type::Void {
        "return;"
    } else {
        "return 0;"
    };
    found.extend(plain.chain([default]).map(str::to_owned));
    found
}

fn exits(statement: Node, add: &mut impl FnMut(String, Features)) {
    let ends_case = statement
        .sibling(1)
        .is_some_and(|next| *next.kind() == Kind::Label);
    let enclosing = break_target(statement);
    let is_conditional = statement
        .ancestry()
        .skip(1)
        .take_while(|outer| Some(*outer) != enclosing)
        .any(|outer| *outer.kind() == Kind::If);
    for code in exit_statements(statement) {
        let features = match code.as_str() {
            "break;" if ends_case => InsertBreak + EndsCase,
            "break;" => InsertBreak + UnconditionalJump.when(!is_conditional),
            "continue;" => InsertExit + UnconditionalJump.when(!is_conditional),
            _ => InsertExit.into(),
        };
        add(code, features);
    }
}

/// A loop that reads `p[k]` or `s[i + k]` may have to step its cursor over all `k + 1` items.
fn strides<'a>(looping: Node<'a>) -> Vec<(&'a str, i64)> {
    let lookahead = |access: Node<'a>| {
        let (array, index) = access.operands()?;
        let (cursor, offset) = match index.kind() {
            Kind::Binary("+") => index.operands()?,
            _ => (array, index),
        };
        match offset.constant()? {
            Number::Integer(offset @ 1..=LOOKAHEAD) => Some((cursor.text(), offset + 1)),
            _ => None,
        }
    };
    let accesses = looping.walk().filter(|node| *node.kind() == Kind::Index);
    let mut found: Vec<_> = accesses.filter_map(lookahead).collect();
    found.sort_unstable();
    found.dedup();
    found
}

/// The variables that the function changes, and the fields and elements beside those that the statement changes.
fn targets<'a>(
    statement: Node<'a>,
    vocabulary: &Vocabulary<'a>,
) -> Vec<(String, &'a Type, Features)> {
    let program = statement.program;
    let mut targets: Vec<(String, &Type, Features)> = Vec::new();
    for term in vocabulary
        .terms
        .iter()
        .filter(|term| term.is_assignable && term.ty.scalar().is_some())
        .take(TARGETS)
    {
        targets.push((term.text.to_owned(), term.ty, term.features.clone()));
    }
    for place in statement
        .own_nodes()
        .filter(|node| node.is_written() && vocabulary.scope.admits(*node))
    {
        match (place.kind(), place.child(0), place.child(1)) {
            (Kind::Member { arrow, .. }, Some(owner), _) => {
                let Some(field) = spelling::field_name(place) else {
                    continue;
                };
                let stem = program.text(place.span().at_start().gap_to(field));
                let record = if *arrow {
                    owner.ty().element().unwrap_or(&Type::Unknown)
                } else {
                    owner.ty()
                };
                targets.extend(
                    program
                        .fields(record)
                        .iter()
                        .take(TARGETS)
                        .map(|(name, ty)| (format!("{stem}{name}"), ty, SiblingField.into())),
                );
            }
            (Kind::Index, _, Some(index)) if index.is_pure() => {
                let arrays = vocabulary
                    .terms
                    .iter()
                    .filter(|term| term.is_assignable && !term.ty.is_pointer())
                    .filter_map(|term| Some((term.text, term.ty.element()?)));
                targets.extend(arrays.take(TARGETS).map(|(name, ty)| {
                    (
                        format!("{name}[{}]", index.text()),
                        ty,
                        ParallelElement.into(),
                    )
                }));
            }
            _ => {}
        }
    }
    targets
}

/// Resets and steps of those targets.
fn updates(
    statement: Node,
    side: Side,
    vocabulary: &Vocabulary,
    add: &mut impl FnMut(String, Features),
) {
    let next = if side == Side::After {
        statement.sibling(1)
    } else {
        Some(statement)
    };
    let enclosing_loop = statement.ancestry().skip(1).find(|outer| outer.is_loop());
    let strides = enclosing_loop.map(strides).unwrap_or_default();
    for (target, ty, features) in targets(statement, vocabulary)
        .into_iter()
        .filter(|(_, ty, _)| ty.scalar().is_some())
    {
        let is_updated = |node: Node| node.is_written() && node.text() == target;
        // A counter that the coming loop builds up is the one that people forget to reset.
        let feeds_loop = next.is_some_and(|next| next.is_loop() && next.walk().any(is_updated));
        let zero = if ty.is_pointer() {
            vocabulary.null()
        } else if ty.is_character() {
            "'\\0'"
        } else {
            "0"
        };
        let reset = Reset + FeedsLoop.when(feeds_loop) + &features;
        add(format!("{target} = {zero};"), reset.clone());
        if ty.is_number() {
            add(format!("{target} = 1;"), reset + StartsAtOne);
        }
        if !ty.is_float() {
            let operand = if target.starts_with('*') {
                format!("({target})")
            } else {
                target.clone()
            };
            let forward = InsertStep + StepEndsBlock.when(next.is_none()) + &features;
            add(
                format!("{operand}++;"),
                &forward + StepInLoop.when(enclosing_loop.is_some()),
            );
            add(format!("{operand}--;"), InsertStep + Decrement + &features);
            for (_, stride) in strides.iter().filter(|(cursor, _)| *cursor == target) {
                add(format!("{target} += {stride};"), &forward + LongStep);
            }
        }
        let sources = vocabulary
            .terms
            .iter()
            .filter(|term| term.ty == ty && term.text != target);
        for source in sources.take(3) {
            add(
                format!("{target} = {};", source.text),
                CopyValue + &features + &source.features,
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_break_or_a_reset_is_inserted_where_it_is_usually_forgotten() {
        let source = "
            int f(int kind, int n, int sum) {
                switch (kind) { case 1: n = 5; case 2: n = 6; }
                kind = 3;
                while (n--) sum += n;
                return sum;
            }";
        check("missing_statement", source, &[])
            .prefers(("n = 5;", "n = 5; break;"), ("n = 6;", "n = 6; break;"))
            .prefers(
                ("kind = 3;", "kind = 3; sum = 0;"),
                ("kind = 3;", "kind = 3; kind = 0;"),
            );
    }

    #[test]
    fn a_cursor_is_stepped_over_what_the_loop_reads_ahead() {
        let source = "
            int f(char *s, int i, int n) {
                while (s[i]) { n += s[i + 2]; }
                return n;
            }";
        check("missing_statement", source, &[("2];", "2]; i += 3;")])
            .lacks(&[("2];", "2]; i += 2;"), ("2];", "2]; n += 3;")]);
    }
}
