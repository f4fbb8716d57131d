//! The operator's commands on any key's jobs.

use minthint_integration_tests::server::{Server, json, problem};
use minthint_integration_tests::{stderr_of, stdout_of};

use crate::programs::{asleep_in, endless, quick, wait_until_gone};

fn id(job: &str) -> &str {
    job.trim_start_matches("/v1/jobs/")
}

#[test]
fn an_operator_lists_cancels_and_deletes_the_jobs_of_any_key() {
    let server = Server::start(&["--workers", "0"]);
    let run = |arguments: &[&str]| {
        server
            .data
            .command("jobs")
            .args(arguments)
            .output()
            .unwrap()
    };
    let (course, bot) = (server.user("course"), server.user("bot"));
    let running = course.submit(endless());
    let worker = server.worker(&[]);
    let processes = asleep_in(&worker);
    let (queued, other) = (course.submit(quick()), bot.submit(endless()));

    let all = stdout_of(&run(&["list"]));
    let ids: Vec<_> = all
        .lines()
        .filter_map(|line| line.split(' ').next())
        .collect();
    assert_eq!(ids, [id(&other), id(&queued), id(&running)]);
    let busy = stdout_of(&run(&["list", "--key", "course", "--status", "running"]));
    assert_eq!(busy.lines().count(), 1);
    for word in [id(&running), "course", &format!(":{} ", worker.id())] {
        assert!(busy.contains(word), "{busy}");
    }

    server.data.keys(&["revoke", "course"]);
    assert_eq!(
        stdout_of(&run(&["cancel", "--key", "course"]))
            .lines()
            .count(),
        2
    );
    wait_until_gone(&processes);
    assert!(json(bot.get(&other))["finished_at"].is_null());

    let partly = run(&["cancel", id(&other), id(&queued)]);
    assert_eq!(partly.status.code(), Some(1));
    assert!(stderr_of(&partly).contains(id(&queued)));
    assert_eq!(json(bot.get(&other))["status"], "cancelled");

    assert_eq!(run(&["delete"]).status.code(), Some(2));
    assert!(run(&["delete", id(&other)]).status.success());
    problem(bot.get(&other), 404, "not_found");
    assert_eq!(stdout_of(&run(&["list"])).lines().count(), 2);
}
