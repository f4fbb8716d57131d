//! The formats that review tools read.

use minthint_report::{Analysis, Format, HintKind, PatchEdit, SourceFile, name_in_sentence};
use serde_json::{Value, json};

use crate::samples::*;

/// A byte offset in the source, from a line and a column that counts `width` for each character.
fn offset(line: &Value, column: &Value, width: fn(char) -> usize) -> usize {
    let start: usize = SOURCE
        .split_inclusive('\n')
        .take(line.as_u64().unwrap() as usize - 1)
        .map(str::len)
        .sum();
    let mut left = column.as_u64().unwrap() as usize - 1;
    let passed = SOURCE[start..].chars().take_while(|c| {
        left.checked_sub(width(*c))
            .map(|rest| left = rest)
            .is_some()
    });
    start + passed.map(char::len_utf8).sum::<usize>()
}

fn sarif_span(region: &Value) -> std::ops::Range<usize> {
    offset(&region["startLine"], &region["startColumn"], |_| 1)
        ..offset(&region["endLine"], &region["endColumn"], |_| 1)
}

fn rdjson_span(range: &Value) -> std::ops::Range<usize> {
    let at = |position: &Value| offset(&position["line"], &position["column"], char::len_utf8);
    at(&range["start"])..at(&range["end"])
}

fn patched(edits: &[PatchEdit]) -> String {
    let mut lines: Vec<&str> = SOURCE.split_inclusive('\n').collect();
    for edit in edits.iter().rev() {
        lines.splice(
            edit.line as usize - 1..edit.end_line as usize,
            [edit.replacement.as_str()],
        );
    }
    lines.concat()
}

fn kinds_of_edit() -> Vec<Vec<PatchEdit>> {
    vec![
        vec![edit(3, 3, FIXED_LINE)],
        vec![edit(4, 4, "")],
        vec![edit(3, 4, "\tn %= 10;\r\n")],
        vec![edit(4, 4, "\t\tn = 0;\r\n\tn++;\r\n")],
        vec![edit(6, 6, "};")],
        vec![edit(1, 1, "long f(int n)\r\n"), edit(3, 3, FIXED_LINE)],
    ]
}

#[test]
fn sarif_and_rdjson_point_at_the_hints_code() {
    let sarif = rendered_json(Format::Sarif, &analysis());
    let location = &sarif["runs"][0]["results"][0]["locations"][0]["physicalLocation"];
    assert_eq!(&SOURCE[sarif_span(&location["region"])], "n > 9");
    assert_eq!(location["artifactLocation"]["uri"], "gr%C3%B6%C3%9Fe%201.c");
    let rdjson = rendered_json(Format::Rdjson, &analysis());
    assert_eq!(
        &SOURCE[rdjson_span(&rdjson["diagnostics"][0]["location"]["range"])],
        "n > 9"
    );
}

#[test]
fn a_sarif_fix_gives_the_patched_file() {
    for edits in kinds_of_edit() {
        let sarif = rendered_json(Format::Sarif, &analysis_with(edits.clone()));
        let fix = &sarif["runs"][0]["results"][0]["fixes"][0];
        let mut text = SOURCE.to_owned();
        for change in fix["artifactChanges"][0]["replacements"]
            .as_array()
            .unwrap()
            .iter()
            .rev()
        {
            text.replace_range(
                sarif_span(&change["deletedRegion"]),
                change["insertedContent"]["text"].as_str().unwrap(),
            );
        }
        assert_eq!(text, patched(&edits));
    }
}

#[test]
fn rdjson_suggestions_give_the_patched_file() {
    for edits in kinds_of_edit() {
        let rdjson = rendered_json(Format::Rdjson, &analysis_with(edits.clone()));
        let mut text = SOURCE.to_owned();
        for diagnostic in rdjson["diagnostics"].as_array().unwrap().iter().rev() {
            let suggestion = &diagnostic["suggestions"][0];
            text.replace_range(
                rdjson_span(&suggestion["range"]),
                suggestion["text"].as_str().unwrap(),
            );
        }
        assert_eq!(text, patched(&edits));
    }
}

/// The diagnostics that reviewdog's default filter keeps, when a pull request adds these lines.
fn kept_by_reviewdog(analysis: &Analysis, added: &[u64]) -> Vec<Value> {
    let rdjson = rendered_json(Format::Rdjson, analysis);
    let mut diagnostics = rdjson["diagnostics"].as_array().unwrap().clone();
    diagnostics.retain(|diagnostic| {
        let line = |end: &str| {
            diagnostic["location"]["range"][end]["line"]
                .as_u64()
                .unwrap()
        };
        (line("start")..=line("end")).any(|line| added.contains(&line))
    });
    diagnostics
}

#[test]
fn reviewdog_keeps_all_of_a_patch_whichever_of_its_lines_a_pull_request_adds() {
    let edits = vec![edit(1, 1, "long f(int n)\r\n"), edit(3, 3, FIXED_LINE)];
    // Line 1 is shown, and is next to a removal, but it is not added.
    let context =
        changes(FILE, 1, 3).map(|diff| diff.replace("-0,0 +1,3 @@\n+", "-1,2 +1,3 @@\n-gone\n "));
    for (changes, added, count) in [
        (changes(FILE, 1, 3), &[1, 2, 3][..], 2),
        (changes(FILE, 1, 1), &[1], 1),
        (changes(FILE, 3, 3), &[3], 1),
        (context, &[2, 3], 1),
        (None, &[3], 1),
    ] {
        let analysis = Analysis {
            changes,
            ..analysis_with(edits.clone())
        };
        let kept = kept_by_reviewdog(&analysis, added);
        let mut text = SOURCE.to_owned();
        for suggestion in kept.iter().rev().map(|each| &each["suggestions"][0]) {
            let replacement = suggestion["text"].as_str().unwrap();
            text.replace_range(rdjson_span(&suggestion["range"]), replacement);
        }
        assert_eq!((kept.len(), text), (count, patched(&edits)), "{added:?}");
    }
}

#[test]
fn a_patch_that_reaches_into_an_unchanged_file_is_one_diagnostic_with_its_diff() {
    let mut elsewhere = edit(1, 1, "long f(int);\n");
    elsewhere.file = "f.h".into();
    let mut analysis = analysis_with(vec![elsewhere, edit(4, 4, "\t\tn = 1;\r\n")]);
    analysis.sources.push(SourceFile {
        file: "f.h".into(),
        text: "int f(int);\n".into(),
    });
    analysis.changes = changes(FILE, 4, 4);
    let [diagnostic] = &kept_by_reviewdog(&analysis, &[1, 4])[..] else {
        panic!("{}", rendered(Format::Rdjson, &analysis));
    };
    assert!(diagnostic["suggestions"].is_null());
    assert!(diagnostic["message"].as_str().unwrap().contains("```diff"));
}

#[test]
fn a_sarif_fingerprint_survives_lines_added_above() {
    let fingerprint = |analysis| {
        rendered_json(Format::Sarif, &analysis)["runs"][0]["results"][0]["partialFingerprints"]
            .clone()
    };
    let mut moved = analysis();
    moved.sources[0].text.insert(0, '\n');
    (moved.report.hints[0].line, moved.report.hints[0].end_line) = (4, 4);
    assert!(fingerprint(analysis())["primaryLocationLineHash"].is_string());
    assert_eq!(fingerprint(moved), fingerprint(analysis()));
}

#[test]
fn a_patch_inside_a_hunk_is_a_suggestion_under_the_repositorys_path() {
    let mut analysis = analysis_with(vec![edit(3, 4, "\tputs(\"```\");\r\n")]);
    analysis.changes = changes(&format!("lib/{FILE}"), 2, 5);
    let mut comment = rendered_json(Format::Github, &analysis)["comments"][0].take();
    let body = comment.as_object_mut().unwrap().remove("body").unwrap();
    assert!(
        body.as_str()
            .unwrap()
            .ends_with("\n````suggestion\n\tputs(\"```\");\n````"),
        "{body}"
    );
    let path = format!("lib/{FILE}");
    assert_eq!(
        comment,
        json!({"path": path, "start_line": 3, "line": 4, "start_side": "RIGHT", "side": "RIGHT"})
    );
}

#[test]
fn a_hint_that_no_hunk_shows_goes_into_the_reviews_body() {
    let of_other_text = changes(FILE, 2, 4).map(|diff| diff.replace("n = 0", "m = 1"));
    for changes in [
        None,
        changes(FILE, 4, 5),
        changes("other.c", 1, 6),
        of_other_text,
    ] {
        let review = rendered_json(
            Format::Github,
            &Analysis {
                changes,
                ..analysis()
            },
        );
        assert_eq!(review["comments"], json!([]));
        assert!(
            review["body"]
                .as_str()
                .unwrap()
                .contains("Replace `n > 9` with `n >= 9`")
        );
    }
}

#[test]
fn half_a_patch_is_never_suggested() {
    let mut analysis = analysis_with(vec![
        edit(1, 1, "long f(int n)\r\n"),
        edit(3, 3, FIXED_LINE),
    ]);
    analysis.changes = changes(FILE, 3, 3);
    let review = rendered(Format::Github, &analysis);
    assert!(
        review.contains("```diff") && !review.contains("```suggestion"),
        "{review}"
    );
}

#[test]
fn bytes_that_are_not_unicode_travel_only_in_the_diff() {
    let mut analysis = analysis();
    analysis.report.patches[0].diff_base64 = Some("K+kNCg==".into());
    assert_eq!(Format::Diff.render(&analysis), b"+\xe9\r\n");
    assert!(rendered_json(Format::Rdjson, &analysis)["diagnostics"][0]["suggestions"].is_null());
}

#[test]
fn users_text_means_nothing_in_markdown() {
    let mut analysis = analysis();
    analysis.report.hints[0].text = "Replace `c == '`'` with `*p * 2`".into();
    analysis
        .report
        .warnings
        .push("<img src=x> [a](b) @all\n# big".into());
    let markdown = rendered(Format::Markdown, &analysis);
    assert!(
        markdown.contains("Replace `` c == '`' `` with `*p * 2`"),
        "{markdown}"
    );
    assert!(
        markdown.contains("\\<img src=x\\> \\[a\\](b) @\u{200b}all \\# big"),
        "{markdown}"
    );
}

#[test]
fn every_format_is_found_by_its_name() {
    for format in Format::ALL {
        assert_eq!(format.name().parse::<Format>().unwrap(), format);
        assert_eq!(json!(format), format.name());
    }
    assert!(
        "xml"
            .parse::<Format>()
            .unwrap_err()
            .to_string()
            .contains("text, json, markdown")
    );
}

#[test]
fn braces_in_a_sarif_message_are_not_placeholders() {
    let mut analysis = analysis();
    analysis.report.hints[0].text = "Replace `{1}` with `{0}`".into();
    analysis
        .report
        .warnings
        .push("A test is called {0}.".into());
    let run = &rendered_json(Format::Sarif, &analysis)["runs"][0];
    for form in ["text", "markdown"] {
        let message = run["results"][0]["message"][form].as_str().unwrap();
        assert!(
            message.starts_with("Replace `{{1}}` with `{{0}}`"),
            "{message}"
        );
    }
    let notification = &run["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(notification["message"]["text"], "A test is called {{0}}.");
}

#[test]
fn a_review_and_its_comments_fit_github_however_much_there_is_to_say() {
    let mut analysis = analysis_with(vec![edit(3, 3, &"n++;".repeat(20_000))]);
    analysis.changes = changes(FILE, 1, 6);
    analysis.report.hints[0].evidence = Some("é".repeat(70_000));
    analysis.report.warnings = vec!["*".repeat(70_000); 100];
    let review = rendered_json(Format::Github, &analysis);
    let text = |value: &Value| value["body"].as_str().unwrap().to_owned();
    let (body, comment) = (text(&review), text(&review["comments"][0]));
    assert!(body.contains("**Warning:**") && body.ends_with("The job's result has it all."));
    assert!(comment.contains("Replace `n > 9`"));
    for text in [body, comment, rendered(Format::Markdown, &analysis)] {
        assert!(text.len() <= 65_536, "{} bytes", text.len());
    }
}

#[test]
fn a_backtick_in_a_tests_name_leaves_the_rest_of_the_sentence_alone() {
    let markdown = |evidence: String| {
        let mut analysis = analysis();
        analysis.report.hints[0].evidence = Some(evidence);
        rendered(Format::Markdown, &analysis)
    };
    for (written, shown) in [
        ("it`s".to_owned(), "it\\`s"),
        ("`it`s`".to_owned(), "`` it`s ``"),
        (name_in_sentence("`quote"), "`` `quote ``"),
        (name_in_sentence("a `` b"), "``` a `` b ```"),
    ] {
        let markdown = markdown(format!("On test {written}, `*p` was 1 with `n` = 2."));
        let expected = format!("On test {shown}, `*p` was 1 with `n` = 2.");
        assert!(markdown.contains(&expected), "{markdown}");
    }
}

#[test]
fn once_the_changes_show_where_the_program_lies_every_path_is_the_repositorys() {
    let mut analysis = analysis();
    analysis.changes = changes(&format!("lib/{FILE}"), 5, 6);
    analysis.report.patches[0].diff = format!("--- a/{FILE}\t\n+++ b/{FILE}\t\n");
    let mut retained = analysis.report.hints[0].clone();
    (retained.kind, retained.file) = (HintKind::Retain, "unchanged.c".into());
    analysis.report.hints.push(retained);
    let markdown = rendered(Format::Markdown, &analysis);
    assert_eq!(markdown.matches(FILE).count(), 3, "{markdown}");
    assert_eq!(
        markdown.matches(&format!("lib/{FILE}")).count(),
        3,
        "{markdown}"
    );
    assert!(markdown.contains("`lib/unchanged.c:3`"), "{markdown}");
}
