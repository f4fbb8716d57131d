//! Warnings about a suite, once it has been run.

use super::{Baseline, TestSet};
use crate::suite::{Suite, Test};
use crate::upload::files::some_of;

/// Faults of the suite that would pass for faults of the program, or hide them.
pub fn about_suite(suite: &Suite, baseline: &Baseline) -> Vec<String> {
    let failing = baseline.failing();
    let mut warnings = Vec::new();
    let is_windows_text =
        |test: usize| memchr::memmem::find(&suite.tests[test].stdin, b"\r\n").is_some();
    let windows_tests: TestSet = (0..suite.tests.len())
        .filter(|test| is_windows_text(*test))
        .collect();
    if !failing.is_empty() && windows_tests == *failing {
        warnings.push(
            "Just the tests whose input has Windows line ends fail. The program reads each CR too."
                .to_owned(),
        );
    } else if windows_tests.iter().count() < suite.tests.len() {
        let suspects = failing.iter().filter(|test| is_windows_text(*test));
        let names = some_of(suspects.map(|test| &suite.tests[test].name));
        if !names.is_empty() {
            warnings.push(format!(
                "Unlike other tests, these failing ones have Windows line ends in their input: {names}. \
                 The program reads each CR too."
            ));
        }
    }
    let is_misencoded = |test: &usize| {
        let given = baseline.failure(*test).map(|execution| &execution.stdout);
        let (test, is_utf8) = (&suite.tests[*test], |text: &[u8]| {
            std::str::from_utf8(text).is_ok()
        });
        let Some((expected, given)) = test.stdout.as_ref().zip(given) else {
            return false;
        };
        let ascii = |text: &[u8]| {
            text.iter()
                .copied()
                .filter(u8::is_ascii)
                .collect::<Vec<u8>>()
        };
        let in_ascii = || Test {
            stdout: Some(ascii(expected)),
            ..Test::default()
        };
        let are_accented = !expected.is_ascii() && !given.is_ascii();
        are_accented
            && is_utf8(expected) != is_utf8(given)
            && suite.accepts(&in_ascii(), &ascii(given))
    };
    let names = some_of(
        failing
            .iter()
            .filter(is_misencoded)
            .map(|test| &suite.tests[test].name),
    );
    if !names.is_empty() {
        warnings.push(format!(
            "The output and the expected one seem to differ only in their encoding: {names}. \
             Save the sources and the tests in the same one."
        ));
    }
    let unchecked = suite
        .tests
        .iter()
        .filter(|test| test.stdout.is_none() && test.exit_code.is_none());
    let names = some_of(unchecked.map(|test| &test.name));
    if !names.is_empty() {
        warnings.push(format!(
            "Tests that state no output or exit code pass unless they crash or hang: {names}."
        ));
    }
    warnings
}
