//! The wrong `case` value, or a missing `case`.

use minthint_report::HintKind;

use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::layout;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Number};

/// How many of the program's other characters are tried as a label.
const CHARACTERS: usize = 24;

pub fn propose(switch: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let (Kind::Switch, Some((subject, body))) = (switch.kind(), switch.operands()) else {
        return;
    };
    let labels = body.children().filter(|item| *item.kind() == Kind::Label);
    let cases: Vec<(Node, Node)> = labels
        .filter_map(|label| Some((label, label.child(0)?)))
        .collect();
    let is_free = |text: &str| {
        let value =
            Number::parse(text).or_else(|| Some(switch.program.constant_named(text)?.value));
        cases.iter().all(|(_, taken)| {
            taken.text() != text && (value.is_none() || taken.constant() != value)
        })
    };
    // Changing the value that is switched on has the same effect as changing a label, without copying the body.
    let redirect = |name: &str, from: &str, to: &str| {
        vec![Edit::new(
            subject.span(),
            format!("{name}(({}), {from}, {to})", subject.text()),
        )]
    };
    for (position, &(label, value)) in cases.iter().enumerate() {
        let mut others = super::constants::replacements(value, vocabulary);
        others.extend(
            characters(value)
                .into_iter()
                .map(|text| (text, CommonCharacter.into())),
        );
        for (text, features) in others.into_iter().filter(|(text, _)| is_free(text)) {
            let changed =
                Candidate::respell(value, value.span(), &text, &features).anchored(switch);
            out.push(changed.with_schema_edits(redirect("MINTHINT_RELABEL", &text, value.text())));
            out.extend(added(switch, label, &text, AddCase + features));
        }
        if let Some(&(_, next)) = cases.get(position + 1) {
            let swapped =
                super::operators::swap(value, value, next, SwapOperands + Gap).anchored(switch);
            let swapped = swapped.worded(
                HintKind::Replace,
                format!("Swap `case {}` and `case {}`", value.text(), next.text()),
            );
            out.push(swapped.with_schema_edits(redirect(
                "MINTHINT_EXCHANGE",
                value.text(),
                next.text(),
            )));
        }
    }
}

/// Puts `case text:` before a label.
pub fn added(switch: Node, label: Node, text: &str, features: Features) -> Option<Candidate> {
    let (subject, value) = (switch.child(0)?, label.child(0)?);
    let gap = if layout::starts_line(label) {
        layout::new_line(label)
    } else {
        " ".to_owned()
    };
    let redirected = format!(
        "MINTHINT_ALSO(({}), {text}, {})",
        subject.text(),
        value.text()
    );
    let candidate = Candidate::respell(
        label,
        label.span().at_start(),
        format!("case {text}:{gap}"),
        features,
    )
    .worded(
        HintKind::Insert,
        format!("Insert `case {text}:` before `{}`", label.text()),
    );
    Some(
        candidate
            .anchored(switch)
            .with_schema_edits(vec![Edit::new(subject.span(), redirected)]),
    )
}

/// If the label `value` is a character, the characters that the file's one-character literals hold.
fn characters(value: Node) -> Vec<String> {
    let file = value.file();
    let literals = file.tokens.code.iter().map(|token| file.spelling(token));
    let short = literals.filter(|text| {
        value.text().starts_with('\'') && text.len() == 3 && text.starts_with(['"', '\''])
    });
    let mut found: Vec<String> = short
        .map(|text| Number::Integer(text.as_bytes()[1].into()).spelled_like("'"))
        .collect();
    found.sort();
    found.dedup();
    found.truncate(CHARACTERS);
    found
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_label_is_changed_added_or_swapped_but_never_repeated() {
        let source = "
            enum day { MON, TUE, WED };
            int f(enum day d) {
                switch (d) { case MON: return 5; case TUE: return 9; }
                return 0;
            }";
        check(
            "case_label",
            source,
            &[
                ("case MON", "case WED"),
                ("case TUE:", "case WED: case TUE:"),
                ("MON: return 5; case TUE", "TUE: return 5; case MON"),
            ],
        )
        .lacks(&[("case MON", "case TUE")]);
    }
}
