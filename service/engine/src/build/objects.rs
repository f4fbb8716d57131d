//! The objects of unchanged sources, kept from one build to the next.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

/// Builds find and leave objects here, named by a hash of how they were compiled.
pub(super) const OBJECTS: &str = "/job/build/objects";

const MOST_BYTES: usize = 128 << 20;

#[derive(Default)]
pub(super) struct Objects(Mutex<BTreeMap<PathBuf, Vec<u8>>>);

impl Objects {
    fn lock(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn keep(&self, written: &Layer) {
        let mut objects = self.lock();
        let mut bytes: usize = objects.values().map(Vec::len).sum();
        for (path, object) in written
            .files()
            .filter(|(path, _)| path.starts_with(OBJECTS))
        {
            bytes += object.len();
            if bytes <= MOST_BYTES {
                objects.insert(path.to_owned(), object.to_vec());
            }
        }
    }

    pub fn layer(&self) -> io::Result<Layer> {
        let mut writer = LayerWriter::new()?;
        writer.add(Path::new(OBJECTS), Entry::FOLDER)?;
        self.lock()
            .iter()
            .try_for_each(|(path, object)| writer.add(path, Entry::file(object)))?;
        writer.finish()
    }
}
