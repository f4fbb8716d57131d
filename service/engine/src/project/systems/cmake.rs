//! CMake, with ctest.

use std::sync::LazyLock;

use regex::Regex;

use super::{Candidate, Compiler, free_folder, uncommented, value_for_tests};
use crate::upload::files::{Files, has_extension, name_of};

/// A switch's name and, where it is stated, its default.
static SWITCH: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?si-u)\b(?:option|cmake_dependent_option)\s*\(\s*(\w+)\s+"(?u:[^"\\]|\\.)*"\s*([\w${}]*)|\bset\s*\(\s*(\w+)\s+(\w+)\s+CACHE\s+BOOL"#)
        .expect("a valid pattern")
});

/// A call, with its arguments up to the first parenthesis.
static CALL: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m-u)^\s*(\w+)\s*\(((?u:[^()])*)").expect("a valid pattern"));

pub fn candidates(files: &Files, compiler: &Compiler) -> Vec<Candidate> {
    if !files.contains("CMakeLists.txt") {
        return Vec::new();
    }
    let text = uncommented(files, |path| {
        name_of(path) == "CMakeLists.txt" || has_extension(path, &["cmake"])
    });
    let has_tests =
        text.to_ascii_lowercase().contains("add_test") || text.contains("_discover_tests");
    let folder = free_folder(files);
    // CMake may have been run in the root, which then counts as its build folder.
    let forget = if files.contains("CMakeCache.txt") {
        "rm -f CMakeCache.txt && "
    } else {
        ""
    };
    let candidate = |settings: &[String]| Candidate {
        system: "CMake",
        configure: Some(format!(
            "{forget}{}cmake -S . -B {folder}{}",
            compiler.environment(),
            settings.concat()
        )),
        build: Some(format!("cmake --build {folder}")),
        test: has_tests.then(|| {
            format!(
                "cd {} && ctest --output-on-failure",
                test_folder(files, folder)
            )
        }),
    };

    let (mut for_tests, mut for_parts) = (Vec::new(), Vec::new());
    let guarding = conditions_of_tests(&text);
    for switch in SWITCH.captures_iter(&text) {
        let part = |one, other| {
            switch
                .get(one)
                .or(switch.get(other))
                .map_or("", |found| found.as_str())
        };
        let (name, default) = (part(1, 3), part(2, 4).to_ascii_uppercase());
        let is_on = ["ON", "TRUE", "YES", "1"].contains(&default.as_str());
        match value_for_tests(name) {
            Some(wanted) if wanted != is_on => {
                for_tests.push(format!(" -D{name}={}", if wanted { "ON" } else { "OFF" }))
            }
            None if !is_on
                && !default.starts_with('$')
                && guarding.contains(&name)
                && !is_tool(name) =>
            {
                for_parts.push(format!(" -D{name}=ON"));
            }
            _ => {}
        }
    }
    if guarding.contains(&"BUILD_TESTING") && !text.contains("(CTest)") {
        for_tests.push(" -DBUILD_TESTING=ON".to_owned());
    }
    for settings in [&mut for_tests, &mut for_parts] {
        settings.sort();
        settings.dedup();
    }
    // An optional part that has tests of its own may need a library that is not there.
    vec![
        candidate(&[&for_tests[..], &for_parts].concat()),
        candidate(&for_tests),
    ]
}

/// ctest finds tests only from the folder that enabled them.
fn test_folder(files: &Files, build: &str) -> String {
    let enables = |path: &&str| {
        let text = uncommented(files, |each| each == *path)
            .to_ascii_lowercase()
            .replace(' ', "");
        text.contains("enable_testing(") || text.contains("include(ctest)")
    };
    let lists = files
        .paths()
        .filter(|path| name_of(path) == "CMakeLists.txt");
    let topmost = lists.filter(enables).min_by_key(|path| path.len());
    match topmost.and_then(|path| path.strip_suffix("/CMakeLists.txt")) {
        Some(folder) => shell_words::quote(&format!("{build}/{folder}")).into_owned(),
        None => build.to_owned(),
    }
}

/// The variables that must be true for some test, or some folder of tests, to be added.
fn conditions_of_tests(text: &str) -> Vec<&str> {
    let (mut open, mut found): (Vec<Vec<&str>>, Vec<&str>) = (Vec::new(), Vec::new());
    for call in CALL.captures_iter(text) {
        let (_, [name, arguments]) = call.extract();
        let words = arguments
            .split_whitespace()
            .map(|word| word.trim_matches(['$', '{', '}', '"']));
        match name.to_ascii_lowercase().as_str() {
            "if" if arguments.contains("NOT") => open.push(Vec::new()),
            "if" => open.push(words.collect()),
            "else" | "elseif" => open.last_mut().into_iter().for_each(Vec::clear),
            "endif" => drop(open.pop()),
            "add_test" => found.extend(open.iter().flatten()),
            "add_subdirectory" if arguments.contains("test") => found.extend(open.iter().flatten()),
            _ => {}
        }
    }
    found
}

/// Whether a switch runs the same tests under a tool.
fn is_tool(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    [
        "valgrind", "cov", "fuzz", "bench", "san", "memcheck", "lint", "tidy", "perf", "stress",
        "slow", "network",
    ]
    .iter()
    .any(|word| name.contains(word))
}
