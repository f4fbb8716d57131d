//! The default build: gcc on every C file.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::{Path, PathBuf};

use minthint_sandbox::inner::Layer;

use super::instrumentation::{AddedFlags, LEAK_CHECKER, checks_leaks};
use super::objects::OBJECTS;
use super::orders::Orders;
use super::shim::Call;
use super::target::Target;
use super::{Unit, has_extension, in_tree, relative};
use crate::model::Change;
use crate::model::paths::normalize;
use crate::run::{BUILD, TREE, Tool};

#[derive(Clone, Debug)]
pub(super) struct DefaultBuild {
    /// Relative to the tree.
    pub sources: Vec<String>,
    /// Those whose `main` is renamed, since another's is used.
    pub demoted: BTreeSet<String>,
    pub executable: PathBuf,
    /// Flags that turned out to be needed.
    pub cures: Vec<&'static str>,
    includes: Vec<String>,
    cflags: Vec<String>,
    pub warnings: Vec<String>,
}

impl DefaultBuild {
    pub fn new(target: &Target) -> Self {
        let included = included_sources(&target.layers);
        let is_source = |path: &&Path| has_extension(path, &["c"]) && !included.contains(*path);
        let headers = target.files().filter(|path| has_extension(path, &["h"]));
        let folders: BTreeSet<_> = headers
            .filter_map(|path| relative(path.parent()?))
            .chain([""])
            .collect();
        Self {
            sources: target
                .files()
                .filter(is_source)
                .filter_map(relative)
                .map(String::from)
                .collect(),
            demoted: BTreeSet::new(),
            executable: target
                .executable
                .clone()
                .unwrap_or_else(|| in_tree("a.out")),
            cures: Vec::new(),
            includes: folders
                .iter()
                .map(|&each| {
                    format!(
                        "-I{}",
                        if each.is_empty() {
                            ".".into()
                        } else {
                            word(each)
                        }
                    )
                })
                .collect(),
            cflags: target.options.cflags.clone(),
            warnings: Vec::new(),
        }
    }

    /// The same build of a tree in which `change` has added and deleted files. `exists` tells of the old tree.
    pub fn after(&self, change: &Change, exists: impl Fn(&str) -> bool) -> Self {
        let mut build = self.clone();
        (build.sources).retain(|source| !change.touches(source) || change.text(source).is_some());
        for (path, _) in change.written().filter(|(path, _)| !exists(path)) {
            if has_extension(Path::new(path), &["c"]) {
                build.sources.push(path.to_owned());
            } else if let Some((folder, _)) = path.rsplit_once('/') {
                build.includes.push(format!("-I{}", word(folder)));
            }
        }
        build
    }

    fn flags(&self) -> impl Iterator<Item = String> {
        let own = ["-O0"]
            .iter()
            .chain(&self.cures)
            .map(|flag| flag.to_string());
        own.chain(self.includes.iter().chain(&self.cflags).cloned())
    }

    fn arguments(&self, source: &str) -> Vec<String> {
        let rename = self
            .demoted
            .contains(source)
            .then(|| format!("-Dmain=unused_main_{:x}", hash(source)));
        // To gcc, `.C` means C++.
        self.flags()
            .chain(rename)
            .chain(["-x".into(), "c".into(), word(source)])
            .collect()
    }

    pub fn units(&self) -> Vec<Unit> {
        self.sources
            .iter()
            .flat_map(|source| Unit::of_call(Path::new(TREE), &self.arguments(source)))
            .collect()
    }

    /// The build as the shims would have recorded it.
    pub fn calls(&self, plain: &AddedFlags) -> Vec<Call> {
        let orders = Orders {
            generated: &[],
            change: Change::none(),
            added: plain,
            reuses: false,
            records: false,
        };
        let call = |tool: Tool| Call {
            directory: tool.directory,
            compiler: "gcc".to_owned(),
            key: "default".to_owned(),
            kept: self.executable.clone(),
            digests: Default::default(),
            has_failed: false,
            arguments: tool
                .arguments
                .iter()
                .map(|word| word.to_string_lossy().into_owned())
                .collect(),
        };
        self.tools(&orders, None).into_iter().map(call).collect()
    }

    /// The build as one command, for the log.
    pub fn summary(&self) -> String {
        let words: Vec<_> = self
            .flags()
            .chain(self.sources.iter().map(|source| word(source)))
            .collect();
        format!(
            "$ gcc {} -o {} -lm\n",
            shell_words::join(words),
            relative(&self.executable).unwrap_or_default()
        )
    }

    /// The step that compiles `source`, and the object that it writes.
    pub fn compile(&self, source: &str, orders: &Orders) -> (Tool<'static>, String) {
        let arguments = [self.arguments(source), orders.added.compile.clone()].concat();
        let is_kept = orders.reuses && !orders.change.touches(source);
        let object = format!(
            "{}/{:016x}.o",
            if is_kept { OBJECTS } else { BUILD },
            hash(&arguments)
        );
        (
            gcc(arguments
                .into_iter()
                .chain(["-c".into(), "-o".into(), object.clone()])),
            object,
        )
    }

    /// The steps that compile whatever `kept` lacks, and then link.
    pub fn tools(&self, orders: &Orders, kept: Option<&Layer>) -> Vec<Tool<'static>> {
        let (mut tools, mut link) = (
            Vec::new(),
            vec!["-o".into(), self.executable.to_string_lossy().into_owned()],
        );
        for (tool, object) in self
            .sources
            .iter()
            .map(|source| self.compile(source, orders))
        {
            if kept.is_none_or(|kept| kept.get(Path::new(&object)).is_none()) {
                tools.push(tool);
            }
            link.push(object);
        }
        link.extend(
            [
                &self.cflags[..],
                &["-lm".into()],
                &orders.added.compile,
                &orders.added.link,
            ]
            .concat(),
        );
        link.extend(checks_leaks(&link).then(|| LEAK_CHECKER.to_owned()));
        tools.push(gcc(link));
        tools
    }

    /// What the user should know once this build has succeeded.
    pub fn notes(&self) -> Vec<String> {
        let cures = (!self.cures.is_empty())
            .then(|| format!("The program builds only with `{}`.", self.cures.join(" ")));
        self.warnings.iter().cloned().chain(cures).collect()
    }
}

/// A relative path that gcc cannot take for a flag.
pub(super) fn word(path: &str) -> String {
    if path.starts_with(['-', '@', '=']) {
        format!("./{path}")
    } else {
        path.to_owned()
    }
}

fn hash(value: impl std::hash::Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

fn gcc(arguments: impl IntoIterator<Item = String>) -> Tool<'static> {
    Tool {
        arguments: arguments.into_iter().map(Into::into).collect(),
        ..Tool::new("gcc")
    }
}

pub(super) fn code(layers: &[Layer]) -> impl Iterator<Item = (&Path, &[u8])> {
    layers
        .iter()
        .flat_map(Layer::files)
        .filter(|(path, _)| has_extension(path, &["c", "h", "inc"]))
}

/// The C files that others `#include`.
pub(super) fn included_sources(layers: &[Layer]) -> BTreeSet<PathBuf> {
    let mut included = BTreeSet::new();
    for (includer, text) in code(layers) {
        for name in included_names(&String::from_utf8_lossy(text)).map(Path::new) {
            let beside = normalize(&includer.with_file_name(name));
            if Layer::resolve(layers, &beside).is_some() {
                included.extend(Some(beside).filter(|path| path != includer));
            } else {
                let elsewhere = code(layers)
                    .map(|(path, _)| path)
                    .filter(|path| path.ends_with(name));
                included.extend(elsewhere.map(Path::to_owned));
            }
        }
    }
    included
}

fn included_names(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| {
        let rest = line
            .trim_start()
            .strip_prefix('#')?
            .trim_start()
            .strip_prefix("include")?
            .trim_start();
        let name = rest.strip_prefix(['"', '<'])?.split(['"', '>']).next()?;
        has_extension(Path::new(name), &["c"]).then_some(name)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_directives_that_include_c_files_are_found() {
        let text = "#include <stdio.h>\n # include \"../a b.c\" // why\n// #include \"old.c\"\n#include<T.C>\r\n";
        assert_eq!(
            included_names(text).collect::<Vec<_>>(),
            ["../a b.c", "T.C"]
        );
    }
}
