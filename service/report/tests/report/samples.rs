//! Analyses to render.

use minthint_report::{Analysis, Format, Hint, HintKind, Patch, PatchEdit, SourceFile, TestCounts};
use serde_json::Value;

pub const FILE: &str = "größe 1.c";
/// Tabs, CRLF, and characters of two and four bytes before the fault.
pub const SOURCE: &str =
    "int f(int n)\r\n{\r\n\t/* é𐐀 */ if (n > 9)\r\n\t\tn = 0;\r\n\treturn n;\r\n}";
pub const FIXED_LINE: &str = "\t/* é𐐀 */ if (n >= 9)\r\n";

pub fn edit(line: u32, end_line: u32, replacement: &str) -> PatchEdit {
    PatchEdit {
        file: FILE.into(),
        line,
        end_line,
        replacement: replacement.into(),
    }
}

/// One hint on `n > 9`, whose complete patch makes these edits.
pub fn analysis_with(edits: Vec<PatchEdit>) -> Analysis {
    let mut analysis = Analysis::default();
    analysis.sources.push(SourceFile {
        file: FILE.into(),
        text: SOURCE.into(),
    });
    analysis.report.tests = TestCounts {
        total: 5,
        passed: 3,
        failed: 2,
        set_aside: 0,
    };
    analysis.report.hints.push(Hint {
        rank: 1,
        statement: Some(1),
        file: FILE.into(),
        line: 3,
        end_line: 3,
        column: 15,
        end_column: 20,
        kind: HintKind::Replace,
        text: "Replace `n > 9` with `n >= 9`".into(),
        score: 1.0,
        patch: Some(1),
        parts: Vec::new(),
        evidence: Some("On test `nine` it was false and should have been true.".into()),
    });
    let diff = "--- a/x\n+++ b/x\n".into();
    let patch = Patch {
        rank: 1,
        diff,
        diff_base64: None,
        complete: true,
        tests_passed: 5,
        tests_total: 5,
        confidence: None,
        caveats: Vec::new(),
        origin: "operator".into(),
        edits,
        ..Patch::default()
    };
    analysis.report.patches.push(patch);
    analysis
}

pub fn analysis() -> Analysis {
    analysis_with(vec![edit(3, 3, FIXED_LINE)])
}

/// A diff that adds lines `first` to `last` of the source, under `path`.
pub fn changes(path: &str, first: usize, last: usize) -> Option<String> {
    let added: String = SOURCE
        .lines()
        .take(last)
        .skip(first - 1)
        .map(|line| format!("+{line}\r\n"))
        .collect();
    Some(format!(
        "--- a/{path}\n+++ b/{path}\n@@ -0,0 +{first},{} @@\n{added}",
        last + 1 - first
    ))
}

pub fn rendered(format: Format, analysis: &Analysis) -> String {
    String::from_utf8(format.render(analysis)).unwrap()
}

pub fn rendered_json(format: Format, analysis: &Analysis) -> Value {
    serde_json::from_slice(&format.render(analysis)).unwrap()
}
