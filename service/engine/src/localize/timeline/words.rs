//! Raises the functions whose words are those of the failure.
//!
//! In a large project one failing case runs hundreds of functions that no passing case does, and coverage cannot
//! tell them apart. The failure's message, its test's name and the code before its check often name the right one.
//! Functions are scored against those words by BM25, the usual measure of text search.

use std::ops::RangeInclusive;

use minthint_report::TestFailure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::score::{HIGHEST, Scored};
use crate::project::Workspace;
use crate::syntax::{File, TokenKind, outline};

/// The failure's words come from this many of its last lines of output, and of the lines of code up to its check.
const OUTPUT_LINES: usize = 3;
const CODE_LINES: u32 = 12;
/// Words are cut to this many letters, so that `capture` meets `captures`.
const STEM_LETTERS: usize = 7;
/// A function's first lines hold its name and its parameters, and count several times.
const HEAD_LINES: u32 = 2;
const HEAD_WEIGHT: f64 = 4.0;
/// BM25's customary constants: how soon repeats stop counting, and how much a long text is discounted.
const SATURATION: f64 = 1.2;
const LENGTH_DISCOUNT: f64 = 0.75;
/// The most that the best match gains, as a share of the highest score. It gains half of that where coverage leaves
/// `CROWD` functions in the upper half of the scores, and little where coverage has singled out a few.
const MOST_GAIN: f64 = 0.75;
const CROWD: f64 = 40.0;

/// How often a text has each word.
type Counts = FxHashMap<String, f64>;

struct Function {
    words: Counts,
    /// The indices of its lines among the scored ones.
    lines: Vec<usize>,
    /// That of its most suspicious line.
    score: f64,
}

/// `lines` are in the order of their scores, before and after. `failures` has one for each cause.
pub fn raise(lines: &mut [Scored], failures: &[&TestFailure], workspace: &Workspace) {
    let functions = functions_of(lines, workspace);
    let crowd = functions
        .iter()
        .filter(|each| each.score >= HIGHEST / 2.0)
        .count() as f64;
    let most = HIGHEST * MOST_GAIN * crowd / (crowd + CROWD);
    let texts: Vec<&Counts> = functions.iter().map(|function| &function.words).collect();
    let mut matches = vec![0.0; functions.len()];
    for failure in failures {
        for (best, found) in matches
            .iter_mut()
            .zip(bm25(&texts, &words_of(failure, workspace)))
        {
            *best = found.max(*best);
        }
    }
    for (function, found) in functions.iter().zip(matches) {
        // Its lines keep their order.
        for line in &function.lines {
            lines[*line].score *= 1.0 + most * found / function.score.max(f64::MIN_POSITIVE);
        }
    }
    lines.sort_by(|one, other| {
        other
            .score
            .total_cmp(&one.score)
            .then(one.line.cmp(&other.line))
    });
    let scale = lines
        .first()
        .map_or(1.0, |first| HIGHEST / first.score.max(HIGHEST));
    lines.iter_mut().for_each(|line| line.score *= scale);
}

fn functions_of(lines: &[Scored], workspace: &Workspace) -> Vec<Function> {
    let (mut files, mut known, mut functions) =
        (FxHashMap::default(), FxHashMap::default(), Vec::new());
    for (index, Scored { line, score, .. }) in lines.iter().enumerate() {
        let (file, definitions) = files.entry(line.source).or_insert_with(|| {
            let file = File::new("", &workspace.sources[line.source as usize].text);
            let definitions = outline::definitions(&file.text);
            (file, definitions)
        });
        let Some(definition) = outline::around(definitions, line.number) else {
            continue;
        };
        let (first, last) = (*definition.lines.start(), *definition.lines.end());
        let position = *known.entry((line.source, first)).or_insert_with(|| {
            let mut words = Counts::default();
            for (line, text) in code_of(file, first..=last) {
                let weight = if line < first + HEAD_LINES {
                    HEAD_WEIGHT
                } else {
                    1.0
                };
                stems(text)
                    .into_iter()
                    .for_each(|stem| *words.entry(stem).or_default() += weight);
            }
            functions.push(Function {
                words,
                lines: Vec::new(),
                score: *score,
            });
            functions.len() - 1
        });
        functions[position].lines.push(index);
    }
    functions
}

/// The names and the strings on some lines, each with its line. Comments are left out.
fn code_of(file: &File, lines: RangeInclusive<u32>) -> impl Iterator<Item = (u32, &str)> {
    let tokens = &file.tokens.code;
    let first = tokens.partition_point(|token| file.line_of(token.start) < *lines.start());
    (tokens[first..].iter())
        .filter(|token| matches!(token.kind, TokenKind::Word | TokenKind::Text))
        .map(|token| (file.line_of(token.start), file.spelling(token)))
        .take_while(move |(line, _)| line <= lines.end())
}

fn words_of(failure: &TestFailure, workspace: &Workspace) -> FxHashSet<String> {
    let output = failure
        .output
        .iter()
        .flat_map(|text| text.lines().rev().take(OUTPUT_LINES));
    let told = [failure.test.as_str(), &failure.message]
        .into_iter()
        .chain(output);
    let mut words: FxHashSet<String> = told.flat_map(stems).collect();
    if let Some((path, line)) = failure.file.as_ref().zip(failure.line)
        && let Some(text) = workspace.read(path)
    {
        let lines = line.saturating_sub(CODE_LINES - 1)..=line;
        words.extend(code_of(&File::new(path, &text), lines).flat_map(|(_, text)| stems(text)));
    }
    words
}

/// Each name in a text, whole and in parts: `readDataInto_fd` gives itself, `read`, `data`, `into` and `fd`.
fn stems(text: &str) -> Vec<String> {
    let mut stems = Vec::new();
    for name in text.split(|each: char| !each.is_ascii_alphanumeric() && each != '_') {
        let parts = crate::project::test_files::words(name)
            .into_iter()
            .filter(|part| part.len() > 1);
        let first = stems.len();
        stems.extend(parts.map(|part| part.chars().take(STEM_LETTERS).collect::<String>()));
        let whole = name.to_ascii_lowercase();
        if stems.len() > first && stems[first] != whole {
            stems.push(whole);
        }
    }
    stems
}

/// How well each text matches, as a share of the best match.
fn bm25(texts: &[&Counts], wanted: &FxHashSet<String>) -> Vec<f64> {
    let lengths: Vec<f64> = texts.iter().map(|text| text.values().sum()).collect();
    let (count, mean) = (
        texts.len() as f64,
        lengths.iter().sum::<f64>() / texts.len() as f64,
    );
    let mut scores = vec![0.0; texts.len()];
    for word in wanted {
        let holders: Vec<(usize, f64)> = (0..)
            .zip(texts)
            .filter_map(|(index, text)| Some((index, *text.get(word)?)))
            .collect();
        let rarity = ((count + 1.0) / (holders.len() as f64 + 0.5)).ln();
        for (index, repeats) in holders {
            let discount = 1.0 - LENGTH_DISCOUNT + LENGTH_DISCOUNT * lengths[index] / mean;
            scores[index] += rarity * repeats / (repeats + SATURATION * discount);
        }
    }
    let best = scores.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    scores.into_iter().map(|score| score / best).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn counts(text: &str) -> Counts {
        stems(text).into_iter().map(|stem| (stem, 1.0)).collect()
    }

    #[test]
    fn a_name_counts_whole_and_by_the_stems_of_its_parts() {
        assert_eq!(
            stems("parseCaptures_x(42, id)"),
            ["parse", "capture", "parsecaptures_x", "id"]
        );
    }

    #[test]
    fn a_rare_word_outweighs_one_that_every_function_has() {
        let texts = ["error free", "error captures", "error error_code", "other"].map(counts);
        let wanted = stems("error: wrong capture").into_iter().collect();
        let scores = bm25(&Vec::from_iter(&texts), &wanted);
        assert_eq!((scores[1], scores[3]), (1.0, 0.0));
        assert!(scores[0] < 0.5 && scores[2] < 0.5, "{scores:?}");
    }
}
