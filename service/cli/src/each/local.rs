//! `minthint run --each`.

use std::num::NonZero;
use std::process::ExitCode;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::Result;
use minthint_report::{Row, Summary};
use minthint_sandbox::{Cancel, Sandbox, Settings};

use super::journal::Journal;
use super::{Class, Entry, Tally, deserves_another_try, failed};
use crate::interrupt::Interrupt;
use crate::job_args::JobArgs;
use crate::pack::Packer;

/// `jobs` run at once. By default that is one for each core: a small job keeps only one busy for most of its time.
pub fn run(args: &JobArgs, settings: Settings, jobs: Option<u16>) -> Result<ExitCode> {
    let class = Class::read(args, Packer::plain(settings.limits.upload_bytes))?;
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let journal = Journal::open(&args.program).inspect_err(|error| {
        eprintln!("warning: if this run is stopped, it cannot be resumed: {error}");
    });
    let runner = Runner {
        class: &class,
        context: format!("{} {settings:?}", env!("CARGO_PKG_VERSION")),
        sandbox: Sandbox::new(settings)?,
        cancel: Cancel::new(),
        journal: journal.ok(),
        tally: Tally::start(class.entries.len()),
    };
    let on_signal = runner.cancel.clone();
    let interrupt = Interrupt::watch(move |_| on_signal.cancel())?;

    let rows = runner.run_all(jobs.map_or(cores, usize::from));
    runner.tally.clear();
    if runner.cancel.is_cancelled() && runner.journal.is_some() {
        eprintln!("Stopped. The same command goes on from here.");
    }
    interrupt.die_if_signalled();

    if let Some(journal) = runner.journal
        && !rows.iter().any(deserves_another_try)
    {
        journal.discard();
    }
    class.conclude(&rows)
}

struct Runner<'a> {
    class: &'a Class<'a>,
    /// What a row depends on besides its input.
    context: String,
    sandbox: Sandbox,
    cancel: Cancel,
    journal: Option<Journal>,
    tally: Tally,
}

impl Runner<'_> {
    /// In the entries' order. After a cancellation some are missing.
    fn run_all(&self, jobs: usize) -> Vec<Row> {
        let entries = &self.class.entries;
        let rows: Vec<OnceLock<Row>> = entries.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        let work = || {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(row) = entries.get(index).and_then(|entry| self.run_one(entry)) else {
                    return;
                };
                rows[index].get_or_init(|| row);
            }
        };
        thread::scope(|scope| {
            for _ in 0..jobs.min(entries.len()) {
                scope.spawn(work);
            }
        });
        rows.into_iter().filter_map(OnceLock::into_inner).collect()
    }

    /// `None` once the run is cancelled.
    fn run_one(&self, entry: &Entry) -> Option<Row> {
        let counted = |row: Row, is_earlier| {
            self.tally.count(&row, is_earlier);
            Some(row)
        };
        let (input, fingerprint) = match self.class.input(entry, &self.context) {
            Ok(input) => input,
            Err(failure) => return counted(failed(entry, failure), false),
        };
        let journal = self.journal.as_ref();
        if let Some(row) = journal.and_then(|journal| journal.earlier(&fingerprint)) {
            return counted(row, true);
        }
        let outcome = self.sandbox.run(input, &self.cancel, |_| {});
        // A job that the signal reached may have ended in any way.
        if self.cancel.is_cancelled() {
            return None;
        }
        let row = match outcome {
            Ok(analysis) => Row::new(&entry.label, "succeeded", Some(Summary::of(&analysis))),
            Err(failure) => failed(entry, failure),
        };
        if let Some(journal) = journal.filter(|_| !deserves_another_try(&row)) {
            journal.record(&fingerprint, &row);
        }
        counted(row, false)
    }
}
