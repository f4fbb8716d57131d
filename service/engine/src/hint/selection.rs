//! The choice among expressions that are equally likely. The paper makes it at random.
//!
//! Those that give the expected values themselves come first, since ranks cannot tell `n` from `n + 1`. Then those
//! nearest to the statement.

use super::Action;
use super::matching::{Likely, Match, NEAR, Occurrence, Pattern};
use crate::rank::{ClassId, tie_key};

/// How many of the expressions that look near to the statement get their edit distance computed.
const NEAR_TRIED: usize = 16;
const FAR_TRIED: usize = 4;
/// How many tied expressions are compared with the expected values.
const EVALUATED: usize = 256;
/// An expression that has the expected value in a smaller share of the executions is taken to agree by chance.
const MEANINGFUL_AGREEMENT: f64 = 0.5;

/// A class, and its signed coefficient or partial coefficient.
pub(super) type Scored = (ClassId, f64);

pub(super) struct Choice<'a> {
    pub class: ClassId,
    pub hint: Match<'a>,
    /// The share of executions in which it has the expected value, or 0 if that may be chance.
    pub agreement: f64,
}

/// Splits classes, sorted by likelihood, into runs of equal likelihood.
pub(super) fn ties(classes: &[Scored]) -> impl Iterator<Item = &[Scored]> {
    classes.chunk_by(|a, b| tie_key(a.1.abs()) == tie_key(b.1.abs()))
}

impl<'a> Pattern<'a> {
    /// The classes with a likelihood above `threshold`, most likely first.
    pub fn likelier_than(&self, threshold: f64) -> Vec<Scored> {
        let scored = self
            .space
            .leaders()
            .iter()
            .map(|&class| (class, self.space.coefficient(class)));
        scored
            .take_while(|(_, coefficient)| coefficient.abs() > threshold)
            .collect()
    }

    /// Hints for the best members of `tied`, best first, that leave the `taken` places alone.
    pub fn choices(&'a self, tied: &[Scored], taken: &[&Occurrence]) -> Vec<Choice<'a>> {
        let space = self.space;
        let mut members = Vec::new();
        for &(class, coefficient) in tied {
            let novelty = |term| space.novelty(term, &|operand| self.operand_distances[operand]);
            members.extend(
                space
                    .members(class)
                    .iter()
                    .map(|&term| (novelty(term), coefficient < 0.0, term, class)),
            );
        }
        members.sort_unstable();
        members.truncate(EVALUATED);
        let meaningful = |agreement: f64| {
            if agreement > MEANINGFUL_AGREEMENT {
                agreement
            } else {
                0.0
            }
        };
        let agreements: Vec<_> = members
            .iter()
            .map(|&(_, _, term, _)| meaningful(space.agreement(term)))
            .collect();
        let agreement = agreements.iter().copied().fold(0.0, f64::max);
        let best = members
            .iter()
            .zip(agreements)
            .filter(|(_, each)| *each == agreement)
            .map(|(member, _)| member);
        let (near, far): (Vec<_>, Vec<_>) = best.partition(|(novelty, ..)| *novelty <= NEAR);
        let shortlist = near
            .into_iter()
            .take(NEAR_TRIED)
            .chain(far.into_iter().take(FAR_TRIED));
        let choose = |&(_, falls, term, class): &(usize, bool, _, _)| {
            let likely = Likely {
                expression: space.expression(term),
                likelihood: space.likelihood(class),
                rises: space.is_condition(term).then_some(!falls),
                is_exact: agreement == 1.0,
            };
            Some(Choice {
                class,
                hint: self.generate_hint(&likely, taken)?,
                agreement,
            })
        };
        let mut choices: Vec<_> = shortlist.filter_map(choose).collect();
        choices.sort_by_key(|choice| choice.hint.distance.min(NEAR + 1));
        choices
    }

    pub fn retains_statement(&self, hint: &Match) -> bool {
        matches!(&hint.part.action, Action::Retain(expression) if expression == self.space.statement())
    }
}

impl<'a> Choice<'a> {
    /// The hint "Retain the statement". `None` if the statement correlates with the expected values but mostly does not
    /// equal them.
    pub fn into_acquittal(mut self) -> Option<Match<'a>> {
        self.hint.part.action = Action::RetainStatement;
        (self.agreement > 0.0).then_some(self.hint)
    }
}
