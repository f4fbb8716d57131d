//! The program's syntax tree: only what the user wrote, with macro invocations left whole.

use super::file::{File, Span};
use super::lexer::Token;
use super::literal::Number;
use super::{Function, Program, Type};
use crate::model::expression::{Expression, precedence};

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A numeric or character literal.
    Literal(Number),
    Text,
    /// An index into the program's variables.
    Variable(usize),
    Enumerator(i64),
    FunctionName,
    /// A macro invocation, or syntax that has no kind here. Its children are the parts that the user wrote.
    Opaque {
        value: Option<Number>,
        has_effects: bool,
    },
    Parentheses,
    Prefix(&'static str),
    Postfix(&'static str),
    Binary(&'static str),
    Assignment(&'static str),
    Conditional,
    Index,
    Member {
        field: String,
        arrow: bool,
    },
    /// The callee comes first among the children. The name is the real one, behind any macro.
    Call(String),
    Cast,
    SizeOf,
    InitializerList,

    Block,
    If,
    While,
    Do,
    /// Always four children: three parts and the body.
    For,
    Switch,
    /// `case`, `default` or a label, up to its colon. The statement that follows is its sibling.
    Label,
    Break,
    Continue,
    Goto,
    Return,
    Empty,
    Declaration,
    /// Declares that variable. Its child, if any, is the initializer.
    Declarator(usize),
    ExpressionStatement,
    OpaqueStatement,
    /// A part of `for` that was left out.
    Absent,
}

pub(super) struct NodeData {
    pub kind: Kind,
    pub span: Span,
    pub ty: Type,
    pub is_read_only: bool,
    pub children: Vec<usize>,
    pub parent: Option<usize>,
    pub function: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub program: &'a Program,
    pub id: usize,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<'a> Node<'a> {
    fn data(self) -> &'a NodeData {
        &self.program.nodes[self.id]
    }

    pub fn kind(self) -> &'a Kind {
        &self.data().kind
    }

    pub fn span(self) -> Span {
        self.data().span
    }

    pub fn ty(self) -> &'a Type {
        &self.data().ty
    }

    pub fn is_read_only(self) -> bool {
        self.data().is_read_only
    }

    pub fn text(self) -> &'a str {
        self.program.text(self.span())
    }

    pub fn file(self) -> &'a File {
        &self.program.files[self.span().file]
    }

    pub fn line(self) -> u32 {
        self.file().line_of(self.span().start)
    }

    pub fn tokens(self) -> &'a [Token] {
        self.program.tokens(self.span())
    }

    pub fn children(
        self,
    ) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<'a> {
        self.data()
            .children
            .iter()
            .map(move |&id| self.program.node(id))
    }

    pub fn child(self, position: usize) -> Option<Self> {
        self.children().nth(position)
    }

    /// The two children of a binary operator, an assignment or a subscript.
    pub fn operands(self) -> Option<(Self, Self)> {
        self.child(0).zip(self.child(1))
    }

    pub fn parent(self) -> Option<Self> {
        self.data().parent.map(|id| self.program.node(id))
    }

    /// This node and those that enclose it, innermost first.
    pub fn ancestry(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    /// This node and all beneath it, in the order of the text.
    pub fn walk(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending
                .pop()
                .inspect(|node| pending.extend(node.children().rev()))
        })
    }

    pub fn function(self) -> Option<&'a Function> {
        self.data()
            .function
            .map(|index| &self.program.functions[index])
    }

    pub fn without_parentheses(self) -> Self {
        self.child(0)
            .filter(|_| *self.kind() == Kind::Parentheses)
            .map_or(self, Self::without_parentheses)
    }

    pub fn with_parentheses(self) -> Self {
        self.parent()
            .filter(|parent| *parent.kind() == Kind::Parentheses)
            .map_or(self, Self::with_parentheses)
    }

    /// The span of the token `spelling` between this node's first two children.
    pub fn operator_span(self, spelling: &str) -> Option<Span> {
        let (left, right) = self.operands()?;
        let [token] = self.program.tokens(left.span().gap_to(right.span())) else {
            return None;
        };
        (self.file().spelling(token) == spelling).then(|| self.span().of_token(token))
    }

    /// The value of a literal or a named constant, with its sign.
    pub fn constant(self) -> Option<Number> {
        match self.kind() {
            Kind::Literal(value) => Some(*value),
            Kind::Enumerator(value) => Some(Number::Integer(*value)),
            Kind::Opaque { value, .. } => *value,
            Kind::Parentheses => self.child(0)?.constant(),
            Kind::Prefix("-") => self.child(0)?.constant().map(Number::negated),
            _ => None,
        }
    }

    pub fn precedence(self) -> u8 {
        match self.kind() {
            Kind::Binary(operator) | Kind::Assignment(operator) => precedence::of_binary(operator),
            Kind::Conditional => precedence::CONDITIONAL,
            Kind::Prefix(_) | Kind::Cast | Kind::SizeOf => precedence::PREFIX,
            _ => precedence::POSTFIX,
        }
    }

    /// The least precedence that text needs to stand in this node's place without parentheses.
    pub fn precedence_needed(self) -> u8 {
        let Some(parent) = self.parent() else {
            return precedence::ASSIGNMENT;
        };
        let is_first = parent.child(0) == Some(self);
        match parent.kind() {
            Kind::Binary(_) => parent.precedence() + u8::from(!is_first),
            Kind::Assignment(_) if is_first => precedence::PREFIX,
            Kind::Conditional => precedence::CONDITIONAL + u8::from(is_first),
            Kind::Prefix(_) | Kind::Cast | Kind::SizeOf => precedence::PREFIX,
            Kind::Postfix(_) | Kind::Member { .. } | Kind::Index | Kind::Call(_) if is_first => {
                precedence::POSTFIX
            }
            _ => precedence::ASSIGNMENT,
        }
    }

    /// The text for a place that needs at least `least` precedence.
    pub fn text_at(self, least: u8) -> String {
        if self.precedence() < least {
            format!("({})", self.text())
        } else {
            self.text().to_owned()
        }
    }

    pub fn expression(self) -> Expression {
        let mut parts: Vec<Expression> = self.children().map(Self::expression).collect();
        let mut first = || Box::new(parts.remove(0));
        match (self.kind(), self.children().len()) {
            (Kind::Parentheses, 1) => *first(),
            (Kind::Prefix("-"), 1) if self.tokens().len() == 2 && self.constant().is_some() => {
                Expression::Leaf(format!("-{}", first()))
            }
            (Kind::Prefix(operator), 1) => Expression::Prefix((*operator).to_owned(), first()),
            (Kind::Cast, 1) => {
                let operand = self.child(0).map_or(self.span(), Self::span);
                Expression::Prefix(
                    self.program
                        .one_line(self.span().at_start().gap_to(operand)),
                    first(),
                )
            }
            (Kind::Postfix(operator), 1) => Expression::Postfix(first(), (*operator).to_owned()),
            (Kind::Member { field, arrow }, 1) => Expression::Postfix(
                first(),
                format!("{}{field}", if *arrow { "->" } else { "." }),
            ),
            (Kind::Binary(operator) | Kind::Assignment(operator), 2) => {
                Expression::Binary(first(), operator, first())
            }
            (Kind::Index, 2) => Expression::Index(first(), first()),
            (Kind::Conditional, 3) => {
                Expression::Conditional(Box::new([*first(), *first(), *first()]))
            }
            (Kind::Call(_), 1..) => Expression::Call(first().text_at(precedence::POSTFIX), parts),
            _ => Expression::Leaf(self.program.one_line(self.span())),
        }
    }
}
