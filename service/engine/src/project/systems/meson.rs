//! Meson.

use std::sync::LazyLock;

use regex::Regex;

use super::approach::{Approach, Compiler, Standing, System, Tests};
use super::{folders, switches, text};
use crate::upload::files::{Files, name_of};

static TEST: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m-u)^\s*test\s*\(").expect("a valid pattern"));

pub fn approaches(files: &Files, compiler: &Compiler) -> Vec<Approach> {
    // A `meson.build` without `project` belongs to a subfolder, and cannot be set up alone.
    if !text::of(files, "meson.build").is_some_and(|text| text.contains("project")) {
        return Vec::new();
    }
    let recipes = files.paths().filter(|path| name_of(path) == "meson.build");
    let has_tests = TEST.is_match(&text::uncommented(files, recipes));
    let declared = text::uncommented(files, ["meson_options.txt", "meson.options"]);
    let declared: String = declared.split_whitespace().collect();
    let settings = |value_of: fn(&str) -> Option<bool>| -> String {
        let declarations = declared.split("option('").skip(1);
        declarations
            .filter_map(|declaration| setting(declaration, value_of))
            .collect()
    };
    let for_tests = settings(switches::value_for_tests);
    let without_documents = settings(switches::value_without_documents);
    let folder = folders::free_for_build(files);
    let approach = |settings: &str, tests: &Tests| Approach {
        build_folder: folder.to_owned(),
        configure: Some(format!(
            "{}meson setup {folder}{settings}",
            compiler.environment()
        )),
        ..Approach::new(
            System::Meson,
            Some(format!("ninja -C {folder} -k 0")),
            tests.clone(),
        )
    };
    let registered = Tests::Registered(format!("meson test -C {folder} --print-errorlogs"));
    let all = for_tests + &without_documents;
    let mut found = Vec::new();
    for tests in has_tests
        .then_some(&registered)
        .into_iter()
        .chain([&Tests::Programs])
    {
        if !all.is_empty() {
            found.push(approach(&all, tests).with_standing(Standing::Guess));
        }
        found.push(approach("", tests));
    }
    found.push(approach(&without_documents, &Tests::None));
    found
}

/// The `-D` argument that gives an option the value that `value_of` wants. `declaration` has its blanks removed.
fn setting(declaration: &str, value_of: fn(&str) -> Option<bool>) -> Option<String> {
    let (name, rest) = declaration.split_once('\'')?;
    let value = match (
        rest.contains("type:'boolean'"),
        rest.contains("type:'feature'"),
        value_of(name)?,
    ) {
        (true, _, true) => "true",
        (true, _, false) => "false",
        (_, true, true) => "enabled",
        (_, true, false) => "disabled",
        _ => return None,
    };
    Some(format!(
        " {}={value}",
        shell_words::quote(&format!("-D{name}"))
    ))
}
