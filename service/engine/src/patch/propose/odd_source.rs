//! No rule may panic on source that is legal but odd: multi-byte names, and macros in the place of syntax.

use minthint_report::Removal;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::clues::Clues;
use super::testing::{Scenario, with_clues};
use super::{Facts, conditional, gates, guided};
use crate::failure::defect::DefectKind::*;
use crate::failure::defect::{Defect, Frame};
use crate::hint::{Action, Part, Suggestion};
use crate::model::expression::Expression;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Features;
use crate::patch::cost::naturalness::Ngrams;
use crate::probe::Site;

const DECLARATIONS: &str = include_str!("odd_source.c");

/// Integer expressions.
#[rustfmt::skip]
const OPERANDS: &[&str] = &[
    "é", "ié", "widé", "s.Fé", "p->Fé", "s.éé", "s.A_MACRO_LONGER_THAN_ITS_FIéLD", "p ARROWé x", "s.hidden",
    "s.IDé(x)", "GETé(p)", "téxt[ié + 1]", "téxt<:1:>", "1[téxt]", "tablé[ié][1]", "declaréd[0]", "*zéro", "LéN",
    "HUGEé", "FOURTHé", "NONEé()", "PASTEé(i, é)", "0", "010", "0x7fffffffffffffff", "0x8000000000000000",
    "9223372036854775807", "1\\\n0", "'\\xff'", "L'x'", "'ab'", "(int)1e308", "(int)0x1p-3", "sizeof \"é\"",
    "sizeof(TYPé)", "ié++", "strcmp(\"é\", \"a\" Dé)", "strcmp(téxt, QUOTEé(é))", "({ int t = é; t; })",
];

/// In these and in the statements, `@` stands for an integer expression.
#[rustfmt::skip]
const OPERATORS: &[&str] = &[
    "@ + @", "@ - @ * @", "@ PLUSé @", "(@ - @) % @", "@ / @", "@ ^ 2", "@ < @ < @", "@ == @ || @", "@ && @", "NOTé @",
    "- @", "(@)", "Oé @ + @ Cé * @", "@ * Oé @ + @ + @)", "(@ + @ Cé * @", "IDé(@)", "TWICEé(@)", "(TYPé)(@ / @)",
    "(@ ? @ : @)", "(@ ?: @)", "(@, @)", "halfé(@)", "(oldé)(@)", "@ /* é */ << EMPTYé @", "(s.Fé = @)",
];

#[rustfmt::skip]
const STATEMENTS: &[&str] = &[
    "é = @;", "s.Fé += @;", "p->A_MACRO_LONGER_THAN_ITS_FIéLD = @ SEMIé", "téxt[@] = @;", "*p->next = s;",
    "printf(FORMATé, @);", "printf(\"%\" Dé, @);", "printf(\"é %d\" FORMATé, @, @);", "printf(\"%d\" \"é \", @);",
    "printf(\"%é %[é] %.*f %\", @, 1.5);", "printf(\"%18446744073709551615d\", @);", "printf(\"\");",
    "printf(u8\"%d\", @);", "printf(\"é=%d %s\\n\", @, namés[0]);", "printf Oé \"%d\", @ Cé;",
    "SAYé(\"%d é\", @);", "scanf(\"%\" Dé, &é);", "scanf(\"%*d %[é] %c\", téxt, é);",
    "p = malloc(sizeof Oé p Cé);", "if (@) é++; else ié--;", "IFé (@) é++; ELSEé return @;", "if (@) é++; ELSEé;",
    "if (@) if (@) touché(); else é--;", "if (@); é++;", "while (@) BEGINé é++; ENDé", "while (é) {}",
    "do é--; while (@);", "for (;;) if (@) break;", "for (int jé = @, ké; jé < @;) <% continue; %>",
    "REPEATé(ié, @) é += @;", "BOTHé(é++, ié--);", "{ int ré[LéN], ké[(@)], lé = @; TYPé mé; DECLAREé(né); ré[0] = mé + ké[0] + né[0]; }",
    "switch (@) { case FIRSTé: é++; case '\\xff': case 7 ... 9: break; case IDé(2): default:; }",
    "switch (@) case 1: é++;", "{ __label__ lé; lé: if (@) goto lé; }", "\n#if 0\n it's é\n#endif\n return @;",
    "é = // é\n @ \\\n + @;",
];

#[rustfmt::skip]
const OUTPUT: &[&[u8]] = &[
    b"\xc3\xa9", b"\xc3", b"\xff", b"=", b" ", b"\n", b"\r\n", b"-", b"1", b"4", b"2.50", b"%", b"\"", b"\\", b"\0",
    b"99999999999999999999999",
];

fn filled(template: &str, parts: &[String]) -> String {
    let mut parts = parts.iter().cycle();
    let mut pieces = template.split('@');
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |text, piece| text + parts.next().unwrap() + piece)
}

fn filling(
    templates: &'static [&'static str],
    parts: impl Strategy<Value = String>,
) -> impl Strategy<Value = String> {
    (select(templates), prop::collection::vec(parts, 3))
        .prop_map(|(template, parts)| filled(template, &parts))
}

fn statement() -> impl Strategy<Value = String> {
    let operand = select(OPERANDS).prop_map(str::to_owned);
    filling(
        STATEMENTS,
        operand.prop_recursive(2, 6, 3, |inner| filling(OPERATORS, inner)),
    )
}

fn output() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(select(OUTPUT), 0..12).prop_map(|pieces| pieces.concat())
}

/// Each few statements get a function of their own, since a rule's work grows with the function.
fn program(statements: &[String], separator: &str) -> String {
    let function = |(number, body): (usize, &[String])| {
        format!(
            "int f{number}(int é, int ié) {{{separator}{} return é; }}\n",
            body.join(separator)
        )
    };
    DECLARATIONS.to_owned()
        + &statements
            .chunks(3)
            .enumerate()
            .map(function)
            .collect::<String>()
}

/// Names become ASCII, as clang demands of a file that is not UTF-8, and strings keep their letter.
fn in_latin_1(source: &str) -> Vec<u8> {
    let mut in_string = false;
    let encode = |letter: char| {
        in_string = (in_string ^ (letter == '"')) && letter != '\n';
        match letter {
            'é' if in_string => 0xe9,
            'é' => b'E',
            _ => letter as u8,
        }
    };
    source.chars().map(encode).collect()
}

fn from_hints(facts: &Facts) -> Vec<Candidate> {
    let sites = facts.statements.iter().flat_map(|&each| Site::all_in(each));
    let hinted = |site: Site| {
        let new = Expression::leaf("é");
        let old = site.node.walk().last().unwrap().expression();
        let actions = [
            Action::Insert(new.clone()),
            Action::Remove(old.clone()),
            Action::Replace { old, new },
        ];
        let parts = actions.map(|action| Part { action, score: 1.0 });
        guided::at_site(facts, &site, &Suggestion::new(parts.into(), 1.0, 1))
    };
    sites.flat_map(hinted).collect()
}

/// Each of the last lines has every kind of defect, and has replaced the line before it.
fn clues_everywhere(source: &[u8]) -> Clues {
    let text = String::from_utf8_lossy(source);
    let lines: Vec<&str> = text.lines().collect();
    let mut clues = Clues::default();
    for line in (2..=lines.len() as u32)
        .rev()
        .step_by(1 + lines.len() / 40)
        .take(8)
    {
        let stack = vec![Frame {
            file: "test.c".into(),
            line,
        }];
        let defect = |kind| Defect {
            kind,
            stack: stack.clone(),
            allocated: stack.clone(),
            released: stack.clone(),
            column: Some(9),
            ..Defect::default()
        };
        clues
            .defects
            .extend([NullPointer, HeapOverflow, UseAfterFree, DoubleFree, Leak].map(defect));
        clues.removals.push((
            0,
            Removal {
                old: lines[line as usize - 2].to_owned(),
                lines: line..line + 1,
            },
        ));
    }
    clues
}

/// Does with each candidate what the search does before it builds one.
fn assert_candidates_are_usable(source: &[u8], run: &Scenario) {
    with_clues(clues_everywhere(source), source, run, |facts| {
        let (program, ngrams) = (facts.program, Ngrams::of(facts.program));
        let mut candidates = super::all(facts);
        let guardable = candidates.iter().filter(|each| each.guardable.is_some());
        let guarded = guardable
            .step_by(500)
            .flat_map(|each| conditional(each, program, &facts.usage));
        candidates.extend(guarded.collect::<Vec<_>>());
        candidates.extend(from_hints(facts));
        let always = [Expression::leaf("1"), Expression::leaf("0")];
        candidates.extend(
            gates::all(facts)
                .iter()
                .map(|gate| gate.guard(&always, Features::none())),
        );
        assert!(!candidates.is_empty());
        for candidate in candidates {
            assert!(candidate.cost().is_finite(), "{candidate:?}");
            assert!(
                candidate.rules().all(|rule| !rule.is_empty()),
                "{candidate:?}"
            );
            let edits = candidate.edits.iter().chain(candidate.run_time_edits());
            for span in edits.map(|edit| edit.span).chain([candidate.focus]) {
                let text = program.files[0].text.get(span.start..span.end);
                assert!(text.is_some(), "{span:?} splits a character: {candidate:?}");
            }
            if !candidate.is_void(program) {
                assert!(!candidate.text(program).is_empty());
                candidate.fingerprint(program);
                if candidate
                    .anchor
                    .is_some_and(|anchor| program.node(anchor).is_expression())
                {
                    assert!(ngrams.unnaturalness(program, &candidate.edits).abs() <= 1.0);
                }
            }
        }
    });
}

#[test]
fn every_odd_form_gives_usable_candidates() {
    let plain = ["é".to_owned(), "ié".to_owned(), "2".to_owned()];
    let operators = OPERATORS.iter().map(|each| filled(each, &plain));
    let values = OPERANDS
        .iter()
        .map(|&each| each.to_owned())
        .chain(operators);
    let statements: Vec<String> = values
        .map(|value| format!("é = {value};"))
        .chain(STATEMENTS.iter().map(|each| filled(each, &plain)))
        .collect();
    assert_candidates_are_usable(program(&statements, "\n").as_bytes(), &Scenario::default());
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 16,
        max_shrink_iters: 32,
        rng_seed: RngSeed::Fixed(11),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn odd_forms_in_any_mix_give_usable_candidates(
        statements in prop::collection::vec(statement(), 1..7),
        separator in select(&[" ", "\n", "\r\n\t"][..]),
        is_latin_1 in prop::bool::weighted(0.25),
        (stdin, printed, expected) in (output(), output(), output()),
    ) {
        let source = program(&statements, separator);
        let source = if is_latin_1 { in_latin_1(&source) } else { source.into_bytes() };
        assert_candidates_are_usable(&source, &Scenario { stdin, printed, expected });
    }
}
