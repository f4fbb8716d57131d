//! Memory that is freed too seldom, too often or too early, as a sanitizer's report has shown.

use minthint_report::HintKind;

use super::missing::open_sides;
use crate::failure::defect::{Defect, DefectKind, Frame};
use crate::model::expression::precedence;
use crate::patch::candidate::{Candidate, Side, quote};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::includes::calling;
use crate::patch::propose::{layout, pointers};
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Function, Kind, Node, Program, Scope, Type};

const STATEMENTS: usize = 150;
const RELEASE_WORDS: [&str; 7] = [
    "free", "destroy", "delete", "release", "decref", "unref", "dispose",
];

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    for defect in &facts.clues.defects {
        match defect.kind {
            DefectKind::Leak => add_release(facts, defect, out),
            DefectKind::DoubleFree | DefectKind::InvalidFree => {
                drop_release(facts, defect, out);
                copy_shared_strings(facts, out);
            }
            DefectKind::UseAfterFree => {
                delay_release(facts, defect, out);
                copy_shared_strings(facts, out);
            }
            _ => {}
        }
    }
}

/// The name of a call that releases its one argument, and that argument.
fn release(node: Node<'_>) -> Option<(&str, Node<'_>)> {
    let (Kind::Call(_), 2) = (node.kind(), node.children().len()) else {
        return None;
    };
    let (name, argument) = (node.child(0)?.text(), pointers::bare(node.child(1)?));
    let releases = RELEASE_WORDS
        .iter()
        .any(|word| name.to_ascii_lowercase().contains(word));
    (releases && argument.ty().is_pointer()).then_some((name, argument))
}

/// How the program releases pointers of a type, commonest first.
fn releasers<'a>(program: &'a Program, ty: &Type) -> Vec<&'a str> {
    let all: Vec<&str> = program
        .walk()
        .filter_map(release)
        .filter(|(_, argument)| argument.ty() == ty)
        .map(|(name, _)| name)
        .collect();
    let mut names = all.clone();
    names.sort_by_key(|name| {
        (
            usize::MAX - all.iter().filter(|each| *each == name).count(),
            *name,
        )
    });
    names.dedup();
    let takes = |function: &&Function| matches!(function.parameters[..], [only] if program.variables[only].ty == *ty);
    let unused = program
        .functions
        .iter()
        .filter(takes)
        .map(|each| each.name.as_str());
    names.extend(unused.filter(|name| {
        RELEASE_WORDS.iter().any(|word| name.contains(word)) && !all.contains(name)
    }));
    names.truncate(2);
    names.extend((!names.contains(&"free")).then_some("free"));
    names
}

fn add_release(facts: &Facts, defect: &Defect, out: &mut Vec<Candidate>) {
    let allocating = facts.statements_of(&defect.stack);
    let calls = || {
        allocating
            .iter()
            .flat_map(|each| each.own_nodes())
            .filter(|node| matches!(node.kind(), Kind::Call(_)) && node.ty().is_pointer())
    };
    let owners: Vec<&str> = calls().filter_map(pointers::receiver).collect();
    let received = |call: Node| {
        call.ancestry()
            .skip(1)
            .find(|outer| !matches!(outer.kind(), Kind::Cast | Kind::Parentheses))
            .map(|outer| outer.ty().clone())
    };
    let mut types: Vec<Type> = calls()
        .filter_map(received)
        .filter(Type::is_pointer)
        .collect();
    types.dedup();
    let releasers: Vec<Vec<&str>> = types
        .iter()
        .map(|ty| releasers(facts.program, ty))
        .collect();
    let is_near = |statement: &Node| {
        allocating
            .iter()
            .any(|each| each.ancestry().last() == statement.ancestry().last())
    };
    let near = facts
        .statements
        .iter()
        .copied()
        .filter(is_near)
        .take(STATEMENTS);
    for statement in near.chain(
        facts
            .statements
            .iter()
            .copied()
            .take(STATEMENTS)
            .filter(|each| !is_near(each)),
    ) {
        let Some(scope) = Scope::at(statement) else {
            continue;
        };
        let variables = scope
            .named()
            .map(|(_, variable)| (variable.name.as_str(), &variable.ty));
        let fields = scope.nearby(8, |node| {
            matches!(node.kind(), Kind::Member { .. })
                && node.is_pure()
                && types.contains(node.ty())
        });
        for (pointer, ty) in
            variables.chain(fields.into_iter().map(|node| (node.text(), node.ty())))
        {
            let Some(names) = types
                .iter()
                .position(|each| each == ty)
                .map(|index| &releasers[index])
            else {
                continue;
            };
            let is_lost = statement.own_nodes().any(|node| {
                node.is_written() && node.text() == pointer && !allocating.contains(&statement)
            });
            let frees_owner = statement
                .own_nodes()
                .filter_map(release)
                .any(|(_, owner)| pointer.starts_with(&format!("{}->", owner.text())));
            let side = match statement.sibling(1) {
                _ if is_lost || frees_owner || statement.is_jump() => Side::Before,
                None if open_sides(statement).any(|side| side == Side::After) => Side::After,
                _ => continue,
            };
            for (rank, name) in names.iter().enumerate() {
                let features = facts.place(statement)
                    + MissingRelease
                    + OtherOwner.when(!owners.contains(&pointer) && !is_lost)
                    + Distance.at_rank(rank);
                out.push(calling(
                    "free",
                    layout::insert(statement, side, &format!("{name}({pointer});"), features),
                    facts.program,
                ));
            }
        }
    }
}

/// The statements of a stack's frames that release a pointer, each with that pointer.
fn releasing<'a>(
    facts: &Facts<'a>,
    stack: &[Frame],
) -> impl Iterator<Item = (Node<'a>, Node<'a>)> + use<'a> {
    let released = |statement: Node<'a>| Some((statement, release(statement.child(0)?)?.1));
    facts.statements_of(stack).into_iter().filter_map(released)
}

fn drop_release(facts: &Facts, defect: &Defect, out: &mut Vec<Candidate>) {
    out.extend(
        releasing(facts, &defect.stack).map(|(statement, _)| {
            layout::delete(statement, facts.place(statement) + SpuriousRelease)
        }),
    );
    for (statement, pointer) in releasing(facts, &defect.released) {
        let features = facts.place(statement) + SpuriousRelease;
        out.push(layout::delete(statement, &features + BeforeStatement));
        if pointer.is_place() && pointer.is_pure() {
            out.push(layout::insert(
                statement,
                Side::After,
                &format!("{} = NULL;", pointer.text()),
                features,
            ));
        }
    }
}

fn delay_release(facts: &Facts, defect: &Defect, out: &mut Vec<Candidate>) {
    for (statement, pointer) in releasing(facts, &defect.released) {
        let features = facts.place(statement) + EarlyRelease;
        let later = std::iter::successors(statement.sibling(1), |each| each.sibling(1));
        let users: Vec<Node> = later
            .filter(|each| !each.is_jump() && each.walk().any(|node| node.text() == pointer.text()))
            .collect();
        for (rank, user) in users.iter().rev().take(3).enumerate() {
            out.push(layout::relocate(
                statement,
                *user,
                Side::After,
                &features + Distance.at_rank(rank),
            ));
        }
        out.push(layout::delete(statement, &features + DeletesRelease));
        out.extend(saving_link(statement, pointer, features));
    }
}

/// `free(p); p = p->next;`, and the same as the step of a `for`, read the link too late.
fn saving_link(statement: Node, pointer: Node, features: Features) -> Option<Candidate> {
    let in_header = || {
        statement
            .ancestry()
            .find(|outer| *outer.kind() == Kind::For)?
            .child(2)
    };
    let is_step = |node: &Node| {
        *node.kind() == Kind::Assignment("=")
            && node.text().starts_with(pointer.text())
            && node.text().contains("->")
    };
    let step = statement
        .sibling(1)
        .and_then(|next| next.child(0))
        .filter(is_step)
        .or_else(|| in_header().filter(is_step))?;
    let (link, variable) = (
        step.child(1)?,
        &statement.program.variables[pointer.root_variable()?],
    );
    let ty = statement
        .program
        .text(variable.whole_span?.at_start().gap_to(variable.name_span?));
    let first = step
        .statement()
        .filter(|owner| *owner.kind() == Kind::For)
        .unwrap_or(statement);
    let name = ["next", "following"].into_iter().find(|name| {
        Scope::at(statement).is_some_and(|scope| scope.named().all(|(_, each)| each.name != *name))
    })?;
    let declarations = match first == statement {
        true => vec![layout::insert(
            statement,
            Side::Before,
            &format!("{ty}{name} = {};", link.text()),
            Features::none(),
        )],
        false => vec![
            layout::insert(
                first,
                Side::Before,
                &format!("{ty}{name};"),
                Features::none(),
            ),
            layout::insert(
                statement,
                Side::Before,
                &format!("{name} = {};", link.text()),
                Features::none(),
            ),
        ],
    };
    let edits = declarations
        .into_iter()
        .flat_map(|each| each.edits)
        .chain([Edit::new(link.span(), name)])
        .collect();
    let wording = format!(
        "Save {} in `{name}` before {}",
        quote(link.text()),
        layout::name(statement)
    );
    // Both statements must see the new variable, so the shared build switches the function's whole body.
    let candidate =
        Candidate::new(edits, statement.span(), features).worded(HintKind::Insert, wording);
    let body = statement.ancestry().last()?;
    let whole = Edit::new(
        body.span(),
        rewrite::apply(statement.program, body.span(), &candidate.edits),
    );
    Some(candidate.with_schema_edits(vec![whole])).filter(|_| !ty.contains([',', '=']))
}

/// Wraps a stored string in `strdup`, in case two owners share it and one of them frees it.
fn copy_shared_strings(facts: &Facts, out: &mut Vec<Candidate>) {
    for (statement, place) in facts.leading(STATEMENTS) {
        let is_stored = |node: Node| {
            node.parent()
                .is_some_and(|parent| *parent.kind() == Kind::InitializerList)
                || pointers::receiver(node).is_some_and(|target| target.contains(['.', '>', '[']))
        };
        for string in statement.own_nodes().filter(|node| {
            (node.is_place() || *node.kind() == Kind::Text)
                && node.ty().element().is_some_and(Type::is_character)
                && is_stored(*node)
        }) {
            let copy = Candidate::replace(
                string,
                format!("strdup({})", string.text()),
                precedence::POSTFIX,
                &place + SharedString,
            );
            out.push(calling("strdup", copy, facts.program));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::failure::defect::DefectKind::*;
    use crate::patch::propose::testing::check_with_defect;

    const SOURCE: &str = "struct node { struct node *next; char *name; };
        void *malloc(unsigned long), free(void *), node_free(struct node *); char *strdup(const char *);
        void clear(struct node *list) {
            for (struct node *p = list; p; p = p->next) { free(p); }
            node_free(list);
        }
        int use(char *name, int bad) {
            struct node *made = malloc(16);
            made->name = name;
            if (bad) return -1;
            free(name);
            return 0;
        }";

    #[test]
    fn what_leaks_is_released_on_the_way_out_as_the_program_does_elsewhere() {
        check_with_defect(
            Leak,
            &["malloc(16)"],
            "release",
            SOURCE,
            &[("return -1;", "{ node_free(made); return -1; }")],
        );
    }

    #[test]
    fn a_second_release_is_dropped_or_gets_a_copy() {
        check_with_defect(
            DoubleFree,
            &["free(name)"],
            "release",
            SOURCE,
            &[("free(name);", ""), ("= name;", "= strdup(name);")],
        );
    }

    #[test]
    fn a_link_is_saved_before_its_node_is_freed() {
        let old = "for (struct node *p = list; p; p = p->next) { free(p); }";
        let new = "struct node *next; for (struct node *p = list; p; p = next) { next = p->next; free(p); }";
        let source = SOURCE.replace("{ free(p); }", "{\nfree(p); }");
        let old = old.replace("{ free", "{\nfree");
        check_with_defect(
            UseAfterFree,
            &["p = p->next", "free(p)"],
            "release",
            &source,
            &[(&old, new)],
        );
    }
}
