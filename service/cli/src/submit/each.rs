//! `minthint submit --each`. The whole class joins the queue at once, so that every worker has a job.
//!
//! Each job's idempotency key is a fingerprint of its input. A second run therefore finds the first one's
//! jobs on the server, and makes new ones only for submissions that have changed.

use std::collections::HashMap;
use std::process::ExitCode;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::Result;
use minthint_report::{Failure, Row};

use super::client::{Busy, Client, Job, patiently};
use super::group::{Group, Origin};
use super::{Args, form};
use crate::each::{Class, Entry, Tally, deserves_another_try, failed};
use crate::interrupt::Interrupt;
use crate::output::one_line;
use crate::pack::Packer;

const POLL_INTERVAL: Duration = Duration::from_millis(500);
/// The failures that stop one entry from being sent while the others are fine. Bad changes are among them because with
/// `--base` each entry has changes of its own.
const OWN_CAUSES: [&str; 2] = [Failure::BAD_PROGRAM, Failure::BAD_CHANGES];
/// The longest reason that the server records.
const REASON_CHARS: usize = 2000;

pub fn run(args: &Args, client: Client) -> Result<ExitCode> {
    let class = Class::read(&args.job, Packer::compressing())?;
    client.try_key()?;
    let origin = Origin {
        folder: args.job.program.canonicalize()?.display().to_string(),
        tests: class.digest_of_tests()?,
    };
    let group = Group::choose(&client, args.group.as_deref(), &origin)?;
    eprintln!("The group's page is {}", client.group_page(&group.name));

    let tally = Tally::start(class.entries.len());
    let on_signal = tally.clone();
    Interrupt::watch(move |interrupt| {
        on_signal.clear();
        eprintln!("Stopped. The jobs that were sent go on, and the same command picks them up.");
        interrupt.die_if_signalled();
    })?;
    let mut batch = Batch {
        args,
        class: &class,
        client,
        group,
        tally,
        rows: Vec::new(),
        unfinished: HashMap::new(),
        polled: Instant::now(),
    };
    let sent = batch.send_and_wait();
    batch.tally.clear();
    sent?;
    class.conclude(&batch.rows)
}

struct Batch<'a> {
    args: &'a Args,
    class: &'a Class<'a>,
    client: Client,
    group: Group,
    tally: Tally,
    /// One for each entry that has been sent.
    rows: Vec<Row>,
    /// Places in `rows`, by job id.
    unfinished: HashMap<String, usize>,
    polled: Instant,
}

impl Batch<'_> {
    fn send_and_wait(&mut self) -> Result<()> {
        for entry in &self.class.entries {
            self.tally.say(format!("{} sent", self.rows.len()));
            let (row, is_earlier) = self.send(entry)?;
            self.track(self.rows.len(), &row, is_earlier);
            self.rows.push(row);
            if self.polled.elapsed() > POLL_INTERVAL * 4 {
                self.poll()?;
            }
        }
        self.tally.say("Waiting for the workers".to_owned());
        while !self.args.detach && !self.unfinished.is_empty() {
            sleep(POLL_INTERVAL);
            self.poll()?;
        }
        Ok(())
    }

    /// The entry's row as it stands, and whether an earlier run made its job.
    fn send(&mut self, entry: &Entry) -> Result<(Row, bool)> {
        // Earlier jobs for the same input that were lost or replaced. Their ids go into the idempotency key, so that
        // the server makes a new job.
        let mut unusable: Vec<String> = Vec::new();
        loop {
            let args = self.args;
            let context =
                serde_json::json!([self.group.name, args.webhook(), unusable]).to_string();
            let answer = patiently(|| {
                let (input, key) = self.class.input(entry, &context)?;
                let form = form(input, args, Some(&entry.label), Some(&self.group.name))?;
                self.client.submit(form, Some(&key))
            });
            match answer {
                Ok((job, is_earlier)) => {
                    let id = job.id.clone();
                    let row = self.row(&entry.label, job);
                    let is_usable =
                        !deserves_another_try(&row) && !self.group.replaced.contains(&id);
                    if is_usable || !is_earlier {
                        return Ok((row, is_earlier));
                    }
                    unusable.push(id);
                }
                Err(error) if error.is::<Busy>() => {
                    self.tally.say("Waiting for room in the queue".to_owned());
                    sleep(POLL_INTERVAL);
                    self.poll()?;
                }
                Err(error) => match error.downcast::<Failure>()? {
                    own if OWN_CAUSES.contains(&own.code.as_str()) => {
                        return Ok((self.record_unsent(entry, own), false));
                    }
                    common => return Err(common.into()),
                },
            }
        }
    }

    /// Records a failed job for an entry that cannot be sent, so that the group's page has a row for it. If the page
    /// already shows the same failure, that job is reused.
    fn record_unsent(&self, entry: &Entry, failure: Failure) -> Row {
        let Entry { label, .. } = entry;
        let reason: String = failure.message.chars().take(REASON_CHARS).collect();
        let is_same = |job: &&Job| {
            job.error
                .as_ref()
                .is_some_and(|error| error.message == reason)
        };
        let id = match self.group.shown.get(label).filter(is_same) {
            Some(job) => Ok(job.id.clone()),
            None => patiently(|| self.client.record_unsent(label, &self.group.name, &reason))
                .map(|job| job.id),
        };
        if let Err(error) = &id {
            eprintln!(
                "warning: the group's page has no row for `{}`: {error:#}",
                one_line(label)
            );
        }
        Row {
            group: Some(self.group.name.clone()),
            id: id.ok(),
            ..failed(entry, failure)
        }
    }

    /// Reads the group's list until it has met every unfinished job.
    fn poll(&mut self) -> Result<()> {
        let mut unseen = std::mem::take(&mut self.unfinished);
        let mut cursor = None;
        while !unseen.is_empty() {
            let page = patiently(|| self.client.group(&self.group.name, cursor.as_deref()))?;
            for job in page.jobs {
                if let Some(index) = unseen.remove(&job.id) {
                    self.update(index, self.row(&self.rows[index].label, job));
                }
            }
            cursor = page.next;
            if cursor.is_none() {
                break;
            }
        }
        // The list no longer has these jobs, so somebody has deleted them.
        for index in unseen.into_values() {
            self.update(index, Row::new(&self.rows[index].label, "cancelled", None));
        }
        self.polled = Instant::now();
        Ok(())
    }

    fn update(&mut self, index: usize, row: Row) {
        self.track(index, &row, false);
        self.rows[index] = row;
    }

    fn track(&mut self, index: usize, row: &Row, is_earlier: bool) {
        match (&row.id, row.status.as_str()) {
            (Some(id), "queued" | "running") => {
                self.unfinished.insert(id.clone(), index);
            }
            _ => self.tally.count(row, is_earlier),
        }
    }

    fn row(&self, label: &str, job: Job) -> Row {
        Row {
            group: Some(self.group.name.clone()),
            id: Some(job.id),
            ..Row::new(label, &job.status, job.summary).with_error(job.error)
        }
    }
}
