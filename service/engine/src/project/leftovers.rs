//! Removes what the user's own libtool builds have left in a checkout.
//!
//! libtool's products are text files that point into `.libs`. They look as new as the sources, so make would keep
//! them, and the tests would run the user's old library or none.

use memchr::memmem;

use crate::upload::files::{File, Files, ancestors, has_extension, name_of};

/// Each product says what it is within this many bytes of its start.
const HEAD_BYTES: usize = 400;

pub fn remove_from(tree: &mut Files) {
    let is_product = |path: &str, file: &File| {
        let head = &file.bytes[..file.bytes.len().min(HEAD_BYTES)];
        let says = |text: &str| memmem::find(head, text.as_bytes()).is_some();
        ancestors(path).any(|folder| name_of(folder) == ".libs")
            || (has_extension(path, &["lo", "la"]) && says(" - a libtool "))
            || says(" - temporary wrapper script for ")
    };
    tree.entries.retain(|path, file| !is_product(path, file));
}
