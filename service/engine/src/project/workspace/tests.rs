use std::collections::BTreeMap;

use super::*;
use crate::upload::archive::Kind;

type Listing<'a> = &'a [(&'a str, &'a str)];

const MAIN: (&str, &str) = ("main.c", "int main(void) { return 0; }");
const PAIR: Listing<'static> = &[("1.in", "1"), ("1.out", "2")];

struct Job<'a> {
    program: Listing<'a>,
    tests: Listing<'a>,
    reference: Option<Listing<'a>>,
    kind: Kind,
    build: Option<&'a str>,
}

const JOB: Job<'static> = Job {
    program: &[MAIN],
    tests: PAIR,
    reference: None,
    kind: Kind::Archive,
    build: None,
};

/// What a job's workspace holds, as text.
#[derive(Debug)]
struct Arranged {
    root: String,
    tree: String,
    sources: String,
    reference: BTreeMap<String, String>,
    warnings: String,
}

fn arrange(job: Job<'_>) -> Result<Arranged, Failure> {
    let unpacked = |files| Unpacked {
        files: Files::of(files),
        kind: job.kind,
    };
    let uploads = Uploads {
        program: unpacked(job.program),
        tests: Some(unpacked(job.tests)),
        reference: job.reference.map(unpacked),
    };
    let options = Options {
        build: job.build.map(str::to_owned),
        ..Options::default()
    };
    let scratch = tempfile::tempdir().unwrap();
    let workspace = Workspace::arrange(
        uploads,
        &options,
        suite::Capacity {
            tests: 9,
            expected_bytes: 99,
        },
        scratch.path(),
    )?;
    Ok(Arranged {
        tree: contents(&workspace.tree)
            .into_keys()
            .collect::<Vec<_>>()
            .join(" "),
        sources: workspace
            .sources
            .iter()
            .map(|source| source.path.as_str())
            .collect::<Vec<_>>()
            .join(" "),
        reference: workspace
            .reference_tree
            .as_deref()
            .map(contents)
            .unwrap_or_default(),
        root: workspace.root,
        warnings: workspace.warnings.join("\n"),
    })
}

fn contents(tree: &Path) -> BTreeMap<String, String> {
    let files = walkdir::WalkDir::new(tree)
        .into_iter()
        .map(Result::unwrap)
        .filter(|entry| entry.file_type().is_file());
    let relative = |path: &Path| path.strip_prefix(tree).unwrap().display().to_string();
    files
        .map(|entry| {
            (
                relative(entry.path()),
                std::fs::read_to_string(entry.path()).unwrap(),
            )
        })
        .collect()
}

#[track_caller]
fn check(job: Job<'_>, root: &str, tree: &str, sources: &str) {
    let arranged = arrange(job).unwrap();
    assert_eq!(
        (&*arranged.root, &*arranged.tree, &*arranged.sources),
        (root, tree, sources)
    );
}

#[test]
fn a_wrapping_folder_is_the_root() {
    check(
        Job {
            program: &[("p/src/a.c", "a")],
            tests: &[("t/1.in", ""), ("t/1.out", "")],
            ..JOB
        },
        "p",
        "src/a.c",
        "src/a.c",
    );
    check(
        Job {
            program: &[("home/p/a.c", "a"), ("home/p/Makefile", "")],
            ..JOB
        },
        "home/p",
        "Makefile a.c",
        "a.c",
    );
    check(
        Job {
            program: &[("calc/calc.c", "a")],
            build: Some("gcc -o calc calc.c && ./calc"),
            ..JOB
        },
        "calc",
        "calc.c",
        "calc.c",
    );
}

#[test]
fn a_folder_that_the_build_or_the_tests_name_is_kept() {
    for build in [
        "gcc src/*.c",
        "make -C src",
        "cd src && make",
        "gcc -Isrc ./src/a.c",
    ] {
        check(
            Job {
                program: &[("src/a.c", "a")],
                build: Some(build),
                ..JOB
            },
            ".",
            "src/a.c",
            "src/a.c",
        );
    }
    let tests = &[("Makefile", "SRC_DIR := src"), PAIR[0], PAIR[1]];
    check(
        Job {
            program: &[("src/a.c", "a")],
            tests,
            ..JOB
        },
        ".",
        "Makefile src/a.c",
        "src/a.c",
    );
    let tests = &[
        ("data/1.args", "data/x.txt"),
        ("data/1.out", ""),
        ("data/x.txt", ""),
    ];
    check(Job { tests, ..JOB }, ".", "data/x.txt main.c", "main.c");
}

#[test]
fn a_folder_from_the_command_line_is_its_own_root() {
    check(
        Job {
            program: &[("src/a.c", "a")],
            kind: Kind::Folder,
            ..JOB
        },
        ".",
        "src/a.c",
        "src/a.c",
    );
}

#[test]
fn an_input_stays_in_the_tree_if_something_could_open_it() {
    check(
        Job {
            program: &[("a.c", "fopen(\"1.in\", \"r\")")],
            ..JOB
        },
        ".",
        "1.in a.c",
        "a.c",
    );
    check(
        Job {
            tests: &[PAIR[0], PAIR[1], ("1.args", "1.in")],
            ..JOB
        },
        ".",
        "1.in main.c",
        "main.c",
    );
}

#[test]
fn one_folder_may_be_both_program_and_tests() {
    let both = &[
        MAIN,
        ("tests/1.args", "data/x"),
        ("tests/1.out", "2"),
        ("tests/data/x", ""),
    ];
    check(
        Job {
            program: both,
            tests: both,
            ..JOB
        },
        ".",
        "data/x main.c tests/data/x",
        "main.c",
    );
    let both = &[("src/a.c", "a"), ("src/1.in", ""), ("src/1.out", "")];
    check(
        Job {
            program: both,
            tests: both,
            kind: Kind::Folder,
            ..JOB
        },
        ".",
        "src/a.c",
        "src/a.c",
    );
}

#[test]
fn a_tests_folder_within_the_program_is_laid_once_and_is_no_suspect() {
    let manifest = r#"[{"command": "$PROGRAM", "stdout_file": "x.txt"}]"#;
    let tests = &[("t.c", "t"), ("tests.json", manifest), ("x.txt", "x")];
    let program = &[
        ("a.c", "a"),
        ("test/t.c", "t"),
        ("test/tests.json", manifest),
        ("test/x.txt", "x"),
    ];
    check(
        Job {
            program,
            tests,
            ..JOB
        },
        ".",
        "a.c test/t.c",
        "a.c",
    );
}

#[test]
fn a_source_that_the_tests_replace_is_no_suspect() {
    let arranged = arrange(Job {
        program: &[MAIN, ("a.c", "a")],
        tests: &[("main.c", "driver"), PAIR[0], PAIR[1]],
        ..JOB
    })
    .unwrap();
    assert_eq!(arranged.sources, "a.c");
    assert!(arranged.warnings.contains("replace the program's `main.c`"));
}

#[test]
fn the_reference_wins_over_program_code_among_the_tests() {
    let both = &[MAIN, ("Makefile", "all:"), PAIR[0]];
    let arranged = arrange(Job {
        program: both,
        tests: both,
        reference: Some(&[("solution.c", "right")]),
        ..JOB
    })
    .unwrap();
    assert_eq!(
        arranged.reference,
        [("Makefile", "all:"), ("main.c", "right")]
            .map(|(a, b)| (a.into(), b.into()))
            .into()
    );
}

#[test]
fn decoding_is_reported() {
    let arranged = arrange(Job {
        program: &[("a.c", "\u{feff}a"), ("Makefile", "all:\r\n")],
        ..JOB
    })
    .unwrap();
    assert!(
        arranged.warnings.contains("decoded: `a.c`")
            && arranged.warnings.contains("build: `Makefile`"),
        "{arranged:?}"
    );
}

#[test]
fn a_program_without_c_is_refused_with_the_reason() {
    let cases: [(Listing<'_>, &str); 4] = [
        (&[], "is empty"),
        (&[("a.cpp", "a")], "C++"),
        (&[("a.out", "\x7fELF")], "compiled"),
        (PAIR, "no C source"),
    ];
    for (program, cause) in cases {
        let failure = arrange(Job { program, ..JOB }).unwrap_err();
        assert!(
            failure.code == Failure::BAD_PROGRAM && failure.message.contains(cause),
            "{failure:?}"
        );
    }
}

#[test]
fn lone_files_are_known_by_their_content() {
    let job = Job {
        program: &[("blob", MAIN.1)],
        tests: &[("blob", "[[tests]]\nstdout = ''")],
        kind: Kind::File,
        ..JOB
    };
    check(job, ".", "blob.c", "blob.c");
}

#[test]
fn a_lone_manifest_keeps_its_name_in_messages_and_may_have_no_break_spaces() {
    let lone = |manifest| {
        arrange(Job {
            tests: &[("cases.txt", manifest)],
            kind: Kind::File,
            ..JOB
        })
    };
    let pasted = lone("{\u{a0}\"tests\":\u{a0}[{\"stdout\": \"1\"}]}").unwrap();
    assert_eq!(
        pasted.warnings,
        "No-break spaces in `cases.txt` were read as ordinary spaces."
    );
    let refusal = lone(r#"{"tests": [{"args": "it's"}]}"#).unwrap_err();
    assert!(
        refusal.message.starts_with("`cases.txt`, test 1: "),
        "{refusal}"
    );
}
