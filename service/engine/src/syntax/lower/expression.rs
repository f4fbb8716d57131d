//! Lowers expressions.

use super::Lowering;
use crate::syntax::dump::Raw;
use crate::syntax::effects::is_pure_library_function;
use crate::syntax::locate::Level;
use crate::syntax::{Kind, Number, Span};

const OPERATORS: [&str; 34] = [
    "+", "-", "*", "/", "%", "<<", ">>", "<", "<=", ">", ">=", "==", "!=", "&", "|", "^", "&&",
    "||", ",", "=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^=", "!", "~", "++",
    "--",
];

impl Lowering<'_> {
    pub(super) fn expression(&mut self, raw: &Raw, level: Level) -> Option<usize> {
        let raw = raw.written();
        let span = self.program.span_of(raw, level)?;
        let ty = self.type_of(raw);
        let Some(kind) = self.plain_kind(raw, span, level) else {
            let kind = Kind::Opaque {
                value: self.constant_value(raw),
                has_effects: raw.any(&has_effect),
            };
            let parts = self.written_parts(raw, span);
            return Some(self.add(kind, span, ty, parts));
        };
        let children = operands(raw)
            .filter_map(|child| self.expression(child, level))
            .collect();
        let node = self.add(kind, span, ty, children);
        self.program.nodes[node].is_read_only = raw.is_read_only();
        Some(node)
    }

    /// The node's kind, unless a macro hides its shape.
    fn plain_kind(&mut self, raw: &Raw, span: Span, level: Level) -> Option<Kind> {
        let parts = operands(raw).map(|child| self.program.span_of(child.written(), level));
        if self.program.is_invocation(raw, span, level) || !Self::are_laid_out(span, parts) {
            return None;
        }
        let operator = || OPERATORS.into_iter().find(|each| *each == raw.opcode);
        Some(match raw.kind {
            "IntegerLiteral" | "CharacterLiteral" | "FloatingLiteral" => {
                Kind::Literal(Number::parse(self.program.text(span))?)
            }
            "StringLiteral" => Kind::Text,
            "DeclRefExpr" => {
                let declaration = raw.referenced_decl.as_deref()?;
                match declaration.kind {
                    "EnumConstantDecl" => Kind::Enumerator(*self.enumerators.get(declaration.id)?),
                    "FunctionDecl" => Kind::FunctionName,
                    _ => Kind::Variable(self.referenced_variable(declaration)),
                }
            }
            "ParenExpr" => Kind::Parentheses,
            "UnaryOperator" if raw.is_postfix => Kind::Postfix(operator()?),
            "UnaryOperator" => Kind::Prefix(operator()?),
            "BinaryOperator" if raw.opcode != "=" => Kind::Binary(operator()?),
            "BinaryOperator" | "CompoundAssignOperator" => Kind::Assignment(operator()?),
            "ConditionalOperator" => Kind::Conditional,
            "ArraySubscriptExpr" => Kind::Index,
            "MemberExpr" => Kind::Member {
                field: raw.name.to_string(),
                arrow: raw.is_arrow,
            },
            "CallExpr" => Kind::Call(callee(raw).to_owned()),
            "CStyleCastExpr" => Kind::Cast,
            "UnaryExprOrTypeTraitExpr" => Kind::SizeOf,
            "InitListExpr" => Kind::InitializerList,
            _ => return None,
        })
    }

    /// The largest expressions and statements beneath `raw` that have text of their own within `whole`.
    pub(super) fn written_parts(&mut self, raw: &Raw, whole: Span) -> Vec<usize> {
        let mut parts = Vec::new();
        self.collect_written_parts(raw, whole, &mut parts);
        parts.sort_by_key(|&part| self.span(part));
        parts
    }

    fn collect_written_parts(&mut self, raw: &Raw, whole: Span, parts: &mut Vec<usize>) {
        for child in raw.inner.iter().map(Raw::written) {
            let from_macro = child.range.begin.expansion_loc.is_some();
            let level = if from_macro {
                Level::Argument
            } else {
                Level::Invocation
            };
            let span = self
                .program
                .span_of(child, level)
                .filter(|&span| whole.contains(span) && span != whole);
            let part = match span {
                Some(span) if parts.iter().any(|&known| self.span(known).overlaps(span)) => {
                    continue;
                }
                Some(span)
                    if child.is_expression() && self.plain_kind(child, span, level).is_some() =>
                {
                    self.expression(child, level)
                }
                Some(_) if !from_macro && child.kind.ends_with("Stmt") => self.statement(child),
                _ => None,
            };
            match part {
                Some(part) => parts.push(part),
                None => {
                    if child.kind == "VarDecl" {
                        self.declare(child);
                    }
                    let enclosing = self.block;
                    if matches!(child.kind, "CompoundStmt" | "ForStmt") {
                        self.block = self.program.span_of(child, Level::Invocation).or(enclosing);
                    }
                    self.collect_written_parts(child, whole, parts);
                    self.block = enclosing;
                }
            }
        }
    }

    pub(super) fn constant_value(&self, raw: &Raw) -> Option<Number> {
        let raw = raw.written();
        let operand = |position: usize| self.constant_value(raw.inner.get(position)?);
        match (raw.kind, raw.opcode) {
            ("IntegerLiteral", _) => Number::parse(raw.value.as_ref()?.as_str()?),
            ("FloatingLiteral", _) => raw
                .value
                .as_ref()?
                .as_str()?
                .parse()
                .ok()
                .map(Number::Float),
            // C23's `true` and `false`.
            ("CXXBoolLiteralExpr", _) => {
                Some(Number::Integer(raw.value.as_ref()?.as_bool()?.into()))
            }
            ("CharacterLiteral", _) => Some(Number::Integer(
                (raw.value.as_ref()?.as_i64()? as i32).into(),
            )),
            ("DeclRefExpr", _) => self
                .enumerators
                .get(raw.referenced_decl.as_ref()?.id)
                .copied()
                .map(Number::Integer),
            ("ParenExpr", _) => operand(0),
            ("UnaryOperator", "-") => operand(0).map(Number::negated),
            ("BinaryOperator", operator) => {
                let (Number::Integer(left), Number::Integer(right)) = (operand(0)?, operand(1)?)
                else {
                    return None;
                };
                let value = match operator {
                    "+" => left.checked_add(right),
                    "-" => left.checked_sub(right),
                    "*" => left.checked_mul(right),
                    "/" => left.checked_div(right),
                    "<<" => left.checked_shl(right.try_into().ok()?),
                    "|" => Some(left | right),
                    _ => None,
                };
                value.map(Number::Integer)
            }
            _ => None,
        }
    }
}

fn operands<'r, 'a>(raw: &'r Raw<'a>) -> impl Iterator<Item = &'r Raw<'a>> {
    raw.inner
        .iter()
        .filter(|child| child.is_expression() && child.kind != "ImplicitValueInitExpr")
}

fn callee<'r>(call: &'r Raw) -> &'r str {
    let declaration = call
        .inner
        .first()
        .and_then(|callee| callee.written().referenced_decl.as_deref());
    declaration
        .filter(|each| each.kind == "FunctionDecl")
        .map_or("", |each| &each.name)
}

fn has_effect(raw: &Raw) -> bool {
    match raw.kind {
        "CallExpr" => !is_pure_library_function(callee(raw)),
        "CompoundAssignOperator" | "StmtExpr" | "VAArgExpr" | "AtomicExpr" => true,
        _ => ["=", "++", "--"].contains(&raw.opcode),
    }
}
