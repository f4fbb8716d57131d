//! Ranks functions by their most suspicious line.

use minthint_report::{SuspiciousFunction, SuspiciousLine};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::project::Workspace;
use crate::syntax::outline;

const LISTED: usize = 200;

pub fn rank_functions(lines: &[SuspiciousLine], workspace: &Workspace) -> Vec<SuspiciousFunction> {
    let (mut outlines, mut seen) = (FxHashMap::default(), FxHashSet::default());
    let function = |line: &SuspiciousLine| {
        let source = workspace.source_index(&line.file)?;
        let definitions = outlines.entry(source).or_insert_with(|| {
            outline::definitions(&String::from_utf8_lossy(&workspace.sources[source].text))
        });
        let definition = outline::around(definitions, line.line)?;
        seen.insert((source, *definition.lines.start()))
            .then(|| SuspiciousFunction {
                name: definition.name.clone(),
                file: line.file.clone(),
                line: *definition.lines.start(),
                score: line.score,
            })
    };
    lines.iter().filter_map(function).take(LISTED).collect()
}
