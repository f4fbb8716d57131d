//! Decides where a job's tests come from: its upload, the project's build system, or files in the project.

use minthint_report::Failure;

use super::systems::{self, Compiler};
use crate::suite::{Reading, Setting};
use crate::upload::files::Files;

/// How to go on where the tests cannot be found or started.
pub const ADVICE: &str = "Give the command that runs them, as in `--test 'make check'` \
    (the `test` option), and the one that builds them in the `build` option if need be.";

/// The files to lay over the program, and the suite in them. The suite is empty if the project runs its own tests.
pub fn or_uploaded(
    uploaded: Option<Files>,
    setting: &Setting,
) -> Result<(Files, Reading), Failure> {
    let (program, options) = (setting.program, setting.options);
    let declares_tests = || {
        let project = program.inside(program.innermost_wrapper());
        !systems::approaches(&project, options, &Compiler::default()).is_empty()
    };
    match uploaded {
        Some(files) if options.test.is_none() => Ok((files.clone(), Reading::of(files, setting)?)),
        Some(files) => Ok((files.clone(), Reading::without_tests(files, setting))),
        None if declares_tests() => Ok((
            Files::default(),
            Reading::without_tests(Files::default(), setting),
        )),
        None => match Reading::of(program.clone(), setting) {
            Ok(reading) => Ok((program.clone(), reading)),
            Err(failure) if has_manifest(program) => Err(failure),
            Err(_) => Err(Failure::new(
                Failure::BAD_SUITE,
                format!(
                    "No tests were found: the program has no test target for Make, CMake, Meson or autotools, \
                     no test program such as `test.c`, and no pairs such as `1.in` and `1.out`. {ADVICE}"
                ),
            )),
        },
    }
}

/// Whether the program has a manifest. If so, the user surely meant it as the tests, so its errors are the ones to
/// show.
fn has_manifest(program: &Files) -> bool {
    program
        .paths()
        .any(|path| path.ends_with("tests.json") || path.ends_with("tests.toml"))
}
