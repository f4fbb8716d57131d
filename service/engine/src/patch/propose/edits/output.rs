//! Literals and print statements that the expected output shows to be wrong or missing.

use minthint_report::{Compare, HintKind};
use rustc_hash::FxHashMap;

use super::missing::open_sides;
use crate::patch::candidate::{Candidate, Side, quote};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::alignment::Alignment;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::format::FormatCall;
use crate::patch::propose::template::Template;
use crate::patch::propose::{layout, spelling};

use crate::failure::diff::{self, Hunk};
use crate::syntax::{Kind, Node, Number, escape};
use crate::transformer::Mismatch;

const TESTS: usize = 6;
const CHARACTERS: usize = 10;
const LITERALS: usize = 200;
const PLACES_TO_PRINT: usize = 60;

/// Rewordings that cost less than this, apart from their place, are also tried all at once.
const MOST_IN_JOINT_REWORDING: f32 = 2.2;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let suite = facts.symptoms.suite;
    let mut alignments = Vec::new();
    for failing in facts.symptoms.failing.iter().take(TESTS) {
        let test = facts.symptoms.test(failing);
        // A command that compares a file prints the difference. Which side is the program's is not known.
        for Hunk { old, new, .. } in diff::first_hunks(&failing.output).iter().take(1) {
            let [old, new] = [old, new].map(|side| side.lines.join("\n") + "\n");
            alignments.extend(Alignment::all(old.as_bytes(), new.as_bytes(), false));
            alignments.extend(Alignment::all(new.as_bytes(), old.as_bytes(), false));
        }
        if let Some(expected) = test
            .stdout
            .as_ref()
            .filter(|_| !suite.accepts(test, &failing.output))
        {
            alignments.extend(Alignment::all(
                &failing.output,
                expected,
                suite.compare == Compare::Exact,
            ));
        }
    }
    reword(facts, &alignments, out);
    print_what_is_missing(facts, &alignments, out);
    characters_from_input(facts, out);
    if let Some(failing) = facts.symptoms.failing.first() {
        values_from_output(
            facts,
            &Mismatch::find(suite, facts.symptoms.test(failing), &failing.output),
            out,
        );
    }
}

/// The features of a literal's place, or `None` if no failing test ran it. A literal outside functions has no coverage,
/// and always counts.
fn place_of(facts: &Facts, literal: Node) -> Option<Features> {
    if literal.function().is_none() {
        Some(OutsideFunctions.into())
    } else {
        facts.is_suspicious(literal).then(|| facts.place(literal))
    }
}

fn reword(facts: &Facts, alignments: &[Alignment], out: &mut Vec<Candidate>) {
    let is_plain = |node: &Node| spelling::is_plain_string(*node) && node.tokens().len() == 1;
    let mut literals: Vec<(Node, Features)> = facts
        .program
        .walk()
        .filter(is_plain)
        .filter_map(|node| Some((node, place_of(facts, node)?)))
        .collect();
    literals.sort_by(|one, other| one.1.by_cost(&other.1));
    let mut likeliest: Vec<Candidate> = Vec::new();
    for (literal, place) in literals.into_iter().take(LITERALS) {
        let format = literal
            .parent()
            .and_then(FormatCall::of)
            .filter(|format| format.literal == literal);
        if format.as_ref().is_some_and(|format| format.reads) {
            continue;
        }
        let template = Template::parse(literal.text(), format.is_some());
        let mut votes: FxHashMap<String, (Features, usize)> = FxHashMap::default();
        for (text, features) in alignments
            .iter()
            .flat_map(|alignment| template.rewordings(alignment))
        {
            let (cheapest, count) = votes.entry(text).or_insert((features.clone(), 0));
            if features.cost() < cheapest.cost() {
                *cheapest = features;
            }
            *count += 1;
        }
        let mut ranked: Vec<(Features, String)> = votes
            .into_iter()
            .map(|(text, (features, count))| {
                (features + FewAlignments.times(1.0 / count as f32), text)
            })
            .collect();
        ranked.sort_by(|one, other| one.0.by_cost(&other.0).then_with(|| one.1.cmp(&other.1)));
        let candidate = |(features, text): (Features, String)| {
            Candidate::respell(literal, literal.span(), text, features + &place)
                .focused(literal.span())
        };
        let candidates: Vec<Candidate> = ranked.into_iter().take(10).map(candidate).collect();
        likeliest.extend(
            candidates
                .first()
                .filter(|candidate| candidate.cost() - place.cost() < MOST_IN_JOINT_REWORDING)
                .cloned(),
        );
        out.extend(candidates);
    }
    if (2..=8).contains(&likeliest.len()) {
        let cheapest = likeliest
            .iter()
            .map(|candidate| candidate.features.clone())
            .min_by(Features::by_cost);
        out.extend(
            cheapest.and_then(|features| Candidate::joint(likeliest, features + SameEditElsewhere)),
        );
    }
}

fn print_what_is_missing(facts: &Facts, alignments: &[Alignment], out: &mut Vec<Candidate>) {
    let mut texts: Vec<&[u8]> = alignments
        .iter()
        .filter_map(Alignment::first_omission)
        .collect();
    texts.dedup();
    for text in texts.into_iter().filter(|text| text.len() <= 100).take(2) {
        let code = format!("printf(\"{}\");", escape(text, '"').replace('%', "%%"));
        // Printing a number that one test expects is rarely a fix, unless it is one that stands for "none" or "true".
        let is_flag = matches!(text.trim_ascii(), b"-1" | b"0" | b"1");
        let print =
            InsertPrint + CopiedDigits.when(text.iter().any(u8::is_ascii_digit) && !is_flag);
        for statement in facts.statements.iter().copied().take(PLACES_TO_PRINT) {
            let features = &print + facts.place(statement);
            out.extend(
                open_sides(statement).map(|side| layout::insert(statement, side, &code, &features)),
            );
            if *statement.kind() == Kind::If && statement.child(2).is_none() {
                let gap = if layout::starts_line(statement) {
                    layout::new_line(statement)
                } else {
                    " ".to_owned()
                };
                let candidate = Candidate::respell(
                    statement,
                    statement.span().at_end(),
                    format!("{gap}else {code}"),
                    features + AsElse,
                );
                let wording = format!(
                    "Insert {} after {}",
                    quote(&format!("else {code}")),
                    layout::name(statement)
                );
                out.push(
                    candidate
                        .focused(layout::edge(statement, Side::After))
                        .worded(HintKind::Insert, wording),
                );
            }
        }
    }
}

/// If a literal equals the first number or character that was printed wrongly, the expected one replaces it.
fn values_from_output(facts: &Facts, mismatch: &Mismatch, out: &mut Vec<Candidate>) {
    let is_whole = |node: &Node| {
        node.parent()
            .is_none_or(|parent| parent.constant().is_none())
    };
    for literal in facts
        .program
        .walk()
        .filter(|node| node.constant().is_some())
        .filter(is_whole)
    {
        let is_character = literal.text().starts_with('\'');
        let pair = if is_character {
            mismatch.values.last()
        } else {
            mismatch
                .values
                .first()
                .filter(|_| mismatch.values.len() > 1)
        };
        let Some(&(wanted, _)) = pair.filter(|(_, printed)| {
            literal
                .constant()
                .is_some_and(|value| value.as_float() == *printed)
        }) else {
            continue;
        };
        let value = if wanted.fract() == 0.0 {
            Number::Integer(wanted as i64)
        } else {
            Number::Float(wanted)
        };
        let kind = if is_character {
            ExpectedCharacter
        } else {
            ExpectedNumber
        };
        out.extend(place_of(facts, literal).map(|place| {
            Candidate::respell(
                literal,
                literal.span(),
                value.spelled_like(literal.text()),
                kind + place,
            )
        }));
    }
}

/// Replaces a character in a comparison with those that are commonest in the failing tests' input.
fn characters_from_input(facts: &Facts, out: &mut Vec<Candidate>) {
    let mut counts = [0usize; 128];
    for test in facts
        .symptoms
        .failing
        .iter()
        .take(TESTS)
        .map(|failing| facts.symptoms.test(failing))
    {
        let input = [
            &test.stdin[..test.stdin.len().min(4_096)],
            &test.invocation.words().concat(),
        ]
        .concat();
        (0..128)
            .filter(|code| input.contains(code))
            .for_each(|code| counts[usize::from(code)] += 1);
    }
    let mut codes: Vec<u8> = (0..128)
        .filter(|&code| counts[usize::from(code)] > 0)
        .collect();
    codes.sort_by_key(|&code| usize::MAX - counts[usize::from(code)]);
    let is_sought = |node: &Node| {
        node.text().starts_with('\'')
            && node.parent().is_some_and(Node::is_comparison)
            && facts.is_suspicious(*node)
    };
    for literal in facts
        .program
        .walk()
        .filter(|node| matches!(node.kind(), Kind::Literal(_)))
        .filter(is_sought)
    {
        let Some(Number::Integer(old)) = literal.constant() else {
            continue;
        };
        let alike = codes
            .iter()
            .filter(|code| code.is_ascii_alphanumeric() == (old as u8).is_ascii_alphanumeric())
            .take(CHARACTERS);
        for (rank, &code) in alike.enumerate() {
            let text = Number::Integer(code.into()).spelled_like("'");
            out.push(Candidate::respell(
                literal,
                literal.span(),
                text,
                InputCharacter + Distance.at_rank(rank) + facts.place(literal),
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::{Change, Scenario, check_after};

    const SOURCE: &str = r#"
        int printf(const char *, ...);
        void f(int n, char c) {
            if (c == ',') n = 7;
            printf("sum %d", n);
        }"#;

    #[track_caller]
    fn check(stdin: &str, printed: &str, expected: &str, changes: &[Change]) {
        let run = Scenario {
            stdin: stdin.into(),
            printed: printed.into(),
            expected: expected.into(),
        };
        check_after(&run, "expected_output", SOURCE, changes);
    }

    #[test]
    fn text_is_taken_from_the_expected_output() {
        check("", "sum 7", "Sum: 7", &[("sum %d", "Sum: %d")]);
        check(
            "",
            "sum 7",
            "sum 7 done",
            &[(", n);", r#", n); printf(" done");"#)],
        );
    }

    #[test]
    fn literals_are_taken_from_the_expected_output_and_from_the_input() {
        check("a;b", "sum 7", "sum 42", &[("7", "42"), ("','", "';'")]);
    }
}
