//! Faults whose values pass through further arithmetic, which native search cannot guess and KLEE solves for.
//!
//! Without `klee` on `PATH` or in `MINTHINT_KLEE`, the tests that need it are reported as ignored.

use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};
use minthint_integration_tests::Job;
use serde_json::{Value, json};

struct Fault {
    fixture: &'static str,
    file: &'static str,
    line: u32,
    faulty: &'static str,
    right: &'static str,
}

const FAULTS: [Fault; 3] = [
    Fault {
        fixture: "price",
        file: "price.c",
        line: 7,
        faulty: "width + length",
        right: "width * length",
    },
    Fault {
        fixture: "seal",
        file: "seal.c",
        line: 5,
        faulty: "gross + tare",
        right: "gross - tare",
    },
    Fault {
        fixture: "roster",
        file: "roster.c",
        line: 8,
        faulty: "floor - room",
        right: "floor + room",
    },
];

impl Fault {
    /// The result with patches off, since trying edits finds these repairs without any transformer.
    fn result(&self, solver: &str) -> Value {
        let job = Job::fixture(&format!("klee/{}", self.fixture));
        let given = std::fs::read(job.path().join("options.json"));
        let mut options = given.map_or(json!({}), |text| serde_json::from_slice(&text).unwrap());
        options["solver"] = solver.into();
        options["verify"] = false.into();
        options["suspects"] = json!([format!("{}:{}", self.file, self.line)]);
        job.options(options).result()
    }

    fn solved_tests(&self, result: &Value) -> u64 {
        let statement = result["statements"]
            .as_array()
            .unwrap()
            .iter()
            .find(|each| each["code"] == self.faulty);
        statement.unwrap_or_else(|| panic!("{result:#}"))["failing_tests"]["solved"]
            .as_u64()
            .unwrap()
    }

    fn check_native_search_finds_no_value(&self) {
        assert_eq!(self.solved_tests(&self.result("native")), 0);
    }

    fn check_right_hint(&self, solver: &str) {
        let result = self.result(solver);
        assert!(self.solved_tests(&result) >= 2, "{result:#}");
        assert_eq!(
            result["hints"][0]["text"],
            format!("Replace `{}` with `{}`", self.faulty, self.right),
            "{result:#}"
        );
    }
}

fn main() -> ExitCode {
    let is_absent = std::env::var_os("MINTHINT_KLEE").is_none()
        && Command::new("klee").arg("--version").output().is_err();
    let trial = |name: String, check: Box<dyn FnOnce() + Send>| {
        Trial::test(name, || {
            check();
            Ok(())
        })
    };
    let mut trials = Vec::new();
    for fault in &FAULTS {
        let name = format!("native_search_finds_no_value_in_{}", fault.fixture);
        trials.push(trial(
            name,
            Box::new(|| fault.check_native_search_finds_no_value()),
        ));
        for solver in ["klee", "auto"] {
            let name = format!("solver_{solver}_gives_the_right_hint_for_{}", fault.fixture);
            trials.push(
                trial(name, Box::new(|| fault.check_right_hint(solver)))
                    .with_ignored_flag(is_absent),
            );
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
