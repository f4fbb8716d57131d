//! Listing, following, cancelling, deleting and expiring jobs.

use std::io::{BufRead, BufReader};
use std::time::{Duration, Instant};

use minthint_integration_tests::server::{Client, Server, eventually, json, problem};
use reqwest::Method;
use rustix::process::Signal;
use serde_json::Value;

use crate::programs::{hopeless, quick, sleeping};

fn paths(page: &Value) -> Vec<String> {
    page["jobs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|job| format!("/v1/jobs/{}", job["id"].as_str().unwrap()))
        .collect()
}

#[test]
fn jobs_are_listed_newest_first_in_pages_that_new_jobs_do_not_shift() {
    let server = Server::start(&["--workers", "0"]);
    let mut jobs: Vec<_> = (0..4).map(|_| server.submit(quick())).collect();
    jobs.reverse();
    json(server.call(Method::POST, &format!("{}/cancel", jobs[1])));

    let first = json(server.get("/v1/jobs?limit=2"));
    server.submit(quick());
    let second = json(server.get(&format!(
        "/v1/jobs?limit=2&cursor={}",
        first["next"].as_str().unwrap()
    )));
    assert_eq!([paths(&first), paths(&second)].concat(), jobs);
    assert!(second["next"].is_null());
    assert_eq!(
        paths(&json(server.get("/v1/jobs?status=cancelled"))),
        jobs[1..2]
    );

    assert!(problem(server.get("/v1/jobs?status=done"), 400, "bad_request").contains("succeeded"));
    assert!(problem(server.get("/v1/jobs?limit=0"), 400, "bad_request").contains("1 to 1000"));
    problem(server.get("/v1/jobs/not-an-id"), 404, "not_found");
    problem(server.get("/v2/jobs"), 404, "not_found");
    problem(
        server.call(Method::PUT, "/v1/jobs"),
        405,
        "method_not_allowed",
    );
}

#[test]
fn wait_holds_the_answer_until_the_job_ends_or_the_time_is_up() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.submit(sleeping(1));
    let start = Instant::now();
    assert_eq!(
        json(server.get(&format!("{job}?wait=1")))["status"],
        "queued"
    );
    assert!(start.elapsed() >= Duration::from_secs(1));

    let _worker = server.worker(&[]);
    assert_eq!(
        json(server.get(&format!("{job}?wait=3600")))["status"],
        "succeeded"
    );
}

pub fn events(server: &Client, job: &str) -> impl Iterator<Item = (String, Value)> + use<> {
    let response = server.get(&format!("{job}/events"));
    assert_eq!(response.headers()["content-type"], "text/event-stream");
    let mut lines = BufReader::new(response).lines().map(Result::unwrap);
    std::iter::from_fn(move || {
        let name = lines.find_map(|line| line.strip_prefix("event: ").map(str::to_owned))?;
        Some((
            name,
            serde_json::from_str(lines.next()?.strip_prefix("data: ")?).unwrap(),
        ))
    })
}

#[test]
fn events_follow_a_job_on_another_process_from_the_queue_to_its_end() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.submit(sleeping(2));
    let stream = events(&server, &job);
    let _worker = server.worker(&[]);
    let seen: Vec<_> = stream.collect();

    let ((last_name, last), earlier) = seen.split_last().unwrap();
    assert_eq!(earlier[0].1["status"], "queued");
    assert!(earlier.iter().all(|(name, _)| name == "progress"));
    assert!(
        earlier.iter().any(|(_, job)| job["stage"] == "build"),
        "{seen:?}"
    );
    assert!(seen.is_sorted_by_key(|(_, job)| job["progress"].as_f64().unwrap()));
    assert_eq!(
        (last_name.as_str(), &last["status"], &last["progress"]),
        ("end", &"succeeded".into(), &1.0.into())
    );
    assert_eq!(
        events(&server, &job).collect::<Vec<_>>(),
        seen[seen.len() - 1..]
    );
}

#[test]
fn the_failures_and_the_suspicious_code_can_be_read_while_the_search_goes_on() {
    let server = Server::start(&[]);
    let job = server.submit(hopeless());
    let (_, running) = events(&server, &job)
        .find(|(_, job)| !job["preview"].is_null())
        .expect("a preview");
    let preview = &running["preview"];
    assert_eq!(running["status"], "running");
    assert_eq!(
        (
            &preview["failures"][0]["test"],
            &preview["functions"][0]["name"]
        ),
        (&"one".into(), &"main".into())
    );
    server.call(Method::POST, &format!("{job}/cancel"));
    assert!(events(&server, &job).all(|(_, job)| job["preview"].is_null()));
}

#[test]
fn an_event_stream_ends_when_its_job_is_deleted_and_just_closes_when_the_server_stops() {
    let mut server = Server::start(&["--workers", "0"]);
    let (deleted, kept) = (server.submit(quick()), server.submit(quick()));
    let (of_deleted, of_kept) = (events(&server, &deleted), events(&server, &kept));
    server.call(Method::DELETE, &deleted);
    let (name, last) = of_deleted.last().unwrap();
    assert_eq!(name, "end");
    assert_eq!(
        (&last["status"], &last["deleted"]),
        (&"cancelled".into(), &true.into())
    );
    assert!(server.process.end(Signal::TERM).success());
    assert_eq!(of_kept.count(), 1);
}

#[test]
fn a_job_has_no_result_before_it_ends_or_after_it_is_cancelled() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.submit(quick());
    for part in ["result", "hints", "log"] {
        problem(
            server.get(&format!("{job}/{part}")),
            409,
            "job_not_finished",
        );
    }
    for _twice in 0..2 {
        assert_eq!(
            json(server.call(Method::POST, &format!("{job}/cancel")))["status"],
            "cancelled"
        );
    }
    problem(server.get(&format!("{job}/result")), 409, "job_cancelled");
    assert_eq!(server.data.sql("SELECT count(*) FROM upload_chunks"), "0");
}

const ROWS: &str = "SELECT (SELECT count(*) FROM jobs) + (SELECT count(*) FROM artifacts)
                         + (SELECT count(*) FROM upload_chunks) + (SELECT count(*) FROM webhooks)";

#[test]
fn deleting_a_job_removes_all_its_data() {
    let server = Server::start(&[]);
    let job = server.submit(quick());
    server.job(&job, "succeeded");
    problem(
        server.call(Method::POST, &format!("{job}/cancel")),
        409,
        "job_ended",
    );

    assert_eq!(server.call(Method::DELETE, &job).status(), 204);
    problem(server.get(&format!("{job}/result")), 404, "not_found");
    problem(server.call(Method::DELETE, &job), 404, "not_found");
    assert_eq!(server.data.sql(ROWS), "0");
}

#[test]
fn retention_deletes_only_jobs_that_ended_long_enough_ago() {
    let server = Server::start(&["--workers", "0", "--retention-days", "2"]);
    let [old, recent, waiting] = [(); 3].map(|()| server.submit(quick()));
    server
        .data
        .sql("UPDATE jobs SET created_at = now() - interval '9 days'");
    for (job, days) in [(&recent, 1), (&old, 3)] {
        let id = json(server.call(Method::POST, &format!("{job}/cancel")))["id"]
            .as_str()
            .unwrap()
            .to_owned();
        server.data.sql(&format!(
            "UPDATE jobs SET finished_at = now() - interval '{days} days' WHERE id = '{id}'"
        ));
    }
    eventually("the old job is deleted", || {
        (server.get(&old).status() == 404).then_some(())
    });
    assert_eq!(paths(&json(server.get("/v1/jobs"))), [waiting, recent]);
}
