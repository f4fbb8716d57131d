//! The pitfalls of strings: comparing their addresses, the line end that is kept, and the end that is not there.

use super::clauses::joined;
use crate::model::expression::precedence;
use crate::model::value::Scalar;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::includes::calling;
use crate::patch::propose::{layout, pointers};
use crate::syntax::{Kind, Node, Scope, Type};

const STATEMENTS: usize = 300;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let inputs = facts
        .symptoms
        .failing
        .iter()
        .map(|each| &facts.symptoms.test(each).stdin);
    let has_returns = inputs.take(16).any(|input| input.contains(&b'\r'));
    for (statement, place) in facts.leading(STATEMENTS) {
        let first = out.len();
        for node in statement.own_nodes() {
            out.extend(compare_contents(node));
            out.extend(strip_line_end(node, has_returns));
            out.extend(take_carriage_return(node).filter(|_| has_returns));
            out.extend(stop_at_the_end(node));
            out.extend(as_unsigned(node));
            terminate(node, out);
        }
        out[first..]
            .iter_mut()
            .for_each(|candidate| candidate.features += &place);
    }
}

fn is_string(node: Node) -> bool {
    node.ty().element().is_some_and(Type::is_character)
        && node.constant().is_none()
        && node.text() != "NULL"
}

fn compare_contents(node: Node) -> Option<Candidate> {
    let (Kind::Binary(operator), (left, right)) = (
        node.kind(),
        node.operands().filter(|_| node.is_comparison())?,
    ) else {
        return None;
    };
    let is_literal = |side: Node| *side.kind() == Kind::Text;
    if left.ty().is_integer()
        && is_literal(right)
        && matches!(right.text().as_bytes(), [_, _, _] | [_, b'\\', _, _])
    {
        return Some(Candidate::respell(
            right,
            right.span(),
            right.text().replace('"', "'"),
            StringPitfall,
        ));
    }
    let is_evident = [left, right]
        .iter()
        .any(|side| is_literal(*side) || matches!(side.ty(), Type::Array(..)));
    let text = format!("strcmp({}, {}) {operator} 0", left.text(), right.text());
    let candidate = Candidate::replace(
        node,
        text,
        node.precedence(),
        StringPitfall + UncertainPitfall.when(!is_evident),
    );
    (is_string(left) && is_string(right)).then(|| calling("strcmp", candidate, node.program))
}

/// `fgets` and `getline` keep the line's end.
fn strip_line_end(call: Node, has_returns: bool) -> Option<Candidate> {
    let buffer = match call.kind() {
        Kind::Call(name) if name == "fgets" => call.child(1)?,
        Kind::Call(name) if name == "getline" => call.child(1)?.child(0)?,
        _ => return None,
    };
    let (name, ends) = (
        buffer.text_at(precedence::POSTFIX),
        if has_returns { r"\r\n" } else { r"\n" },
    );
    let code = format!(r#"{name}[strcspn({}, "{ends}")] = '\0';"#, buffer.text());
    let statement = call.statement().filter(|_| buffer.is_pure())?;
    let body = statement
        .bodies()
        .next()
        .filter(|body| statement.is_loop() || !body.walk().any(Node::is_jump));
    let (beside, side) = match body {
        Some(block) if *block.kind() == Kind::Block => (block.child(0)?, Side::Before),
        Some(only) => (only, Side::Before),
        None => (statement, Side::After),
    };
    Some(calling(
        "strcspn",
        layout::insert(beside, side, &code, StringPitfall),
        call.program,
    ))
}

/// Makes code that looks for `\n` accept `\r` too, for input whose lines end as on Windows.
fn take_carriage_return(node: Node) -> Option<Candidate> {
    let parent = node.parent()?;
    match parent.kind() {
        Kind::Call(name)
            if [
                "strcspn", "strspn", "strtok", "strtok_r", "strpbrk", "scanf", "fscanf", "sscanf",
            ]
            .contains(&name.as_str()) =>
        {
            let is_set = *node.kind() == Kind::Text
                && (!name.ends_with("scanf") || node.text().contains("[^"))
                && !node.text().contains(r"\r");
            is_set.then(|| {
                Candidate::respell(
                    node,
                    node.span(),
                    node.text().replacen(r"\n", r"\r\n", 1),
                    StringPitfall,
                )
            })
        }
        Kind::Binary(operator @ ("==" | "!=")) if node.text() == r"'\n'" => {
            let joiner = if *operator == "==" { "||" } else { "&&" };
            Some(then_also(
                parent,
                joiner,
                &format!(r"{} {operator} '\r'", examined(parent)?),
                StringPitfall + UncertainPitfall,
            ))
        }
        _ => None,
    }
}

/// The text of the character that a comparison tests, if it can be read again: `c` for `(c = getchar()) != ' '`.
fn examined(comparison: Node<'_>) -> Option<&str> {
    let left = comparison.child(0)?.without_parentheses();
    let value = if *left.kind() == Kind::Assignment("=") {
        left.child(0)?
    } else {
        left
    };
    value.is_pure().then(|| value.text())
}

fn then_also(comparison: Node, joiner: &str, clause: &str, features: Features) -> Candidate {
    match comparison.is_pure() {
        true => joined(comparison, joiner, clause, features),
        false => Candidate::replace(
            comparison,
            format!("{} {joiner} {clause}", comparison.text()),
            precedence::of_binary(joiner),
            features,
        ),
    }
}

/// A loop that looks for a character must stop where the text or the input does.
fn stop_at_the_end(node: Node) -> Option<Candidate> {
    let looping = node
        .statement()
        .filter(|statement| statement.is_loop() && *node.kind() == Kind::Binary("!="))?;
    let (condition, sought) = (looping.condition()?, node.child(1)?.text());
    let end = if condition.text().contains("getc") {
        "EOF"
    } else {
        r"'\0'"
    };
    let is_unbounded = sought.starts_with('\'')
        && !condition.text().contains(end)
        && condition.span().contains(node.span());
    let features = StringPitfall + UncertainPitfall.when(condition.without_parentheses() != node);
    is_unbounded.then_some(then_also(
        node,
        "&&",
        &format!("{} != {end}", examined(node)?),
        features,
    ))
}

/// A `char` above 127 is negative, which matters where it is widened, ordered or used as an index.
fn as_unsigned(node: Node) -> Option<Candidate> {
    let parent = node.parent().filter(|_| {
        node.is_place()
            && *node.ty()
                == Type::Number(Scalar::Integer {
                    bits: 8,
                    signed: true,
                })
    })?;
    let matters = match parent.kind() {
        Kind::Index => parent.child(1) == Some(node),
        Kind::Binary("<" | "<=" | ">" | ">=" | "|" | "<<" | ">>") => {
            parent.children().all(|side| !side.text().starts_with('\''))
        }
        Kind::Assignment("=") | Kind::Declarator(_) | Kind::Return => {
            !node.is_written() && !node.destination_type().is_character()
        }
        _ => false,
    };
    matters.then(|| {
        Candidate::replace(
            node,
            format!("(unsigned char){}", node.text()),
            precedence::PREFIX,
            SignedCharacter,
        )
    })
}

/// Adds the closing zero byte to characters that were copied one by one, or by `strncpy` or `memcpy`.
fn terminate(node: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let statement = node.statement()?;
    let (buffer, after, lengths): (Node, Node, Vec<String>) = match node.kind() {
        Kind::Call(name) if name == "strncpy" || name == "memcpy" => {
            let count = node.child(3).filter(|count| count.is_pure())?;
            let last = format!("{} - 1", count.text_at(precedence::of_binary("-")));
            let is_whole = *count.kind() == Kind::SizeOf;
            (
                pointers::bare(node.child(1)?),
                statement,
                if is_whole {
                    vec![last]
                } else {
                    vec![count.text().to_owned(), last]
                },
            )
        }
        Kind::Index if node.is_written() && node.ty().is_character() => {
            let looping = statement.ancestry().find(|outer| outer.is_loop())?;
            let (index, scope) = (
                node.child(1)?,
                Scope::at_place(looping, looping.span().at_end())?,
            );
            let counter = if index.is_step() {
                index.child(0)?
            } else {
                index
            };
            let bound = looping
                .condition()
                .filter(|each| *each.kind() == Kind::Binary("<"))
                .and_then(|each| each.child(1));
            let ends = std::iter::once(counter)
                .chain(bound)
                .filter(|each| each.is_pure() && scope.admits(*each));
            (
                node.child(0).filter(|buffer| scope.admits(*buffer))?,
                looping,
                ends.map(|each| each.text().to_owned()).collect(),
            )
        }
        _ => return None,
    };
    let name = buffer.text_at(precedence::POSTFIX);
    let is_ended = after
        .sibling(1)
        .is_some_and(|next| next.text().starts_with(&format!("{name}[")));
    for (rank, length) in lengths
        .iter()
        .enumerate()
        .filter(|_| is_string(buffer) && buffer.is_pure() && !is_ended)
    {
        out.push(layout::insert(
            after,
            Side::After,
            &format!(r"{name}[{length}] = '\0';"),
            MissingTerminator + Distance.at_rank(rank),
        ));
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::{Scenario, check, check_after};

    const SOURCE: &str = r#"char *fgets(char *, int, void *); unsigned long strcspn(const char *, const char *);
        int strcmp(const char *, const char *), counts[256];
        int f(char *p, int n) {
            char line[9], back[9];
            while (fgets(line, 9, 0)) { n++; }
            if (line == "yes" || p[0] == "y") n = strcspn(p, "\n");
            for (int i = 0; i < n; i++) back[i] = p[i];
            while (*p != ',') counts[p[1]] += *p++;
            return back[0];
        }"#;

    #[test]
    fn strings_are_compared_by_content_stripped_ended_and_not_overrun() {
        check(
            "string",
            SOURCE,
            &[
                (r#"line == "yes""#, r#"strcmp(line, "yes") == 0"#),
                (r#"== "y")"#, "== 'y')"),
                ("{ n++;", r#"{ line[strcspn(line, "\n")] = '\0'; n++;"#),
                ("= p[i];", r"= p[i]; back[n] = '\0';"),
                ("*p != ','", r"*p != ',' && *p != '\0'"),
                ("[p[1]]", "[(unsigned char)p[1]]"),
            ],
        )
        .lacks(&[(r#"(p, "\n")"#, r#"(p, "\r\n")"#)]);
    }

    #[test]
    fn a_carriage_return_is_taken_where_the_input_has_one() {
        let run = Scenario {
            stdin: b"a\r\n".to_vec(),
            ..Scenario::default()
        };
        check_after(
            &run,
            "string",
            SOURCE,
            &[(r#"(p, "\n")"#, r#"(p, "\r\n")"#)],
        );
    }
}
