//! Finds the system's PostgreSQL, which distributions keep off `PATH`.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, anyhow, ensure};

pub const SETTING: &str = "MINTHINT_POSTGRES_BIN";

/// The folder that holds `initdb` and `postgres`: those of major version `wanted` where it can tell.
pub fn find(wanted: Option<&str>) -> Result<PathBuf> {
    if let Some(folder) = env::var_os(SETTING).filter(|folder| !folder.is_empty()) {
        let folder = std::path::absolute(folder)?;
        ensure!(
            is_complete(&folder),
            "{SETTING} is {}, which lacks `initdb` or `postgres`",
            folder.display()
        );
        return Ok(folder);
    }
    let mut packaged: Vec<_> = versions("/usr/lib/postgresql", "")
        .chain(versions("/usr", "pgsql-"))
        .collect();
    packaged.sort_by_key(|(version, _)| {
        std::cmp::Reverse((Some(version.to_string().as_str()) == wanted, *version))
    });
    let on_path: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    let mut candidates = packaged
        .into_iter()
        .map(|(_, folder)| folder)
        .chain(on_path);
    candidates.find(|folder| folder.is_absolute() && is_complete(folder)).ok_or_else(|| {
        anyhow!(
            "PostgreSQL's `initdb` and `postgres` were not found. Install them (`apt install postgresql`), name \
             their folder in {SETTING}, or give --database-url"
        )
    })
}

/// A client such as `pg_dump`, which a host may have without the server.
pub fn client(name: &str, version: &str) -> PathBuf {
    let beside_server = find(Some(version)).map(|folder| folder.join(name));
    beside_server
        .ok()
        .filter(|path| path.is_file())
        .unwrap_or_else(|| name.into())
}

/// From a banner such as `postgres (PostgreSQL) 17.2 (Debian 17.2-1)`.
pub fn major_version(folder: &Path) -> Option<String> {
    let output = Command::new(folder.join("postgres"))
        .arg("--version")
        .output()
        .ok()?;
    let banner = String::from_utf8(output.stdout).ok()?;
    let version = banner.split_once("(PostgreSQL) ")?.1;
    Some(version.chars().take_while(char::is_ascii_digit).collect())
}

fn versions(parent: &str, prefix: &str) -> impl Iterator<Item = (u32, PathBuf)> {
    fs::read_dir(parent)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(move |entry| {
            let version = entry
                .file_name()
                .to_str()?
                .strip_prefix(prefix)?
                .parse()
                .ok()?;
            Some((version, entry.path().join("bin")))
        })
}

fn is_complete(folder: &Path) -> bool {
    folder.join("initdb").is_file() && folder.join("postgres").is_file()
}
