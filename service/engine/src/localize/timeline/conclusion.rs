//! Ranks the lines of a timeline, and chooses the parts that candidates are screened on.

use minthint_report::{Failure, SuspiciousLine};
use rustc_hash::FxHashMap;

use super::evidence::{Evidence, Lines};
use super::recording::{OUTPUT_BYTES, Recorder, TracedProcess};
use super::score::{self, Scored, Scores};
use super::screening::{Known, Screening};
use super::{Timeline, divergences, line_facts, words};
use crate::localize::cases::Verdicts;
use crate::localize::known::{Parts, Profile};
use crate::localize::{Basis, Line, Localization, Ranking, Setting};
use crate::model::{TestId, TestIds};

impl Timeline<'_> {
    /// `cases` are this timeline's. Those that have been set aside since give no evidence.
    pub fn localize(self, mut cases: Verdicts) -> Result<Localization, Failure> {
        let Setting {
            lanes,
            workspace,
            baseline,
            options,
            ..
        } = self.setting;
        let mut lines = Lines::new(&self.recorder);
        let explained: Vec<_> = cases.explained().filter_map(|case| case.id).collect();
        let evidence = Evidence::gather(&self.runs, |id| explained.contains(&id), &mut lines);
        let scores = self.score(&evidence, &cases);
        let known = Known {
            workspace,
            runs: &self.runs,
            evidence: &evidence,
            scores: &scores,
        };
        let rerun = self.rerun(baseline.failing().iter());
        let screening = match lanes.with(|lane| Screening::choose(lane, rerun, known, &mut lines)) {
            // The ranking stands, though there is no time to search for a patch.
            Err(_) if lanes.time_left().is_zero() => Screening::default(),
            outcome => outcome?,
        };
        let divergent = divergences::describe(&self.runs, &cases);
        order_by_cause(&mut cases, known, &screening);

        let (ranking, mut given) =
            ranking_and_profiles(known, &self.recorder, &screening, &mut lines);
        let mut warnings = Vec::new();
        if self.has_evidence() && self.refusals.causes.is_empty() {
            warnings.extend(ranking.warn_if_empty(&options.suspects));
        }
        warnings.extend(divergent.into_iter().chain(self.gaps()));
        let (tests, runs): (Vec<_>, Vec<_>) = (screening.parts.into_iter())
            .map(|part| (part.test, part.recording.execution))
            .unzip();
        let parts = Parts {
            baseline: baseline.of_parts(&workspace.suite, tests.iter().zip(runs), OUTPUT_BYTES),
            profiles: given.split_off(self.runs.len()),
            tests,
        };
        drop(lines);
        Ok(Localization {
            ranking,
            given,
            parts,
            means: self.recorder.replay.narrowed_to(screening.focus),
            cases: Some(cases),
            warnings,
        })
    }

    fn score(&self, evidence: &Evidence, cases: &Verdicts) -> Scores {
        let Setting {
            workspace,
            suspects,
            ..
        } = self.setting;
        let path = |line: Line| &workspace.sources[line.source as usize].path;
        let ran = evidence
            .failing
            .iter()
            .flat_map(|case| &case.calls)
            .flatten();
        let facts = line_facts::of(ran.copied(), self.setting);
        let mut scores = score::rank(evidence, &|line| facts[&line]);
        (scores.lines).retain(|each| suspects.contains(path(each.line), each.line.number));
        let leading = |members: &Vec<usize>| {
            let id = Some(evidence.failing[*members.first()?].id);
            Some(&cases.failed.iter().find(|case| case.id == id)?.failure)
        };
        let failures: Vec<_> = scores.causes.iter().filter_map(leading).collect();
        words::raise(&mut scores.lines, &failures, workspace);
        scores
    }

    /// Warnings of what the trace lacks.
    fn gaps(&self) -> impl Iterator<Item = String> {
        let mut processes = self.runs.iter().flat_map(|run| &run.processes);
        let cut = processes.any(|each| each.record.is_cut).then(|| {
            "A test program did more than its trace has room for, so its end gives no evidence."
                .to_owned()
        });
        let untraced = self.recorder.error.as_ref().map(|error| {
            format!(
                "Some test programs could not be traced, and give no evidence: {}",
                error.summary()
            )
        });
        cut.into_iter().chain(untraced)
    }
}

/// Puts the cases of the likeliest cause first, and notes the part that stands for each.
fn order_by_cause(cases: &mut Verdicts, known: Known, screening: &Screening) {
    for case in cases.failed.iter_mut().filter(|case| case.id.is_some()) {
        let part = screening.parts.iter().position(|part| part.case == case.id);
        case.part = part.map(TestId::Part);
    }
    let members = || known.scores.causes.iter().flatten();
    let place = |id| members().position(|member| Some(known.evidence.failing[*member].id) == id);
    (cases.failed)
        .sort_by_cached_key(|case| (case.is_set_aside, place(case.id).unwrap_or(usize::MAX)));
}

/// The profiles are those of the given tests, and then those of the parts.
fn ranking_and_profiles(
    known: Known,
    recorder: &Recorder,
    screening: &Screening,
    lines: &mut Lines,
) -> (Ranking, Vec<Profile>) {
    let with_code = recorder.layouts().flat_map(|layout| layout.all_lines());
    let mut running: FxHashMap<Line, TestIds> =
        with_code.map(|line| (line, TestIds::default())).collect();
    // Only a test that is screened has a cause.
    let given = known.runs.iter().map(|run| {
        let cause = screening.whole.get(&run.test).copied();
        (TestId::Given(run.test), &run.processes[..], cause)
    });
    let parts = screening.parts.iter().enumerate().map(|(index, part)| {
        let cause = Some(part.cause.unwrap_or(0));
        (TestId::Part(index), &part.recording.processes[..], cause)
    });
    let mut profiles = Vec::new();
    for (test, processes, cause) in given.chain(parts) {
        if cause.is_some() {
            for line in processes
                .iter()
                .flat_map(|each: &TracedProcess| lines.of_process(&each.record))
            {
                running.entry(line).or_default().insert(test);
            }
        }
        let blocks = processes.iter().map(|each| each.record.blocks_run);
        profiles.push(Profile {
            pattern: profiles.len() as u32,
            blocks: blocks.fold(0, u64::saturating_add),
            processes: processes.len() as u64,
            cause: cause.unwrap_or(0),
            is_unscreened: cause.is_none(),
            ..Profile::default()
        });
    }
    let reported = |each: &Scored| SuspiciousLine {
        file: known.workspace.sources[each.line.source as usize]
            .path
            .clone(),
        line: each.line.number,
        score: each.score,
        failing: each.failing,
        passing: (known.evidence.passing.get(&each.line)).map_or(0, |passes| passes.cases as usize),
    };
    let mut ranking = Ranking::new(Basis::Cases, running, known.workspace);
    ranking.lines = known.scores.lines.iter().map(reported).collect();
    (ranking, profiles)
}
