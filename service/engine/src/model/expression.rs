//! C expressions as trees, for the repair space and for pattern matching.

use std::fmt;

/// An expression without its parentheses. Printing puts back the ones that it needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Expression {
    /// A variable, a literal, a named constant or a macro invocation, in the user's spelling.
    Leaf(String),
    /// A prefix operator, or a cast such as `(long)`.
    Prefix(String, Box<Expression>),
    /// `++`, `--`, or a member access such as `->next`.
    Postfix(Box<Expression>, String),
    Binary(Box<Expression>, &'static str, Box<Expression>),
    Index(Box<Expression>, Box<Expression>),
    Call(String, Vec<Expression>),
    Conditional(Box<[Expression; 3]>),
}

/// How tightly an operator binds. Higher is tighter.
pub mod precedence {
    pub const COMMA: u8 = 1;
    pub const ASSIGNMENT: u8 = 2;
    pub const CONDITIONAL: u8 = 3;
    pub const PREFIX: u8 = 14;
    pub const POSTFIX: u8 = 15;

    pub fn of_binary(operator: &str) -> u8 {
        match operator {
            "," => COMMA,
            "||" => 4,
            "&&" => 5,
            "|" => 6,
            "^" => 7,
            "&" => 8,
            "==" | "!=" => 9,
            "<" | "<=" | ">" | ">=" => 10,
            "<<" | ">>" => 11,
            "+" | "-" => 12,
            "*" | "/" | "%" => 13,
            _ => ASSIGNMENT,
        }
    }
}

/// The comparison that holds where `operator` does not. None if `operator` is no comparison.
pub fn opposite_comparison(operator: &str) -> Option<&'static str> {
    Some(match operator {
        "==" => "!=",
        "!=" => "==",
        "<" => ">=",
        ">=" => "<",
        ">" => "<=",
        "<=" => ">",
        _ => return None,
    })
}

impl Expression {
    pub fn leaf(text: impl Into<String>) -> Self {
        Self::Leaf(text.into())
    }

    pub fn prefix(operator: impl Into<String>, operand: Self) -> Self {
        Self::Prefix(operator.into(), Box::new(operand))
    }

    pub fn binary(left: Self, operator: &'static str, right: Self) -> Self {
        Self::Binary(Box::new(left), operator, Box::new(right))
    }

    pub fn precedence(&self) -> u8 {
        match self {
            Self::Leaf(text) if text.starts_with('-') => precedence::PREFIX,
            Self::Leaf(_) | Self::Postfix(..) | Self::Index(..) | Self::Call(..) => {
                precedence::POSTFIX
            }
            Self::Prefix(..) => precedence::PREFIX,
            Self::Binary(_, operator, _) => precedence::of_binary(operator),
            Self::Conditional(_) => precedence::CONDITIONAL,
        }
    }

    /// Whether it is a comparison or a logical operation, and so always 0 or 1.
    pub fn is_condition(&self) -> bool {
        match self {
            Self::Prefix(operator, _) => operator == "!",
            Self::Binary(_, operator, _) => {
                opposite_comparison(operator).is_some() || ["&&", "||"].contains(operator)
            }
            _ => false,
        }
    }

    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::Leaf(_) => Vec::new(),
            Self::Prefix(_, operand) | Self::Postfix(operand, _) => vec![operand],
            Self::Binary(left, _, right) | Self::Index(left, right) => vec![left, right],
            Self::Call(_, arguments) => arguments.iter().collect(),
            Self::Conditional(parts) => parts.iter().collect(),
        }
    }

    /// Whether `part` is this expression or lies within it.
    pub fn contains(&self, part: &Self) -> bool {
        self == part
            || self
                .children()
                .into_iter()
                .any(|child| child.contains(part))
    }

    /// The text for a place that needs at least `least` precedence.
    pub fn text_at(&self, least: u8) -> String {
        if self.precedence() < least {
            format!("({self})")
        } else {
            self.to_string()
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Leaf(text) => out.write_str(text),
            Self::Prefix(operator, operand) => {
                let operand = operand.text_at(precedence::PREFIX);
                // `- -x` must not become `--x`.
                let fuses = ["-", "+", "&"]
                    .iter()
                    .any(|sign| operator.ends_with(sign) && operand.starts_with(sign));
                write!(out, "{operator}{}{operand}", if fuses { " " } else { "" })
            }
            Self::Postfix(operand, operator) => {
                write!(out, "{}{operator}", operand.text_at(precedence::POSTFIX))
            }
            Self::Binary(left, operator, right) => {
                let own = self.precedence();
                let (at_left, at_right) = if own == precedence::ASSIGNMENT {
                    (own + 1, own)
                } else {
                    (own, own + 1)
                };
                let gap = if own == precedence::COMMA { "" } else { " " };
                write!(
                    out,
                    "{}{gap}{operator} {}",
                    left.text_at(at_left),
                    right.text_at(at_right)
                )
            }
            Self::Index(array, index) => {
                write!(out, "{}[{index}]", array.text_at(precedence::POSTFIX))
            }
            Self::Call(callee, arguments) => {
                let arguments: Vec<_> = arguments
                    .iter()
                    .map(|each| each.text_at(precedence::ASSIGNMENT))
                    .collect();
                write!(out, "{callee}({})", arguments.join(", "))
            }
            Self::Conditional(parts) => {
                let [condition, then, otherwise] = &**parts;
                let own = precedence::CONDITIONAL;
                write!(
                    out,
                    "{} ? {} : {}",
                    condition.text_at(own + 1),
                    then.text_at(own),
                    otherwise.text_at(own)
                )
            }
        }
    }
}
