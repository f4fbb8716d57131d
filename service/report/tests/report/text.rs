use minthint_report::{
    FailureReason, Format, Hint, HintKind, Plan, SuspiciousFunction, SuspiciousLine, TestFailure,
};
use proptest::prelude::*;

use crate::samples::*;

#[test]
fn a_hint_reads_like_a_compilers_diagnostic() {
    let mut analysis = analysis();
    let first = analysis.report.hints[0].clone();
    let lesser = Hint {
        rank: 2,
        line: 4,
        end_line: 4,
        text: "Insert `n`".into(),
        patch: None,
        ..first
    };
    let retained = Hint {
        rank: 3,
        line: 5,
        kind: HintKind::Retain,
        ..lesser.clone()
    };
    analysis.report.hints.extend([lesser, retained]);
    analysis
        .report
        .warnings
        .push("Test `a` is unstable.".into());
    let expected = "\
2 of 5 tests fail.

hint 1: Replace `n > 9` with `n >= 9`
 --> größe 1.c:3:15
  |
3 |     /* é𐐀 */ if (n > 9)
  |                  ^^^^^
  |
  = evidence: On test `nine` it was false and should have been true.
  = patch: passes all 5 tests
           - /* é𐐀 */ if (n > 9)
           + /* é𐐀 */ if (n >= 9)

Other hints:
  größe 1.c:4: Insert `n`

Probably not at fault: größe 1.c:5
warning: Test `a` is unstable.
";
    assert_eq!(rendered(Format::Text, &analysis), expected);
}

#[test]
fn hints_on_the_same_code_share_its_quotation() {
    let mut analysis = analysis();
    analysis.report.hints[0].patch = None;
    analysis.report.hints.push(Hint {
        rank: 2,
        text: "Insert `n`".into(),
        ..analysis.report.hints[0].clone()
    });
    let text = rendered(Format::Text, &analysis);
    assert!(
        text.contains("  = hint 2: Insert `n`\n  = evidence:") && text.matches("-->").count() == 1,
        "{text}"
    );
}

#[test]
fn colour_is_only_for_those_who_ask() {
    assert!(Format::Text.render_in_colour(&analysis()).contains(&0x1b));
    assert!(!Format::Text.render(&analysis()).contains(&0x1b));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn no_text_or_position_breaks_a_format_or_reaches_the_terminal(
        text in "[a`'é𐐀漢 \t\r\n\x1b\x07\u{9b}\u{202e}\u{301}]{0,200}",
        (line, end_line, column, end_column) in (0..5u32, 0..6u32, 0..30u32, 0..30u32),
    ) {
        let mut analysis = analysis_with(vec![edit(line, end_line, &text)]);
        let hint = &mut analysis.report.hints[0];
        *hint = Hint { line, end_line, column, end_column, text: text.clone(), evidence: Some(text.clone()), ..hint.clone() };
        analysis.sources[0].text = text.clone();
        analysis.report.patches[0].diff = text.clone();
        analysis.report.explanation = Some(text.clone());
        analysis.report.warnings.push(text);
        for format in [Format::Text, Format::Markdown] {
            let shown = rendered(format, &analysis);
            prop_assert!(!shown.contains(['\x1b', '\x07', '\r', '\u{9b}', '\u{202e}']), "{:?}", shown);
        }
        for format in [Format::Sarif, Format::Rdjson, Format::Github] {
            prop_assert!(rendered_json(format, &analysis).is_object());
        }
    }
}

#[test]
fn without_a_fix_the_failing_check_and_the_place_come_first() {
    let mut analysis = analysis();
    let report = &mut analysis.report;
    (report.hints, report.patches) = (Vec::new(), Vec::new());
    report.plan = Some(Plan {
        build: None,
        test: "make check".into(),
    });
    report.failures.push(TestFailure {
        test: "test_nine".into(),
        reason: FailureReason::Assertion,
        file: Some(FILE.into()),
        line: Some(5),
        message: "t.c:5: expected 0, got 9".into(),
        output: Some("seed 7\nt.c:5: expected 0, got 9".into()),
        rerun: Some("./t nine".into()),
        flaky: Some(minthint_report::Flakiness::new(3, 17)),
        ..TestFailure::default()
    });
    report.functions.push(SuspiciousFunction {
        name: "f".into(),
        file: FILE.into(),
        line: 1,
        score: 0.5,
    });
    let line = SuspiciousLine {
        file: FILE.into(),
        line: 4,
        score: 0.5,
        failing: 1,
        passing: 3,
    };
    report.localization = vec![line; 7];
    let text = rendered(Format::Text, &analysis);
    let start = "2 of 5 tests fail.\n\nFailures:\n  test_nine (flaky: failed 3 of 17 runs): expected 0, got 9\n    \
                 größe 1.c:5: return n;\n    | seed 7\n    | t.c:5: expected 0, got 9\n    Run it again: ./t nine\n\n\
                 Most suspicious functions:\n  0.50  f, größe 1.c:1\n";
    assert!(text.starts_with(start), "{text}");
    assert!(
        text.ends_with("  and 2 more with the same score\n\nTested with: make check\n"),
        "{text}"
    );
    let markdown = rendered(Format::Markdown, &analysis);
    assert!(
        markdown.contains(
            "- `test_nine` fails at `größe 1.c:5` (flaky: failed 3 of 17 runs): `expected 0, got 9`"
        ),
        "{markdown}"
    );
}
