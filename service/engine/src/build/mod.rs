//! Builds the program: once as uploaded, and again for each variant of it.
//!
//! A plain build starts from the clean tree, so it equals the user's own clean build. Only the objects of
//! sources that a variant cannot affect are reused. A project's instrumented builds are a `replay`.

mod attempt;
mod cures;
mod default;
mod executable;
mod executable_file;
mod first;
mod generated;
pub(crate) mod git;
mod instrumentation;
mod mains;
mod means;
mod objects;
mod orders;
mod program;
mod rebuild;
mod recipe;
mod replay;
mod shim;
mod target;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

pub(crate) use attempt::{Attempt, Attempts, Step};
pub(crate) use executable_file::{ExecutableFile, Function, FunctionName, Selection, overwrite};
use first::Found;
use instrumentation::AddedFlags;
pub use instrumentation::{Instrumentation, Runtime};
pub(crate) use means::{Means, Rebuilder};
use minthint_report::{Failure, Options};
use minthint_sandbox::inner::Layer;
use recipe::Recipe;
pub(crate) use replay::{Focus, Moment, Replay, selected_path};
pub(crate) use shim::has_linked;
use target::Target;
pub(crate) use target::{LOG_BYTES, excerpt, from_first_error};

use crate::model::paths::{SHIMS, has_extension, in_tree, relative};
pub(crate) use warnings::is_of_style;

pub use crate::model::{Built, Unit};
use crate::project::Workspace;
use crate::project::systems::Approach;
use crate::run::Lanes;

/// Each is compared before each reuse of an object.
const GENERATED_FILES: usize = 8;

/// The program with some files replaced, and perhaps instrumented.
#[derive(Clone, Debug, Default)]
pub struct Variant {
    /// New contents by relative path. Headers may be among them.
    pub sources: BTreeMap<String, Vec<u8>>,
    pub instrumentation: Option<Instrumentation>,
}

/// Why a variant does not build.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BuildError {
    /// Every message of the compiler. In an instrumented build each is one line, with no source excerpt.
    pub log: String,
}

impl BuildError {
    /// The first error, on one line.
    pub fn summary(&self) -> String {
        first_error(&self.log)
    }
}

/// The first error of a build's log, on one line.
pub(crate) fn first_error(log: &str) -> String {
    let is_error = |line: &&str| line.contains("error:") || line.contains("undefined ");
    crate::failure::message_of(log.lines().find(is_error).or(log.lines().next_back()))
}

pub struct Builder {
    options: Options,
    recipe: Recipe,
    /// The command that configured the tree from which `recipe` starts.
    configure: Option<String>,
    units: Vec<Unit>,
    /// The sources whose change affects no object but their own. None, if the build generates much code.
    independent: Option<BTreeSet<String>>,
    /// The same of the sources that only the tests compile.
    independent_in_tests: BTreeSet<String>,
    /// An object is reused only while these are as the first build wrote them.
    generated: Vec<(PathBuf, Vec<u8>)>,
    first: Built,
    log: String,
    warnings: Vec<String>,
    builds: AtomicU64,
    /// Whether instrumented builds have turned out to need [`AddedFlags::lenient`].
    needs_lenience: AtomicBool,
    plain: AddedFlags,
    stand_ins: Vec<generated::StandIn>,
}

impl Builder {
    /// Finds out how the program is built, and builds it as it is.
    pub fn first(
        lanes: &Lanes,
        workspace: &Workspace,
        options: &Options,
    ) -> Result<(Self, Built), Failure> {
        let target = Target::program(workspace, options)?;
        let found = target.build(lanes)?;
        Ok(Self::of(found, target))
    }

    /// Builds a project in one of the ways that its files suggest. `attempts` spares it a build that was just made.
    pub(crate) fn following(
        approach: &Approach,
        attempts: &mut Attempts,
        lanes: &Lanes,
        workspace: &Workspace,
        options: &Options,
    ) -> Result<Attempt<Self>, Failure> {
        let target = Target::program(workspace, options)?;
        let attempt = attempts.follow(&target, approach, lanes)?;
        Ok(attempt.map(|found| Self::of(found, target).0))
    }

    fn of(found: Found, target: Target) -> (Self, Built) {
        let Found {
            recipe,
            configure,
            made,
            executable,
            units,
            warnings,
            builds,
        } = found;
        let generated = made
            .layers
            .last()
            .into_iter()
            .flat_map(recipe::generated_code);
        let generated: Vec<_> = generated
            .take(GENERATED_FILES + 1)
            .map(|(path, text)| (path.to_owned(), text.to_vec()))
            .collect();
        let independent =
            (generated.len() <= GENERATED_FILES).then(|| independent_sources(&units, &made.layers));
        let built = Built::new(made.layers, executable, None, false);
        let builder = Self {
            options: target.options.clone(),
            recipe,
            configure,
            units,
            independent,
            independent_in_tests: BTreeSet::new(),
            generated,
            first: built.clone(),
            log: made.log,
            warnings,
            builds: AtomicU64::new(builds),
            needs_lenience: AtomicBool::new(false),
            plain: target.plain,
            stand_ins: Vec::new(),
        };
        (builder, built)
    }

    /// Builds the reference, if there is one: like the program, or else in its own evident way.
    pub fn reference(
        &self,
        lanes: &Lanes,
        workspace: &Workspace,
    ) -> Result<Option<Built>, Failure> {
        let Some(tree) = &workspace.reference_tree else {
            return Ok(None);
        };
        let build = |options| Target::reference(workspace, tree, options)?.build(lanes);
        let without_command = Options {
            build: None,
            ..self.options.clone()
        };
        let found = build(&self.options).or_else(|failure| match self.options.build {
            Some(_) => build(&without_command).map_err(|_| failure),
            None => Err(failure),
        })?;
        self.builds.fetch_add(found.builds, Ordering::Relaxed);
        Ok(Some(Built::new(
            found.made.layers,
            found.executable,
            Some(self.first.name()),
            false,
        )))
    }

    /// The first build.
    pub fn original(&self) -> &Built {
        &self.first
    }

    /// The C files that the build compiles, in the order of their paths.
    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    /// The log of the first build.
    pub fn log(&self) -> String {
        self.log.clone()
    }

    /// What the user should know about how the program was built.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether a compiler failed on the project's code while its tests wrote `tested`.
    pub(crate) fn has_failed_call(&self, tested: &Layer) -> bool {
        let layers = [self.first.layers(), std::slice::from_ref(tested)].concat();
        let mut calls = shim::calls(tested).into_iter();
        calls.any(|call| call.has_failed && !call.is_probe(&layers))
    }

    /// The compiler calls of the first build, and of the tests that wrote `tested`.
    fn calls(&self, tested: &[Layer]) -> Vec<shim::Call> {
        let mut calls = match &self.recipe.steps {
            recipe::Steps::Default(build) => build.calls(&self.plain),
            recipe::Steps::Command { .. } => self
                .first
                .layers()
                .last()
                .map(shim::calls)
                .unwrap_or_default(),
        };
        calls.extend(tested.iter().flat_map(shim::calls));
        calls
    }

    /// The files of the tree that were seen to be compiled, each with whether the project's own flags sanitize it.
    pub(crate) fn compiled(&self, tested: &[Layer]) -> Vec<(String, bool)> {
        let units = |call: shim::Call| {
            let sanitizes = instrumentation::checks_leaks(&call.arguments);
            let units = Unit::of_call(&call.directory, &call.arguments);
            units.into_iter().map(move |unit| (unit.source, sanitizes))
        };
        self.calls(tested).into_iter().flat_map(units).collect()
    }

    /// Whether the build made more objects than the shims saw compiled, as with a compiler that is named by its path.
    pub(crate) fn has_unseen_objects(&self, tested: &[Layer]) -> bool {
        let written = self.first.layers().last().into_iter().chain(tested);
        let objects = written
            .flat_map(Layer::files)
            .filter(|(path, _)| relative(path).is_some() && has_extension(path, &["o"]));
        let calls = self.calls(tested);
        objects.count() > calls.iter().map(|call| call.read().objects().len()).sum()
    }

    pub fn builds(&self) -> u64 {
        self.builds.load(Ordering::Relaxed)
    }

    /// Lets later builds reuse the objects that the tests compiled when they wrote `tested`.
    pub(crate) fn keep_objects_of(&mut self, tested: &[Layer]) {
        let units: Vec<Unit> = tested
            .iter()
            .flat_map(shim::calls)
            .flat_map(|call| Unit::of_call(&call.directory, &call.arguments))
            .collect();
        let generates = tested
            .iter()
            .flat_map(recipe::generated_code)
            .next()
            .is_some();
        if units.is_empty() || generates {
            return;
        }
        tested
            .iter()
            .for_each(|written| self.recipe.objects.keep(written));
        self.independent_in_tests = independent_sources(&units, self.first.layers());
    }
}

/// The sources of `units` that no file in `layers` includes.
fn independent_sources(units: &[Unit], layers: &[Layer]) -> BTreeSet<String> {
    let included = default::included_sources(layers);
    units
        .iter()
        .filter(|unit| !included.contains(&unit.path()))
        .map(|unit| unit.source.clone())
        .collect()
}

fn cannot_store(error: io::Error) -> Failure {
    Failure::new(
        Failure::INTERNAL,
        format!("cannot keep a build's files: {error}"),
    )
}
