//! Runs the program's whole build again, on a changed tree.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::Ordering;

use minthint_report::Failure;

use super::instrumentation::AddedFlags;
use super::orders::Orders;
use super::recipe::{Recipe, Steps};
use super::{BuildError, Builder, Built, Instrumentation, Variant, cannot_store, in_tree};
use crate::model::Change;
use crate::run::Lane;
use crate::upload::files::{has_extension, is_recipe};

/// The files that a recipe such as `CMakeLists.txt` or `configure.ac` includes or fills in.
const PARTS_OF_RECIPES: [&str; 6] = ["ac", "am", "cmake", "in", "m4", "mk"];

impl Builder {
    /// Builds a variant, which any lane can then run. The outer error is the sandbox's.
    pub fn rebuild(
        &self,
        lane: &mut Lane,
        variant: &Variant,
    ) -> Result<Result<Built, BuildError>, Failure> {
        let change = Change::from_iter(variant.sources.clone());
        match &variant.instrumentation {
            Some(instrumentation) => self.instrumented(lane, &change, instrumentation),
            None => self.plain(lane, &change),
        }
    }

    pub(crate) fn plain(
        &self,
        lane: &mut Lane,
        change: &Change,
    ) -> Result<Result<Built, BuildError>, Failure> {
        self.make(lane, change, &self.plain)
    }

    pub(crate) fn instrumented(
        &self,
        lane: &mut Lane,
        change: &Change,
        instrumentation: &Instrumentation,
    ) -> Result<Result<Built, BuildError>, Failure> {
        if !self.needs_lenience.load(Ordering::Relaxed) {
            let strict = AddedFlags::strict(instrumentation, &self.units, &self.first);
            match self.make(lane, change, &strict.after(&self.plain))? {
                Err(error) if error.log.contains("collect2: ") => {}
                outcome => return Ok(outcome),
            }
        }
        let lenient = AddedFlags::lenient(instrumentation);
        let outcome = self.make(lane, change, &lenient.after(&self.plain))?;
        (self.needs_lenience).fetch_or(outcome.is_ok(), Ordering::Relaxed);
        Ok(outcome)
    }

    fn uploaded(&self, path: &str) -> Option<&[u8]> {
        self.recipe.original(&in_tree(path))
    }

    /// Whether a change may alter which files are compiled, or how.
    pub(super) fn alters_the_build(&self, change: &Change) -> bool {
        change.files().any(|(path, text)| {
            text.is_none()
                || self.uploaded(path).is_none()
                || is_recipe(path)
                || has_extension(path, &PARTS_OF_RECIPES)
        })
    }

    /// The first build's recipe, unless the change means that the tree has to be configured again.
    fn recipe_for(&self, change: &Change) -> Recipe {
        let mut recipe = self.recipe.clone();
        match (&mut recipe.steps, &self.configure) {
            _ if !self.alters_the_build(change) => {}
            (Steps::Default(build), _) => {
                *build = build.after(change, |path| self.uploaded(path).is_some())
            }
            (Steps::Command { command, .. }, Some(configure)) => {
                *command = format!("({configure}) && ({command})");
                // The lowest layer is the upload.
                recipe.layers.truncate(1);
            }
            (Steps::Command { .. }, None) => {}
        }
        recipe
    }

    fn make(
        &self,
        lane: &mut Lane,
        change: &Change,
        added: &AddedFlags,
    ) -> Result<Result<Built, BuildError>, Failure> {
        self.builds.fetch_add(1, Ordering::Relaxed);
        let differing = change
            .files()
            .filter(|(path, text)| self.uploaded(path) != *text);
        let change: Change = differing
            .map(|(path, text)| (path.to_owned(), text.map(<[u8]>::to_vec)))
            .collect();
        let is_local = |independent: &BTreeSet<String>| {
            (change.files()).all(|(path, _)| {
                independent.contains(path) || self.independent_in_tests.contains(path)
            })
        };
        let mut recipe = self.recipe_for(&change);
        recipe
            .layers
            .extend(self.made_stale(&change).map_err(cannot_store)?);
        let orders = Orders {
            reuses: self.independent.as_ref().is_some_and(is_local) && !added.writes_notes(),
            change: &change,
            added,
            generated: &self.generated,
            records: false,
        };
        let executable = self.first.executable().map(Path::to_owned);
        let is_instrumented = !added.runtimes.is_empty();
        Ok(recipe
            .make(lane, &orders)?
            .map(|made| Built::new(made.layers, executable, None, is_instrumented)))
    }
}
