//! One idea for a fix: its edits, how unlikely it is, and how to say it.

use std::hash::{Hash, Hasher};

use minthint_report::HintKind;
use rustc_hash::FxHasher;

use super::cost::Features;
use super::cost::naturalness::Ngrams;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node, Program, Span, one_line, tokenize};

/// The longest code that a hint quotes for the sake of context.
const QUOTED_LENGTH: usize = 64;

#[derive(Clone, Debug)]
pub struct Candidate {
    /// In the order of the text.
    pub edits: Vec<Edit>,
    /// Edits with the same effect that are cheaper to choose at run time.
    pub schema_edits: Option<Vec<Edit>>,
    /// The name of the rule that proposed it. Empty until the rule has returned.
    pub rule: &'static str,
    /// All that its cost is computed from.
    pub features: Features,
    /// A node that a test must run for the change to matter. None if any test may be affected.
    pub anchor: Option<usize>,
    /// The code that the hint is about.
    pub focus: Span,
    pub kind: HintKind,
    /// The hint's text, where "replace the focus" would not say it well.
    pub wording: Option<String>,
    /// How to make the change depend on a condition, should it mend some tests and break others.
    pub guardable: Option<Guardable>,
    /// For a change at several places, the change at each.
    pub parts: Vec<Candidate>,
    /// Whether it carries out one of the paper's hints, which are run whatever they cost.
    pub is_hinted: bool,
    /// Whether it only moves or removes the code at its focus.
    pub displaces: bool,
}

#[derive(Clone, Debug)]
pub enum Guardable {
    /// The change deletes this statement.
    Skip(usize),
    /// The change inserts `code` beside this statement.
    Insert {
        statement: usize,
        side: Side,
        code: String,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Before,
    After,
}

impl Candidate {
    pub fn new(mut edits: Vec<Edit>, focus: Span, features: impl Into<Features>) -> Self {
        edits.sort_by_key(|edit| edit.span);
        Self {
            edits,
            schema_edits: None,
            rule: "",
            features: features.into(),
            anchor: None,
            focus,
            kind: HintKind::Replace,
            wording: None,
            guardable: None,
            parts: Vec::new(),
            is_hinted: false,
            displaces: false,
        }
    }

    /// All of `parts` at once.
    pub fn joint(parts: Vec<Self>, features: impl Into<Features>) -> Option<Self> {
        let edits = parts.iter().flat_map(|part| &part.edits).cloned().collect();
        let schema_edits = parts
            .iter()
            .flat_map(Self::run_time_edits)
            .cloned()
            .collect();
        let schema_edits = parts
            .iter()
            .any(|part| part.schema_edits.is_some())
            .then_some(schema_edits);
        let joint = Self::new(edits, parts.first()?.focus, features);
        Some(Self {
            schema_edits,
            rule: parts[0].rule,
            parts,
            ..joint
        })
    }

    /// Edits within `node`.
    pub fn within(node: Node, edits: Vec<Edit>, features: impl Into<Features>) -> Self {
        Self {
            anchor: Some(node.id),
            ..Self::new(edits, context(node), features)
        }
    }

    /// Puts `text` in the place of `span`, which lies within `node`.
    pub fn respell(
        node: Node,
        span: Span,
        text: impl Into<String>,
        features: impl Into<Features>,
    ) -> Self {
        Self::within(node, vec![Edit::new(span, text)], features)
    }

    /// Puts an expression of that precedence in the place of `node`.
    pub fn replace(
        node: Node,
        text: impl Into<String>,
        precedence: u8,
        features: impl Into<Features>,
    ) -> Self {
        let text = text.into();
        let before = node.file().text[..node.span().start].chars().next_back();
        let fuses =
            before.is_some_and(|last| "+-&/".contains(last) && text.starts_with([last, '*']));
        let needs_parentheses = fuses || precedence < node.precedence_needed();
        // `return(x)` has no blank to keep the keyword from the new text.
        let touches_word = before.is_some_and(char::is_alphanumeric)
            && !needs_parentheses
            && !text.starts_with('(');
        let text = if needs_parentheses {
            format!("({text})")
        } else {
            text
        };
        Self::respell(
            node,
            node.span(),
            if touches_word {
                format!(" {text}")
            } else {
                text
            },
            features,
        )
    }

    pub fn cost(&self) -> f32 {
        self.features.cost()
    }

    /// How much rarer its runs of tokens are in the program than those that it replaces. It is slow to compute.
    pub fn unnaturalness(&self, program: &Program, ngrams: &Ngrams) -> f32 {
        if !self
            .anchor
            .is_some_and(|anchor| program.node(anchor).is_expression())
        {
            return 0.0;
        }
        let unnaturalness = ngrams.unnaturalness(program, &self.edits);
        // What is left after a removal was all written by the user.
        if self.kind == HintKind::Remove {
            unnaturalness.min(0.0)
        } else {
            unnaturalness
        }
    }

    pub fn attribute_to(&mut self, rule: &'static str) {
        self.rule = rule;
        for part in &mut self.parts {
            part.attribute_to(rule);
        }
    }

    /// Its rule and those of its parts, with repeats.
    pub fn rules(&self) -> impl Iterator<Item = &'static str> {
        std::iter::once(self.rule).chain(self.parts.iter().map(|part| part.rule))
    }

    pub fn worded(self, kind: HintKind, wording: String) -> Self {
        Self {
            kind,
            wording: Some(wording),
            ..self
        }
    }

    pub fn focused(self, focus: Span) -> Self {
        Self { focus, ..self }
    }

    pub fn anchored(self, node: Node) -> Self {
        Self {
            anchor: Some(node.id),
            ..self
        }
    }

    pub fn with_schema_edits(self, edits: Vec<Edit>) -> Self {
        Self {
            schema_edits: Some(edits),
            ..self
        }
    }

    pub fn run_time_edits(&self) -> &[Edit] {
        self.schema_edits.as_ref().unwrap_or(&self.edits)
    }

    /// The focus before and after the change.
    pub fn quotes(&self, program: &Program) -> (String, String) {
        (
            program.one_line(self.focus),
            one_line(&rewrite::apply(program, self.focus, &self.edits)),
        )
    }

    pub fn text(&self, program: &Program) -> String {
        self.wording.clone().unwrap_or_else(|| {
            let (old, new) = self.quotes(program);
            format!(
                "Replace `{old}` with `{new}`{}",
                lookalikes(&old, &new).unwrap_or_default()
            )
        })
    }

    /// Equal for changes that give the same tokens, however their edits are cut.
    pub fn fingerprint(&self, program: &Program) -> u64 {
        let mut hasher = FxHasher::default();
        for edits in self
            .edits
            .chunk_by(|one, other| one.span.file == other.span.file)
        {
            let hull = edits[0].span.through(edits[edits.len() - 1].span);
            let file = &program.files[hull.file];
            let start = file.line_start(file.line_of(hull.start));
            let text = rewrite::apply(
                program,
                Span {
                    start,
                    end: hull.end + file.after_on_line(hull.end).len(),
                    ..hull
                },
                edits,
            );
            let tokens = tokenize(&text);
            (hull.file, start).hash(&mut hasher);
            for token in tokens.directives.iter().flatten().chain(&tokens.code) {
                text[token.start..token.end].hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    /// Whether the edits leave the text as it was, or get in each other's way.
    pub fn is_void(&self, program: &Program) -> bool {
        self.edits
            .iter()
            .all(|edit| program.text(edit.span) == edit.text)
            || self
                .edits
                .windows(2)
                .any(|pair| pair[0].span.overlaps(pair[1].span))
    }
}

/// The code to quote for an edit of `node`: a lone name or number means little without what surrounds it.
fn context(node: Node) -> Span {
    let is_short =
        |outer: &Node| outer.text().len() <= QUOTED_LENGTH && !outer.text().contains('\n');
    let is_quotable = |outer: &Node| {
        outer.is_expression()
            || matches!(
                outer.kind(),
                Kind::Return | Kind::Label | Kind::Declarator(_)
            )
    };
    let says_enough = |outer: &Node| {
        let is_part = outer.is_place() || outer.constant().is_some() || outer.children().len() == 0;
        outer.is_boolean() || !(is_part || *outer.kind() == Kind::Parentheses)
    };
    let mut quotable = node
        .ancestry()
        .take_while(|outer| *outer == node || (is_quotable(outer) && is_short(outer)));
    let widest = node
        .ancestry()
        .take_while(|outer| is_quotable(outer) && is_short(outer))
        .last();
    quotable.find(says_enough).or(widest).unwrap_or(node).span()
}

/// Code for a hint's text: on one line, and cut short if it is long.
pub fn quote(code: &str) -> String {
    let line = one_line(code);
    match line.char_indices().nth(QUOTED_LENGTH) {
        Some((cut, _)) => format!("`{} ...`", line[..cut].trim_end()),
        None => format!("`{line}`"),
    }
}

/// Names the character that changes, where two texts that differ may look the same.
fn lookalikes(old: &str, new: &str) -> Option<String> {
    let odd = old
        .chars()
        .find(|each| !each.is_ascii() && !new.contains(*each));
    let (odd, change) = odd.zip(Some("the old text has")).or_else(|| {
        new.chars()
            .find(|each| !each.is_ascii() && !old.contains(*each))
            .zip(Some("the new text has"))
    })?;
    let name = match odd {
        '\u{a0}' | '\u{202f}' => "a no-break space",
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{ad}' => "an invisible character",
        '\u{2010}'..='\u{2015}' | '\u{2212}' => "a typographic dash",
        '\u{2018}'..='\u{201f}' => "a typographic quote",
        _ if odd.is_whitespace() => "a special blank",
        _ => "a character outside ASCII",
    };
    Some(format!(": {change} {name}, U+{:04X}", u32::from(odd)))
}
