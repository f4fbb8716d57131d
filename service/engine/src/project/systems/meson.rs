//! Meson.

use std::sync::LazyLock;

use regex::Regex;

use super::{Candidate, Compiler, free_folder, uncommented, value_for_tests};
use crate::upload::files::{Files, name_of};

static TEST: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m-u)^\s*test\s*\(").expect("a valid pattern"));

pub fn candidates(files: &Files, compiler: &Compiler) -> Vec<Candidate> {
    if !files.contains("meson.build") {
        return Vec::new();
    }
    let has_tests = TEST.is_match(&uncommented(files, |path| name_of(path) == "meson.build"));
    let declared = uncommented(files, |path| {
        ["meson_options.txt", "meson.options"].contains(&path)
    });
    let declared: String = declared.split_whitespace().collect();
    let settings: String = declared
        .split("option('")
        .skip(1)
        .filter_map(setting)
        .collect();
    let folder = free_folder(files);
    vec![Candidate {
        system: "Meson",
        configure: Some(format!(
            "{}meson setup {folder}{settings}",
            compiler.environment()
        )),
        build: Some(format!("ninja -C {folder}")),
        test: has_tests.then(|| format!("meson test -C {folder} --print-errorlogs")),
    }]
}

/// What turns the tests on, from an option's declaration without its blanks.
fn setting(declaration: &str) -> Option<String> {
    let (name, rest) = declaration.split_once('\'')?;
    let wanted = value_for_tests(name)?;
    let value = match (
        rest.contains("type:'boolean'"),
        rest.contains("type:'feature'"),
        wanted,
    ) {
        (true, _, true) => "true",
        (true, _, false) => "false",
        (_, true, true) => "enabled",
        (_, true, false) => "disabled",
        _ => return None,
    };
    Some(format!(
        " {}",
        shell_words::quote(&format!("-D{name}")).into_owned() + "=" + value
    ))
}
