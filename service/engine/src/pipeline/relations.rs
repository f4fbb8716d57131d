//! Says how a hint that lies outside a pull request's diff relates to it.

use minthint_report::{Hint, HintKind};

use crate::job::revision::Revision;
use crate::syntax::{Function, Kind, Program};

pub fn add(revision: &Revision, hints: &mut [Hint]) {
    let (job, program) = (revision.job, &revision.program);
    let Some(changes) = &job.changes else {
        return;
    };
    // The changed lines that a failing test ran, most suspicious first.
    let ranked = job
        .ranking()
        .lines
        .iter()
        .map(|each| (each.file.as_str(), each.line));
    let run: Vec<(&str, u32)> = ranked
        .filter(|(file, line)| changes.touches(file, *line))
        .collect();
    for hint in hints
        .iter_mut()
        .filter(|hint| hint.kind != HintKind::Retain)
    {
        let touched = changes.touched(&hint.file);
        if !touched
            .iter()
            .any(|line| (hint.line..=hint.end_line).contains(line))
        {
            let sentence = format!(
                "This line is not one of the changes. {}",
                relation(program, hint, &touched, &run)
            );
            hint.evidence = Some(
                hint.evidence
                    .iter()
                    .fold(sentence, |last, first| format!("{first} {last}")),
            );
        }
    }
}

fn function_at<'p>(program: &'p Program, file: &str, line: u32) -> Option<&'p Function> {
    program.functions.iter().find(|function| {
        let (first, last) = program.lines(function.span);
        program.files[function.span.file].path == file && (first..=last).contains(&line)
    })
}

fn calls(program: &Program, caller: &Function, callee: &Function) -> bool {
    program
        .node(caller.body)
        .walk()
        .any(|node| matches!(node.kind(), Kind::Call(name) if *name == callee.name))
}

fn relation(program: &Program, hint: &Hint, touched: &[u32], run: &[(&str, u32)]) -> String {
    let linked = function_at(program, &hint.file, hint.line).and_then(|own| {
        let (first, last) = program.lines(own.span);
        let inside = touched.iter().filter(|line| (first..=last).contains(line));
        if let Some(line) = inside.min_by_key(|line| line.abs_diff(hint.line)) {
            return Some(format!(
                "It is in `{}`, which they alter at line {line}.",
                own.name
            ));
        }
        run.iter().find_map(|(file, line)| {
            let (changed, name) = (function_at(program, file, *line)?, &own.name);
            let link = [
                (calls(program, changed, own), "is called by"),
                (calls(program, own, changed), "calls"),
            ];
            let (_, verb) = link.into_iter().find(|(holds, _)| *holds)?;
            Some(format!(
                "It is in `{name}`, which {verb} `{}`, altered at {file}:{line}.",
                changed.name
            ))
        })
    });
    linked.unwrap_or_else(|| match run.first() {
        Some((file, line)) => format!("The failing tests run both it and the changed line {file}:{line}."),
        None => "The failing tests run no changed line of the program, so the fault may be older than they are.".to_owned(),
    })
}
