//! Which expressions can be evaluated one more time without changing the run.

use super::{Kind, Node, Program};

const PURE_LIBRARY_FUNCTIONS: [&str; 28] = [
    "abs",
    "labs",
    "llabs",
    "fabs",
    "floor",
    "ceil",
    "round",
    "sqrt",
    "pow",
    "strlen",
    "strcmp",
    "strncmp",
    "memcmp",
    "strchr",
    "strrchr",
    "strstr",
    "toupper",
    "tolower",
    "isalpha",
    "isdigit",
    "isalnum",
    "isspace",
    "isupper",
    "islower",
    "ispunct",
    "isxdigit",
    "__ctype_b_loc",
    "__errno_location",
];

pub(super) fn is_pure_library_function(name: &str) -> bool {
    PURE_LIBRARY_FUNCTIONS.contains(&name)
}

impl Node<'_> {
    /// Whether evaluating this writes nothing and ends soon. It may still fault.
    pub fn is_pure(self) -> bool {
        self.walk().all(|node| {
            !node.is_step() && !matches!(node.kind(), Kind::Assignment(_)) && node.calls_purely()
        })
    }

    fn calls_purely(self) -> bool {
        match self.kind() {
            Kind::Call(name) => match self.program.function_named(name) {
                Some(function) => function.is_pure,
                None => is_pure_library_function(name),
            },
            Kind::Opaque { has_effects, .. } => !has_effects,
            Kind::OpaqueStatement => false,
            _ => true,
        }
    }

    fn stays_within_function(self) -> bool {
        if self.is_step() || matches!(self.kind(), Kind::Assignment(_)) {
            let target = self.child(0).map(Node::kind);
            return matches!(target, Some(Kind::Variable(variable)) if self.program.variables[*variable].is_automatic);
        }
        !self.is_loop() && *self.kind() != Kind::Goto && self.calls_purely()
    }
}

impl Program {
    /// Marks functions from the leaves of the call graph up, so that recursive ones are never pure.
    pub(super) fn mark_pure_functions(&mut self) {
        loop {
            let newly_pure: Vec<usize> = (0..self.functions.len())
                .filter(|&index| !self.functions[index].is_pure)
                .filter(|&index| {
                    self.node(self.functions[index].body)
                        .walk()
                        .all(Node::stays_within_function)
                })
                .collect();
            if newly_pure.is_empty() {
                return;
            }
            for index in newly_pure {
                self.functions[index].is_pure = true;
            }
        }
    }
}
