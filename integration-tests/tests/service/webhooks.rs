//! Webhooks. Every URL here is a listener of the test's own; the address rules have unit tests.

use std::process::Command;
use std::time::Duration;

use minthint_integration_tests::server::{Server, form, json, problem};
use minthint_integration_tests::{Job, python};
use reqwest::Method;
use rustix::process::Signal;
use serde_json::Value;

use crate::programs::{quick, uncompilable};
use crate::receiver::{Receiver, Request, SECRET};

fn is_verified(request: &Request, body: &str) -> bool {
    let script = minthint_integration_tests::repository()
        .join("integration-tests/tests/service/verify_webhook.py");
    let headers = serde_json::json!(request.headers).to_string();
    let output = Command::new(python())
        .arg(script)
        .args([SECRET, &headers, body])
        .output()
        .unwrap();
    minthint_integration_tests::json_of(&output) == true
}

fn api_only(receiver: &Receiver) -> Server {
    Server::start(&["--workers", "0", "--allow-webhook-host", &receiver.host()])
}

/// Cancelling is the quickest way to end a job.
fn submit_and_cancel(server: &Server, receiver: &Receiver) -> String {
    let job = server.submit(receiver.subscribe(quick()));
    json(server.call(Method::POST, &format!("{job}/cancel")));
    job
}

fn statuses_when(server: &Server, job: &str, state: &str) -> Vec<Value> {
    let job = server.job_when(job, |job| job["webhook"]["state"] == state);
    job["webhook"]["deliveries"]
        .as_array()
        .unwrap()
        .iter()
        .map(|delivery| delivery["status"].clone())
        .collect()
}

#[test]
fn the_official_verifier_accepts_a_webhook_that_has_the_outcome_hints_and_links() {
    let receiver = Receiver::start(&[]);
    let server = Server::start(&["--allow-webhook-host", "127.0.0.1"]);
    let job = server.submit(receiver.subscribe(form(&Job::example())));
    let request = receiver.next();
    assert!(is_verified(&request, &request.body));
    assert!(!is_verified(
        &request,
        &request.body.replace("succeeded", "failed")
    ));

    let (event, result) = (request.json(), json(server.get(&format!("{job}/result"))));
    assert_eq!(
        (&event["type"], &event["data"]["outcome"]),
        (&"job.succeeded".into(), &"hints".into())
    );
    assert_eq!(
        event["data"]["hints"][0]["text"],
        result["hints"][0]["text"]
    );
    for link in event["data"]["links"].as_object().unwrap().values() {
        assert_eq!(
            server
                .get(link.as_str().unwrap().strip_prefix(&server.url).unwrap())
                .status(),
            200,
            "{link}"
        );
    }
    assert_eq!(statuses_when(&server, &job, "delivered"), [204]);

    server.submit(uncompilable().text("webhook_url", receiver.url()));
    let unsigned = receiver.next();
    assert_eq!(unsigned.json()["type"], "job.failed");
    assert_eq!(unsigned.json()["data"]["error"]["code"], "build_failed");
    assert!(!unsigned.headers.contains_key("webhook-signature"));
}

#[test]
fn a_webhook_is_retried_across_a_restart_with_the_same_id_and_no_sooner_than_asked() {
    let receiver = Receiver::start(&["503 Busy\r\nretry-after: 4"]);
    let mut server = api_only(&receiver);
    let job = submit_and_cancel(&server, &receiver);
    let first = receiver.next();
    server.job_when(&job, |job| job["webhook"]["deliveries"][0]["status"] == 503);
    server.process.end(Signal::KILL);

    let again = Server::start_in(
        server.data.clone(),
        &["--workers", "0", "--allow-webhook-host", &receiver.host()],
    );
    let second = receiver.next();
    assert!(second.at - first.at >= Duration::from_secs(4));
    assert_eq!(
        (&second.headers["webhook-id"], &second.body),
        (&first.headers["webhook-id"], &first.body)
    );
    assert_ne!(
        second.headers["webhook-timestamp"],
        first.headers["webhook-timestamp"]
    );
    assert!(is_verified(&second, &second.body));
    assert_eq!(statuses_when(&again, &job, "delivered"), [503, 204]);
}

#[test]
fn a_redirect_is_a_failure_410_ends_the_retries_and_resending_starts_them_again() {
    let receiver = Receiver::start(&["307 Elsewhere\r\nlocation: /elsewhere", "410 Gone"]);
    let server = api_only(&receiver);
    let job = submit_and_cancel(&server, &receiver);
    assert_eq!(statuses_when(&server, &job, "failed"), [307, 410]);

    assert_eq!(
        server
            .call(Method::POST, &format!("{job}/webhook/resend"))
            .status(),
        202
    );
    assert_eq!(statuses_when(&server, &job, "delivered"), [307, 410, 204]);
    let requests = receiver.rest();
    assert_eq!(
        requests
            .iter()
            .map(|request| request.path.as_str())
            .collect::<Vec<_>>(),
        ["/hook"; 3]
    );
    assert_eq!(requests[2].json()["type"], "job.cancelled");

    let resend = |job: String| server.call(Method::POST, &format!("{job}/webhook/resend"));
    problem(resend(server.submit(quick())), 409, "no_webhook");
    problem(
        resend(server.submit(receiver.subscribe(quick()))),
        409,
        "job_not_finished",
    );
}

#[test]
fn a_loopback_target_is_refused_at_submission_and_at_delivery_unless_it_is_allowed() {
    let receiver = Receiver::start(&[]);
    let mut allowing = api_only(&receiver);
    for secret in ["whsec_c2hvcnQ=", ""] {
        let weak = quick()
            .text("webhook_url", receiver.url())
            .text("webhook_secret", secret);
        assert!(problem(allowing.post_form(weak), 422, "bad_webhook").contains("24 to 64"));
    }
    let job = allowing.submit(receiver.subscribe(quick()));
    allowing.process.end(Signal::TERM);

    let server = Server::start_in(allowing.data.clone(), &["--workers", "0"]);
    for url in [
        receiver.url(),
        receiver.url().replace("127.0.0.1", "localhost"),
    ] {
        let detail = problem(
            server.post_form(quick().text("webhook_url", url)),
            403,
            "webhook_refused",
        );
        assert!(detail.contains("--allow-webhook-host"), "{detail}");
    }
    json(server.call(Method::POST, &format!("{job}/cancel")));
    let job = server.job_when(&job, |job| !job["webhook"]["deliveries"][0].is_null());
    assert!(
        job["webhook"]["deliveries"][0]["error"]
            .as_str()
            .unwrap()
            .contains("loopback")
    );
    assert!(receiver.rest().is_empty());
}
