//! Reads a list: a tab-separated file in which each row is a fault in a commit of a repository.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use minthint_local::git;

#[derive(Debug, PartialEq)]
pub struct Entry {
    pub owner: String,
    pub repository: String,
    /// The commit at which the program is right.
    pub commit: String,
    pub fault: Fault,
    /// Whether only the `sanitize` option shows the fault.
    pub sanitize: bool,
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    /// These files are as in the commit's parent.
    Bug(Vec<PathBuf>),
    Slip(Slip),
}

/// Replaces `length` bytes with `text`. `line` and `column` count from 1, the column in bytes.
#[derive(Debug, PartialEq)]
pub struct Slip {
    pub file: PathBuf,
    line: usize,
    column: usize,
    length: usize,
    text: String,
}

impl Entry {
    /// `NAME-COMMIT`, with seven digits of the commit.
    pub fn name(&self) -> String {
        format!("{}-{}", self.repository, &self.commit[..7])
    }
}

impl Slip {
    /// `None` if `source` has no such place.
    pub fn applied_to(&self, source: &[u8]) -> Option<Vec<u8>> {
        let mut lines = source.split_inclusive(|byte| *byte == b'\n');
        let before = lines.by_ref().take(self.line.checked_sub(1)?);
        let line_start: usize = before.map(<[u8]>::len).sum();
        let start = line_start + lines.next()?.get(..self.column.checked_sub(1)?)?.len();
        let rest = source[start..].get(self.length..)?;
        Some([&source[..start], self.text.as_bytes(), rest].concat())
    }
}

pub fn parse(text: &str) -> Result<Vec<Entry>> {
    let lines = text.trim_start_matches('\u{feff}').lines().zip(1..);
    let mut lines = lines.filter(|(line, _)| !line.trim().is_empty());
    let (heading, _) = lines.next().context("it is empty")?;
    let entries = lines.map(|(line, number)| {
        let cells = heading.split('\t').zip(line.split('\t')).collect();
        entry(&cells).with_context(|| format!("line {number}"))
    });
    entries.collect()
}

fn entry(cells: &HashMap<&str, &str>) -> Result<Entry> {
    let cell = |column: &str| {
        let cell = cells.get(column).copied();
        cell.with_context(|| format!("it has no `{column}`; see `evaluate --help`"))
    };
    let number = |column: &str| {
        let number = cell(column)?.parse::<usize>();
        number.with_context(|| format!("`{column}` is not a number"))
    };
    let full_name = cell("repository")?;
    let [owner, repository] = full_name.split('/').collect::<Vec<_>>()[..] else {
        bail!("`{full_name}` is not OWNER/NAME");
    };
    relative(owner).and(relative(repository))?;
    let commit = cell("commit")?;
    ensure!(git::is_id(commit), "`{commit}` is not a commit's id");
    let fault = match cells.get("files") {
        Some(files) => {
            ensure!(!files.trim().is_empty(), "`files` is empty");
            Fault::Bug(
                files
                    .split_whitespace()
                    .map(relative)
                    .collect::<Result<_>>()?,
            )
        }
        None => Fault::Slip(Slip {
            file: relative(cell("file")?)?,
            line: number("line")?,
            column: number("column")?,
            length: number("length")?,
            text: cell("text")?.to_owned(),
        }),
    };
    let sanitize = match cells.get("sanitize").copied() {
        None | Some("" | "no") => false,
        Some("yes") => true,
        Some(other) => bail!("`sanitize` is `{other}`, not `yes` or `no`"),
    };
    Ok(Entry {
        owner: owner.to_owned(),
        repository: repository.to_owned(),
        commit: commit.to_owned(),
        fault,
        sanitize,
    })
}

fn relative(path: &str) -> Result<PathBuf> {
    let mut parts = Path::new(path).components();
    let stays_inside = !path.is_empty() && parts.all(|part| matches!(part, Component::Normal(_)));
    ensure!(stays_inside, "`{path}` is not a plain relative path");
    Ok(path.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    const BUGS: &str = "repository\tcommit\tfiles\tsanitize\n";
    const SLIPS: &str = "repository\tcommit\tfile\tline\tcolumn\tlength\ttext\tkind\n";

    #[test]
    fn a_bug_names_its_files() {
        let entries = parse(&format!("{BUGS}me/lib\t0123456789\ta.c src/a.h\tyes\r\n\n")).unwrap();
        let files = vec!["a.c".into(), "src/a.h".into()];
        assert_eq!(
            (entries[0].name().as_str(), entries[0].sanitize),
            ("lib-0123456", true)
        );
        assert_eq!(entries[0].fault, Fault::Bug(files));
    }

    #[test]
    fn a_slip_replaces_bytes_that_exist() {
        let apply = |edit: &str| {
            let entries = parse(&format!("{SLIPS}me/lib\t0123456\ta.c\t{edit}\tany")).unwrap();
            let Fault::Slip(slip) = &entries[0].fault else {
                panic!("not a slip")
            };
            slip.applied_to(b"a;\r\nb <= c;\n")
                .map(|text| String::from_utf8(text).unwrap())
        };
        assert_eq!(apply("2\t3\t2\t\"<\" ").unwrap(), "a;\r\nb \"<\"  c;\n");
        assert_eq!(apply("1\t1\t2\t").unwrap(), "\r\nb <= c;\n");
        for outside in [
            "0\t1\t1\t",
            "3\t1\t0\t",
            "1\t0\t1\t",
            "1\t9\t1\t",
            "2\t1\t99\t",
        ] {
            assert_eq!(apply(outside), None, "{outside}");
        }
    }

    #[test]
    fn a_bad_row_is_refused_with_its_line() {
        for (row, cause) in [
            ("lib\t0123456\ta.c\tno", "OWNER/NAME"),
            ("me/..\t0123456\ta.c\tno", "relative path"),
            ("me/lib\t--force\ta.c\tno", "commit's id"),
            ("me/lib\t0123456\t../a.c\tno", "relative path"),
            ("me/lib\t0123456\t \tno", "is empty"),
            ("me/lib\t0123456\ta.c\ttrue", "`yes` or `no`"),
            ("me/lib", "no `commit`"),
        ] {
            let error = format!("{:#}", parse(&format!("{BUGS}{row}")).unwrap_err());
            assert!(
                error.starts_with("line 2: ") && error.contains(cause),
                "{error}"
            );
        }
    }
}
