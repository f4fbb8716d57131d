//! Output that goes to the wrong stream, or that waits in a buffer which is then copied, dropped or overtaken.

use crate::model::expression::precedence;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::propose::layout;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node};

const PASS_THE_BUFFER: [&str; 10] = [
    "fork", "_exit", "_Exit", "system", "popen", "write", "execl", "execlp", "execv", "execvp",
];

pub fn propose(call: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    let Kind::Call(name) = call.kind() else {
        return;
    };
    let arguments: Vec<&str> = call.children().skip(1).map(Node::text).collect();
    // Most prints are meant for the standard output. One just before a jump or `exit` is likely an error message.
    let is_complaint = call
        .statement()
        .and_then(|own| own.sibling(1))
        .is_some_and(|next| next.is_jump() || next.text().starts_with("exit"));
    let to_errors = WrongStream + UncertainPitfall.when(!is_complaint);
    let mut put = |text: String, features| {
        out.push(Candidate::replace(
            call,
            text,
            precedence::POSTFIX,
            features,
        ))
    };
    match (name.as_str(), &arguments[..]) {
        ("printf", _) => put(
            format!("fprintf(stderr, {})", arguments.join(", ")),
            to_errors,
        ),
        ("puts", [text]) => put(format!(r#"fprintf(stderr, "%s\n", {text})"#), to_errors),
        ("fprintf", ["stderr", rest @ ..]) => {
            put(format!("printf({})", rest.join(", ")), WrongStream.into())
        }
        (_, _) if arguments.contains(&"stdout") => {
            put(call.text().replace("stdout", "stderr"), to_errors)
        }
        (_, _) if arguments.contains(&"stderr") => {
            put(call.text().replace("stderr", "stdout"), WrongStream.into())
        }
        _ => {}
    }
    if PASS_THE_BUFFER.contains(&name.as_str()) && call.file().text.contains("stdio.h") {
        let holder = call.ancestry().find(|outer| layout::is_in_block(*outer));
        out.extend(holder.map(|statement| {
            layout::insert(statement, Side::Before, "fflush(stdout);", MissingFlush)
        }));
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_print_changes_its_stream_and_a_fork_is_preceded_by_a_flush() {
        let source = r#"/* stdio.h */ extern void *stderr; int printf(const char *, ...), fprintf(void *, const char *, ...), fork(void);
            void f(int n) {
                printf("no %d", n);
                fprintf(stderr, "yes");
                if (fork() == 0) n++;
            }"#;
        check(
            "stream",
            source,
            &[
                (r#"printf("no"#, r#"fprintf(stderr, "no"#),
                (r#"fprintf(stderr, "yes"#, r#"printf("yes"#),
                ("if (fork()", "fflush(stdout); if (fork()"),
            ],
        );
    }
}
