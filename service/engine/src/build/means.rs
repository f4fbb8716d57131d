//! The two ways to build the instrumented variants of a program whose failures have been localized.

use std::collections::BTreeSet;

use minthint_report::Failure;

use super::{BuildError, Builder, Built, Focus, Instrumentation, Replay, Unit};
use crate::model::Change;
use crate::run::{Lane, Lanes};

pub enum Means {
    /// The program's whole build is run again. `cflags` make an instrumented build fail as the plain one does.
    WholeBuild { cflags: Vec<String> },
    /// Only the compiler calls behind the executables in the focus are repeated.
    Replay(Box<Replay>, Focus),
}

impl Default for Means {
    fn default() -> Self {
        Self::WholeBuild { cflags: Vec::new() }
    }
}

impl Means {
    /// Whether a file that is not instrumented counts its steps all the same. A replay keeps its traced objects.
    pub fn counts_steps_everywhere(&self) -> bool {
        matches!(self, Self::Replay(..))
    }

    pub fn steadying_flags(&self) -> &[String] {
        match self {
            Self::WholeBuild { cflags } => cflags,
            Self::Replay(..) => &[],
        }
    }
}

/// Builds variants by the means that localization chose.
#[derive(Clone, Copy)]
pub struct Rebuilder<'a> {
    pub builder: &'a Builder,
    pub means: &'a Means,
}

impl<'a> Rebuilder<'a> {
    /// The outer error is the sandbox's.
    pub fn instrumented(
        self,
        lane: &mut Lane,
        change: &Change,
        instrumentation: &Instrumentation,
    ) -> Result<Result<Built, BuildError>, Failure> {
        match self.means {
            Means::WholeBuild { .. } => self.builder.instrumented(lane, change, instrumentation),
            Means::Replay(..) if self.builder.alters_the_build(change) => Ok(Err(BuildError {
                log: "the change alters which files are compiled, or how".to_owned(),
            })),
            Means::Replay(replay, focus) => {
                (self.builder).replay_focus(lane, (replay, focus), change, instrumentation)
            }
        }
    }

    /// Compiles on every core the objects that all builds with this instrumentation share.
    pub fn precompile(
        self,
        lanes: &Lanes,
        instrumentation: &Instrumentation,
    ) -> Result<(), Failure> {
        match self.means {
            Means::WholeBuild { .. } => Ok(()),
            Means::Replay(replay, focus) => {
                (self.builder).precompile(lanes, (replay, focus), instrumentation)
            }
        }
    }

    /// The tree in which the units compile: the first build, with any files that the tests went on to generate.
    pub fn tree(self) -> Built {
        match self.means {
            Means::WholeBuild { .. } => self.builder.original().clone(),
            Means::Replay(replay, _) => Built::new(replay.layers().to_vec(), None, None, false),
        }
    }

    /// The units that are worth parsing, if localization has chosen some.
    pub fn chosen_units(self) -> Option<&'a [Unit]> {
        match self.means {
            Means::WholeBuild { .. } => None,
            Means::Replay(_, focus) => Some(&focus.units),
        }
    }

    /// Every unit, each with the files of the tree that it reads.
    pub fn readings(self, lanes: &Lanes) -> Result<Vec<(Unit, BTreeSet<String>)>, Failure> {
        match self.means {
            Means::WholeBuild { .. } => lanes.map(self.builder.units(), |lane, unit| {
                Ok((unit.clone(), self.builder.files_read_by(lane, unit)?))
            }),
            Means::Replay(replay, _) => {
                Ok(replay.units_of(&Vec::from_iter(0..replay.executables())))
            }
        }
    }
}
