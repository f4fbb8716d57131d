//! Temporary copies of a program, and patches applied to them.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Component, Path};
use std::process::Command;

use anyhow::Context;
use base64::prelude::{BASE64_STANDARD, Engine};
use minthint_report::{Patch, Report};
use tempfile::TempDir;
use walkdir::WalkDir;

/// The folder of the program that a report's paths start from.
pub fn root_of(report: &Report) -> &Path {
    Path::new(if report.root == "." { "" } else { &report.root })
}

/// A copy of `program` with a patch applied in its folder `root`, unless the patch does not apply.
pub fn patched(program: &Path, root: &Path, patch: &Patch) -> anyhow::Result<Option<TempDir>> {
    let diff = match &patch.diff_base64 {
        Some(encoded) => BASE64_STANDARD.decode(encoded)?,
        None => patch.diff.clone().into_bytes(),
    };
    let copy = copy_of(program)?;
    let is_inside = root
        .components()
        .all(|part| matches!(part, Component::Normal(_)));
    Ok((is_inside && apply(&diff, &copy.path().join(root))?).then_some(copy))
}

/// A writable copy of the files and folders in `folder`. It has no links, which could lead a diff elsewhere.
pub fn copy_of(folder: &Path) -> anyhow::Result<TempDir> {
    use std::os::unix::fs::PermissionsExt;
    let (copy, folder) = (TempDir::new()?, folder.canonicalize()?);
    let is_inside = |path: &Path| {
        path.canonicalize()
            .is_ok_and(|target| target.starts_with(&folder))
    };
    for entry in WalkDir::new(&folder).min_depth(1) {
        let entry = entry?;
        let target = copy.path().join(entry.path().strip_prefix(&folder)?);
        if entry.file_type().is_dir() {
            fs::create_dir(target)?;
        } else if entry.path().is_file() && is_inside(entry.path()) {
            fs::copy(entry.path(), &target)?;
            fs::set_permissions(
                &target,
                fs::Permissions::from_mode(fs::metadata(&target)?.permissions().mode() | 0o200),
            )?;
        }
    }
    Ok(copy)
}

/// Applies a unified diff as a user would, allowing no fuzz. Returns whether it applied.
pub fn apply(diff: &[u8], folder: &Path) -> anyhow::Result<bool> {
    let mut input = tempfile::tempfile()?;
    input.write_all(diff).and_then(|()| input.rewind())?;
    let flags = [
        "--unified",
        "--strip=1",
        "--binary",
        "--fuzz=0",
        "--force",
        "--get=0",
        "--no-backup-if-mismatch",
    ];
    let run = Command::new("patch")
        .args(flags)
        .current_dir(folder)
        .stdin(input)
        .output();
    Ok(run
        .context("cannot start `patch`; install it")?
        .status
        .success())
}
