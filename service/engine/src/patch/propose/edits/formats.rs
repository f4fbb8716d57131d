//! Slips in format strings and other literals that can be seen without the expected output.

use crate::model::value::Scalar;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature;
use crate::patch::cost::Feature::*;
use crate::patch::propose::format::{Conversion, FormatCall};
use crate::patch::propose::spelling;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Span, Type};

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if let Some(format) = FormatCall::of(node) {
        for (conversion, value) in &format.arguments {
            let ty = if format.reads {
                value.ty().element().unwrap_or(&Type::Unknown)
            } else {
                value.ty()
            };
            let variants = if format.reads {
                for_reading(conversion, ty)
            } else {
                for_printing(conversion, ty)
            };
            let span = conversion.span_in(format.literal);
            out.extend(
                variants
                    .into_iter()
                    .map(|(text, feature)| Candidate::respell(format.literal, span, text, feature)),
            );
        }
        if format.reads {
            separators(&format, out);
        } else {
            line_ends(format.literal, out);
            drop_values(&format, out);
        }
        out.extend(match_types(node, &format));
    }
    let is_format = node
        .parent()
        .and_then(FormatCall::of)
        .is_some_and(|format| format.literal == node);
    if *node.kind() == Kind::Text && !node.text().contains('%') {
        let others = vocabulary.scope.nearby(8, |other| {
            *other.kind() == Kind::Text && !other.text().contains('%')
        });
        for other in others
            .into_iter()
            .filter(|other| other.text() != node.text())
        {
            out.push(Candidate::respell(
                node,
                node.span(),
                other.text(),
                OtherString,
            ));
            let (ours, theirs) = (node.statement(), other.statement());
            if other.id > node.id
                && ours
                    .and_then(enclosing_if)
                    .is_some_and(|shared| Some(shared) == theirs.and_then(enclosing_if))
            {
                let wording = format!("Swap `{}` and `{}`", node.text(), other.text());
                let swapped = super::operators::swap(node, node, other, SwapOperands);
                out.push(Candidate {
                    anchor: None,
                    ..swapped.worded(minthint_report::HintKind::Replace, wording)
                });
            }
        }
        if !is_format {
            letter_by_letter(node, out);
        }
    }
}

fn enclosing_if(statement: Node) -> Option<Node> {
    statement.ancestry().find(|outer| *outer.kind() == Kind::If)
}

/// The conversion that suits a type.
fn kind_for(ty: &Type, reads: bool) -> Option<&'static str> {
    Some(match ty.scalar()? {
        Scalar::Float { bits: 64 } if reads => "lf",
        Scalar::Float { .. } => "f",
        Scalar::Integer { bits: 8, .. } => "c",
        Scalar::Integer { bits: 16, .. } if reads => "hd",
        Scalar::Integer { bits: 64, signed } => {
            if signed {
                "lld"
            } else {
                "llu"
            }
        }
        Scalar::Integer {
            bits: 32,
            signed: false,
        } => "u",
        Scalar::Integer { .. } | Scalar::Boolean => "d",
        Scalar::Pointer => return None,
    })
}

fn mismatch(conversion: &Conversion, ty: &Type, reads: bool) -> Option<(String, Feature)> {
    let kind = kind_for(ty, reads)
        .filter(|_| !reads || (conversion.letter() != 's' && !conversion.kind.contains('[')))?;
    let is_long = |kind: &str| kind.contains(['l', 'z', 'j']) && (reads || !kind.ends_with('f'));
    let agrees = conversion.letter() != 's'
        && conversion.is_float() == kind.ends_with('f')
        && is_long(conversion.kind) == is_long(kind);
    let text = if conversion.is_float() == kind.ends_with('f') {
        conversion.with_kind(kind)
    } else {
        format!("%{}{kind}", conversion.width)
    };
    Some((text, if agrees { FormatDetail } else { FormatMismatch }))
        .filter(|_| !agrees || !conversion.kind.ends_with(&kind[kind.len() - 1..]))
}

fn for_printing(conversion: &Conversion, ty: &Type) -> Vec<(String, Feature)> {
    let Conversion {
        width,
        precision,
        kind,
        ..
    } = conversion;
    let mut found: Vec<_> = mismatch(conversion, ty, false).into_iter().collect();
    let digits = width.trim_start_matches(['-', '0', '+', ' ', '#']);
    let flags = &width[..width.len() - digits.len()];
    let mut rewidth =
        |new: String, feature| found.push((format!("%{new}{precision}{kind}"), feature));
    if let Ok(count) = digits.parse::<usize>() {
        rewidth(String::new(), FormatDetail);
        for near in [count.saturating_add(1), count.saturating_sub(1).max(1)] {
            rewidth(format!("{flags}{near}"), FormatDetail);
        }
        for flag in ['-', '0'] {
            rewidth(
                if flags.contains(flag) {
                    flags.replace(flag, "") + digits
                } else {
                    format!("{flag}{width}")
                },
                FormatDetail,
            );
        }
        if conversion.is_float() {
            found.push((format!("%.{count}{kind}"), SubtlePitfall));
        }
    } else if conversion.is_integer() {
        rewidth("02".to_owned(), FormatGuess);
    }
    if conversion.is_integer() {
        let stem = &kind[..kind.len() - 1];
        let letters = if "xX".contains(conversion.letter()) {
            "xXd"
        } else {
            "du"
        };
        found.extend(letters.chars().map(|letter| {
            (
                conversion.with_kind(&format!("{stem}{letter}")),
                FormatGuess,
            )
        }));
    }
    found
}

fn for_reading(conversion: &Conversion, ty: &Type) -> Vec<(String, Feature)> {
    let mut found: Vec<_> = mismatch(conversion, ty, true).into_iter().collect();
    match conversion.letter() {
        _ if !conversion.precision.is_empty() => {
            found.push((format!("%{}", conversion.kind), FormatMismatch))
        }
        'c' => found.push((format!(" {}", conversion.with_kind("c")), SubtlePitfall)),
        'i' => found.push((
            conversion.with_kind(&conversion.kind.replace('i', "d")),
            ScanConversion,
        )),
        's' => found.push((format!(" {}", conversion.with_kind("[^\\n]")), FormatGuess)),
        _ if !conversion.width.is_empty() => {
            found.push((format!("%{}", conversion.kind), ScanConversion))
        }
        _ => {}
    }
    found
}

/// Text between the conversions of `scanf` must match the input, which people forget.
fn separators(format: &FormatCall, out: &mut Vec<Candidate>) {
    let bare: Vec<String> = format
        .arguments
        .iter()
        .map(|(conversion, _)| conversion.with_kind(conversion.kind))
        .collect();
    let variants = [
        bare.join(" "),
        bare.concat(),
        bare.join(" ") + " ",
        bare.join(","),
    ];
    for (rank, text) in variants.into_iter().enumerate() {
        if !bare.is_empty() {
            out.push(Candidate::respell(
                format.literal,
                format.literal.span(),
                format!("\"{text}\""),
                Separator + Gap.times(rank as f32),
            ));
        }
    }
}

/// Short strings that are compared or searched, not printed.
fn letter_by_letter(literal: Node, out: &mut Vec<Candidate>) {
    let text = literal.text();
    if text.len() > 14
        || !text.is_ascii()
        || text.contains('\\')
        || !spelling::is_plain_string(literal)
    {
        return;
    }
    for new in [text.to_ascii_uppercase(), text.to_ascii_lowercase()] {
        out.push(Candidate::respell(
            literal,
            literal.span(),
            new,
            OtherString,
        ));
    }
    let end = literal.span().end - 1;
    for extra in ["\\n", "\\t", " "] {
        out.push(Candidate::respell(
            literal,
            Span {
                start: end,
                end,
                ..literal.span()
            },
            extra,
            FormatGuess,
        ));
    }
}

/// A missing or spurious separator at the end of what is printed.
fn line_ends(literal: Node, out: &mut Vec<Candidate>) {
    let end = literal.span().end - 1;
    let tail = |length: usize| Span {
        start: end - length,
        end,
        ..literal.span()
    };
    for (separator, other) in [("\\n", " "), (" ", "\\n")] {
        if literal.text()[..literal.text().len() - 1].ends_with(separator) {
            out.extend(["", other].map(|new| {
                Candidate::respell(
                    literal,
                    tail(separator.len()),
                    new,
                    Separator + Distance.at_rank(1),
                )
            }));
        } else {
            out.push(Candidate::respell(literal, tail(0), separator, Separator));
        }
    }
}

/// A value that should not be printed, with the text that separates it from its neighbour.
fn drop_values(format: &FormatCall, out: &mut Vec<Candidate>) -> Option<()> {
    let call = format.literal.parent()?;
    for (position, (conversion, value)) in format.arguments.iter().enumerate() {
        let own = conversion.span_in(format.literal);
        let span_of = |other: usize| {
            format
                .arguments
                .get(other)
                .map(|(conversion, _)| conversion.span_in(format.literal))
        };
        let before = position
            .checked_sub(1)
            .and_then(span_of)
            .map(|previous| previous.at_end().through(own));
        let text = before
            .or(span_of(position + 1).map(|next| own.through(next.at_start())))
            .unwrap_or(own);
        let previous = call.children().take_while(|each| each != value).last()?;
        out.push(Candidate::within(
            call,
            vec![
                Edit::new(text, ""),
                Edit::new(previous.span().at_end().through(value.span()), ""),
            ],
            DropPrintedValue,
        ));
    }
    Some(())
}

/// Every conversion and `&` of one call put right at once.
fn match_types(call: Node, format: &FormatCall) -> Option<Candidate> {
    let mut edits = Vec::new();
    for (conversion, value) in &format.arguments {
        let lacks_address = format.reads && value.is_place() && value.ty().is_number();
        let ty = if format.reads && !lacks_address {
            value.ty().element()?
        } else {
            value.ty()
        };
        edits.extend(lacks_address.then(|| Edit::new(value.span().at_start(), "&")));
        let wrong = mismatch(conversion, ty, format.reads)
            .filter(|(_, feature)| *feature == FormatMismatch);
        edits.extend(wrong.map(|(text, _)| Edit::new(conversion.span_in(format.literal), text)));
    }
    (edits.len() > 1).then(|| Candidate::within(call, edits, FormatMismatch + CompilerWarning))
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_format_is_fitted_to_its_values() {
        let source = r#"
            int printf(const char *, ...);
            int scanf(const char *, ...);
            void f(long n, double x, char c) {
                scanf("%f%c", &x, &c);
                printf("%d, %2f", n, x);
            }"#;
        check(
            "format",
            source,
            &[
                ("%f%c", "%lf%c"),
                ("%c", " %c"),
                ("%d", "%lld"),
                ("%2f", "%.2f"),
                ("%2f", r"%2f\n"),
                (r#", %2f", n, x"#, r#"", n"#),
            ],
        );
    }

    #[test]
    fn a_format_with_a_macro_in_it_is_not_paired_with_the_values() {
        let source = r#"
            #define LÉ "ld"
            int printf(const char *, ...);
            void f(long n, int i) { printf("%" LÉ " %d", n, i); }"#;
        check("format", source, &[]).lacks(&[("%d", "%lld")]);
    }
}
