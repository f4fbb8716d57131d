//! A script that runs the tests, where no build system has a target for them.

use shell_words::{join, quote};

use super::approach::{Approach, Standing, System, Tests, as_path};
use super::text;
use crate::project::test_files::{is_test_word, words};
use crate::upload::files::{Files, folder_of, has_extension, name_of, resolve};

/// The words that a script's name may have beside "test".
const PLAIN_WORDS: [&str; 4] = ["run", "all", "unit", "runner"];

/// Folders of a project's own tools, which are started from its root.
const TOOL_FOLDERS: [&str; 5] = ["scripts", "script", "tools", "ci", "bin"];

/// A script that calls one of these configures the project by itself.
const CONFIGURERS: [&str; 4] = ["cmake", "meson", "./configure", "autoreconf"];

/// The program that runs a script, which may have lost its permission to execute.
pub fn interpreter(files: &Files, script: &str) -> &'static str {
    let text = text::of(files, script).unwrap_or_default();
    let first = text.lines().next().filter(|line| line.starts_with("#!"));
    let named = |name: &str| first.is_some_and(|line| line.contains(name));
    if named("python") || has_extension(script, &["py"]) {
        "python3"
    } else if named("perl") {
        "perl"
    } else if named("bash") || has_extension(script, &["bash"]) {
        "bash"
    } else {
        "sh"
    }
}

/// Whether a word says only that tests are run: `runtests`, but not `shtest`, which is one test of many.
fn is_plain(word: &str) -> bool {
    let rest = PLAIN_WORDS.iter().find_map(|each| word.strip_prefix(each));
    PLAIN_WORDS.contains(&word) || rest.unwrap_or(word).starts_with("test")
}

fn runs_tests(files: &Files, path: &str) -> bool {
    let (folder, name) = (folder_of(path), name_of(path));
    let own = words(name.split('.').next().unwrap_or(name));
    let is_among_tests =
        !folder.contains('/') && words(folder).iter().any(|word| is_test_word(word));
    let bytes = &files.entries[path].bytes;
    let first_line = bytes
        .split(|byte| *byte == b'\n')
        .next()
        .unwrap_or_default();
    let starts_itself = first_line.starts_with(b"#!")
        && (first_line.ends_with(b"sh") || interpreter(files, path) != "sh");
    let is_script = has_extension(path, &["sh", "bash"])
        || (starts_itself && (!name.contains('.') || has_extension(path, &["py", "pl"])))
        || (has_extension(path, &["py"]) && memchr::memmem::find(bytes, b"__main__").is_some());
    is_script
        && !own.is_empty()
        && (folder.is_empty() || is_among_tests || TOOL_FOLDERS.contains(&folder))
        && (is_among_tests || own.iter().any(|word| is_test_word(word)))
        && own.iter().all(|word| is_plain(word))
}

/// `build` is the project's likeliest way to build, if it has one.
pub fn approaches(files: &Files, build: Option<&Approach>) -> Vec<Approach> {
    let scripts = files
        .paths()
        .filter(|path| path.matches('/').count() < 2 && runs_tests(files, path));
    let Some(script) = scripts.min_by_key(|path| (!has_extension(path, &["sh"]), path.len()))
    else {
        return Vec::new();
    };
    let (folder, text) = (folder_of(script), text::uncommented(files, [script]));
    let shell = interpreter(files, script);
    // A script that names its own folder expects to be started above it.
    let home = if text.contains(&format!("{folder}/")) || TOOL_FOLDERS.contains(&folder) {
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
        quote(&as_path(if home.is_empty() {
            script
        } else {
            name_of(script)
        }))
    );
    let test = match &snapshots(files, home, &text)[..] {
        [] => format!("{enter}{run}"),
        snapshots => format!(
            "{enter}saved=$(mktemp -d) && cp {all} \"$saved\" && {run} && status=0 && \
             for file in {all}; do diff -u \"$saved/${{file##*/}}\" \"$file\" || status=1; done && exit $status",
            all = join(snapshots)
        ),
    };
    let alone = Approach::new(System::Script, None, Tests::Command(test));
    let configures = text
        .split_whitespace()
        .any(|word| CONFIGURERS.contains(&word));
    let built = build.filter(|_| !configures).map(|build| Approach {
        standing: Standing::Guess,
        configure: build.configure.clone(),
        build: build
            .build
            .as_ref()
            .map(|command| match build.folder.is_empty() {
                true => command.clone(),
                false => format!("({})", build.in_folder(command)),
            }),
        ..alone.clone()
    });
    built.into_iter().chain([alone]).collect()
}

/// The uploaded files that a script overwrites without comparing them. They are snapshots: the script's author checks
/// by eye whether they have changed.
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
