//! Follows the C files that a build generates back to the files that the user edits.
//!
//! A replay compiles a stand-in for each: one that includes the sources it was joined from, or one whose `#line`
//! directives lead to its template.

use std::collections::BTreeMap;
use std::io;

use minthint_report::Failure;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

use super::recipe::succeeded;
use super::{Builder, Built, Unit, in_tree};
use crate::model::Change;
use crate::project::amalgamation::{JoinedSources, generated_names};
use crate::project::{Workspace, templates};
use crate::run::{Lanes, Tool};
use crate::upload::Source;
use crate::upload::files::{Files, name_of, some_of};

/// In nanoseconds, how much older than its origins a generated file is made, so that the build writes it again.
const STALE: u64 = 60_000_000_000;

#[derive(Debug)]
pub(super) struct StandIn {
    /// The generated file, from the root.
    path: String,
    text: Vec<u8>,
    /// The uploaded files that it was made from.
    origins: Vec<String>,
}

impl Builder {
    /// Puts the origins of each generated file in its place among the workspace's sources. `uploaded` are the
    /// project's files. Returns a warning for each one whose lines could not be followed.
    pub(crate) fn follow_generated_files(
        &mut self,
        lanes: &Lanes,
        workspace: &mut Workspace,
        uploaded: &Files,
        tested: &[Layer],
    ) -> Result<Vec<String>, Failure> {
        let units = self.generated_units(uploaded, tested);
        if units.is_empty() {
            return Ok(Vec::new());
        }
        let tree = Built::new([self.first.layers(), tested].concat(), None, None, false);
        let parts = JoinedSources::new(&workspace.sources);
        let (mut stand_ins, mut origins, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for (path, unit) in units {
            let Some(made) = tree.file(&unit.path()) else {
                continue;
            };
            let named = templates::named_by(made, uploaded);
            let (text, from, is_whole) = if let Some(joined) = parts.in_file(&path, made) {
                let is_whole = !joined.has_own_code || !uploaded.contains(&path);
                (joined.text, joined.parts, is_whole)
            } else if !named.is_empty() {
                origins.extend(named.into_iter().map(str::to_owned));
                continue;
            } else if let Some((template, text)) = templates::filled_in(&path, made, uploaded) {
                (text, vec![template.to_owned()], true)
            } else {
                continue;
            };
            if is_whole && compiles(lanes, &tree, &unit, &text)? {
                origins.extend(from.iter().cloned());
                stand_ins.push(StandIn {
                    path,
                    text,
                    origins: from,
                });
            } else {
                warnings.push(format!(
                    "The build generates `{path}` from {}, and its lines could not be followed back. \
                     Make any change there, or the next build will undo it.",
                    some_of(&from)
                ));
            }
        }
        origins
            .retain(|path| workspace.source_index(path).is_none() && !workspace.is_test_file(path));
        let sources = &mut workspace.sources;
        sources.retain(|source| stand_ins.iter().all(|each| each.path != source.path));
        sources.extend(
            origins
                .iter()
                .map(|path| Source::of(path, &uploaded.entries[path])),
        );
        sources.sort_by(|one, other| one.path.cmp(&other.path));
        sources.dedup_by(|one, other| one.path == other.path);
        self.stand_ins = stand_ins;
        Ok(warnings)
    }

    /// The compiled files that the build wrote, or has a rule for.
    fn generated_units(&self, uploaded: &Files, tested: &[Layer]) -> BTreeMap<String, Unit> {
        let names = generated_names(uploaded);
        let is_generated = |unit: &Unit| {
            !uploaded.contains(&unit.source)
                || names.iter().any(|name| name == name_of(&unit.source))
        };
        let calls = self.calls(tested);
        let units = calls
            .iter()
            .flat_map(|call| Unit::of_call(&call.directory, &call.arguments));
        units
            .filter(is_generated)
            .map(|unit| (unit.source.clone(), unit))
            .collect()
    }

    /// The generated files as a replay compiles them, to lay over `layers`.
    pub(super) fn stand_ins_over(&self, layers: &[Layer]) -> io::Result<Option<Layer>> {
        relaid(layers, self.stand_ins.iter(), |stand_in, old| Entry {
            content: &stand_in.text,
            ..old
        })
    }

    /// The uploaded files that were generated from a changed source, with a time that has them made again.
    pub(super) fn made_stale(&self, change: &Change) -> io::Result<Option<Layer>> {
        let stale = self
            .stand_ins
            .iter()
            .filter(|each| each.origins.iter().any(|path| change.touches(path)));
        relaid(&self.recipe.layers, stale, |_, old| Entry {
            modified: old.modified.saturating_sub(STALE),
            ..old
        })
    }
}

/// Whether `unit` compiles with `text` as its source. Joined sources bring back the includes that were dropped.
fn compiles(lanes: &Lanes, tree: &Built, unit: &Unit, text: &[u8]) -> Result<bool, Failure> {
    let flags = unit
        .flags
        .iter()
        .map(String::as_str)
        .chain(["-fsyntax-only", "-w"]);
    let check = Tool {
        built: Some(tree),
        files: [(unit.path(), text.to_vec())].into(),
        directory: unit.directory.clone(),
        arguments: flags.map(Into::into).chain([unit.path().into()]).collect(),
        ..Tool::new("gcc")
    };
    Ok(succeeded(&lanes.with(|lane| lane.tool(&check))?))
}

/// What `change` makes of the files that `layers` have for `stand_ins`. `None` if they have none.
fn relaid<'a>(
    layers: &'a [Layer],
    stand_ins: impl Iterator<Item = &'a StandIn>,
    change: impl Fn(&'a StandIn, Entry<'a>) -> Entry<'a>,
) -> io::Result<Option<Layer>> {
    let with_entry =
        |each: &'a StandIn| Some((each, Layer::resolve(layers, &in_tree(&each.path))?));
    let present: Vec<_> = stand_ins.filter_map(with_entry).collect();
    if present.is_empty() {
        return Ok(None);
    }
    let mut writer = LayerWriter::new()?;
    for (each, old) in present {
        writer.add(&in_tree(&each.path), change(each, old))?;
    }
    writer.finish().map(Some)
}
