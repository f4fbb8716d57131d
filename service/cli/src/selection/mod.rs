//! Which of a folder's files a job gets: `--exclude`, and what `submit` does about the files that git ignores.
//!
//! Ignored files are sent, since a build may need them: a generated `configure`, or a prebuilt library.

mod secrets;

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use walkdir::WalkDir;

use self::secrets::looks_secret;
use crate::git::Checkout;
use crate::output::one_line;
use crate::pack::VERSION_CONTROL;

/// How many names one note lists.
const LISTED: usize = 30;

/// What becomes of the files that git ignores.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum IgnoredFiles {
    /// They are packed without a look, since the job stays on this machine.
    #[default]
    Unexamined,
    SentWithoutSecrets,
    AllSent,
}

#[derive(Default)]
pub struct Selection {
    left_out: Vec<PathBuf>,
    /// For the user, before anything is sent.
    pub notes: Vec<String>,
}

/// Checks a pattern of `--exclude`.
pub fn pattern(text: &str) -> Result<String, ignore::Error> {
    matcher(Path::new(""), &[text.to_owned()]).map(|_| text.to_owned())
}

fn matcher(root: &Path, patterns: &[String]) -> Result<Gitignore, ignore::Error> {
    let mut builder = GitignoreBuilder::new(root);
    for pattern in patterns {
        // A shell completes a path as `./build`, which `.gitignore` writes as `/build`.
        builder.add_line(
            None,
            pattern
                .strip_prefix('.')
                .filter(|rest| rest.starts_with('/'))
                .unwrap_or(pattern),
        )?;
    }
    builder.build()
}

impl Selection {
    /// `others` are paths that are left out for other reasons, such as the folders of earlier builds.
    pub fn of(
        folder: &Path,
        others: &[&Path],
        excluded: &[String],
        ignored_files: IgnoredFiles,
    ) -> Self {
        let mut this = Self {
            left_out: others.iter().map(PathBuf::from).collect(),
            notes: Vec::new(),
        };
        let is_plain = excluded.is_empty() && ignored_files == IgnoredFiles::Unexamined;
        let (Ok(root), true) = (folder.canonicalize(), folder.is_dir() && !is_plain) else {
            return this;
        };
        let excluded = matcher(&root, excluded).expect("each pattern was checked");
        let others: Vec<PathBuf> = others.iter().flat_map(|path| path.canonicalize()).collect();
        let unignored = (ignored_files != IgnoredFiles::Unexamined).then(|| unignored_in(&root));
        let (mut sent, mut unsent, mut secret) =
            (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());

        let mut walk = WalkDir::new(&root).min_depth(1).into_iter();
        while let Some(entry) = walk.next() {
            // The packer names what cannot be read.
            let Ok(entry) = entry else { continue };
            let (path, is_folder) = (entry.path(), entry.file_type().is_dir());
            let name = path.strip_prefix(&root).unwrap_or(path);
            // The topmost ignored folder stands for all that it holds.
            let ignored = unignored.as_ref().and_then(|unignored| {
                name.ancestors()
                    .filter(|step| *step != "" && !unignored.contains(*step))
                    .last()
            });
            let is_litter = VERSION_CONTROL.iter().any(|litter| name.ends_with(litter));
            if is_litter
                || others.iter().any(|other| other == path)
                || excluded.matched(name, is_folder).is_ignore()
            {
                unsent.extend(
                    ignored
                        .filter(|_| !is_litter)
                        .map(|_| shown(name, is_folder)),
                );
                this.left_out.push(path.to_owned());
                if is_folder {
                    walk.skip_current_dir();
                }
            } else if let Some(top) = ignored.filter(|_| !is_folder) {
                if ignored_files == IgnoredFiles::SentWithoutSecrets && looks_secret(&root, name) {
                    secret.insert(shown(name, false));
                    this.left_out.push(path.to_owned());
                } else {
                    sent.insert(shown(top, top != name));
                }
            }
        }
        let folder = one_line(&folder.to_string_lossy());
        let notes = [
            (sent, "are sent", " To leave some out, use --exclude."),
            (
                secret,
                "look like secrets, and are not sent",
                " To send them, use --include-secrets.",
            ),
            (unsent, "are not sent", ""),
        ];
        for (names, fate, advice) in notes.into_iter().filter(|(names, ..)| !names.is_empty()) {
            this.notes.push(format!(
                "these ignored files in `{folder}` {fate}: {}.{advice}",
                listed(&names)
            ));
        }
        this
    }

    /// What is left out.
    pub fn paths(&self) -> Vec<&Path> {
        self.left_out.iter().map(PathBuf::as_path).collect()
    }
}

/// The files and folders in `root` that git tracks or would offer to add. Without git, the ignore files decide alone.
fn unignored_in(root: &Path) -> HashSet<PathBuf> {
    let mut walk = WalkBuilder::new(root);
    walk.hidden(false)
        .ignore(false)
        .require_git(false)
        .current_dir(root);
    walk.filter_entry(|entry| {
        !VERSION_CONTROL
            .iter()
            .any(|litter| entry.file_name() == *litter)
    });
    let names = walk
        .build()
        .flatten()
        .filter_map(|entry| Some(entry.path().strip_prefix(root).ok()?.to_owned()));
    let mut all: HashSet<PathBuf> = names.collect();
    for tracked in Checkout(root).tracked().unwrap_or_default() {
        all.extend(tracked.ancestors().map(Path::to_owned));
    }
    all
}

fn shown(name: &Path, is_folder: bool) -> String {
    format!(
        "`{}{}`",
        one_line(&name.to_string_lossy()),
        if is_folder { "/" } else { "" }
    )
}

fn listed(names: &BTreeSet<String>) -> String {
    let first: Vec<&str> = names.iter().take(LISTED).map(String::as_str).collect();
    match names.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
