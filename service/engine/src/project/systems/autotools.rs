//! Autoconf and automake, from a release or from a checkout that has no `configure`.

use std::sync::LazyLock;

use regex::Regex;

use super::{Candidate, Compiler, make, text_of, uncommented, value_for_tests};
use crate::upload::files::{Files, name_of};

static SWITCH: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?-u)AC_ARG_ENABLE\(\s*\[?([\w-]+)").expect("a valid pattern"));

pub fn candidates(files: &Files, compiler: &Compiler) -> Vec<Candidate> {
    let source = text_of(files, "configure.ac").or_else(|| text_of(files, "configure.in"));
    let has_script = files.contains("configure");
    if source.is_none() && !has_script {
        return Vec::new();
    }
    let switches = SWITCH.captures_iter(source.as_deref().unwrap_or_default());
    let settings: String = switches
        .filter(|switch| value_for_tests(&switch[1]) == Some(true))
        .map(|switch| format!(" --enable-{}", &switch[1]))
        .collect();
    let is_automake = files.contains("Makefile.am");
    let target = match is_automake {
        true => {
            let rules = uncommented(files, |path| name_of(path) == "Makefile.am");
            (rules.contains("TESTS") || rules.contains("check-local")).then_some("check")
        }
        false => make::test_target(&uncommented(files, |path| {
            ["Makefile.in", "Makefile"].contains(&path)
        })),
    };
    // Zips lose the permission to execute. A script of the project's own may need a shell of its own.
    let script = if files
        .entries
        .get("configure")
        .is_some_and(|file| !file.executable)
    {
        "sh configure"
    } else {
        "./configure"
    };
    let candidate = |generate: &str| Candidate {
        system: "autotools",
        configure: Some(format!(
            "{generate}{}{script}{settings}",
            compiler.environment()
        )),
        build: Some("make".to_owned()),
        test: target.map(|target| {
            format!(
                "make -k {target}{}",
                if is_automake { " VERBOSE=1" } else { "" }
            )
        }),
    };
    // A checkout's `configure` lacks the helper scripts that were links into the system's automake.
    let is_whole =
        has_script && (!is_automake || files.paths().any(|path| name_of(path) == "install-sh"));
    let own_generator = ["autogen.sh", "bootstrap", "bootstrap.sh"]
        .into_iter()
        .find(|name| files.contains(name));
    let mut found = Vec::new();
    found.extend(is_whole.then(|| candidate("")));
    found.extend(source.is_some().then(|| candidate("autoreconf -fi && ")));
    found.extend(own_generator.map(|name| candidate(&format!("NOCONFIGURE=1 sh {name} && "))));
    found
}
