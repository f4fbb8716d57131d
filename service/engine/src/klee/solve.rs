//! Runs KLEE on one failing test and one site.

use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use minthint_report::{Compare, Failure};
use minthint_sandbox::KleeInstall;
use rustc_hash::FxHashMap;

use super::bitcode::{Program, scratch, words};
use super::case::Case;
use super::log::{self, Reading};
use super::{Solution, Unsupported, command};
use crate::build::Built;
use crate::model::value::Scalar;
use crate::run::{Ending, Files, Lane, Request, TREE, Tool};
use crate::suite::{Invocation, Suite, Test};

const FLAGS: &str = "--output-dir=/tmp/out --link-llvm-lib=/tmp/case.ll --search=dfs --external-calls=concrete \
                     --exit-on-error-type=Abort --dump-states-on-halt=false --single-object-resolution \
                     --use-fast-cex-solver --max-solver-time=5s --max-memory=700 --kdalloc=false --write-no-tests \
                     --output-source=false --output-stats=false --output-istats=false --disable-verify";

/// A fork asks the solver, which takes about as long as this many instructions.
const INSTRUCTIONS_PER_FORK: u64 = 1_000;
/// The clock is a safety net, so it allows for a KLEE several times slower than usual.
const INSTRUCTIONS_PER_SECOND: u64 = 100_000;
const LEAST_SECONDS: u64 = 10;
/// The most bytes of input, files and expected output in one case.
const MAX_CASE_BYTES: usize = 1 << 20;
/// How many files the program may open beyond those that its arguments name. Each costs another run of KLEE.
const MAX_FILES_ASKED_FOR: usize = 8;
const NO_SITE: u32 = u32::MAX;

/// A program that is ready for KLEE.
pub struct Prepared {
    klee: PathBuf,
    built: Built,
    program: Program,
    /// The answers of `confirm_impossible`, by test and budget: `Impossible` if KLEE runs the test as the machine does,
    /// and otherwise what went wrong.
    checked: Mutex<FxHashMap<(String, u64), Solution>>,
}

impl Prepared {
    pub(super) fn new(install: &KleeInstall, built: &Built, program: Program) -> Self {
        Self {
            klee: install.klee.clone(),
            built: built.clone(),
            program,
            checked: Mutex::default(),
        }
    }

    /// Looks for values of type `scalar` at `site` that make `test` pass. Fails only when the sandbox does.
    pub fn solve(
        &self,
        lane: &mut Lane,
        site: u32,
        scalar: Scalar,
        suite: &Suite,
        test: &Test,
        instruction_budget: u64,
    ) -> Result<Solution, Failure> {
        let budget = instruction_budget.max(1);
        match self.explore(lane, self.case(site, scalar, suite, test), budget)? {
            Reading::Unchanged => Ok(unsupported(
                "the test passes under KLEE with no value changed",
            )),
            Reading::Finished(Solution::Impossible) => {
                let key = (test.name.clone(), budget);
                let checked = || {
                    self.checked
                        .lock()
                        .unwrap_or_else(|poisoned| poisoned.into_inner())
                };
                if let Some(outcome) = checked().get(&key) {
                    return Ok(outcome.clone());
                }
                let outcome = self.confirm_impossible(lane, test, budget)?;
                checked().insert(key, outcome.clone());
                Ok(outcome)
            }
            Reading::Finished(outcome) => Ok(outcome),
            Reading::NeedsFile(_) => Ok(unsupported("the test reads too many files")),
        }
    }

    /// Checks that the unchanged program behaves under KLEE as it does natively. Only then does `Impossible` hold for
    /// the real program. The two may differ where it reads uninitialized memory or relies on glibc.
    fn confirm_impossible(
        &self,
        lane: &mut Lane,
        test: &Test,
        budget: u64,
    ) -> Result<Solution, Failure> {
        let real = lane.run(
            &self.built,
            test,
            &Request::new(Duration::from_secs(1), MAX_CASE_BYTES),
        )?;
        let Ending::Exited(code) = real.ending else {
            return Ok(Solution::Impossible);
        };
        // A shell turns a crash into an exit code.
        if code > 128 && matches!(test.invocation, Invocation::Command(_)) {
            return Ok(Solution::Impossible);
        }
        let stdout = test.stdout.as_ref().map(|_| real.stdout);
        let as_it_ran = Test {
            stdout,
            exit_code: test.exit_code.map(|_| code),
            ..test.clone()
        };
        let exactly = Suite {
            compare: Compare::Exact,
            ..Suite::default()
        };
        Ok(
            match self.explore(
                lane,
                self.case(NO_SITE, Scalar::Boolean, &exactly, &as_it_ran),
                budget,
            )? {
                Reading::Unchanged => Solution::Impossible,
                Reading::Finished(Solution::TimedOut) => Solution::TimedOut,
                _ => unsupported("the program behaves differently under KLEE"),
            },
        )
    }

    fn case(
        &self,
        site: u32,
        scalar: Scalar,
        suite: &Suite,
        test: &Test,
    ) -> Result<Case, Unsupported> {
        let mut case = Case::new(site, scalar, suite, test)?;
        match &test.invocation {
            Invocation::Direct(arguments) => {
                let words =
                    std::iter::once(self.built.name()).chain(arguments.iter().map(AsRef::as_ref));
                case.arguments = words.map(|word| word.as_bytes().to_vec()).collect();
            }
            Invocation::Command(text) => self.add_command(&mut case, text, test)?,
            Invocation::WithOutputs(_) => {
                return Err(Unsupported(
                    "the test also checks standard error or written files".to_owned(),
                ));
            }
            Invocation::Suite(_) | Invocation::Part(_) => {
                return Err(Unsupported("the test is a whole suite".to_owned()));
            }
        }
        for argument in &case.arguments[1..] {
            case.files.extend(
                self.file(argument)
                    .map(|contents| (argument.clone(), Some(contents))),
            );
        }
        Ok(case)
    }

    fn add_command(&self, case: &mut Case, text: &str, test: &Test) -> Result<(), Unsupported> {
        let refusal = || Unsupported::new("the test's command does more than start the program");
        let mut simple = command::parse(text).ok_or_else(refusal)?;
        let executable = self.built.executable().ok_or_else(refusal)?;
        if simple.words[0] == command::PROGRAM.as_bytes() {
            simple.words[0] = executable.as_os_str().as_bytes().to_vec();
        }
        if in_tree(&simple.words[0]) != executable || simple.moves_output && test.stdout.is_some() {
            return Err(refusal());
        }
        if let Some(name) = &simple.input_file {
            case.input = self
                .file(name)
                .ok_or_else(|| Unsupported::new("the test's input is not in the upload"))?;
        }
        case.arguments = simple.words;
        Ok(())
    }

    fn file(&self, name: &[u8]) -> Option<Vec<u8>> {
        self.built.file(&in_tree(name)).map(<[u8]>::to_vec)
    }

    /// Runs KLEE, and again with each file that the program turns out to open.
    fn explore(
        &self,
        lane: &mut Lane,
        case: Result<Case, Unsupported>,
        budget: u64,
    ) -> Result<Reading, Failure> {
        let mut case = match case {
            Ok(case) => case,
            Err(Unsupported(reason)) => {
                return Ok(Reading::Finished(Solution::Unsupported(reason)));
            }
        };
        for _ in 0..MAX_FILES_ASKED_FOR {
            match self.run(lane, &case, budget)? {
                Reading::NeedsFile(name) => case.files.insert(name.clone(), self.file(&name)),
                reading => return Ok(reading),
            };
        }
        self.run(lane, &case, budget)
    }

    fn run(&self, lane: &mut Lane, case: &Case, budget: u64) -> Result<Reading, Failure> {
        if case.bytes().len() > MAX_CASE_BYTES {
            return Ok(Reading::Finished(unsupported(
                "the test's input and output are too large",
            )));
        }
        let seconds = LEAST_SECONDS + budget / INSTRUCTIONS_PER_SECOND;
        let forks = budget.div_ceil(INSTRUCTIONS_PER_FORK).min(i32::MAX as u64);
        let libc = if self.program.has_libc {
            ""
        } else {
            "--libc=uclibc"
        };
        let limits =
            format!("--max-instructions={budget} --max-forks={forks} --max-time={seconds}s");
        let files = [
            ("program.bc", self.program.bitcode.clone()),
            ("case.ll", case.module()),
        ];
        let execution = lane.tool(&Tool {
            arguments: words(&format!("{FLAGS} {libc} {limits} /tmp/program.bc")),
            files: Files::from(files.map(|(name, contents)| (scratch(name), contents))),
            // KLEE's own clock does not interrupt the solver.
            timeout: Duration::from_secs(seconds + LEAST_SECONDS),
            ..Tool::new(&self.klee)
        })?;
        Ok(match execution.ending {
            Ending::Exited(_) | Ending::Signalled(_) => {
                log::read(&String::from_utf8_lossy(&execution.stderr), budget)
            }
            _ => Reading::Finished(Solution::TimedOut),
        })
    }
}

fn unsupported(reason: &str) -> Solution {
    Solution::Unsupported(reason.to_owned())
}

/// The absolute path of a file as a test names it.
fn in_tree(name: &[u8]) -> PathBuf {
    let mut path = PathBuf::from(TREE);
    for component in Path::new(std::ffi::OsStr::from_bytes(name)).components() {
        match component {
            Component::ParentDir => drop(path.pop()),
            Component::CurDir => {}
            _ => path.push(component),
        }
    }
    path
}
