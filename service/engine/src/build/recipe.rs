//! A way to build a tree, and one build that follows it.

use std::io;
use std::path::Path;
use std::sync::Arc;

use minthint_report::Failure;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

use super::default::DefaultBuild;

use super::objects::Objects;
use super::orders::Orders;
use super::{BuildError, cannot_store, has_extension};
use crate::model::Limit;
use crate::run::{Ending, Execution, Lane, TREE, Tool};

const MOST_OUTPUT_BYTES: usize = 16 << 20;

#[derive(Clone)]
pub(super) struct Recipe {
    /// The tree before any build.
    pub layers: Vec<Layer>,
    pub steps: Steps,
    pub objects: Arc<Objects>,
}

#[derive(Clone)]
pub(super) enum Steps {
    Default(DefaultBuild),
    /// A shell command, which finds the shims on its `PATH`.
    Command {
        command: String,
        make_flags: &'static str,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Built,
    Failed,
    /// At a limit that another try would meet too.
    Stopped,
}

/// What a build left.
#[derive(Clone)]
pub(super) struct Made {
    /// The topmost holds what it wrote.
    pub layers: Vec<Layer>,
    pub log: String,
}

impl Made {
    pub fn products(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.layers.last().into_iter().flat_map(products)
    }
}

fn products(written: &Layer) -> impl Iterator<Item = (&Path, &[u8])> {
    written
        .files()
        .filter(|(path, _)| path.starts_with(TREE) && !path.iter().any(|name| name == "CMakeFiles"))
}

/// What a build or test wrote that a source might include, which a change elsewhere could alter.
pub(super) fn generated_code(written: &Layer) -> impl Iterator<Item = (&Path, &[u8])> {
    products(written).filter(|(path, _)| {
        has_extension(path, &["c", "h", "i", "inc", "def", "tab", "gen", "gch"])
    })
}

impl Recipe {
    pub fn new(layers: Vec<Layer>, steps: Steps) -> Self {
        Self {
            layers,
            steps,
            objects: Arc::default(),
        }
    }

    pub fn original(&self, path: &Path) -> Option<&[u8]> {
        Layer::resolve(&self.layers, path).map(|entry| entry.content)
    }

    /// Builds from the clean tree.
    pub fn make(
        &self,
        lane: &mut Lane,
        orders: &Orders,
    ) -> Result<Result<Made, BuildError>, Failure> {
        let (made, end) = self.run(lane, orders, &[])?;
        Ok(match end {
            End::Built => Ok(made),
            End::Failed | End::Stopped => Err(BuildError { log: made.log }),
        })
    }

    /// The same, with what a failed build left. A command runs side by side on `cores`, if there are several.
    pub fn run(
        &self,
        lane: &mut Lane,
        orders: &Orders,
        cores: &[usize],
    ) -> Result<(Made, End), Failure> {
        let mut layers = self.layers.clone();
        layers.push(self.inputs(orders).map_err(cannot_store)?);
        let objects = orders
            .reuses
            .then(|| self.objects.layer())
            .transpose()
            .map_err(cannot_store)?;
        let (tools, mut log) = match &self.steps {
            Steps::Default(build) => (build.tools(orders, objects.as_ref()), build.summary()),
            Steps::Command {
                command,
                make_flags,
            } => (
                vec![shell(command, make_flags, cores)],
                format!("$ {command}\n"),
            ),
        };
        // Every source is compiled, so that all errors show. The last step needs all the others.
        let goes_on = |done: &[Execution]| match done.len() + 1 < tools.len() {
            true => done
                .iter()
                .all(|step| matches!(step.ending, Ending::Exited(_))),
            false => done.iter().all(succeeded),
        };
        // They stay in the tree, for tests that compile.
        layers.extend(objects);
        let (steps, written) = lane.sequence(&layers, &tools, goes_on)?;
        for step in &steps {
            log += &String::from_utf8_lossy(&step.stdout);
            log += &String::from_utf8_lossy(&step.stderr);
            log += &limit_note(step);
        }
        let written = match written {
            Ok(written) => written,
            Err(cause) => {
                log += &format!("The build's files cannot be kept: {cause}\n");
                return Ok((Made { layers, log }, End::Stopped));
            }
        };
        // A compiler that was killed may have left half an object.
        if steps
            .iter()
            .all(|step| matches!(step.ending, Ending::Exited(_)))
        {
            self.objects.keep(&written);
        }
        layers.push(written);
        let end = if steps.iter().all(succeeded) {
            End::Built
        } else if steps.iter().any(is_stopped) {
            End::Stopped
        } else {
            log.extend(super::git::unanswered(&layers));
            End::Failed
        };
        Ok((Made { layers, log }, end))
    }

    fn inputs(&self, orders: &Orders) -> io::Result<Layer> {
        let mut writer = LayerWriter::new()?;
        orders.write(&mut writer, &self.layers)?;
        if let Steps::Default(build) = &self.steps {
            writer.add(
                build.executable.parent().unwrap_or(Path::new(TREE)),
                Entry::FOLDER,
            )?;
        }

        writer.finish()
    }
}

pub(super) fn succeeded(step: &Execution) -> bool {
    step.ending == Ending::Exited(0)
}

/// A build that ran out of memory or processes may do with fewer cores.
fn is_stopped(step: &Execution) -> bool {
    matches!(step.ending, Ending::TimedOut | Ending::OutputLimit)
        || matches!(step.limit, Some(Limit::Disk(_)))
}

fn shell(command: &str, make_flags: &str, cores: &[usize]) -> Tool<'static> {
    let mut words = vec![
        "sh".to_owned(),
        "-c".into(),
        format!("exec 2>&1; {command}"),
    ];
    let mut make_flags = make_flags.to_owned();
    // A lane keeps to one core, and so does all that it starts.
    if cores.len() > 1 {
        let list: Vec<String> = cores.iter().map(usize::to_string).collect();
        words.splice(0..0, ["taskset".into(), "-c".into(), list.join(",")]);
        make_flags = format!("-j{} {make_flags}", cores.len());
    }
    Tool {
        arguments: words[1..].iter().map(Into::into).collect(),
        environment: vec![("MAKEFLAGS".into(), make_flags)],
        is_users_command: true,
        output_limit: MOST_OUTPUT_BYTES,
        ..Tool::new(&words[0])
    }
}

fn limit_note(step: &Execution) -> String {
    let note = match (step.limit, step.ending) {
        (Some(limit @ Limit::Time(_)), _) => {
            format!("The build was stopped at {limit} (--max-build-seconds).")
        }
        (Some(limit @ Limit::Disk(_)), _) => {
            format!("No space left: the build was stopped at {limit}.")
        }
        (Some(limit), Ending::MemoryLimit) => {
            format!("The build was stopped at its memory limit, which is half of {limit}.")
        }
        (Some(limit), _) => format!("The build was stopped at {limit}."),
        (None, Ending::OutputLimit) => "The build was stopped at its output limit.".to_owned(),
        (None, Ending::Signalled(_)) => "The build was killed by a signal.".to_owned(),
        (None, _) => return String::new(),
    };
    format!("\n{note}\n")
}
