//! Asks gcc for its warnings about one unit, and which files the unit reads.

use std::collections::BTreeSet;

use minthint_report::Failure;

use super::replay::files_in_rule;
use super::{Builder, Means, Rebuilder};
use crate::failure::warning::{self, Warning};
use crate::model::paths::{in_tree, relative};
use crate::model::{Change, Ending, Unit};
use crate::run::{Lane, Tool};

/// Some warnings come only when code is generated.
const FLAGS: [&str; 10] = [
    "-S",
    "-o",
    "/dev/null",
    "-O0",
    "-Wall",
    "-Wextra",
    "-fdiagnostics-parseable-fixits",
    "-fno-diagnostics-show-caret",
    "-x",
    "c",
];

/// Warnings about style, each with the group that asks for it. They count only where the project's own flags do.
const OF_STYLE: [(&str, &str); 8] = [
    ("-Wunused", "-Wall"),
    ("-Wparentheses", "-Wall"),
    ("-Wmisleading-indentation", "-Wall"),
    ("-Wdangling-else", "-Wall"),
    ("-Wchar-subscripts", "-Wall"),
    ("-Wunused-parameter", "-Wextra"),
    ("-Wsign-compare", "-Wextra"),
    ("-Wimplicit-fallthrough", "-Wextra"),
];

pub fn is_of_style(warning: &Warning) -> bool {
    OF_STYLE
        .iter()
        .any(|(option, _)| warning.option.starts_with(option))
}

impl Builder {
    /// The files of the tree that a unit of the first build is compiled from.
    pub(super) fn files_read_by(
        &self,
        lane: &mut Lane,
        unit: &Unit,
    ) -> Result<BTreeSet<String>, Failure> {
        let flags = unit
            .flags
            .iter()
            .map(String::as_str)
            .chain(["-MM", "-x", "c"]);
        let execution = lane.tool(&Tool {
            built: Some(&self.first),
            directory: unit.directory.clone(),
            arguments: flags.map(Into::into).chain([unit.path().into()]).collect(),
            ..Tool::new("gcc")
        })?;
        let read = files_in_rule(&String::from_utf8_lossy(&execution.stdout), &unit.directory);
        Ok(read
            .iter()
            .filter_map(|path| relative(path))
            .map(str::to_owned)
            .collect())
    }
}

impl Rebuilder<'_> {
    /// The warnings of `-Wall -Wextra` and of the project's own flags. None where gcc does not take the unit.
    pub(crate) fn warnings_about(
        &self,
        lane: &mut Lane,
        unit: &Unit,
        change: &Change,
    ) -> Result<Option<Vec<Warning>>, Failure> {
        let built = self.tree();
        // The project's flags may be meant for clang.
        for own in [self.warning_flags(unit), Vec::new()] {
            let flags = unit
                .flags
                .iter()
                .chain(&own)
                .map(String::as_str)
                .chain(FLAGS);
            let execution = lane.tool(&Tool {
                built: Some(&built),
                files: change
                    .written()
                    .map(|(path, text)| (in_tree(path), text.to_vec()))
                    .collect(),
                directory: unit.directory.clone(),
                arguments: flags.map(Into::into).chain([unit.path().into()]).collect(),
                ..Tool::new("gcc")
            })?;
            if execution.ending == Ending::Exited(0) {
                return Ok(Some(warning::all_in(&String::from_utf8_lossy(
                    &execution.stderr,
                ))));
            }
            if own.is_empty() {
                break;
            }
        }
        Ok(None)
    }

    /// Whether a warning is only about style, and the project has not asked for it.
    pub(crate) fn is_only_style(&self, unit: &Unit, warning: &Warning) -> bool {
        let own = self.warning_flags(unit);
        let mut kinds = OF_STYLE.iter().rev();
        kinds
            .find(|(option, _)| warning.option.starts_with(option))
            .is_some_and(|(option, group)| {
                !own.iter()
                    .any(|flag| flag == group || flag == option || *flag == warning.option)
            })
    }

    fn warning_flags(&self, unit: &Unit) -> Vec<String> {
        let path = unit.path();
        let recorded = || {
            let mut calls = self.builder.calls(&[]).into_iter();
            let call = calls.find(|call| {
                call.read()
                    .sources()
                    .any(|source| call.path_of(source) == path)
            });
            call.map(|call| call.arguments)
        };
        let replayed = match self.means {
            Means::Replay(replay, _) => replay.flags_of(&path),
            Means::WholeBuild { .. } => None,
        };
        let mut flags = replayed
            .map(<[String]>::to_vec)
            .or_else(recorded)
            .unwrap_or_else(|| self.builder.options.cflags.clone());
        flags.retain(|flag| {
            (flag.starts_with("-W") && !flag.contains(',') && !flag.starts_with("-Werror"))
                || flag == "-pedantic"
        });
        flags
    }
}
