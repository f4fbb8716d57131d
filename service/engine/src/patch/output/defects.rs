//! What a sanitizer's report asks for, at the places that it names.

use minthint_report::HintKind::{self, Insert, Remove, Replace};
use minthint_report::name_in_sentence;

use super::lead::{Advice, Lead};
use crate::failure::defect::{Defect, DefectKind, Frame};
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::patch::candidate::quote;
use crate::patch::propose::{Facts, layout, pointers};
use crate::syntax::{Kind, Node};

impl Lead {
    pub fn all_of_defect(
        revision: &Revision,
        facts: &Facts,
        test: TestId,
        defect: &Defect,
    ) -> Vec<Self> {
        let name = name_in_sentence(&revision.job.test(test).name);
        let mut evidence = format!(
            "Under the sanitizers, test {name} shows {}.",
            defect.describe()
        );
        for (stack, verb) in [
            (&defect.allocated, "allocated"),
            (&defect.released, "freed"),
        ] {
            if !stack.is_empty() {
                evidence += &format!(" The memory was {verb} at {}.", place(stack));
            }
        }
        let at_stack = |(stack, kind, text): (&[Frame], HintKind, String)| {
            let statement = *facts.statements_of(stack).first()?;
            Some((
                statement,
                Advice::Edit(kind, text.replace("{}", &layout::name(statement))),
            ))
        };
        let advice: Vec<(Node, Advice)> = match defect.kind {
            DefectKind::NullPointer => null_guards(facts, defect),
            _ => remedies(defect).into_iter().filter_map(at_stack).collect(),
        };
        let lead = |(statement, advice)| Self::at(revision, statement, advice, evidence.clone());
        advice.into_iter().map(lead).collect()
    }
}

fn place(stack: &[Frame]) -> String {
    stack
        .first()
        .map_or("an unknown place".to_owned(), |frame| {
            format!("{}:{}", frame.file, frame.line)
        })
}

/// For the statement that crashed, and for the one that called its function.
fn null_guards<'a>(facts: &Facts<'a>, defect: &Defect) -> Vec<(Node<'a>, Advice)> {
    let used = facts.statements_of(&defect.stack);
    let suspects = pointers::null_in_frames(&used, defect);
    let name = |pointer: &Node| match pointer.kind() {
        Kind::Call(_) => format!("the result of {}", quote(pointer.text())),
        _ => quote(pointer.text()),
    };
    let guard = |(depth, statement): (usize, &Node<'a>)| {
        const REMEDY: &str = "is null here. Test for that first, or find out why it was not set";
        let names: Vec<String> = suspects[depth].iter().map(name).collect();
        let text = match (&names[..], depth) {
            ([], _) => return None,
            ([only], 0) => format!("{only} {REMEDY}"),
            (_, 0) => format!("One of {} {REMEDY}", names.join(", ")),
            _ => format!(
                "Test {} for null before this call, which crashes at {}",
                names.join(" or "),
                place(&defect.stack)
            ),
        };
        Some((*statement, Advice::Edit(Insert, text)))
    };
    used.iter().enumerate().take(2).filter_map(guard).collect()
}

/// Each is about the innermost statement of a stack, whose code goes in the place of `{}`.
fn remedies(defect: &Defect) -> Vec<(&[Frame], HintKind, String)> {
    let array = defect
        .variable
        .as_ref()
        .map_or("its array".to_owned(), |name| format!("`{name}`"));
    let at_origin = match defect.kind {
        DefectKind::HeapOverflow => Some((
            &defect.allocated,
            "Allocate more in {}: the block is too small for its use".to_owned(),
        )),
        DefectKind::UseAfterFree => Some((
            &defect.released,
            format!(
                "Move {{}} after the last use of the memory, which is at {} or later",
                place(&defect.stack)
            ),
        )),
        _ => None,
    };
    let (kind, text) = match defect.kind {
        DefectKind::HeapOverflow => (Replace, "Keep {} within its block, or allocate more".into()),
        DefectKind::ArrayOverflow => (
            Replace,
            format!(
                "Keep {{}} within {array}: mend the bound, end the string, or enlarge the array"
            ),
        ),
        DefectKind::UseAfterFree => (
            Replace,
            "Have {} no longer use the freed memory, or free that later".into(),
        ),
        DefectKind::DoubleFree => (
            Remove,
            "Drop {}, or give it a copy of its own: the block is freed already".into(),
        ),
        DefectKind::InvalidFree => (
            Remove,
            "Drop {}, or pass it the pointer that was allocated".into(),
        ),
        DefectKind::UseAfterReturn => (
            Replace,
            "{} uses a local that is gone. Make that `static`, or allocate it".into(),
        ),
        DefectKind::StackExhausted => (
            Insert,
            "End the recursion through {}, or make its function's arrays `static`".into(),
        ),
        DefectKind::Leak => (
            Insert,
            "Free what {} allocates, before the last pointer to it is lost".into(),
        ),
        DefectKind::DivisionByZero => (Insert, "Handle a divisor of 0 before {}".into()),
        DefectKind::WildPointer => (
            Replace,
            "Check the pointers and indices in {}: one is invalid or was never set".into(),
        ),
        DefectKind::NullPointer | DefectKind::Other => {
            (Replace, format!("Keep {{}} from {}", defect.noun()))
        }
    };
    let at_origin = at_origin.map(|(stack, text)| (&stack[..], Replace, text));
    at_origin
        .into_iter()
        .chain([(&defect.stack[..], kind, text)])
        .collect()
}
