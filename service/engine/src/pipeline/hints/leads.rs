//! The hints that have evidence for a place, and no patch.

use minthint_report::Hint;

use super::List;
use crate::patch::{self, Advice, Lead};
use crate::pipeline::investigation::Investigation;
use crate::syntax::{Kind, Node};

/// How many places where an edit helped in the screen become hints.
const NEAR_MISSES: usize = 3;
const LEADING_STATEMENTS: usize = 4;
/// For a hint that the statistics have not scored.
const LEAD_SCORE: f64 = 0.5;

impl List<'_, '_> {
    /// A lead at the place of a hint adds to that one's evidence. Any other is listed if `may_add`.
    pub(super) fn add_leads(&mut self, leads: Vec<Lead>, may_add: bool, length: usize) {
        for Lead {
            location,
            advice,
            evidence,
        } in leads
        {
            let mut places = self.hints.iter().map(|(known, _)| known);
            let Some(position) = places.position(|known| known.shares_a_line_with(&location))
            else {
                if may_add && self.hints.len() < length {
                    let hint = Hint {
                        evidence: Some(evidence),
                        ..self.at(location, LEAD_SCORE, None)
                    };
                    self.add(location, advice, hint);
                }
                continue;
            };
            let hint = &mut self.hints[position].1;
            if self.bare.contains(&position) {
                self.bare
                    .retain(|bare| *bare != position || matches!(advice, Advice::Place(_)));
                (hint.kind, hint.text) = advice.worded();
            }
            match &mut hint.evidence {
                Some(known) if hint.patch.is_some() || known.contains(&evidence) => {}
                Some(known) => *known += &format!(" {evidence}"),
                None => hint.evidence = Some(evidence),
            }
        }
    }

    /// In a project most faults get no patch, and the statements that set the failing case apart are the best advice.
    pub(super) fn add_leading_statements(&mut self, length: usize) {
        let Investigation {
            revision, sites, ..
        } = self.investigation;
        let Some(cases) = revision.job.cases() else {
            return;
        };
        let lines = &revision.job.ranking().lines;
        let solved_site = |statement: Node| {
            sites.iter().position(|each| {
                each.transformer.site.node.statement() == Some(statement)
                    && each.correlations.is_some()
            })
        };
        let mut statements = patch::rank_statements(&revision.program, &revision.suspicion_map);
        statements.truncate(3 * LEADING_STATEMENTS);
        // Another value mending the case says more than a few places in the ranking do.
        let standing = |(place, statement): &(usize, Node)| {
            place
                + if solved_site(*statement).is_some() {
                    0
                } else {
                    LEADING_STATEMENTS
                }
        };
        let mut statements: Vec<(usize, Node)> = statements.into_iter().enumerate().collect();
        statements.sort_by_key(standing);
        let passing_cases = cases.total() - cases.failed.len();
        let (mut blocks, length) = (
            Vec::new(),
            length.min(self.hints.len() + LEADING_STATEMENTS),
        );
        for (_, statement) in statements {
            let Some(line) = lines
                .iter()
                .find(|each| each.line == statement.line() && each.file == statement.file().path)
            else {
                continue;
            };
            let site = solved_site(statement);
            let others = match line.passing {
                _ if passing_cases == 0 => String::new(),
                0 => ", and no passing case does".to_owned(),
                count if count <= passing_cases => {
                    format!(", like {count} of the {passing_cases} passing cases")
                }
                _ => ", like some passing ones".to_owned(),
            };
            // A bare jump, or more of a block that is listed already, says less than the condition that led there.
            let block = (statement.parent(), line.passing);
            let is_bare = statement.is_jump() && statement.variables().next().is_none();
            let says_little = site.is_none() && (is_bare || blocks.contains(&block));
            blocks.push(block);
            let mut outer = statement.ancestry().skip(1);
            let branching = outer
                .find(|each| *each.kind() != Kind::Block)
                .filter(|each| *each.kind() == Kind::If);
            let lead = match branching.filter(|_| says_little) {
                Some(branching) => {
                    let evidence = format!(
                        "From here the failing case goes on to line {}{others}.",
                        line.line
                    );
                    Lead::look_at_branch(revision, branching, statement, evidence)
                }
                None => Lead::look_at(
                    revision,
                    statement,
                    format!("The failing case runs this line{others}."),
                ),
            };
            if self.hints.len() < length && self.count_at(&lead.location) == 0 {
                let hint = self.at(lead.location, line.score, site);
                let evidence = Some(
                    hint.evidence
                        .iter()
                        .fold(lead.evidence, |last, first| format!("{first} {last}")),
                );
                self.add(lead.location, lead.advice, Hint { evidence, ..hint });
            }
        }
    }

    pub(super) fn add_near_misses(&mut self, length: usize) {
        let search = self.investigation.search.as_ref();
        let mut near_misses = 0;
        for (step, advice, evidence) in search.iter().flat_map(|search| search.near_misses()) {
            if near_misses < NEAR_MISSES
                && self.hints.len() < length
                && self.count_at(&step.location) == 0
            {
                near_misses += 1;
                let hint = self.of_step(&step, LEAD_SCORE);
                let evidence = Some(
                    hint.evidence
                        .iter()
                        .fold(evidence, |all, more| format!("{all} {more}")),
                );
                self.add(step.location, advice, Hint { evidence, ..hint });
            }
        }
    }
}
