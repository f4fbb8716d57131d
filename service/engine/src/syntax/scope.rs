//! The names that can be used at a place in the program.

use rustc_hash::FxHashSet;

use super::{Constant, Function, Kind, Node, Program, Span, Variable};

/// What is visible just before a node is evaluated.
pub struct Scope<'a> {
    pub program: &'a Program,
    /// Variables that hold a value there: locals from the innermost out, then the globals that the function uses, then others.
    pub variables: Vec<usize>,
    function: &'a Function,
    place: Span,
}

/// Keeps scopes small in programs with hundreds of globals.
const UNUSED_GLOBALS: usize = 24;

impl<'a> Scope<'a> {
    pub fn at(node: Node<'a>) -> Option<Self> {
        Self::at_place(node, node.span().at_start())
    }

    /// The scope at `place`, which lies within or at an edge of `node`.
    pub fn at_place(node: Node<'a>, place: Span) -> Option<Self> {
        let (program, function) = (node.program, node.function()?);
        let mut names = FxHashSet::default();
        let mut is_unshadowed =
            |variable: &usize| names.insert(program.variables[*variable].name.as_str());
        let outermost_loop = node.ancestry().filter(|outer| outer.is_loop()).last();
        let reach = outermost_loop.map_or(place.start, |outer| outer.span().end);
        let holds_value = |variable: &Variable| {
            variable
                .declared
                .is_none_or(|declarator| !program.node(declarator).span().overlaps(place))
                && variable.first_write.is_none_or(|write| write <= reach)
        };
        let locals = function.locals.iter().rev().copied();
        let mut variables: Vec<usize> = locals
            .filter(|&local| {
                program.variables[local]
                    .extent
                    .is_some_and(|extent| extent.contains(place))
            })
            .filter(&mut is_unshadowed)
            .filter(|&local| holds_value(&program.variables[local]))
            .collect();
        variables.extend(
            function
                .globals_used
                .iter()
                .copied()
                .filter(&mut is_unshadowed),
        );
        let globals = program.units[function.unit].globals[..function.globals_visible]
            .iter()
            .rev()
            .copied();
        // A global that is only declared `extern`, and that nothing uses, may have no definition to link with.
        let is_defined = |variable: &usize| {
            program.variables[*variable].declared.is_some()
                || program.used_globals.contains(variable)
        };
        let globals = globals.filter(is_defined);
        variables.extend(globals.filter(&mut is_unshadowed).take(UNUSED_GLOBALS));
        Some(Self {
            program,
            variables,
            function,
            place,
        })
    }

    pub fn named(&self) -> impl Iterator<Item = (usize, &'a Variable)> {
        self.variables
            .iter()
            .map(|&index| (index, &self.program.variables[index]))
    }

    /// Whether code from elsewhere would find its variables here, by name and type.
    pub fn admits(&self, code: Node) -> bool {
        code.variables().all(|index| {
            let wanted = &self.program.variables[index];
            wanted.is_library
                || self
                    .named()
                    .any(|(_, ours)| ours.name == wanted.name && ours.ty == wanted.ty)
        })
    }

    /// The named constants: first those that the function mentions, then the others of the same families, then the
    /// rest.
    pub fn constants(&self) -> Vec<&'a Constant> {
        let files = &self.program.units[self.function.unit].files;
        let is_visible = |span: Span| {
            files.contains(&span.file)
                && (span.file != self.place.file || span.end <= self.place.start)
        };
        let mentioned: FxHashSet<&str> = self
            .body()
            .walk()
            .filter(|node| node.constant().is_some())
            .map(Node::text)
            .collect();
        let mut constants: Vec<_> = self
            .program
            .constants
            .iter()
            .filter(|each| is_visible(each.name_span))
            .collect();
        let families: FxHashSet<Span> = mentioned
            .iter()
            .filter_map(|name| Some(self.program.constant_named(name)?.family))
            .collect();
        constants.sort_by_key(|each| {
            (
                !mentioned.contains(each.name.as_str()),
                !families.contains(&each.family),
                each.name_span.file != self.place.file,
            )
        });
        constants
    }

    pub fn body(&self) -> Node<'a> {
        self.program.node(self.function.body)
    }

    /// The function's nodes that `wanted` accepts and that could stand here, nearest first, each spelling once.
    pub fn nearby(&self, most: usize, wanted: impl Fn(Node<'a>) -> bool) -> Vec<Node<'a>> {
        let mut nodes: Vec<Node> = self.body().walk().filter(|&node| wanted(node)).collect();
        nodes.sort_by_key(|node| node.span().start.abs_diff(self.place.start));
        let mut seen = FxHashSet::default();
        nodes
            .into_iter()
            .filter(|node| seen.insert(node.text()) && self.admits(*node))
            .take(most)
            .collect()
    }

    /// The functions defined before this one in its unit, or declared there.
    pub fn functions(&self) -> impl Iterator<Item = &'a Function> {
        let names =
            &self.program.units[self.function.unit].functions[..self.function.functions_visible];
        names
            .iter()
            .filter_map(|name| self.program.function_named(name))
    }
}

impl Program {
    /// Notes which globals each function uses, and where each local without an initializer first gets a value.
    pub(super) fn index_uses(&mut self) {
        for index in 0..self.functions.len() {
            let body = self.node(self.functions[index].body);
            let (mut globals, mut writes) = (Vec::new(), Vec::new());
            for node in body.walk() {
                let Kind::Variable(variable) = *node.kind() else {
                    continue;
                };
                let declared = &self.variables[variable];
                if declared.extent.is_none() && !declared.is_library && !globals.contains(&variable)
                {
                    globals.push(variable);
                }
                if node.is_written() || node.is_in_macro() || declared.ty.scalar().is_none() {
                    writes.push((variable, node.parent().unwrap_or(node).span().end));
                }
            }
            self.used_globals.extend(&globals);
            self.functions[index].globals_used = globals;
            for (variable, at) in writes {
                let first = &mut self.variables[variable].first_write;
                *first = first.map(|earliest| earliest.min(at));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_global_that_may_have_no_definition_is_out_of_scope() {
        let program = Program::of_test_source(
            b"extern int stale, shared; int own; int g(void) { return shared; } int f(void) { return 1; }",
        );
        let scope = Scope::at(program.node(program.function_named("f").unwrap().body)).unwrap();
        let names = scope
            .variables
            .iter()
            .map(|each| program.variables[*each].name.as_str());
        assert_eq!(Vec::from_iter(names), ["own", "shared"]);
    }

    #[test]
    fn a_variable_of_a_block_within_a_macro_ends_with_it() {
        let program = Program::of_test_source(
            b"#define SWAP(a, b) if (a > b) { int old = a; a = b; b = old; }
#define LET(name) int name = 0
              int f(int x, int y) { SWAP(x, y); LET(z); return x; }",
        );
        let body = program.node(program.function_named("f").unwrap().body);
        let scope = Scope::at(body.children().last().unwrap()).unwrap();
        let names = scope.named().map(|(_, variable)| variable.name.as_str());
        assert_eq!(Vec::from_iter(names), ["z", "y", "x"]);
    }
}
