//! What a configured project holds, in the words of CMake's File API or of Meson's introspection files.
//!
//! Those name the test programs that a plain build leaves out, and the tests that a failed build still allows.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use minthint_sandbox::inner::TREE;
use regex::Regex;
use serde::Deserialize;
use shell_words::{join, quote};

use super::approach::{Approach, System, Tests, as_path, for_each};
use super::folders::is_aside;
use super::make::TEST_TARGETS;
use crate::project::test_files::is_named_like_a_test;
use crate::upload::files::{self, name_of, resolve};

/// More test programs than this are not started one by one.
const MOST_PROGRAMS: usize = 500;

/// A line of `CTestTestfile.cmake`: the test's name in one of three spellings, and then its command.
static CTEST_ENTRY: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r#"(?m-u)^add_test\((?:\[=+\[((?u:.)*?)\]=+\]|"((?u:[^"])*)"|((?u:[^ ])+)) ((?u:.)*)"#,
    )
    .expect("a valid pattern")
});

/// What configuring wrote, by paths from the root.
type Written<'a> = BTreeMap<&'a str, &'a [u8]>;

#[derive(Debug, Default)]
pub struct Outline {
    targets: Vec<Target>,
    tests: Vec<RegisteredTest>,
    /// Whether ctest learns of further tests only once their programs are built.
    discovers_tests: bool,
}

#[derive(Debug)]
struct Target {
    name: String,
    /// The file that it makes, from the root.
    product: Option<String>,
    is_program: bool,
    /// Whether it has a source in a test's or an example's file.
    is_auxiliary: bool,
    /// Whether a test names it, or a target such as `check` depends on it.
    is_for_tests: bool,
    is_built_by_default: bool,
}

#[derive(Debug)]
struct RegisteredTest {
    name: String,
    words: Vec<String>,
}

#[derive(Deserialize)]
struct CMakeTarget {
    name: String,
    id: String,
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    artifacts: Vec<CMakePath>,
    #[serde(default)]
    sources: Vec<CMakePath>,
    #[serde(default)]
    dependencies: Vec<CMakeDependency>,
}

#[derive(Deserialize)]
struct CMakePath {
    path: String,
}

#[derive(Deserialize)]
struct CMakeDependency {
    id: String,
}

#[derive(Deserialize)]
struct MesonTarget {
    name: String,
    #[serde(rename = "type")]
    kind: String,
    defined_in: String,
    filename: Vec<String>,
    build_by_default: bool,
}

#[derive(Deserialize)]
struct MesonTest {
    name: String,
    cmd: Vec<String>,
}

impl RegisteredTest {
    fn uses(&self, target: &Target) -> bool {
        let Some(product) = &target.product else {
            return false;
        };
        let absolute = format!("{TREE}/{product}");
        self.words.iter().any(|word| {
            word.ends_with(&absolute) || word.trim_start_matches("./") == name_of(product)
        })
    }
}

impl Outline {
    /// The path of the File API's query. If that file exists when `approach` is configured, CMake writes its reply.
    pub fn query(approach: &Approach) -> Option<String> {
        let folder = &approach.build_folder;
        (approach.system == System::CMake)
            .then(|| format!("{folder}/.cmake/api/v1/query/codemodel-v2"))
    }

    /// `None` for the systems that tell nothing, and where their files cannot be read.
    pub fn read(approach: &Approach, written: &Written) -> Option<Self> {
        let mut outline = match approach.system {
            System::CMake => Self::of_cmake(approach, written)?,
            System::Meson => Self::of_meson(approach, written)?,
            _ => return None,
        };
        for target in &mut outline.targets {
            target.is_for_tests |= outline.tests.iter().any(|test| test.uses(target));
        }
        Some(outline)
    }

    fn of_cmake(approach: &Approach, written: &Written) -> Option<Self> {
        let folder = &approach.build_folder;
        let reply = format!("{folder}/.cmake/api/v1/reply/target-");
        let replies = written.iter().filter(|(path, _)| path.starts_with(&reply));
        let replies = replies.map(|(_, json)| serde_json::from_slice(json).ok());
        let all: Vec<CMakeTarget> = replies.collect::<Option<_>>()?;
        let runners = all
            .iter()
            .filter(|each| TEST_TARGETS.contains(&each.name.as_str()));
        let needed = runners.flat_map(|runner| &runner.dependencies);
        let needed: Vec<&String> = needed.map(|dependency| &dependency.id).collect();
        // The reply does not say what `all` holds, but the generated Makefile does.
        let rules = written.get(format!("{folder}/CMakeFiles/Makefile2").as_str());
        let rules = String::from_utf8_lossy(rules.copied().unwrap_or_default());
        let by_default = default_targets(&rules);
        let target = |each: &CMakeTarget| Target {
            name: each.name.clone(),
            product: each
                .artifacts
                .first()
                .and_then(|file| from_root(folder, &file.path)),
            is_program: each.kind == "EXECUTABLE",
            is_auxiliary: each.sources.iter().any(|source| is_auxiliary(&source.path)),
            is_for_tests: needed.contains(&&each.id),
            is_built_by_default: by_default.contains(&each.name.as_str()),
        };
        let mut outline = Self {
            targets: all.iter().map(target).collect(),
            ..Self::default()
        };
        for (_, list) in written
            .iter()
            .filter(|(path, _)| name_of(path) == "CTestTestfile.cmake")
        {
            let list = String::from_utf8_lossy(list);
            outline.discovers_tests |= list
                .lines()
                .any(|line| line.trim_start().starts_with("include("));
            for entry in CTEST_ENTRY.captures_iter(&list) {
                let (_, [name, command]) = entry.extract();
                outline.tests.push(RegisteredTest {
                    name: name.to_owned(),
                    words: command
                        .split('"')
                        .skip(1)
                        .step_by(2)
                        .map(String::from)
                        .collect(),
                });
            }
            // A generator with several configurations indents its entries.
            outline.discovers_tests |= list.contains("  add_test(");
        }
        (!all.is_empty()).then_some(outline)
    }

    fn of_meson(approach: &Approach, written: &Written) -> Option<Self> {
        let folder = &approach.build_folder;
        let file =
            |name: &str| written.get(format!("{folder}/meson-info/intro-{name}.json").as_str());
        let targets: Vec<MesonTarget> = serde_json::from_slice(file("targets")?).ok()?;
        let tests: Vec<MesonTest> = serde_json::from_slice(file("tests")?).ok()?;
        let target = |each: MesonTarget| {
            let product = each
                .filename
                .first()
                .and_then(|path| from_root(folder, path));
            let home = from_root("", &each.defined_in).unwrap_or_default();
            Target {
                // ninja knows a target by its file.
                name: product
                    .as_ref()
                    .and_then(|path| path.strip_prefix(&files::join(folder, "")))
                    .unwrap_or(&each.name)
                    .to_owned(),
                product,
                is_program: each.kind == "executable",
                is_auxiliary: is_auxiliary(&home) || is_auxiliary(&each.name),
                is_for_tests: false,
                is_built_by_default: each.build_by_default,
            }
        };
        let test = |each: MesonTest| RegisteredTest {
            name: each.name,
            words: each.cmd,
        };
        Some(Self {
            targets: targets.into_iter().map(target).collect(),
            tests: tests.into_iter().map(test).collect(),
            discovers_tests: false,
        })
    }

    /// `approach` with a build that makes all that its tests need. `None` if it has no tests in this configuration.
    pub fn fit(&self, approach: &Approach) -> Option<Approach> {
        let is_test_program = |target: &Target| {
            target.is_program
                && target
                    .product
                    .as_deref()
                    .is_some_and(|path| approach.is_test_program(path))
        };
        let is_needed = |target: &&Target| match approach.tests {
            Tests::Programs => is_test_program(target),
            _ => target.is_for_tests && target.product.is_some(),
        };
        let has_tests = match approach.tests {
            Tests::Registered(_) => self.discovers_tests || !self.tests.is_empty(),
            Tests::Programs => self.targets.iter().any(is_test_program),
            Tests::Command(_) | Tests::None => true,
        };
        let left_out = self
            .targets
            .iter()
            .filter(is_needed)
            .filter(|target| !target.is_built_by_default);
        let left_out: Vec<String> = left_out.map(|target| as_path(&target.name)).collect();
        let mut fitted = approach.clone();
        if let Some(build) = fitted.build.as_mut().filter(|_| !left_out.is_empty()) {
            let flag = if approach.system == System::CMake {
                " --target"
            } else {
                ""
            };
            *build += &format!("{flag} all {}", join(left_out));
        }
        has_tests.then_some(fitted)
    }

    /// `approach` for the tests whose programs were built, if its build failed only on other tests and on examples.
    pub fn without_unbuilt(
        &self,
        approach: &Approach,
        exists: impl Fn(&str) -> bool,
    ) -> Option<Approach> {
        let is_unbuilt = |target: &&Target| {
            (target.is_built_by_default || target.is_for_tests)
                && target.product.as_deref().is_some_and(|path| !exists(path))
        };
        let unbuilt: Vec<&Target> = self.targets.iter().filter(is_unbuilt).collect();
        if unbuilt.is_empty()
            || !unbuilt
                .iter()
                .all(|target| target.is_program && target.is_auxiliary)
        {
            return None;
        }
        let (lost, left): (Vec<_>, Vec<_>) = self
            .tests
            .iter()
            .partition(|test| unbuilt.iter().any(|target| test.uses(target)));
        let tests = match &approach.tests {
            Tests::Programs => Tests::Programs,
            Tests::Registered(_) if left.is_empty() && !self.discovers_tests => return None,
            Tests::Registered(command) if approach.system == System::Meson => {
                let names = left.iter().map(|test| &test.name);
                Tests::Registered(format!("{command} --no-rebuild -- {}", join(names)))
            }
            Tests::Registered(command) => {
                // If a program whose tests are discovered was not built, ctest lists `NAME_NOT_BUILT` for it.
                let names = lost.iter().map(|test| regex::escape(&test.name));
                let names: Vec<String> = names.chain([".*_NOT_BUILT".to_owned()]).collect();
                let pattern = format!("^({})$", names.join("|"));
                Tests::Registered(format!("{command} -E {}", quote(&pattern)))
            }
            Tests::Command(_) | Tests::None => return None,
        };
        Some(Approach {
            build: Some(format!(
                "(MAKEFLAGS=k {} || true)",
                approach.build.as_ref()?
            )),
            tests,
            ..approach.clone()
        })
    }
}

impl Approach {
    /// Whether a program that the build made is named like a test. The build folder's own name does not count.
    fn is_test_program(&self, path: &str) -> bool {
        let within = path
            .strip_prefix(&files::join(&self.build_folder, ""))
            .unwrap_or(path);
        let is_tool = ["bench", "fuzz"].iter().any(|word| within.contains(word));
        is_named_like_a_test(within) && !is_aside(within) && !is_tool
    }

    /// This approach with a command that starts the test programs among `programs`, each in its own folder.
    pub fn running(&self, programs: &[&str]) -> Option<Self> {
        let tests = programs.iter().filter(|path| self.is_test_program(path));
        let tests: Vec<String> = tests.map(|path| format!("./{path}")).collect();
        let body = "(cd \"${each%/*}\" && \"./${each##*/}\")";
        (1..=MOST_PROGRAMS).contains(&tests.len()).then(|| Self {
            tests: Tests::Command(for_each(tests, body)),
            ..self.clone()
        })
    }
}

fn is_auxiliary(path: &str) -> bool {
    is_named_like_a_test(path) || is_aside(path)
}

/// A path of a reply, which is absolute or starts at `folder`.
fn from_root(folder: &str, path: &str) -> Option<String> {
    match path.strip_prefix(TREE) {
        Some(within) => resolve("", within.trim_start_matches('/')),
        None => resolve(folder, path),
    }
}

/// The targets that `all` leads to in CMake's `Makefile2`, whose rules read `all: src/CMakeFiles/NAME.dir/all`.
fn default_targets(rules: &str) -> Vec<&str> {
    let mut needs = BTreeMap::<&str, Vec<&str>>::new();
    for (goal, needed) in rules.lines().filter_map(|line| line.split_once(": ")) {
        needs.entry(goal).or_default().push(needed);
    }
    let (mut open, mut names) = (vec!["all"], Vec::new());
    while let Some(goal) = open.pop() {
        names.extend(goal.strip_suffix(".dir/all").map(name_of));
        open.extend(needs.remove(goal).into_iter().flatten());
    }
    names
}
