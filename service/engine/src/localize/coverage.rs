//! The lines of each pattern: from gcov where its tests exit, and from the line table where they die.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::path::PathBuf;

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::blocks::Executables;
use super::locator::Locator;
use super::sample::Passages;
use super::trace::{DataFile, Pattern};
use super::tracing::{SuiteTrace, Tracer};
use super::{Line, gcov};
use crate::model::paths::normalize;

use crate::upload::Source;

/// Up to this many patterns, gcov sees every one.
const FEW_PATTERNS: usize = 48;

pub struct Coverage {
    /// The lines that each pattern ran, in order.
    pub of_pattern: Vec<Vec<Line>>,
    /// The lines that gcov knows, with the functions that they are part of.
    pub known: FxHashMap<Line, BTreeSet<String>>,
    pub warning: Option<&'static str>,
}

impl Coverage {
    pub fn measure(
        tracer: Tracer<'_>,
        traced: &SuiteTrace,
        sources: &[Source],
    ) -> Result<Self, Failure> {
        let locator = Locator::new(sources);
        let executables = LazyCell::new(|| Executables::read(&traced.built, &traced.patterns));
        let whole: Vec<usize> = (0..traced.patterns.len())
            .filter(|pattern| !traced.patterns[*pattern].cut_short)
            .collect();
        let mut sampling = None;
        if whole.len() > FEW_PATTERNS {
            let patterns: Vec<&Pattern> = whole
                .iter()
                .map(|pattern| &traced.patterns[*pattern])
                .collect();
            sampling = Some(Passages::new(&patterns, |address| {
                executables.function_at(address)
            }));
        }
        let sample = sampling
            .as_ref()
            .map_or_else(|| (0..whole.len()).collect(), Passages::separating_sample);

        let mut known = FxHashMap::default();
        let data = gather_data(
            tracer,
            traced,
            &sample.iter().map(|index| whole[*index]).collect::<Vec<_>>(),
        )?;
        let measured = run_gcov(tracer, traced, &data, &locator, &mut known)?;
        let ran_code = whole
            .iter()
            .any(|pattern| !traced.patterns[*pattern].edges.is_empty());
        let lacks_gcov = ran_code && measured.iter().all(Option::is_none);
        let mut of_pattern: Vec<Option<Vec<Line>>> = vec![None; traced.patterns.len()];
        if let Some(passages) = &sampling {
            let seen = sample
                .iter()
                .zip(&measured)
                .filter_map(|(index, lines)| Some((*index, lines.as_deref()?)));
            let is_in_function = |line: Line, function: usize| {
                executables
                    .function_name(function)
                    .is_none_or(|name| known.get(&line).is_some_and(|names| names.contains(name)))
            };
            let inferred = passages.infer(&seen.collect::<Vec<_>>(), is_in_function);
            whole
                .iter()
                .zip(inferred)
                .for_each(|(pattern, lines)| of_pattern[*pattern] = lines);
        }
        sample
            .iter()
            .zip(measured)
            .for_each(|(index, lines)| of_pattern[whole[*index]] = lines);

        let mut unmeasured = traced
            .patterns
            .iter()
            .zip(&of_pattern)
            .filter(|(_, lines)| lines.is_none());
        let lacks_table =
            unmeasured.any(|(pattern, _)| !pattern.edges.is_empty()) && executables.is_empty();
        let warning = if lacks_table {
            Some(
                "Tests that crash or hang have no coverage, because their executables have no line table.",
            )
        } else {
            lacks_gcov.then_some(
                "gcov gave no coverage for this program, so its lines come from the debugging information.",
            )
        };
        let from_table = |pattern| {
            executables
                .lines(pattern, &locator)
                .into_iter()
                .filter(|line| known.contains_key(line))
                .collect()
        };
        let of_pattern = of_pattern.into_iter().zip(&traced.patterns);
        Ok(Self {
            of_pattern: of_pattern
                .map(|(lines, pattern)| lines.unwrap_or_else(|| from_table(pattern)))
                .collect(),
            known,
            warning,
        })
    }
}

/// gcov's data for one test of each of `patterns`, from a second run where the first did not take it.
fn gather_data(
    tracer: Tracer<'_>,
    traced: &SuiteTrace,
    patterns: &[usize],
) -> Result<Vec<Option<Vec<DataFile>>>, Failure> {
    let mut cheapest: Vec<Option<usize>> = vec![None; traced.patterns.len()];
    let cost = |test: usize| {
        (
            traced.tests[test].data.is_none(),
            traced.tests[test].is_detailed,
            traced.tests[test].steps,
        )
    };
    for (index, test) in traced.tests.iter().enumerate() {
        if cheapest[test.pattern].is_none_or(|other| cost(index) < cost(other)) {
            cheapest[test.pattern] = Some(index);
        }
    }
    tracer
        .lanes
        .map(patterns, |lane, pattern| match cheapest[*pattern] {
            Some(test) if traced.tests[test].is_detailed => Ok(traced.tests[test].data.clone()),
            Some(test) => tracer.data_of(lane, &traced.built, test),
            None => Ok(None),
        })
}

/// The lines that each of `runs` executed. Adds every line that has code to `known`.
fn run_gcov(
    tracer: Tracer<'_>,
    traced: &SuiteTrace,
    runs: &[Option<Vec<DataFile>>],
    locator: &Locator<'_>,
    known: &mut FxHashMap<Line, BTreeSet<String>>,
) -> Result<Vec<Option<Vec<Line>>>, Failure> {
    let with_data: BTreeSet<PathBuf> = runs
        .iter()
        .flatten()
        .flatten()
        .map(|file| normalize(&file.path))
        .collect();
    let notes = traced.built.products().filter(|(path, _)| {
        path.extension()
            .is_some_and(|extension| extension == "gcno")
    });
    let unrun = notes.map(|(path, _)| DataFile {
        path: path.with_extension("gcda"),
        bytes: Vec::new(),
    });
    let unrun: Vec<DataFile> = unrun
        .filter(|file| !with_data.contains(&file.path))
        .collect();

    let (mut files, mut index_of) = (Vec::new(), FxHashMap::default());
    for file in runs.iter().flatten().flatten().chain(&unrun) {
        index_of.entry(file).or_insert_with(|| {
            files.push(file);
            files.len() - 1
        });
    }
    let mut listings = gcov::list(tracer.lanes, &traced.built, &files, locator)?;
    for (line, function) in listings
        .iter_mut()
        .flatten()
        .flat_map(|listing| listing.known.drain(..))
    {
        known.entry(line).or_default().insert(function);
    }
    let lines_of = |run: &Option<Vec<DataFile>>| {
        let listed: Vec<&gcov::Listing> = run
            .as_ref()?
            .iter()
            .filter_map(|file| listings[index_of[file]].as_ref())
            .collect();
        let lines: BTreeSet<Line> = listed
            .iter()
            .flat_map(|listing| listing.executed.iter().copied())
            .collect();
        (!listed.is_empty()).then(|| lines.into_iter().collect())
    };
    Ok(runs.iter().map(lines_of).collect())
}
