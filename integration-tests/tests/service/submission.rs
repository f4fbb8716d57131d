//! What `POST /v1/jobs` accepts and refuses.

use std::io::{self, Read};
use std::thread;

use minthint_integration_tests::server::{Client, Server, form, json, problem};
use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};

use crate::programs::{passing, quick};

fn zeros(megabytes: u64) -> Part {
    Part::reader(io::repeat(0).take(megabytes << 20)).file_name("zeros")
}

fn stored_jobs(server: &Server) -> String {
    server.data.sql("SELECT count(*) FROM jobs")
}

#[test]
fn a_program_needs_no_tests_beside_it() {
    let server = Server::start(&["--workers", "0"]);
    let job = json(server.post_form(Form::new().text("program", "int main;")));
    assert_eq!([&job["status"], &job["tests"]], ["queued", ""]);
}

#[test]
fn a_refusal_names_its_cause_and_stores_nothing() {
    let server = Server::start(&["--workers", "0", "--max-upload-mb", "1"]);
    let program = || Form::new().text("program", "int main;");
    let refusals = [
        (
            Form::new().text("tests", "x"),
            422,
            "missing_field",
            "`program`",
        ),
        (
            Form::new().text("program", ""),
            422,
            "missing_field",
            "empty",
        ),
        (
            Form::new().part("program", Part::bytes(Vec::new()).file_name("s1.c")),
            422,
            "missing_field",
            "the program `s1.c` is empty",
        ),
        (
            program().text("test", "x"),
            422,
            "unknown_field",
            "did you mean `tests`",
        ),
        (
            program().text("file", "x"),
            422,
            "unknown_field",
            "the fields are `program`",
        ),
        (
            program().text("webhook", "x"),
            422,
            "unknown_field",
            "did you mean `webhook_url`",
        ),
        (
            Form::new().text("program", "parking.c"),
            422,
            "missing_field",
            "-F program=@parking.c",
        ),
        (
            quick().text("options", "my/options.json"),
            422,
            "bad_options",
            "-F options=@my/options.json",
        ),
        (
            quick().text("program", "x"),
            422,
            "repeated_field",
            "`program`",
        ),
        (
            quick().text("options", r#"{"verfy": true}"#),
            422,
            "bad_options",
            "`verify`",
        ),
        (
            quick().text("options", "{"),
            422,
            "bad_options",
            "not valid JSON",
        ),
        (
            quick().text("options", " ".repeat(70_000)),
            413,
            "upload_too_large",
            "`options`",
        ),
        (
            quick().text("webhook_url", "bot"),
            422,
            "bad_webhook",
            "absolute",
        ),
        (
            quick().text("webhook_secret", "whsec_x"),
            422,
            "bad_webhook",
            "without `webhook_url`",
        ),
        (
            program().part("tests", zeros(20)),
            413,
            "upload_too_large",
            "1 MiB",
        ),
        (
            program().part("tests", Part::bytes(vec![0; 20 << 20])),
            413,
            "upload_too_large",
            "1 MiB",
        ),
    ];
    for (form, status, code, cause) in refusals {
        let detail = problem(server.post_form(form), status, code);
        assert!(detail.contains(cause), "{detail}");
    }

    let post = |content_type: &str, body: Vec<u8>| {
        server
            .request(Method::POST, "/v1/jobs")
            .header("content-type", content_type)
            .body(body)
            .send()
            .unwrap()
    };
    problem(
        post("application/json", b"{}".into()),
        415,
        "unsupported_media_type",
    );
    problem(post("multipart/form-data", b"x".into()), 400, "bad_request");
    let cut_short = b"--b\r\nContent-Disposition: form-data; name=\"program\"\r\n\r\nint ma";
    problem(
        post("multipart/form-data; boundary=b", cut_short.into()),
        400,
        "bad_request",
    );
    assert_eq!(stored_jobs(&server), "0");
}

#[test]
fn fields_that_a_browser_sends_empty_are_ignored() {
    let server = Server::start(&["--workers", "0"]);
    let unused = quick()
        .part("reference", Part::bytes(vec![]).file_name(""))
        .text("options", "")
        .text("webhook_url", "");
    let response = server.post_form(unused);
    assert_eq!(response.status(), 202);
    let location = response.headers()["location"].to_str().unwrap().to_owned();
    assert_eq!(json(server.get(&location)), json(response));
    assert_eq!(
        server
            .data
            .sql("SELECT field FROM upload_chunks ORDER BY field"),
        "program\ntests"
    );
}

fn peak_megabytes(server: &Server) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.process.id())).unwrap();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .unwrap();
    peak.trim().trim_end_matches(" kB").parse::<u64>().unwrap() / 1024
}

#[test]
fn a_100_mb_upload_reaches_its_job_intact_and_is_never_whole_in_memory() {
    let server = Server::start(&[]);
    let before = peak_megabytes(&server);
    // The build compares the two files, so a chunk that is lost or out of order fails the job.
    let numbers = (0..=50 * 1024u32)
        .flat_map(|number| format!("{number:1023}\n").into_bytes())
        .collect::<Vec<_>>();
    let options =
        serde_json::json!({"build": "cmp a.dat b.dat && gcc main.c -o echo", "executable": "echo"});
    let job = passing("one")
        .source("a.dat", &numbers)
        .source("b.dat", &numbers)
        .options(options);
    server.job(&server.submit(form(&job)), "succeeded");

    let growth = peak_megabytes(&server) - before;
    assert!(growth < 50, "the server grew by {growth} MB");
    assert_eq!(server.data.sql("SELECT count(*) FROM upload_chunks"), "0");
}

#[test]
fn a_body_that_ignores_its_boundary_is_refused_before_it_fills_memory() {
    let server = Server::start(&["--workers", "0"]);
    let request = server
        .request(Method::POST, "/v1/jobs")
        .header("content-type", "multipart/form-data; boundary=b");
    let detail = problem(
        request.body(vec![b'x'; 12 << 20]).send().unwrap(),
        400,
        "bad_request",
    );
    assert!(detail.contains("boundary"), "{detail}");
}

#[test]
fn an_idempotency_key_makes_one_job_however_often_and_fast_it_is_sent() {
    let server = Server::start(&["--workers", "0", "--max-queued-per-key", "1"]);
    let (first, second) = (server.user("first"), server.user("second"));
    let send = |user: &Client, form| {
        user.request(Method::POST, "/v1/jobs")
            .header("idempotency-key", "build-7")
            .multipart(form)
            .send()
            .unwrap()
    };

    let answers: Vec<_> = thread::scope(|scope| {
        let senders: Vec<_> = (0..8)
            .map(|_| scope.spawn(|| send(&first, quick())))
            .collect();
        senders
            .into_iter()
            .map(|sender| sender.join().unwrap())
            .collect()
    });
    assert_eq!(
        answers
            .iter()
            .filter(|answer| answer.headers()["idempotent-replayed"] == "false")
            .count(),
        1
    );
    let ids: Vec<_> = answers
        .into_iter()
        .map(|answer| json(answer)["id"].clone())
        .collect();
    assert!(ids.iter().all(|id| *id == ids[0]));
    assert_eq!(stored_jobs(&server), "1");

    problem(
        send(&first, form(&passing("other"))),
        409,
        "idempotency_key_reused",
    );
    assert_ne!(json(send(&second, quick()))["id"], ids[0]);
}

#[test]
fn a_full_queue_says_when_to_retry_and_one_key_cannot_fill_it() {
    let server = Server::start(&[
        "--workers",
        "0",
        "--max-queued",
        "3",
        "--max-queued-per-key",
        "2",
    ]);
    let (class, bot) = (server.user("class"), server.user("bot"));
    let answers: Vec<_> = thread::scope(|scope| {
        let senders: Vec<_> = (0..8)
            .map(|_| scope.spawn(|| class.post_form(quick())))
            .collect();
        senders
            .into_iter()
            .map(|sender| sender.join().unwrap())
            .collect()
    });
    let (accepted, refused): (Vec<_>, Vec<_>) = answers
        .into_iter()
        .partition(|answer| answer.status() == 202);
    assert_eq!(accepted.len(), 2);
    for answer in refused {
        assert_eq!(answer.headers()["retry-after"], "5");
        assert!(problem(answer, 429, "queue_full").contains("one key"));
    }

    let job = bot.submit(quick());
    assert!(problem(bot.post_form(quick()), 429, "queue_full").contains("limit of 3"));
    json(bot.call(Method::POST, &format!("{job}/cancel")));
    bot.submit(quick());
}
