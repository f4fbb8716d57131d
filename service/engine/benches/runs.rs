//! What a run and a rebuild cost in a lane, beside starting the same program with no lane.

#[path = "../tests/lanes/sandboxed.rs"]
mod sandboxed;

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use minthint_engine::build::{Built, Instrumentation, Variant};
use minthint_engine::run::Request;
use sandboxed::{Job, direct};

const RUNS: u32 = 3_000;
const BUILDS: u32 = 10;

fn main() -> ExitCode {
    sandboxed::inside_main(|task, job| {
        if task == "measure" {
            measure(job)
        } else {
            String::new()
        }
    })
    .unwrap_or_else(|| {
        print!("{}", sandboxed::perform("measure").unwrap());
        println!(
            "{:>10.1?}  a job that only builds twice",
            time(5, || drop(sandboxed::perform("nothing").unwrap()))
        );
        ExitCode::SUCCESS
    })
}

fn time(count: u32, mut work: impl FnMut()) -> Duration {
    let start = Instant::now();
    (0..count).for_each(|_| work());
    start.elapsed() / count
}

fn measure(job: &Job) -> String {
    std::fs::write(
        "bare",
        job.plain.file(job.plain.executable().unwrap()).unwrap(),
    )
    .unwrap();
    std::fs::set_permissions("bare", PermissionsExt::from_mode(0o755)).unwrap();
    let bare = time(RUNS, || {
        drop(Command::new("./bare").arg("echo").output().unwrap())
    });

    let (test, request) = (
        direct(&["echo"]),
        Request::new(Duration::from_secs(5), 1 << 16),
    );
    let in_one = |built: &Built| {
        job.lanes
            .with(|lane| time(RUNS, || drop(lane.run(built, &test, &request).unwrap())))
    };
    let in_all = |built: &Built| {
        let all = || {
            job.lanes.map(&[(); RUNS as usize], |lane, ()| {
                lane.run(built, &test, &request).map(drop)
            })
        };
        time(1, || drop(all().unwrap())) / RUNS
    };
    let rebuild = |instrumentation| {
        let sources = [(
            "subject.c".into(),
            [include_bytes!("../tests/lanes/subject.c"), &b"\n"[..]].concat(),
        )]
        .into();
        let variant = Variant {
            sources,
            instrumentation,
        };
        job.lanes.with(|lane| {
            time(BUILDS, || {
                drop(job.builder.rebuild(lane, &variant).unwrap().unwrap())
            })
        })
    };
    let costs = [
        ("spawn and wait, with no lane", bare),
        ("exec in one lane", in_one(&job.plain)),
        ("exec in all lanes", in_all(&job.plain)),
        ("fork server in one lane", in_one(&job.instrumented)),
        ("fork server in all lanes", in_all(&job.instrumented)),
        ("plain rebuild", rebuild(None)),
        (
            "instrumented rebuild",
            rebuild(Some(Instrumentation::default())),
        ),
    ];
    costs
        .map(|(what, cost)| {
            format!(
                "{cost:>10.1?}  {what} ({:.2}x)\n",
                cost.div_duration_f64(bare)
            )
        })
        .concat()
}
