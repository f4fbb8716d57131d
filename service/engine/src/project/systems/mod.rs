//! The ways in which a project may build and run its own tests, as its files suggest them.
//!
//! Nothing is run here. The pipeline tries the approaches in order, and `outline` fits each one to what its
//! configuration turns out to hold.

mod approach;
mod autotools;
mod bare;
mod cmake;
mod folders;
mod make;
mod meson;
mod outline;
mod script;
mod switches;
#[cfg(test)]
mod tests;
mod text;

use minthint_report::Options;

pub use self::approach::{Approach, Compiler, SANITIZERS, Standing, System, Tests};
pub use self::outline::Outline;
use crate::upload::files::{Files, has_extension, join};

/// Each returns its system's ways to build a project, likeliest first. None, if the project does not use it.
const SYSTEMS: &[fn(&Files, &Compiler) -> Vec<Approach>] = &[
    cmake::approaches,
    meson::approaches,
    autotools::approaches,
    make::approaches,
];

/// The ways to try, each with tests. The `build` and `test` options replace what was detected.
pub fn approaches(files: &Files, options: &Options, compiler: &Compiler) -> Vec<Approach> {
    let mut found = detected(files, compiler);
    if !bare::has_test_programs(files) {
        found.retain(|each| each.tests != Tests::Programs);
    }
    found.sort_by_key(|each| !each.is_declared());
    found.extend(bare::approaches(files, compiler));
    if let Some(setting) = without_valgrind(files).filter(|_| compiler.sanitizes) {
        for each in &mut found {
            if let Tests::Command(test) | Tests::Registered(test) = &mut each.tests {
                test.insert_str(0, &format!("export {setting}; "));
            }
        }
    }
    if let Some(test) = &options.test {
        // The command may need the project built, or may build what it needs.
        found.retain(|each| ![System::Bare, System::Script].contains(&each.system));
        found.retain(|each| each.build.is_some());
        found.sort_by_key(|each| !is_driven_by(each.system, test));
        found.push(Approach::new(System::TestOption, None, Tests::None));
        for each in &mut found {
            each.tests = Tests::Command(test.clone());
        }
    }
    if let Some(build) = &options.build {
        found.retain(|each| each.system != System::Bare);
        for each in &mut found {
            *each = Approach::new(System::BuildOption, Some(build.clone()), each.tests.clone())
                .with_standing(Standing::Guess);
        }
    }
    found.retain(|each| each.tests != Tests::None);
    distinct(found)
}

/// The ways to build a program whose tests were given, likeliest first.
pub fn builds(files: &Files) -> Vec<Approach> {
    let of_systems = SYSTEMS.iter().filter_map(|system| {
        let all = system(files, &Compiler::default());
        all.into_iter().find(|each| each.tests == Tests::None)
    });
    let mut found: Vec<Approach> = of_systems.collect();
    found.sort_by_key(|each| !is_root_makefile(each));
    if found.iter().any(|each| each.folder.is_empty()) {
        found.retain(|each| each.folder.is_empty());
    }
    found
}

/// A Makefile in the root is tried first. It is the quickest build, and beside another system it usually calls that
/// one.
fn is_root_makefile(approach: &Approach) -> bool {
    approach.system == System::Make && approach.folder.is_empty()
}

/// An approach that runs only the tests that compile, after `failed` ran no test because one of them does not compile.
pub fn without_broken_tests(files: &Files, failed: &Approach) -> Option<Approach> {
    if failed.system != System::Autotools {
        return None;
    }
    let command = autotools::tests_that_compile(&files.inside(&failed.folder))?;
    let tests = Tests::Command(failed.in_folder(&command));
    (tests != failed.tests).then(|| Approach {
        tests,
        ..failed.clone()
    })
}

/// The approaches of the root, and of the projects below it if the root declares no tests.
fn detected(files: &Files, compiler: &Compiler) -> Vec<Approach> {
    let mut found = in_folder(files, "", compiler);
    if found.iter().any(Approach::is_declared) {
        return found;
    }
    for folder in folders::with_projects(files) {
        let is_covered =
            |known: &Approach| known.is_declared() && folder.starts_with(&join(&known.folder, ""));
        if !found.iter().any(is_covered) {
            found.extend(in_folder(&files.inside(folder), folder, compiler));
        }
    }
    found
}

/// `files` are those of the project, which lies in `folder`.
fn in_folder(files: &Files, folder: &str, compiler: &Compiler) -> Vec<Approach> {
    let mut found: Vec<Approach> = SYSTEMS
        .iter()
        .flat_map(|system| system(files, compiler))
        .collect();
    let configured = configured_with(files);
    found.sort_by_key(|each| Some(each.system) != configured);
    let builds = found.iter().filter(|each| each.tests == Tests::None);
    let scripts = script::approaches(files, builds.min_by_key(|each| !is_root_makefile(each)));
    found.extend(scripts);
    for each in found.iter_mut().filter(|_| !folder.is_empty()) {
        let outer = Approach {
            folder: folder.to_owned(),
            ..each.clone()
        };
        if let Tests::Command(test) | Tests::Registered(test) = &mut each.tests {
            *test = outer.in_folder(test);
        }
        each.folder = join(folder, &each.folder).trim_end_matches('/').to_owned();
        each.build_folder = join(folder, &each.build_folder)
            .trim_end_matches('/')
            .to_owned();
    }
    found
}

/// The system whose configuration has left its mark on the checkout, in the root or in a build folder.
fn configured_with(files: &Files) -> Option<System> {
    let marks = [
        ("config.status", System::Autotools),
        ("CMakeCache.txt", System::CMake),
        ("meson-private/coredata.dat", System::Meson),
    ];
    let is_left = |mark: &str| {
        let below = format!("/{mark}");
        files.paths().any(|path| {
            path == mark
                || path
                    .strip_suffix(&below)
                    .is_some_and(|folder| !folders::is_aside(folder))
        })
    };
    let mut left = marks.into_iter().filter(|(mark, _)| is_left(mark));
    left.next().map(|(_, system)| system)
}

/// Whether a test command calls one of the tools of `system`, or a program in its build folder.
fn is_driven_by(system: System, command: &str) -> bool {
    let tools: &[&str] = match system {
        System::CMake => &["ctest", "cmake", "build"],
        System::Meson => &["meson", "ninja"],
        _ => &["make"],
    };
    let mut words = command.split(|each: char| !each.is_alphanumeric());
    words.any(|word| tools.contains(&word))
}

/// Drops each approach that has the same commands as an earlier one. The earlier one becomes `Usual` if either is.
fn distinct(all: Vec<Approach>) -> Vec<Approach> {
    let mut kept: Vec<Approach> = Vec::new();
    for each in all {
        let twin = kept.iter_mut().find(|known| known.plan() == each.plan());
        match twin {
            Some(twin) if each.standing == Standing::Usual => twin.standing = Standing::Usual,
            Some(_) => {}
            None => kept.push(each),
        }
    }
    kept
}

/// The variable that keeps the test scripts from using valgrind, under which a sanitized program cannot run.
fn without_valgrind(files: &Files) -> Option<String> {
    let scripts = files.paths().filter(|path| has_extension(path, &["sh"]));
    let scripts = text::uncommented(files, scripts);
    let read = scripts
        .split('$')
        .skip(1)
        .map(|rest| rest.trim_start_matches('{'));
    let mut names = read.filter_map(|rest| {
        rest.split(|c: char| !c.is_ascii_uppercase() && c != '_')
            .next()
    });
    names.find_map(
        |name| match name.strip_suffix("_VALGRIND")?.rsplit('_').next()? {
            "USE" | "WITH" | "ENABLE" => Some(format!("{name}=0")),
            "NO" | "SKIP" | "DISABLE" => Some(format!("{name}=1")),
            _ => None,
        },
    )
}
