//! `--base`: a job's changes, as the working tree against its merge base with a revision.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::git::{self, Checkout, Scratch};
use crate::pack;

/// A larger file that is not C is data, and its diff could exceed what a job accepts.
const LARGEST_OTHER_FILE: u64 = 1 << 20;

const UNSHALLOW: &str = "This clone is shallow: run `git fetch --unshallow`, or in GitHub Actions give \
    actions/checkout `fetch-depth: 0`";

/// A unified diff of `program` against its merge base with `revision`. It covers only the files that are uploaded, and
/// so nothing in `leave_out`. Its paths are those of the upload.
pub fn changes(program: &Path, revision: &str, leave_out: &[&Path]) -> Result<Vec<u8>> {
    let path = program
        .canonicalize()
        .context("the program must be a folder or a C file")?;
    let folder = match path.parent() {
        _ if path.is_dir() => &path,
        Some(parent) if is_c(&path) => parent,
        _ => bail!(
            "`{}` is neither a folder nor a C file; use --changes",
            program.display()
        ),
    };
    let checkout = Checkout(folder);
    let top = match checkout.path(&["rev-parse", "--show-toplevel"]) {
        Err(git::Error::Refused(why)) => {
            bail!(
                "`{}` is not in a git working tree that can be read: {why}",
                program.display()
            )
        }
        top => top?,
    };
    let base = merge_base(&checkout, revision)?;

    let mut files = pack::among_packed(folder, leave_out, checkout.files()?);
    files.retain(|file| folder.join(file).starts_with(&path) && !is_bulk_data(folder.join(file)));
    let objects = checkout.path(&["rev-parse", "--git-path", "objects"])?;
    Scratch::borrowing(&objects, &base)?
        .diff(&base, &top, folder, &files)
        .with_context(|| {
            format!("cannot compare with the merge base. In a partial clone, `git diff {base}` fetches its files")
        })
}

fn merge_base(checkout: &Checkout, revision: &str) -> Result<String> {
    // These git commands print an id. Where there is none, they fail without a message.
    let id = |words: &[&str]| match checkout.line(words) {
        Ok(answer) => Ok(Some(answer).filter(|answer| git::is_id(answer))),
        Err(git::Error::Refused(why)) if why.is_empty() => Ok(None),
        Err(error) => Err(error),
    };
    let commit = |name: &str| {
        let name = format!("{name}^{{commit}}");
        id(&[
            "rev-parse",
            "--verify",
            "--quiet",
            "--end-of-options",
            &name,
        ])
    };
    let is_shallow = checkout.line(&["rev-parse", "--is-shallow-repository"])? == "true";

    let head = commit("HEAD")?.context("the current branch has no commit yet")?;
    let Some(other) = commit(revision)? else {
        let unknown = format!("git knows no revision `{revision}`");
        ensure!(
            !is_shallow,
            "{unknown}. {UNSHALLOW}. Fetch its branch too, if the clone has only one"
        );
        bail!("{unknown}. Fetch it first; a remote's branch is named like `origin/main`");
    };
    let Some(base) = id(&["merge-base", &head, &other])? else {
        let unrelated = format!("`{revision}` and HEAD have no merge base");
        ensure!(!is_shallow, "{unrelated}. {UNSHALLOW}");
        bail!("{unrelated}: their histories are unrelated");
    };
    Ok(base)
}

fn is_c(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("c") || extension.eq_ignore_ascii_case("h")
}

fn is_bulk_data(file: PathBuf) -> bool {
    !is_c(&file)
        && file
            .metadata()
            .is_ok_and(|own| own.len() > LARGEST_OTHER_FILE)
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::symlink;
    use std::process::Command;

    use tempfile::TempDir;

    use super::*;

    /// A folder in which `script` has run, after `git init`.
    fn repository(script: &str) -> TempDir {
        let folder = TempDir::new().unwrap();
        let commit =
            "commit() { git add -A; git -c user.name=a -c user.email=a@example.com commit -qm.; }";
        let output = Command::new("sh")
            .args(["-ec", &format!("{commit}; git init -qb main; {script}")])
            .env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .current_dir(folder.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        folder
    }

    /// The diff's new names, and its added and removed lines.
    fn changed(program: &Path, leave_out: &[&Path]) -> Vec<String> {
        let diff = String::from_utf8(changes(program, "main", leave_out).unwrap()).unwrap();
        let is_change = |line: &&str| line.starts_with(['+', '-']) && !line.starts_with("---");
        diff.lines()
            .filter(is_change)
            .map(|line| line.trim_end().to_owned())
            .collect()
    }

    #[test]
    fn all_work_since_the_merge_base_counts_and_nothing_else() {
        let top = repository(
            "mkdir lib; cd lib; for name in a b c kept gone; do echo $name >$name.c; done
            echo made.c >.gitignore; commit
            git branch topic; echo later >kept.c; commit; git checkout -q topic
            echo committed >a.c; commit; echo staged >b.c; git add b.c; echo unstaged >c.c
            echo untracked >'d e.c'; echo ignored >made.c; echo outside >../f.c; rm gone.c",
        );
        let expected = [
            ["+++ b/a.c", "-a", "+committed"].as_slice(),
            &["+++ b/b.c", "-b", "+staged"],
            &["+++ b/c.c", "-c", "+unstaged"],
            &["+++ b/d e.c", "+untracked"],
        ];
        assert_eq!(changed(&top.path().join("lib"), &[]), expected.concat());
        assert_eq!(changed(&top.path().join("lib/b.c"), &[]), expected[1]);
    }

    #[test]
    fn what_is_not_uploaded_stays_out_of_the_diff() {
        let top = repository(
            "mkdir solution lib; echo old >solution/a.c; echo a >lib/a.c; commit
            echo new >solution/a.c; echo new >solution/b.c; rm -r lib; seq 200000 >numbers.txt; echo b >b.c",
        );
        let outside = TempDir::new().unwrap();
        fs::write(outside.path().join("a.c"), "private\n").unwrap();
        symlink(outside.path(), top.path().join("lib")).unwrap();
        let changed = changed(top.path(), &[&top.path().join("solution")]);
        assert_eq!(changed, ["+++ b/b.c", "+b"]);
    }

    #[test]
    fn new_names_and_line_ends_change_no_lines() {
        let top = repository(
            r"seq 30 >old.c; printf 'a\nb\n' >dos.c; commit
            mv old.c new.c; echo 31 >>new.c; printf 'a\r\nb\r\n' >dos.c",
        );
        assert_eq!(changed(top.path(), &[]), ["+++ b/new.c", "+31"]);
    }

    #[test]
    fn linked_working_trees_new_folders_and_sha256_work() {
        let top = repository(
            "git init -qb main --object-format=sha256 first; cd first; echo a >a.c; commit
            git worktree add -q ../second; mkdir ../second/new; echo b >../second/new/b.c",
        );
        assert_eq!(
            changed(&top.path().join("second/new"), &[]),
            ["+++ b/b.c", "+b"]
        );
    }

    #[test]
    fn the_configuration_runs_nothing() {
        let top = repository(
            r#"echo a >a.c; echo '*.c diff=own filter=own' >.gitattributes; commit; echo b >a.c
            mkdir -p .git/hooks; hook=$PWD/.git/hooks/post-index-change
            printf '#!/bin/sh\ntouch %s/ran\n' "$PWD" >"$hook"; chmod +x "$hook"
            for key in core.fsmonitor diff.external diff.own.command diff.own.textconv filter.own.clean; do
                git config $key "$hook"
            done"#,
        );
        assert_eq!(changed(top.path(), &[]), ["+++ b/a.c", "-a", "+b"]);
        assert!(!top.path().join("ran").exists());
    }

    #[test]
    fn each_refusal_names_its_cause() {
        let top = repository(
            "echo a >a.c; echo a >a.tar; commit; git branch topic; echo b >a.c; commit
            git checkout -q --orphan apart; commit; git checkout -q topic; echo c >a.c; commit
            git clone -q --depth 1 --no-single-branch file://$PWD shallow; git init -q empty",
        );
        for (program, revision, cause) in [
            (".", "absent", "no revision `absent`. Fetch it"),
            (".", "--all", "no revision `--all`"),
            (".", "^main", "no revision `^main`"),
            (".", "", "no revision ``"),
            (".", "apart", "histories are unrelated"),
            (
                "shallow",
                "origin/main",
                "no merge base. This clone is shallow",
            ),
            ("shallow", "HEAD~1", "git fetch --unshallow"),
            ("empty", "main", "no commit yet"),
            ("a.tar", "main", "use --changes"),
        ] {
            let error = changes(&top.path().join(program), revision, &[]).unwrap_err();
            assert!(error.to_string().contains(cause), "{revision}: {error}");
        }
    }
}
