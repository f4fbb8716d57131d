//! The first build of a tree, whose compiler calls are recorded.

use std::path::{Path, PathBuf};

use minthint_report::Failure;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

use super::orders::Orders;
use super::recipe::{self, End, Made, Recipe, Steps, succeeded};
use super::target::Target;
use super::{Unit, cannot_store, in_tree};
use crate::model::Change;
use crate::project::systems::{Approach, Outline};
use crate::run::Lanes;

/// Going on after an error shows all of them, and builds the other test programs.
pub(super) const MAKE_FLAGS: &str = "-k";

/// A way that worked.
#[derive(Clone)]
pub(super) struct Found {
    pub recipe: Recipe,
    /// The command that configured the tree from which `recipe` starts.
    pub configure: Option<String>,
    pub made: Made,
    pub executable: Option<PathBuf>,
    pub units: Vec<Unit>,
    pub warnings: Vec<String>,
    pub builds: u64,
}

impl Target<'_> {
    fn orders(&self, is_main_build: bool) -> Orders<'_> {
        Orders {
            generated: &[],
            change: Change::none(),
            added: &self.plain,
            reuses: is_main_build,
            records: is_main_build,
        }
    }

    /// Configuring is slow and does not depend on the sources, so it is done once, and every build starts from it.
    pub fn configure(&self, approach: &Approach, lanes: &Lanes) -> Result<(Made, End), Failure> {
        let mut layers = self.layers.clone();
        let Some(command) = approach.configure_command() else {
            let log = String::new();
            return Ok((Made { layers, log }, End::Built));
        };
        if let Some(query) = Outline::query(approach) {
            let write = || {
                let mut writer = LayerWriter::new()?;
                writer.add(&in_tree(query), Entry::file(b""))?;
                writer.finish()
            };
            layers.push(write().map_err(cannot_store)?);
        }
        let steps = Steps::Command {
            command,
            make_flags: "",
        };
        lanes.with(|lane| Recipe::new(layers, steps).run(lane, &self.orders(false), &[]))
    }

    /// Builds on every core, and again on one if that fails: many Makefiles do not state all that a rule needs.
    pub fn make_first(&self, recipe: &mut Recipe, lanes: &Lanes) -> Result<(Made, End), Failure> {
        let (orders, cores) = (self.orders(true), lanes.cores());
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
                let (tool, object) = build.compile(source, &orders);
                if Layer::resolve(&kept, Path::new(&object)).is_none()
                    && let (steps, Ok(written)) = lane.sequence(&kept, &[tool], |_| true)?
                    && steps.iter().all(succeeded)
                {
                    recipe.objects.keep(&written);
                }
                Ok(())
            })?;
        }
        if matches!(recipe.steps, Steps::Command { .. }) && cores.len() > 1 {
            let (made, end) = lanes.with(|lane| recipe.run(lane, &orders, &cores))?;
            if end != End::Failed {
                return Ok((made, end));
            }
            // An object may have been compiled before a header that it reads was complete.
            if made
                .layers
                .last()
                .into_iter()
                .flat_map(recipe::generated_code)
                .next()
                .is_some()
            {
                recipe.objects = Default::default();
            }
        }
        lanes.with(|lane| recipe.run(lane, &orders, &[]))
    }
}
