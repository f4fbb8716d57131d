//! Advice about a place for which there is evidence, and no patch.

use minthint_report::{HintKind, name_in_sentence};

use super::location::Location;
use crate::context::revision::Revision;
use crate::failure::defect::{Defect, DefectKind, Frame};
use crate::failure::warning::Warning;
use crate::patch::candidate::{Candidate, Side, quote};
use crate::patch::propose::{Facts, layout, pointers};
use crate::syntax::{Kind, Node, Program, Span};

const NEAR_LINES: u32 = 3;

#[derive(Clone)]
pub struct Lead {
    pub location: Location,
    pub kind: HintKind,
    pub text: String,
    pub evidence: String,
}

fn place(frame: Option<&Frame>) -> String {
    frame.map_or("an unknown place".to_owned(), |frame| {
        format!("{}:{}", frame.file, frame.line)
    })
}

/// One token, such as `1`, says little without the statement that it is in.
fn in_statement(program: &Program, span: Span) -> String {
    let statement = program.node_around(span).and_then(Node::statement);
    match statement.filter(|each| program.tokens(span).len() == 1 && each.tokens().len() > 2) {
        Some(statement) => format!(
            "{} in {}",
            quote(program.text(span)),
            layout::name(statement)
        ),
        None => quote(program.text(span)),
    }
}

impl Lead {
    /// How a hint starts that names only a place.
    pub const LOOK: &str = "Look at ";

    pub fn at(
        revision: &Revision,
        statement: Node,
        kind: HintKind,
        text: String,
        evidence: String,
    ) -> Self {
        Self {
            location: Location::of(revision, layout::edge(statement, Side::Before)),
            kind,
            text,
            evidence,
        }
    }

    /// The text for the place of a candidate whose edit is not worth telling.
    pub fn place_of(candidate: &Candidate, program: &Program) -> String {
        let focus = program.text(candidate.focus);
        let anchor = candidate
            .anchor
            .map(|anchor| program.node(anchor))
            .filter(|_| !focus.contains(char::is_alphanumeric));
        let name = anchor.map_or_else(
            || in_statement(program, candidate.focus),
            |statement| format!("the end of {}", layout::name(statement)),
        );
        format!("{}{name}", Self::LOOK)
    }

    pub fn place_of_code(code: Node) -> String {
        format!("{}{}", Self::LOOK, in_statement(code.program, code.span()))
    }

    pub fn look_at(revision: &Revision, statement: Node, evidence: String) -> Self {
        Self::at(
            revision,
            statement,
            HintKind::Replace,
            format!("{}{}", Self::LOOK, layout::name(statement)),
            evidence,
        )
    }

    /// The `if` that led to a statement. A branch that is only a few lines away is a part of the place.
    pub fn look_at_branch(
        revision: &Revision,
        branching: Node,
        taken: Node,
        evidence: String,
    ) -> Self {
        let mut lead = Self::look_at(revision, branching, evidence);
        if taken.is_jump() && taken.line() - branching.line() <= NEAR_LINES {
            lead.location = Location::of(revision, branching.span().through(taken.span()));
        }
        lead
    }

    /// What a sanitizer's report asks for, at the places that it names.
    pub fn all_of_defect(
        revision: &Revision,
        facts: &Facts,
        test: usize,
        defect: &Defect,
    ) -> Vec<Self> {
        let name = name_in_sentence(&revision.subject.suite().tests[test].name);
        let mut evidence = format!(
            "Under the sanitizers, test {name} shows {}.",
            defect.describe()
        );
        for (stack, verb) in [
            (&defect.allocated, "allocated"),
            (&defect.released, "freed"),
        ] {
            evidence.extend(
                stack
                    .first()
                    .map(|frame| format!(" The memory was {verb} at {}.", place(Some(frame)))),
            );
        }
        let lead = |statement: Node, kind, text: String| {
            Self::at(revision, statement, kind, text, evidence.clone())
        };
        let (used, at) = (
            facts.statements_of(&defect.stack),
            place(defect.stack.first()),
        );
        let first = |stack: &[Frame]| facts.statements_of(stack).first().copied();
        let of = |statement: Option<Node>, kind, advice: &str| {
            Vec::from_iter(
                statement.map(|each| lead(each, kind, advice.replace("{}", &layout::name(each)))),
            )
        };
        let inner = used.first().copied();
        match defect.kind {
            DefectKind::NullPointer => {
                let suspects = pointers::null_in_frames(&used, defect);
                let guard = |(depth, statement): (usize, &Node)| {
                    let name = |pointer: &Node| match pointer.kind() {
                        Kind::Call(_) => format!("the result of {}", quote(pointer.text())),
                        _ => quote(pointer.text()),
                    };
                    let names: Vec<String> = suspects[depth].iter().map(name).collect();
                    let text = match (&names[..], depth) {
                        ([], _) => return None,
                        ([only], 0) => format!(
                            "{only} is null here. Test for that first, or find out why it was not set"
                        ),
                        (_, 0) => format!(
                            "One of {} is null here. Test for that first, or find out why it was not set",
                            names.join(", ")
                        ),
                        _ => format!(
                            "Test {} for null before this call, which crashes at {at}",
                            names.join(" or ")
                        ),
                    };
                    Some(lead(*statement, HintKind::Insert, text))
                };
                used.iter().enumerate().take(2).filter_map(guard).collect()
            }
            DefectKind::HeapOverflow => [
                of(
                    first(&defect.allocated),
                    HintKind::Replace,
                    "Allocate more in {}: the block is too small for its use",
                ),
                of(
                    inner,
                    HintKind::Replace,
                    "Keep {} within its block, or allocate more",
                ),
            ]
            .concat(),
            DefectKind::ArrayOverflow => {
                let array = defect
                    .variable
                    .as_ref()
                    .map_or("its array".to_owned(), |name| format!("`{name}`"));
                of(
                    inner,
                    HintKind::Replace,
                    &format!(
                        "Keep {{}} within {array}: mend the bound, end the string, or enlarge the array"
                    ),
                )
            }
            DefectKind::UseAfterFree => [
                of(
                    first(&defect.released),
                    HintKind::Replace,
                    &format!(
                        "Move {{}} after the last use of the memory, which is at {at} or later"
                    ),
                ),
                of(
                    inner,
                    HintKind::Replace,
                    "Have {} no longer use the freed memory, or free that later",
                ),
            ]
            .concat(),
            DefectKind::DoubleFree => of(
                inner,
                HintKind::Remove,
                "Drop {}, or give it a copy of its own: the block is freed already",
            ),
            DefectKind::InvalidFree => of(
                inner,
                HintKind::Remove,
                "Drop {}, or pass it the pointer that was allocated",
            ),
            DefectKind::UseAfterReturn => of(
                inner,
                HintKind::Replace,
                "{} uses a local that is gone. Make that `static`, or allocate it",
            ),
            DefectKind::StackExhausted => of(
                inner,
                HintKind::Insert,
                "End the recursion through {}, or make its function's arrays `static`",
            ),
            DefectKind::Leak => of(
                inner,
                HintKind::Insert,
                "Free what {} allocates, before the last pointer to it is lost",
            ),
            DefectKind::DivisionByZero => {
                of(inner, HintKind::Insert, "Handle a divisor of 0 before {}")
            }
            DefectKind::WildPointer => of(
                inner,
                HintKind::Replace,
                "Check the pointers and indices in {}: one is invalid or was never set",
            ),
            DefectKind::Other => of(
                inner,
                HintKind::Replace,
                &format!("Keep {{}} from {}", defect.noun()),
            ),
        }
    }

    /// A warning about a statement that a failing test ran.
    pub fn of_warning(revision: &Revision, facts: &Facts, warning: &Warning) -> Option<Self> {
        let statement = facts.statement_warned_of(warning)?;
        let text = format!(
            "Mend what gcc warns of: {}",
            warning.message.replace('\'', "`")
        );
        let evidence = format!(
            "gcc says so with `{}`, and a failing test runs this line.",
            warning.option
        );
        Some(Self::at(
            revision,
            statement,
            HintKind::Replace,
            text,
            evidence,
        ))
    }
}
