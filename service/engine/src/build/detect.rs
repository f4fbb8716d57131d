//! Finds out how a tree is built, by trying the evident ways in turn.

use std::path::{Path, PathBuf};

use minthint_report::Failure;
use minthint_sandbox::inner::Layer;

use super::default::DefaultBuild;

use super::plan::Plan;
use super::recipe::{Made, Recipe, Steps, succeeded};
use super::target::{LOG_BYTES, Target, excerpt};
use super::{BuildError, Unit, cannot_store, executable, in_tree, relative, shim};
use crate::project::systems::Candidate;
use crate::run::Lanes;

const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];

/// Going on after an error shows all of them.
const MAKE_FLAGS: &str = "k";
/// For a Makefile that names its compiler by an absolute path, which passes the shims by.
const MAKE_FLAGS_WITH_COMPILER: &str = "k -- CC=gcc";

/// An uploaded cache would name the folders of another machine.
const CONFIGURE: &str =
    "rm -rf CMakeCache.txt build/CMakeCache.txt build/CMakeFiles && cmake -S . -B build";

/// A way that worked.
pub(super) struct Found {
    pub recipe: Recipe,
    pub made: Made,
    pub executable: Option<PathBuf>,
    pub units: Vec<Unit>,
    pub warnings: Vec<String>,
    pub builds: u64,
}

#[derive(Clone, Copy)]
enum Way<'a> {
    Command(&'a str),
    /// In this folder.
    Make(&'a str),
    CMake,
    Default,
}

impl Target<'_> {
    /// Builds in the first way that works. If none does, the failure is that of the most evident one.
    pub fn build(&self, lanes: &Lanes) -> Result<Found, Failure> {
        let mut first_failure: Option<(Way, Failure)> = None;
        for way in self.ways() {
            match (self.try_way(way, lanes), &first_failure) {
                (Ok(mut found), _) => {
                    if let Some((Way::Make(_) | Way::CMake, failure)) = first_failure {
                        found.warnings.push(
                            "The project's own build did not give a program to test, so the C files were compiled \
                             directly. The log says why; the `build` and `executable` options override this."
                                .into(),
                        );
                        found.made.log = format!("{}\n\n{}", failure.message, found.made.log);
                    }
                    found.made.log = excerpt(&found.made.log, LOG_BYTES);
                    return Ok(found);
                }
                (Err(failure), _) if failure.code != Failure::BUILD_FAILED => return Err(failure),
                (Err(failure), None) => first_failure = Some((way, failure)),
                (Err(_), Some(_)) => {}
            }
        }
        Err(first_failure.expect("there is always a way to try").1)
    }

    fn ways(&self) -> Vec<Way<'_>> {
        if let Some(command) = &self.options.build {
            return vec![Way::Command(command)];
        }
        let file = |name| Layer::resolve(&self.layers, &in_tree(name));
        let is_by_hand = |name| {
            file(name).is_some_and(|makefile| !makefile.content.starts_with(b"# CMAKE generated"))
        };
        let mut ways = Vec::new();
        ways.extend(
            MAKEFILES
                .into_iter()
                .any(is_by_hand)
                .then_some(Way::Make(".")),
        );
        ways.extend(file("CMakeLists.txt").map(|_| Way::CMake));
        let makefiles = self
            .files()
            .filter(|path| MAKEFILES.iter().any(|name| path.ends_with(name)));
        let folders: Vec<_> = makefiles
            .filter_map(|path| relative(path.parent()?))
            .collect();
        let below = Some(&folders)
            .filter(|folders| ways.is_empty() && folders.len() == 1)
            .map(|folders| folders[0]);
        // Flags for the default build show that it is the one meant.
        ways.insert(
            if self.options.cflags.is_empty() {
                ways.len()
            } else {
                0
            },
            Way::Default,
        );
        ways.extend(below.map(Way::Make));
        ways
    }

    fn try_way(&self, way: Way, lanes: &Lanes) -> Result<Found, Failure> {
        let layers = self.layers.clone();
        match way {
            Way::Default => self.by_default(lanes),
            Way::Command(command) => self.by_command(layers, command, lanes),
            Way::Make(".") => self.by_command(layers, "make", lanes),
            Way::Make(folder) => {
                self.by_command(layers, &shell_words::join(["make", "-C", folder]), lanes)
            }
            Way::CMake => {
                let configured = self.configure(CONFIGURE, lanes)?;
                let mut found = self.by_command(configured.layers, "cmake --build build", lanes)?;
                found.made.log.insert_str(0, &configured.log);
                Ok(found)
            }
        }
    }

    /// Builds as `candidate` says. It may leave all compiling to its test command.
    pub fn follow(&self, candidate: &Candidate, lanes: &Lanes) -> Result<Found, Failure> {
        let (layers, log) = match &candidate.configure {
            Some(command) => self
                .configure(command, lanes)
                .map(|made| (made.layers, made.log))?,
            None => (self.layers.clone(), String::new()),
        };
        let command = candidate.build.clone().unwrap_or_else(|| ":".to_owned());
        let recipe = Recipe::new(
            layers,
            Steps::Command {
                command,
                make_flags: MAKE_FLAGS,
            },
        );
        let mut made = self
            .make(&recipe, true, lanes)?
            .map_err(|error| self.compiler_failure(&error))?;
        made.log = excerpt(
            &(log
                + if candidate.build.is_some() {
                    &made.log
                } else {
                    ""
                }),
            LOG_BYTES,
        );
        Ok(Found {
            executable: executable::find(&made, self)
                .map_err(|cause| self.failure_with_log(&cause, &made.log))?,
            units: shim::recorded_units(&made.layers),
            recipe,
            made,
            warnings: Vec::new(),
            builds: 1,
        })
    }

    /// Configuring is slow and does not depend on the sources, so it is done once.
    fn configure(&self, command: &str, lanes: &Lanes) -> Result<Made, Failure> {
        let recipe = Recipe::new(
            self.layers.clone(),
            Steps::Command {
                command: command.into(),
                make_flags: "",
            },
        );
        self.make(&recipe, false, lanes)?
            .map_err(|error| self.compiler_failure(&error))
    }

    fn make(
        &self,
        recipe: &Recipe,
        is_main_build: bool,
        lanes: &Lanes,
    ) -> Result<Result<Made, BuildError>, Failure> {
        let (reuses, records) = (is_main_build, is_main_build);
        let plan = Plan {
            generated: &[],
            changes: [].into(),
            added: &self.plain,
            reuses,
            records,
        };
        // Compiled side by side, the objects are ready for the build proper, which then reports any errors.
        if let Steps::Default(build) = &recipe.steps
            && build.sources.len() > 1
        {
            let kept = [
                &recipe.layers[..],
                &[recipe.objects.layer().map_err(cannot_store)?],
            ]
            .concat();
            lanes.map(&build.sources, |lane, source| {
                let (tool, object) = build.compile(source, &plan);
                if Layer::resolve(&kept, Path::new(&object)).is_none()
                    && let (steps, Ok(written)) = lane.sequence(&kept, &[tool], |_| true)?
                    && steps.iter().all(succeeded)
                {
                    recipe.objects.keep(&written);
                }
                Ok(())
            })?;
        }
        lanes.with(|lane| recipe.make(lane, &plan))
    }

    fn by_command(
        &self,
        layers: Vec<Layer>,
        command: &str,
        lanes: &Lanes,
    ) -> Result<Found, Failure> {
        let mut log = String::new();
        for (builds, make_flags) in (1..).zip([MAKE_FLAGS, MAKE_FLAGS_WITH_COMPILER]) {
            let recipe = Recipe::new(
                layers.clone(),
                Steps::Command {
                    command: command.into(),
                    make_flags,
                },
            );
            let made = self
                .make(&recipe, true, lanes)?
                .map_err(|error| self.compiler_failure(&error))?;
            let units = shim::recorded_units(&made.layers);
            if !units.is_empty() || self.is_reference {
                let executable = executable::find(&made, self)
                    .map_err(|cause| self.failure_with_log(&cause, &made.log))?;
                return Ok(Found {
                    recipe,
                    made,
                    executable,
                    units,
                    warnings: Vec::new(),
                    builds,
                });
            }
            log = made.log;
        }
        let cause = format!(
            "`{command}` compiles no C file with a compiler named as `cc`, `gcc` or `clang`, without a path"
        );
        Err(self.failure_with_log(&cause, &log))
    }

    fn by_default(&self, lanes: &Lanes) -> Result<Found, Failure> {
        let mut build = DefaultBuild::new(self);
        if build.sources.is_empty() {
            return Err(self.failure("it has no C file to compile"));
        }
        let mut recipe = Recipe::new(self.layers.clone(), Steps::Default(build.clone()));
        let mut reported: Option<BuildError> = None;
        let mut builds = 0;
        loop {
            builds += 1;
            let error = match self.make(&recipe, true, lanes)? {
                Err(error) => error,
                Ok(made) => {
                    let (units, warnings, executable) =
                        (build.units(), build.notes(), Some(build.executable));
                    return Ok(Found {
                        recipe,
                        made,
                        executable,
                        units,
                        warnings,
                        builds,
                    });
                }
            };
            let next = build.cured(&error.log, self, lanes)?;
            // Errors under a cure that was only a guess would mislead. Clashing definitions are no guess.
            let first = reported
                .filter(|earlier| !earlier.log.contains("multiple definition"))
                .unwrap_or(error);
            let Some(next) = next else {
                return Err(self.compiler_failure(&first));
            };
            recipe.steps = Steps::Default(next.clone());
            (build, reported) = (next, Some(first));
        }
    }
}
