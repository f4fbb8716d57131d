//! The two uses of a replay: every executable once, for the timeline, and then the few that screening needs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;

use minthint_report::Failure;
use minthint_sandbox::inner::Layer;

use super::{Bytes, Inputs, Moment, Replay};
use crate::build::instrumentation::AddedFlags;
use crate::build::{
    BuildError, Builder, Built, Instrumentation, Means, Selection, Unit, cannot_store,
};
use crate::model::Change;
use crate::run::{Lane, Lanes};

/// What instrumented builds hold once the failures are known.
#[derive(Clone, Debug, Default)]
pub struct Focus {
    pub moment: Moment,
    /// Those that scripts start from their places in the tree.
    pub in_place: BTreeSet<usize>,
    /// Each is laid out at its [`selected_path`].
    pub selections: Vec<Selection>,
    /// The units that are worth parsing.
    pub units: Vec<Unit>,
}

impl Focus {
    fn executables(&self) -> Vec<usize> {
        let selected = self.selections.iter().map(|selection| selection.executable);
        let all: BTreeSet<usize> = self.in_place.iter().copied().chain(selected).collect();
        all.into_iter().collect()
    }
}

impl Replay {
    /// The means to build only what `focus` names, and the libraries with its units that those executables may load.
    pub fn narrowed_to(self, mut focus: Focus) -> Means {
        let mut libraries = self.libraries_of(&focus.executables());
        libraries.retain(|library| self.holds_any(*library, &focus.units));
        focus.in_place.extend(libraries);
        Means::Replay(Box::new(self), focus)
    }
}

/// What was made of each executable that could be built, and why another could not.
pub struct Traces<T> {
    pub executables: BTreeMap<usize, T>,
    pub error: Option<BuildError>,
}

/// Where the selection of that number is found.
pub fn selected_path(number: usize) -> PathBuf {
    format!("/job/build/selected/{number}").into()
}

impl Builder {
    /// Reads the compiler calls of the first build, and of the tests that wrote `tested`.
    pub(crate) fn replay(&self, tested: &[Layer]) -> Result<Replay, Failure> {
        let built = self.first.layers();
        let calls = self.calls(tested);
        let mut replay = Replay::new(&calls, built, tested).map_err(cannot_store)?;
        let stand_ins = self.stand_ins_over(&replay.layers).map_err(cannot_store)?;
        replay.layers.extend(stand_ins);
        Ok(replay)
    }

    /// Builds every executable of `replay`, side by side, and hands each to `prepare` with its index.
    pub(crate) fn replay_all<T: Send>(
        &self,
        replay: &Replay,
        lanes: &Lanes,
        change: &Change,
        instrumentation: &Instrumentation,
        prepare: impl Fn(usize, Vec<u8>) -> Option<T> + Sync,
    ) -> Result<Traces<T>, Failure> {
        self.builds.fetch_add(1, Ordering::Relaxed);
        let all: Vec<usize> = (0..replay.executables()).collect();
        let flags = self.replay_flags(instrumentation);
        let inputs = replay.inputs(change, &flags)?;
        let compilations = replay.compilations_of(&all);
        let compiled = lanes.map(&compilations, |lane, index| {
            replay.compile(lane, &inputs, *index)
        })?;
        let mut traces = Traces {
            executables: BTreeMap::new(),
            error: None,
        };
        let mut objects = BTreeMap::new();
        for (index, outcome) in compilations.into_iter().zip(compiled) {
            match outcome {
                Ok(object) => drop(objects.insert(index, object)),
                Err(error) => drop(traces.error.get_or_insert(error)),
            }
        }
        let is_compiled = |executable: &usize| {
            replay
                .compilations_of(&[*executable])
                .iter()
                .all(|each| objects.contains_key(each))
        };
        let linkable: Vec<usize> = all.into_iter().filter(is_compiled).collect();
        let linked = lanes.map(&linkable, |lane, executable| {
            let linked = self.link(replay, lane, &inputs, *executable, &objects)?;
            Ok(linked.map(|bytes| prepare(*executable, bytes)))
        })?;
        for (executable, outcome) in linkable.into_iter().zip(linked) {
            match outcome {
                Ok(prepared) => traces
                    .executables
                    .extend(prepared.map(|each| (executable, each))),
                Err(error) => drop(traces.error.get_or_insert(error)),
            }
        }
        Ok(traces)
    }

    /// The tree that `focus` describes, made from the `executables` of the replay, and with an empty `folder`.
    pub(crate) fn lay_out(
        &self,
        replay: &Replay,
        executables: &BTreeMap<usize, Vec<u8>>,
        focus: &Focus,
        folder: Option<&Path>,
    ) -> Result<Built, Failure> {
        let select = |(number, selection): (usize, &Selection)| {
            Some((
                selected_path(number),
                selection.apply(executables.get(&selection.executable)?),
            ))
        };
        let selected: Vec<_> = focus
            .selections
            .iter()
            .enumerate()
            .filter_map(select)
            .collect();
        let in_place = executables
            .iter()
            .filter(|(index, _)| focus.in_place.contains(index));
        let layers = replay
            .lay_out(
                focus.moment,
                in_place.map(|(index, bytes)| (*index, bytes.as_slice())),
                &selected,
                folder,
            )
            .map_err(cannot_store)?;
        Ok(Built::new(
            layers,
            self.first.executable().map(Path::to_owned),
            None,
            true,
        ))
    }

    pub(in crate::build) fn replay_focus(
        &self,
        lane: &mut Lane,
        (replay, focus): (&Replay, &Focus),
        change: &Change,
        instrumentation: &Instrumentation,
    ) -> Result<Result<Built, BuildError>, Failure> {
        self.builds.fetch_add(1, Ordering::Relaxed);
        let mut instrumentation = instrumentation.clone();
        instrumentation.runtimes.push(crate::runtime!("blocks"));
        let flags = self.replay_flags(&instrumentation);
        let inputs = replay.inputs(change, &flags)?;
        let needed = focus.executables();
        let mut objects = BTreeMap::new();
        for index in replay.compilations_of(&needed) {
            match replay.compile(lane, &inputs, index)? {
                Ok(object) => objects.insert(index, object),
                Err(error) => return Ok(Err(error)),
            };
        }
        let mut executables = BTreeMap::new();
        for executable in needed {
            match self.link(replay, lane, &inputs, executable, &objects)? {
                Ok(bytes) => executables.insert(executable, bytes),
                Err(error) => return Ok(Err(error)),
            };
        }
        self.lay_out(replay, &executables, focus, None).map(Ok)
    }

    pub(in crate::build) fn precompile(
        &self,
        lanes: &Lanes,
        (replay, focus): (&Replay, &Focus),
        instrumentation: &Instrumentation,
    ) -> Result<(), Failure> {
        let flags = self.replay_flags(instrumentation);
        let inputs = replay.inputs(Change::none(), &flags)?;
        let compilations = replay.compilations_of(&focus.executables());
        lanes
            .map(&compilations, |lane, index| {
                replay.compile(lane, &inputs, *index)
            })
            .map(drop)
    }

    fn replay_flags(&self, instrumentation: &Instrumentation) -> AddedFlags {
        let mut instrumentation = instrumentation.clone();
        instrumentation.runtimes.push(crate::runtime!("finish"));
        AddedFlags::new(&instrumentation).after(&self.plain)
    }

    /// Links with gold, which is quicker, for as long as that works.
    fn link(
        &self,
        replay: &Replay,
        lane: &mut Lane,
        inputs: &Inputs,
        executable: usize,
        objects: &BTreeMap<usize, Bytes>,
    ) -> Result<Result<Vec<u8>, BuildError>, Failure> {
        if let Some(gold) =
            AddedFlags::gold().filter(|_| !self.needs_lenience.load(Ordering::Relaxed))
            && let Ok(bytes) = replay.link(lane, inputs, executable, objects, Some(gold))?
        {
            return Ok(Ok(bytes));
        }
        let outcome = replay.link(lane, inputs, executable, objects, None)?;
        self.needs_lenience
            .fetch_or(outcome.is_ok(), Ordering::Relaxed);
        Ok(outcome)
    }
}
