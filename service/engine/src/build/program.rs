//! Builds a program whose tests were given, in the first of the evident ways that works.

use minthint_report::Failure;
use minthint_sandbox::inner::Layer;

use super::default::DefaultBuild;
use super::first::{Found, MAKE_FLAGS};
use super::recipe::{End, Recipe, Steps};
use super::target::{LOG_BYTES, Target, excerpt};
use super::{BuildError, executable, shim};
use crate::project::systems::{self, Approach};
use crate::run::Lanes;

/// For a Makefile that names its compiler by an absolute path, which passes the shims by.
const MAKE_FLAGS_WITH_COMPILER: &str = "-k -- CC=gcc";

enum Way<'a> {
    Command(&'a str),
    Detected(Approach),
    Default,
}

impl Target<'_> {
    /// If no way works, the failure is that of the most evident one.
    pub fn build(&self, lanes: &Lanes) -> Result<Found, Failure> {
        let mut first_failure: Option<(Way, Failure)> = None;
        for way in self.ways()? {
            match self.try_way(&way, lanes) {
                Ok(mut found) => {
                    if let Some((Way::Detected(failed), failure)) = first_failure {
                        let instead = match way {
                            Way::Detected(other) => format!("it was built with {}", other.system),
                            _ => "the C files were compiled directly".to_owned(),
                        };
                        found.warnings.push(format!(
                            "The project's own build with {} did not give a program to test, so {instead}. \
                             The log says why; the `build` and `executable` options override this.",
                            failed.system
                        ));
                        found.made.log = format!("{}\n\n{}", failure.message, found.made.log);
                    }
                    found.made.log = excerpt(&found.made.log, LOG_BYTES);
                    return Ok(found);
                }
                Err(failure) if failure.code != Failure::BUILD_FAILED => return Err(failure),
                Err(failure) => _ = first_failure.get_or_insert((way, failure)),
            }
        }
        Err(first_failure.expect("there is always a way to try").1)
    }

    fn ways(&self) -> Result<Vec<Way<'_>>, Failure> {
        if let Some(command) = &self.options.build {
            return Ok(vec![Way::Command(command)]);
        }
        let detected = systems::builds(&self.uploaded()?);
        // Flags for the default build show that it is the one meant. A Makefile in a folder may be for something else.
        let before_default = detected
            .iter()
            .take_while(|each| each.folder.is_empty() && self.options.cflags.is_empty())
            .count();
        let mut ways: Vec<Way> = detected.into_iter().map(Way::Detected).collect();
        ways.insert(before_default, Way::Default);
        Ok(ways)
    }

    fn try_way(&self, way: &Way, lanes: &Lanes) -> Result<Found, Failure> {
        match way {
            Way::Default => self.by_default(lanes),
            Way::Command(command) => self.by_command(self.layers.clone(), command, lanes),
            Way::Detected(approach) => {
                let (configured, end) = self.configure(approach, lanes)?;
                if end != End::Built {
                    return Err(self.compiler_failure(&configured.log));
                }
                let command = approach.in_folder(approach.build.as_deref().unwrap_or(":"));
                let mut found = self.by_command(configured.layers, &command, lanes)?;
                found.made.log.insert_str(0, &configured.log);
                found.configure = approach.configure_command();
                Ok(found)
            }
        }
    }

    fn by_command(
        &self,
        layers: Vec<Layer>,
        command: &str,
        lanes: &Lanes,
    ) -> Result<Found, Failure> {
        let mut log = String::new();
        for (builds, make_flags) in (1..).zip([MAKE_FLAGS, MAKE_FLAGS_WITH_COMPILER]) {
            let mut recipe = Recipe::new(
                layers.clone(),
                Steps::Command {
                    command: command.into(),
                    make_flags,
                },
            );
            let (made, end) = self.make_first(&mut recipe, lanes)?;
            if end != End::Built {
                return Err(self.compiler_failure(&made.log));
            }
            let units = shim::recorded_units(&made.layers);
            if !units.is_empty() || self.is_reference {
                let executable = executable::find(&made, self)
                    .map_err(|cause| self.failure_with_log(&cause, &made.log))?;
                return Ok(Found {
                    recipe,
                    configure: None,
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
            let error = match self.make_first(&mut recipe, lanes)? {
                (made, End::Failed | End::Stopped) => BuildError { log: made.log },
                (made, End::Built) => {
                    let (units, warnings, executable) =
                        (build.units(), build.notes(), Some(build.executable));
                    return Ok(Found {
                        recipe,
                        configure: None,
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
                return Err(self.compiler_failure(&first.log));
            };
            recipe.steps = Steps::Default(next.clone());
            (build, reported) = (next, Some(first));
        }
    }
}
