//! What gcc's warnings ask for: the header of a function that is not declared, and the fixes that it offers.

use minthint_report::HintKind;

use crate::failure::headers;
use crate::failure::warning::{FixIt, Warning};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::includes::include;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Node, Span};

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    for warning in &facts.clues.warnings {
        let Some(statement) = facts.statement_warned_of(warning) else {
            continue;
        };
        let candidate = match warning.option.as_str() {
            "-Wimplicit-function-declaration" => declared(statement, warning),
            _ => offered(statement, warning),
        };
        out.extend(candidate.map(|each| Candidate {
            features: &each.features + facts.place(statement),
            ..each
        }));
    }
}

fn declared(statement: Node, warning: &Warning) -> Option<Candidate> {
    let name = warning.quoted()?;
    let header = headers::declaring(name)?;
    let (edit, beside) = include(statement.program, statement.span().file, header);
    let wording =
        format!("Insert `#include <{header}>`: without it, `{name}` is taken to return an `int`");
    Some(Candidate::new(vec![edit], beside, CompilerWarning).worded(HintKind::Insert, wording))
}

fn offered(statement: Node, warning: &Warning) -> Option<Candidate> {
    let (file, span) = (statement.file(), statement.span());
    let edit = |fix: &FixIt| {
        let at = |column: usize| {
            Some(file.line_start(fix.line.max(1)) + column.checked_sub(1)?)
                .filter(|at| file.text.is_char_boundary(*at))
        };
        let place = Span {
            start: at(fix.column)?,
            end: at(fix.end_column)?,
            ..span
        };
        (span.contains(place) && place.start <= place.end).then(|| Edit::new(place, &fix.text))
    };
    let edits: Vec<Edit> = warning.fixes.iter().map(edit).collect::<Option<_>>()?;
    let whole = edits.first()?.span.through(edits.last()?.span);
    let node = statement
        .walk()
        .filter(|node| node.span().contains(whole))
        .last()?;
    Some(Candidate::within(node, edits, CompilerWarning))
}

#[cfg(test)]
mod tests {
    use crate::failure::warning::all_in;
    use crate::patch::propose::Clues;
    use crate::patch::propose::testing::check_with_clues;

    #[test]
    fn a_header_is_included_and_an_offered_fix_is_made() {
        let source = "double atof(const char *); int printf(const char *, ...);\nvoid f(char *s) {\nprintf(\"%d\", atof(s));\n}";
        let log = "test.c:3:14: warning: implicit declaration of function 'atof' [-Wimplicit-function-declaration]\n\
            test.c:3:10: warning: format '%d' expects an 'int' [-Wformat=]\nfix-it:\"test.c\":{3:9-3:11}:\"%f\"\n";
        let clues = Clues {
            warnings: all_in(log),
            ..Clues::default()
        };
        check_with_clues(
            clues,
            "warning",
            source,
            &[
                ("double atof", "#include <stdlib.h>\ndouble atof"),
                ("%d", "%f"),
            ],
        );
    }
}
