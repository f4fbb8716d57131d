//! Finds an installed KLEE and everything that it needs.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Stdio};

use minthint_report::Failure;
use serde::{Deserialize, Serialize};

use crate::bubblewrap::SYSTEM_PATH;
use crate::machine::TOOLCHAIN;

const HOW_TO_GET_IT: &str = "Install KLEE 3.1 or later with klee-uclibc (https://klee-se.org/getting-started/) and \
    the clang of the same LLVM version, then put `klee` on PATH or name it in MINTHINT_KLEE. The KLEE variant of the container \
    image has it all. The `auto` and `native` solvers work without KLEE.";

/// A KLEE that runs in both sandboxes, under the same paths as on the host.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KleeInstall {
    pub klee: PathBuf,
    /// The clang that matches KLEE's LLVM.
    pub clang: PathBuf,
    /// The `llvm-link` beside that clang, if there is one.
    pub llvm_link: Option<PathBuf>,
    /// Such as `KLEE 3.2, LLVM 14`.
    pub version: String,
    /// What must be visible beyond the system's folders.
    pub(crate) paths: Vec<PathBuf>,
}

pub(crate) fn unavailable(cause: &str) -> Failure {
    Failure::new(
        Failure::KLEE_UNAVAILABLE,
        format!("{cause}. {HOW_TO_GET_IT}"),
    )
}

impl KleeInstall {
    /// The KLEE that `setting` names, or else the one on `PATH`.
    pub fn find(setting: Option<&Path>) -> Result<Self, Failure> {
        let klee = match setting {
            Some(path) => path
                .canonicalize()
                .map_err(|error| format!("KLEE is not at {}: {error}", path.display())),
            None => on_path("klee")
                .next()
                .ok_or_else(|| "KLEE is not installed".to_owned()),
        };
        klee.and_then(Self::inspect)
            .map_err(|cause| unavailable(&cause))
    }

    fn inspect(klee: PathBuf) -> Result<Self, String> {
        let banner = output(&klee, "--version");
        let (Some(release), Some(llvm)) = (
            word_after(&banner, "KLEE "),
            major_version(&banner, "LLVM version "),
        ) else {
            return Err(format!(
                "`{} --version` does not name a KLEE and its LLVM",
                klee.display()
            ));
        };
        if !is_recent_enough(release) {
            return Err(format!(
                "KLEE {release} is too old; 3.1 is the first with `--single-object-resolution`"
            ));
        }
        let libraries = shared_libraries(&klee);
        let beside_llvm = libraries
            .iter()
            .filter(|path| path.to_string_lossy().contains("libLLVM"));
        let clang = on_path(&format!("clang-{llvm}"))
            .chain(
                beside_llvm.filter_map(|path| prefix(path).join("bin/clang").canonicalize().ok()),
            )
            .chain(on_path("clang"))
            .find(|clang| {
                major_version(&output(clang, "--version"), "clang version ") == Some(llvm)
            })
            .ok_or_else(|| format!("KLEE {release} needs clang {llvm}, which is not installed"))?;
        let llvm_link = clang.with_file_name("llvm-link").canonicalize().ok();

        let mut needed = libraries;
        for tool in [Some(&clang), llvm_link.as_ref()]
            .into_iter()
            .flatten()
            .filter(|tool| !is_toolchain(tool))
        {
            needed.extend(shared_libraries(tool));
            needed.extend([tool.clone(), prefix(tool).join("lib/clang")]);
        }
        // An installed KLEE keeps its runtime in the first two, a build tree in the third.
        for folder in ["lib/klee", "lib64/klee", "runtime/lib", "include/klee"] {
            let folder = prefix(&klee).join(folder);
            // In a build tree, klee-uclibc is only a link to a file elsewhere.
            needed.extend(walk_links(&folder));
            needed.push(folder);
        }
        needed.push(klee.clone());
        Ok(Self {
            klee,
            clang,
            llvm_link,
            version: format!("KLEE {release}, LLVM {llvm}"),
            paths: to_show(needed),
        })
    }
}

/// Whether this is KLEE 3.1 or later. `3.1-pre` is not: it may be any commit between 3.0 and 3.1.
fn is_recent_enough(release: &str) -> bool {
    let mut numbers = release
        .split(['.', '-'])
        .map(|number| number.parse().unwrap_or(0));
    (numbers.next(), numbers.next()) >= (Some(3), Some(1)) && release != "3.1-pre"
}

/// The folder above `bin` or `lib`.
fn prefix(file: &Path) -> &Path {
    file.ancestors().nth(2).unwrap_or(file)
}

fn is_toolchain(path: &Path) -> bool {
    TOOLCHAIN.iter().any(|folder| path.starts_with(folder))
}

fn on_path(name: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).chain(std::env::split_paths(SYSTEM_PATH));
    let found: Vec<_> = folders
        .filter_map(|folder| folder.join(name).canonicalize().ok())
        .collect();
    found.into_iter().filter(|path| path.is_file())
}

fn output(program: impl AsRef<OsStr>, argument: impl AsRef<OsStr>) -> String {
    let output = Command::new(program)
        .arg(argument)
        .stdin(Stdio::null())
        .output();
    output
        .map(|output| String::from_utf8_lossy(&output.stdout).into_owned())
        .unwrap_or_default()
}

fn word_after<'a>(text: &'a str, label: &str) -> Option<&'a str> {
    text.split_once(label)?.1.split_whitespace().next()
}

fn major_version(text: &str, label: &str) -> Option<u32> {
    word_after(text, label)?.split('.').next()?.parse().ok()
}

fn shared_libraries(program: &Path) -> Vec<PathBuf> {
    let listing = output("ldd", program);
    listing
        .lines()
        .filter_map(|line| Some(line.split_once("=> ")?.1.rsplit_once(" (")?.0.into()))
        .collect()
}

/// The links in `folder` and in its folders.
fn walk_links(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    entries
        .flat_map(|path| {
            if path.is_symlink() {
                vec![path]
            } else {
                walk_links(&path)
            }
        })
        .collect()
}

/// The fewest paths that make all of `needed` resolve, with the links on the way to them.
fn to_show(mut needed: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut paths = BTreeSet::new();
    'paths: while let Some(path) = needed.pop().filter(|_| paths.len() < 1_000) {
        if !path.exists() {
            continue;
        }
        let mut resolved = PathBuf::new();
        let mut components = path.components();
        while let Some(component) = components.next() {
            if component == Component::ParentDir {
                resolved.pop();
                continue;
            }
            resolved.push(component);
            if let Ok(target) = resolved.read_link() {
                let mut rest = resolved.with_file_name(target);
                rest.extend(components);
                needed.push(rest);
                paths.insert(resolved);
                continue 'paths;
            }
        }
        paths.insert(resolved);
    }
    let is_covered = |path: &Path| {
        is_toolchain(path) || path.ancestors().skip(1).any(|above| paths.contains(above))
    };
    paths
        .iter()
        .filter(|path| !is_covered(path))
        .cloned()
        .collect()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn links_and_their_targets_are_shown_and_their_neighbours_are_not() {
        let folder = tempfile::tempdir().unwrap();
        let at = |path: &str| folder.path().canonicalize().unwrap().join(path);
        for file in [
            "build/runtime/lib/posix.bca",
            "uclibc/libc.a",
            "uclibc/private",
        ] {
            fs::create_dir_all(at(file).parent().unwrap()).unwrap();
            fs::write(at(file), "").unwrap();
        }
        symlink("../../../uclibc/libc.a", at("build/runtime/lib/uclibc.bca")).unwrap();
        symlink(at("build"), at("home")).unwrap();

        let mut needed = walk_links(&at("home/runtime/lib"));
        needed.extend([at("home/runtime/lib"), at("absent"), "/usr/bin/env".into()]);
        assert_eq!(
            to_show(needed),
            [at("build/runtime/lib"), at("home"), at("uclibc/libc.a")]
        );
    }

    #[test]
    fn only_a_klee_that_has_all_our_flags_is_taken() {
        assert!(
            ["3.1", "3.2-pre", "3.10", "4.0"]
                .into_iter()
                .all(is_recent_enough)
        );
        assert!(!["2.3", "3.0", "3.1-pre"].into_iter().any(is_recent_enough));
    }

    #[test]
    fn a_program_that_is_not_klee_is_refused_with_how_to_get_it() {
        let failure = KleeInstall::find(Some(Path::new("/bin/true"))).unwrap_err();
        assert_eq!(failure.code, Failure::KLEE_UNAVAILABLE);
        assert!(
            failure.message.contains("does not name a KLEE")
                && failure.message.contains("MINTHINT_KLEE")
        );
    }
}
