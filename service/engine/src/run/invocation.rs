//! How a test is started: its program, arguments and environment.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use minthint_sandbox::inner::Launch;

use super::TREE;
use super::environment::Environment;
use super::shared::ARGUMENT_BYTES;
use crate::model::{Built, Invocation};

/// Makes a suite's output one stream, in which a case's verdict follows its processes and precedes the next one's.
const IN_ORDER: &str = "exec 2>&1; export PYTHONUNBUFFERED=1 MESON_TESTTHREADS=1";

/// Starts the test the ordinary way. With no arguments, this also starts a fork server.
pub(super) fn launch(
    built: &Built,
    invocation: &Invocation,
    variables: &Environment,
    randomize_addresses: bool,
) -> Launch {
    let executable = OsString::from(built.executable().unwrap_or(Path::new("")));
    let own = [("PWD", TREE), ("PROGRAM", &executable.to_string_lossy())];
    let mut environment = variables.of_users_command(own);
    let shell = |command: String| {
        (
            "/bin/sh".into(),
            vec!["sh".into(), "-c".into(), command.into()],
        )
    };
    let mut directory = TREE.into();
    let (program, arguments) = match invocation {
        Invocation::Direct(arguments) => (
            executable,
            [&[built.name().into()], &arguments[..]].concat(),
        ),
        Invocation::WithOutputs(both) => {
            return launch(built, &both.0, variables, randomize_addresses);
        }
        Invocation::Command(command) => shell(command.clone()),
        Invocation::Suite(command) => shell(format!("{IN_ORDER}\n{command}")),
        Invocation::Part(part) => {
            environment.clone_from(&part.environment);
            directory = part.directory.clone().into();
            (part.program.clone(), part.arguments.clone())
        }
    };
    Launch {
        program,
        arguments,
        environment,
        directory,
        randomize_addresses,
        shares_memory: built.is_instrumented(),
        experiment: None,
    }
}

/// How the fork server for `invocation` is started. Tests with equal answers share one.
pub(super) fn server_for(invocation: &Invocation) -> Invocation {
    match invocation {
        Invocation::Part(_) => invocation.clone(),
        _ => Invocation::default(),
    }
}

/// The test's `argv`, each word ended by NUL, if a fork server can run it.
pub(super) fn served_arguments(built: &Built, invocation: &Invocation) -> Option<Vec<u8>> {
    let executable = || built.executable().filter(|_| built.has_fork_server());
    let words = match invocation {
        Invocation::Direct(arguments) => std::iter::once(executable().and(Some(built.name()))?)
            .chain(arguments.iter().map(OsString::as_os_str))
            .collect(),
        Invocation::Command(command) => plain_call(command, executable()?)?,
        Invocation::Part(part) if part.is_linked && built.is_instrumented() => {
            part.arguments.iter().map(OsString::as_os_str).collect()
        }
        Invocation::WithOutputs(both) => return served_arguments(built, &both.0),
        Invocation::Suite(_) | Invocation::Part(_) => return None,
    };
    let mut bytes = Vec::with_capacity(words.iter().map(|word| word.len() + 1).sum());
    for word in words {
        if word.as_bytes().contains(&0) {
            return None;
        }
        bytes.extend_from_slice(word.as_bytes());
        bytes.push(0);
    }
    (bytes.len() <= ARGUMENT_BYTES).then_some(bytes)
}

/// The words of a command that only calls `executable`, with nothing for a shell to do.
fn plain_call<'a>(command: &'a str, executable: &'a Path) -> Option<Vec<&'a OsStr>> {
    let is_literal = |word: &str| {
        word.chars()
            .all(|each| each.is_ascii_alphanumeric() || "_./:,+-".contains(each))
    };
    let mut words = command.split(' ').filter(|word| !word.is_empty());
    let first = match words.next()? {
        "$PROGRAM" | "\"$PROGRAM\"" => executable.as_os_str(),
        path if is_literal(path)
            && path.contains('/')
            && Path::new(TREE).join(path) == executable =>
        {
            path.as_ref()
        }
        _ => return None,
    };
    std::iter::once(Some(first))
        .chain(words.map(|word| is_literal(word).then_some(word.as_ref())))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_command_that_needs_no_shell_goes_to_the_fork_server() {
        let words = |command| {
            plain_call(command, Path::new("/job/tree/check")).map(|words| words.join(" ".as_ref()))
        };
        assert_eq!(words("./check  -v push").unwrap(), "./check -v push");
        assert_eq!(
            words("\"$PROGRAM\" a.txt").unwrap(),
            "/job/tree/check a.txt"
        );
        for command in [
            "check",
            "./other",
            "./check *",
            "./check <in",
            "./check 'a b'",
            "./check a\n./check b",
            "",
        ] {
            assert_eq!(words(command), None, "{command}");
        }
    }
}
