//! How often the program reads and writes each name.
//!
//! A name that is never read is a likely part of the fix. An edit that removes a variable's only read is unlikely.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::{Kind, Node, Program};

pub struct Usage<'a> {
    /// How often each variable is read, and written.
    counts: FxHashMap<usize, (u32, u32)>,
    used_names: FxHashSet<&'a str>,
}

/// Whether a mention of a variable gives it, or one of its elements or fields, a value without using the old one.
fn is_target(mention: Node) -> bool {
    let is_part = |outer: &Node| {
        outer.root_variable() == mention.root_variable()
            && outer.is_place()
            && !outer.ty().is_pointer()
    };
    let place = mention
        .ancestry()
        .skip(1)
        .take_while(|outer| !mention.ty().is_pointer() && is_part(outer))
        .last()
        .unwrap_or(mention);
    place.is_written()
        && place
            .parent()
            .is_some_and(|parent| parent.is_discarded() || !parent.is_step())
}

impl<'a> Usage<'a> {
    pub fn of(program: &'a Program) -> Self {
        let mut counts: FxHashMap<usize, (u32, u32)> = FxHashMap::default();
        for node in program.walk() {
            match node.kind() {
                Kind::Variable(variable) if !is_target(node) => {
                    counts.entry(*variable).or_default().0 += 1
                }
                Kind::Variable(variable) => counts.entry(*variable).or_default().1 += 1,
                _ => {}
            }
        }
        let in_code = program
            .walk()
            .filter(|node| node.children().len() == 0)
            .map(Node::text);
        let in_macros = program.defines.iter().flat_map(|define| {
            define
                .body
                .iter()
                .map(|token| program.files[define.span.file].spelling(token))
        });
        Self {
            counts,
            used_names: in_code.chain(in_macros).collect(),
        }
    }

    pub fn is_read(&self, variable: usize) -> bool {
        self.counts
            .get(&variable)
            .is_some_and(|(reads, _)| *reads > 0)
    }

    pub fn is_unused(&self, name: &str) -> bool {
        !self.used_names.contains(name)
    }

    /// Whether dropping `code` would leave a variable that is never read or never set.
    pub fn is_orphaned_without(&self, code: Node) -> bool {
        let is_last = |mention: Node| {
            let Kind::Variable(variable) = mention.kind() else {
                return false;
            };
            let (reads, writes) = self.counts.get(variable).copied().unwrap_or_default();
            let is_first_value = mention.program.variables[*variable].first_write
                == mention.parent().map(|parent| parent.span().end);
            if is_target(mention) {
                reads > 0 && (writes == 1 || is_first_value)
            } else {
                reads == 1
            }
        };
        code.walk().any(is_last)
    }
}
