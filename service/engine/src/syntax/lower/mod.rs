//! Turns clang's tree of one translation unit into the program's own.

mod declaration;
mod expression;
mod statement;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dump::Raw;
use super::node::NodeData;
use super::types::TypeNames;
use super::{Kind, Program, Span, Type, Unit};

pub(super) struct Lowering<'p> {
    program: &'p mut Program,
    types: TypeNames,
    /// By clang's ids.
    variables: FxHashMap<String, usize>,
    enumerators: FxHashMap<String, i64>,
    /// The fields of a struct without a tag, until the declaration that follows gives it a name.
    untagged: Option<Arc<[(String, Type)]>>,
    unit: Unit,
    function: Option<usize>,
    /// The end of the block being lowered, where its variables go out of scope.
    block: Option<Span>,
}

impl<'p> Lowering<'p> {
    pub fn add_unit(program: &'p mut Program, root: &Raw, types: TypeNames, files: Vec<usize>) {
        let mut lowering = Self {
            program,
            types,
            variables: FxHashMap::default(),
            enumerators: FxHashMap::default(),
            untagged: None,
            unit: Unit {
                files,
                ..Unit::default()
            },
            function: None,
            block: None,
        };
        for raw in &root.inner {
            lowering.external_declaration(raw);
        }
        lowering.program.units.push(lowering.unit);
    }

    fn add(&mut self, kind: Kind, span: Span, ty: Type, children: Vec<usize>) -> usize {
        let id = self.program.nodes.len();
        for &child in &children {
            self.program.nodes[child].parent = Some(id);
        }
        self.program.nodes.push(NodeData {
            kind,
            span,
            ty,
            is_read_only: false,
            children,
            parent: None,
            function: self.function,
        });
        id
    }

    fn span(&self, node: usize) -> Span {
        self.program.nodes[node].span
    }

    fn type_of(&mut self, raw: &Raw) -> Type {
        match self.types.parse(&raw.printed_type.qual_type) {
            Type::Unknown => self.types.parse(&raw.printed_type.desugared_qual_type),
            known => known,
        }
    }

    /// Whether `parts` lie in `whole` one after another, as they do unless a macro supplies the syntax.
    fn are_laid_out(whole: Span, parts: impl IntoIterator<Item = Option<Span>>) -> bool {
        let mut reached = whole.start;
        parts.into_iter().all(|part| {
            part.is_some_and(|part| {
                whole.contains(part)
                    && part != whole
                    && std::mem::replace(&mut reached, part.end) <= part.start
            })
        })
    }
}
