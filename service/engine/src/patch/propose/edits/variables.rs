//! The wrong variable, field or element, on either side of an assignment.

use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::vocabulary::{Term, Vocabulary};
use crate::patch::propose::{copies, spelling};
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node};

/// Whether `text` in the place of `node` would give the likes of `x < x` or `x = x`.
pub fn makes_trivial(node: Node, text: &str) -> bool {
    node.parent().is_some_and(|parent| {
        // Nor should a clause become a copy of another, as in `c == A || c == A`.
        let twin = || {
            crate::syntax::rewrite::apply(
                node.program,
                parent.span(),
                &[Edit::new(node.span(), text)],
            )
        };
        let chain = parent
            .ancestry()
            .skip(1)
            .take_while(|outer| outer.is_logical() || *outer.kind() == Kind::Parentheses)
            .last();
        if parent.is_comparison() && chain.is_some_and(|chain| chain.text().contains(&twin())) {
            return true;
        }
        let is_trivial = parent.is_comparison()
            || matches!(
                parent.kind(),
                Kind::Assignment("=") | Kind::Binary("-" | "/" | "%" | "^")
            );
        let is_constant = |other: Node| {
            parent.is_comparison()
                && other.constant().is_some()
                && text.starts_with(|c: char| c.is_ascii_digit())
        };
        is_trivial
            && parent
                .children()
                .any(|other| other != node && (other.text() == text || is_constant(other)))
    })
}

/// A variable in the place of a computed argument, as when a call was copied from elsewhere.
fn for_computed_argument(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let is_argument = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), Kind::Call(_)));
    if is_argument && matches!(node.kind(), Kind::Binary("+" | "-")) && node.is_pure() {
        let variables = vocabulary
            .terms
            .iter()
            .filter(|term| term.variable.is_some() && term.ty == node.ty());
        out.extend(variables.map(|term| {
            Candidate::replace(
                node,
                term.text,
                term.precedence,
                OtherVariable + OtherShape + &term.features,
            )
        }));
    }
}

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    for_computed_argument(node, vocabulary, out);
    let is_value = node.is_place()
        || matches!(
            node.kind(),
            Kind::Call(_) | Kind::Opaque { value: None, .. }
        );
    if !is_value || node.is_discarded() || !node.is_pure() || node.needs_constant() {
        return;
    }
    let is_variable = matches!(node.kind(), Kind::Variable(_));
    let orphans = vocabulary.usage.is_orphaned_without(
        node.child(0)
            .filter(|_| *node.kind() == Kind::Index)
            .unwrap_or(node),
    );
    // Assigning to a variable that nothing reads afterwards would only delete the assignment.
    let is_dead_end = |term: &Term| {
        node.is_written()
            && term.variable.is_some_and(|variable| {
                !vocabulary.usage.is_read(variable) || is_dead_after(node, variable)
            })
    };
    // If a term or a clause is spurious, many replacements neutralize it. Dropping it should rank above them.
    let is_term = node
        .ancestry()
        .skip(1)
        .take(3)
        .enumerate()
        .any(|(height, outer)| {
            matches!(outer.kind(), Kind::Binary("&&" | "||"))
                || (height == 0 && matches!(outer.kind(), Kind::Binary("+" | "-")))
        });
    let intended = copies::intended_names(node, node.span());
    for term in vocabulary
        .terms
        .iter()
        .filter(|term| fits(node, term) && !is_dead_end(term))
    {
        let shape = match (is_variable, term.variable.is_some()) {
            (true, true) => OtherVariable + FinishesRenaming.when(intended.contains(&term.text)),
            (false, false) => OtherVariable + BothExpressions,
            _ => OtherVariable + OtherShape,
        };
        let features = shape
            + InTermOrClause.when(is_term)
            + OtherType.when(term.ty != node.ty())
            + OrphansVariable.when(orphans)
            + NameLikeness.times(likeness(node.text(), term.text))
            + &term.features;
        out.push(Candidate::replace(
            node,
            term.text,
            term.precedence,
            features,
        ));
    }
    other_fields(node, is_term, out);
    if node.is_written() {
        other_unset_variables(node, out);
    } else if node.ty().is_number() {
        as_constant(node, vocabulary, out);
        through_macro_or_function(node, vocabulary, out);
    }
    if let Some((inner, second)) = node.operands().filter(|_| *node.kind() == Kind::Index)
        && let Some((_, first)) = inner.operands().filter(|_| *inner.kind() == Kind::Index)
    {
        out.push(super::operators::swap(node, first, second, SwapBranches));
    }
}

/// Whether a local is not mentioned again once `node` has run.
fn is_dead_after(node: Node, variable: usize) -> bool {
    let reach = node
        .ancestry()
        .filter(|outer| outer.is_loop())
        .last()
        .map_or(node.span().end, |outer| outer.span().start);
    let mut mentions = node
        .ancestry()
        .last()
        .into_iter()
        .flat_map(Node::walk)
        .filter(|other| *other.kind() == Kind::Variable(variable));
    node.program.variables[variable].is_automatic
        && !mentions.any(|mention| mention.span().start >= reach)
}

fn fits(node: Node, term: &Term) -> bool {
    let is_addressed = node
        .parent()
        .is_some_and(|parent| *parent.kind() == Kind::Prefix("&"));
    term.text != node.text()
        && term.ty.is_like(node.ty())
        && !(term.ty.is_float() && node.needs_integer())
        && (!node.is_written() || (term.is_assignable && term.ty.scalar().is_some()))
        && !(term.points_to_constants(node.program)
            && node
                .ancestry()
                .take_while(|outer| outer.is_place())
                .skip(1)
                .any(Node::is_written))
        && (!is_addressed || term.ty == node.ty())
        && !makes_trivial(node, term.text)
}

/// How alike two names are, from 0 to 1, by their common start and end. Names like `row_min` and `row_max` get mixed
/// up.
pub fn likeness(one: &str, other: &str) -> f32 {
    let start = one
        .bytes()
        .zip(other.bytes())
        .take_while(|(ours, theirs)| ours == theirs)
        .count();
    let end = one
        .bytes()
        .rev()
        .zip(other.bytes().rev())
        .take_while(|(ours, theirs)| ours == theirs)
        .count();
    ((start + end) as f32 / one.len().max(other.len()) as f32).min(1.0)
}

fn other_fields(node: Node, is_term: bool, out: &mut Vec<Candidate>) -> Option<()> {
    let Kind::Member { field, arrow } = node.kind() else {
        return None;
    };
    let base = node.child(0)?.ty();
    let span = spelling::field_name(node)?;
    let intended = copies::intended_names(node, span);
    for (name, ty) in node
        .program
        .fields(if *arrow { base.element()? } else { base })
    {
        if name != field
            && ty.is_like(node.ty())
            && !(ty.is_float() && node.needs_integer())
            && (ty.scalar().is_some() || !node.is_written())
        {
            let features = OtherVariable
                + InTermOrClause.when(is_term)
                + OtherType.when(ty != node.ty())
                + NameLikeness.times(likeness(field, name))
                + FinishesRenaming.when(intended.contains(&name.as_str()));
            out.push(Candidate::respell(node, span, name, features));
        }
    }
    Some(())
}

/// Other targets for an assignment, among the locals that have no value yet and so are not in the vocabulary.
fn other_unset_variables(node: Node, out: &mut Vec<Candidate>) -> Option<()> {
    for variable in node
        .function()?
        .locals
        .iter()
        .map(|&local| &node.program.variables[local])
    {
        let is_unset = variable
            .first_write
            .is_some_and(|write| write > node.span().end);
        if is_unset
            && variable.ty == *node.ty()
            && variable.name != node.text()
            && variable.extent?.contains(node.span())
        {
            out.push(Candidate::replace(
                node,
                &variable.name,
                precedence::POSTFIX,
                OtherVariable + UnsetTarget,
            ));
        }
    }
    Some(())
}

fn as_constant(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let against_constant = node.parent().is_some_and(|parent| {
        parent.is_comparison() && parent.children().any(|other| other.constant().is_some())
    });
    if node.is_tested() || against_constant {
        return;
    }
    let literals = vocabulary
        .literals()
        .take(4)
        .map(|(_, spelling, distance)| {
            (
                spelling,
                OtherKindOfOperand + DropsName + FarConstant + distance,
            )
        });
    let named = vocabulary.constants.iter().take(6).map(|each| {
        (
            each.name.as_str(),
            OtherKindOfOperand + DropsName + vocabulary.constant_features(each),
        )
    });
    for (text, features) in [
        ("0", OtherKindOfOperand.into()),
        ("1", OtherKindOfOperand + OneNotZero),
    ]
    .into_iter()
    .chain(named)
    .chain(literals)
    {
        if node.ty().is_float() || !text.contains('.') {
            out.push(Candidate::replace(
                node,
                text,
                precedence::POSTFIX,
                features,
            ));
        }
    }
}

/// A raw field or variable where the program's own accessor was meant.
fn through_macro_or_function(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let program = node.program;
    let mut wrap = |name: &str, argument: Node, features: Features| {
        out.push(Candidate::replace(
            node,
            format!("{name}({})", argument.text()),
            precedence::POSTFIX,
            features,
        ));
    };
    let owner = node
        .child(0)
        .filter(|_| matches!(node.kind(), Kind::Member { .. }));
    for function in vocabulary
        .scope
        .functions()
        .filter(|each| each.is_pure && each.returns.is_number())
    {
        let &[parameter] = &function.parameters[..] else {
            continue;
        };
        let takes = |argument: &Node| argument.ty().is_like(&program.variables[parameter].ty);
        if let Some(owner) = owner.filter(takes) {
            wrap(&function.name, owner, Accessor + AddsCall);
        } else if takes(&node) {
            wrap(&function.name, node, WrapInCall.into());
        }
    }
    if let (Some(owner), Kind::Member { field, .. }) = (owner, node.kind()) {
        for define in program
            .defines
            .iter()
            .filter(|define| define.parameters.as_ref().is_some_and(|all| all.len() == 1))
        {
            let is_defined =
                define.span.file != node.span().file || define.span.end < node.span().start;
            if is_defined
                && define
                    .body
                    .iter()
                    .any(|token| program.files[define.span.file].spelling(token) == field)
            {
                wrap(&define.name, owner, Accessor.into());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_value_is_replaced_by_others_of_its_type() {
        let source = "
            struct box { int low, high; char *name; };
            int f(struct box *b, int used, int unread, int grid[3][3]) {
                if (b->low < used) return grid[used][1];
                return 0;
            }";
        check(
            "variable",
            source,
            &[
                ("b->low", "b->high"),
                ("< used", "< unread"),
                ("[used][1]", "[1][used]"),
            ],
        )
        .lacks(&[("b->low", "b->name"), ("b->low", "used")]);
    }

    #[test]
    fn a_copied_line_gets_the_name_that_it_has_everywhere_else() {
        let source = "
            struct point { int x, y, z; };
            int f(int a, int b, int c, int d, struct point p, struct point q) {
                int best = a;
                if (b > best) best = b;
                if (c > best) best = b /* first */;
                if (a < 0) { best -= a; } else if (d < 0) { best -= a /* second */; }
                p.x += q.x;
                p.z += q.x /* third */;
                return best + p.y;
            }";
        let proposals = check("variable", source, &[]);
        for (old, intended, other) in [
            ("b /* first */", "c", "a"),
            ("a /* second */", "d", "c"),
            ("x /* third */", "z", "y"),
        ] {
            let cost = |new| proposals.features((old, new)).cost();
            assert!(cost(intended) + 1.0 < cost(other), "{old}");
        }
    }

    #[test]
    fn a_field_that_a_macro_names_is_replaced_by_the_whole_name() {
        let source = "
            #define É length
            struct box { int length, width; };
            int f(struct box b) { return b.É; }";
        check("variable", source, &[("b.É", "b.width")]);
    }
}
