//! Lays the tests over the program, also where one upload holds the other, and leaves out what a test must not see.

use std::collections::BTreeSet;
use std::sync::Arc;

use minthint_report::Failure;
use rustc_hash::FxHashSet;

use crate::suite::{Invocation, Reading, words};
use crate::upload::files::{File, Files, is_c_file, is_recipe, is_source, join, name_of, some_of};

/// Larger files are not searched for the names of other files, unless they are sources.
const LARGEST_SEARCHED: usize = 1 << 16;

/// The tests' files, at their places in the tree.
pub struct Layer {
    files: Files,
    /// If the tests' upload is a copy of the program's own tests folder, the paths in that folder. Otherwise empty.
    tests_folder: BTreeSet<String>,
    /// Whether the tests' upload repeats files of the program that are not a separate tests folder, or all of them.
    is_same_upload: bool,
    /// The name and content, as uploaded, of each file that was left out.
    withheld: FxHashSet<(String, Arc<[u8]>)>,
}

impl Layer {
    /// `uploaded` holds the tests' files as they were uploaded. `root` is the folder of them to lay over the program.
    pub fn new(uploaded: &Files, reading: &Reading, root: &str, program: &Files) -> Self {
        let mut kept = reading.files.clone();
        let mut withheld = FxHashSet::default();
        for path in reading
            .private
            .iter()
            .map(String::as_str)
            .chain(unopened_inputs(reading, program))
        {
            kept.entries.remove(path);
            withheld.insert((
                name_of(path).to_owned(),
                uploaded.entries[path].bytes.clone(),
            ));
        }
        let innermost = uploaded.innermost_wrapper();
        let nested_at = place_in(program, &uploaded.inside(innermost));
        let mut tests_folder = BTreeSet::new();
        if let Some(place) = nested_at.filter(|place| !place.is_empty()) {
            tests_folder.extend(uploaded.below(innermost).map(|(path, _)| join(place, path)));
            let mut other_code = program
                .paths()
                .filter(|path| is_source(path) && !tests_folder.contains(*path))
                .peekable();
            if other_code.peek().is_none()
                || other_code.any(|path| path.starts_with(&join(place, "")))
            {
                tests_folder.clear();
            }
        }
        let (root, place) = match nested_at {
            Some(place) if program.has_recipe() || !builds_at_root(&kept.inside(root)) => {
                (innermost, place)
            }
            _ => (root, ""),
        };
        let Files { entries, folders } = kept.inside(root);
        let mut files = Files {
            entries: entries
                .into_iter()
                .map(|(path, file)| (join(place, &path), file))
                .collect(),
            folders: folders.iter().map(|path| join(place, path)).collect(),
        };
        mirror_data(&kept.inside(&reading.home), reading, program, &mut files);
        Self {
            files,
            is_same_upload: nested_at.is_some() && tests_folder.is_empty(),
            tests_folder,
            withheld,
        }
    }

    /// The tree for `program`, and the paths of the sources that came with it and are still there.
    pub fn over(
        &self,
        program: &Files,
        warnings: &mut Vec<String>,
    ) -> Result<(Files, Vec<String>), Failure> {
        let mut tree = self.without_copies(program);
        let is_replaced = |path: &str| {
            self.files
                .entries
                .get(path)
                .is_some_and(|laid| laid.bytes != tree.entries[path].bytes)
        };
        let (replaced, sources): (Vec<_>, Vec<_>) = tree
            .paths()
            .filter(|path| is_source(path))
            .map(str::to_owned)
            .partition(|path| is_replaced(path));
        if !replaced.is_empty() {
            warnings.push(format!(
                "The tests replace the program's {}, so the replaced code gets no hints.",
                some_of(&replaced)
            ));
        }
        lay(self.files.clone(), &mut tree)?;
        Ok((tree, sources))
    }

    /// The tree for `reference`. If the tests' upload holds a copy of the program's code, that copy must not replace
    /// the reference's code.
    pub fn over_reference(&self, reference: &Files, program: &Files) -> Result<Files, Failure> {
        let mut tree = self.without_copies(reference);
        let mut laid = self.files.clone();
        let stands_alone = !reference
            .paths()
            .filter(|path| is_c_file(path))
            .all(|path| program.contains(path));
        laid.entries.retain(|path, file| {
            let is_programs = program
                .entries
                .get(path)
                .is_some_and(|own| own.bytes == file.bytes);
            let is_code = is_source(path) || is_recipe(path);
            !(is_programs
                && is_code
                && (reference.contains(path) || (self.is_same_upload && stands_alone)))
        });
        lay(laid, &mut tree)?;
        Ok(tree)
    }

    /// `files` without their own tests folder, and without copies of expected outputs.
    fn without_copies(&self, files: &Files) -> Files {
        let mut files = files.clone();
        files.entries.retain(|path, file| {
            !self.tests_folder.contains(path)
                && !self
                    .withheld
                    .contains(&(name_of(path).to_owned(), file.bytes.clone()))
        });
        files
    }
}

fn lay(layer: Files, tree: &mut Files) -> Result<(), Failure> {
    for (path, file) in layer.entries {
        if !tree.has_room_for(&path) {
            let message = format!(
                "The tests' `{path}` clashes with a file or folder of the program; rename one."
            );
            return Err(Failure::new(Failure::BAD_SUITE, message));
        }
        tree.entries.insert(path, file);
    }
    tree.folders.extend(layer.folders);
    Ok(())
}

/// The folder of `program` that has a copy of every one of `tests`.
fn place_in<'a>(program: &'a Files, tests: &Files) -> Option<&'a str> {
    let sample = tests.paths().next()?;
    let above = program.paths().filter_map(|path| path.strip_suffix(sample));
    above
        .filter_map(|above| {
            if above.is_empty() {
                Some("")
            } else {
                above.strip_suffix('/')
            }
        })
        .find(|place| {
            let has = |path, file: &File| {
                program
                    .entries
                    .get(&join(place, path))
                    .is_some_and(|own| own.bytes == file.bytes)
            };
            tests.entries.iter().all(|(path, file)| has(path, file))
        })
}

/// Whether `tests` bring a build file, such as a Makefile, and none of their build files mentions `..`.
fn builds_at_root(tests: &Files) -> bool {
    let climbs = |(path, file): (&String, &File)| {
        is_recipe(path) && memchr::memmem::find(&file.bytes, b"..").is_some()
    };
    tests.has_recipe() && !tests.entries.iter().any(climbs)
}

/// Copies the data files that tests name to the root. A suite names them from its own folder, but tests start at the
/// root.
fn mirror_data(home: &Files, reading: &Reading, program: &Files, layer: &mut Files) {
    let sources = program
        .entries
        .iter()
        .filter(|(path, _)| is_source(path))
        .map(|(_, file)| &*file.bytes);
    let texts: Vec<&[u8]> = reading
        .suite
        .tests
        .iter()
        .flat_map(|test| test.invocation.words())
        .chain(sources)
        .collect();
    let paths = texts.iter().flat_map(|text| words::paths(text));
    let named: FxHashSet<&[u8]> = paths
        .filter_map(|path| path.split(|byte| *byte == b'/').next())
        .collect();
    for (path, file) in &home.entries {
        let top = path.split('/').next().unwrap_or_default();
        let is_free = |files: &Files| !files.contains(path) && files.has_room_for(path);
        if named.contains(top.as_bytes())
            && !is_source(path)
            && !is_recipe(path)
            && is_free(program)
            && is_free(layer)
        {
            layer.entries.insert(path.clone(), file.clone());
        }
    }
}

/// The standard-input files that no test could open by name. A tree without them is quicker to set up.
fn unopened_inputs<'a>(reading: &'a Reading, program: &Files) -> Vec<&'a str> {
    let tests = &reading.suite.tests;
    if tests
        .iter()
        .any(|test| matches!(test.invocation.start(), Invocation::Command(_)))
    {
        return Vec::new();
    }
    let in_arguments: FxHashSet<&[u8]> = tests
        .iter()
        .flat_map(|test| test.invocation.words())
        .flat_map(words::file_names)
        .collect();
    let mut unnamed: FxHashSet<&[u8]> = reading
        .stdin_files
        .iter()
        .map(|path| name_of(path).as_bytes())
        .collect();
    for (path, file) in reading.files.entries.iter().chain(&program.entries) {
        if is_source(path)
            || (file.bytes.len() <= LARGEST_SEARCHED && !reading.private.contains(path))
        {
            words::file_names(&file.bytes).for_each(|name| _ = unnamed.remove(name));
        }
    }
    let is_unopened = |path: &&str| {
        let is_argument = path
            .split('/')
            .any(|part| in_arguments.contains(part.as_bytes()));
        !is_argument && !is_source(path) && unnamed.contains(name_of(path).as_bytes())
    };
    reading
        .stdin_files
        .iter()
        .map(String::as_str)
        .filter(is_unopened)
        .collect()
}
