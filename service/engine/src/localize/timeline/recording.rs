//! Builds the traced executables, and records runs of them.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use minthint_report::Failure;

use super::layout::Layout;
use super::record::Process;
use super::spans::{self, Span};
use crate::build::{BuildError, Builder, Focus, Instrumentation, Moment, Replay, Selection};
use crate::failure::frameworks::{Record, records_in};
use crate::localize::{Suspects, line_directives};
use crate::model::{Built, Execution, Test};
use crate::project::Workspace;
use crate::run::{Lane, Lanes, Request};

const FLAGS: [&str; 6] = [
    "-fsanitize-coverage=trace-pc",
    "-finstrument-functions",
    "-fno-omit-frame-pointer",
    "-fno-builtin-printf",
    "-g1",
    "-gz=none",
];

/// Where the runtime leaves its files.
const FOLDER: &str = "/job/build/timeline";

/// In units of 2^20 blocks: how long a run that timed out may go on doing nothing new. It is about a second.
const STALL_LIMIT: u32 = 128;

/// How many processes of one run are read.
const MOST_PROCESSES: usize = 20_000;

pub const OUTPUT_BYTES: usize = 32 << 20;

/// The project's executables, built to record their timelines.
pub struct Recorder<'a> {
    builder: &'a Builder,
    pub replay: Replay,
    executables: BTreeMap<usize, Vec<u8>>,
    layouts: BTreeMap<usize, Layout>,
    /// Why the others were not built.
    pub error: Option<BuildError>,
}

/// One run, with the processes that it started in order.
pub struct Recording {
    pub execution: Execution,
    pub processes: Vec<TracedProcess>,
    /// What its runners wrote down.
    pub records: Vec<Record>,
}

pub struct TracedProcess {
    pub record: Process,
    pub spans: Vec<Span>,
}

impl<'a> Recorder<'a> {
    pub fn build(
        lanes: &Lanes,
        builder: &'a Builder,
        replay: Replay,
        workspace: &Workspace,
        suspects: &Suspects,
        expects_hang: bool,
    ) -> Result<Self, Failure> {
        let change = line_directives::without(&workspace.sources);
        let instrumentation = Instrumentation {
            cflags: FLAGS.map(String::from).to_vec(),
            runtimes: vec![
                crate::runtime!("timeline"),
                crate::runtime!("timeline_hooks"),
                crate::runtime!("refusals"),
            ],
        };
        let stall_limit = if expects_hang { STALL_LIMIT } else { 0 };
        let traces =
            builder.replay_all(&replay, lanes, &change, &instrumentation, |index, bytes| {
                let name = replay
                    .path_of(index)
                    .file_name()?
                    .to_string_lossy()
                    .into_owned();
                let layout = Layout::read(name, &bytes, workspace, suspects)?;
                Some((bytes, layout))
            })?;
        let mut recorder = Self {
            builder,
            replay,
            executables: BTreeMap::new(),
            layouts: BTreeMap::new(),
            error: traces.error,
        };
        // Libraries come last among the executables, and the others need their layouts.
        for (index, (mut bytes, mut layout)) in traces.executables.into_iter().rev() {
            for library in recorder.replay.libraries_of(&[index]) {
                if let Some(loaded) = recorder.layouts.get(&library) {
                    layout.take_in(library, loaded, workspace);
                }
            }
            if layout.write_map(&mut bytes, index, stall_limit).is_some() {
                recorder.executables.insert(index, bytes);
                recorder.layouts.insert(index, layout);
            }
        }
        Ok(recorder)
    }

    pub fn is_empty(&self) -> bool {
        self.layouts.is_empty()
    }

    pub fn layouts(&self) -> impl Iterator<Item = &Layout> {
        self.layouts.values()
    }

    /// The layout of a process that this recorder has read.
    pub fn layout(&self, process: &Process) -> &Layout {
        &self.layouts[&process.executable]
    }

    /// The tree with the traced executables in the place of the plain ones.
    pub fn tree(&self, moment: Moment) -> Result<Built, Failure> {
        self.lay_out(&Focus {
            moment,
            in_place: self.executables.keys().copied().collect(),
            ..Focus::default()
        })
    }

    /// The plain tree, and a traced executable that runs only `selection`.
    pub fn tree_of(&self, selection: &Selection) -> Result<Built, Failure> {
        self.lay_out(&Focus {
            moment: Moment::Tested,
            in_place: self
                .replay
                .libraries_of(&[selection.executable])
                .into_iter()
                .collect(),
            selections: vec![selection.clone()],
            ..Focus::default()
        })
    }

    fn lay_out(&self, focus: &Focus) -> Result<Built, Failure> {
        self.builder.lay_out(
            &self.replay,
            &self.executables,
            focus,
            Some(Path::new(FOLDER)),
        )
    }

    pub fn record(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: &Test,
        timeout: Duration,
    ) -> Result<Recording, Failure> {
        let request = Request::new(timeout, OUTPUT_BYTES);
        let execution = lane.run_afresh(built, test, &request)?;
        let written = lane.written_layer()?;
        let files = written
            .iter()
            .flat_map(|layer| layer.files())
            .filter(|(path, _)| path.starts_with(FOLDER));
        let records = files
            .take(MOST_PROCESSES)
            .filter_map(|(_, file)| Process::read(file));
        let traced = |record: Process| {
            let spans = spans::of(&record, self.layouts.get(&record.executable)?);
            Some(TracedProcess { record, spans })
        };
        let mut processes: Vec<TracedProcess> = records.filter_map(traced).collect();
        processes.sort_by_key(|process| process.record.started);
        Ok(Recording {
            execution,
            processes,
            records: records_in(written.as_ref()),
        })
    }
}

impl TracedProcess {
    /// The index of the span that holds an event.
    pub fn span_at(&self, event: usize) -> usize {
        self.spans
            .partition_point(|span| span.events.end <= event)
            .min(self.spans.len() - 1)
    }

    pub fn has_test_code(&self) -> bool {
        !self.record.functions.is_empty()
    }
}

/// The topmost process of the same executable above `index`: a framework may fork or start itself for each case.
pub fn root_of(processes: &[TracedProcess], mut index: usize) -> usize {
    loop {
        let own = &processes[index].record;
        let is_parent = |each: &TracedProcess| {
            each.record.pid == own.parent_pid && each.record.executable == own.executable
        };
        match processes[..index].iter().rposition(is_parent) {
            Some(parent) => index = parent,
            None => return index,
        }
    }
}
