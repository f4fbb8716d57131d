//! The variables that builds, tests and tools find: an ordinary machine's, and those of the `env` option.

use std::collections::BTreeMap;
use std::path::Path;

use minthint_report::{Failure, Options, Plan};
use minthint_sandbox::USER;
use minthint_sandbox::inner::{SCRATCH, SYSTEM_PATH, TREE};

use crate::model::paths::{SHIMS, in_tree};

/// In a value, this stands for the program's root.
const ROOT: &str = "$PWD";

/// Variables that speak to the stand-ins. A plan runs without those, so it leaves them out.
const OWN_PREFIX: &str = "MINTHINT_";
/// Where the stand-ins look for the real programs.
const REAL_PATH: &str = "MINTHINT_PATH";

const COMPILERS: [&str; 2] = ["CC", "CXX"];
/// These may answer from a cache or another machine, and the stand-ins would then miss the call.
const LAUNCHERS: [&str; 4] = ["ccache", "sccache", "distcc", "icecc"];

/// A signal fails a test, and an exit code may not. The user's own settings follow these.
const SANITIZERS: [(&str, &str); 2] = [
    ("ASAN_OPTIONS", "abort_on_error=1"),
    ("UBSAN_OPTIONS", "abort_on_error=1:print_stacktrace=1"),
];

const ORDINARY: [(&str, &str); 8] = [
    ("HOME", SCRATCH),
    ("LANG", "C.UTF-8"),
    ("LOGNAME", USER),
    ("SHELL", "/bin/sh"),
    ("TERM", "dumb"),
    ("TMPDIR", SCRATCH),
    ("TZ", "UTC"),
    ("USER", USER),
];

pub(super) struct Environment {
    for_users: BTreeMap<String, String>,
    for_tools: BTreeMap<String, String>,
}

/// The value of `CC` or `CXX`, such as `/opt/gcc/bin/gcc -m64`.
struct Compiler<'a> {
    folder: Option<&'a str>,
    name: &'a str,
    flags: &'a str,
}

impl<'a> Compiler<'a> {
    fn parse(value: &'a str) -> Option<Self> {
        let (program, flags) = value
            .trim()
            .split_once(char::is_whitespace)
            .unwrap_or((value.trim(), ""));
        let (folder, name) = program
            .rsplit_once('/')
            .map_or((None, program), |(folder, name)| (Some(folder), name));
        if LAUNCHERS.contains(&name) {
            return Self::parse(flags);
        }
        Path::new(name).file_name().map(|_| Self {
            folder,
            name,
            flags,
        })
    }
}

impl Environment {
    /// Fails if `env` names a compiler that the sandbox lacks, which would else be replaced without a word.
    pub fn new(options: &Options) -> Result<Self, Failure> {
        let pairs = ORDINARY.into_iter().chain(SANITIZERS);
        let mut all: BTreeMap<String, String> = pairs
            .map(|(name, value)| (name.into(), value.into()))
            .collect();
        for (name, value) in &options.env {
            let value = value.replace(ROOT, TREE);
            let ours = SANITIZERS.iter().find(|(own, _)| own == name);
            all.insert(
                name.clone(),
                ours.map_or(value.clone(), |(_, ours)| format!("{ours}:{value}")),
            );
        }
        let given = all.remove("PATH").unwrap_or_default();
        let folders = given
            .split(':')
            .filter(|folder| !["", "$PATH", SHIMS].contains(folder));
        let path = folders.chain([SYSTEM_PATH]).collect::<Vec<_>>().join(":");
        let mut real_path = path.clone();
        for variable in COMPILERS {
            let value = all.get(variable).cloned().unwrap_or_default();
            let Some(Compiler {
                folder,
                name,
                flags,
            }) = Compiler::parse(&value)
            else {
                continue;
            };
            let folder = folder.map(|folder| in_tree(folder).to_string_lossy().into_owned());
            // The tree is not there yet, and its build may make the compiler.
            let may_hold_it =
                |folder: &str| folder.starts_with(TREE) || Path::new(folder).join(name).exists();
            if !folder.as_ref().unwrap_or(&path).split(':').any(may_hold_it) {
                return Err(Failure::new(
                    Failure::BAD_OPTIONS,
                    format!(
                        "option `env.{variable}`: the sandbox has no `{value}`. Install it in {SYSTEM_PATH}, or show its \
                     folder to jobs with --show-folder"
                    ),
                ));
            }
            // By its name alone, the build finds the stand-in first.
            all.insert(
                variable.to_owned(),
                format!("{name} {flags}").trim_end().to_owned(),
            );
            real_path.insert_str(0, &folder.map_or(String::new(), |folder| folder + ":"));
        }
        all.insert(REAL_PATH.to_owned(), real_path);
        let mut for_tools = all.clone();
        for_tools.remove("LD_PRELOAD");
        // The engine reads their messages, so those must not be translated or have curly quotes.
        for_tools.extend(
            [("PATH", SYSTEM_PATH), ("LC_ALL", "C")]
                .map(|(name, value)| (name.into(), value.into())),
        );
        all.insert("PATH".to_owned(), format!("{SHIMS}:{path}"));
        Ok(Self {
            for_users: all,
            for_tools,
        })
    }

    /// For a test or the user's build, as `NAME=value`. `own` replace the others.
    pub fn of_users_command<'a>(
        &'a self,
        own: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Vec<String> {
        listed(&self.for_users, own)
    }

    /// The same for a program that the engine chose.
    pub fn of_tool<'a>(&'a self, own: impl IntoIterator<Item = (&'a str, &'a str)>) -> Vec<String> {
        listed(&self.for_tools, own)
    }
}

fn listed<'a>(
    usual: &'a BTreeMap<String, String>,
    own: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Vec<String> {
    let own: Vec<_> = own.into_iter().collect();
    let usual = usual
        .iter()
        .map(|(name, value)| (name.as_str(), value.as_str()));
    let kept = usual.filter(|(name, _)| own.iter().all(|(other, _)| other != name));
    kept.chain(own.iter().copied())
        .map(|(name, value)| [name, "=", value].concat())
        .collect()
}

/// The names of the compilers that `env` chooses. Each needs a stand-in.
pub fn chosen_compilers(options: &Options) -> impl Iterator<Item = &str> {
    COMPILERS
        .into_iter()
        .filter_map(|variable| Some(Compiler::parse(options.env.get(variable)?)?.name))
}

/// `command` with the variables of `env` set before it, for a user to run from the program's root.
pub fn with_variables(command: &str, options: &Options) -> String {
    let setting = |(name, value): (&String, &String)| {
        let quoted = |part| {
            if str::is_empty(part) {
                "".into()
            } else {
                shell_words::quote(part)
            }
        };
        let value = value
            .split(ROOT)
            .map(quoted)
            .collect::<Vec<_>>()
            .join("\"$PWD\"");
        format!(
            "{name}={value}{}",
            if name == "PATH" { ":\"$PATH\"" } else { "" }
        )
    };
    let given = options
        .env
        .iter()
        .filter(|(name, _)| !name.starts_with(OWN_PREFIX));
    let settings: Vec<String> = given.map(setting).collect();
    if settings.is_empty() {
        return command.to_owned();
    }
    format!("export {}; {command}", settings.join(" "))
}

/// The same for both commands of a plan.
pub fn plan_with_variables(plan: &Plan, options: &Options) -> Plan {
    Plan {
        build: plan
            .build
            .as_ref()
            .map(|build| with_variables(build, options)),
        test: with_variables(&plan.test, options),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn options(env: serde_json::Value) -> Options {
        Options::parse(&json!({"env": env}).to_string()).unwrap()
    }

    #[test]
    fn a_compiler_with_a_path_or_a_launcher_is_reached_through_its_stand_in() {
        let options =
            options(json!({"CC": "ccache $PWD/tools/own-cc -m64", "PATH": "/opt/bin:$PATH"}));
        let Environment {
            for_users,
            for_tools,
        } = Environment::new(&options).unwrap();
        assert_eq!(for_users["CC"], "own-cc -m64");
        assert_eq!(for_users["PATH"], format!("{SHIMS}:/opt/bin:{SYSTEM_PATH}"));
        assert_eq!(
            for_users[REAL_PATH],
            format!("/job/tree/tools:/opt/bin:{SYSTEM_PATH}")
        );
        assert_eq!(for_tools["PATH"], SYSTEM_PATH);
        assert_eq!(chosen_compilers(&options).collect::<Vec<_>>(), ["own-cc"]);
    }

    #[test]
    fn a_compiler_that_is_not_there_is_refused() {
        for compiler in ["/nowhere/bin/gcc", "no-such-cc -O2"] {
            let failure = Environment::new(&options(json!({"CC": compiler})))
                .err()
                .unwrap();
            assert!(
                failure.is_unusable_input() && failure.message.contains(compiler),
                "{failure}"
            );
        }
    }

    #[test]
    fn a_plans_variables_reach_a_shell_as_they_were_given() {
        let options = options(
            json!({"A": "it's $(x); `y`", "B": "-I$PWD/in c", "C": "", "MINTHINT_OWN": "1"}),
        );
        let command = with_variables(
            r#"printf '%s|' "$A" "$B" "${C-unset}" "$MINTHINT_OWN""#,
            &options,
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &command])
            .current_dir("/usr")
            .output()
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&output.stdout),
            "it's $(x); `y`|-I/usr/in c|||"
        );
        assert_eq!(with_variables("make", &Options::default()), "make");
    }
}
