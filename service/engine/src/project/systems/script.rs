//! A shell script that runs the tests, where no build system has a target for them.

use shell_words::{join, quote};

use super::{Candidate, Compiler, make, text_of};
use crate::project::test_files::{is_test_word, words};
use crate::upload::files::{Files, folder_of, has_extension, name_of, resolve};

pub const NAME: &str = "its test script";

/// The words that a script's name may have beside "test".
const PLAIN_WORDS: [&str; 3] = ["run", "all", "unit"];

pub fn candidates(files: &Files, compiler: &Compiler) -> Vec<Candidate> {
    let runs_tests = |path: &&str| {
        let (folder, stem) = (folder_of(path), name_of(path).trim_end_matches(".sh"));
        let (own, is_among_tests) = (
            words(stem),
            words(folder).iter().any(|word| is_test_word(word)),
        );
        has_extension(path, &["sh"])
            && (folder.is_empty() || (is_among_tests && !folder.contains('/')))
            && (is_among_tests || own.iter().any(|word| is_test_word(word)))
            && own
                .iter()
                .all(|word| is_test_word(word) || PLAIN_WORDS.contains(&word.as_str()))
    };
    let Some(script) = files
        .paths()
        .filter(runs_tests)
        .min_by_key(|path| path.len())
    else {
        return Vec::new();
    };
    let build = make::candidates(files, compiler)
        .into_iter()
        .find(|each| each.test.is_none())
        .and_then(|each| each.build);
    let (folder, text) = (
        folder_of(script),
        text_of(files, script).unwrap_or_default(),
    );
    let shell = if text
        .lines()
        .next()
        .is_some_and(|first| first.contains("bash"))
    {
        "bash"
    } else {
        "sh"
    };
    // A script that names its own folder expects to be started above it.
    let home = if text.contains(&format!("{folder}/")) {
        ""
    } else {
        folder
    };
    let enter = if home.is_empty() {
        String::new()
    } else {
        format!("cd {} && ", quote(home))
    };
    let run = format!(
        "{shell} {}",
        quote(if home.is_empty() {
            script
        } else {
            name_of(script)
        })
    );
    let test = match &snapshots(files, home, &text)[..] {
        [] => format!("{enter}{run}"),
        snapshots => format!(
            "{enter}saved=$(mktemp -d) && cp {all} \"$saved\" && {run} && status=0 && \
             for file in {all}; do diff -u \"$saved/${{file##*/}}\" \"$file\" || status=1; done && exit $status",
            all = join(snapshots)
        ),
    };
    let builds = build.into_iter().map(Some).chain([None]);
    builds
        .map(|build| Candidate {
            system: NAME,
            configure: None,
            build,
            test: Some(test.clone()),
        })
        .collect()
}

/// The uploaded files that a script writes anew and does not compare. Its author looks at what changed in them.
fn snapshots<'a>(files: &Files, folder: &str, script: &'a str) -> Vec<&'a str> {
    if script.contains("diff") || script.contains("cmp") {
        return Vec::new();
    }
    let written = script
        .lines()
        .filter_map(|line| line.split_once("> ")?.1.split_whitespace().next());
    written
        .filter(|name| resolve(folder, name).is_some_and(|path| files.contains(&path)))
        .collect()
}
