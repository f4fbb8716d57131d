//! Zhang and Shasha's edit distance between trees. Inserting, deleting or relabelling a node costs 1.

use crate::model::expression::Expression;

pub fn edit_distance(from: &Expression, to: &Expression) -> usize {
    let distances = Tree::new(from).distances_to_subtrees(&Tree::new(to));
    distances[distances.len() - 1]
}

/// An expression's nodes in postorder.
pub(super) struct Tree<'a> {
    pub nodes: Vec<Node<'a>>,
    /// The root, and every node with a sibling to its left.
    key_roots: Vec<usize>,
}

pub(super) struct Node<'a> {
    pub expression: &'a Expression,
    /// The index of the node's leftmost leaf. Its subtree is the nodes from that index up to its own.
    pub leftmost: usize,
}

impl<'a> Tree<'a> {
    pub fn new(expression: &'a Expression) -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            key_roots: Vec::new(),
        };
        tree.add(expression, true);
        tree
    }

    fn add(&mut self, expression: &'a Expression, is_key_root: bool) {
        let leftmost = self.nodes.len();
        for (index, child) in expression.children().into_iter().enumerate() {
            self.add(child, index > 0);
        }
        if is_key_root {
            self.key_roots.push(self.nodes.len());
        }
        self.nodes.push(Node {
            expression,
            leftmost,
        });
    }

    /// The distance from this whole tree to the subtree at each node of `other`.
    pub fn distances_to_subtrees(&self, other: &Tree) -> Vec<usize> {
        let (height, width) = (self.nodes.len(), other.nodes.len());
        let mut trees = vec![0; height * width];
        // Entry (i, j) is for the forests that end just before node i and node j.
        let mut forests = vec![0; (height + 1) * (width + 1)];
        let at = |i: usize, j: usize| i * (width + 1) + j;
        for &root in &self.key_roots {
            for &other_root in &other.key_roots {
                let (top, left) = (self.nodes[root].leftmost, other.nodes[other_root].leftmost);
                (top..=root + 1).for_each(|i| forests[at(i, left)] = i - top);
                (left..=other_root + 1).for_each(|j| forests[at(top, j)] = j - left);
                for i in top..=root {
                    for j in left..=other_root {
                        let (a, b) = (&self.nodes[i], &other.nodes[j]);
                        let are_trees = a.leftmost == top && b.leftmost == left;
                        let paired = if are_trees {
                            forests[at(i, j)]
                                + usize::from(label(a.expression) != label(b.expression))
                        } else {
                            forests[at(a.leftmost, b.leftmost)] + trees[i * width + j]
                        };
                        let best = paired
                            .min(forests[at(i, j + 1)] + 1)
                            .min(forests[at(i + 1, j)] + 1);
                        forests[at(i + 1, j + 1)] = best;
                        if are_trees {
                            trees[i * width + j] = best;
                        }
                    }
                }
            }
        }
        trees.split_off((height - 1) * width)
    }
}

pub(super) fn label(expression: &Expression) -> (std::mem::Discriminant<Expression>, &str) {
    let text = match expression {
        Expression::Leaf(text)
        | Expression::Prefix(text, _)
        | Expression::Postfix(_, text)
        | Expression::Call(text, _) => text,
        Expression::Binary(_, operator, _) => *operator,
        Expression::Index(..) | Expression::Conditional(_) => "",
    };
    (std::mem::discriminant(expression), text)
}
