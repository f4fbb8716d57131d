//! Makes the paper's hints concrete, trying the operators and places that it leaves to the reader.

use crate::hint::{Action, Suggestion};
use crate::model::expression::{Expression, precedence};
use crate::patch::candidate::Candidate;
use crate::patch::propose::conditions::clauses_of;
use crate::patch::propose::edits::{clauses, terms};
use crate::probe::{Site, SiteKind};
use crate::syntax::{Kind, Node};

/// An edit that only the statistics vouch for is less likely than a common slip.
const COST: f32 = 5.0;

pub fn concrete(site: &Site, suggestion: &Suggestion) -> Vec<Candidate> {
    let find = |wanted: &Expression| {
        site.node
            .walk()
            .find(|node| *node.kind() != Kind::Parentheses && node.expression() == *wanted)
    };
    // Arithmetic on truth values can single out any test, and is never what was meant.
    let is_apt = |new: &Expression| site.is_boolean() || !new.is_condition();
    let (mut replacements, mut removed, mut inserted) = (Vec::new(), Vec::new(), Vec::new());
    for part in &suggestion.parts {
        match &part.action {
            Action::Replace { new, .. } | Action::Insert(new) if !is_apt(new) => {}
            Action::Replace { old, new }
                if site.role == SiteKind::Step && *old == site.expression =>
            {
                replacements.extend(restep(site, new))
            }
            Action::Replace { old, new } => {
                replacements.extend(find(old).map(|node| graft(node, new)))
            }
            Action::Remove(old) => removed.extend(find(old)),
            Action::Insert(new) => inserted.push(new),
            Action::Retain(_) | Action::RetainStatement => {}
        }
    }
    let mut candidates = replacements.clone();
    if replacements.len() > 1 {
        candidates.extend(Candidate::joint(replacements, COST + 3.0));
    }
    candidates.extend(removed.iter().filter_map(|&node| remove(node)));
    for new in &inserted {
        candidates.extend(removed.iter().map(|&node| graft(node, new)));
        candidates.extend(insert(site, new));
    }
    if let [one, other, ..] = inserted[..] {
        let operators: &[&'static str] = if site.is_boolean() {
            &["&&", "||"]
        } else {
            &["+", "-"]
        };
        let whole = |operator: &&'static str| {
            graft(
                site.node,
                &Expression::binary(one.clone(), operator, other.clone()),
            )
        };
        candidates.extend(
            operators
                .iter()
                .filter(|_| site.role != SiteKind::Step)
                .map(whole),
        );
    }
    candidates
}

/// The smallest edit that turns `node` into `new`, so that the user's spelling of the rest stays.
pub fn graft(node: Node, new: &Expression) -> Candidate {
    let node = node.without_parentheses();
    let old = node.expression();
    let size = |expression: &Expression| crate::hint::edit_distance(&old, expression) as f32;
    let cost = COST + 0.5 * size(new);
    let (old_parts, new_parts) = (old.children(), new.children());
    let differing: Vec<usize> = (0..old_parts.len().min(new_parts.len()))
        .filter(|&part| old_parts[part] != new_parts[part])
        .collect();
    match (&old, new, &differing[..]) {
        (Expression::Binary(_, from, _), Expression::Binary(_, to, _), [])
            if old.precedence() == new.precedence() =>
        {
            if let Some(span) = node.operator_span(from) {
                return Candidate::respell(node, span, *to, cost);
            }
        }
        (Expression::Binary(_, from, _), Expression::Binary(_, to, _), &[part]) if from == to => {
            return node.child(part).map_or_else(
                || whole(node, new, cost),
                |child| graft(child, new_parts[part]),
            );
        }
        (Expression::Index(..), Expression::Index(..), &[part]) => {
            return node.child(part).map_or_else(
                || whole(node, new, cost),
                |child| graft(child, new_parts[part]),
            );
        }
        _ => {}
    }
    whole(node, new, cost)
}

fn whole(node: Node, new: &Expression, cost: f32) -> Candidate {
    Candidate::replace(node, new.to_string(), new.precedence(), cost)
}

fn restep(site: &Site, new: &Expression) -> Option<Candidate> {
    let text = format!("{} = {new}", site.node.child(0)?.text());
    Some(Candidate::replace(
        site.node,
        text,
        precedence::ASSIGNMENT,
        COST + 1.0,
    ))
}

fn remove(node: Node) -> Option<Candidate> {
    let outer = node.with_parentheses();
    let parent = outer.parent()?;
    if *parent.kind() == Kind::Prefix("!") {
        return remove(parent);
    }
    let kept = parent.children().find(|child| *child != outer)?;
    (matches!(parent.kind(), Kind::Binary(_)) && !parent.is_comparison())
        .then(|| terms::keep_only(parent, kept, COST))
}

fn insert(site: &Site, new: &Expression) -> Vec<Candidate> {
    if site.role == SiteKind::Step {
        return restep(site, new).into_iter().collect();
    }
    let mut candidates = vec![graft(site.node, new)];
    if site.is_boolean() {
        for place in clauses_of(site.node).into_iter().take(4) {
            candidates.extend(["&&", "||"].map(|operator| {
                clauses::joined(
                    place,
                    operator,
                    &new.text_at(precedence::of_binary("|")),
                    COST + 2.0,
                )
            }));
        }
    } else if site.node.constant().is_none() {
        candidates.extend(["+", "-", "*"].map(|operator| {
            terms::appended(
                site.node,
                operator,
                &new.text_at(precedence::of_binary(operator) + 1),
                COST + 2.0,
            )
        }));
    }
    candidates
}
