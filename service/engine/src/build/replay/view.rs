//! Lays the executables of a replay into the tree, in the places of the plain ones.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

use super::{Moment, Replay};
use crate::build::shim;
use crate::model::paths::relative;

impl Replay {
    /// The tree at `moment` with `executables` in the place of its own, the programs in `extra`, and an empty `folder`.
    pub(super) fn lay_out<'a>(
        &self,
        moment: Moment,
        executables: impl Iterator<Item = (usize, &'a [u8])>,
        extra: &[(PathBuf, Vec<u8>)],
        folder: Option<&Path>,
    ) -> io::Result<Vec<Layer>> {
        let base = if moment == Moment::Built {
            &self.view
        } else {
            &self.layers
        };
        let mut writer = LayerWriter::new()?;
        folder
            .into_iter()
            .try_for_each(|folder| writer.add(folder, Entry::FOLDER))?;
        writer.add(Path::new(shim::REPLAYED), Entry::FOLDER)?;
        for (index, content) in executables {
            let link = &self.graph.links[index];
            writer.add(&shim::answer(&link.key), executable(content))?;
            // A build may copy, rename, strip or remove what it has linked.
            let plain = Layer::resolve(&self.layers, &link.kept).map(|entry| entry.content);
            let copies = base
                .iter()
                .flat_map(Layer::files)
                .filter(|(path, own)| Some(*own) == plain && relative(path).is_some());
            let is_last_there = self.graph.links[index + 1..]
                .iter()
                .all(|later| later.output != link.output);
            let belongs = relative(&link.output).is_some()
                && (moment == Moment::Tested || Layer::resolve(base, &link.output).is_some());
            let own_place = (is_last_there && belongs).then_some(link.output.as_path());
            for path in copies
                .map(|(path, _)| path)
                .chain(own_place)
                .collect::<BTreeSet<_>>()
            {
                // With its old time, it gives `make` nothing to do.
                let old = Layer::resolve(base, path).unwrap_or_else(|| executable(content));
                writer.add(path, Entry { content, ..old })?;
            }
        }
        extra
            .iter()
            .try_for_each(|(path, content)| writer.add(path, executable(content)))?;
        Ok([&base[..], &[writer.finish()?]].concat())
    }
}

/// The files of `layers` as one layer, since a lane takes only so many.
pub(super) fn merged(layers: &[Layer]) -> io::Result<Vec<Layer>> {
    if layers.len() < 2 {
        return Ok(layers.to_vec());
    }
    let mut writer = LayerWriter::new()?;
    let paths: BTreeSet<&Path> = layers
        .iter()
        .flat_map(Layer::files)
        .map(|(path, _)| path)
        .collect();
    for path in paths {
        Layer::resolve(layers, path)
            .into_iter()
            .try_for_each(|entry| writer.add(path, entry))?;
    }
    Ok(vec![writer.finish()?])
}

pub(super) fn executable(content: &[u8]) -> Entry<'_> {
    Entry {
        mode: 0o755,
        ..Entry::file(content)
    }
}
