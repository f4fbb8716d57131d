//! The compiler's warnings about the program, and those that a patch adds.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use minthint_report::Failure;

use super::doubt::{Doubt, Review};
use crate::context::subject::Subject;
use crate::failure::warning::Warning;
use crate::model::Unit;
use crate::patch::cost::Feature;
use crate::run::Lane;

/// How many units are compiled to see the warnings of a header, or of the suspicious code.
const UNITS: usize = 4;

pub struct Warnings<'a> {
    subject: &'a Subject<'a>,
    /// Those of the upload, by a unit's source.
    original: Mutex<BTreeMap<String, Option<Vec<Warning>>>>,
}

impl<'a> Warnings<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self {
            subject,
            original: Mutex::default(),
        }
    }

    /// Those of the upload, about the units that hold `files`.
    pub fn about(&self, files: &[&str]) -> Result<Vec<Warning>, Failure> {
        let all = self
            .subject
            .lanes
            .map(&self.units_of(files), |lane, unit| {
                self.of_original(lane, unit)
            })?;
        Ok(all.into_iter().flatten().flatten().collect())
    }

    fn of_original(&self, lane: &mut Lane, unit: &Unit) -> Result<Option<Vec<Warning>>, Failure> {
        let known = || self.original.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(warnings) = known().get(&unit.source) {
            return Ok(warnings.clone());
        }
        let warnings = self
            .subject
            .builder
            .warnings_about(lane, unit, &BTreeMap::new())?;
        known().insert(unit.source.clone(), warnings.clone());
        Ok(warnings)
    }

    /// A file that is no unit's source is included by some.
    fn units_of(&self, files: &[&str]) -> Vec<&'a Unit> {
        let all = self.subject.builder.units();
        let own = |file: &&str| all.iter().find(|unit| unit.source == *file);
        let mut units: Vec<&Unit> = files.iter().filter_map(own).collect();
        if units.len() < files.len() {
            units.extend(
                all.iter()
                    .filter(|unit| !files.contains(&unit.source.as_str())),
            );
        }
        units.truncate(UNITS);
        units
    }

    pub(super) fn review(&self, changed: &BTreeMap<String, Vec<u8>>) -> Result<Review, Failure> {
        let Subject { builder, lanes, .. } = self.subject;
        let mut doubts = Vec::new();
        for unit in self.units_of(&Vec::from_iter(changed.keys().map(String::as_str))) {
            let (before, after) = lanes.with(|lane| {
                Ok::<_, Failure>((
                    self.of_original(lane, unit)?,
                    builder.warnings_about(lane, unit, changed)?,
                ))
            })?;
            for warning in before
                .zip(after)
                .map_or(Vec::new(), |(before, after)| added(before, after))
            {
                if !builder.is_only_style(unit, &warning) {
                    return Ok(Err(format!("adds a compiler warning: {}", warning.message)));
                }
                let sentence = format!(
                    "With `{}`, gcc would warn of it: {}.",
                    warning.option, warning.message
                );
                doubts.extend(
                    doubts
                        .is_empty()
                        .then(|| Doubt::new(Feature::StyleWarning, sentence)),
                );
            }
        }
        Ok(Ok(doubts))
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
