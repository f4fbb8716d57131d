//! A remainder that was meant to wrap around. In C, `%` gives a negative result for a negative dividend.

use crate::model::expression::precedence;
use crate::model::value::Scalar;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node, Type};

pub fn propose(node: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    let (Kind::Binary("%"), Some((dividend, modulus))) = (node.kind(), node.operands()) else {
        return;
    };
    if !modulus.is_pure() || dividend.constant().is_some() {
        return;
    }
    let dividend = dividend.without_parentheses();
    let modulus = modulus.text_at(precedence::PREFIX);
    let is_sum = |part: &Node| matches!(part.kind(), Kind::Binary("+" | "-"));
    let sums: Vec<Node> = std::iter::successors(Some(dividend), |part| part.child(0))
        .take_while(is_sum)
        .collect();
    let subtracts = sums.iter().any(|sum| *sum.kind() == Kind::Binary("-"));
    let is_signed = matches!(
        node.ty(),
        Type::Number(Scalar::Integer { signed: true, .. })
    );
    let features = PositiveRemainder + OfDifference.when(subtracts);
    // Adding the modulus once is enough for a small step back, and mends unsigned arithmetic too.
    if let Some(first) = sums.last().and_then(|sum| sum.child(0))
        && (subtracts || is_signed)
    {
        let (after_first, term) = (first.span().at_end(), format!(" + {modulus}"));
        out.push(Candidate::respell(dividend, after_first, term, &features));
    }
    if is_signed {
        let text = format!("({} + {modulus}) % {modulus}", node.text());
        out.push(Candidate::replace(
            node,
            text,
            node.precedence(),
            features + CompoundTerm,
        ));
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_remainder_that_can_be_negative_gets_its_modulus_added() {
        let source = "
            int back(int i, int k, int n) { return (i - k + 1) % n; }
            int wrap(int x, int m) { return x % m; }
            unsigned next(unsigned u, unsigned size) { return (u + 2) % size; }";
        check(
            "remainder",
            source,
            &[("i - k", "i + n - k"), ("x % m", "(x % m + m) % m")],
        )
        .lacks(&[("u + 2", "u + size + 2")]);
    }
}
