//! Makes the paper's hints concrete, trying the operators and places that it leaves to the reader.

use crate::hint::{Action, Suggestion};
use crate::model::expression::{Expression, precedence};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::conditions::clauses_of;
use crate::patch::propose::edits::{clauses, terms};
use crate::probe::{Site, SiteKind};
use crate::syntax::{Kind, Node};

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
                replacements.extend(find(old).map(|node| graft(node, new, Hinted.into())))
            }
            Action::Remove(old) => removed.extend(find(old)),
            Action::Insert(new) => inserted.push(new),
            Action::Retain(_) | Action::RetainStatement => {}
        }
    }
    let mut candidates = replacements.clone();
    if replacements.len() > 1 {
        candidates.extend(Candidate::joint(replacements, Hinted + SecondEdit));
    }
    candidates.extend(removed.iter().filter_map(|&node| remove(node)));
    for new in &inserted {
        candidates.extend(removed.iter().map(|&node| graft(node, new, Hinted.into())));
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
                Hinted.into(),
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
pub fn graft(node: Node, new: &Expression, features: Features) -> Candidate {
    let node = node.without_parentheses();
    let old = node.expression();

    let (old_parts, new_parts) = (old.children(), new.children());
    let differing: Vec<usize> = (0..old_parts.len().min(new_parts.len()))
        .filter(|&part| old_parts[part] != new_parts[part])
        .collect();
    match (&old, new, &differing[..]) {
        (Expression::Binary(_, from, _), Expression::Binary(_, to, _), [])
            if old.precedence() == new.precedence() =>
        {
            if let Some(span) = node.operator_span(from) {
                return Candidate::respell(node, span, *to, features + distance(&old, new));
            }
        }
        (Expression::Binary(_, from, _), Expression::Binary(_, to, _), _) if from != to => {}
        (Expression::Binary(..), Expression::Binary(..), &[part])
        | (Expression::Index(..), Expression::Index(..), &[part]) => {
            if let Some(child) = node.child(part) {
                return graft(child, new_parts[part], features);
            }
        }
        _ => {}
    }
    let features = features + distance(&old, new);
    Candidate::replace(node, new.to_string(), new.precedence(), features)
}

fn distance(old: &Expression, new: &Expression) -> Features {
    TreeDistance.times(crate::hint::edit_distance(old, new) as f32)
}

/// `i = new` in the place of `i++`.
fn restep(site: &Site, new: &Expression) -> Option<Candidate> {
    let text = format!("{} = {new}", site.node.child(0)?.text());
    Some(Candidate::replace(
        site.node,
        text,
        precedence::ASSIGNMENT,
        Hinted + TreeDistance.times(2.0),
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
        .then(|| terms::keep_only(parent, kept, Hinted))
}

fn insert(site: &Site, new: &Expression) -> Vec<Candidate> {
    if site.role == SiteKind::Step {
        return restep(site, new).into_iter().collect();
    }
    let mut candidates = vec![graft(site.node, new, Hinted.into())];
    if site.is_boolean() {
        for place in clauses_of(site.node).into_iter().take(4) {
            candidates.extend(["&&", "||"].map(|operator| {
                clauses::joined(
                    place,
                    operator,
                    &new.text_at(precedence::of_binary("|")),
                    Hinted + HintedAddition,
                )
            }));
        }
    } else if site.node.constant().is_none() {
        candidates.extend(["+", "-", "*"].map(|operator| {
            terms::appended(
                site.node,
                operator,
                &new.text_at(precedence::of_binary(operator) + 1),
                Hinted + HintedAddition,
            )
        }));
    }
    candidates
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hint::Part;
    use crate::patch::propose::testing::{Change, Proposals, Scenario, site};

    #[track_caller]
    fn check(action: Action, changes: &[Change]) {
        let source = "int f(int a, int b, int c) { if (a > 0x10 && b) return 1; return c; }";
        let suggestion = Suggestion::new(vec![Part { action, score: 1.0 }], 1.0, 1);
        Proposals::of(source, &Scenario::default(), |facts| {
            concrete(&site(facts, "a > 0x10 && b"), &suggestion)
        })
        .has(changes);
    }

    #[test]
    fn a_hint_is_carried_out_in_each_way_that_it_allows() {
        let [b, c] = ["b", "c"].map(Expression::leaf);
        check(
            Action::Insert(c.clone()),
            &[
                ("&& b", "&& b && c"),
                ("&& b", "&& (b || c)"),
                ("a > 0x10 && b", "c"),
            ],
        );
        check(Action::Remove(b.clone()), &[(" && b", "")]);
        check(Action::Replace { old: b, new: c }, &[("&& b", "&& c")]);
    }
}
