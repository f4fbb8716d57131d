//! Cuts the time of one process into its cases, knowing no framework.
//!
//! A case is a test function that is entered once and calls the program. One that only runs others like it is a
//! suite, and its cases are those. Without such functions, printed verdicts end the cases.

use std::ops::Range;

use super::layout::Layout;
use super::record::{Event, Process};
use crate::failure::results;
use crate::project::test_files::{is_test_word, words};

/// A function with calls of its own is a suite only if it runs this many cases. Fewer are its helpers.
const CASES_OF_A_SUITE: usize = 3;

/// A stretch of a process's events.
#[derive(Clone, Debug)]
pub struct Span {
    pub events: Range<usize>,
    /// The case's name. `None` for what a suite does between its cases.
    pub name: Option<String>,
    /// The case's or the suite's index among the process's functions.
    pub function: Option<usize>,
}

/// The spans of `process`, which cover all its events in order.
pub fn of(process: &Process, layout: &Layout) -> Vec<Span> {
    let tree = CallTree::new(process, layout);
    let cases = tree.cases();
    if !cases.contains(&true) {
        return by_verdicts(process, 0..process.events.len());
    }
    let mut spans = vec![Span {
        events: 0..0,
        name: None,
        function: None,
    }];
    for (index, event) in process.events.iter().enumerate() {
        let owner_of = |function: Option<usize>| {
            let mut outwards = std::iter::successors(function, |each| tree.parents[*each]);
            outwards
                .clone()
                .find(|each| cases[*each])
                .or_else(|| outwards.find(|each| tree.is_once(*each)))
        };
        let owner = match event {
            Event::Enter(function) if cases[*function] => Some(Some(*function)),
            Event::Call(call) => Some(owner_of(call.function)),
            _ => None,
        };
        if let Some(function) =
            owner.filter(|owner| spans.last().is_some_and(|last| last.function != *owner))
        {
            let name = function
                .filter(|each| cases[*each])
                .map(|each| tree.names[each].clone());
            spans.push(Span {
                events: index..index,
                name,
                function,
            });
        }
        spans
            .last_mut()
            .into_iter()
            .for_each(|last| last.events.end = index + 1);
    }
    let divided = |span: Span| {
        let inner = by_verdicts(process, span.events.clone());
        let calls_program = |each: &&Span| {
            each.name.is_some() && process.calls_in(each.events.clone()).next().is_some()
        };
        // One function may run a table or a folder of cases.
        if inner.iter().filter(calls_program).count() >= CASES_OF_A_SUITE {
            inner
        } else {
            vec![named_as_printed(span, process)]
        }
    };
    spans.into_iter().flat_map(divided).collect()
}

/// GoogleTest calls the case `Stack_Pops_Test::TestBody` `Stack.Pops`, and so does its user.
fn named_as_printed(span: Span, process: &Process) -> Span {
    let is_own = |result: &results::CaseResult| {
        let function = span.name.as_deref().unwrap_or_default();
        let parts: Vec<&str> = result.name.split(['.', '/']).collect();
        result.name.contains('.')
            && parts
                .windows(2)
                .any(|pair| function.contains(&pair.join("_")))
    };
    let printed = process.events[span.events.clone()]
        .iter()
        .filter_map(|event| match event {
            Event::Line { text, .. } => results::of_line(text),
            _ => None,
        });
    let name = printed.into_iter().find(is_own).map(|result| result.name);
    Span {
        name: name.or(span.name),
        ..span
    }
}

fn by_verdicts(process: &Process, events: Range<usize>) -> Vec<Span> {
    let function = (!process.functions.is_empty()).then_some(0);
    let (mut spans, mut start) = (Vec::new(), events.start);
    for index in events.clone().filter(|_| function.is_some()) {
        let Event::Line { text, .. } = &process.events[index] else {
            continue;
        };
        let Some(result) = results::of_line(text).filter(|_| index >= start) else {
            continue;
        };
        // What explains a verdict follows it.
        let is_explaining = |event: &&Event| matches!(event, Event::Line { text, .. } if text.starts_with(['#', ' ', '\t']));
        let end = index
            + 1
            + process.events[index + 1..events.end]
                .iter()
                .take_while(is_explaining)
                .count();
        spans.push(Span {
            events: start..end,
            name: Some(result.name),
            function,
        });
        start = end;
    }
    spans.push(Span {
        events: start..events.end,
        name: None,
        function,
    });
    spans
}

/// The test functions of a process, by their index there.
struct CallTree<'a> {
    process: &'a Process,
    names: Vec<String>,
    /// The nearest one above that was entered once.
    parents: Vec<Option<usize>>,
    calls_directly: Vec<bool>,
    /// Those just below that call the program, directly or not.
    children: Vec<Vec<usize>>,
    roots: Vec<usize>,
}

impl<'a> CallTree<'a> {
    fn new(process: &'a Process, layout: &Layout) -> Self {
        let count = process.functions.len();
        let name = |address| {
            layout
                .function_at(address)
                .map(|function| readable(&layout.function_name(function).symbol))
        };
        let mut tree = Self {
            process,
            names: process
                .functions
                .iter()
                .map(|each| name(each.address).unwrap_or_default())
                .collect(),
            parents: Vec::new(),
            calls_directly: vec![false; count],
            children: vec![Vec::new(); count],
            roots: Vec::new(),
        };
        tree.parents = process
            .functions
            .iter()
            .map(|each| tree.once_at_or_above(each.parent))
            .collect();
        for (_, call) in process.calls() {
            if let Some(function) = tree.once_at_or_above(call.function) {
                tree.calls_directly[function] = true;
            }
        }
        let is_mangled = |function: usize| {
            let index = layout.function_at(process.functions[function].address);
            index.is_some_and(|index| layout.function_name(index).symbol.starts_with("_Z"))
        };
        // A child comes after its parent.
        for function in (0..count).rev() {
            // C++ frameworks name their registration after the test too.
            let is_named_test = !is_mangled(function)
                && words(&tree.names[function])
                    .first()
                    .is_some_and(|first| first == "test" || first == "should");
            if tree.is_once(function)
                && (tree.calls_directly[function]
                    || !tree.children[function].is_empty()
                    || is_named_test)
            {
                tree.parents[function]
                    .map_or(&mut tree.roots, |parent| &mut tree.children[parent])
                    .push(function);
            }
        }
        tree
    }

    fn is_once(&self, function: usize) -> bool {
        // A framework that forks for each case runs its fixtures once in each process.
        let name = words(&self.names[function]).concat();
        let is_fixture = ["setup", "teardown"]
            .iter()
            .any(|word| name.starts_with(word) || name.ends_with(word));
        self.process.functions[function].entries == 1
            && !is_fixture
            && !self.names[function].starts_with("_GLOBAL_")
    }

    fn once_at_or_above(&self, function: Option<usize>) -> Option<usize> {
        std::iter::successors(function, |each| self.process.functions[*each].parent)
            .find(|each| self.is_once(*each))
    }

    /// Whether each function is a case.
    fn cases(&self) -> Vec<bool> {
        let (mut cases, mut open) = (vec![false; self.names.len()], self.roots.clone());
        let is_named_test = |function: &usize| {
            words(&self.names[*function])
                .iter()
                .any(|word| is_test_word(word) || word == "should")
        };
        while let Some(function) = open.pop() {
            let children = &self.children[function];
            let is_suite = match &children[..] {
                _ if self.names[function] == "main" => true,
                [] => false,
                // A test may leave all its work to one helper.
                [only]
                    if is_named_test(&function)
                        && !is_named_test(only)
                        && self.children[*only].is_empty() =>
                {
                    false
                }
                _ => {
                    !self.calls_directly[function]
                        || children.iter().filter(|each| is_named_test(each)).count()
                            >= CASES_OF_A_SUITE
                }
            };
            cases[function] = !is_suite;
            open.extend(children.iter().filter(|_| is_suite));
        }
        cases
    }
}

/// A function's name as the user wrote it, without what C++ and the frameworks' macros add.
fn readable(symbol: &str) -> String {
    let mangled = symbol
        .strip_prefix("_Z")
        .map(|rest| rest.trim_start_matches(['N', 'L', 'K']));
    let demangled = mangled.and_then(|mut rest| {
        let mut parts = Vec::new();
        while let Ok(length) = rest
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse::<usize>()
        {
            let (part, tail) = rest
                .trim_start_matches(|c: char| c.is_ascii_digit())
                .split_at_checked(length)?;
            parts.extend((part != "testBody" && part != "TestBody").then_some(part));
            rest = tail;
        }
        Some(parts.join("::")).filter(|name| !name.is_empty())
    });
    let name = demangled.as_deref().unwrap_or(symbol);
    let inner = name
        .strip_prefix("TEST_")
        .and_then(|name| name.strip_suffix("_Test"));
    let bare = ["_fn", "_impl", "_wrapper_c"]
        .iter()
        .find_map(|suffix| name.strip_suffix(suffix));
    inner.or(bare).unwrap_or(name).to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_lose_what_macros_and_mangling_add() {
        assert_eq!(
            readable("_ZN20TEST_Stack_pops_Test8testBodyEv"),
            "Stack_pops"
        );
        assert_eq!(readable("_ZL9test_popsv"), "test_pops");
        assert_eq!(readable("test_pops_fn"), "test_pops");
        assert_eq!(readable("_Z99"), "_Z99");
    }

    #[test]
    fn printed_verdicts_end_cases_and_keep_the_lines_that_explain_them() {
        let line = |text: &str| Event::Line {
            descriptor: 1,
            text: text.to_owned(),
        };
        let process = Process {
            functions: vec![super::super::record::TestFunction {
                address: 1,
                parent: None,
                entries: 1,
                returns: 1,
            }],
            events: ["ok 1 - adds", "not ok 2 - carries", "# got 3", "done"]
                .map(line)
                .into(),
            ..Process::default()
        };
        let spans = by_verdicts(&process, 0..4).into_iter();
        assert_eq!(
            Vec::from_iter(spans.map(|span| (span.events, span.name))),
            [
                (0..1, Some("adds".into())),
                (1..3, Some("carries".into())),
                (3..4, None)
            ]
        );
    }
}
