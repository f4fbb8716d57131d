//! A missing statement: a `break`, a reset, an increment, or one that the program has elsewhere.

use crate::patch::candidate::{Candidate, Side};
use crate::patch::propose::layout::insert;
use crate::patch::propose::vocabulary::{Vocabulary, rank_cost};
use crate::syntax::{Kind, Node, Type};

const TARGETS: usize = 10;
const COPIES: usize = 8;

/// The sides of a statement at which another can go. The place before it is the place after its elder sibling.
pub fn open_sides(statement: Node) -> impl Iterator<Item = Side> {
    let is_plain = statement.is_statement()
        && !matches!(statement.kind(), Kind::Block | Kind::Label | Kind::Empty);
    let follows_statement = statement
        .sibling(-1)
        .is_some_and(|elder| *elder.kind() != Kind::Label);
    let among_declarations = *statement.kind() == Kind::Declaration
        && statement
            .sibling(1)
            .is_some_and(|next| *next.kind() == Kind::Declaration);
    let is_else_if = *statement.kind() == Kind::If
        && statement
            .parent()
            .is_some_and(|parent| *parent.kind() == Kind::If);
    // A statement that may leave says little about whether the place after it is reached.
    let follows_exit = statement
        .sibling(-1)
        .is_some_and(|elder| elder.walk().any(Node::is_jump));
    let before = (!follows_statement || follows_exit) && *statement.kind() != Kind::Declaration;
    let after = !statement.is_jump() && !among_declarations;
    [(Side::Before, before), (Side::After, after)]
        .into_iter()
        .filter_map(move |(side, is_open)| (is_plain && !is_else_if && is_open).then_some(side))
}

pub fn propose(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if statement.is_loop() {
        advance(statement, out);
    }
    for side in open_sides(statement) {
        // Statements of one shape stand together, and it is the last of them that gets forgotten.
        let ending = |code: &str| code.rsplit([' ', '=']).next().map(str::to_owned);
        let mut add = |code: String, cost: f32| {
            let continues_run = code.contains('=')
                && *statement.kind() == Kind::ExpressionStatement
                && ending(&code) == ending(statement.text());
            let place_cost = if side == Side::Before {
                0.1
            } else {
                -0.1 * f32::from(statement.sibling(1).is_none())
            };
            out.push(insert(
                statement,
                side,
                &code,
                cost + place_cost - 0.8 * f32::from(continues_run),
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
            add(other.text().to_owned(), 4.6 + rank_cost(rank));
        }
        if statement.text().starts_with("scanf") && side == Side::After {
            add("getchar();".to_owned(), 4.0);
        }
        let actions = vocabulary
            .scope
            .functions()
            .filter(|each| each.parameters.is_empty() && !each.is_pure && each.name != "main");
        for function in actions.take(4) {
            add(
                format!("{}();", function.name),
                if vocabulary.usage.is_unused(&function.name) {
                    3.0
                } else {
                    6.0
                },
            );
        }
    }
}

/// A loop that changes nothing that its condition reads lacks its step.
fn advance(looping: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let (condition, body) = (
        looping
            .condition()
            .filter(|condition| condition.is_pure())?,
        looping.bodies().next()?,
    );
    let last = if *body.kind() == Kind::Block {
        body.children().next_back()?
    } else {
        body
    };
    let is_start = |node: Node| {
        looping
            .child(0)
            .is_some_and(|start| start.is_loop_part(0) && start.span().contains(node.span()))
    };
    let is_changed = |read: Node| {
        looping
            .walk()
            .any(|node| node.is_written() && node.text() == read.text() && !is_start(node))
    };
    let read: Vec<Node> = condition
        .walk()
        .filter(|node| matches!(node.kind(), Kind::Variable(_)) && node.ty().scalar().is_some())
        .collect();
    if read.iter().any(|&variable| is_changed(variable)) {
        return None;
    }
    for (position, variable) in read
        .into_iter()
        .filter(|variable| !variable.is_read_only())
        .enumerate()
    {
        let name = variable.text();
        let mut steps = vec![(format!("{name}++;"), 0.4), (format!("{name}--;"), 0.8)];
        steps.extend(
            ["10", "2"]
                .into_iter()
                .filter(|_| variable.ty().is_number())
                .map(|base| (format!("{name} /= {base};"), 1.2)),
        );
        let links = looping
            .program
            .fields(variable.ty().element().unwrap_or(&Type::Unknown))
            .iter()
            .filter(|(_, ty)| ty == variable.ty());
        steps.extend(links.map(|(field, _)| (format!("{name} = {name}->{field};"), 0.2)));
        out.extend(
            steps
                .into_iter()
                .map(|(code, cost)| insert(last, Side::After, &code, cost + 0.6 * position as f32)),
        );
    }
    Some(())
}

/// The ways to leave from a statement's place.
pub fn exit_statements(statement: Node) -> Vec<(String, f32)> {
    let mut found = Vec::new();
    let enclosing = statement
        .ancestry()
        .skip(1)
        .find(|outer| outer.is_loop() || *outer.kind() == Kind::Switch);
    if let Some(enclosing) = enclosing {
        let ends_case = statement
            .sibling(1)
            .is_some_and(|next| *next.kind() == Kind::Label);
        let is_conditional = statement
            .ancestry()
            .skip(1)
            .take_while(|outer| *outer != enclosing)
            .any(|outer| *outer.kind() == Kind::If);
        found.push((
            "break;".to_owned(),
            if ends_case {
                1.0
            } else if is_conditional {
                2.6
            } else {
                5.5
            },
        ));
        found.extend(enclosing.is_loop().then(|| {
            (
                "continue;".to_owned(),
                if is_conditional { 3.4 } else { 6.5 },
            )
        }));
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
    found.extend(plain.chain([default]).map(|text| (text.to_owned(), 3.4)));
    found
}

fn exits(statement: Node, add: &mut impl FnMut(String, f32)) {
    for (code, cost) in exit_statements(statement) {
        add(code, cost);
    }
}

/// Resets and steps of the variables that the function changes, and of the fields beside those that it changes.
fn updates(
    statement: Node,
    side: Side,
    vocabulary: &Vocabulary,
    add: &mut impl FnMut(String, f32),
) {
    let program = statement.program;
    let mut targets: Vec<(String, &Type, f32)> = Vec::new();
    for term in vocabulary
        .terms
        .iter()
        .filter(|term| term.is_assignable && term.ty.scalar().is_some())
        .take(TARGETS)
    {
        targets.push((term.text.to_owned(), term.ty, term.cost));
    }
    for place in statement
        .own_nodes()
        .filter(|node| node.is_written() && vocabulary.scope.admits(*node))
    {
        match (place.kind(), place.child(0), place.child(1)) {
            (Kind::Member { field, arrow }, Some(owner), _) => {
                let stem = place
                    .text()
                    .strip_suffix(field.as_str())
                    .unwrap_or_default();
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
                        .map(|(name, ty)| (format!("{stem}{name}"), ty, 0.4)),
                );
            }
            (Kind::Index, _, Some(index)) if index.is_pure() => {
                let arrays = vocabulary
                    .terms
                    .iter()
                    .filter(|term| term.is_assignable && !term.ty.is_pointer())
                    .filter_map(|term| Some((term.text, term.ty.element()?)));
                targets.extend(
                    arrays
                        .take(TARGETS)
                        .map(|(name, ty)| (format!("{name}[{}]", index.text()), ty, 0.8)),
                );
            }
            _ => {}
        }
    }
    let next = if side == Side::After {
        statement.sibling(1)
    } else {
        Some(statement)
    };
    let in_loop = statement.ancestry().skip(1).any(Node::is_loop);
    for (target, ty, cost) in targets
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
        add(
            format!("{target} = {zero};"),
            cost + if feeds_loop { 2.4 } else { 3.8 },
        );
        if ty.is_number() {
            add(
                format!("{target} = 1;"),
                cost + if feeds_loop { 3.4 } else { 5.0 },
            );
        }
        if !ty.is_float() {
            let operand = if target.starts_with('*') {
                format!("({target})")
            } else {
                target.clone()
            };
            add(
                format!("{operand}++;"),
                cost + if in_loop { 4.0 } else { 4.6 } - 0.7 * f32::from(next.is_none()),
            );
            add(format!("{operand}--;"), cost + 4.8);
            add(
                format!("{target} += 2;"),
                cost + 6.0 - 0.7 * f32::from(next.is_none()),
            );
        }
        let sources = vocabulary
            .terms
            .iter()
            .filter(|term| term.ty == ty && term.text != target);
        for source in sources.take(3) {
            add(
                format!("{target} = {};", source.text),
                cost + source.cost + 5.4,
            );
        }
    }
}
