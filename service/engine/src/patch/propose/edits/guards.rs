//! A missing guard: against null, against zero, or a limit that a value should be held to.

use super::missing::{exit_statements, open_sides};
use crate::patch::candidate::{Candidate, Guardable, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::conditions;
use crate::patch::propose::layout::{self, guard, insert};
use crate::patch::propose::usage::Usage;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node, Program, Type};

pub const NAME: &str = "guard";

/// How many conditions are tried on a change that mends some tests and breaks others, and how many on any statement.
const CONDITIONS: usize = 160;
const GUESSED_CONDITIONS: usize = 12;

pub fn propose(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if !statement.is_statement() {
        return;
    }
    let can_skip = *statement.kind() == Kind::ExpressionStatement;
    for (safe, unsafe_) in hazards(statement, vocabulary) {
        if let Some(condition) = statement.condition() {
            out.push(super::clauses::joined(condition, "&&", &safe, GuardClause));
        }
        if can_skip || statement.is_loop() {
            out.push(guard(statement, &safe, GuardStatement));
        }
        if layout::is_in_block(statement) {
            for exit in exit_statements(statement) {
                out.push(insert_guarded(
                    statement,
                    Side::Before,
                    &unsafe_,
                    &exit,
                    GuardedExit.into(),
                ));
            }
        }
    }
    if can_skip {
        let likely = conditions::plausible(vocabulary)
            .into_iter()
            .take(GUESSED_CONDITIONS);
        out.extend(likely.map(|condition| {
            guard(
                statement,
                &condition.text,
                GuessedCondition + condition.features,
            )
        }));
    }
    clamps(statement, vocabulary, out);
    out.extend(
        statement
            .own_nodes()
            .filter_map(|node| clamp_index(statement, node, vocabulary)),
    );
}

fn insert_guarded(
    statement: Node,
    side: Side,
    condition: &str,
    code: &str,
    features: Features,
) -> Candidate {
    let own_line = format!(
        "{}{}",
        layout::new_line(statement),
        layout::indent_step(statement)
    );
    let gap = if layout::starts_line(statement) {
        &own_line
    } else {
        " "
    };
    Candidate {
        guardable: None,
        ..insert(
            statement,
            side,
            &format!("if ({condition}){gap}{code}"),
            features,
        )
    }
}

/// For each thing that can fault in the statement, the condition under which it does not, and its opposite.
fn hazards(statement: Node, vocabulary: &Vocabulary) -> Vec<(String, String)> {
    let hazard = |node: Node| {
        let (subject, zero) = match node.kind() {
            Kind::Member { arrow: true, .. } | Kind::Prefix("*") | Kind::Index => (
                node.child(0).filter(|each| each.ty().is_pointer())?,
                vocabulary.null(),
            ),
            Kind::Binary("/" | "%") | Kind::Assignment("/=" | "%=") => {
                (node.child(1)?.without_parentheses(), "0")
            }
            _ => return None,
        };
        let text = subject.text_at(crate::model::expression::precedence::of_binary("+"));
        let is_testable = subject.is_pure()
            && subject.variables().next().is_some()
            && vocabulary.scope.admits(subject);
        is_testable.then(|| (format!("{text} != {zero}"), format!("{text} == {zero}")))
    };
    statement.own_nodes().filter_map(hazard).collect()
}

/// `if (a > b) a = b;`, before a statement that uses `a` or after one that sets it.
fn clamps(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let is_value = |node: &Node| {
        node.is_place() && !node.is_read_only() && node.ty().is_number() && node.is_pure()
    };
    for place in statement
        .own_nodes()
        .filter(is_value)
        .filter(|node| node.parent().is_none_or(|parent| !parent.is_place()))
        .take(4)
    {
        let side = if place.is_written() {
            Side::After
        } else {
            Side::Before
        };
        let is_open = open_sides(statement).any(|open| open == side)
            || (side == Side::Before && layout::is_in_block(statement));
        if !is_open
            || statement.is_loop()
            || (side == Side::Before && !vocabulary.scope.admits(place))
        {
            continue;
        }
        let value = place.text();
        let mut clamp = |operator: &str, limit: &str, features| {
            out.push(insert_guarded(
                statement,
                side,
                &format!("{value} {operator} {limit}"),
                &format!("{value} = {limit};"),
                features,
            ));
        };
        clamp("<", "0", Clamp.into());
        for (_, spelling, features) in vocabulary
            .literals()
            .filter(|(value, ..)| value.as_float() > 1.0)
            .take(2)
        {
            clamp(">", spelling, Clamp + FarConstant + features);
        }
        let named = vocabulary
            .constants
            .iter()
            .take(3)
            .map(|each| (each.name.as_str(), vocabulary.constant_features(each)));
        let terms = vocabulary
            .numeric_terms()
            .filter(|term| term.text != value)
            .take(5);
        for (limit, features) in terms
            .map(|term| (term.text, term.features.clone()))
            .chain(named)
        {
            clamp(">", limit, Clamp + OtherLimit + &features);
            clamp("<", limit, Clamp + OtherLimit + LowerLimit + features);
        }
        out.push(insert_guarded(
            statement,
            side,
            &format!("{value} < 0"),
            &format!("{value} = -{value};"),
            AbsoluteValue.into(),
        ));
    }
}

/// Holds an index within its table.
fn clamp_index(statement: Node, access: Node, vocabulary: &Vocabulary) -> Option<Candidate> {
    let (array, index) = access
        .operands()
        .filter(|_| *access.kind() == Kind::Index && layout::is_in_block(statement))?;
    let Type::Array(_, Some(length @ 2..)) = array.ty() else {
        return None;
    };
    let (name, last) = (index.text(), length - 1);
    let is_settable = matches!(index.kind(), Kind::Variable(_))
        && !index.is_read_only()
        && vocabulary.scope.admits(index);
    is_settable.then(|| {
        insert_guarded(
            statement,
            Side::Before,
            &format!("{name} > {last}"),
            &format!("{name} = {last};"),
            ClampIndex.into(),
        )
    })
}

/// Versions of a change that take effect only under some condition.
pub fn conditional(candidate: &Candidate, program: &Program, usage: &Usage) -> Vec<Candidate> {
    let Some(Guardable::Skip(statement) | Guardable::Insert { statement, .. }) =
        &candidate.guardable
    else {
        return Vec::new();
    };
    let statement = program.node(*statement);
    let Some(vocabulary) = Vocabulary::at(statement, usage) else {
        return Vec::new();
    };
    let guarded = |condition: conditions::Condition| match &candidate.guardable {
        Some(Guardable::Insert { side, code, .. }) => insert_guarded(
            statement,
            *side,
            &condition.text,
            code,
            ConditionalInsertion + &candidate.features + condition.features,
        ),
        _ => match statement
            .condition()
            .filter(|_| *statement.kind() == Kind::If && statement.child(2).is_none())
        {
            Some(own) => super::clauses::joined(
                own,
                "&&",
                &condition.text,
                ConditionalClause + &candidate.features + condition.features,
            ),
            None => guard(
                statement,
                &condition.text,
                ConditionalStatement + &candidate.features + condition.features,
            ),
        },
    };
    conditions::plausible(&vocabulary)
        .into_iter()
        .take(CONDITIONS)
        .map(guarded)
        .map(|candidate| Candidate {
            rule: NAME,
            ..candidate
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn what_can_fault_is_guarded_and_values_are_clamped() {
        let source = "
            int table[8];
            int f(int *p, int n, int i) {
                if (*p > 3) i = 9;
                n = 100 / n;
                return table[i];
            }";
        check(
            "guard",
            source,
            &[
                ("*p > 3", "p != 0 && *p > 3"),
                ("n = 100", "if (n != 0) n = 100"),
                ("n = 100", "if (n == 0) return 0; n = 100"),
                ("/ n;", "/ n; if (n < 0) n = 0;"),
                ("return table", "if (i > 7) i = 7; return table"),
            ],
        );
    }
}
