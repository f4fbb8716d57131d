//! What lanes and builds promise the rest of the engine, in real sandboxes.

mod sandboxed;

use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

use libtest_mimic::{Arguments, Trial};
use minthint_engine::build::{Built, Instrumentation, Variant};
use minthint_engine::run::{Ending, Execution, Request, Tool};
use minthint_engine::suite::{Invocation, Test};
use sandboxed::{Job, direct};

macro_rules! named {
    ($($test:ident),* $(,)?) => { &[$((stringify!($test), $test as fn(&Job))),*] };
}

type Named = (&'static str, fn(&Job));

const TESTS: &[Named] = named![
    a_fork_server_starts_a_test_as_exec_does,
    addresses_depend_on_neither_lane_nor_history,
    the_record_survives_a_crash_and_is_new_in_each_run,
    steps_are_counted_and_limited,
    time_and_output_are_limited,
    a_test_may_signal_its_parent,
    each_test_starts_with_pristine_files_and_no_strays,
    gcov_reads_what_a_run_wrote,
    a_failed_rebuild_shows_every_error,
];

fn main() -> ExitCode {
    let inside = sandboxed::inside_main(|task, job| {
        TESTS
            .iter()
            .filter(|(name, _)| *name == task)
            .for_each(|(_, test)| test(job));
        String::new()
    });
    if let Some(code) = inside {
        return code;
    }
    let trial =
        |&(name, _): &Named| Trial::test(name, move || Ok(sandboxed::perform(name).map(drop)?));
    libtest_mimic::run(&Arguments::from_args(), TESTS.iter().map(trial).collect()).exit_code()
}

fn request() -> Request<'static> {
    Request::new(Duration::from_secs(5), 1 << 16)
}

fn run(job: &Job, built: &Built, test: &Test, request: Request) -> Execution {
    job.lanes
        .with(|lane| lane.run(built, test, &request))
        .unwrap()
}

fn command(text: &str) -> Test {
    Test {
        invocation: Invocation::Command(text.into()),
        ..Test::default()
    }
}

fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

fn a_fork_server_starts_a_test_as_exec_does(job: &Job) {
    let long = "x".repeat(30_000);
    for built in [&job.plain, &job.instrumented] {
        for words in [&["echo", "", "a b"][..], &["echo", &long], &["echo"]] {
            let execution = run(
                job,
                built,
                &Test {
                    stdin: words[1..].concat().into_bytes().into(),
                    ..direct(words)
                },
                request(),
            );
            let expected = format!(
                "{}[./a.out][{}] 1 ASAN_OPTIONS=abort_on_error=1 /tmp",
                words[1..].concat(),
                words.join("][")
            );
            assert_eq!(
                (execution.ending, text(&execution.stdout)),
                (Ending::Exited(words.len() as i32 + 1), &*expected)
            );
        }
    }
}

fn addresses_depend_on_neither_lane_nor_history(job: &Job) {
    for built in [&job.plain, &job.instrumented] {
        let places = job.lanes.map(&[(); 50], |lane, ()| {
            lane.run(built, &direct(&["echo", "something else"]), &request())?;
            Ok(lane.run(built, &direct(&["where"]), &request())?.stdout)
        });
        let mut places = places.unwrap();
        places.dedup();
        assert_eq!(places.len(), 1);
        assert_ne!(
            run(
                job,
                built,
                &direct(&["where"]),
                Request {
                    randomize: true,
                    ..request()
                }
            )
            .stdout,
            places[0]
        );
    }
}

fn the_record_survives_a_crash_and_is_new_in_each_run(job: &Job) {
    let crashed = run(
        job,
        &job.instrumented,
        &direct(&["crash"]),
        Request {
            control: b"abcdefgh",
            ..request()
        },
    );
    assert_eq!(
        (crashed.ending, text(&crashed.record)),
        (Ending::Signalled(libc::SIGABRT), "abcdefgh")
    );
    let twice = run(
        job,
        &job.instrumented,
        &command("$PROGRAM | $PROGRAM"),
        Request {
            control: b"xy",
            ..request()
        },
    );
    assert_eq!(text(&twice.record), "xy\0\0\0\0\0\0".repeat(2));
}

fn steps_are_counted_and_limited(job: &Job) {
    for (test, step_limit, expected) in [
        (direct(&["count", "70"]), 0, (Ending::Exited(0), 70)),
        (direct(&["count", "70"]), 50, (Ending::StepLimit, 50)),
        (
            command("$PROGRAM count 70; true"),
            50,
            (Ending::StepLimit, 50),
        ),
        (direct(&["count", "40"]), 50, (Ending::Exited(0), 40)),
    ] {
        let execution = run(
            job,
            &job.instrumented,
            &test,
            Request {
                step_limit,
                ..request()
            },
        );
        assert_eq!((execution.ending, execution.steps), expected);
    }
}

fn time_and_output_are_limited(job: &Job) {
    let brief = Request {
        timeout: Duration::from_millis(50),
        ..request()
    };
    for built in [&job.plain, &job.instrumented] {
        let spun = run(job, built, &direct(&["spin"]), brief);
        assert!(
            spun.ending == Ending::TimedOut && spun.cpu >= brief.timeout,
            "{spun:?}"
        );
        assert_eq!(
            run(job, built, &direct(&["shell", "sleep 0.2"]), brief).ending,
            Ending::Exited(0)
        );
        let flooded = run(job, built, &direct(&["flood"]), request());
        assert_eq!(
            (flooded.ending, flooded.stdout.len()),
            (Ending::OutputLimit, request().output_limit)
        );
    }
}

fn a_test_may_signal_its_parent(job: &Job) {
    for signal in [libc::SIGKILL, libc::SIGSTOP, libc::SIGTERM, 0] {
        for built in [&job.plain, &job.instrumented] {
            assert_eq!(
                run(
                    job,
                    built,
                    &direct(&["signal", &signal.to_string()]),
                    request()
                )
                .ending,
                Ending::Exited(0)
            );
        }
    }
}

fn each_test_starts_with_pristine_files_and_no_strays(job: &Job) {
    let look = direct(&[
        "shell",
        "find . /tmp | sort; cat data/kept; stat -c %a . data; cat /proc/[0-9]*/comm | grep -c sleep",
    ]);
    for mischief in [
        "echo more >>data/kept; touch new /tmp/new",
        "rm -rf ./*",
        "mv data /tmp; ln -s /tmp/data data",
        "mkdir -p a/b/c; chmod 0 a/b data .",
        "sleep 100 & setsid sleep 100 &",
    ] {
        for built in [&job.plain, &job.instrumented] {
            let seen = job.lanes.with(|lane| {
                assert_eq!(
                    lane.run(built, &direct(&["shell", mischief]), &request())
                        .unwrap()
                        .ending,
                    Ending::Exited(0)
                );
                lane.run(built, &look, &request()).unwrap().stdout
            });
            assert_eq!(
                text(&seen),
                ".\n./a.out\n./data\n./data/kept\n./subject.c\n/tmp\nkept\n755\n755\n0\n",
                "{mischief}"
            );
        }
    }
}

fn gcov_reads_what_a_run_wrote(job: &Job) {
    let instrumentation = Some(Instrumentation {
        cflags: vec!["--coverage".into()],
        runtimes: Vec::new(),
    });
    let report = job.lanes.with(|lane| {
        let built = job
            .builder
            .rebuild(
                lane,
                &Variant {
                    instrumentation,
                    ..Variant::default()
                },
            )
            .unwrap()
            .unwrap();
        lane.run(&built, &direct(&["count", "7"]), &request())
            .unwrap();
        let files = lane.written().unwrap();
        assert_eq!(
            files
                .keys()
                .map(|path| path.extension().unwrap())
                .collect::<Vec<_>>(),
            ["gcda"]
        );
        let arguments = files
            .keys()
            .map(Into::into)
            .chain(["--stdout".into()])
            .collect();
        lane.tool(&Tool {
            arguments,
            files,
            built: Some(&built),
            ..Tool::new("gcov")
        })
        .unwrap()
        .stdout
    });
    assert!(
        text(&report)
            .lines()
            .any(|line| line.trim_start().starts_with("8:") && line.contains("atoi"))
    );
}

fn a_failed_rebuild_shows_every_error(job: &Job) {
    let source = text(job.plain.file(Path::new("/job/tree/subject.c")).unwrap());
    let sources = [(
        "subject.c".into(),
        source.replace("strcmp(order", "strcmp(order[").into_bytes(),
    )]
    .into();
    let variant = Variant {
        sources,
        instrumentation: Some(Instrumentation::default()),
    };
    let error = job
        .lanes
        .with(|lane| job.builder.rebuild(lane, &variant))
        .unwrap()
        .unwrap_err();
    for (line, _) in (1..)
        .zip(source.lines())
        .filter(|(_, code)| code.contains("strcmp(order"))
    {
        assert!(
            error.log.contains(&format!("subject.c:{line}:")),
            "{}",
            error.log
        );
    }
}
