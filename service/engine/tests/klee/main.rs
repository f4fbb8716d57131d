//! Real KLEE in real sandboxes. Without `klee` on `PATH` or in `MINTHINT_KLEE`, these are reported as ignored.

mod sandboxed;

use std::path::PathBuf;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};
use minthint_engine::klee::Solution;
use minthint_engine::suite::{Invocation, Test};
use minthint_engine::value::{Scalar, Value};
use minthint_sandbox::{KleeInstall, Settings};
use sandboxed::Job;

macro_rules! named {
    ($($test:ident),* $(,)?) => { [$((stringify!($test), $test as fn(&Job))),*] };
}

fn main() -> ExitCode {
    let tests = named![
        values_are_solved_through_arithmetic_and_printf,
        input_comes_from_standard_input_arguments_and_files,
        exit_codes_and_assertions_are_constraints,
        impossible_timed_out_and_unsupported_are_kept_apart,
    ];
    let work = |task: &str, job: &Job| {
        tests
            .iter()
            .filter(|(name, _)| *name == task)
            .for_each(|(_, test)| test(job))
    };
    if let Some(code) = sandboxed::inside_main(work) {
        return code;
    }
    let klee = std::env::var_os("MINTHINT_KLEE").map(PathBuf::from);
    let is_absent = klee.is_none() && KleeInstall::find(None).is_err();
    let trials = tests.map(|(name, _)| {
        let settings = Settings {
            klee: klee.clone(),
            ..Settings::default()
        };
        Trial::test(name, move || Ok(sandboxed::perform(name, settings)?))
            .with_ignored_flag(is_absent)
    });
    libtest_mimic::run(&Arguments::from_args(), trials.into()).exit_code()
}

fn direct(arguments: &str, stdin: &str, stdout: &str) -> Test {
    let invocation = Invocation::Direct(arguments.split(' ').map(Into::into).collect());
    let (name, stdin, stdout) = (
        arguments.into(),
        stdin.as_bytes().into(),
        Some(stdout.into()),
    );
    Test {
        name,
        invocation,
        stdin,
        stdout,
        exit_code: None,
    }
}

fn command(text: &str, stdout: Option<&str>, exit_code: i32) -> Test {
    let (invocation, stdout) = (Invocation::Command(text.into()), stdout.map(Into::into));
    Test {
        name: text.into(),
        invocation,
        stdout,
        exit_code: Some(exit_code),
        ..Test::default()
    }
}

fn solved(values: &[i64]) -> Solution {
    Solution::Solved(values.iter().copied().map(Value).collect())
}

fn values_are_solved_through_arithmetic_and_printf(job: &Job) {
    let sums = direct(
        "sum",
        "2 3\n2 2\n9 -9\n",
        "  233 1.41\r\n  159 1.41\r\n-2986 3.00",
    );
    assert_eq!(job.solve(1, Scalar::INT, sums), solved(&[6, 4, -81]));
    let spelled = |stdout| direct("spell", "", stdout);
    let byte = |signed| Scalar::Integer { bits: 8, signed };
    assert_eq!(
        job.solve(3, byte(true), spelled("bid i <2> none")),
        solved(&['h' as i64])
    );
    assert_eq!(
        job.solve(4, byte(false), spelled("bbd b <201> none")),
        solved(&[200])
    );
    assert_eq!(
        job.solve(5, Scalar::INT, spelled("bbd b <2> one")),
        solved(&[1])
    );
}

fn input_comes_from_standard_input_arguments_and_files(job: &Job) {
    for test in [
        direct("mark", "a cab", "A CAb"),
        direct("mark data/notes.txt", "", "A CAb"),
        direct("notes", "", "A CAb"),
        command("$PROGRAM mark < ./data/notes.txt", Some("A CAb"), 0),
    ] {
        assert_eq!(
            job.solve(2, Scalar::Boolean, test),
            solved(&[1, 0, 1, 1, 0])
        );
    }
}

fn exit_codes_and_assertions_are_constraints(job: &Job) {
    assert_eq!(
        job.solve(1, Scalar::INT, command("./a.out unit", None, 0)),
        solved(&[6])
    );
    let outcome = job.solve(6, Scalar::INT, command("$PROGRAM status", None, 4));
    assert!(
        matches!(&outcome, Solution::Solved(values) if (101..=256).contains(&values[0].0)),
        "{outcome:?}"
    );
}

fn impossible_timed_out_and_unsupported_are_kept_apart(job: &Job) {
    assert_eq!(
        job.solve(2, Scalar::Boolean, direct("mark", "abc", "AbX")),
        Solution::Impossible
    );
    assert_eq!(
        job.solve(2, Scalar::Boolean, command("./a.out unit", None, 0)),
        Solution::Impossible
    );
    assert_eq!(
        job.solve(8, Scalar::Boolean, direct("loop", "", "done")),
        Solution::TimedOut
    );
    for (site, scalar, test, cause) in [
        (7, Scalar::INT, direct("real", "", "4.5"), "floating-point"),
        (
            9,
            Scalar::Boolean,
            direct("unset", "", "x"),
            "behaves differently",
        ),
        (
            2,
            Scalar::Boolean,
            command("$PROGRAM notes | sort", Some(""), 0),
            "command",
        ),
    ] {
        let outcome = job.solve(site, scalar, test);
        assert!(
            matches!(&outcome, Solution::Unsupported(reason) if reason.contains(cause)),
            "{outcome:?}"
        );
    }
}
