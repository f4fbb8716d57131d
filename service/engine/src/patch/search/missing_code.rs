//! Finds missing code by forcing it. A gate, whose condition is false, is put before each suspicious statement: it
//! skips the statement, or leaves the function. Its state transformer tells when it has to be open for the failing
//! tests to pass, and the repair space which condition says so.

use minthint_report::{Failure, HintKind, Stage};

use super::state::PatchSearch;
use crate::job::revision::Revision;
use crate::patch::output::{Advice, Lead};
use crate::patch::propose::gates::{self, Gate};
use crate::patch::propose::guided;
use crate::probe::Site;
use crate::syntax::Span;
use crate::syntax::rewrite::{self, Edit};
use crate::transformer;

const LEADS: usize = 2;

/// Queues a guard for each condition that fits.
pub fn find_missing_code(search: &mut PatchSearch) -> Result<(), Failure> {
    let (revision, job) = (search.revision, search.revision.job);
    let mut gates = gates::all(&search.facts);
    if gates.is_empty() || job.stages.is_late() {
        return Ok(());
    }
    gates.sort_by_key(|gate| gate.statement.span());
    let edits: Vec<Edit> = gates.iter().map(Gate::scaffold).collect();
    let changed = rewrite::edited_files(&revision.program, &edits);
    let parsed = job.parse(&changed)?;
    let gated = Revision::new(job, parsed.program, changed, revision.failing.clone());

    let site_of = |(index, gate): (usize, _)| {
        let Span { file, start, .. } = edits[index].span;
        let earlier: usize = edits[..index]
            .iter()
            .filter(|edit| edit.span.file == file)
            .map(|edit| edit.text.len())
            .sum();
        let start = start + earlier + gates::CONDITION_OFFSET;
        let condition = gated
            .program
            .node_around(Span {
                file,
                start,
                end: start + 1,
            })
            .filter(|node| node.is_condition())?;
        Some((
            gate,
            Site::all_in(condition.statement()?).into_iter().next()?,
        ))
    };
    let (gates, sites): (Vec<&Gate>, Vec<Site>) =
        gates.iter().enumerate().filter_map(site_of).unzip();
    job.enter(Stage::Transform);
    let transformers = transformer::derive(&gated, sites, &|_| false)?;

    job.enter(Stage::Rank);
    let mut solved: Vec<_> = gates
        .into_iter()
        .zip(&transformers)
        .filter(|(_, each)| each.solved_share() >= 0.5)
        .collect();
    solved.sort_by(|one, other| one.0.features.by_cost(&other.0.features));
    let mut candidates = Vec::new();
    for (gate, transformer) in solved {
        let conditions = guided::conditions_for(transformer).into_iter();
        candidates.extend(conditions.map(|(condition, features)| gate.guard(&condition, features)));
        if let Some(test) = transformer
            .first_solved(job)
            .filter(|_| search.gaps.len() < LEADS)
        {
            let evidence = format!("Test {test} passes when that is forced at the right moment.");
            let lead = Lead::at(
                revision,
                gate.statement,
                Advice::Edit(HintKind::Insert, gate.advice()),
                evidence,
            );
            search.gaps.push(lead);
        }
    }
    search.queue.add(candidates);
    Ok(())
}
