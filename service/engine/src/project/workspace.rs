//! Turns a job's uploads into a tree to build, its sources and its test suite.

use std::io::Read;
use std::path::{Path, PathBuf};

use minthint_report::{Changes, Failure, Options};
use minthint_sandbox::Upload;
use minthint_sandbox::inside::Assignment;

use super::overlay::Layer;
use super::root::{self, Mentions};
use crate::suite::{self, Reading, Suite};
use crate::upload::archive::{Allowance, Unpacked};
use crate::upload::files::{Files, some_of};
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
    /// The C files and headers that came with the program, by path.
    pub sources: Vec<Source>,
    pub suite: Suite,
    pub changes: Option<String>,
    pub warnings: Vec<String>,
}

/// A job's uploads, unpacked.
struct Uploads {
    program: Unpacked,
    tests: Unpacked,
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
            tests: unpack("tests", &assignment.tests)?,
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
            mut tests,
            reference,
        } = uploads;
        let (mut warnings, mut decoded) = (Vec::new(), Decoded::default());
        program::check("program", &mut program, &mut warnings)?;
        program::decode(&mut program.files, &mut decoded)?;
        if tests.kind == archive::Kind::File {
            suite::name_lone_file(&mut tests.files);
        }
        program::decode(&mut tests.files, &mut decoded)?;
        let setting = suite::Setting {
            options,
            program: &program.files,
            has_reference: reference.is_some(),
            capacity,
        };
        let reading = Reading::of(tests.files.clone(), &setting)?;

        let mentions = Mentions::gather(options, &reading.suite, [&program.files, &tests.files]);
        let tests_root = root::of_tests(&tests.files, &mentions);
        let built_from_outside =
            options.build.is_some() || tests.files.inside(&tests_root).has_recipe();
        let rooted = |upload: &Unpacked| {
            let root = root::of_program(&upload.files, upload.kind, &mentions, built_from_outside);
            (upload.files.inside(&root), root)
        };
        let (program, root) = rooted(&program);
        let layer = Layer::new(&tests.files, &reading, &tests_root, &program);
        let (tree, sources) = layer.over(&program, &mut warnings)?;
        if sources.is_empty() {
            let message =
                "The tests replace every source of the program, which leaves nothing to analyze.";
            return Err(Failure::new(Failure::BAD_PROGRAM, message));
        }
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
    let encodings = sentence(
        decoded.encodings,
        "Files with a byte-order mark (BOM) or in UTF-16 were decoded",
    );
    encodings.into_iter().chain(sentence(
        decoded.line_ends,
        "Line ends were converted for the build",
    ))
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
