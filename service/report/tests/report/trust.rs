//! Confidence, caveats and questions in each format.

use minthint_report::{Analysis, Answer, Confidence, Format, Question, Report, diff_warning};

use crate::samples::{FILE, analysis, changes, rendered};

const CAVEAT: &str = "Only one test fails without it.";

fn judged(confidence: Confidence) -> Analysis {
    let mut analysis = analysis();
    analysis.changes = changes(FILE, 1, 5);
    analysis.report.patches[0].confidence = Some(confidence);
    analysis.report.patches[0].caveats = vec![CAVEAT.into()];
    analysis
}

#[test]
fn every_format_gives_a_low_confidence_with_its_caveats() {
    for format in Format::ALL {
        let text = rendered(format, &judged(Confidence::Low));
        assert!(
            text.contains("low") && text.contains(CAVEAT),
            "{format}: {text}"
        );
    }
}

#[test]
fn only_a_high_or_medium_patch_can_be_applied_with_one_click() {
    for (format, mark) in [
        (Format::Github, "```suggestion"),
        (Format::Rdjson, "\"suggestions\""),
        (Format::Sarif, "\"fixes\""),
    ] {
        let offers = |confidence| rendered(format, &judged(confidence)).contains(mark);
        assert_eq!(
            [Confidence::High, Confidence::Medium, Confidence::Low].map(offers),
            [true, true, false],
            "{format}"
        );
    }
}

#[test]
fn only_a_doubtful_diff_has_a_leading_line() {
    let warning = |confidence| diff_warning(&Format::Diff.render(&judged(confidence)));
    assert_eq!(warning(Confidence::Medium), None);
    assert_eq!(
        warning(Confidence::Low).unwrap(),
        format!("This patch passes all 5 tests (low confidence). {CAVEAT}")
    );
}

#[test]
fn a_question_is_put_as_a_sentence() {
    let answer = |rank, stdout: &str| Answer {
        patches: vec![rank],
        stdout: stdout.into(),
        ending: None,
    };
    let mut analysis = analysis();
    let answers = vec![answer(1, "odd\n"), answer(2, "even\n")];
    analysis.report.questions = vec![Question {
        args: Vec::new(),
        command: None,
        stdin: "4\n".into(),
        answers,
    }];
    for format in [
        Format::Text,
        Format::Markdown,
        Format::Github,
        Format::Sarif,
    ] {
        let text = rendered(format, &analysis);
        assert!(
            text.contains("For the input `4`, patch 1 prints `odd`, and patch 2 prints `even`."),
            "{format}: {text}"
        );
    }
}

#[test]
fn a_result_from_before_patches_were_judged_still_opens() {
    let mut stored = serde_json::to_value(analysis().report).unwrap();
    stored.as_object_mut().unwrap().remove("questions");
    stored["patches"][0]
        .as_object_mut()
        .unwrap()
        .remove("caveats");
    assert_eq!(
        serde_json::from_value::<Report>(stored).unwrap(),
        analysis().report
    );
}
