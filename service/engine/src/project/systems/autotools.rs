//! Autoconf and automake, from a release or from a checkout that has no `configure`.

use std::sync::LazyLock;

use regex::Regex;

use super::approach::{Approach, Compiler, Standing, System, Tests, as_path, for_each};
use super::{folders, make, script, switches, text};
use crate::upload::files::{Files, folder_of, name_of};

static SWITCH: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)AC_ARG_(ENABLE|WITH)\(\s*\[?([\w-]+)").expect("a valid pattern")
});

static TEST_LIST: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m-u)^\s*TESTS\s*\+?=").expect("a valid pattern"));

/// A switch among the arguments that `config.status` remembers. Paths would be those of the user's machine.
static REMEMBERED: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)^--(?:enable|disable|with|without)-[\w-]+(?:=[\w,.-]*)?$")
        .expect("a valid pattern")
});

const GENERATORS: [&str; 5] = [
    "autogen.sh",
    "bootstrap",
    "bootstrap.sh",
    "buildconf",
    "buildconf.sh",
];

pub fn approaches(files: &Files, compiler: &Compiler) -> Vec<Approach> {
    let source = text::of(files, "configure.ac").or_else(|| text::of(files, "configure.in"));
    if source.is_none() && !files.contains("configure") {
        return Vec::new();
    }
    let ways = ways_to_configure(files, source.is_some(), compiler);
    let source = source.unwrap_or_default();
    let remembered = remembered_switches(files);
    let (for_tests, without_documents) = settings(&source, &remembered);
    let full = format!("{remembered}{for_tests}{without_documents}");
    // Each choice of switches, and what it means for an approach.
    let mut choices = Vec::new();
    if source.contains("--disable-valgrind") && !remembered.contains("-valgrind") {
        choices.push((format!("{full} --disable-valgrind"), Standing::Abridged));
    }
    if !full.is_empty() {
        choices.push((full, Standing::Guess));
    }
    choices.push((String::new(), Standing::Usual));

    let mut found = Vec::new();
    let declared = test_command(files).map(Tests::Command);
    for tests in [declared.unwrap_or(Tests::Programs), Tests::None] {
        for (number, way) in ways.iter().enumerate() {
            for (settings, standing) in &choices {
                let has_other_way = *standing == Standing::Usual && number + 1 < ways.len();
                found.push(Approach {
                    standing: if has_other_way {
                        Standing::Guess
                    } else {
                        *standing
                    },
                    configure: Some(format!("{way}{settings}")),
                    ..Approach::new(System::Autotools, Some("make".to_owned()), tests.clone())
                });
            }
        }
    }
    found
}

/// The commands that run `configure`, and generate it first if need be.
fn ways_to_configure(files: &Files, has_source: bool, compiler: &Compiler) -> Vec<String> {
    // Zips lose the permission to execute, hence `sh`. Otherwise run it directly, as it may need another shell.
    let configure = match files.entries.get("configure") {
        Some(file) if !file.executable => "sh configure",
        _ => "./configure",
    };
    // The upload may lack the helper scripts of `configure`, which were links into the user's automake and libtool.
    let has = |name: &str| files.paths().any(|path| name_of(path) == name);
    let needs_libtool = text::of(files, "configure").is_some_and(|text| text.contains("ltmain.sh"));
    let is_whole = files.contains("configure")
        && (!files.contains("Makefile.am") || has("install-sh"))
        && (!needs_libtool || has("ltmain.sh"));
    let own_generator = GENERATORS.into_iter().find(|name| files.contains(name));
    let generators = [
        is_whole.then(String::new),
        has_source.then(|| "autoreconf -fi && ".to_owned()),
        own_generator.map(|name| {
            format!(
                "NOCONFIGURE=1 {} {name} && ",
                script::interpreter(files, name)
            )
        }),
    ];
    let environment = compiler.environment();
    generators
        .into_iter()
        .flatten()
        .map(|generate| format!("{generate}{environment}{configure}"))
        .collect()
}

/// The switches that the checkout was configured with.
fn remembered_switches(files: &Files) -> String {
    let status = text::of(files, "config.status").unwrap_or_default();
    let arguments = status
        .lines()
        .find_map(|line| line.strip_prefix("ac_cs_config="));
    let words = arguments.unwrap_or_default().split([' ', '\'', '"']);
    words
        .filter(|word| REMEMBERED.is_match(word))
        .map(|word| format!(" {word}"))
        .collect()
}

/// The switches that turn the tests on, and those that turn the documents off, beyond the `remembered` ones.
fn settings(source: &str, remembered: &str) -> (String, String) {
    let (mut for_tests, mut without_documents) = (String::new(), String::new());
    for switch in SWITCH.captures_iter(source) {
        let (_, [kind, name]) = switch.extract();
        let is_feature = kind == "ENABLE";
        if remembered.contains(&format!("-{name}")) {
            continue;
        } else if is_feature && switches::value_for_tests(name) == Some(true) {
            for_tests += &format!(" --enable-{name}");
        } else if switches::value_without_documents(name) == Some(false) {
            let off = if is_feature { "disable" } else { "without" };
            without_documents += &format!(" --{off}-{name}");
        }
    }
    (for_tests, without_documents)
}

/// The text of each `Makefile.am` with what it includes, by its folder.
fn automake_rules(files: &Files) -> impl Iterator<Item = (&str, String)> {
    let recipes = files.paths().filter(|path| name_of(path) == "Makefile.am");
    recipes.map(|path| {
        let parts = text::with_includes(files, [path], text::make_includes);
        (folder_of(path), text::uncommented(files, parts))
    })
}

fn test_command(files: &Files) -> Option<String> {
    if files.contains("Makefile.am") {
        let mut rules = automake_rules(files);
        let has_tests =
            rules.any(|(_, text)| text.contains("TESTS") || text.contains("check-local"));
        return has_tests.then(|| "make -k check VERBOSE=1".to_owned());
    }
    let recipes = ["Makefile.in", "Makefile", "GNUmakefile.in"];
    let parts = text::with_includes(files, recipes, text::make_includes);
    make::test_target(&text::uncommented(files, parts)).map(|target| format!("make -k {target}"))
}

/// A command that runs the tests whose programs compile. `make check` runs none unless all do.
pub fn tests_that_compile(files: &Files) -> Option<String> {
    let with_tests = automake_rules(files)
        .filter(|(folder, text)| !folders::is_aside(folder) && TEST_LIST.is_match(text));
    let folders: Vec<String> = with_tests
        .map(|(folder, _)| as_path(if folder.is_empty() { "." } else { folder }))
        .collect();
    let body = "make -k -C \"$each\" check-TESTS VERBOSE=1";
    (!folders.is_empty()).then(|| format!("make -k check TESTS=; {}", for_each(folders, body)))
}
