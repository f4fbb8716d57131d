//! Reads git repositories without running anything that they name.
//!
//! A repository's configuration can make git start filters, diff drivers, a file monitor or a fetch. So a
//! [`Checkout`] is only asked for names and ids. Contents go through a [`Scratch`] repository, which borrows the
//! objects and has no configuration.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// Variables that git sets for its hooks. They would overrule the folder that we start git in.
const LOCATIONS: [&str; 5] = [
    "GIT_DIR",
    "GIT_COMMON_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_OBJECT_DIRECTORY",
];

const SHA256_DIGITS: usize = 64;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot start `git` ({0}); install it")]
    NotStarted(io::Error),
    /// What git said, which may be nothing.
    #[error("git: {0}")]
    Refused(String),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// A folder of a user's working tree.
pub struct Checkout<'a>(pub &'a Path);

impl Checkout<'_> {
    /// Runs a git command that prints one line, and returns that line.
    pub fn line(&self, words: &[&str]) -> Result<String, Error> {
        let answer = self.ask(words)?;
        Ok(String::from_utf8_lossy(answer.trim_ascii_end()).into_owned())
    }

    /// Runs a git command that prints one path, and returns that path made absolute.
    pub fn path(&self, words: &[&str]) -> Result<PathBuf, Error> {
        let answer = self.ask(words)?;
        let path = answer.strip_suffix(b"\n").unwrap_or(&answer);
        Ok(self.0.join(OsStr::from_bytes(path)))
    }

    /// The paths below the folder that git tracks or does not ignore.
    pub fn files(&self) -> Result<Vec<PathBuf>, Error> {
        let words = [
            "ls-files",
            "-z",
            "--cached",
            "--others",
            "--exclude-standard",
        ];
        Ok(paths_in(&self.ask(&words)?))
    }

    /// The paths below the folder that git tracks, in submodules too.
    pub fn tracked(&self) -> Result<Vec<PathBuf>, Error> {
        Ok(paths_in(&self.ask(&[
            "ls-files",
            "-z",
            "--cached",
            "--recurse-submodules",
        ])?))
    }

    fn ask(&self, words: &[&str]) -> Result<Vec<u8>, Error> {
        let mut git = Command::new("git");
        for name in LOCATIONS {
            git.env_remove(name);
        }
        // A partial clone fetches what it lacks, by a command that its configuration can choose.
        git.env("GIT_NO_LAZY_FETCH", "1")
            .env("GIT_ALLOW_PROTOCOL", "none");
        // Blank, because an old git takes `false` for the monitor's name.
        git.args(["-c", "core.fsmonitor=", "-C"]).arg(self.0);
        output_of(git.args(words))
    }
}

/// A temporary repository that sees another's objects, and never writes there.
pub struct Scratch {
    folder: TempDir,
}

impl Scratch {
    /// `commit` is the id of any commit in `objects`. Its length tells the hash function.
    pub fn borrowing(objects: &Path, commit: &str) -> Result<Self, Error> {
        let folder = TempDir::new()?;
        let mut init = unconfigured();
        init.args(["init", "--quiet", "--bare", "--template="]);
        if commit.len() == SHA256_DIGITS {
            init.arg("--object-format=sha256");
        }
        output_of(init.arg(folder.path()))?;
        let alternates = folder.path().join("objects/info/alternates");
        fs::write(alternates, objects.canonicalize()?.as_os_str().as_bytes())?;
        Ok(Self { folder })
    }

    /// Writes a commit's files into the empty folder `top`, and returns their paths.
    pub fn check_out(&self, commit: &str, top: &Path) -> Result<Vec<PathBuf>, Error> {
        output_of(self.git(top).args(["read-tree", commit]))?;
        output_of(self.git(top).args(["checkout-index", "--all"]))?;
        Ok(paths_in(&output_of(
            self.git(top).args(["ls-files", "-z"]),
        )?))
    }

    /// Resets `files` in the folder `top` to their contents in `commit`.
    pub fn restore(&self, commit: &str, top: &Path, files: &[PathBuf]) -> Result<(), Error> {
        let words = ["checkout", "--quiet", commit, "--"];
        output_of(self.git(top).args(words).args(files)).map(drop)
    }

    /// How `files` in `folder` differ from `commit`, whose root is `top`. All paths are relative to `folder`.
    pub fn diff(
        &self,
        commit: &str,
        top: &Path,
        folder: &Path,
        files: &[PathBuf],
    ) -> Result<Vec<u8>, Error> {
        let mut names = Vec::new();
        for file in files {
            names.extend(file.as_os_str().as_bytes());
            names.push(0);
        }
        let mut list = tempfile::tempfile()?;
        list.write_all(&names).and_then(|()| list.rewind())?;

        let git = |words: &[&str]| {
            let mut git = self.git(top);
            git.current_dir(folder).args(words);
            git
        };
        output_of(&mut git(&["read-tree", "--empty"]))?;
        output_of(git(&["update-index", "--add", "-z", "--stdin"]).stdin(list))?;
        let flags = [
            "--patch",
            "--relative",
            "--find-renames",
            // Leave out deletions: every file that is not among `files` would show as one, with all its text.
            "--diff-filter=d",
            // This git lacks the user's `core.autocrlf`, so every line of a checkout with CR LF would differ.
            "--ignore-cr-at-eol",
        ];
        output_of(
            git(&["diff-index", "--cached"])
                .args(flags)
                .args([commit, "--", "."]),
        )
    }

    fn git(&self, top: &Path) -> Command {
        let mut git = unconfigured();
        git.env("GIT_DIR", self.folder.path())
            .env("GIT_WORK_TREE", top)
            .env("GIT_LITERAL_PATHSPECS", "1")
            .current_dir(top);
        git
    }
}

/// Whether `text` is an object's id, or the start of one, and so cannot be taken for a flag.
pub fn is_id(text: &str) -> bool {
    (7..=SHA256_DIGITS).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Without `HOME`, git finds none of the user's settings either.
fn unconfigured() -> Command {
    let mut git = Command::new("git");
    git.env_clear().env("GIT_CONFIG_NOSYSTEM", "1");
    git.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
    git
}

fn output_of(git: &mut Command) -> Result<Vec<u8>, Error> {
    let output = git.output().map_err(Error::NotStarted)?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(Error::Refused(
        said.trim().trim_start_matches("fatal: ").to_owned(),
    ))
}

fn paths_in(list: &[u8]) -> Vec<PathBuf> {
    let names = list
        .split(|byte| *byte == 0)
        .filter(|name| !name.is_empty());
    names.map(|name| OsStr::from_bytes(name).into()).collect()
}
