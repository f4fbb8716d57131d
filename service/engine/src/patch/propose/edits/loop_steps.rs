//! A loop that changes nothing that its condition reads, and so lacks its step.

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::propose::layout::insert;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node, Type};

pub fn propose(statement: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    if statement.is_loop() {
        add_steps(statement, out);
    }
}

fn add_steps(looping: Node, out: &mut Vec<Candidate>) -> Option<()> {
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
        let mut steps = vec![
            (format!("{name}++;"), LoopStep.into()),
            (format!("{name}--;"), LoopStep + Decrement),
        ];
        for divisor in divisors(looping, variable) {
            steps.push((format!("{name} /= {divisor};"), LoopStep + DividingStep));
        }
        let links = looping
            .program
            .fields(variable.ty().element().unwrap_or(&Type::Unknown))
            .iter()
            .filter(|(_, ty)| ty == variable.ty());
        steps.extend(
            links.map(|(field, _)| (format!("{name} = {name}->{field};"), LoopStep + FollowsLink)),
        );
        out.extend(steps.into_iter().map(|(code, features)| {
            insert(
                last,
                Side::After,
                &code,
                features + Gap.times(position as f32),
            )
        }));
    }
    Some(())
}

/// The bases in which a loop may take its variable apart: decimal, binary, and any `b` of an `n % b` in it.
fn divisors<'a>(looping: Node<'a>, variable: Node) -> Vec<&'a str> {
    if !variable.ty().is_number() {
        return Vec::new();
    }
    let remainders = looping
        .walk()
        .filter(|node| *node.kind() == Kind::Binary("%"));
    let moduli = remainders
        .filter_map(Node::operands)
        .filter(|(dividend, _)| dividend.text() == variable.text())
        .filter(|(_, modulus)| modulus.constant().is_some() || modulus.is_place())
        .map(|(_, modulus)| modulus.text());
    let mut found: Vec<&str> = moduli.chain(["10", "2"]).collect();
    found.sort_unstable();
    found.dedup();
    found
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn only_a_loop_that_cannot_end_gets_a_step() {
        let source = "
            struct link { struct link *next; };
            int f(struct link *p, int n, int k, int sum) {
                while (p) { sum += 1; }
                while (n > 0) { sum += n % 8; }
                while (k--) { sum += 2; }
                for (k = 0; k < 5; k++) { sum += 3; }
                return sum;
            }";
        check(
            "loop_step",
            source,
            &[
                ("+= 1;", "+= 1; p = p->next;"),
                ("% 8;", "% 8; n--;"),
                ("% 8;", "% 8; n /= 8;"),
            ],
        )
        .lacks(&[("+= 2;", "+= 2; k++;"), ("+= 3;", "+= 3; k++;")]);
    }
}
