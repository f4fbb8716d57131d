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
    let mut packaged: Vec<_> = packaged().collect();
    packaged.sort_by_key(|(version, _)| {
        std::cmp::Reverse((Some(version.to_string().as_str()) == wanted, *version))
    });
    let mut candidates = packaged
        .into_iter()
        .map(|(_, folder)| folder)
        .chain(on_path());
    candidates.find(|folder| is_complete(folder)).ok_or_else(|| {
        anyhow!(
            "PostgreSQL's `initdb` and `postgres` were not found. Install them (`apt install postgresql`), name \
             their folder in {SETTING}, or give --database-url"
        )
    })
}

/// One installed copy of a program such as `pg_dump`, which a host may have without the server.
pub struct Client {
    pub path: PathBuf,
    pub version: u32,
}

/// Every copy of a client program. Those that suit this major version of the server best come first.
pub fn clients(name: &str, server: u32) -> Vec<Client> {
    let named = env::var_os(SETTING).and_then(|folder| std::path::absolute(folder).ok());
    let folders = named
        .into_iter()
        .chain(packaged().map(|(_, folder)| folder));
    let paths = folders.chain(on_path()).map(|folder| folder.join(name));
    let mut clients = Vec::from_iter(paths.filter_map(|path| {
        let version = version_of(&path)?;
        Some(Client { path, version })
    }));
    clients.sort_by_key(|client| unsuitability(client.version, server));
    clients
}

/// The server's own version is best, then the nearest newer one. Older ones come last.
fn unsuitability(client: u32, server: u32) -> (bool, u32) {
    (client < server, client.abs_diff(server))
}

pub fn major_version(folder: &Path) -> Option<String> {
    Some(version_of(&folder.join("postgres"))?.to_string())
}

/// The major version in a banner such as `postgres (PostgreSQL) 17.2 (Debian 17.2-1)`.
fn version_of(program: &Path) -> Option<u32> {
    let output = Command::new(program).arg("--version").output().ok()?;
    let banner = String::from_utf8(output.stdout).ok()?;
    let version = banner.split_once("(PostgreSQL) ")?.1;
    let mut numbers = version.split(|character: char| !character.is_ascii_digit());
    numbers.next()?.parse().ok()
}

/// The folders of Debian's and Red Hat's packages, each with its major version.
fn packaged() -> impl Iterator<Item = (u32, PathBuf)> {
    versions("/usr/lib/postgresql", "").chain(versions("/usr", "pgsql-"))
}

fn on_path() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    Vec::from_iter(env::split_paths(&path).filter(|folder| folder.is_absolute()))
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

#[cfg(test)]
mod tests {
    use super::unsuitability;

    #[test]
    fn the_servers_own_version_suits_it_best_and_then_the_nearest_newer_one() {
        let mut versions = [13, 18, 14, 17, 15];
        versions.sort_by_key(|&version| unsuitability(version, 15));
        assert_eq!(versions, [15, 17, 18, 14, 13]);
    }
}
