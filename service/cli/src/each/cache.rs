//! Where `--each` keeps what it needs the next time.

use std::env;
use std::fs::DirBuilder;
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use super::digest_text;

/// The path of the file about `subject`, in a folder that exists and that only the user can read.
pub fn file(kind: &str, subject: &[u8], extension: &str) -> io::Result<PathBuf> {
    let named = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let folder = named
        .filter(|folder| folder.is_absolute())
        .or_else(|| Some(env::home_dir()?.join(".cache")))
        .ok_or_else(|| io::Error::other("there is no home folder"))?
        .join("minthint");
    DirBuilder::new()
        .recursive(true)
        .mode(0o700)
        .create(&folder)?;
    let name = digest_text(Sha256::new_with_prefix(subject));
    Ok(folder.join(format!("{kind}-{name}.{extension}")))
}
