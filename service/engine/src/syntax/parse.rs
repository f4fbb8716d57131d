//! Reads the program's units into one [`Program`], leaving out test code and what clang cannot follow.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::path::Path;

use minthint_report::Failure;

use super::clang::{self, Dump};
use super::types::TypeNames;
use super::{File, Program, outline};
use crate::build::{Rebuilder, Unit};
use crate::model::Change;
use crate::model::paths::{in_tree, normalize, relative};
use crate::run::{Files, Lane, Lanes};
use crate::upload::Source;
use crate::upload::files::some_of;

/// A program with at most this many units is parsed whole, even the units that no failing test ran.
pub const FEW_UNITS: usize = 6;

pub struct Parsed {
    pub program: Program,
    pub warnings: Vec<String>,
}

pub struct Parser<'a> {
    pub rebuilder: Rebuilder<'a>,
    pub sources: &'a [Source],
    /// The lines of the test functions in one of the sources.
    pub test_code: &'a (dyn Fn(&str) -> Vec<RangeInclusive<u32>> + Sync),
    /// The files that failing tests ran, where that is known. The others need no syntax.
    pub reached: Option<BTreeSet<String>>,
}

impl Parser<'_> {
    /// Parses the sources, with `change` applied, on every core.
    pub fn parse(&self, lanes: &Lanes, change: &Change) -> Result<Parsed, Failure> {
        let (tree, files) = (self.rebuilder.tree(), overlay(change));
        self.assemble(change, lanes.count(), |units| {
            lanes.map(units, |lane, unit| clang::dump(lane, &tree, unit, &files))
        })
    }

    /// Like [`Self::parse`], but in one lane.
    pub fn parse_in(&self, lane: &mut Lane, change: &Change) -> Result<Parsed, Failure> {
        let (tree, files) = (self.rebuilder.tree(), overlay(change));
        self.assemble(change, 1, |units| {
            units
                .iter()
                .map(|unit| clang::dump(lane, &tree, unit, &files))
                .collect()
        })
    }

    /// Builds the program from clang's dumps. They are large, so only `at_once` of them are in memory at a time.
    fn assemble(
        &self,
        change: &Change,
        at_once: usize,
        mut dump: impl FnMut(&[&Unit]) -> Result<Vec<Result<Dump, String>>, Failure>,
    ) -> Result<Parsed, Failure> {
        let file = |source: &Source| {
            File::new(
                &source.path,
                change.text(&source.path).unwrap_or(&source.text),
            )
        };
        let mut parsed = Parsed {
            program: Program::new(self.sources.iter().map(file).collect()),
            warnings: Vec::new(),
        };
        for (index, source) in self.sources.iter().enumerate() {
            self.omit_tests(&mut parsed.program, index, source);
        }
        for units in self.units().chunks(at_once) {
            for (unit, outcome) in units.iter().zip(dump(units)?) {
                if let Err(why) = outcome.and_then(|dump| self.add(&mut parsed, unit, &dump)) {
                    parsed.warnings.push(format!(
                        "`{}` gets only the simplest edits, because clang could not read it: {why}",
                        unit.source
                    ));
                }
            }
        }
        parsed.program.mark_pure_functions();
        parsed.program.index_uses();
        Ok(parsed)
    }

    /// The units to parse. Those of test code are left out, unless localization chose them or the program has no
    /// unit of its own, as when a test includes its C files.
    fn units(&self) -> Vec<&Unit> {
        if let Some(chosen) = self.rebuilder.chosen_units() {
            return chosen.iter().collect();
        }
        let is_own = |unit: &Unit| self.index_of(&unit.path()).is_some();
        let all = self.rebuilder.builder.units();
        let takes_all = !all.iter().any(is_own);
        // Keep only the units that failing tests ran, unless they ran code in a header: any unit may include that.
        let reached = self.reached.as_ref().filter(|files| {
            all.len() > FEW_UNITS
                && !takes_all
                && files
                    .iter()
                    .all(|file| all.iter().any(|unit| unit.source == *file))
        });
        let is_wanted = |unit: &&Unit| {
            (takes_all || is_own(unit)) && reached.is_none_or(|files| files.contains(&unit.source))
        };
        all.iter().filter(is_wanted).collect()
    }

    fn index_of(&self, path: &Path) -> Option<usize> {
        let path = relative(path)?;
        self.sources
            .binary_search_by(|source| source.path.as_str().cmp(path))
            .ok()
    }

    /// Leaves out a file's test functions, and the variables that only they use. The functions are found by name, since
    /// a patch may have moved them to other lines.
    fn omit_tests(&self, program: &mut Program, file: usize, source: &Source) {
        let lines = (self.test_code)(&source.path);
        if lines.is_empty() {
            return;
        }
        let mut uploaded = outline::definitions(&String::from_utf8_lossy(&source.text));
        uploaded.retain(|each| lines.contains(&each.lines));
        let text = &program.files[file].text;
        let (tests, others): (Vec<_>, Vec<_>) = outline::definitions(text)
            .into_iter()
            .partition(|each| uploaded.iter().any(|test| test.name == each.name));
        let names = |functions: &[outline::Definition]| -> BTreeSet<&str> {
            functions
                .iter()
                .flat_map(|each| outline::names_in(&text[each.body.clone()]))
                .collect()
        };
        program.test_names.extend(
            names(&tests)
                .difference(&names(&others))
                .map(|name| name.to_string()),
        );
        program
            .omitted
            .extend(tests.iter().map(|test| (file, test.body_line)));
    }

    fn add(
        &self,
        Parsed { program, warnings }: &mut Parsed,
        unit: &Unit,
        dump: &Dump,
    ) -> Result<(), String> {
        let mut unread = Vec::new();
        for error in &dump.errors {
            let Some(file) = self.index_of(&error.path) else {
                continue;
            };
            let definitions = outline::definitions(&program.files[file].text);
            if let Some(function) = outline::around(&definitions, error.line)
                .filter(|each| !program.omitted.contains(&(file, each.body_line)))
            {
                program.omitted.push((file, function.body_line));
                unread.push((function.name.clone(), error));
            }
        }
        if let Some((_, error)) = unread.first() {
            warnings.push(format!(
                "{} in `{}` gets only the simplest edits, because clang could not read it: line {}: {}",
                some_of(unread.iter().map(|(name, _)| name)),
                relative(&error.path).unwrap_or_default(),
                error.line,
                error.message
            ));
        }
        let file_index = |name: &str| self.index_of(&normalize(&unit.directory.join(name)));
        program.add_unit(&dump.json, TypeNames::under(&unit.flags), file_index)
    }
}

fn overlay(change: &Change) -> Files {
    change
        .written()
        .map(|(path, text)| (in_tree(path), text.to_vec()))
        .collect()
}
