//! Many jobs, while workers and the database are killed, and one worker's disk keeps filling.

use std::collections::BTreeSet;
use std::thread::sleep;
use std::time::Duration;

use minthint_integration_tests::server::{Process, Server, eventually, form, json, send_signal};
use reqwest::Method;
use rustix::process::Signal;

use crate::programs::passing;
use crate::receiver::Receiver;
use crate::unwell::Cramped;

const JOBS: usize = 200;
const WORKERS: usize = 3;
const WORKER_FLAGS: &[&str] = &["--lease-seconds", "3"];
const KILLS: usize = 10;

/// A linear congruential generator, so that every run kills at the same points.
struct Seeded(u64);

impl Seeded {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

/// Sends until it gets an answer, as a careful client would.
fn submit(server: &Server, receiver: &Receiver, number: usize) -> String {
    eventually("the job is accepted", || {
        let request = server
            .request(Method::POST, "/v1/jobs")
            .header("idempotency-key", number);
        let response = request
            .multipart(receiver.subscribe(form(&passing(&format!("test{number}")))))
            .send()
            .unwrap();
        (response.status() != 503).then(|| json(response)["id"].as_str().unwrap().to_owned())
    })
}

#[test]
fn no_job_is_lost_or_doubled_when_workers_and_the_database_are_killed_and_a_disk_fills() {
    let receiver = Receiver::start(&[]);
    let server = Server::start(&[
        "--workers",
        "0",
        "--max-attempts",
        "20",
        "--allow-webhook-host",
        &receiver.host(),
    ]);
    let mut workers: Vec<Process> = (0..WORKERS).map(|_| server.worker(WORKER_FLAGS)).collect();
    let cramped = Cramped::start(&server, WORKER_FLAGS);
    let (mut ids, mut killed, mut seeded) = (Vec::new(), Vec::new(), Seeded(2014));

    for round in 0..KILLS {
        let first = ids.len();
        ids.extend((first..first + JOBS / KILLS).map(|number| submit(&server, &receiver, number)));
        // Strike while the workers are some way into this round's jobs.
        let moment = first + seeded.below(JOBS / KILLS - WORKERS);
        server.job_when(&format!("/v1/jobs/{}", ids[moment]), |job| {
            job["status"] != "queued"
        });
        sleep(Duration::from_millis(seeded.below(50) as u64));
        if round % 2 == 0 {
            cramped.leave_free(0);
        } else {
            cramped.empty();
        }
        if round % 4 == 1 {
            send_signal(server.data.postgres().unwrap(), Signal::KILL);
        } else {
            let victim = &mut workers[seeded.below(WORKERS)];
            victim.end(Signal::KILL);
            killed.push(std::mem::replace(victim, server.worker(WORKER_FLAGS)));
        }
    }

    for (number, id) in ids.iter().enumerate() {
        let job = server.job_when(&format!("/v1/jobs/{id}"), |job| {
            job["webhook"]["state"] == "delivered"
        });
        assert_eq!(job["status"], "succeeded", "{job}");
        // The database that was killed last may still be starting again.
        let tests = eventually("the tests are served", || {
            let response = server.get(&format!("/v1/jobs/{id}/tests"));
            (response.status() != 503).then(|| json(response))
        });
        assert_eq!(tests["tests"][0]["name"], format!("test{number}"));
    }
    let counts = "SELECT count(*), bool_or(attempt > 1), (SELECT count(*) FROM artifacts WHERE name = 'report') FROM jobs";
    assert_eq!(server.data.sql(counts), format!("{JOBS}|t|{JOBS}"));

    // Each time, only the job that was being fetched can meet the full disk.
    let met_a_full_disk = cramped.worker.logged("the machine failed").len();
    assert!(met_a_full_disk <= KILLS / 2, "{}", cramped.worker.log());
    cramped.worker.wait_for_log("worker well again");

    let endings: Vec<_> = workers
        .iter()
        .chain(&killed)
        .chain([&cramped.worker])
        .flat_map(|worker| worker.logged("job ended"))
        .collect();
    let ended: BTreeSet<_> = endings
        .iter()
        .map(|line| line["span"]["job_id"].to_string())
        .collect();
    assert_eq!(endings.len(), ended.len(), "a job was ended twice");
    // A delivery may be repeated after a crash, but only as the same message.
    let messages: BTreeSet<_> = receiver
        .rest()
        .into_iter()
        .map(|sent| (sent.headers["webhook-id"].clone(), sent.body))
        .collect();
    assert_eq!(messages.len(), JOBS);
    assert_eq!(std::fs::read_dir(server.data.scratch()).unwrap().count(), 0);
}
