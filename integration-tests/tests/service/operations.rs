//! Metrics and logs.

use minthint_integration_tests::server::{Client, Server, json};
use reqwest::Method;
use serde_json::Value;

use crate::programs::{quick, uncompilable};
use crate::receiver::{Receiver, SECRET};

#[track_caller]
pub fn assert_metrics(client: &Client, expected: &[&str]) {
    let metrics = client.get("/metrics").text().unwrap();
    for line in expected {
        assert!(
            metrics.lines().any(|actual| actual == *line),
            "no `{line}` in:\n{metrics}"
        );
    }
}

#[test]
fn metrics_count_requests_the_queue_and_each_workers_jobs() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.submit(quick());
    let accepted = r#"minthint_http_requests_total{route="/v1/jobs",status="202"} 1"#;
    assert_metrics(
        &server,
        &[
            accepted,
            "minthint_jobs_submitted_total 1",
            "minthint_jobs_queued 1",
        ],
    );

    let worker = server.worker(&["--metrics-listen", "127.0.0.1:0"]);
    server.job(&job, "succeeded");
    worker.wait_for_log("job ended");
    let probes = Client::new(&worker.url());
    assert_eq!(
        [
            probes.get("/healthz").status(),
            probes.get("/readyz").status()
        ],
        [200, 200]
    );
    assert_metrics(
        &probes,
        &[
            r#"minthint_jobs_ended_total{status="succeeded"} 1"#,
            "minthint_jobs_queued 0",
        ],
    );
}

#[test]
fn the_log_is_json_that_ties_a_request_to_its_job_and_holds_no_secret() {
    let receiver = Receiver::start(&["500 Oops"]);
    let server = Server::start(&["--allow-webhook-host", &receiver.host(), "--log", "debug"]);
    let key = server.create_key("bot");
    let bot = server.with_key(&key);
    let url = format!(
        "http://bot:hunter2@{}/hook?token=opensesame",
        receiver.host()
    );
    let form = quick()
        .text("webhook_url", url)
        .text("webhook_secret", SECRET);
    let response = bot
        .request(Method::POST, "/v1/jobs")
        .header("x-request-id", "ci-42")
        .multipart(form)
        .send()
        .unwrap();
    assert_eq!(response.headers()["x-request-id"], "ci-42");
    let id = json(response)["id"].clone();
    let job = bot.job_when(&format!("/v1/jobs/{}", id.as_str().unwrap()), |job| {
        job["webhook"]["state"] == "delivered"
    });
    bot.get(&format!("/v1/jobs/{key}?key={key}"));

    let accepted = server.process.wait_for_log("job accepted");
    assert_eq!(
        (&accepted["span"]["request_id"], &accepted["job_id"]),
        (&"ci-42".into(), &id)
    );
    assert_eq!(
        server.process.wait_for_log("job ended")["span"]["job_id"],
        id
    );
    let log = server.process.log();
    for line in log
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
    {
        assert!(serde_json::from_str::<Value>(line).is_ok(), "{line}");
    }
    let shown = format!("{log}{job}{}", server.get("/metrics").text().unwrap());
    for secret in [
        &key,
        SECRET.trim_start_matches("whsec_"),
        "hunter2",
        "opensesame",
    ] {
        assert!(!shown.contains(secret), "{secret} is shown");
    }
}

#[test]
fn a_failure_is_logged_with_its_cause_key_and_worker_and_counted_up_from_zero() {
    let receiver = Receiver::start(&["500 Oops"]);
    let server = Server::start(&["--allow-webhook-host", &receiver.host()]);
    assert_metrics(
        &server,
        &[
            "minthint_jobs_submitted_total 0",
            r#"minthint_jobs_ended_total{status="failed"} 0"#,
            "minthint_leases_expired_total 0",
            r#"minthint_webhook_deliveries_total{outcome="failed"} 0"#,
            "minthint_storage_refusals_total 0",
        ],
    );
    let bot = server.user("bot");
    let job = bot.submit(receiver.subscribe(uncompilable()));
    bot.job_when(&job, |job| job["webhook"]["deliveries"][1].is_object());

    let ended = server.process.wait_for_log("job ended");
    assert_eq!(ended["key"], "bot");
    assert!(
        ended["error"].as_str().unwrap().contains("undeclared_name"),
        "{ended}"
    );
    assert!(
        ended["worker"]
            .as_str()
            .unwrap()
            .ends_with(&format!(":{}", server.process.id()))
    );
    let refused = &server.process.logged("webhook attempted")[0];
    assert_eq!(
        (&refused["level"], &refused["status"]),
        (&"WARN".into(), &500.into())
    );
}
