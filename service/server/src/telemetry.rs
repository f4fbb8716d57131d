//! Every Prometheus metric. Counters and histograms are this process's; most gauges are the whole database's.

use std::time::Duration;

use metrics::{counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusHandle};

use crate::storage::Space;
use crate::store::job::Status;
use crate::store::queue::Backlog;

const REQUESTS: &str = "minthint_http_requests_total";
const REQUEST_SECONDS: &str = "minthint_http_request_duration_seconds";
const SUBMITTED: &str = "minthint_jobs_submitted_total";
const ENDED: &str = "minthint_jobs_ended_total";
const JOB_SECONDS: &str = "minthint_job_duration_seconds";
const EXPIRED: &str = "minthint_leases_expired_total";
const WORKER_READY: &str = "minthint_worker_ready";
const DELIVERIES: &str = "minthint_webhook_deliveries_total";
const DATABASE_UP: &str = "minthint_database_up";
const QUEUED: &str = "minthint_jobs_queued";
const RUNNING: &str = "minthint_jobs_running";
const OLDEST: &str = "minthint_oldest_queued_job_seconds";
const OUTBOX: &str = "minthint_webhooks_pending";
const STORED: &str = "minthint_storage_used_bytes";
const QUOTA: &str = "minthint_storage_quota_bytes";
const DISK_FREE: &str = "minthint_disk_free_bytes";
const DISK_RESERVE: &str = "minthint_disk_reserve_bytes";
const NO_SPACE: &str = "minthint_storage_refusals_total";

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
    describe_gauge!(
        WORKER_READY,
        "Whether this process is well enough to take jobs"
    );
    describe_gauge!(QUEUED, "Jobs that wait for a worker");
    describe_gauge!(RUNNING, "Jobs that a worker holds");
    describe_gauge!(OLDEST, "Age of the oldest waiting job");
    describe_gauge!(OUTBOX, "Webhooks that are still to be delivered");
    describe_gauge!(STORED, "Uploads and results in the database, compressed");
    describe_gauge!(QUOTA, "The most that may be stored");
    describe_gauge!(DISK_FREE, "Free space on the private database's disk");
    describe_gauge!(DISK_RESERVE, "The free space that uploads may not take");
    describe_counter!(NO_SPACE, "Submissions refused for lack of space");
    start_counters();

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

/// Prometheus sees no increase in a series that first appears with a count, so no alert would fire.
fn start_counters() {
    for name in [SUBMITTED, EXPIRED, NO_SPACE] {
        counter!(name).increment(0);
    }
    for status in [Status::Succeeded, Status::Failed, Status::Cancelled] {
        counter!(ENDED, "status" => status.name()).increment(0);
    }
    for outcome in ["delivered", "failed"] {
        counter!(DELIVERIES, "outcome" => outcome).increment(0);
    }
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

pub fn worker_examined(is_well: bool) {
    gauge!(WORKER_READY).set(u8::from(is_well));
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

pub fn space_measured(space: &Space) {
    gauge!(STORED).set(space.stored as f64);
    gauge!(QUOTA).set(space.quota as f64);
    if let Some(disk) = space.disk {
        gauge!(DISK_FREE).set(disk.free as f64);
        gauge!(DISK_RESERVE).set(disk.reserve as f64);
    }
}

pub fn refused_for_space() {
    counter!(NO_SPACE).increment(1);
}
