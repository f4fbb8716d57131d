//! Everything that is known about the program's text.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dump::{Owner, Raw};
use super::lexer::{self, Token};
use super::lower::Lowering;
use super::node::NodeData;
use super::{Define, File, Node, Number, Span, Type};

#[derive(Default)]
pub struct Program {
    pub files: Vec<File>,
    pub functions: Vec<Function>,
    pub variables: Vec<Variable>,
    pub constants: Vec<Constant>,
    pub defines: Vec<Define>,
    /// The declarator nodes of the global variables.
    pub definitions: Vec<usize>,
    /// The functions that get no nodes, by their file and the line of their opening brace.
    pub(super) omitted: Vec<(usize, u32)>,
    /// Names that only test functions use.
    pub(super) test_names: FxHashSet<String>,
    pub(super) nodes: Vec<NodeData>,
    pub(super) units: Vec<Unit>,
    pub(super) records: FxHashMap<Arc<str>, Arc<[(String, Type)]>>,
    pub(super) function_names: FxHashMap<String, usize>,
    constant_names: FxHashMap<String, usize>,
    define_names: FxHashMap<String, usize>,
    /// Static variables are told apart by their file.
    global_names: FxHashMap<(Option<usize>, String), usize>,
    pub(super) used_globals: FxHashSet<usize>,
}

pub struct Function {
    pub name: String,
    pub span: Span,
    pub name_span: Span,
    pub returns: Type,
    pub parameters: Vec<usize>,
    /// Parameters too, in the order of declaration.
    pub locals: Vec<usize>,
    pub body: usize,
    /// Whether a call writes nothing outside itself, and has no loop or recursion.
    pub is_pure: bool,
    pub(super) globals_used: Vec<usize>,
    pub(super) unit: usize,
    pub(super) globals_visible: usize,
    pub(super) functions_visible: usize,
}

#[derive(Default)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    pub name_span: Option<Span>,
    /// From the start of its type to the end of its initializer.
    pub whole_span: Option<Span>,
    /// Where a local is in scope.
    pub extent: Option<Span>,
    pub is_automatic: bool,
    pub is_read_only: bool,
    /// Whether it is declared outside the program, as `stdin` is.
    pub is_library: bool,
    /// Its declarator node.
    pub declared: Option<usize>,
    /// For a local without an initializer, the first place in the text where it has a value.
    pub first_write: Option<usize>,
}

/// An enumerator, or a macro that stands for one literal.
pub struct Constant {
    pub name: String,
    pub value: Number,
    pub name_span: Span,
    pub value_span: Option<Span>,
    /// What related constants share: their enum, or the first `#define` of an unbroken run of them.
    pub family: Span,
}

/// What one translation unit sees, in the order of declaration.
#[derive(Default)]
pub(super) struct Unit {
    pub files: Vec<usize>,
    pub globals: Vec<usize>,
    pub functions: Vec<String>,
}

impl Program {
    pub(super) fn new(files: Vec<File>) -> Self {
        let defines = files
            .iter()
            .enumerate()
            .flat_map(|(index, file)| Define::all_in(index, file))
            .collect();
        let mut program = Self {
            files,
            defines,
            ..Self::default()
        };
        let mut run: Option<(Span, u32)> = None;
        for index in 0..program.defines.len() {
            let define = &program.defines[index];
            let (file, name) = (&program.files[define.span.file], define.name.clone());
            let line = file.line_of(define.span.start);
            let continued =
                run.filter(|(first, last)| first.file == define.span.file && last + 1 == line);
            let family = continued.map_or(define.span, |(first, _)| first);
            run = Some((family, line));
            if let Some(value) = define.literal_value(file) {
                let (name_span, value_span) = (define.name_span, define.body_span());
                program.add_constant(Constant {
                    name: name.clone(),
                    value,
                    name_span,
                    value_span,
                    family,
                });
            }
            program.define_names.insert(name, index);
        }
        program
    }

    /// Adds a translation unit from clang's dump. `file_index` knows the program's files by clang's names for them.
    pub(super) fn add_unit(
        &mut self,
        json: &[u8],
        types: super::types::TypeNames,
        file_index: impl Fn(&str) -> Option<usize>,
    ) -> Result<(), String> {
        let mut owners: FxHashMap<String, Option<usize>> = FxHashMap::default();
        let root = Raw::read(json, |name| {
            owners
                .entry(name.to_owned())
                .or_insert_with(|| file_index(name))
                .map_or(Owner::Outside, Owner::Program)
        })?;
        Lowering::add_unit(self, &root, types, owners.into_values().flatten().collect());
        Ok(())
    }

    pub(super) fn add_constant(&mut self, constant: Constant) {
        self.constant_names
            .insert(constant.name.clone(), self.constants.len());
        self.constants.push(constant);
    }

    pub(super) fn global(&mut self, static_in: Option<usize>, variable: Variable) -> usize {
        *self
            .global_names
            .entry((static_in, variable.name.clone()))
            .or_insert_with(|| {
                self.variables.push(variable);
                self.variables.len() - 1
            })
    }

    pub fn node(&self, id: usize) -> Node<'_> {
        Node { program: self, id }
    }

    /// Every node of every function and global definition.
    pub fn walk(&self) -> impl Iterator<Item = Node<'_>> {
        let roots = self
            .definitions
            .iter()
            .copied()
            .chain(self.functions.iter().map(|function| function.body));
        roots.flat_map(|root| self.node(root).walk())
    }

    /// The innermost node of a function's body that holds `span`.
    pub fn node_around(&self, span: Span) -> Option<Node<'_>> {
        let body = self
            .functions
            .iter()
            .map(|each| self.node(each.body))
            .find(|body| body.span().contains(span))?;
        let inside = |node: &Node| node.span().contains(span) && node.span().overlaps(span);
        std::iter::successors(Some(body), |node| node.children().find(inside)).last()
    }

    pub fn text(&self, span: Span) -> &str {
        &self.files[span.file].text[span.start..span.end]
    }

    /// The text without comments or line breaks.
    pub fn one_line(&self, span: Span) -> String {
        lexer::one_line(self.text(span))
    }

    pub fn tokens(&self, span: Span) -> &[Token] {
        lexer::within(&self.files[span.file].tokens.code, span.start..span.end)
    }

    pub fn lines(&self, span: Span) -> (u32, u32) {
        let file = &self.files[span.file];
        (
            file.line_of(span.start),
            file.line_of(span.end.saturating_sub(1).max(span.start)),
        )
    }

    pub fn function_named(&self, name: &str) -> Option<&Function> {
        self.function_names
            .get(name)
            .map(|&index| &self.functions[index])
    }

    pub fn constant_named(&self, name: &str) -> Option<&Constant> {
        self.constant_names
            .get(name)
            .map(|&index| &self.constants[index])
    }

    pub fn define_named(&self, name: &str) -> Option<&Define> {
        self.define_names
            .get(name)
            .map(|&index| &self.defines[index])
    }

    /// The fields of one of the program's own structs or unions.
    pub fn fields(&self, ty: &Type) -> &[(String, Type)] {
        let Type::Record(name) = ty else { return &[] };
        self.records.get(name).map_or(&[], |fields| fields)
    }
}
