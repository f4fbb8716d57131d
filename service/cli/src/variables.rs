//! What a job is told of the user's surroundings: the toolchain's variables, and the checkout's version.

use std::collections::BTreeMap;
use std::env;
use std::path::{Path, PathBuf};

use minthint_sandbox::Settings;
use minthint_sandbox::inner::SYSTEM_PATH;

use crate::git::Checkout;
use crate::output::one_line;

/// Each names a program, perhaps with flags.
const PROGRAMS: [&str; 8] = ["CC", "CXX", "CPP", "AR", "LD", "NM", "RANLIB", "PKG_CONFIG"];
const FLAGS: [&str; 6] = [
    "CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "LDLIBS", "LIBS",
];
/// Each lists folders.
const SEARCH_PATHS: [&str; 9] = [
    "ACLOCAL_PATH",
    "CMAKE_PREFIX_PATH",
    "CPATH",
    "CPLUS_INCLUDE_PATH",
    "C_INCLUDE_PATH",
    "LIBRARY_PATH",
    "PKG_CONFIG_LIBDIR",
    "PKG_CONFIG_PATH",
    "PKG_CONFIG_SYSROOT_DIR",
];
/// Many programs set this variable for their own use, so only its folders that a job can see are passed on.
const LOADER_PATH: &str = "LD_LIBRARY_PATH";

/// The variables that `run` passes on, unless the `env` option sets them.
#[derive(Default)]
pub struct Inherited {
    pub variables: BTreeMap<String, String>,
    /// Each variable's name, with what the user should know about it.
    pub warnings: Vec<(&'static str, String)>,
}

impl Inherited {
    pub fn from_this_process(program: &Path, settings: &Settings) -> Self {
        Self::read(|name| env::var(name).ok(), program, settings)
    }

    fn read(
        variable: impl Fn(&str) -> Option<String>,
        program: &Path,
        settings: &Settings,
    ) -> Self {
        let root = program.canonicalize().ok().filter(|root| root.is_dir());
        let is_hidden = |path: &Path| {
            let is_uploaded = root.as_ref().is_some_and(|root| path.starts_with(root));
            path.is_absolute() && path.exists() && !is_uploaded && !settings.shows(path)
        };
        let set = |name: &'static str| {
            Some((
                name,
                variable(name).filter(|value| !value.trim().is_empty())?,
            ))
        };
        let mut this = Self::default();
        let mut passed = Vec::new();
        let mut warn = |name, path: &Path, effect: &str| {
            let path = one_line(&path.to_string_lossy());
            let text = format!(
                "{name} names `{path}`, which the sandbox does not show{effect}; see --show-folder"
            );
            this.warnings.push((name, text));
        };
        for (name, value) in PROGRAMS.into_iter().filter_map(set) {
            let (first, flags) = value.trim().split_once(' ').unwrap_or((value.trim(), ""));
            let search_path = variable("PATH").unwrap_or_default();
            // If `first` is an absolute path, `join` returns it as it is, so this finds those too.
            let mut places = env::split_paths(&search_path).chain(root.clone());
            if !places.any(|folder| folder.join(first).exists()) {
                warn(name, Path::new(first), ", so it is not passed on");
                continue;
            }
            match located(first, &search_path) {
                Some(path) if is_hidden(&path) => warn(name, &path, ", so it is not passed on"),
                Some(path) => passed.push((
                    name,
                    format!("{} {flags}", path.display()).trim_end().to_owned(),
                )),
                None => passed.push((name, value)),
            }
        }
        for (name, value) in FLAGS.into_iter().chain(SEARCH_PATHS).filter_map(set) {
            let words = value.split([' ', ':']);
            let mut paths =
                words.map(|word| Path::new(word.trim_start_matches("-I").trim_start_matches("-L")));
            if let Some(path) = paths.find(|path| path.is_dir() && is_hidden(path)) {
                warn(name, path, "");
            }
            passed.push((name, value));
        }
        if let Some((name, value)) = set(LOADER_PATH) {
            let is_seen =
                |folder: &&str| Path::new(folder).exists() && !is_hidden(Path::new(folder));
            let seen: Vec<&str> = value.split(':').filter(is_seen).collect();
            passed.extend((!seen.is_empty()).then(|| (name, seen.join(":"))));
        }
        for (name, value) in passed {
            let root = root.as_deref().and_then(Path::to_str);
            this.variables.insert(
                name.to_owned(),
                root.map_or(value.clone(), |root| from_root(&value, root)),
            );
        }
        this
    }
}

/// The path of `program`. `None` if the bare name will do, because it finds the same program in the sandbox.
fn located(program: &str, search_path: &str) -> Option<PathBuf> {
    if program.contains('/') {
        return Some(program.into());
    }
    let find = |folders| {
        env::split_paths(folders)
            .map(|folder| folder.join(program))
            .find(|path| path.is_file())
    };
    let own = find(search_path)?;
    // ccache puts links with the compilers' names first on the path. Such a link is not the compiler.
    let is_itself = own
        .canonicalize()
        .is_ok_and(|real| !real.ends_with("ccache"));
    let in_sandbox = find(SYSTEM_PATH).and_then(|path| path.canonicalize().ok());
    (is_itself && own.canonicalize().ok() != in_sandbox).then_some(own)
}

/// `value` with `$PWD` in place of `root`, the program's folder, since that has another path in the sandbox.
fn from_root(value: &str, root: &str) -> String {
    let mut result = String::new();
    let mut rest = value;
    while let Some((before, after)) = rest.split_once(root) {
        let starts_a_path = before.is_empty()
            || before.ends_with([' ', ':', ',', '='])
            || before.ends_with("-I")
            || before.ends_with("-L");
        let is_whole = starts_a_path && (after.is_empty() || after.starts_with(['/', ' ', ':']));
        result.extend([before, if is_whole { "$PWD" } else { root }]);
        rest = after;
    }
    result + rest
}

/// The version of the checkout that holds `program`, in the form from which a job answers `git describe`.
pub fn git_description(program: &Path) -> Option<String> {
    let words = ["describe", "--tags", "--long", "--always", "--abbrev=64"];
    program
        .is_dir()
        .then(|| Checkout(program).line(&words).ok())
        .flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_follow_the_program_into_the_sandbox_and_hidden_ones_are_named() {
        let (program, tools) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let [root, hidden] = [&program, &tools]
            .map(|folder| folder.path().canonicalize().unwrap().display().to_string());
        std::fs::write(tools.path().join("own-cc"), "").unwrap();
        let given = BTreeMap::from([
            ("PATH", hidden.clone()),
            ("CC", "own-cc -m64".to_owned()),
            ("CFLAGS", format!("-I{root}/include -I{root}2")),
            ("PKG_CONFIG_PATH", format!("{root}:{hidden}")),
            ("LD_LIBRARY_PATH", format!("{hidden}:/usr/lib")),
            ("DATABASE_URL", "secret".to_owned()),
        ]);
        let read = |shown_folders| {
            let settings = Settings {
                shown_folders,
                ..Settings::default()
            };
            Inherited::read(|name| given.get(name).cloned(), program.path(), &settings)
        };
        let Inherited {
            variables,
            warnings,
        } = read(Vec::new());
        let expected = [
            ("CFLAGS", format!("-I$PWD/include -I{root}2")),
            ("LD_LIBRARY_PATH", "/usr/lib".to_owned()),
            ("PKG_CONFIG_PATH", format!("$PWD:{hidden}")),
        ];
        assert_eq!(
            variables,
            expected
                .map(|(name, value)| (name.to_owned(), value))
                .into()
        );
        assert_eq!(
            warnings.iter().map(|(name, _)| *name).collect::<Vec<_>>(),
            ["CC", "PKG_CONFIG_PATH"]
        );

        let Inherited {
            variables,
            warnings,
        } = read(vec![hidden.clone().into()]);
        assert_eq!(
            (&variables["CC"], warnings),
            (&format!("{hidden}/own-cc -m64"), Vec::new())
        );
    }
}
