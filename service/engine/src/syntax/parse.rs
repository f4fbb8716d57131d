//! Has clang parse the program's units, under the flags of the user's build.

use std::collections::BTreeMap;

use minthint_report::Failure;

use super::types::TypeNames;
use super::{File, Program};
use crate::build::{Builder, Built, Unit};
use crate::model::paths::normalize;
use crate::run::{Ending, Lane, TREE, Tool};
use crate::upload::Source;

/// What gcc lets pass and clang would not.
const LENIENCE: [&str; 8] = [
    "-w",
    "-Wno-return-type",
    "-Wno-implicit-int",
    "-Wno-implicit-function-declaration",
    "-Wno-int-conversion",
    "-Wno-incompatible-function-pointer-types",
    "-Wno-incompatible-pointer-types",
    "-Wno-return-mismatch",
];

/// Tried in turn, since gcc's default standard may be older or newer than clang's. Before clang 15, C23
/// has no `bool`.
const DIALECTS: [&[&str]; 4] = [
    &[],
    &["-std=gnu2x", "-include", "stdbool.h"],
    &["-std=gnu17"],
    &["-std=gnu89"],
];

pub struct Parsed {
    pub program: Program,
    pub warnings: Vec<String>,
}

/// Parses the tree of `built`, whose sources are `sources` but for the `changed` ones.
pub fn parse(
    lane: &mut Lane,
    builder: &Builder,
    built: &Built,
    sources: &[Source],
    changed: &BTreeMap<String, Vec<u8>>,
) -> Result<Parsed, Failure> {
    let file = |source: &Source| {
        File::new(
            &source.path,
            changed.get(&source.path).unwrap_or(&source.text),
        )
    };
    let mut program = Program::new(sources.iter().map(file).collect());
    let mut warnings = Vec::new();
    let index_of = |path: &str| sources.iter().position(|source| source.path == path);
    // A test's own file matters only if it includes code of the program's that no other unit does.
    let has_own_unit = builder
        .units()
        .iter()
        .any(|unit| index_of(&unit.source).is_some());
    for unit in builder
        .units()
        .iter()
        .filter(|unit| !has_own_unit || index_of(&unit.source).is_some())
    {
        let file_index = |name: &str| {
            index_of(
                normalize(&unit.directory.join(name))
                    .strip_prefix(TREE)
                    .ok()?
                    .to_str()?,
            )
        };
        if let Err(why) = dump(lane, built, unit)?
            .and_then(|json| program.add_unit(&json, TypeNames::under(&unit.flags), file_index))
        {
            warnings.push(format!(
                "`{}` gets localization but no hints, because clang could not read it: {why}",
                unit.source
            ));
        }
    }
    program.mark_pure_functions();
    program.index_uses();
    Ok(Parsed { program, warnings })
}

fn dump(lane: &mut Lane, built: &Built, unit: &Unit) -> Result<Result<Vec<u8>, String>, Failure> {
    let mut complaint = None;
    for dialect in DIALECTS {
        let fixed = [
            "-fsyntax-only",
            "-fno-color-diagnostics",
            "-Xclang",
            "-ast-dump=json",
            "-x",
            "c",
        ];
        let flags = unit
            .flags
            .iter()
            .map(String::as_str)
            .chain(LENIENCE)
            .chain(dialect.iter().copied())
            .chain(fixed);
        let mut tool = Tool {
            built: Some(built),
            directory: unit.directory.clone(),
            ..Tool::new("clang")
        };
        tool.arguments
            .extend(flags.map(Into::into).chain([unit.path().into()]));
        let execution = lane.tool(&tool)?;
        let errors = String::from_utf8_lossy(&execution.stderr);
        let first_error = errors
            .lines()
            .find(|line| line.contains("error"))
            .map(|line| line.replace(&format!("{TREE}/"), ""));
        match execution.ending {
            Ending::Exited(0) => return Ok(Ok(execution.stdout)),
            // clang refuses a few old forms of `main` that gcc takes, and its tree is whole all the same.
            Ending::Exited(1)
                if errors
                    .lines()
                    .filter(|line| line.contains("error:"))
                    .all(|line| line.contains("'main'"))
                    && !execution.stdout.is_empty() =>
            {
                return Ok(Ok(execution.stdout));
            }
            Ending::Exited(_) => complaint = complaint.or(first_error),
            _ => return Ok(Err("it is too large or takes too long.".to_owned())),
        }
    }
    Ok(Err(complaint.unwrap_or_else(|| {
        "clang failed; is it installed?".to_owned()
    })))
}
