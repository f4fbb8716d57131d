//! The customary forms of home-made macros and scripts, and what the C library and shells print of a crash.
//!
//! A line in one of these forms overrules an exit status of 0, so each pins down where in the line the verdict stands.

use super::{Framework, SILENT, Statement, Verdict, pattern};
use crate::failure::tally;

pub const FRAMEWORK: Framework = Framework {
    name: "a home-made suite",
    read,
    ..SILENT
};

/// Whether make or a shell has echoed the line.
pub fn is_command(line: &str) -> bool {
    pattern!(r"^(?:\++ [\w./\[:]|[!$] |# (?u:.)*(?:must|should) fail|\.{1,2}/[\w./+-]+(?: |$))|(?:^|[;&|{(] *|\b(?:then|else|do) +)(?:echo|printf) |(?u:[^ ]) +# |; *\\$")
        .is_match(line.trim_start())
        && !line.ends_with(" failed!")
}

fn read(line: &str) -> Option<Statement> {
    if let Some(found) = pattern!(r"^(PASS|FAIL|SKIP): ([\w./+-]+)$").captures(line)
        && found[2].parse::<u64>().is_err()
    {
        let verdict = match &found[1] {
            "PASS" => Verdict::Passed,
            "FAIL" => Verdict::Failed,
            _ => Verdict::Skipped,
        };
        return Some(Statement::Case(found[2].to_owned(), verdict));
    }
    // A quick test that rules out most lines before the slower patterns run.
    if !pattern!(r"(?i)fail|fault|dumped|smashing|passed|succe").is_match(line) {
        return None;
    }
    if is_crash(line) {
        return Some(Statement::Crash);
    }
    if opens_with_verdict(line) && tally::failures_in(line).is_none() {
        return Some(Statement::Failure(None));
    }
    if is_command(line) {
        return None;
    }
    match tally::failures_in(line) {
        Some(failed) => tally::is_of_tests(line).then(|| Statement::Tally {
            total: total_in(line),
            failed,
        }),
        None if is_failure(line) => Some(Statement::Failure(None)),
        None => total_in(line).map(Statement::Passes),
    }
}

fn is_crash(line: &str) -> bool {
    pattern!(r"^(?u:[[:^word:]])*(?:[\w./+-]+: (?:line \d+: +\d+ )?)?(?i:segmentation fault)|\(core dumped\)|^\*\*\* stack smashing").is_match(line)
}

fn is_excused(line: &str) -> bool {
    pattern!(r"(?i)as expected|\((?:expected|known)|\bexpected fail").is_match(line)
}

/// `FAIL: pop`, `[FAILED] pop`, `t.c:9: FAIL: status should be ok`
fn opens_with_verdict(line: &str) -> bool {
    pattern!(r"^[\s*\[(<>=!-]*(?:[\w./+-]+[:(]\d+\)?:? *)?(?:FAIL(?:ED)?\b|FAILURE *[:\]!])")
        .is_match(line)
        && !is_excused(line)
}

fn is_failure(line: &str) -> bool {
    let opens_with_pass =
        pattern!(r"(?i)^(?u:[[:^word:]])*(?:ok|pass|passed|skip|skipped|xfail)\b").is_match(line);
    // `t.c:9: pop: check failed: n == 2`, `Assertion failed: n == 2`
    let is_failed_check = pattern!(r"(?i)\.(?:c|h|cc|cpp)[:(]\d+\b(?u:.)*\b(?:assert|assertion|check|test)\b(?u:.)* failed\b|^(?u:[[:^word:]])*assertion failed\b").is_match(line);
    // `pop ... FAILED`, `12 size(list) == 2 - FAIL`, `pop: FAIL (line 9)`
    let ends_with_verdict =
        pattern!(r"(?:\.\.\. *|[-:>] +|\s\s|\t|\[ *)FAIL(?:ED)?(?: *\]|!+|\.)?(?:$|: | *\()")
            .is_match(line);
    // `test 3 FAILED`, `t/pop.txt failed!`
    let names_test = pattern!(r"^(?u:[[:^word:]])*(?i:test)(?:[\w-]*|[ :#]+[\w./-]+) (?:FAIL(?:ED)?\b|failed[.!]?$)|^(?u:[[:^word:]])*[\w-]+[./][\w./-]+ failed!$").is_match(line);
    (is_failed_check || ends_with_verdict || names_test) && !opens_with_pass && !is_excused(line)
}

fn total_in(line: &str) -> Option<u64> {
    let found = pattern!(r"(?i)\b(?:checks|tested|tests run|tests): *(\d+)|\b(\d+) tests?(?: run)?,? +\d+ fail|\b(\d+) (?:tests? )?passed|\bpassed: *(\d+)")
        .captures(line)?;
    found.iter().skip(1).flatten().next()?.as_str().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_verdict_stands_at_one_end_or_after_a_place() {
        for line in [
            "FAIL: 3 is not 4",
            "FAIL: status should be ok",
            "FAILED at line 7",
            "[FAILED] pop",
            "t.c:9: FAIL",
            "  t.c:9: check failed: n == 2",
            "t: t.c:7: main: Assertion `n == 2' failed.",
            "12 size(list) == 2 - FAIL",
            "pop ... FAILED",
            "test 3 FAILED",
            "t/pop.txt failed!",
        ] {
            assert_eq!(read(line), Some(Statement::Failure(None)), "{line}");
        }
    }

    #[test]
    fn other_mentions_of_failure_state_nothing() {
        for line in [
            "negative size: correctly failed",
            "testing that open should FAIL on a folder, and leave errno set",
            "=== FAILURE handling ===",
            "open ... FAILED as expected",
            "malloc failed!",
            "./t || { echo \"FAIL: t\"; exit 1; }",
            "./t && echo PASS || echo - FAIL",
            "2 errors",
            "XFAIL: known",
        ] {
            assert_eq!(read(line), None, "{line}");
        }
        assert_eq!(
            read("FAIL: 0"),
            Some(Statement::Tally {
                total: None,
                failed: 0
            })
        );
    }
}
