//! What the user's own builds have left in a checkout, which a job can do without.

use std::fs;
use std::path::{Path, PathBuf};

use ignore::gitignore::Gitignore;

/// Files that CMake and Meson put at the top of a build folder.
const BUILD_MARKS: [&str; 2] = ["CMakeCache.txt", "meson-private"];
const OBJECTS: [&str; 2] = ["o", "obj"];
const LIBRARIES: [&str; 2] = ["a", "so"];

/// How far below the root a build folder may lie, and how far below that its objects.
const DEPTH: usize = 3;

/// The build folders in `root`. They can be far larger than the sources.
///
/// We do not ask git, because a checkout's configuration can make it run commands. A match in `.gitignore` is not
/// enough by itself: a pattern meant for an executable, such as `test`, may match a tracked folder.
pub fn build_leftovers(root: &Path) -> Vec<PathBuf> {
    let (ignored, _) = Gitignore::new(root.join(".gitignore"));
    let is_leftover = |folder: &Path| {
        let is_marked = BUILD_MARKS.iter().any(|mark| folder.join(mark).exists());
        let is_source = folder.join("CMakeLists.txt").exists();
        let has = |extensions: &[&str]| holds(folder, extensions, DEPTH);
        // A folder with libraries and headers but no objects is a prebuilt dependency, which the job needs.
        let holds_only_products =
            || (has(&OBJECTS) || (has(&LIBRARIES) && !has(&["h", "pc"]))) && !has(&["c"]);
        (is_marked && !is_source)
            || (ignored.matched(folder, true).is_ignore() && holds_only_products())
    };
    let (mut leftovers, mut level) = (Vec::new(), vec![root.to_owned()]);
    for _ in 0..DEPTH {
        let below = level.iter().flat_map(|folder| entries(folder));
        let folders = below
            .filter(|(_, is_folder)| *is_folder)
            .map(|(path, _)| path);
        let (found, others): (Vec<_>, Vec<_>) = folders.partition(|folder| is_leftover(folder));
        leftovers.extend(found);
        level = others;
    }
    leftovers
}

/// Whether `path` is one of the links that automake and libtool make to their own scripts. The job makes them anew.
pub fn is_link_into_autotools(path: &Path) -> bool {
    let is_autotools = |folder: &std::ffi::OsStr| {
        let name = folder.to_string_lossy();
        ["automake", "aclocal", "libtool"]
            .iter()
            .any(|tool| name.starts_with(tool))
    };
    path.read_link()
        .is_ok_and(|target| target.is_absolute() && target.iter().any(is_autotools))
}

fn holds(folder: &Path, extensions: &[&str], depth: usize) -> bool {
    entries(folder).any(|(path, is_folder)| match is_folder {
        true => depth > 0 && holds(&path, extensions, depth - 1),
        false => path
            .extension()
            .is_some_and(|own| extensions.iter().any(|each| own == *each)),
    })
}

/// Each path in `folder`, and whether it is a folder itself.
fn entries(folder: &Path) -> impl Iterator<Item = (PathBuf, bool)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter(|entry| entry.file_name() != ".git")
        .map(|entry| {
            (
                entry.path(),
                entry.file_type().is_ok_and(|kind| kind.is_dir()),
            )
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn build_folders_are_left_out_and_ignored_sources_and_dependencies_are_not() {
        let root = tempfile::tempdir().unwrap();
        for path in [
            "out/debug/CMakeCache.txt",
            "obj/src/a.o",
            "test/t.c",
            "test/t.o",
            "src/a.o",
            "deps/lib/libz.a",
            "deps/include/z.h",
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, "").unwrap();
        }
        fs::write(root.path().join(".gitignore"), "obj/\ntest\ndeps/\n").unwrap();
        let expected = ["obj", "out/debug"].map(|folder| root.path().join(folder));
        assert_eq!(build_leftovers(root.path()), expected);
    }
}
