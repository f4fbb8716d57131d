//! Test programs that stand beside their library, with no build system that runs them.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::bytes::Regex;
use shell_words::{join, quote};

use super::approach::{Approach, Compiler, System, Tests, as_path, for_each};
use crate::project::test_files;
use crate::upload::files::{
    Files, ancestors, folder_of, has_extension, is_c_file, is_code, name_of,
};

/// A project with more test programs than this surely has a build system that we missed, so it gets no approach here.
const MOST_PROGRAMS: usize = 32;

/// Folders whose code is no part of the library.
const EXTRAS: [&str; 8] = [
    "example",
    "examples",
    "demo",
    "bench",
    "benchmark",
    "fuzz",
    "fuzzing",
    "contrib",
];

/// Frameworks' headers, each with the linker flags for a test program that includes it.
const LIBRARIES: [(&str, &str); 4] = [
    ("<check.h>", "$(pkg-config --libs check)"),
    ("cmocka.h>", "-lcmocka"),
    ("<criterion/", "-lcriterion"),
    ("<pthread.h>", "-pthread"),
];

static MAIN: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?m-u)^(?:int\s+|void\s+)?main\s*\(|#\s*include\s*<criterion/")
        .expect("a valid pattern")
});

static INCLUDED_SOURCE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?-u)include\s*"(?:[^"\n]*/)?([^"/\n]+\.c)""#).expect("a valid pattern")
});

/// Whether some file of test code has a `main`.
pub fn has_test_programs(files: &Files) -> bool {
    let mut code = files.entries.iter().filter(|(path, _)| is_code(path));
    code.any(|(path, file)| test_files::is_named_like_a_test(path) && MAIN.is_match(&file.bytes))
        && test_files::among(files, &[], "").is_ok_and(|found| !found.is_empty())
}

pub fn approaches(files: &Files, compiler: &Compiler) -> Vec<Approach> {
    let test_code = test_files::among(files, &[], "").unwrap_or_default();
    let holds = |path: &str, text: &str| {
        memchr::memmem::find(&files.entries[path].bytes, text.as_bytes()).is_some()
    };
    let is_extra = |path: &&str| ancestors(path).any(|folder| EXTRAS.contains(&name_of(folder)));
    let sources = files.paths().filter(|path| {
        is_c_file(path) && !is_extra(path) && !test_files::is_fuzzer(&files.entries[*path].bytes)
    });
    let (mains, shared): (Vec<&str>, Vec<&str>) =
        sources.partition(|path| MAIN.is_match(&files.entries[*path].bytes));
    let mut programs: Vec<&str> = mains
        .iter()
        .copied()
        .filter(|path| test_code.contains(*path))
        .collect();
    // One file may hold both the code and the assertions about it.
    if let ([], [only]) = (&programs[..], &mains[..]) {
        let reads_input = ["scanf", "getchar", "stdin", "argv"]
            .iter()
            .any(|name| holds(only, name));
        programs.extend((holds(only, "assert(") && !reads_input).then_some(*only));
    }
    if programs.is_empty() || programs.len() > MOST_PROGRAMS {
        return Vec::new();
    }
    let headers = files
        .paths()
        .filter(|path| has_extension(path, &["h"]) && !is_extra(path));
    let folders: BTreeSet<&str> = headers.map(folder_of).chain([""]).collect();
    let includes = join(
        folders
            .iter()
            .map(|folder| format!("-I{}", if folder.is_empty() { "." } else { folder })),
    );

    let executable = |program: &str| format!("./{}.bin", &program[..program.len() - ".c".len()]);
    let included_by = |path: &str| -> BTreeSet<&[u8]> {
        let names = INCLUDED_SOURCE.captures_iter(&files.entries[path].bytes);
        names
            .filter_map(|found| Some(found.get(1)?.as_bytes()))
            .collect()
    };
    let headers = test_code
        .iter()
        .map(String::as_str)
        .filter(|path| !is_c_file(path));
    let always_included: BTreeSet<&[u8]> = headers
        .chain(shared.iter().copied())
        .flat_map(included_by)
        .collect();
    let build = |program: &&str| {
        let own = included_by(program);
        let is_included = |path: &&str| {
            [&own, &always_included]
                .iter()
                .any(|names| names.contains(name_of(path).as_bytes()))
        };
        let inputs: Vec<&str> = [*program]
            .into_iter()
            .chain(shared.iter().copied().filter(|path| !is_included(path)))
            .collect();
        let libraries = LIBRARIES
            .iter()
            .filter(|(header, _)| inputs.iter().any(|path| holds(path, header)));
        let libraries: String = libraries.map(|(_, flags)| format!(" {flags}")).collect();
        let inputs = inputs.iter().map(|path| as_path(path));
        let gcc = [&["gcc"], &compiler.flags()[..]].concat().join(" ");
        format!(
            "{gcc} {includes} {} -o {} -lm{libraries}",
            join(inputs),
            quote(&executable(program))
        )
    };
    let builds: Vec<String> = programs.iter().map(build).collect();
    let test = match programs[..] {
        [only] => quote(&executable(only)).into_owned(),
        _ => for_each(
            programs.iter().map(|program| executable(program)),
            "\"$each\"",
        ),
    };
    let whole = Approach::new(
        System::Bare,
        Some(builds.join(" && ")),
        Tests::Command(test),
    );
    // One test program that does not compile does not stop the others.
    let compiled = programs.iter().map(|program| executable(program));
    let partial = Approach::new(
        System::Bare,
        Some(builds.join("; ") + "; true"),
        Tests::Command(for_each(compiled, "[ ! -e \"$each\" ] || \"$each\"")),
    );
    let mut found = vec![whole];
    found.extend((programs.len() > 1).then_some(partial));
    found
}
