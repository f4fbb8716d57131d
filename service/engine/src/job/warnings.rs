//! The compiler's warnings about a job's program, with a change or without.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, OnceLock, PoisonError};

use minthint_report::Failure;

use super::Job;
use crate::failure::warning::Warning;
use crate::model::{Change, Unit};
use crate::run::Lane;

/// How many units are compiled to see the warnings of some files.
const UNITS: usize = 4;

/// What gcc has said of the program as uploaded.
#[derive(Default)]
pub struct Original {
    /// By a unit's source.
    warnings: Mutex<BTreeMap<String, Option<Vec<Warning>>>>,
    /// Each unit, with the files that it reads.
    readings: OnceLock<Vec<(Unit, BTreeSet<String>)>>,
}

impl Job {
    /// The upload's warnings about the units that hold `files`.
    pub fn warnings_about(&self, files: &[&str]) -> Result<Vec<Warning>, Failure> {
        let units = self.units_holding(files)?;
        let all = (self.lanes).map(&units, |lane, unit| self.original_warnings(lane, unit))?;
        Ok(all.into_iter().flatten().flatten().collect())
    }

    /// The warnings that a change adds, each with its unit.
    pub fn warnings_added_by(&self, change: &Change) -> Result<Vec<(&Unit, Warning)>, Failure> {
        let files: Vec<&str> = change.written().map(|(path, _)| path).collect();
        let mut all = Vec::new();
        for unit in self.units_holding(&files)? {
            let both = self.lanes.with(|lane| {
                let before = self.original_warnings(lane, unit)?;
                Ok::<_, Failure>(before.zip(self.rebuilder().warnings_about(lane, unit, change)?))
            })?;
            let new = both
                .into_iter()
                .flat_map(|(before, after)| added(before, after));
            all.extend(new.map(|warning| (unit, warning)));
        }
        Ok(all)
    }

    fn original_warnings(
        &self,
        lane: &mut Lane,
        unit: &Unit,
    ) -> Result<Option<Vec<Warning>>, Failure> {
        let known = || {
            self.warned
                .warnings
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if let Some(warnings) = known().get(&unit.source) {
            return Ok(warnings.clone());
        }
        let warnings = self
            .rebuilder()
            .warnings_about(lane, unit, Change::none())?;
        known().insert(unit.source.clone(), warnings.clone());
        Ok(warnings)
    }

    /// The units whose source is one of `files`, and then those that include one of the others.
    fn units_holding(&self, files: &[&str]) -> Result<Vec<&Unit>, Failure> {
        let known = self
            .rebuilder()
            .chosen_units()
            .unwrap_or(self.builder.units());
        let own = |file: &&str| known.iter().find(|unit| unit.source == *file);
        let mut units: Vec<&Unit> = files.iter().filter_map(own).collect();
        let others: Vec<&&str> = files.iter().filter(|file| own(file).is_none()).collect();
        if !others.is_empty() && self.warned.readings.get().is_none() {
            let _ = self
                .warned
                .readings
                .set(self.rebuilder().readings(&self.lanes)?);
        }
        for (unit, read) in self.warned.readings.get().into_iter().flatten() {
            let is_new = units.iter().all(|known| known.source != unit.source);
            if is_new && others.iter().any(|file| read.contains(**file)) {
                units.push(unit);
            }
        }
        units.truncate(UNITS);
        Ok(units)
    }
}

/// A patch moves lines and changes the names and types in messages, so warnings are counted by their option.
fn added(mut before: Vec<Warning>, mut after: Vec<Warning>) -> Vec<Warning> {
    for is_alike in [
        (|old, new| old.message == new.message) as fn(&Warning, &Warning) -> bool,
        |old, new| old.option == new.option,
    ] {
        after.retain(|new| {
            let known = before.iter().position(|old| is_alike(old, new));
            known.map(|index| before.swap_remove(index)).is_none()
        });
    }
    after
}
