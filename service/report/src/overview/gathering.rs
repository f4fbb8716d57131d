//! Finds the mistakes that several programs share: first by what the programs did, and then by what mends them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Mistake, Row, Signature};

/// Sets of programs are compared in pairs, so only this many of the largest are kept.
const MAX_SETS: usize = 200;

#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct SharedMistake {
    /// The commonest fix or compiler error among the programs, or else how they fail.
    pub text: String,
    /// What a failing test shows. `None` for a compiler error.
    pub symptom: Option<String>,
    /// Places among the rows that were gathered.
    pub rows: BTreeSet<usize>,
}

/// A mistake that may turn out to be shared, with the signature of the program that stands for it.
struct Set<'a> {
    text: &'a str,
    signature: Option<&'a Signature>,
    rows: BTreeSet<usize>,
}

impl SharedMistake {
    /// The commonest comes first. A program with several mistakes is counted for each.
    pub fn among(rows: &[Row]) -> Vec<Self> {
        let mut sets = by_behaviour(rows);
        add_programs_with_more_mistakes(&mut sets, rows);
        add_programs_with_the_same_fix(&mut sets, rows);
        sets.retain(|set| set.rows.len() > 1);
        keep_largest(&mut sets);

        let mut shared: Vec<Self> = Vec::new();
        for set in sets {
            // Two programs with the same two mistakes are already listed under each of them.
            let is_listed = shared.iter().any(|larger| set.rows.is_subset(&larger.rows));
            if !is_listed {
                shared.push(Self {
                    text: set.text.to_owned(),
                    symptom: set.signature.map(|signature| signature.symptom.clone()),
                    rows: set.rows,
                });
            }
        }
        shared
    }
}

fn keep_largest(sets: &mut Vec<Set>) {
    sets.sort_by_key(|set| (Reverse(set.rows.len()), set.rows.first().copied()));
    sets.truncate(MAX_SETS);
}

/// A set for each way of failing.
fn by_behaviour(rows: &[Row]) -> Vec<Set<'_>> {
    let mut alike: BTreeMap<&str, Vec<(usize, &Mistake)>> = BTreeMap::new();
    for (place, row) in rows.iter().enumerate() {
        if let Some(mistake) = &row.mistake {
            alike.entry(&mistake.id).or_default().push((place, mistake));
        }
    }
    let mut sets = Vec::new();
    for members in alike.into_values() {
        let mut uses: BTreeMap<&str, usize> = BTreeMap::new();
        for (_, mistake) in &members {
            *uses.entry(&mistake.text).or_default() += 1;
        }
        let typical = members.iter().min_by_key(|(place, mistake)| {
            (!rows[*place].repaired, Reverse(uses[mistake.text.as_str()]))
        });
        sets.extend(typical.map(|(place, mistake)| Set {
            text: &mistake.text,
            signature: rows[*place].signature.as_ref(),
            rows: members.iter().map(|(place, _)| *place).collect(),
        }));
    }
    keep_largest(&mut sets);
    sets
}

/// A program that shows all of a set's failures and others too may have that mistake and another. It may also have
/// one worse mistake, so it counts only if its fix makes several changes, or if such sets explain all its failures.
fn add_programs_with_more_mistakes(sets: &mut [Set], rows: &[Row]) {
    for (place, signature) in signatures(rows) {
        let own: HashSet<&String> = signature.failures.iter().collect();
        let is_part = |failures: &[String]| {
            (1..own.len()).contains(&failures.len())
                && failures.iter().all(|failure| own.contains(failure))
        };
        let parts: Vec<&mut Set> = sets
            .iter_mut()
            .filter(|set| is_part(set.failures()))
            .collect();
        let explained: HashSet<&String> = parts.iter().flat_map(|set| set.failures()).collect();
        if signature.changes.len() > 1 || explained == own {
            for set in parts {
                set.rows.insert(place);
            }
        }
    }
}

/// One mistake can show differently: a variable that was never set prints anything, and one slip can hide another.
/// So programs also belong together if the same change of like code mends them, and some test fails for both.
fn add_programs_with_the_same_fix<'a>(sets: &mut Vec<Set<'a>>, rows: &'a [Row]) {
    let mut needing: BTreeMap<(&str, &str), Vec<(usize, &Signature)>> = BTreeMap::new();
    for (place, signature) in signatures(rows) {
        for Mistake { id, text } in &signature.changes {
            needing
                .entry((id, text))
                .or_default()
                .push((place, signature));
        }
    }
    for ((_, text), programs) in needing {
        let simplest = programs.iter().min_by_key(|(_, each)| each.changes.len());
        let Some(&(model_place, model)) = simplest else {
            continue;
        };
        let alike = programs
            .iter()
            .filter(|(_, signature)| signature.shares_a_failing_test_with(model))
            .map(|(place, _)| *place);
        let is_home = |set: &&mut Set| {
            model.changes.len() == 1
                && set.failures() == model.failures
                && set.rows.contains(&model_place)
        };
        match sets.iter_mut().take(MAX_SETS).find(is_home) {
            Some(home) => home.rows.extend(alike),
            None => sets.push(Set {
                text,
                signature: Some(model),
                rows: alike.collect(),
            }),
        }
    }
}

fn signatures(rows: &[Row]) -> impl Iterator<Item = (usize, &Signature)> {
    let signatures = rows.iter().map(|row| row.signature.as_ref());
    signatures
        .enumerate()
        .filter_map(|(place, signature)| Some((place, signature?)))
}

impl<'a> Set<'a> {
    fn failures(&self) -> &'a [String] {
        self.signature.map_or(&[], |signature| &signature.failures)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Failure;

    /// `failures` are words such as `test:output`.
    fn program(failures: &str, changes: &[&str]) -> Row {
        let mistake = |id: &str, text: &str| Mistake {
            id: id.to_owned(),
            text: text.to_owned(),
        };
        Row {
            repaired: !changes.is_empty(),
            mistake: Some(mistake(failures, &changes.join("; "))),
            signature: Some(Signature {
                symptom: String::new(),
                failures: failures.split(' ').map(str::to_owned).collect(),
                changes: changes.iter().map(|text| mistake(text, text)).collect(),
            }),
            ..Row::default()
        }
    }

    #[track_caller]
    fn check(rows: &[Row], expected: &[(&str, &[usize])]) {
        let shared = SharedMistake::among(rows);
        let found = shared
            .iter()
            .map(|each| (&*each.text, Vec::from_iter(each.rows.clone())));
        let expected = expected.iter().map(|(text, rows)| (*text, rows.to_vec()));
        assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
    }

    #[test]
    fn equal_behaviour_joins_under_the_commonest_fix_and_an_equal_fix_alone_does_not() {
        let rows = [
            program("50:fail", &[]),
            program("50:fail", &["51"]),
            program("50:fail", &[">"]),
            program("50:fail", &[">"]),
            program("70:pass", &[">"]),
        ];
        check(&rows, &[(">", &[0, 1, 2, 3])]);
    }

    #[test]
    fn two_slips_count_for_both_and_one_worse_slip_does_not() {
        let rows = [
            program("50:fail", &["low"]),
            program("70:pass", &["high"]),
            program("50:fail 70:pass", &["a", "b"]),
            program("50:fail 70:pass", &[]),
            program("50:fail 51:fail", &["52"]),
            Row {
                signature: None,
                ..program("stored by an earlier release", &[])
            },
        ];
        check(&rows, &[("low", &[0, 2, 3]), ("high", &[1, 2, 3])]);
    }

    #[test]
    fn the_fix_joins_programs_whose_outputs_differ() {
        let rows = [
            program("1:32767 2:32769", &["= 0"]),
            program("1:-8 2:-6", &["= 0"]),
            program("1:Sum7 2:Sum9", &["= 0", "typo"]),
            program("1:Sum1 2:Sum4", &["bound", "typo"]),
        ];
        check(&rows, &[("= 0", &[0, 1, 2]), ("typo", &[2, 3])]);
    }

    #[test]
    fn compiler_errors_are_gathered_whatever_their_places_and_names() {
        let errors = [
            "a.c:1:25: error: 'n' undeclared (first use in this function)",
            "src/b.c:7:2: error: 'sun' undeclared (first use in this function); did you mean 'sum'?",
            "c.c:3:9: error: expected ';' before 'return'",
            "d.c:3:9: error: expected ')' before 'return'",
            "e.c:(.text+0x1a): undefined reference to `larger'",
            "f.c:(.text+0x4): undefined reference to `larger'",
            "g.c:(.text+0x4): undefined reference to `print'",
            "sh: no such command",
        ];
        let rows = errors.map(|error| {
            let failure =
                Failure::new(Failure::BUILD_FAILED, format!("The build failed.\n{error}"));
            Row::default().with_error(Some(failure))
        });
        let undeclared = "Does not build: 'n' undeclared (first use in this function)";
        let undefined = "Does not build: undefined reference to 'larger'";
        check(&rows, &[(undeclared, &[0, 1]), (undefined, &[4, 5])]);
    }
}
