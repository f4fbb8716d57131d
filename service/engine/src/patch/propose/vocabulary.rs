//! What an edit can be made of at a statement: the names, values and code that the program itself uses.

use rustc_hash::FxHashSet;

use super::usage::Usage;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;

use crate::model::expression::precedence;
use crate::syntax::{Constant, Kind, Node, Number, Program, Scope, TokenKind, Type};

const VARIABLES: usize = 24;
const EXPRESSIONS: usize = 14;
const NUMBERS: usize = 10;
const CONSTANTS: usize = 24;

/// How many tokens before and after a literal are searched for other numbers.
const REACH: usize = 600;

/// A variable, or a short pure expression from the same function.
pub struct Term<'a> {
    pub text: &'a str,
    pub ty: &'a Type,
    pub precedence: u8,
    pub variable: Option<usize>,
    pub is_assignable: bool,
    /// What bringing the term in adds to a candidate.
    pub features: Features,
}

impl Term<'_> {
    pub fn points_to_constants(&self, program: &Program) -> bool {
        let declaration = self
            .variable
            .and_then(|variable| program.variables[variable].whole_span);
        self.ty.element().is_some()
            && declaration.is_some_and(|span| program.text(span).contains("const "))
    }
}

pub struct Vocabulary<'a> {
    pub scope: Scope<'a>,
    /// Cheapest first.
    pub terms: Vec<Term<'a>>,
    /// The function's literals, nearest first.
    pub numbers: Vec<Node<'a>>,
    pub constants: Vec<&'a Constant>,
    /// The function's comparisons and tested calls, nearest first.
    pub conditions: Vec<Node<'a>>,
    pub usage: &'a Usage<'a>,
}

impl<'a> Vocabulary<'a> {
    /// For code that goes beside a statement or around it.
    pub fn at(statement: Node<'a>, usage: &'a Usage<'a>) -> Option<Self> {
        Some(Self::new(statement, Scope::at(statement)?, usage))
    }

    /// For the header of a loop, which may use what a `for` declares or the body of a `do` assigns.
    pub fn in_header(statement: Node<'a>, usage: &'a Usage<'a>) -> Option<Self> {
        let after_start = statement
            .children()
            .skip(1)
            .find(|part| *part.kind() != Kind::Absent)?;
        Some(Self::new(statement, Scope::at(after_start)?, usage))
    }

    fn new(statement: Node<'a>, scope: Scope<'a>, usage: &'a Usage<'a>) -> Self {
        let is_reusable = |node: Node| {
            let has_shape = matches!(
                node.kind(),
                Kind::Call(_) | Kind::Opaque { value: None, .. }
            ) || node.is_place();
            has_shape
                && node.children().len() > 0
                && node.text().len() <= 32
                && node.ty().scalar().is_some()
                && node.is_pure()
        };
        let mut terms = variables(&scope, statement, usage);
        terms.extend(
            scope
                .nearby(EXPRESSIONS, is_reusable)
                .into_iter()
                .enumerate()
                .map(|(rank, node)| Term {
                    text: node.text(),
                    ty: node.ty(),
                    precedence: node.precedence(),
                    variable: None,
                    is_assignable: node.is_place() && !node.is_read_only(),
                    features: CopiedExpression + Distance.at_rank(rank),
                }),
        );
        terms.sort_by(|one, other| one.features.by_cost(&other.features));
        let mut constants = scope.constants();
        constants.truncate(CONSTANTS);
        Self {
            terms,
            numbers: scope.nearby(NUMBERS, |node| matches!(node.kind(), Kind::Literal(_))),
            constants,
            conditions: scope.nearby(EXPRESSIONS, |node| {
                (node.is_comparison() && node.is_pure()) || is_predicate(node)
            }),
            scope,
            usage,
        }
    }

    pub fn numeric_terms(&self) -> impl Iterator<Item = &Term<'a>> {
        self.terms.iter().filter(|term| term.ty.is_number())
    }

    /// The other integers above 2 in the file of `literal`, nearest first.
    pub fn distant_literals<'n>(literal: Node<'n>) -> impl Iterator<Item = &'n str> {
        let file = literal.file();
        let at = file
            .tokens
            .code
            .partition_point(|token| token.start < literal.span().start);
        let around =
            &file.tokens.code[at.saturating_sub(REACH)..file.tokens.code.len().min(at + REACH)];
        let mut numbers: Vec<_> = around
            .iter()
            .filter(|token| {
                token.kind == TokenKind::Number
                    && file
                        .spelling(token)
                        .parse()
                        .is_ok_and(|value: u64| value > 2)
            })
            .collect();
        numbers.sort_by_key(|token| token.start.abs_diff(literal.span().start));
        let mut seen = FxHashSet::from_iter([literal.text()]);
        numbers
            .into_iter()
            .map(|token| file.spelling(token))
            .filter(move |spelling| seen.insert(spelling))
            .take(NUMBERS)
    }

    /// For code that reads `a[i]`, the `b[i]` of the other arrays of that type.
    pub fn parallel_elements(&self, code: Node) -> Vec<(String, Features)> {
        let accesses = code
            .walk()
            .filter(|node| *node.kind() == Kind::Index && node.ty().is_number() && node.is_pure());
        let Some((array, index)) = accesses.filter_map(Node::operands).last() else {
            return Vec::new();
        };
        let others = self
            .terms
            .iter()
            .filter(|term| term.ty == array.ty() && !code.text().contains(term.text));
        others
            .take(8)
            .enumerate()
            .map(|(rank, term)| {
                (
                    format!("{}[{}]", term.text, index.text()),
                    Distance.at_rank(rank),
                )
            })
            .collect()
    }

    /// How to spell a null pointer in this file.
    pub fn null(&self) -> &'static str {
        super::spelling::null(&self.scope.body().file().text)
    }

    pub fn constant_features(&self, constant: &Constant) -> Features {
        let is_near = self.scope.body().text().contains(&constant.name);
        if self.usage.is_unused(&constant.name) {
            UnusedConstant.into()
        } else if is_near {
            NearConstant.into()
        } else {
            FarConstant.into()
        }
    }

    pub fn literals(&self) -> impl Iterator<Item = (Number, &'a str, Features)> {
        self.numbers.iter().enumerate().filter_map(|(rank, node)| {
            Some((node.constant()?, node.text(), Distance.at_rank(rank)))
        })
    }
}

fn variables<'a>(scope: &Scope<'a>, statement: Node<'a>, usage: &Usage) -> Vec<Term<'a>> {
    let uses = scope.nearby(usize::MAX, |node| matches!(node.kind(), Kind::Variable(_)));
    let own: Vec<usize> = statement
        .own_nodes()
        .filter(|node| node.is_place())
        .filter_map(Node::root_variable)
        .collect();
    let term = |(index, variable): (usize, &'a crate::syntax::Variable)| {
        let rank = uses
            .iter()
            .position(|node| node.root_variable() == Some(index));
        let features = match rank {
            None if statement.function().is_some_and(|function| {
                function.name == "main" && function.parameters.contains(&index)
            }) =>
            {
                MainParameter.into()
            }
            _ if !usage.is_read(index) && variable.first_write != Some(usize::MAX) => {
                UnreadVariable.into()
            }
            _ if own.contains(&index) => InStatement.into(),
            Some(rank) => Distance.at_rank(rank),
            None if variable.is_automatic => UnmentionedLocal.into(),
            None => UnmentionedGlobal.into(),
        };
        Term {
            text: &variable.name,
            ty: &variable.ty,
            precedence: precedence::POSTFIX,
            variable: Some(index),
            is_assignable: !variable.is_read_only,
            features,
        }
    };
    let mut terms: Vec<Term> = scope.named().map(term).collect();
    terms.sort_by(|one, other| one.features.by_cost(&other.features));
    terms.truncate(VARIABLES);
    terms
}

fn is_predicate(node: Node) -> bool {
    let is_call = matches!(
        node.kind(),
        Kind::Call(_) | Kind::Opaque { value: None, .. }
    );
    is_call
        && node.is_tested()
        && node
            .children()
            .all(|argument| *argument.kind() == Kind::FunctionName || argument.is_pure())
}
