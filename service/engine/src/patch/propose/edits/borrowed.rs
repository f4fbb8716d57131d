//! What similar code has and this place lacks: a statement, a clause or a guard.

use rustc_hash::FxHashMap;

use super::clauses::joined;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::adapt::{self, Renaming};
use crate::patch::propose::conditions::clauses_of;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::{exits, layout};
use crate::syntax::{Kind, Node, Scope, one_line};

const STATEMENTS: usize = 80;
const MODELS: usize = 24;
const MOST_TOKENS: usize = 48;
/// Shorter code is alike by chance.
const TELLING_TOKENS: usize = 5;
const FUNCTIONS: usize = 3;

/// The statements and the clauses of the program, by what they have in common.
type Index<'a> = FxHashMap<String, Vec<Node<'a>>>;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let mut index = Index::default();
    for node in facts
        .program
        .walk()
        .filter(|node| is_model(*node) || is_clause(*node))
    {
        for key in std::iter::once(adapt::shape(node)).chain(loose_key(node)) {
            index.entry(key).or_default().push(node);
        }
    }
    let mut functions: Vec<Node> = Vec::new();
    for (statement, place) in facts.leading(STATEMENTS) {
        let first = out.len();
        if is_model(statement) {
            neighbours(
                statement,
                &adapt::shape(statement),
                &index,
                Features::none(),
                out,
            );
            loose_key(statement)
                .into_iter()
                .for_each(|key| neighbours(statement, &key, &index, LooseModel.into(), out));
        }
        statement
            .own_nodes()
            .filter(|node| is_clause(*node))
            .for_each(|clause| companions(clause, &index, out));
        if let Some(body) = statement
            .ancestry()
            .last()
            .filter(|body| functions.len() < FUNCTIONS && !functions.contains(body))
        {
            functions.push(body);
            guards(body, out);
        }
        out[first..]
            .iter_mut()
            .for_each(|candidate| candidate.features += &place);
    }
}

fn is_model(node: Node) -> bool {
    layout::is_in_block(node)
        && node.tokens().len() <= MOST_TOKENS
        && !matches!(node.kind(), Kind::Label | Kind::Block)
        && !node.text().contains('#')
}

fn is_clause(node: Node) -> bool {
    node.is_expression()
        && node.is_tested()
        && !matches!(node.kind(), Kind::Binary("&&" | "||") | Kind::Parentheses)
        && node.tokens().len() <= MOST_TOKENS
}

/// The function that a statement calls, or the field that it sets.
fn loose_key(statement: Node) -> Option<String> {
    let value = statement
        .child(0)
        .filter(|_| *statement.kind() == Kind::ExpressionStatement)?;
    match (value.kind(), value.child(0).map(Node::kind)) {
        (Kind::Call(name), _) if statement.program.function_named(name).is_some() => {
            Some(format!("call {name}"))
        }
        (Kind::Assignment("="), Some(Kind::Member { field, .. })) => Some(format!("set {field}")),
        _ => None,
    }
}

fn models<'a>(own: Node<'a>, key: &str, index: &Index<'a>) -> Vec<Node<'a>> {
    let mut models: Vec<Node> = index
        .get(key)
        .into_iter()
        .flatten()
        .copied()
        .filter(|model| *model != own)
        .collect();
    models.sort_by_key(|model| {
        (
            model.span().file != own.span().file,
            model.span().start.abs_diff(own.span().start),
        )
    });
    models.truncate(MODELS);
    models
}

/// Each distinct text, with a feature for the share of the models that have it.
fn voted(texts: Vec<String>, models: usize) -> Vec<(String, Features)> {
    let mut distinct = texts.clone();
    distinct.sort();
    distinct.dedup();
    let features = |text: &String| {
        Unanimity.times(texts.iter().filter(|each| *each == text).count() as f32 / models as f32)
    };
    distinct
        .into_iter()
        .map(|text| (text.clone(), features(&text)))
        .collect()
}

/// Proposes the statements that stand beside similar statements elsewhere in the program.
fn neighbours(
    statement: Node,
    key: &str,
    index: &Index,
    likeness: Features,
    out: &mut Vec<Candidate>,
) {
    let models = models(statement, key, index);
    let present: Vec<String> = (-3..=3)
        .filter_map(|offset| statement.sibling(offset))
        .map(|each| one_line(each.text()))
        .collect();
    for (side, offset) in [(Side::After, 1), (Side::Before, -1)] {
        let place = if side == Side::After {
            statement.span().at_end()
        } else {
            statement.span().at_start()
        };
        let Some(scope) = Scope::at_place(statement, place)
            .filter(|_| side == Side::Before || !statement.is_jump())
        else {
            continue;
        };
        let borrow = |model: &Node| {
            let neighbour = model.sibling(offset).filter(|each| {
                is_model(*each) && *each.kind() != Kind::Declaration && !each.is_jump()
            })?;
            adapt::adapted(neighbour, &scope, &adapt::renaming(*model, statement))
                .filter(|text| !present.contains(text) && can_leave_alike(neighbour, statement))
        };
        for (code, votes) in voted(models.iter().filter_map(borrow).collect(), models.len()) {
            let features = BorrowedStatement
                + votes
                + &likeness
                + ShortModel.when(statement.tokens().len() < TELLING_TOKENS);
            out.push(layout::insert(statement, side, &code, features));
        }
    }
}

/// Whether each `return`, `goto`, `break` and `continue` in borrowed code would be valid beside `statement`.
fn can_leave_alike(code: Node, statement: Node) -> bool {
    let (theirs, ours) = (code.function(), statement.function());
    code.walk().all(|node| match node.kind() {
        Kind::Return => theirs.map(|each| &each.returns) == ours.map(|each| &each.returns),
        Kind::Goto => theirs.map(|each| each.body) == ours.map(|each| each.body),
        Kind::Break | Kind::Continue => statement.ancestry().skip(1).any(Node::is_loop),
        _ => true,
    })
}

/// Proposes the clauses that are joined to similar clauses elsewhere in the program.
fn companions(clause: Node, index: &Index, out: &mut Vec<Candidate>) {
    let (models, whole) = (
        models(clause, &adapt::shape(clause), index),
        clause
            .statement()
            .map_or(String::new(), |each| one_line(each.text())),
    );
    let Some(scope) = Scope::at(clause) else {
        return;
    };
    for operator in ["&&", "||"] {
        let borrow = |model: &Node| {
            let chain = model
                .ancestry()
                .skip(1)
                .take_while(|outer| {
                    matches!(outer.kind(), Kind::Parentheses)
                        || *outer.kind() == Kind::Binary(operator)
                })
                .last();
            let others = chain
                .map_or(Vec::new(), clauses_of)
                .into_iter()
                .filter(|each| {
                    is_clause(*each) && each.is_pure() && !each.span().overlaps(model.span())
                });
            let renaming = adapt::renaming(*model, clause);
            let outermost = others.filter(|each| {
                each.with_parentheses()
                    .parent()
                    .is_some_and(|parent| *parent.kind() == Kind::Binary(operator))
            });
            outermost
                .filter_map(|each| adapt::adapted(each, &scope, &renaming))
                .filter(|text| {
                    !whole.starts_with(text)
                        && !whole.split('{').next().unwrap_or("").contains(text)
                })
                .collect::<Vec<_>>()
        };
        for (text, votes) in voted(models.iter().flat_map(borrow).collect(), models.len()) {
            out.push(joined(
                clause,
                operator,
                &text,
                BorrowedClause + votes + ShortModel.when(clause.tokens().len() < 3),
            ));
        }
    }
}

/// The guards with which the file's other functions start.
fn guards(body: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let (program, function) = (body.program, body.function()?);
    let is_code = |node: &Node| *node.kind() != Kind::Declaration;
    let first = body.children().find(is_code)?;
    let (scope, own) = (Scope::at(first)?, one_line(body.text()));
    let siblings: Vec<_> = program
        .functions
        .iter()
        .filter(|each| {
            each.span.file == function.span.file
                && each.body != function.body
                && each.returns == function.returns
        })
        .collect();
    let leading = siblings.iter().flat_map(|each| {
        program
            .node(each.body)
            .children()
            .filter(is_code)
            .take_while(|node| exits::body_of(*node).is_some() && is_model(*node))
    });
    let texts = leading
        .filter(|guard| can_leave_alike(*guard, first) && guard.variables().next().is_some())
        .filter_map(|guard| adapt::adapted(guard, &scope, &Renaming::default()));
    for (code, votes) in voted(
        texts.filter(|text| !own.contains(text)).collect(),
        siblings.len(),
    ) {
        out.push(Candidate {
            guardable: None,
            ..layout::insert(first, Side::Before, &code, BorrowedGuard + votes)
        });
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_statement_a_clause_and_a_guard_are_borrowed_under_the_names_of_their_new_place() {
        let source = "struct ring { int head, used, size, items[8]; };
            int push(struct ring *r, int value) {
                if (r->size == 0) return -1;
                r->items[r->head] = value;
                r->used++;
                return r->head < r->size && r->items[0] > 0;
            }
            int put(struct ring *queue, int item) {
                queue->items[queue->head] = item;
                return !(queue->items[0] > 0);
            }";
        check(
            "borrowed",
            source,
            &[
                ("= item;", "= item; queue->used++;"),
                (
                    "(queue->items[0] > 0)",
                    "(queue->items[0] > 0 && queue->head < queue->size)",
                ),
                (
                    "queue->items[queue->head]",
                    "if (queue->size == 0) return -1; queue->items[queue->head]",
                ),
            ],
        );
    }
}
