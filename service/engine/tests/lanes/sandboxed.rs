//! Lets a test or a benchmark take the engine's place in a real sandbox.

use std::process::ExitCode;

use minthint_engine::build::{Builder, Built, Instrumentation, Variant};
use minthint_engine::run::Lanes;
use minthint_engine::suite::{Invocation, Suite, Test};
use minthint_engine::upload::Workspace;
use minthint_report::{Event, Failure, Options, Solver};
use minthint_sandbox::{Cancel, JobInput, Sandbox, Settings, Upload, inside};

/// A job whose program is `subject.c`, built as it is and instrumented.
pub struct Job {
    pub lanes: Lanes,
    pub builder: Builder,
    pub plain: Built,
    pub instrumented: Built,
}

pub fn direct(arguments: &[&str]) -> Test {
    Test {
        invocation: Invocation::Direct(arguments.iter().map(Into::into).collect()),
        ..Test::default()
    }
}

/// Plays this process's part, if it was started in a sandbox. `work` is given the task's name.
pub fn inside_main(work: impl FnOnce(&str, &Job) -> String) -> Option<ExitCode> {
    if std::env::args().nth(1).as_deref() != Some("engine") {
        return minthint_sandbox::internal_command();
    }
    let (assignment, reporter) = inside::enter();
    let tree = assignment.scratch.join("tree");
    std::fs::create_dir_all(tree.join("data")).unwrap();
    std::fs::write(tree.join("subject.c"), include_bytes!("subject.c")).unwrap();
    std::fs::write(tree.join("data/kept"), "kept\n").unwrap();
    let suite = Suite {
        tests: vec![direct(&[])],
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
    let (builder, plain) = Builder::first(&lanes, &workspace, &assignment.options).unwrap();
    let instrumentation = Some(Instrumentation {
        cflags: vec!["-DINSTRUMENTED".into()],
        runtimes: Vec::new(),
    });
    let variant = Variant {
        instrumentation,
        ..Variant::default()
    };
    let instrumented = lanes
        .with(|lane| builder.rebuild(lane, &variant))
        .unwrap()
        .unwrap();
    let log = work(
        &assignment.program.name,
        &Job {
            lanes,
            builder,
            plain,
            instrumented,
        },
    );
    reporter.send(&Event::Finished(Box::new(minthint_report::Analysis {
        log,
        ..Default::default()
    })));
    Some(ExitCode::SUCCESS)
}

/// Has the task done in a new sandbox, and returns what it says.
pub fn perform(task: &str) -> Result<String, Failure> {
    let upload = || Upload {
        name: task.into(),
        file: tempfile::tempfile().unwrap(),
    };
    let options = Options {
        solver: Solver::Native,
        ..Options::default()
    };
    let input = JobInput {
        program: upload(),
        tests: upload(),
        reference: None,
        changes: None,
        options,
    };
    Ok(Sandbox::untried(Settings::default())?
        .run(input, &Cancel::new(), |_| {})?
        .log)
}
