//! CMake, with ctest.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;
use shell_words::quote;

use super::approach::{Approach, Compiler, Standing, System, Tests};
use super::make::TEST_TARGETS;
use super::{folders, switches, text};
use crate::upload::files::{Files, name_of};

/// A switch's name and, where it is stated, its default. Projects wrap `option` and `set` in macros of their own.
static SWITCH: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?si-u)\b\w*option\s*\(\s*(\w+)\s+"(?u:[^"\\]|\\.)*"\s*([\w${}]*)|\b\w*set\s*\(\s*(\w+)\s+"?([\w${}]+)"?\s+CACHE\s+BOOL"#)
        .expect("a valid pattern")
});

/// A call, with its arguments up to the first parenthesis.
static CALL: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m-u)^\s*(\w+)\s*\(((?u:[^()])*)").expect("a valid pattern"));

/// Values by the names of their switches.
type Settings<'a> = BTreeMap<&'a str, bool>;

/// The switches that an approach may change from their defaults, by purpose.
#[derive(Default)]
struct Choices<'a> {
    without_documents: Settings<'a>,
    all_tests: Settings<'a>,
    special_tests: Settings<'a>,
    /// Optional parts that have tests of their own.
    parts: Settings<'a>,
}

pub fn approaches(files: &Files, compiler: &Compiler) -> Vec<Approach> {
    if !files.contains("CMakeLists.txt") {
        return Vec::new();
    }
    let lists = text::with_includes(files, ["CMakeLists.txt"], included_by);
    let text = text::uncommented(files, lists.iter().copied());
    let folder = folders::free_for_build(files);
    let Choices {
        without_documents,
        all_tests,
        special_tests,
        parts,
    } = choices(&text);
    let approach = |settings: &[&Settings], standing, tests: &Tests| Approach {
        standing,
        build_folder: folder.to_owned(),
        configure: Some(configure(files, compiler, folder, settings)),
        ..Approach::new(
            System::CMake,
            Some(format!("cmake --build {folder}")),
            tests.clone(),
        )
    };
    let usual = [&all_tests, &without_documents];
    let mut found = Vec::new();
    for tests in declared_tests(files, &lists, &text, folder)
        .iter()
        .chain([&Tests::Programs])
    {
        // Further tests and optional parts may need a library that is not there.
        let with_special = [&all_tests, &special_tests, &without_documents];
        if !parts.is_empty() {
            let all = [&all_tests, &special_tests, &parts, &without_documents];
            found.push(approach(&all, Standing::Extended, tests));
        }
        if !special_tests.is_empty() {
            found.push(approach(&with_special, Standing::Extended, tests));
        }
        if !without_documents.is_empty() {
            found.push(approach(&usual, Standing::Guess, tests));
        }
        found.push(approach(&[&all_tests], Standing::Usual, tests));
        found.push(approach(&[], Standing::Usual, tests));
    }
    found.push(approach(
        &[&without_documents],
        Standing::Usual,
        &Tests::None,
    ));
    found
}

fn configure(files: &Files, compiler: &Compiler, folder: &str, settings: &[&Settings]) -> String {
    // If the user ran CMake in the root, the cache there would make the root the build folder.
    let forget = match files.contains("CMakeCache.txt") {
        true => "rm -f CMakeCache.txt && ",
        false => "",
    };
    let definitions: String = settings
        .iter()
        .copied()
        .flatten()
        .map(|(name, value)| format!(" -D{name}={}", if *value { "ON" } else { "OFF" }))
        .collect();
    let environment = compiler.environment();
    format!("{forget}{environment}cmake -S . -B {folder}{definitions}")
}

/// Each call's name in lower case, and the words of its arguments.
fn calls(text: &str) -> impl Iterator<Item = (String, Vec<&str>)> {
    CALL.captures_iter(text).map(|call| {
        let (_, [name, arguments]) = call.extract();
        let words = arguments.split_whitespace();
        (
            name.to_ascii_lowercase(),
            words.map(|word| word.trim_matches('"')).collect(),
        )
    })
}

fn first_arguments<'a>(text: &'a str, function: &str) -> Vec<&'a str> {
    let named = calls(text).filter(|(name, _)| name == function);
    named
        .filter_map(|(_, words)| words.first().copied())
        .collect()
}

fn included_by(text: &str) -> Vec<String> {
    let folders = ["add_subdirectory", "subdirs"]
        .into_iter()
        .flat_map(|function| first_arguments(text, function))
        .map(|folder| format!("{folder}/CMakeLists.txt"));
    let scripts =
        first_arguments(text, "include")
            .into_iter()
            .map(|name| match name.contains('.') {
                true => name.to_owned(),
                false => format!("{name}.cmake"),
            });
    folders.chain(scripts).collect()
}

fn declared_tests(files: &Files, lists: &[&str], text: &str, folder: &str) -> Vec<Tests> {
    let mut found = Vec::new();
    if text.to_ascii_lowercase().contains("add_test") || text.contains("_discover_tests") {
        found.push(Tests::Registered(format!(
            "cd {} && ctest --output-on-failure",
            test_folder(files, lists, folder)
        )));
    }
    let targets = first_arguments(text, "add_custom_target");
    let target = TEST_TARGETS.iter().find(|name| targets.contains(name));
    found.extend(
        target.map(|target| Tests::Command(format!("cmake --build {folder} --target {target}"))),
    );
    found
}

fn choices(text: &str) -> Choices<'_> {
    let mut choices = Choices::default();
    let guarding = conditions_of_tests(text);
    let project = first_arguments(text, "project").concat();
    for switch in SWITCH.captures_iter(text) {
        let part = |one, other| {
            switch
                .get(one)
                .or(switch.get(other))
                .map_or("", |found| found.as_str())
        };
        let (name, default) = (part(1, 3), part(2, 4).to_ascii_uppercase());
        let is_on = ["ON", "TRUE", "YES", "1"].contains(&default.as_str());
        let is_known = !default.starts_with('$');
        let differs = |wanted: bool| wanted != is_on || !is_known;
        let (settings, wanted) = match (
            switches::value_for_tests(name),
            switches::value_without_documents(name),
        ) {
            (Some(wanted), _) if switches::is_for_all_tests(name, &project) => {
                (&mut choices.all_tests, wanted)
            }
            (Some(wanted), _) => (&mut choices.special_tests, wanted),
            (None, Some(wanted)) => (&mut choices.without_documents, wanted),
            _ if is_known && guarding.contains(&name) && !switches::is_for_tool(name) => {
                (&mut choices.parts, true)
            }
            _ => continue,
        };
        if differs(wanted) {
            settings.insert(name, wanted);
        }
    }
    if guarding.contains(&"BUILD_TESTING") && !text.contains("(CTest)") {
        choices.all_tests.insert("BUILD_TESTING", true);
    }
    choices
}

/// ctest finds tests only from the folder that enabled them.
fn test_folder(files: &Files, lists: &[&str], build: &str) -> String {
    let enables = |path: &&str| {
        let text = text::uncommented(files, [*path])
            .to_ascii_lowercase()
            .replace(' ', "");
        text.contains("enable_testing(") || text.contains("include(ctest)")
    };
    let lists = lists
        .iter()
        .copied()
        .filter(|path| name_of(path) == "CMakeLists.txt");
    let topmost = lists.filter(enables).min_by_key(|path| path.len());
    match topmost.and_then(|path| path.strip_suffix("/CMakeLists.txt")) {
        Some(folder) => quote(&format!("{build}/{folder}")).into_owned(),
        None => build.to_owned(),
    }
}

/// The variables that must be true for some test, or some folder of tests, to be added.
fn conditions_of_tests(text: &str) -> Vec<&str> {
    let (mut open, mut found): (Vec<Vec<&str>>, Vec<&str>) = (Vec::new(), Vec::new());
    for (name, words) in calls(text) {
        let variables = words.iter().map(|word| word.trim_matches(['$', '{', '}']));
        match name.as_str() {
            "if" if words.contains(&"NOT") => open.push(Vec::new()),
            "if" => open.push(variables.collect()),
            "else" | "elseif" => open.last_mut().into_iter().for_each(Vec::clear),
            "endif" => drop(open.pop()),
            "add_test" => found.extend(open.iter().flatten()),
            "add_subdirectory" if words.iter().any(|word| word.contains("test")) => {
                found.extend(open.iter().flatten())
            }
            _ => {}
        }
    }
    found
}
