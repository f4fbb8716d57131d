//! Sites: the values that a statement computes.

use super::state::{self, Slot};
use crate::expression::Expression;
use crate::syntax::{Kind, Node, Number, Scope};
use crate::value::Scalar;

const SITES_PER_STATEMENT: usize = 6;

/// In order of how often the fault is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Condition,
    Assignment,
    Initializer,
    Step,
    Return,
    Switch,
    Branch,
    Argument,
    Subscript,
}

impl Role {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub struct Site<'a> {
    pub node: Node<'a>,
    pub role: Role,
    pub scalar: Scalar,
    /// The paper's right-hand side. For `i++` it is `i + 1`.
    pub expression: Expression,
    /// What is recorded of the state.
    pub slots: Vec<Slot>,
    /// The constants that the repair space may use.
    pub constants: Vec<(Expression, Number)>,
}

impl<'a> Site<'a> {
    pub fn all_in(statement: Node<'a>) -> Vec<Self> {
        let mut found: Vec<_> = statement
            .own_nodes()
            .filter_map(|node| Some((role(node)?, node)))
            .collect();
        found.sort_by_key(|(role, _)| *role);
        found
            .into_iter()
            .filter_map(|(role, node)| Self::new(node, role))
            .take(SITES_PER_STATEMENT)
            .collect()
    }

    fn new(node: Node<'a>, role: Role) -> Option<Self> {
        let scalar = match role {
            Role::Condition => Scalar::Boolean,
            _ if node.is_boolean() => Scalar::Boolean,
            _ if node.ty().is_number() && node.destination_type().is_number() => {
                node.destination_type().scalar()?
            }
            _ => return None,
        };
        let expression = match role {
            Role::Step => Expression::binary(
                node.child(0)?.expression(),
                step_operator(node),
                Expression::leaf("1"),
            ),
            _ => node.expression(),
        };
        let scope = Scope::at(node)?;
        Some(Self {
            node,
            role,
            scalar,
            expression,
            slots: state::slots(node, &scope),
            constants: state::constants(node, &scope),
        })
    }

    pub fn is_boolean(&self) -> bool {
        self.scalar == Scalar::Boolean
    }

    /// Whether the value is all that the site contributes, so that forcing it covers every edit there.
    pub fn is_only_a_value(&self) -> bool {
        self.role == Role::Step || self.node.is_pure()
    }
}

pub(super) fn step_operator(step: Node) -> &'static str {
    if matches!(step.kind(), Kind::Prefix("++") | Kind::Postfix("++")) {
        "+"
    } else {
        "-"
    }
}

fn role(node: Node) -> Option<Role> {
    let parent = node.parent()?;
    if !node.is_expression()
        || node.is_in_macro()
        || node.needs_constant()
        || *node.kind() == Kind::InitializerList
    {
        return None;
    }
    let is_first = parent.child(0) == Some(node);
    // The paper treats `?:` as three statements, so the whole is no site of its own.
    let is_choice = *node.without_parentheses().kind() == Kind::Conditional;
    let is_plain_step = |step: Node| {
        step.is_step() && step.is_discarded() && step.child(0).is_some_and(Node::is_pure)
    };
    Some(match parent.kind() {
        _ if node.is_condition() => Role::Condition,
        _ if is_choice => return None,
        _ if is_plain_step(node) => Role::Step,
        Kind::Assignment(_) if !is_first => Role::Assignment,
        Kind::Declarator(_) => Role::Initializer,
        Kind::Return => Role::Return,
        Kind::Switch => Role::Switch,
        Kind::Conditional => Role::Branch,
        Kind::Call(name) if !is_first && !name.starts_with("__builtin") => Role::Argument,
        Kind::Index if !is_first => Role::Subscript,
        _ => return None,
    })
}
