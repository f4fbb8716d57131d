//! Makes one edit at every place that reads the same, in code that no failing test ran and in macros too.

use minthint_report::HintKind;

use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::SameEditElsewhere;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Program, Span, Token};

const PLACES: usize = 12;

/// Repeats the edit wherever the two tokens on each side of it match too. A second candidate asks for only one token on
/// each side, and so may reach more places.
pub fn at_sibling_places(candidate: &Candidate, program: &Program) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = [2, 1]
        .into_iter()
        .filter_map(|context| with_context(candidate, program, context))
        .collect();
    found.dedup_by(|one, other| one.edits == other.edits);
    found
}

fn with_context(candidate: &Candidate, program: &Program, context: usize) -> Option<Candidate> {
    let [edit] = &candidate.edits[..] else {
        return None;
    };
    let file = &program.files[edit.span.file];
    let (code, length) = (&file.tokens.code, program.tokens(edit.span).len());
    let first = code
        .iter()
        .position(|token| token.start == edit.span.start)
        .filter(|_| length > 0)?;
    let model = code.get(first.checked_sub(context)?..first + length + context)?;
    let is_alike = |window: &&[Token]| {
        window
            .iter()
            .zip(model)
            .all(|(one, other)| file.spelling(one) == file.spelling(other))
    };
    let macros = program
        .defines
        .iter()
        .filter(|define| define.span.file == edit.span.file)
        .map(|define| &define.body);
    let windows = std::iter::once(code)
        .chain(macros)
        .flat_map(|tokens| tokens.windows(model.len()))
        .filter(is_alike);
    let spans = windows.map(|window| Span {
        start: window[context].start,
        end: window[context + length - 1].end,
        ..edit.span
    });
    let others: Vec<Span> = spans.filter(|span| *span != edit.span).collect();
    let at = |span: &Span| {
        let wording = format!("Replace `{}` with `{}`", program.one_line(*span), edit.text);
        Candidate {
            rule: candidate.rule,
            ..Candidate::new(
                vec![Edit::new(*span, &edit.text)],
                *span,
                &candidate.features,
            )
            .worded(HintKind::Replace, wording)
        }
    };
    let parts = std::iter::once(candidate.clone())
        .chain(others.iter().map(at))
        .collect();
    Candidate::joint(parts, &candidate.features + SameEditElsewhere)
        .filter(|_| (1..PLACES).contains(&others.len()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::cost::Features;
    use crate::patch::propose::testing::{Proposals, Scenario};

    #[test]
    fn an_edit_is_repeated_in_other_functions_and_in_macros() {
        let source = "#define FULL(q) (q->used > q->size)
            struct queue { int used, size; };
            int push(struct queue *q) { return q->used > q->size; }";
        let all = source.replace("used >", "used >=");
        Proposals::of(source, &Scenario::default(), |facts| {
            let comparison = facts
                .program
                .walk()
                .find(|node| node.is_comparison())
                .unwrap();
            let edit = Candidate::respell(
                comparison,
                comparison.operator_span(">").unwrap(),
                ">=",
                Features::none(),
            );
            at_sibling_places(&edit, facts.program)
        })
        .has(&[(source, &all)]);
    }
}
