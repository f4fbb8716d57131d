//! Carries code from one place to another, with the names of the variables there.

use rustc_hash::FxHashMap;

use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node, Scope, one_line};

/// Maps each variable of the code that is copied, the model, to the variable that takes its place.
pub type Renaming = FxHashMap<usize, usize>;

fn local(node: Node) -> Option<usize> {
    match node.kind() {
        Kind::Variable(index) | Kind::Declarator(index)
            if node.program.variables[*index].extent.is_some() =>
        {
            Some(*index)
        }
        _ => None,
    }
}

/// The code with its locals numbered, so that code that differs only in their names has one shape.
pub fn shape(code: Node) -> String {
    let mut seen: Vec<&str> = Vec::new();
    let names: Vec<&str> = code
        .walk()
        .filter_map(local)
        .map(|index| code.program.variables[index].name.as_str())
        .collect();
    let (mut text, mut previous) = (String::new(), "");
    for token in code.tokens() {
        let word = code.file().spelling(token);
        if names.contains(&word) && !matches!(previous, "." | "->") {
            seen.extend((!seen.contains(&word)).then_some(word));
            text += &format!(
                "${} ",
                seen.iter().position(|each| *each == word).unwrap_or(0)
            );
        } else {
            text.extend([word, " "]);
        }
        previous = word;
    }
    text
}

/// Pairs the locals of two pieces of code in their order, where those are of one type.
pub fn renaming(model: Node, own: Node) -> Renaming {
    let variables = &model.program.variables;
    let pairs = model
        .walk()
        .filter_map(local)
        .zip(own.walk().filter_map(local));
    pairs
        .filter(|(theirs, ours)| variables[*theirs].ty == variables[*ours].ty)
        .collect()
}

/// The text of `code`, rewritten for `scope`. A local that `renaming` lacks keeps its name if the scope has it. Failing
/// that, a local that is no number takes the name of the scope's only local of its type.
pub fn adapted(code: Node, scope: &Scope, renaming: &Renaming) -> Option<String> {
    let variables = &code.program.variables;
    let mut edits = Vec::new();
    for (mention, index) in code.walk().filter_map(|node| Some((node, local(node)?))) {
        let wanted = &variables[index];
        let alike = || {
            scope
                .named()
                .filter(|(_, ours)| ours.ty == wanted.ty && ours.extent.is_some())
        };
        let only = || {
            alike()
                .next()
                .filter(|_| alike().count() == 1 && !wanted.ty.is_number())
        };
        let renamed = renaming
            .get(&index)
            .and_then(|new| alike().find(|(ours, _)| ours == new));
        let (_, ours) = renamed
            .or_else(|| alike().find(|(_, ours)| ours.name == wanted.name))
            .or_else(only)?;
        if mention.text() != wanted.name {
            return None;
        }
        edits.push(Edit::new(mention.span(), &ours.name));
    }
    let is_visible = |index: usize| {
        variables[index].extent.is_some() || code.span().file == scope.body().span().file
    };
    edits.sort_by_key(|edit| edit.span);
    code.variables()
        .all(is_visible)
        .then(|| one_line(&rewrite::apply(code.program, code.span(), &edits)))
}
