//! A result that is computed and not returned, and one that does not outlive its function.

use minthint_report::HintKind;

use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::Feature::*;
use crate::patch::propose::layout;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Type};

const RETURNED_TERMS: usize = 4;

pub fn propose(statement: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let Some(function) = statement.function().filter(|each| {
        statement.is_statement() && each.returns != Type::Void && each.name != "main"
    }) else {
        return;
    };
    if let Some(value) = statement.child(0).filter(|value| {
        *statement.kind() == Kind::ExpressionStatement && value.ty().is_like(&function.returns)
    }) {
        let is_own = matches!(value.kind(), Kind::Call(name) if statement.program.function_named(name).is_some());
        let is_evident = value.is_pure() || *value.kind() == Kind::Call(function.name.clone());
        let features = MissingReturn + UncertainPitfall.when(!is_evident);
        let returning = Candidate::respell(
            statement,
            statement.span(),
            format!("return {}", statement.text()),
            features,
        );
        out.extend((is_own || is_evident).then(|| {
            returning.worded(
                HintKind::Insert,
                format!("Insert `return` before {}", layout::name(statement)),
            )
        }));
    }
    let falls_off = statement
        .parent()
        .is_some_and(|body| body.id == function.body)
        && statement.sibling(1).is_none()
        && !statement.is_jump();
    if falls_off {
        let terms = vocabulary
            .terms
            .iter()
            .filter(|term| term.variable.is_some() && term.ty.is_like(&function.returns));
        let constants = ["0", "1", "-1"]
            .into_iter()
            .filter(|_| function.returns.is_number());
        for (rank, value) in terms
            .map(|term| term.text)
            .take(RETURNED_TERMS)
            .chain(constants)
            .enumerate()
        {
            out.push(layout::insert(
                statement,
                Side::After,
                &format!("return {value};"),
                MissingReturn + Distance.at_rank(rank),
            ));
        }
    }
    out.extend(outliving(statement));
}

/// Makes `static` the local whose address a statement returns.
fn outliving(statement: Node) -> Option<Candidate> {
    let value = statement
        .child(0)
        .filter(|_| *statement.kind() == Kind::Return)?
        .without_parentheses();
    let variable = &statement.program.variables[value.root_variable()?];
    let is_address = matches!(value.ty(), Type::Array(..)) || *value.kind() == Kind::Prefix("&");
    let declarator = statement.program.node(variable.declared?);
    let declaration = declarator.parent().filter(|each| {
        each.children().len() == 1
            && is_address
            && variable.is_automatic
            && !variable.ty.is_pointer()
    })?;
    let candidate = Candidate::new(
        vec![Edit::new(declaration.span().at_start(), "static ")],
        declaration.span(),
        AddressOfLocal,
    );
    Some(candidate.worded(
        HintKind::Insert,
        format!(
            "Make `{}` `static`: its address is returned, and a local ends with its function",
            variable.name
        ),
    ))
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_result_is_returned_and_outlives_its_function() {
        let source = "int find(int n) { if (n > 9) find(n - 1); return 0; }
            int twice(int k) { int sum = k; sum += k; }
            char *name(void) { char text[4]; text[0] = 0; return text; }";
        check(
            "return",
            source,
            &[
                ("find(n - 1)", "return find(n - 1)"),
                ("+= k;", "+= k; return sum;"),
                ("char text", "static char text"),
            ],
        );
    }
}
