//! Reads a command test that does no more than start the program.

/// What the program gets from the shell.
#[derive(Debug, Default, PartialEq)]
pub(super) struct SimpleCommand {
    /// The program's path, or `$PROGRAM`, and then its arguments.
    pub words: Vec<Vec<u8>>,
    pub input_file: Option<Vec<u8>>,
    /// Whether its output is dropped, or mixed with standard error.
    pub moves_output: bool,
}

pub(super) const PROGRAM: &str = "$PROGRAM";

/// Redirections that change nothing but what is printed, and whether they touch standard output.
const QUIET: [(&str, bool); 3] = [("2>/dev/null", false), (">/dev/null", true), ("2>&1", true)];

/// `None` for anything that takes a shell: pipes, lists, expansions, other redirections.
pub(super) fn parse(command: &str) -> Option<SimpleCommand> {
    use crate::suite::words::{Word, split};

    let mut simple = SimpleCommand::default();
    let mut text = command.trim().to_owned();
    loop {
        if let Some(rest) = text.strip_suffix("> /dev/null") {
            text = format!("{rest}>/dev/null");
        }
        let ending = QUIET
            .iter()
            .find_map(|(quiet, moves)| Some((text.strip_suffix(quiet)?.strip_suffix(' ')?, moves)));
        let Some((rest, moves)) = ending else { break };
        simple.moves_output |= moves;
        text = rest.trim_end().to_owned();
    }
    let text = text.strip_prefix("exec ").unwrap_or(&text);
    let spellings = ["\"$PROGRAM\"", "\"${PROGRAM}\"", "$PROGRAM", "${PROGRAM}"];
    let after_program = spellings
        .iter()
        .find_map(|spelling| text.strip_prefix(spelling));
    let after_program =
        after_program.filter(|rest| rest.is_empty() || rest.starts_with([' ', '<']));
    simple.words.extend(after_program.map(|_| PROGRAM.into()));
    let text = after_program.unwrap_or(text);
    if text.contains(['$', '`', '\n']) {
        return None;
    }
    let mut words = split(text.as_bytes(), b"<>|&;()*?[{~#").ok()?.into_iter();
    while let Some(word) = words.next() {
        match word {
            Word::Text(text) => simple.words.push(text),
            Word::Operator(b'<') if let Some(Word::Text(file)) = words.next() => {
                simple.input_file = Some(file)
            }
            Word::Operator(_) => return None,
        }
    }
    (!simple.words.is_empty()).then_some(simple)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(command: &str, words: &[&str], input_file: Option<&str>, moves_output: bool) {
        let words = words.iter().map(|&word| word.into()).collect();
        assert_eq!(
            parse(command),
            Some(SimpleCommand {
                words,
                input_file: input_file.map(Vec::from),
                moves_output
            })
        );
    }

    #[test]
    fn an_invocation_with_redirections_is_simple() {
        check(
            "./run_tests push_when_full",
            &["./run_tests", "push_when_full"],
            None,
            false,
        );
        check(
            "\"$PROGRAM\" -e 'a|b' < in.txt 2> /dev/null",
            &[PROGRAM, "-e", "a|b"],
            Some("in.txt"),
            false,
        );
        check(
            "exec ${PROGRAM} 12 >/dev/null 2>&1",
            &[PROGRAM, "12"],
            None,
            true,
        );
    }

    #[test]
    fn anything_that_takes_a_shell_is_not() {
        for command in [
            "$PROGRAM | sort",
            "$PROGRAM; true",
            "$PROGRAM *.txt",
            "$PROGRAM $HOME",
            "$PROGRAM > out",
            "",
        ] {
            assert_eq!(parse(command), None, "{command}");
        }
    }
}
