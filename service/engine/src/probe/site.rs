//! Sites: the values that a statement computes.

use super::state::{self, Slot};
use crate::model::expression::Expression;
use crate::model::value::Scalar;
use crate::syntax::{Kind, Node, Number, Scope};

/// The most sites for one source statement. The result lists each as a statement.
const SITES_PER_STATEMENT: usize = 6;

/// In order of how often the fault is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SiteKind {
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

impl SiteKind {
    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

pub struct Site<'a> {
    pub node: Node<'a>,
    pub role: SiteKind,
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

    fn new(node: Node<'a>, role: SiteKind) -> Option<Self> {
        let scalar = match role {
            SiteKind::Condition => Scalar::Boolean,
            _ if node.is_boolean() => Scalar::Boolean,
            _ if node.ty().is_number() && node.destination_type().is_number() => {
                node.destination_type().scalar()?
            }
            _ => return None,
        };
        let expression = match role {
            SiteKind::Step => Expression::binary(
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
        self.role == SiteKind::Step || self.node.is_pure()
    }
}

pub(super) fn step_operator(step: Node) -> &'static str {
    if matches!(step.kind(), Kind::Prefix("++") | Kind::Postfix("++")) {
        "+"
    } else {
        "-"
    }
}

fn role(node: Node) -> Option<SiteKind> {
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
        _ if node.is_condition() => SiteKind::Condition,
        _ if is_choice => return None,
        _ if is_plain_step(node) => SiteKind::Step,
        Kind::Assignment(_) if !is_first => SiteKind::Assignment,
        Kind::Declarator(_) => SiteKind::Initializer,
        Kind::Return => SiteKind::Return,
        Kind::Switch => SiteKind::Switch,
        Kind::Conditional => SiteKind::Branch,
        Kind::Call(name) if !is_first && !name.starts_with("__builtin") => SiteKind::Argument,
        Kind::Index if !is_first => SiteKind::Subscript,
        _ => return None,
    })
}
