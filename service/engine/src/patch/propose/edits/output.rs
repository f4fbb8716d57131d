//! Literals and print statements that the expected output shows to be wrong or missing.

use minthint_report::{Compare, HintKind};
use rustc_hash::FxHashMap;

use super::missing::open_sides;
use crate::patch::candidate::{Candidate, Side, quote};
use crate::patch::propose::alignment::Alignment;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::format::FormatCall;
use crate::patch::propose::layout;
use crate::patch::propose::template::Template;
use crate::patch::propose::vocabulary::rank_cost;
use crate::syntax::{Kind, Node, Number, escape};
use crate::transformer::Mismatch;

const TESTS: usize = 6;
const CHARACTERS: usize = 10;
const LITERALS: usize = 200;
const PLACES_TO_PRINT: usize = 60;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let suite = facts.symptoms.suite;
    let mut alignments = Vec::new();
    for failing in facts.symptoms.failing.iter().take(TESTS) {
        let test = &suite.tests[failing.test];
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
    recharacter(facts, out);
    if let Some(failing) = facts.symptoms.failing.first() {
        revalue(
            facts,
            &Mismatch::find(suite, &suite.tests[failing.test], &failing.output),
            out,
        );
    }
}

/// Strings in tables have no line that runs.
fn place_cost(facts: &Facts, literal: Node) -> Option<f32> {
    if literal.function().is_none() {
        Some(1.0)
    } else {
        facts
            .is_suspicious(literal)
            .then(|| facts.cost_of_place(literal))
    }
}

fn reword(facts: &Facts, alignments: &[Alignment], out: &mut Vec<Candidate>) {
    let is_plain = |node: &Node| {
        *node.kind() == Kind::Text && node.tokens().len() == 1 && node.text().starts_with('"')
    };
    let mut literals: Vec<(Node, f32)> = facts
        .program
        .walk()
        .filter(is_plain)
        .filter_map(|node| Some((node, place_cost(facts, node)?)))
        .collect();
    literals.sort_by(|one, other| one.1.total_cmp(&other.1));
    let mut likeliest: Vec<Candidate> = Vec::new();
    for (literal, place_cost) in literals.into_iter().take(LITERALS) {
        let format = literal
            .parent()
            .and_then(FormatCall::of)
            .filter(|format| format.literal == literal);
        if format.as_ref().is_some_and(|format| format.reads) {
            continue;
        }
        let template = Template::parse(literal.text(), format.is_some());
        let mut votes: FxHashMap<String, (f32, usize)> = FxHashMap::default();
        for (text, cost) in alignments
            .iter()
            .flat_map(|alignment| template.rewordings(alignment))
        {
            let vote = votes.entry(text).or_insert((cost, 0));
            *vote = (vote.0.min(cost), vote.1 + 1);
        }
        let mut ranked: Vec<(f32, String)> = votes
            .into_iter()
            .map(|(text, (cost, count))| (cost + 1.0 / count as f32, text))
            .collect();
        ranked.sort_by(|one, other| one.0.total_cmp(&other.0).then_with(|| one.1.cmp(&other.1)));
        let candidate = |(cost, text): (f32, String)| {
            Candidate::respell(literal, literal.span(), text, place_cost + cost)
                .focused(literal.span())
        };
        let candidates: Vec<Candidate> = ranked.into_iter().take(10).map(candidate).collect();
        likeliest.extend(
            candidates
                .first()
                .filter(|candidate| candidate.cost - place_cost < 2.2)
                .cloned(),
        );
        out.extend(candidates);
    }
    if (2..=8).contains(&likeliest.len()) {
        let cheapest = likeliest
            .iter()
            .map(|candidate| candidate.cost)
            .fold(f32::MAX, f32::min);
        out.extend(Candidate::joint(likeliest, cheapest + 1.5));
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
        // Printing a number that one test expects is rarely a fix.
        let cost = if text.iter().any(u8::is_ascii_digit)
            && text.trim_ascii() != b"-1"
            && text.trim_ascii() != b"0"
        {
            7.0
        } else {
            3.4
        };
        for statement in facts.statements.iter().copied().take(PLACES_TO_PRINT) {
            let cost = cost + facts.cost_of_place(statement);
            out.extend(
                open_sides(statement).map(|side| layout::insert(statement, side, &code, cost)),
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
                    cost + 0.2,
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

/// A literal that is the very number or character that was printed in the place of another.
fn revalue(facts: &Facts, mismatch: &Mismatch, out: &mut Vec<Candidate>) {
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
        let cost =
            place_cost(facts, literal).map(|cost| cost + if is_character { 1.6 } else { 3.4 });
        out.extend(cost.map(|cost| {
            Candidate::respell(
                literal,
                literal.span(),
                value.spelled_like(literal.text()),
                cost,
            )
        }));
    }
}

/// A character that is looked for may have been meant as another of those in the failing tests' input.
fn recharacter(facts: &Facts, out: &mut Vec<Candidate>) {
    let mut counts = [0usize; 128];
    for test in facts
        .symptoms
        .failing
        .iter()
        .take(TESTS)
        .map(|failing| &facts.symptoms.suite.tests[failing.test])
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
                facts.cost_of_place(literal) + 2.6 + rank_cost(rank),
            ));
        }
    }
}
