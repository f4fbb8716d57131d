//! Chooses the failures to explain: those that the `case` option names, or else the new ones that fail every time.

use minthint_report::{FailureReason, TestFailure};

use crate::upload::files::some_of;

/// Whether each failure is explained, and a warning if `wanted` names none. At least one is.
pub fn among(failures: &[&TestFailure], wanted: Option<&str>) -> (Vec<bool>, Option<String>) {
    let first_that_any_meets = |rules: &[&dyn Fn(&TestFailure) -> bool]| {
        let rule = rules
            .iter()
            .find(|rule| failures.iter().any(|failure| rule(failure)))?;
        Some(
            failures
                .iter()
                .map(|failure| rule(failure))
                .collect::<Vec<bool>>(),
        )
    };
    let chosen = wanted.and_then(|wanted| {
        first_that_any_meets(&[
            &|failure| failure.test == wanted || is_at(failure, wanted),
            &|failure| failure.test.contains(wanted),
            &|failure| failure.message.contains(wanted),
            &|failure| {
                failure
                    .output
                    .as_ref()
                    .is_some_and(|output| output.contains(wanted))
            },
        ])
    });
    let warning = wanted.filter(|_| chosen.is_none()).map(|wanted| {
        let names = some_of(failures.iter().map(|failure| &failure.test));
        format!("The `case` option, `{wanted}`, matches no failure, so it was not used. These failed: {names}.")
    });
    let has_run = |failure: &TestFailure| failure.reason != FailureReason::NotRun;
    let usual = || {
        first_that_any_meets(&[
            &|failure| has_run(failure) && !failure.old && failure.flaky.is_none(),
            &|failure| has_run(failure) && !failure.old,
            &has_run,
            &|_| true,
        ])
    };
    (chosen.or_else(usual).unwrap_or_default(), warning)
}

/// Whether `place` is the failure's `file:line`, with as much of the path as the user cared to give.
fn is_at(failure: &TestFailure, place: &str) -> bool {
    let Some(((name, line), file)) = place.rsplit_once(':').zip(failure.file.as_deref()) else {
        return false;
    };
    line.parse().ok() == failure.line
        && std::path::Path::new(file).ends_with(name.trim_start_matches("./"))
}

#[cfg(test)]
mod tests {
    use minthint_report::Flakiness;

    use super::*;

    fn failure(test: &str, line: u32) -> TestFailure {
        TestFailure {
            test: test.into(),
            file: Some("tests/stack.c".into()),
            line: Some(line),
            message: format!("expected {line}"),
            ..TestFailure::default()
        }
    }

    #[test]
    fn a_case_is_chosen_by_its_name_its_place_or_its_message() {
        let (pop, pop_twice) = (failure("pop", 4), failure("pop_twice", 41));
        let chosen = |wanted| among(&[&pop, &pop_twice], Some(wanted));
        assert_eq!(chosen("pop"), (vec![true, false], None));
        assert_eq!(chosen("twice"), (vec![false, true], None));
        assert_eq!(chosen("stack.c:4"), (vec![true, false], None));
        assert_eq!(chosen("expected 41"), (vec![false, true], None));
        let (all, warning) = chosen("push");
        assert_eq!(all, [true, true]);
        assert!(
            warning
                .unwrap()
                .ends_with("These failed: `pop`, `pop_twice`.")
        );
    }

    #[test]
    fn old_and_flaky_failures_are_explained_only_where_there_is_no_other() {
        let new = failure("new", 1);
        let old = TestFailure {
            old: true,
            ..new.clone()
        };
        let flaky = TestFailure {
            flaky: Some(Flakiness::new(1, 2)),
            ..new.clone()
        };
        assert_eq!(among(&[&old, &flaky, &new], None).0, [false, false, true]);
        assert_eq!(among(&[&old, &flaky], None).0, [false, true]);
        assert_eq!(among(&[&old], None).0, [true]);
    }
}
