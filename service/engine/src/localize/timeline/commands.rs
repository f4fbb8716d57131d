//! Turns the processes of a failing case into shell commands that may repeat it from the root of the tree.

use std::path::{Path, PathBuf};

use shell_words::quote;

use super::blame::Blame;
use super::cases::{Case, TracedTest};
use super::record::{Command, Process};
use super::recording::root_of;
use super::rerun::{Rerun, scripts_above};
use crate::failure::frameworks::{self, Statement};
use crate::failure::{Signature, words};
use crate::localize::cases::Repeat;
use crate::model::paths::{normalize, relative};
use crate::run::{BUILD, TREE};

/// A longer input is named by the command, and its start would seldom be the part that matters.
const INPUT_BYTES: usize = 2048;
/// A command that needs more variables than these is no help to a reader.
const MOST_VARIABLES: usize = 6;
/// What shells and make set for themselves.
const INCIDENTAL: [&str; 8] = [
    "MAKE",
    "MFLAGS=",
    "PWD=",
    "OLDPWD=",
    "SHLVL=",
    "_=",
    "PYTHONUNBUFFERED=",
    "MESON_TESTTHREADS=",
];

/// Narrowest first. None has been run yet. `signature` is how the whole test shows the failure.
pub fn repeats(run: &TracedTest, case: &Case, signature: &Signature, rerun: Rerun) -> Vec<Repeat> {
    let Some(blame) = case.blame.as_ref().filter(|_| !case.stretches.is_empty()) else {
        return Vec::new();
    };
    let record = &run.processes[root_of(&run.processes, blame.process)].record;
    let mut repeats = Vec::new();
    if let Some(command) = record
        .commands
        .first()
        .filter(|_| blame.is_self_evident || !blame.reported_stacks.is_empty())
    {
        let program = program_of(command, rerun.recorder.replay.path_of(record.executable));
        let filter = filter_for(record, case, command);
        let variables = added_variables(command, record);
        let mut forms = vec![(&[][..], &filter[..]), (&[], &[]), (&variables, &[])];
        forms.dedup();
        repeats.extend(forms.into_iter().filter_map(|(variables, filter)| {
            Some(Repeat {
                command: spelled(command, Some(&program), variables, filter)?,
                program: Some(relative(&program)?.to_owned()),
                signature: Signature {
                    test: None,
                    sign: blame.sign.clone(),
                },
            })
        }));
    }
    let script =
        scripts_above(record).find(|command| command.arguments.iter().all(|word| word != "-c"));
    repeats.extend(script.and_then(|script| {
        Some(Repeat {
            // While a shell runs a command, its own input is that command's.
            command: spelled(
                &Command {
                    input: PathBuf::new(),
                    ..script.clone()
                },
                None,
                &added_variables(script, record),
                &[],
            )?,
            program: None,
            signature: Signature {
                test: None,
                sign: signature.sign.clone(),
            },
        })
    }));
    repeats
}

/// The text that the blamed process read: its standard input, or else the one file among its arguments.
pub fn input_of(run: &TracedTest, blame: &Blame, rerun: Rerun) -> Option<String> {
    run.processes.get(blame.process)?;
    let command = run.processes[root_of(&run.processes, blame.process)]
        .record
        .commands
        .first()?;
    let file = |path: &Path| rerun.tree.file(&normalize(&command.directory.join(path)));
    let mut named = command
        .arguments
        .iter()
        .skip(1)
        .filter_map(|word| file(word.as_ref()));
    let content = file(&command.input).or(named.next().filter(|_| named.next().is_none()))?;
    let text = std::str::from_utf8(content).ok()?;
    (text.len() <= INPUT_BYTES && !text.contains('\0')).then(|| text.to_owned())
}

/// The path by which a user would start a process. Libtool's wrapper finds the libraries for what lies in `.libs`.
fn program_of(command: &Command, linked: &Path) -> PathBuf {
    let named = command
        .arguments
        .first()
        .filter(|word| word.as_encoded_bytes().contains(&b'/'));
    let path = named.map_or(linked.to_owned(), |word| {
        normalize(&command.directory.join(word))
    });
    path.to_string_lossy()
        .replace("/.libs/lt-", "/")
        .replace("/.libs/", "/")
        .into()
}

/// The arguments that make the process's framework run only this case.
fn filter_for(record: &Process, case: &Case, command: &Command) -> Vec<String> {
    let own = case.name.as_deref().unwrap_or_default();
    let filter = |(.., text): (usize, u32, &str)| match frameworks::read(text)? {
        (framework, Statement::Case(name, _) | Statement::Failure(Some(name)))
            if words(&name).last().is_some_and(|last| own.ends_with(last)) =>
        {
            (framework.filter)(&name)
        }
        _ => None,
    };
    let is_given = |filter: &Vec<String>| {
        filter
            .iter()
            .all(|word| command.arguments.iter().any(|given| *given == **word))
    };
    record
        .lines()
        .find_map(filter)
        .filter(|filter| !is_given(filter))
        .unwrap_or_default()
}

/// The variables that were set for `command` since the start of the test that `record` is of.
fn added_variables<'a>(command: &'a Command, record: &Process) -> Vec<&'a str> {
    let top = record.commands.last().unwrap_or(command);
    let is_added = |entry: &&String| {
        // MintHint's own folders, such as that of its compilers in `PATH`, are not on the user's machine.
        !entry.contains(BUILD)
            && !top.environment.contains(entry)
            && !INCIDENTAL.iter().any(|start| entry.starts_with(start))
    };
    let added: Vec<&str> = command
        .environment
        .iter()
        .filter(is_added)
        .map(String::as_str)
        .collect();
    if added.len() > MOST_VARIABLES {
        Vec::new()
    } else {
        added
    }
}

/// None if the process ran outside the tree, where a user's run leaves nothing.
fn spelled(
    command: &Command,
    program: Option<&Path>,
    variables: &[&str],
    filter: &[String],
) -> Option<String> {
    let folder = relative(&command.directory)?;
    let up = "../".repeat(Path::new(folder).components().count());
    let local = |word: &str| {
        let own_folder = format!("{}/", command.directory.display());
        word.replace(&own_folder, "")
            .replace(&format!("{TREE}/"), &up)
    };
    let mut line = Vec::new();
    if !folder.is_empty() {
        line.push(format!("cd {} &&", quote(folder)));
    }
    for (name, value) in variables.iter().filter_map(|entry| entry.split_once('=')) {
        let parts = value.split(TREE).map(|part| {
            if part.is_empty() {
                String::new()
            } else {
                quote(part).into_owned()
            }
        });
        line.push(format!(
            "{}={}",
            quote(name),
            Vec::from_iter(parts).join(&format!("\"$PWD\"/{up}."))
        ));
    }
    let first = program
        .map(Path::as_os_str)
        .or(command.arguments.first().map(|word| &**word))?
        .to_str()?;
    let is_path = first.starts_with(TREE) && !local(first).contains('/');
    line.push(
        quote(&format!(
            "{}{}",
            if is_path { "./" } else { "" },
            local(first)
        ))
        .into_owned(),
    );
    for word in command.arguments.iter().skip(1) {
        line.push(quote(&local(word.to_str()?)).into_owned());
    }
    line.extend(filter.iter().map(|word| quote(word).into_owned()));
    if relative(&command.input).is_some() {
        line.push(format!("< {}", quote(&local(command.input.to_str()?))));
    }
    Some(line.join(" "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_command_gets_only_the_variables_that_its_runner_chose() {
        let with = |variables: &[&str]| Command {
            environment: variables.iter().map(|each| each.to_string()).collect(),
            ..Command::default()
        };
        let own = with(&[
            "TZ=UTC",
            "MAKELEVEL=1",
            "QUICK=1",
            &format!("PATH=.:{BUILD}/bin"),
        ]);
        let record = Process {
            commands: vec![own.clone(), with(&["TZ=UTC"])],
            ..Process::default()
        };
        assert_eq!(added_variables(&own, &record), ["QUICK=1"]);
    }

    #[test]
    fn a_command_names_no_path_of_the_sandbox() {
        let command = Command {
            directory: format!("{TREE}/build/t").into(),
            input: format!("{TREE}/data/in 1").into(),
            arguments: ["unit".into(), format!("{TREE}/data").into()].to_vec(),
            ..Command::default()
        };
        let program = program_of(
            &command,
            Path::new(&format!("{TREE}/build/t/.libs/lt-unit")),
        );
        let variable = format!("DATA={TREE}/data");
        assert_eq!(
            spelled(&command, Some(&program), &[&variable], &[]).unwrap(),
            r#"cd build/t && DATA="$PWD"/../.././data ./unit ../../data < '../../data/in 1'"#
        );
    }
}
