//! Has replays compile the sources that a generated file was joined from, in the place of that file's copies of them.

use std::collections::BTreeMap;
use std::io;

use minthint_report::Failure;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

use super::recipe::succeeded;
use super::{Builder, Built, Unit, in_tree};
use crate::project::Workspace;
use crate::project::amalgamation::{Amalgamation, Parts, generated_names};
use crate::run::{Lanes, Tool};
use crate::upload::files::{Files, name_of, some_of};

/// In nanoseconds, how much older than its parts a joined file is made, so that the build joins them again.
const STALE: u64 = 60_000_000_000;

impl Builder {
    /// Finds the joined files among those that were compiled, and takes them out of the workspace's sources.
    /// `uploaded` are the project's files. Returns a warning for each one that has to stay whole.
    pub(crate) fn take_apart_amalgamations(
        &self,
        lanes: &Lanes,
        workspace: &mut Workspace,
        uploaded: &Files,
        tested: &[Layer],
    ) -> Result<Vec<String>, Failure> {
        let tree = Built::new([self.first.layers(), tested].concat(), None, None, false);
        let names = generated_names(uploaded);
        let is_generated = |unit: &Unit| {
            !uploaded.contains(&unit.source)
                || names.iter().any(|name| name == name_of(&unit.source))
        };
        let calls = self.calls(tested);
        let units = calls
            .iter()
            .flat_map(|call| Unit::of_call(&call.directory, &call.arguments));
        let units: BTreeMap<String, Unit> = units
            .filter(is_generated)
            .map(|unit| (unit.source.clone(), unit))
            .collect();
        if units.is_empty() {
            return Ok(Vec::new());
        }
        let parts = Parts::new(&workspace.sources);
        let (mut all, mut warnings) = (Vec::new(), Vec::new());
        for (path, unit) in &units {
            let Some(joined) = tree
                .file(&unit.path())
                .and_then(|text| parts.in_file(path, text))
            else {
                continue;
            };
            // The parts bring back the includes that were dropped, which the build's flags may not allow.
            let arguments = unit
                .flags
                .iter()
                .map(String::as_str)
                .chain(["-fsyntax-only", "-w"]);
            let check = Tool {
                built: Some(&tree),
                files: [(unit.path(), joined.text.clone())].into(),
                directory: unit.directory.clone(),
                arguments: arguments
                    .map(Into::into)
                    .chain([unit.path().into()])
                    .collect(),
                ..Tool::new("gcc")
            };
            let is_needed_whole = joined.has_own_code && uploaded.contains(path);
            if !is_needed_whole && succeeded(&lanes.with(|lane| lane.tool(&check))?) {
                all.push(joined);
            } else {
                warnings.push(format!(
                    "The build generates `{path}` from {}, and its lines could not be followed back to them. \
                     Make any change there, or the next build will undo it.",
                    some_of(&joined.parts)
                ));
            }
        }
        workspace
            .sources
            .retain(|source| all.iter().all(|joined| joined.path != source.path));
        let _ = self.amalgamations.set(all);
        Ok(warnings)
    }

    fn amalgamations(&self) -> &[Amalgamation] {
        self.amalgamations.get().map_or(&[], Vec::as_slice)
    }

    /// The joined files as a replay compiles them, to lay over `layers`.
    pub(super) fn taken_apart(&self, layers: &[Layer]) -> io::Result<Option<Layer>> {
        relaid(layers, self.amalgamations().iter(), |joined, old| Entry {
            content: &joined.text,
            ..old
        })
    }

    /// The uploaded joined files that hold one of the `changed` sources, with a time that has them made again.
    pub(super) fn made_stale(
        &self,
        changed: impl Fn(&String) -> bool,
    ) -> io::Result<Option<Layer>> {
        let stale = self
            .amalgamations()
            .iter()
            .filter(|joined| joined.parts.iter().any(&changed));
        relaid(&self.recipe.layers, stale, |_, old| Entry {
            modified: old.modified.saturating_sub(STALE),
            ..old
        })
    }
}

/// What `change` makes of the files that `layers` have for `joined`. `None` if they have none.
fn relaid<'a>(
    layers: &'a [Layer],
    joined: impl Iterator<Item = &'a Amalgamation>,
    change: impl Fn(&'a Amalgamation, Entry<'a>) -> Entry<'a>,
) -> io::Result<Option<Layer>> {
    let with_entry =
        |each: &'a Amalgamation| Some((each, Layer::resolve(layers, &in_tree(&each.path))?));
    let present: Vec<_> = joined.filter_map(with_entry).collect();
    if present.is_empty() {
        return Ok(None);
    }
    let mut writer = LayerWriter::new()?;
    for (each, old) in present {
        writer.add(&in_tree(&each.path), change(each, old))?;
    }
    writer.finish().map(Some)
}
