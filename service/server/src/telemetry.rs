//! Every Prometheus metric. Counters and histograms are this process's; gauges are the whole database's.

use std::time::Duration;

use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};

use crate::store::job::Status;
use crate::store::queue::Backlog;

const REQUESTS: &str = "minthint_http_requests_total";
const REQUEST_SECONDS: &str = "minthint_http_request_duration_seconds";
const SUBMITTED: &str = "minthint_jobs_submitted_total";
const ENDED: &str = "minthint_jobs_ended_total";
const JOB_SECONDS: &str = "minthint_job_duration_seconds";
const EXPIRED: &str = "minthint_leases_expired_total";
const DELIVERIES: &str = "minthint_webhook_deliveries_total";
const DATABASE_UP: &str = "minthint_database_up";
const QUEUED: &str = "minthint_jobs_queued";
const RUNNING: &str = "minthint_jobs_running";
const OLDEST: &str = "minthint_oldest_queued_job_seconds";
const OUTBOX: &str = "minthint_webhooks_pending";

const BUCKETS: &[f64] = &[
    0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0, 100.0, 300.0, 1000.0,
];

pub fn install() -> anyhow::Result<PrometheusHandle> {
    let handle = PrometheusBuilder::new()
        .set_buckets(BUCKETS)?
        .install_recorder()?;
    describe_counter!(REQUESTS, "Requests answered");
    describe_histogram!(REQUEST_SECONDS, "Time until the answer's headers");
    describe_counter!(SUBMITTED, "Jobs accepted");
    describe_counter!(ENDED, "Jobs ended");
    describe_histogram!(JOB_SECONDS, "Time that attempts ran");
    describe_counter!(EXPIRED, "Jobs taken back from silent workers");
    describe_counter!(DELIVERIES, "Attempts to deliver a webhook");
    describe_gauge!(DATABASE_UP, "Whether the database answered this scrape");
    describe_gauge!(QUEUED, "Jobs that wait for a worker");
    describe_gauge!(RUNNING, "Jobs that a worker holds");
    describe_gauge!(OLDEST, "Age of the oldest waiting job");
    describe_gauge!(OUTBOX, "Webhooks that are still to be delivered");

    // Histograms keep each sample until this folds it in, whether or not anything scrapes them.
    let upkeep = handle.clone();
    tokio::spawn(async move {
        loop {
            tokio::time::sleep(Duration::from_secs(5)).await;
            upkeep.run_upkeep();
        }
    });
    Ok(handle)
}

pub fn request_answered(route: &str, status: u16, time: Duration) {
    counter!(REQUESTS, "route" => route.to_owned(), "status" => status.to_string()).increment(1);
    histogram!(REQUEST_SECONDS, "route" => route.to_owned()).record(time);
}

pub fn job_submitted() {
    counter!(SUBMITTED).increment(1);
}

pub fn job_ended(status: Status) {
    counter!(ENDED, "status" => status.name()).increment(1);
}

pub fn attempt_ran(time: Duration) {
    histogram!(JOB_SECONDS).record(time);
}

pub fn lease_expired() {
    counter!(EXPIRED).increment(1);
}

pub fn webhook_attempted(delivered: bool) {
    counter!(DELIVERIES, "outcome" => if delivered { "delivered" } else { "failed" }).increment(1);
}

/// `None` when the database did not answer.
pub fn backlog_measured(backlog: Option<Backlog>) {
    gauge!(DATABASE_UP).set(u8::from(backlog.is_some()));
    if let Some(backlog) = backlog {
        gauge!(QUEUED).set(backlog.queued as f64);
        gauge!(RUNNING).set(backlog.running as f64);
        gauge!(OLDEST).set(backlog.oldest_seconds);
        gauge!(OUTBOX).set(backlog.webhooks as f64);
    }
}
