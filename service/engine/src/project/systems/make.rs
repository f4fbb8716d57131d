//! A Makefile that someone wrote.

use super::approach::{Approach, Compiler, Standing, System, Tests, as_path};
use super::{folders, text};
use crate::project::test_files::is_named_like_a_test;
use crate::upload::files::{Files, folder_of, has_extension, name_of};

const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];
pub const TEST_TARGETS: [&str; 8] = [
    "check",
    "test",
    "tests",
    "run-tests",
    "run_tests",
    "runtests",
    "unittest",
    "unit-test",
];

/// Words in a recipe that show that it only compiles.
const COMPILERS: [&str; 9] = [
    "cc",
    "gcc",
    "clang",
    "g++",
    "$(CC)",
    "${CC}",
    "$(CXX)",
    "$(LD)",
    "$(LINK.c)",
];

pub fn approaches(files: &Files, compiler: &Compiler) -> Vec<Approach> {
    let is_written = |path: &&str| {
        let text = &files.entries[*path].bytes;
        MAKEFILES.contains(&name_of(path))
            && !text.starts_with(b"# CMAKE generated")
            && !files.contains(&format!("{path}.in"))
    };
    let folders: Vec<&str> = files.paths().filter(is_written).map(folder_of).collect();
    let makefile = |folder: &str| {
        let is_part = |path: &&str| {
            folder_of(path) == folder
                && (MAKEFILES.contains(&name_of(path)) || has_extension(path, &["mk"]))
        };
        let mut beside: Vec<&str> = files.paths().filter(is_part).collect();
        beside.sort_by_key(|path| !MAKEFILES.contains(&name_of(path)));
        let parts = text::with_includes(files, beside, text::make_includes);
        Makefile::new(folder, text::uncommented(files, parts), compiler)
    };
    let root = folders.contains(&"").then(|| makefile(""));
    let is_near =
        |folder: &&&str| !folder.is_empty() && !folder.contains('/') && !folders::is_aside(folder);
    let below: Vec<Makefile> = folders
        .iter()
        .filter(is_near)
        .map(|folder| makefile(folder))
        .collect();

    let mut found = Vec::new();
    let approach = |build, tests| Approach::new(System::Make, build, tests);
    for each in root.iter().chain(&below) {
        let Some(test) = each.test_command().map(Tests::Command) else {
            continue;
        };
        let built = approach(
            Some(root.as_ref().unwrap_or(each).command("")),
            test.clone(),
        );
        // Also try the tests with no build first. The default target may run the tests and so fail, or need tools that
        // the tests do not.
        let alone = approach(None, test);
        // If the tests need the default target anyway, build it first: a build step uses every core, and the test
        // command does not.
        let [first, second] = match each.tests_need_default_target() {
            true => [built, alone],
            false => [alone, built],
        };
        found.extend([first.with_standing(Standing::Guess), second]);
    }
    // Where the only Makefile lies in a folder, that is where the project is built.
    let only = root.as_ref().map(|_| "").or(folders
        .first()
        .copied()
        .filter(|only| folders.len() == 1 && !folders::is_aside(only)));
    for (folder, tests) in only
        .into_iter()
        .flat_map(|folder| [(folder, Tests::Programs), (folder, Tests::None)])
    {
        found.push(Approach {
            folder: folder.to_owned(),
            ..approach(Some(format!("make{}", makefile(folder).settings)), tests)
        });
    }
    found
}

struct Makefile {
    folder: String,
    text: String,
    /// What follows the target on the command line.
    settings: String,
}

impl Makefile {
    fn new(folder: &str, text: String, compiler: &Compiler) -> Self {
        let text = text.replace("\\\n", " ");
        let stated = text.lines().rev().find_map(|line| {
            let value = line
                .strip_prefix("CC")?
                .trim_start()
                .trim_start_matches([':', '?'])
                .strip_prefix('=')?;
            value.split('#').next().map(str::trim)
        });
        // Replace a compiler that is named by its path, such as `/usr/bin/gcc`. It would bypass MintHint's shim.
        let has_path = stated.is_some_and(|command| command.starts_with('/'));
        let own = match stated.filter(|command| !command.contains('$') && !command.is_empty()) {
            Some(command) if has_path => command
                .split_once(' ')
                .map_or("gcc".to_owned(), |(_, flags)| format!("gcc {flags}")),
            Some(command) => command.to_owned(),
            None => "cc".to_owned(),
        };
        let mut settings = String::new();
        if has_path || !compiler.flags().is_empty() {
            settings = format!(" {}", compiler.setting("CC", &own));
        }
        if !compiler.flags().is_empty() && text.contains("CXX") {
            settings += &format!(" {}", compiler.setting("CXX", "c++"));
        }
        Self {
            folder: folder.to_owned(),
            text,
            settings,
        }
    }

    fn command(&self, target: &str) -> String {
        let folder = match self.folder.as_str() {
            "" => String::new(),
            folder => format!(" -C {}", shell_words::quote(&as_path(folder))),
        };
        format!("make{folder}{target}{}", self.settings)
    }

    /// Whether the target of the tests depends on `all`, or on the target that comes first.
    fn tests_need_default_target(&self) -> bool {
        let heads = self.text.lines().filter_map(|line| line.split_once(':'));
        let mut goals = heads.filter(|(goal, rest)| {
            !goal.starts_with(['\t', '.']) && !goal.contains(['=', '%']) && !rest.starts_with('=')
        });
        let first = goals.next().map(|(goal, _)| goal.trim());
        let rule = test_target(&self.text).and_then(|target| rule(&self.text, target));
        rule.is_some_and(|(needed, _)| {
            needed
                .iter()
                .any(|name| *name == "all" || Some(*name) == first)
        })
    }

    fn test_command(&self) -> Option<String> {
        let in_test_folder = is_named_like_a_test(&format!("{}/x", self.folder));
        let runs_by_default = || {
            ["run", "all"].into_iter().find(|target| {
                rule(&self.text, target).is_some_and(|(_, recipe)| !recipe.is_empty())
            })
        };
        let target =
            test_target(&self.text).or_else(|| runs_by_default().filter(|_| in_test_folder))?;
        let make = self.command(&format!(" -k {target}"));
        match self.program_left_to_run(target) {
            Some(program) if self.folder.is_empty() => Some(format!("{make} && ./{program}")),
            Some(program) => Some(format!(
                "{make} && cd {} && ./{program}",
                shell_words::quote(&self.folder)
            )),
            None => Some(make),
        }
    }

    /// The test program, where `target` builds it and does not run it.
    fn program_left_to_run<'a>(&'a self, target: &'a str) -> Option<&'a str> {
        let (prerequisites, recipe) = rule(&self.text, target)?;
        let only_compiles = |line: &&str| {
            let first = line
                .trim_start_matches(['\t', '@', '-'])
                .split_whitespace()
                .next();
            first.is_some_and(|word| COMPILERS.contains(&word))
                && !line.contains("&&")
                && !line.contains(';')
        };
        let is_code = |name: &&str| has_extension(name, &["o", "c", "a"]);
        let is_plain = |name: &&str| {
            name.chars()
                .all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c))
        };
        match (&prerequisites[..], recipe.last()) {
            (_, Some(last)) if recipe.iter().all(only_compiles) => {
                let output = last
                    .split_whitespace()
                    .skip_while(|word| *word != "-o")
                    .nth(1);
                output
                    .map_or(Some("a.out"), |name| {
                        Some(if name == "$@" { target } else { name })
                    })
                    .filter(is_plain)
            }
            (_, Some(_)) => None,
            // With no recipe, make's built-in rule links the program.
            (all, None) if all.iter().any(is_code) => Some(target),
            ([only], None) if *only != target && is_plain(only) => {
                self.program_left_to_run_by_itself(only)
            }
            _ => None,
        }
    }

    /// Like `program_left_to_run`, but it does not follow a target that only names another, since rules may form a
    /// circle.
    fn program_left_to_run_by_itself<'a>(&'a self, target: &'a str) -> Option<&'a str> {
        let (prerequisites, recipe) = rule(&self.text, target)?;
        let is_alias =
            recipe.is_empty() && prerequisites.len() == 1 && !prerequisites[0].contains('.');
        if is_alias {
            None
        } else {
            self.program_left_to_run(target)
        }
    }
}

/// The target of `makefile` that runs its tests.
pub fn test_target(makefile: &str) -> Option<&'static str> {
    let lints = |recipe: &[&str]| {
        let tools = [
            "cppcheck",
            "splint",
            "clang-tidy",
            "clang-format",
            "scan-build",
            "valgrind",
        ];
        recipe
            .iter()
            .any(|line| tools.iter().any(|tool| line.contains(tool)))
    };
    let mut targets: Vec<(&str, bool)> = TEST_TARGETS
        .into_iter()
        .filter_map(|target| Some((target, lints(&rule(makefile, target)?.1))))
        .collect();
    targets.sort_by_key(|(_, lints)| *lints);
    targets.first().map(|(target, _)| *target)
}

/// The prerequisites and recipe of the rules for `target`.
fn rule<'a>(makefile: &'a str, target: &str) -> Option<(Vec<&'a str>, Vec<&'a str>)> {
    let (mut found, mut is_inside) = (None::<(Vec<&str>, Vec<&str>)>, false);
    for line in makefile.lines().filter(|line| !line.trim().is_empty()) {
        if line.starts_with('\t') {
            found
                .iter_mut()
                .filter(|_| is_inside)
                .for_each(|(_, recipe)| recipe.push(line));
            continue;
        }
        let head = line.split_once(':').filter(|(targets, rest)| {
            targets.split_whitespace().any(|each| each == target)
                && !targets.contains('=')
                && !rest.contains('=')
        });
        let is_condition = ["if", "else", "endif"]
            .iter()
            .any(|word| line.trim_start().starts_with(word));
        is_inside = head.is_some() || (is_inside && is_condition);
        if let Some((_, rest)) = head {
            let (needed, inline) = rest
                .split_once(';')
                .map_or((rest, None), |(needed, inline)| (needed, Some(inline)));
            let (prerequisites, recipe) = found.get_or_insert_default();
            prerequisites.extend(needed.trim_start_matches(':').split_whitespace());
            recipe.extend(inline);
        }
    }
    found
}
