//! What makes a run fail although it exits with 0: a runner's record, or a line in a form that we know.

use super::frameworks::{self, Record, Statement};
use super::{checkers, message_of, results};

/// Why a run fails although it exited with 0, in words that follow "but". `None` if nothing reports a failure.
pub fn of(output: &[u8], records: &[Record]) -> Option<String> {
    if let Some(record) = records.iter().find(|record| record.verdict.is_failure()) {
        return Some(format!(
            "{} records that `{}` failed",
            record.path,
            message_of([record.name.as_str()])
        ));
    }
    // A runner may expect a test to fail or to crash, and show its output all the same.
    let results = results::all_in(output);
    let has_runner = results.iter().any(|result| result.is_from_runner);
    if has_runner && results.iter().all(|result| result.has_passed()) {
        return None;
    }
    let report = checkers::first_in(output).filter(|report| report.is_verdict);
    report
        .map(|report| format!("it prints a report of {}", report.message))
        .or_else(|| in_lines(output))
}

fn in_lines(output: &[u8]) -> Option<String> {
    let read = frameworks::reader(output);
    let (mut announced, mut given) = (0u64, 0);
    // A test of error handling may print "FAILED" too, so a tally of 0 clears the lines before it.
    let mut untallied = None;
    for (_, text) in super::lines(output) {
        given += u64::from(text.starts_with("ok") || text.starts_with("not ok"));
        let Some((framework, statement)) = read(&text) else {
            continue;
        };
        let quoted = || {
            format!(
                "it prints `{}`, which is how {} reports a failure",
                message_of([text.as_str()]),
                framework.name
            )
        };
        match statement {
            Statement::Case(_, verdict) if verdict.is_failure() => return Some(quoted()),
            Statement::Crash => {
                return Some(format!("it prints `{}`", message_of([text.as_str()])));
            }
            Statement::Failure(_) => untallied = untallied.or_else(|| Some(quoted())),
            Statement::Tally { failed: 0, .. } => untallied = None,
            Statement::Tally { .. } => return untallied.or_else(|| Some(quoted())),
            Statement::Announced(count) => announced = announced.saturating_add(count),
            Statement::Case(..) | Statement::Passes(_) => {}
        }
    }
    untallied.or_else(|| {
        (given < announced).then(|| {
            format!("it gives only {given} of the {announced} TAP results that it announces")
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn overrules(output: &str) -> bool {
        of(output.as_bytes(), &[]).is_some()
    }

    #[test]
    fn words_in_no_known_form_leave_a_pass_standing() {
        for output in [
            "SUMMARY   RIGHT: 4,  FAIL: 0,  ERROR: 0\n",
            "empty name: correctly failed\n",
            "./t || { echo \"FAIL: t\"; exit 1; }\n",
            "1..1\n    1..1\n    not ok 1 - inner\nnot ok 1 - outer # TODO\n",
            "FAILED to open, as it should\nTests failed: 0\n",
            "1: FAIL: on purpose\nFAIL: on purpose\n1/1 Test #1: fails ....   Passed    0.00 sec\n",
            "a.c:3:9: runtime error: shift exponent 40 is too large\n",
        ] {
            assert!(!overrules(output), "{output}");
        }
    }

    #[test]
    fn a_known_form_overrules_and_is_quoted() {
        for output in [
            "t.c:9: FAIL: status should be ok\n",
            "Tests failed: 2\n",
            "FAILED: pops\nPASSED: 6\n",
            "Segmentation fault\nTests failed: 0\n",
        ] {
            assert!(overrules(output), "{output}");
        }
        assert_eq!(
            of(b"not ok 2 - pops\n", &[]).unwrap(),
            "it prints `not ok 2 - pops`, which is how TAP reports a failure"
        );
        assert_eq!(
            of(b"1..3\nok 1\n", &[]).unwrap(),
            "it gives only 1 of the 3 TAP results that it announces"
        );
    }
}
