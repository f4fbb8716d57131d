//! The state at a site: the variables in scope, and what they lead to.

use rustc_hash::FxHashSet;

use crate::model::expression::Expression;
use crate::model::value::Scalar;
use crate::rank::Role;
use crate::syntax::{Kind, Node, Number, Scope, Type};

/// The runtime marks missing values in one word.
const SLOTS: usize = 56;
const SUBEXPRESSIONS: usize = 24;
const VARIABLES: usize = 18;
const NAMED_CONSTANTS: usize = 20;

/// One expression that a probe reads.
pub struct Slot {
    pub expression: Expression,
    pub scalar: Scalar,
    pub role: Role,
    /// The clause of the site that it is, if it is one.
    pub node: Option<usize>,
    pub(super) may_fault: bool,
    /// A condition without which the read would be out of bounds.
    pub(super) bound: Option<String>,
}

#[derive(Default)]
struct Slots {
    list: Vec<Slot>,
}

impl Slots {
    fn add(&mut self, expression: Expression, ty: &Type, role: Role) -> Option<&mut Slot> {
        let scalar = ty.scalar()?;
        if self.list.len() == SLOTS || self.list.iter().any(|known| known.expression == expression)
        {
            return None;
        }
        let may_fault = !matches!(&expression, Expression::Leaf(text) if !text.contains('('));
        self.list.push(Slot {
            expression,
            scalar,
            role,
            node: None,
            may_fault,
            bound: None,
        });
        self.list.last_mut()
    }

    fn add_node(&mut self, node: Node) {
        let is_atom = node.is_place() || matches!(node.kind(), Kind::Call(_) | Kind::Opaque { .. });
        let ty = if node.is_boolean() {
            &Type::Number(Scalar::Boolean)
        } else {
            node.ty()
        };
        if let Some((array, index)) = node.operands().filter(|_| *node.kind() == Kind::Index) {
            self.add_element(array.expression(), array.ty(), index.expression());
        } else if let Some(slot) = self.add(
            node.expression(),
            ty,
            if is_atom {
                Role::Variable
            } else {
                Role::Subexpression
            },
        ) {
            slot.may_fault = !matches!(node.kind(), Kind::Variable(_));
        }
    }

    fn add_element(&mut self, array: Expression, ty: &Type, index: Expression) -> Option<()> {
        let bound = if let Type::Array(_, Some(length)) = ty {
            Some(format!("(unsigned long)({index}) < {length}"))
        } else {
            None
        };
        self.add(
            Expression::Index(array.into(), index.into()),
            ty.element()?,
            Role::Variable,
        )?
        .bound = bound;
        Some(())
    }

    /// `a[i + 1]` and `a[i - 1]` beside `a[i]`, and likewise for `*p` and `*(p + i)`.
    fn add_neighbours(&mut self, access: Node) -> Option<()> {
        let shifted = |base: &Expression| ["+", "-"].map(|sign| shift(base, sign));
        match (access.kind(), access.child(0)?, access.child(1)) {
            (Kind::Index, array, Some(index)) => {
                for index in shifted(&index.expression()) {
                    self.add_element(array.expression(), array.ty(), index);
                }
            }
            (Kind::Prefix("*"), pointer, _) if access.ty().is_character() => {
                for pointer in shifted(&pointer.expression()) {
                    self.add(
                        Expression::prefix("*", pointer),
                        access.ty(),
                        Role::Variable,
                    );
                }
            }
            _ => {}
        }
        Some(())
    }
}

/// `base` plus or minus 1, simplified.
fn shift(base: &Expression, sign: &'static str) -> Expression {
    let one = Expression::leaf("1");
    match base {
        Expression::Binary(rest, "+" | "-", last)
            if **last == one
                && !matches!(base, Expression::Binary(_, same, _) if *same == sign) =>
        {
            (**rest).clone()
        }
        Expression::Leaf(text) => match text.parse::<i64>() {
            Ok(index) => Expression::leaf(
                (if sign == "+" {
                    index.saturating_add(1)
                } else {
                    (index - 1).max(0)
                })
                .to_string(),
            ),
            Err(_) => Expression::binary(base.clone(), sign, one),
        },
        _ => Expression::binary(base.clone(), sign, one),
    }
}

fn is_readable(node: Node) -> bool {
    let is_noise = matches!(
        node.kind(),
        Kind::Parentheses | Kind::Text | Kind::SizeOf | Kind::Prefix("&")
    );
    let is_value = node.is_expression()
        && node.ty().scalar().is_some()
        && node.constant().is_none()
        && !is_noise;
    let is_inside_sizeof = node.ancestry().any(|outer| *outer.kind() == Kind::SizeOf);
    is_value && !is_inside_sizeof && node.text().len() <= 400 && node.is_pure() && !is_null(node)
}

fn is_null(node: Node) -> bool {
    node.ty().is_pointer()
        && node.children().len() == 0
        && matches!(node.kind(), Kind::Opaque { .. })
}

/// In order of preference: the site's own parts, variables, what the function reads nearby, and the rest.
pub fn slots(site: Node, scope: &Scope) -> Vec<Slot> {
    let mut slots = Slots::default();
    let own: Vec<Node> = site
        .walk()
        .filter(|&part| is_readable(part) && !(part == site && part.is_boolean()))
        .take(SUBEXPRESSIONS)
        .collect();
    for &part in &own {
        slots.add_node(part);
        let expression = part.expression();
        if let Some(slot) = slots
            .list
            .iter_mut()
            .find(|slot| slot.expression == expression)
            .filter(|_| part.is_tested())
        {
            slot.node = Some(part.id);
        }
    }
    for &part in own.iter().filter(|part| part.is_place()).take(4) {
        slots.add_neighbours(part);
    }
    for (_, variable) in scope
        .named()
        .filter(|(_, variable)| variable.ty.scalar().is_some())
        .take(VARIABLES)
    {
        slots.add(
            Expression::leaf(&variable.name),
            &variable.ty,
            Role::Variable,
        );
    }
    let is_phrase = |node: Node| {
        let has_shape =
            node.is_place() || matches!(node.kind(), Kind::Call(_) | Kind::Opaque { .. });
        has_shape && node.children().len() > 0 && node.text().len() <= 48 && is_readable(node)
    };
    scope
        .nearby(10, is_phrase)
        .into_iter()
        .for_each(|phrase| slots.add_node(phrase));
    let own_function = site.function().map(|function| function.name.as_str());
    for function in scope
        .functions()
        .filter(|each| {
            each.is_pure && each.parameters.is_empty() && Some(each.name.as_str()) != own_function
        })
        .take(6)
    {
        slots.add(
            Expression::Call(function.name.clone(), Vec::new()),
            &function.returns,
            Role::Variable,
        );
    }
    let indices: Vec<Node> = own
        .iter()
        .copied()
        .filter(|part| matches!(part.kind(), Kind::Variable(_)) && part.ty().is_integer())
        .take(2)
        .collect();
    for (_, variable) in scope
        .named()
        .filter(|(_, variable)| !variable.ty.is_number())
        .take(VARIABLES)
    {
        let name = || Expression::leaf(&variable.name);
        let (record, access) = variable
            .ty
            .element()
            .map_or((&variable.ty, "."), |pointee| (pointee, "->"));
        for (field, ty) in scope
            .program
            .fields(record)
            .iter()
            .take(8)
            .filter(|_| !matches!(variable.ty, Type::Array(..)))
        {
            slots.add(
                Expression::Postfix(name().into(), format!("{access}{field}")),
                ty,
                Role::Variable,
            );
        }
        match &variable.ty {
            Type::Pointer(pointee) => {
                slots.add(Expression::prefix("*", name()), pointee, Role::Variable);
            }
            Type::Array(..) => {
                for index in &indices {
                    slots.add_element(name(), &variable.ty, index.expression());
                }
            }
            _ => {}
        }
    }
    slots.list
}

/// The site's own constants, 0 and 1, the named ones, and the function's literals.
pub fn constants(site: Node, scope: &Scope) -> Vec<(Expression, Number)> {
    let valued = |node: Node| Some((node.expression(), node.constant()?));
    let is_whole = |node: &Node| {
        node.parent()
            .is_none_or(|parent| parent.constant().is_none())
            || *node == site
    };
    let own = site.walk().filter(is_whole).filter_map(valued);
    let small = [0, 1].map(|value| (Expression::leaf(value.to_string()), Number::Integer(value)));
    let named = scope
        .constants()
        .into_iter()
        .take(NAMED_CONSTANTS)
        .map(|each| (Expression::leaf(&each.name), each.value));
    let nearby = scope
        .nearby(6, |node| matches!(node.kind(), Kind::Literal(_)))
        .into_iter()
        .filter_map(valued);
    let mut seen = FxHashSet::default();
    own.chain(small)
        .chain(named)
        .chain(nearby)
        .filter(|(expression, _)| seen.insert(expression.clone()))
        .collect()
}
