//! How a function leaves when something is wrong: as it does elsewhere, or else as the functions beside it do.

use rustc_hash::FxHashMap;

use super::facts::Facts;
use super::layout;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::syntax::{Function, Kind, Node, Scope, Type, one_line};

const EXITS: usize = 4;
const STATEMENTS: usize = 5;

#[derive(Clone)]
pub struct Exit {
    /// Any clean-up, and then the jump.
    pub statements: Vec<String>,
    pub features: Features,
}

/// The body of an `if` that ends in `return` or `goto`, if its statements are few and plain.
pub fn body_of(guard: Node) -> Option<Vec<Node>> {
    let then = guard.child(1).filter(|_| *guard.kind() == Kind::If)?;
    let body: Vec<Node> = if *then.kind() == Kind::Block {
        then.children().collect()
    } else {
        vec![then]
    };
    let (last, others) = body.split_last()?;
    let is_plain = |node: &Node| {
        matches!(
            node.kind(),
            Kind::ExpressionStatement | Kind::OpaqueStatement
        ) && !node.text().contains('#')
    };
    (matches!(last.kind(), Kind::Return | Kind::Goto)
        && body.len() <= STATEMENTS
        && others.iter().all(is_plain))
    .then_some(body)
}

/// The ways to leave before a statement, likeliest first.
pub fn before(statement: Node, facts: &Facts) -> Vec<Exit> {
    let Some((function, scope)) = statement.function().zip(Scope::at(statement)) else {
        return Vec::new();
    };
    let here = statement.span().start;
    let mut own: Vec<Vec<Node>> = scope.body().walk().filter_map(body_of).collect();
    own.retain(|body| body.iter().all(|each| scope.admits(*each)));
    // A later exit with a clean-up ranks lower, since it may clean up something that does not exist yet.
    own.sort_by_key(|body| {
        let start = body[0].span().start;
        (
            !body
                .iter()
                .any(|each| facts.clues.is_checked_in(each.text())),
            start > here && body.len() > 1,
            start.abs_diff(here),
        )
    });
    let texts = |body: &[Node]| {
        body.iter()
            .map(|each| one_line(each.text()))
            .collect::<Vec<_>>()
    };
    let mut found: Vec<(Vec<String>, Features)> = own
        .iter()
        .map(|body| (texts(body), Features::none()))
        .collect();
    found.truncate(4 * EXITS);
    found.extend(
        own.first()
            .map(|body| (texts(&body[body.len() - 1..]), WithoutCleanUp.into())),
    );
    found.extend(
        of_siblings(statement, function)
            .into_iter()
            .map(|jump| (vec![jump], SiblingExit.into())),
    );
    let default = match &function.returns {
        Type::Void => "return;",
        Type::Pointer(_) if statement.file().text.contains("NULL") => "return NULL;",
        Type::Record(_) | Type::Unknown => "",
        _ => "return 0;",
    };
    found.extend((!default.is_empty()).then(|| (vec![default.to_owned()], SiblingExit.into())));

    let mut exits: Vec<Exit> = Vec::new();
    for (statements, features) in found {
        if exits.len() < EXITS && exits.iter().all(|known| known.statements != statements) {
            exits.push(Exit {
                statements,
                features: features + Distance.at_rank(exits.len()),
            });
        }
    }
    exits
}

/// The two commonest `return` statements with which the file's functions of the same return type leave early.
fn of_siblings(statement: Node, function: &Function) -> Vec<String> {
    let program = statement.program;
    let siblings = program
        .functions
        .iter()
        .filter(|each| each.span.file == function.span.file && each.returns == function.returns);
    let jumps = siblings
        .flat_map(|each| program.node(each.body).walk())
        .filter_map(|guard| body_of(guard)?.pop());
    let mut counts: FxHashMap<String, usize> = FxHashMap::default();
    for jump in jumps.filter(|jump| {
        *jump.kind() == Kind::Return && jump.is_pure() && jump.variables().next().is_none()
    }) {
        *counts.entry(one_line(jump.text())).or_default() += 1;
    }
    let mut ranked: Vec<(String, usize)> = counts.into_iter().collect();
    ranked.sort_by(|one, other| other.1.cmp(&one.1).then_with(|| one.0.cmp(&other.0)));
    ranked.into_iter().take(2).map(|(jump, _)| jump).collect()
}

impl Exit {
    /// Inserts the exit under a condition, laid out like the nearest such `if` in the file.
    pub fn guarded(
        &self,
        statement: Node,
        side: Side,
        condition: &str,
        features: Features,
    ) -> Candidate {
        let (program, span) = (statement.program, statement.span());
        let functions = program
            .functions
            .iter()
            .filter(|each| each.span.file == span.file);
        let nearest = functions.filter_map(|each| {
            let distance = if each.span.contains(span) {
                0
            } else {
                each.span.start.abs_diff(span.start)
            };
            (distance < 8_000).then_some(each.body)
        });
        let guards = nearest
            .flat_map(|body| program.node(body).walk())
            .filter(|node| body_of(*node).is_some());
        let model = guards
            .min_by_key(|guard| guard.span().start.abs_diff(span.start))
            .and_then(|guard| guard.child(1));

        let line = if layout::starts_line(statement) {
            layout::new_line(statement)
        } else {
            " ".to_owned()
        };
        let deeper = if line == " " {
            line.clone()
        } else {
            line.clone() + layout::indent_step(statement)
        };
        let is_on_own_line = model.is_none_or(layout::starts_line);
        let has_braces = model.is_some_and(|then| *then.kind() == Kind::Block);
        let body = match &self.statements[..] {
            [only] if !has_braces => {
                format!("{}{only}", if is_on_own_line { &deeper } else { " " })
            }
            all => format!(
                "{}{{{deeper}{}{line}}}",
                if has_braces && is_on_own_line {
                    &line
                } else {
                    " "
                },
                all.join(&deeper)
            ),
        };
        let candidate = layout::insert(
            statement,
            side,
            &format!("if ({condition}){body}"),
            features + &self.features,
        );
        Candidate {
            guardable: None,
            ..candidate
        }
    }
}
