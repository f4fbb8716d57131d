//! What part a node plays in the code around it.

use super::{Kind, Node, Type};

pub const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

impl<'a> Node<'a> {
    pub fn is_statement(self) -> bool {
        use Kind::*;
        let has_statement_kind = matches!(
            self.kind(),
            Block | If | While | Do | For | Switch | Label | Declaration
        ) || matches!(
            self.kind(),
            Break | Continue | Goto | Return | Empty | ExpressionStatement | OpaqueStatement
        );
        has_statement_kind && !self.is_loop_part(0)
    }

    pub fn is_expression(self) -> bool {
        !self.is_statement()
            && !matches!(
                self.kind(),
                Kind::Declaration | Kind::Declarator(_) | Kind::Absent
            )
    }

    pub fn is_loop(self) -> bool {
        matches!(self.kind(), Kind::While | Kind::Do | Kind::For)
    }

    pub fn is_jump(self) -> bool {
        matches!(
            self.kind(),
            Kind::Break | Kind::Continue | Kind::Goto | Kind::Return
        )
    }

    /// Whether this node is part number `part` of a `for`: 0 is the start, 1 the condition and 2 the step.
    pub fn is_loop_part(self, part: usize) -> bool {
        self.parent()
            .is_some_and(|parent| *parent.kind() == Kind::For && parent.child(part) == Some(self))
    }

    pub fn is_comparison(self) -> bool {
        matches!(self.kind(), Kind::Binary(operator) if COMPARISONS.contains(operator))
    }

    pub fn is_logical(self) -> bool {
        matches!(self.kind(), Kind::Binary("&&" | "||") | Kind::Prefix("!"))
    }

    /// Whether the value is always 0 or 1.
    pub fn is_boolean(self) -> bool {
        let bare = self.without_parentheses();
        bare.is_comparison() || bare.is_logical()
    }

    pub fn is_step(self) -> bool {
        matches!(self.kind(), Kind::Prefix("++" | "--") | Kind::Postfix(_))
    }

    /// The condition of an `if`, a loop or a `?:`.
    pub fn condition(self) -> Option<Self> {
        match self.kind() {
            Kind::If | Kind::While | Kind::Conditional => self.child(0),
            Kind::For | Kind::Do => self.child(1).filter(|part| part.is_expression()),
            _ => None,
        }
    }

    /// The statements that an `if`, a loop or a `switch` controls.
    pub fn bodies(self) -> impl Iterator<Item = Self> {
        let controls = self.is_loop() || matches!(self.kind(), Kind::If | Kind::Switch);
        self.children()
            .filter(move |child| controls && child.is_statement())
    }

    pub fn is_condition(self) -> bool {
        self.parent().and_then(Self::condition) == Some(self)
    }

    /// Whether only the truth of the value matters.
    pub fn is_tested(self) -> bool {
        let outer = self.with_parentheses();
        outer.is_condition() || outer.parent().is_some_and(Self::is_logical)
    }

    /// Whether the value is thrown away.
    pub fn is_discarded(self) -> bool {
        self.is_loop_part(0)
            || self.is_loop_part(2)
            || self.parent().is_some_and(|parent| match parent.kind() {
                Kind::ExpressionStatement => true,
                Kind::Binary(",") => parent.child(0) == Some(self) || parent.is_discarded(),
                _ => false,
            })
    }

    /// Whether this names an object that is assigned, stepped or has its address taken.
    pub fn is_written(self) -> bool {
        let outer = self.with_parentheses();
        outer.parent().is_some_and(|parent| {
            let writes = parent.is_step()
                || matches!(parent.kind(), Kind::Assignment(_) | Kind::Prefix("&"));
            writes && parent.child(0) == Some(outer)
        })
    }

    /// Whether this names an object: `x`, `*p`, `a[i]` or `p->f`.
    pub fn is_place(self) -> bool {
        matches!(
            self.kind(),
            Kind::Variable(_) | Kind::Index | Kind::Member { .. } | Kind::Prefix("*")
        )
    }

    /// Whether a floating value in this place would not compile.
    pub fn needs_integer(self) -> bool {
        self.parent().is_some_and(|parent| match parent.kind() {
            Kind::Index | Kind::Switch | Kind::Label | Kind::Prefix("~") => true,
            Kind::Binary("%" | "&" | "|" | "^" | "<<" | ">>") => true,
            Kind::Assignment("%=" | "&=" | "|=" | "^=" | "<<=" | ">>=") => true,
            Kind::Binary("+" | "-") | Kind::Assignment("+=" | "-=") if !parent.ty().is_number() => {
                true
            }
            Kind::Binary("+" | "-" | "*" | "/") | Kind::Parentheses | Kind::Prefix("-") => {
                parent.needs_integer()
            }
            _ => parent.is_step() && parent.needs_integer(),
        })
    }

    /// The variable that a place starts from.
    pub fn root_variable(self) -> Option<usize> {
        match self.kind() {
            Kind::Variable(variable) => Some(*variable),
            Kind::Index | Kind::Member { .. } | Kind::Prefix("*" | "&") | Kind::Parentheses => {
                self.child(0)?.root_variable()
            }
            _ => None,
        }
    }

    /// The variables that are named within this node.
    pub fn variables(self) -> impl Iterator<Item = usize> {
        self.walk().filter_map(|node| {
            if let Kind::Variable(variable) = node.kind() {
                Some(*variable)
            } else {
                None
            }
        })
    }

    /// Whether this lies in a macro's argument, which may be expanded many times or never.
    pub fn is_in_macro(self) -> bool {
        let mut inner = self;
        self.ancestry().skip(1).any(|outer| {
            let hides = matches!(outer.kind(), Kind::Opaque { .. })
                || (*outer.kind() == Kind::OpaqueStatement && !inner.is_statement());
            inner = outer;
            hides
        })
    }

    /// Whether the compiler needs this value, so that it cannot be chosen at run time.
    pub fn needs_constant(self) -> bool {
        self.ancestry().skip(1).any(|outer| match outer.kind() {
            Kind::Label | Kind::SizeOf => true,
            Kind::Declarator(variable) => !self.program.variables[*variable].is_automatic,
            _ => false,
        })
    }

    /// The innermost statement that holds this node, or the node itself.
    pub fn statement(self) -> Option<Self> {
        self.ancestry().find(|node| node.is_statement())
    }

    /// A statement and its expressions, without the statements inside it.
    pub fn own_nodes(self) -> impl Iterator<Item = Self> {
        let parts = self.children().filter(|child| !child.is_statement());
        std::iter::once(self).chain(
            parts
                .flat_map(Self::walk)
                .filter(|node| !node.is_statement()),
        )
    }

    /// The statement `offset` places after this one in the same block, or before it if `offset` is negative.
    pub fn sibling(self, offset: isize) -> Option<Self> {
        let block = self
            .parent()
            .filter(|parent| *parent.kind() == Kind::Block)?;
        // Children are made in order, so their ids rise.
        let position = self.program.nodes[block.id]
            .children
            .binary_search(&self.id)
            .ok()?;
        block.child(position.checked_add_signed(offset)?)
    }

    /// The type that the value is converted to where it is stored or returned.
    pub fn destination_type(self) -> &'a Type {
        match self.parent().map(|parent| (parent, parent.kind())) {
            Some((parent, Kind::Assignment("=") | Kind::Declarator(_))) => parent.ty(),
            Some((_, Kind::Return)) => self
                .function()
                .map_or(self.ty(), |function| &function.returns),
            _ => self.ty(),
        }
    }
}
