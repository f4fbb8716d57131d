//! Takes the engine's place in a real sandbox, with `program/` prepared for KLEE.

use std::collections::BTreeMap;
use std::process::ExitCode;

use minthint_engine::build::Builder;
use minthint_engine::klee::{Klee, Prepared, Solution};
use minthint_engine::run::Lanes;
use minthint_engine::suite::{Suite, Test};
use minthint_engine::upload::Workspace;
use minthint_engine::value::Scalar;
use minthint_report::{Event, Failure, Options, Solver};
use minthint_sandbox::{Cancel, JobInput, Sandbox, Settings, Upload, inside};

const BUDGET: u64 = 1_000_000;
const FILES: [(&str, &str); 4] = [
    ("main.c", include_str!("program/main.c")),
    ("src/old.c", include_str!("program/old.c")),
    ("include/sites.h", include_str!("program/include/sites.h")),
    ("data/notes.txt", include_str!("program/notes.txt")),
];

pub struct Job {
    lanes: Lanes,
    prepared: Prepared,
}

impl Job {
    pub fn solve(&self, site: u32, scalar: Scalar, test: Test) -> Solution {
        self.lanes
            .with(|lane| {
                self.prepared
                    .solve(lane, site, scalar, &Suite::default(), &test, BUDGET)
            })
            .unwrap()
    }
}

/// Plays this process's part, if it was started in a sandbox. `work` is given the task's name.
pub fn inside_main(work: impl FnOnce(&str, &Job)) -> Option<ExitCode> {
    if std::env::args().nth(1).as_deref() != Some("engine") {
        return minthint_sandbox::internal_command();
    }
    let (assignment, reporter) = inside::enter();
    let tree = assignment.scratch.join("tree");
    for (name, text) in FILES {
        let path = tree.join(name);
        std::fs::create_dir_all(path.parent().unwrap())
            .and_then(|()| std::fs::write(path, text))
            .unwrap();
    }
    let suite = Suite {
        tests: vec![Test::default()],
        ..Suite::default()
    };
    let (root, sources, warnings) = (".".into(), Vec::new(), Vec::new());
    let workspace = Workspace {
        tree,
        reference_tree: None,
        root,
        sources,
        suite,
        changes: None,
        warnings,
    };

    let lanes = Lanes::start(&assignment, &workspace).unwrap();
    let (builder, _) = Builder::first(&lanes, &workspace, &assignment.options).unwrap();
    let install = assignment.klee.as_ref().unwrap();
    let prepared = lanes
        .with(|lane| Klee::prepare(lane, install, &builder, &BTreeMap::new()))
        .unwrap()
        .unwrap();
    work(&assignment.program.name, &Job { lanes, prepared });
    reporter.send(&Event::Finished(Box::default()));
    Some(ExitCode::SUCCESS)
}

/// Has the task done in a new sandbox.
pub fn perform(task: &str, settings: Settings) -> Result<(), Failure> {
    let upload = || Upload {
        name: task.into(),
        file: tempfile::tempfile().unwrap(),
    };
    let options = Options {
        solver: Solver::Klee,
        cflags: vec!["-DSCALE=37".into()],
        ..Options::default()
    };
    let input = JobInput {
        program: upload(),
        tests: upload(),
        reference: None,
        changes: None,
        options,
    };
    Sandbox::untried(settings)?
        .run(input, &Cancel::new(), |_| {})
        .map(drop)
}
