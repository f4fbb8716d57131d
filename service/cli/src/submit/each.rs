//! `minthint submit --each`. The whole class joins the queue at once, so that every worker has a job.
//!
//! Each job's idempotency key is a fingerprint of its input. A second run therefore finds the first one's
//! jobs on the server, and makes new ones only for submissions that have changed.

use std::collections::{HashMap, HashSet};
use std::process::ExitCode;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::Result;
use minthint_report::{Failure, Row};

use super::client::{Busy, Client, Job, patiently};
use super::{Args, form};
use crate::each::{Class, Entry, Tally, deserves_another_try, failed};
use crate::interrupt::Interrupt;
use crate::pack::Packer;

const POLL_INTERVAL: Duration = Duration::from_millis(500);

pub fn run(args: &Args, client: Client) -> Result<ExitCode> {
    let class = Class::read(&args.job, Packer::compressing())?;
    let group = args.group.clone().unwrap_or_else(|| folder_name(args));
    client.try_key()?;
    eprintln!("The group's page is {}", client.group_page(&group));
    let replaced = replaced_jobs(&client, &group)?;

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
        replaced,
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

fn folder_name(args: &Args) -> String {
    let folder = args.job.program.canonicalize().unwrap_or_default();
    let name = folder.file_name().map(|name| name.display().to_string());
    name.filter(|name| !name.trim().is_empty())
        .unwrap_or_else(|| "submissions".to_owned())
}

/// The ids of the group's jobs that have a later one of the same label, which its page shows instead.
fn replaced_jobs(client: &Client, group: &str) -> Result<HashSet<String>> {
    let (mut labels, mut replaced) = (HashSet::new(), HashSet::new());
    let mut cursor = None;
    loop {
        let page = patiently(|| client.group(group, cursor.as_deref()))?;
        for job in page.jobs {
            if !labels.insert(job.label) {
                replaced.insert(job.id);
            }
        }
        cursor = page.next;
        if cursor.is_none() {
            return Ok(replaced);
        }
    }
}

struct Batch<'a> {
    args: &'a Args,
    class: &'a Class<'a>,
    client: Client,
    group: String,
    replaced: HashSet<String>,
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
        // Earlier jobs for this very input that were lost or replaced. Naming them gives a new key.
        let mut unusable: Vec<String> = Vec::new();
        loop {
            let args = self.args;
            let context = serde_json::json!([self.group, args.webhook(), unusable]).to_string();
            let answer = patiently(|| {
                let (input, key) = self.class.input(entry, &context)?;
                let form = form(input, args, Some(&entry.label), Some(&self.group))?;
                self.client.submit(form, Some(&key))
            });
            match answer {
                Ok((job, is_earlier)) => {
                    let id = job.id.clone();
                    let row = self.row(&entry.label, job);
                    let is_usable = !deserves_another_try(&row) && !self.replaced.contains(&id);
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
                    own if own.code == Failure::BAD_PROGRAM => {
                        return Ok((failed(entry, own), false));
                    }
                    common => return Err(common.into()),
                },
            }
        }
    }

    /// Reads the group's list until it has met every unfinished job.
    fn poll(&mut self) -> Result<()> {
        let mut unseen = std::mem::take(&mut self.unfinished);
        let mut cursor = None;
        while !unseen.is_empty() {
            let page = patiently(|| self.client.group(&self.group, cursor.as_deref()))?;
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
        // Somebody has deleted these.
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
            error: job.error,
            group: Some(self.group.clone()),
            id: Some(job.id),
            ..Row::new(label, &job.status, job.summary)
        }
    }
}
