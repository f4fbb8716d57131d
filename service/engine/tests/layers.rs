//! Imports run one way: between the engine's layers, and among the modules of each folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use regex::Regex;
use walkdir::WalkDir;

/// Each may use only those before it.
const LAYERS: [&str; 19] = [
    "model",
    "upload",
    "suite",
    "failure",
    "project",
    "run",
    "build",
    "syntax",
    "localize",
    "sanitize",
    "job",
    "rank",
    "probe",
    "klee",
    "transformer",
    "hint",
    "patch",
    "pipeline",
    "lib",
];

type Module = Vec<String>;

/// Each module with the paths that it names, its tests aside.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let path = Regex::new(r"\b(crate|super|self)((?:::\w+)*)(?:::\{([^;]*)\};)?").unwrap();
    // A re-export that keeps an old public path working is no import.
    let old_path = Regex::new(r"#\[doc\(hidden\)\]\s*pub use [^;]*;").unwrap();
    let mut all = BTreeMap::new();
    for entry in WalkDir::new(&root)
        .into_iter()
        .flatten()
        .filter(|entry| entry.path().extension().is_some_and(|each| each == "rs"))
    {
        let name = entry.path().strip_prefix(&root).unwrap().with_extension("");
        let module: Module = name
            .iter()
            .map(|part| part.to_string_lossy().into_owned())
            .filter(|part| part != "mod")
            .collect();
        if module
            .iter()
            .any(|part| part == "tests" || part == "testing")
        {
            continue;
        }
        let text = std::fs::read_to_string(entry.path()).unwrap();
        let text = old_path
            .replace_all(text.split("#[cfg(test)]\nmod tests {").next().unwrap(), "")
            .into_owned();
        let code: Vec<&str> = text
            .lines()
            .filter(|line| !line.trim_start().starts_with("//") && !line.contains("pub(in "))
            .collect();
        let mut named = BTreeSet::new();
        for found in path.captures_iter(&code.join("\n")) {
            let mut base = if &found[1] == "crate" {
                Vec::new()
            } else {
                module.clone()
            };
            for part in std::iter::once(&found[1]).chain(found[2].split("::")) {
                match part {
                    "super" => drop(base.pop()),
                    "" | "crate" | "self" => {}
                    _ => base.push(part.to_owned()),
                }
            }
            let members = found.get(3).map_or("", |list| list.as_str()).split(',');
            named.extend(members.map(|member| {
                [
                    &base[..],
                    &[member.trim().split("::").next().unwrap().to_owned()],
                ]
                .concat()
            }));
        }
        all.insert(module, named);
    }
    all
}

#[test]
fn a_layer_uses_only_those_below_it() {
    let height = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]);
    for (module, named) in imports() {
        let own = height(&module).unwrap_or_else(|| panic!("{module:?} is in no layer"));
        let above: Vec<_> = named
            .iter()
            .filter(|other| height(other) > Some(own))
            .collect();
        assert!(above.is_empty(), "{module:?} uses {above:?}");
    }
}

#[test]
fn the_modules_of_a_folder_form_no_circle() {
    let all = imports();
    let mut edges = BTreeSet::<(Module, Module)>::new();
    for (module, named) in &all {
        for other in named {
            let shared = module
                .iter()
                .zip(other)
                .take_while(|(one, other)| one == other)
                .count();
            if shared < module.len().min(other.len()) && all.contains_key(&other[..=shared]) {
                edges.insert((module[..=shared].to_vec(), other[..=shared].to_vec()));
            }
        }
    }
    assert!(edges.len() > 100, "the imports were not found");
    // What is left after taking away, again and again, the modules that use nothing or that nothing uses.
    loop {
        let before = edges.clone();
        edges.retain(|(from, to)| {
            before.iter().any(|(other, _)| other == to)
                && before.iter().any(|(_, other)| other == from)
        });
        if edges == before {
            break;
        }
    }
    let circles: Vec<String> = edges
        .iter()
        .map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::")))
        .collect();
    assert!(circles.is_empty(), "{circles:#?}");
}
