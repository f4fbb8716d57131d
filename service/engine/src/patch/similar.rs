//! The same slip at several places, as happens when code is copied.

use rustc_hash::FxHashMap;

use super::change::Change;
use crate::syntax::Program;

/// Dearer changes are not tried in groups.
const DEAREST: f32 = 6.5;
const PLACES: usize = 8;

/// For each edit that applies at several places, a change that makes it at all of them.
pub fn groups(program: &Program, changes: &[Change]) -> Vec<Change> {
    let mut alike: FxHashMap<(String, String, Option<usize>), Vec<&Change>> = FxHashMap::default();
    for change in changes.iter().filter(|change| change.cost <= DEAREST && change.parts.is_empty()) {
        let ([edit], Some(anchor)) = (&change.edits[..], change.anchor.map(|anchor| program.node(anchor)))
        else {
            continue;
        };
        if !anchor.is_expression() {
            continue;
        }
        let (old, new) = change.quotes(program);
        alike.entry((old, new, None)).or_default().push(change);
        // Within one statement or one function, the edit alone has to agree.
        let function =
            anchor.function().map(|function| function.body).filter(|_| change.cost <= DEAREST - 2.0);
        for region in [anchor.statement().map(|statement| statement.id), function].into_iter().flatten() {
            alike
                .entry((program.text(edit.span).to_owned(), edit.text.clone(), Some(region)))
                .or_default()
                .push(change);
        }
    }
    let joint = |((.., region), mut members): ((String, String, Option<usize>), Vec<&Change>)| {
        members.sort_by(|one, other| {
            one.edits[0].span.cmp(&other.edits[0].span).then(one.cost.total_cmp(&other.cost))
        });
        members.dedup_by_key(|change| change.edits[0].span);
        let cheapest = members.iter().map(|change| change.cost).fold(f32::MAX, f32::min);
        let surcharge = if region.is_some() { 2.2 } else { 1.4 };
        let parts = (2..=PLACES).contains(&members.len()).then(|| members.into_iter().cloned().collect())?;
        Change::joint(parts, cheapest + surcharge)
    };
    alike.into_iter().filter_map(joint).collect()
}
