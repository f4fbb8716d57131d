//! Among clauses that fit the rows equally well, the one that reads like the program's own is the likeliest.

use crate::model::expression::Expression;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::probe::Site;
use crate::syntax::{Kind, Node};

/// How unlike the program's own conditions a clause is.
pub fn unfamiliarity(site: &Site, clause: &Expression) -> Features {
    let program = site.node.program;
    let Expression::Binary(left, operator, right) = clause else {
        let operand = if let Expression::Prefix(_, operand) = clause {
            operand
        } else {
            clause
        };
        let is_tested = |node: Node| node.is_tested() && node.expression() == *operand;
        return AgainstZero + NeverTested.when(!program.walk().any(is_tested));
    };
    let constant = |side: &Expression| {
        site.constants
            .iter()
            .find(|(known, _)| known == side)
            .map(|(_, value)| value.as_float())
    };
    let (left_text, right_text) = (left.to_string(), right.to_string());
    let is_named = |side: &Expression, text: &str| {
        constant(side).is_some() && program.constant_named(text).is_some()
    };
    let family = |text: &str| program.constant_named(text).map(|each| each.family);
    // The program's own comparisons tell which things are compared with which.
    let (mut is_known_pair, mut is_known_kind, mut is_known_operator) = (false, false, false);
    for known in program.walk().filter(|node| node.is_comparison()) {
        let Some((one, other)) = known
            .operands()
            .map(|(one, other)| (one.text(), other.text()))
        else {
            continue;
        };
        for (_, other) in [(one, other), (other, one)]
            .into_iter()
            .filter(|(one, _)| *one == left_text)
        {
            is_known_pair |= other == right_text;
            is_known_kind |= family(other).is_some() && family(other) == family(&right_text);
            is_known_operator |= matches!(known.kind(), Kind::Binary(own) if own.starts_with(['=', '!']) == operator.starts_with(['=', '!']));
        }
    }
    let pairing = match constant(right) {
        _ if is_known_pair => Features::none(),
        _ if is_known_kind => NearConstant.into(),
        Some(_) if right_text == "0" => UnfamiliarPair + AgainstZero,
        Some(_) if right_text == "1" => UnfamiliarPair + AgainstOne,
        Some(_) if is_named(right, &right_text) && is_unused(site, &right_text) => {
            UnfamiliarPair.into()
        }
        Some(_) => UnfamiliarPair + FarConstant,
        None => UnfamiliarPair + AgainstTerm,
    };
    let is_comparison = crate::syntax::COMPARISONS.contains(operator);
    let foreign = [left, right]
        .iter()
        .filter(|side| constant(side).is_none() && !site.expression.contains(side))
        .count();
    pairing
        + ForeignOperands.times(foreign as f32)
        + UnfamiliarOperator.when(!is_known_operator)
        + NotAComparison.when(!is_comparison)
}

fn is_unused(site: &Site, name: &str) -> bool {
    site.node.program.walk().all(|node| node.text() != name)
}
