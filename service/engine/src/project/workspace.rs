//! Turns a job's uploads into a tree to build, its sources and its test suite.

use std::io::Read;
use std::path::{Path, PathBuf};

use minthint_report::{Changes, Failure, Options};
use minthint_sandbox::Upload;
use minthint_sandbox::inside::Assignment;
use walkdir::{DirEntry, WalkDir};

use super::file_names::FileNames;
use super::overlay::Layer;
use super::root::{self, Mentions};
use super::{included, leftovers, own_tests, test_files};
use crate::model::paths::stays_inside;
use crate::suite::{self, Suite};
use crate::upload::archive::{Allowance, Unpacked};
use crate::upload::files::{Files, is_code, some_of};
use crate::upload::program::Decoded;
use crate::upload::{Source, archive, encoding, program};

const LARGEST_CHANGES: u64 = 16 << 20;

#[derive(Debug)]
pub struct Workspace {
    /// The tests laid over the program, with sources decoded, and without expected outputs or manifests.
    pub tree: PathBuf,
    /// The same for the reference.
    pub reference_tree: Option<PathBuf>,
    /// The upload's wrapping folder that paths are relative to, or `.`.
    pub root: String,
    /// The C files, headers, included tables and grammars that came with the program and are not test code, by path.
    pub sources: Vec<Source>,
    /// Empty where the project's own tests are yet to be found.
    pub suite: Suite,
    pub changes: Option<String>,
    pub warnings: Vec<String>,
}

/// A job's uploads, unpacked.
struct Uploads {
    program: Unpacked,
    tests: Option<Unpacked>,
    reference: Option<Unpacked>,
}

impl Workspace {
    pub fn unpack(assignment: &Assignment) -> Result<Self, Failure> {
        let limits = &assignment.limits;
        let allowance = Allowance {
            entries: limits.archive_entries,
            bytes: limits.unpacked_bytes,
        };
        let unpack =
            |role, upload: &Upload| archive::unpack(role, &upload.name, &upload.file, allowance);
        let changes = assignment.changes.as_ref().map(read_changes).transpose()?;
        let uploads = Uploads {
            program: unpack("program", &assignment.program)?,
            tests: (!assignment.tests.is_absent())
                .then(|| unpack("tests", &assignment.tests))
                .transpose()?,
            reference: assignment
                .reference
                .as_ref()
                .map(|upload| unpack("reference", upload))
                .transpose()?,
        };
        let capacity = suite::Capacity {
            tests: limits.tests,
            expected_bytes: limits.unpacked_bytes,
        };
        Ok(Self {
            changes,
            ..Self::arrange(uploads, &assignment.options, capacity, &assignment.scratch)?
        })
    }

    fn arrange(
        uploads: Uploads,
        options: &Options,
        capacity: suite::Capacity,
        scratch: &Path,
    ) -> Result<Self, Failure> {
        let Uploads {
            mut program,
            tests,
            reference,
        } = uploads;
        let (mut warnings, mut decoded) = (Vec::new(), Decoded::default());
        program::check("program", &mut program, &mut warnings)?;
        program::decode(&mut program.files, &mut decoded)?;
        let mut tests = tests.map(|mut tests| {
            if tests.kind == archive::Kind::File && options.test.is_none() {
                suite::name_lone_file(&mut tests.files);
            }
            tests.files
        });
        tests
            .iter_mut()
            .try_for_each(|files| program::decode(files, &mut decoded))?;
        let setting = suite::Setting {
            options,
            program: &program.files,
            has_reference: reference.is_some(),
            capacity,
        };
        let (tests, reading) = own_tests::or_uploaded(tests, &setting)?;

        let mentions = Mentions::gather(options, &reading.suite, [&program.files, &tests]);
        let tests_root = root::of_tests(&tests, &mentions);
        let built_from_outside = options.build.is_some()
            || reading.suite.tests.is_empty()
            || tests.inside(&tests_root).has_recipe();
        let rooted = |upload: &Unpacked| {
            let root = root::of_program(&upload.files, upload.kind, &mentions, built_from_outside);
            (upload.files.inside(&root), root)
        };
        let (program, root) = rooted(&program);
        let layer = Layer::new(&tests, &reading, &tests_root, &program);
        let (mut tree, mut sources) = layer.over(&program, &mut warnings)?;
        leftovers::remove_from(&mut tree);
        if sources.is_empty() {
            let message =
                "The tests replace every source of the program, which leaves nothing to analyze.";
            return Err(Failure::new(Failure::BAD_PROGRAM, message));
        }
        let test_code = test_files::among(&program, &options.test_code, &root)?;
        // Drop the test code, unless that leaves no source. A file that is named like a test is then the program.
        if sources.iter().any(|path| !test_code.contains(path)) {
            sources.retain(|path| !test_code.contains(path));
        }
        let tables = included::by(&sources, &program).into_iter();
        let is_as_uploaded = |path: &&str| tree.entries.get(*path) == program.entries.get(*path);
        let tables: Vec<String> = tables.filter(is_as_uploaded).map(str::to_owned).collect();
        sources.extend(tables);
        sources.sort();
        let reference = reference.filter(|_| {
            let is_of_use = !reading.suite.tests.is_empty();
            let warning =
                "The reference was not used: the project's own tests say what they expect.";
            warnings.extend((!is_of_use).then(|| warning.to_owned()));
            is_of_use
        });
        let reference_tree = match reference {
            Some(mut reference) => {
                program::check("reference", &mut reference, &mut Vec::new())?;
                program::decode(&mut reference.files, &mut Decoded::default())?;
                let reference = program::completed_reference(rooted(&reference).0, &program);
                Some(write(
                    &layer.over_reference(&reference, &program)?,
                    scratch.join("reference"),
                )?)
            }
            None => None,
        };

        decoded.encodings.extend(reading.decoded);
        warnings.extend(describe(decoded));
        warnings.extend(reading.warnings);
        Ok(Self {
            tree: write(&tree, scratch.join("tree"))?,
            reference_tree,
            root: if root.is_empty() {
                ".".to_owned()
            } else {
                root
            },
            sources: sources
                .iter()
                .map(|path| Source::of(path, &program.entries[path]))
                .collect(),
            suite: reading.suite,
            changes: None,
            warnings,
        })
    }

    /// Whether the file at `path` came with the tests, or is one of the program's tests, drivers or frameworks.
    pub(crate) fn is_test_file(&self, path: &str) -> bool {
        let is_uploaded_code = || is_code(path) && self.tree.join(path).exists();
        self.source_index(path).is_none()
            && (is_uploaded_code() || test_files::is_named_like_a_test(path))
    }

    /// The job's changes, with each of their files named by its path in the tree.
    pub(crate) fn parsed_changes(&self) -> Result<Option<Changes>, Failure> {
        let Some(text) = &self.changes else {
            return Ok(None);
        };
        let paths: Vec<String> = self.paths().collect();
        Ok(Some(Changes::parse(text)?.within(
            &self.root,
            &paths,
            |path| self.read(path),
        )))
    }

    /// Whether the tree has a regular file at `path`, which may come from a user.
    pub(crate) fn has_file(&self, path: &str) -> bool {
        stays_inside(path) && self.tree.join(path).is_file()
    }

    pub(crate) fn read(&self, path: &str) -> Option<Vec<u8>> {
        self.has_file(path)
            .then(|| std::fs::read(self.tree.join(path)).ok())?
    }

    /// The files of the tree, in order.
    pub(super) fn paths(&self) -> impl Iterator<Item = String> {
        let relative = |entry: DirEntry| {
            Some(
                entry
                    .path()
                    .strip_prefix(&self.tree)
                    .ok()?
                    .to_str()?
                    .to_owned(),
            )
        };
        let entries = WalkDir::new(&self.tree)
            .sort_by_file_name()
            .into_iter()
            .flatten();
        entries
            .filter(|entry| !entry.file_type().is_dir())
            .filter_map(relative)
    }

    /// The index among `sources` of the one at `path`.
    pub(crate) fn source_index(&self, path: &str) -> Option<usize> {
        self.sources
            .binary_search_by(|source| source.path.as_str().cmp(path))
            .ok()
    }

    pub(crate) fn file_names(&self) -> FileNames<'_> {
        FileNames::of(self)
    }

    /// What `tree` holds.
    pub(crate) fn files(&self) -> Result<Files, Failure> {
        Files::read_from(&self.tree).map_err(|error| {
            Failure::new(
                Failure::INTERNAL,
                format!("The uploads could not be read: {error}."),
            )
        })
    }
}

fn write(files: &Files, tree: PathBuf) -> Result<PathBuf, Failure> {
    match files.write_to(&tree) {
        Ok(()) => Ok(tree),
        Err(error) if error.kind() == std::io::ErrorKind::StorageFull => Err(Failure::new(
            Failure::LIMIT_EXCEEDED,
            "The uploads do not fit in the job's disk space.",
        )),
        Err(error) => Err(Failure::new(
            Failure::INTERNAL,
            format!("The uploads could not be unpacked: {error}."),
        )),
    }
}

fn describe(decoded: Decoded) -> impl Iterator<Item = String> {
    let sentence = |mut paths: Vec<String>, what: &str| {
        paths.sort();
        paths.dedup();
        (!paths.is_empty()).then(|| format!("{what}: {}.", some_of(paths)))
    };
    let sentences = [
        sentence(
            decoded.encodings,
            "Files with a byte-order mark (BOM) or in UTF-16 were decoded",
        ),
        sentence(decoded.line_ends, "Line ends were converted for the build"),
        sentence(
            decoded.spaces,
            "No-break spaces, which come with pasted code and which gcc refuses, were read as ordinary spaces",
        ),
    ];
    sentences.into_iter().flatten()
}

fn read_changes(upload: &Upload) -> Result<String, Failure> {
    let refuse = |why: String| {
        Failure::new(
            Failure::BAD_CHANGES,
            format!("The changes `{}` {why}.", upload.name),
        )
    };
    let (mut file, mut bytes) = (&upload.file, Vec::new());
    std::io::Seek::rewind(&mut file)
        .and_then(|()| file.take(LARGEST_CHANGES + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(format!("could not be read: {error}")))?;
    if bytes.len() as u64 > LARGEST_CHANGES {
        return Err(refuse(format!(
            "exceed the limit of {} MB",
            LARGEST_CHANGES >> 20
        )));
    }
    let text = String::from_utf8_lossy(&encoding::text_of(&bytes)).into_owned();
    Changes::parse(&text)?;
    Ok(text)
}

#[cfg(test)]
mod tests;
