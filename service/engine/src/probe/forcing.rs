//! What the engine asks of the probes for one run, and what they send back. `runtime/probe.c` is the other side.

use crate::model::value::Value;

/// How much of each execution is recorded.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Detail {
    #[default]
    Nothing,
    Values,
    States,
}

/// Which values to force at one site.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Forcing {
    pub rule: Option<ForcingRule>,
    /// Values for single executions, in their order. They win over the rule.
    pub overrides: Vec<(u32, Value)>,
}

/// `scale * original + weight * operand + offset`, in the site's type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ForcingRule {
    pub scale: Value,
    pub offset: Value,
    /// A slot and its weight.
    pub operand: Option<(usize, Value)>,
    /// Confines the rule to executions in which a slot has a value.
    pub when_slot: Option<(usize, Value)>,
    /// Confines it to those in which a condition was that.
    pub when_original: Option<bool>,
}

impl ForcingRule {
    pub const FLIP: Self = Self::linear(Value(-1), Value(1));

    pub const fn linear(scale: Value, offset: Value) -> Self {
        Self {
            scale,
            offset,
            operand: None,
            when_slot: None,
            when_original: None,
        }
    }
}

impl From<ForcingRule> for Forcing {
    fn from(rule: ForcingRule) -> Self {
        Self {
            rule: Some(rule),
            overrides: Vec::new(),
        }
    }
}

impl Forcing {
    /// The control bytes. With no `site`, every site is recorded. The first `dense` executions are kept unsampled.
    pub fn encode(&self, site: Option<usize>, detail: Detail, dense: usize) -> Vec<u8> {
        let rule = self.rule.unwrap_or(ForcingRule::FLIP);
        let index = |slot: Option<usize>| slot.map_or(-1, |slot| slot as i64);
        let value = |pair: Option<(usize, Value)>| pair.map_or(0, |(_, value)| value.0);
        let head = [
            index(site),
            detail as i64,
            site.is_none().into(),
            dense as i64,
            self.rule.is_some().into(),
            index(rule.operand.map(|(slot, _)| slot)),
            index(rule.when_slot.map(|(slot, _)| slot)),
            value(rule.when_slot),
            rule.when_original.map_or(-1, i64::from),
            rule.scale.0,
            value(rule.operand),
            rule.offset.0,
            self.overrides.len() as i64,
        ];
        let overrides = self
            .overrides
            .iter()
            .flat_map(|&(execution, value)| [execution.into(), value.0]);
        head.into_iter()
            .chain(overrides)
            .flat_map(i64::to_ne_bytes)
            .collect()
    }
}

/// One recorded execution of a site.
#[derive(Clone, Debug)]
pub struct Visit {
    pub site: usize,
    pub execution: u32,
    /// How many bytes the test had printed by then.
    pub printed: usize,
    /// False if the test ended while the site was being evaluated. Then the values mean nothing.
    pub is_finished: bool,
    pub actual: Value,
    pub used: Value,
    pub state: Vec<Option<Value>>,
}

impl Visit {
    /// The record is in the test's own memory, so whatever it holds must be safe to read.
    pub fn decode_all(record: &[u8]) -> Vec<Self> {
        let words: Vec<i64> = record
            .as_chunks()
            .0
            .iter()
            .map(|&word| i64::from_ne_bytes(word))
            .collect();
        let (mut rest, mut visits) = (&words[..], Vec::new());
        while let Some((
            &[
                site,
                execution,
                printed,
                finished,
                slots @ 0..=64,
                missing,
                actual,
                used,
            ],
            tail,
        )) = rest.split_first_chunk()
            && let Some((state, tail)) = tail.split_at_checked(slots as usize)
        {
            let value =
                |(slot, &word): (usize, &i64)| (missing >> slot & 1 == 0).then_some(Value(word));
            visits.push(Self {
                site: site as usize,
                execution: execution as u32,
                printed: printed as usize,
                is_finished: finished != 0,
                actual: Value(actual),
                used: Value(used),
                state: state.iter().enumerate().map(value).collect(),
            });
            rest = tail;
        }
        visits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bytes(words: &[i64]) -> Vec<u8> {
        words.iter().flat_map(|word| word.to_ne_bytes()).collect()
    }

    #[test]
    fn a_slot_that_could_not_be_read_has_no_value() {
        let visits = Visit::decode_all(&bytes(&[3, 7, 0, 1, 2, 0b01, 10, 11, 99, 5]));
        let [visit] = &visits[..] else {
            panic!("{visits:?}")
        };
        assert_eq!((visit.site, visit.execution, visit.used), (3, 7, Value(11)));
        assert_eq!(visit.state, [None, Some(Value(5))]);
    }

    #[test]
    fn a_record_that_the_program_has_damaged_keeps_its_earlier_visits() {
        let whole = [0, 0, 0, 1, 0, 0, 4, 4];
        for damaged in [
            &[0, 1, 0, 1, -1, 0, 4, 4][..],
            &[0, 1, 0, 1, 9, 0, 4, 4],
            &[0, 1],
        ] {
            assert_eq!(
                Visit::decode_all(&bytes(&[&whole, damaged].concat())).len(),
                1
            );
        }
    }

    #[test]
    fn the_overrides_follow_their_count() {
        let forcing = Forcing {
            rule: None,
            overrides: vec![(2, Value(-5)), (6, Value(1))],
        };
        let control = forcing.encode(Some(4), Detail::Values, 0);
        assert!(
            control.starts_with(&bytes(&[4, 1])) && control.ends_with(&bytes(&[2, 2, -5, 6, 1]))
        );
    }
}
