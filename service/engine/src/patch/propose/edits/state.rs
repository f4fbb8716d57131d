//! State that is left half changed: a saved value that a failure does not put back, and a link that dangles.

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::patch::propose::{layout, pointers};
use crate::syntax::{Kind, Node};

const STATEMENTS: usize = 40;
const TWINS: usize = 6;

pub fn propose(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if is_early_exit(statement) {
        restore(statement, vocabulary, out);
    }
    end_chain(statement, vocabulary, out);
}

/// Puts a saved value back at every exit that reads the same. They usually share the slip, even if no test shows it.
pub fn restore_everywhere(facts: &Facts, out: &mut Vec<Candidate>) {
    let restoring = |exit: Node| {
        let mut found = Vec::new();
        Vocabulary::at(exit, &facts.usage)
            .inspect(|vocabulary| restore(exit, vocabulary, &mut found));
        found
    };
    for (exit, place) in facts
        .leading(STATEMENTS)
        .filter(|(each, _)| is_early_exit(*each))
    {
        for own in restoring(exit) {
            let is_twin = |other: &Node| {
                *other != exit
                    && other.span().file == exit.span().file
                    && other.text() == exit.text()
                    && is_early_exit(*other)
            };
            let others = facts
                .program
                .walk()
                .filter(is_twin)
                .take(TWINS)
                .flat_map(restoring);
            let twins: Vec<Candidate> = others
                .filter(|other| other.wording == own.wording)
                .collect();
            let features = &own.features + AtEverySuchExit + &place;
            out.extend(
                (!twins.is_empty())
                    .then(|| Candidate::joint([vec![own], twins].concat(), features))
                    .flatten(),
            );
        }
    }
}

fn is_early_exit(statement: Node) -> bool {
    matches!(statement.kind(), Kind::Return | Kind::Goto)
        && statement.ancestry().any(|outer| *outer.kind() == Kind::If)
}

fn restore(exit: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let body = vocabulary.scope.body();
    let is_state = |node: &Node| {
        node.is_place()
            && node.children().len() > 0
            && node.is_pure()
            && node.span().end < exit.span().start
    };
    for state in body.walk().filter(is_state) {
        let Some(copy) = pointers::receiver(state)
            .filter(|name| vocabulary.scope.named().any(|(_, each)| each.name == *name))
        else {
            continue;
        };
        let is_changed = |text: &str| {
            body.walk().any(|node| {
                node.is_written() && node.text() == text && node.span().start > state.span().end
            })
        };
        if is_changed(state.text()) && !is_changed(copy) && vocabulary.scope.admits(state) {
            out.push(layout::insert(
                exit,
                Side::Before,
                &format!("{} = {copy};", state.text()),
                RestoreSaved,
            ));
        }
    }
}

/// After `head = node;`, sets a link of `head` to null. A new first or last node may still point at the old one.
fn end_chain(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) -> Option<()> {
    let assignment = statement.child(0).filter(|value| {
        *statement.kind() == Kind::ExpressionStatement && *value.kind() == Kind::Assignment("=")
    })?;
    let (target, value) = assignment
        .operands()
        .filter(|(target, value)| target.is_pure() && value.is_place())?;
    let links = statement
        .program
        .fields(target.ty().element()?)
        .iter()
        .filter(|(_, ty)| ty == target.ty());
    for (name, _) in links.filter(|(name, _)| {
        !value.text().ends_with(name.as_str()) && !target.text().starts_with('*')
    }) {
        out.push(layout::insert(
            statement,
            Side::After,
            &format!("{}->{name} = {};", target.text(), vocabulary.null()),
            DanglingLink,
        ));
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_value_is_put_back_at_every_exit_that_reads_the_same() {
        let function = |name| {
            format!(
                "int {name}(int *at) {{ int start = *at; ++*at; if (*at > 9) return -1; return start; }}"
            )
        };
        let source = function("word") + &function("number");
        check(
            "restored_state",
            &source,
            &[(
                &source,
                &source.replace("return -1;", "{ *at = start; return -1; }"),
            )],
        );
    }

    #[test]
    fn a_saved_value_is_put_back_and_a_new_end_is_cut_off() {
        let source = "struct node { struct node *prev, *next; };
            struct list { struct node *tail; int at; };
            int pop(struct list *l) {
                int start = l->at;
                l->at++;
                if (!l->tail) return -1;
                l->tail = l->tail->prev;
                return start;
            }";
        check(
            "state",
            source,
            &[
                ("return -1;", "{ l->at = start; return -1; }"),
                ("->prev;", "->prev; l->tail->next = 0;"),
            ],
        );
    }
}
