//! Lowers statements.

use super::Lowering;
use crate::syntax::dump::Raw;
use crate::syntax::locate::Level;
use crate::syntax::{Kind, Span, Type};

impl Lowering<'_> {
    pub(super) fn statement(&mut self, raw: &Raw) -> Option<usize> {
        let span = self.program.span_of(raw, Level::Invocation)?;
        // Skip the `;` that we put after a label for clang's sake. The user's text has no token there.
        if self.program.tokens(span).is_empty() {
            return None;
        }
        // What an `#include` brings into a function is no part of its text.
        if self.block.is_some_and(|block| block.file != span.file) {
            return None;
        }
        if raw.is_expression() {
            let expression = self.expression(raw, Level::Invocation)?;
            return Some(self.add_statement(Kind::ExpressionStatement, span, vec![expression]));
        }
        let enclosing = self.block;
        if matches!(raw.kind, "CompoundStmt" | "ForStmt") {
            self.block = Some(self.program.ended_by(span, ";"));
        }
        let kind = self
            .statement_kind(raw, span)
            .unwrap_or(Kind::OpaqueStatement);
        let children = match kind {
            Kind::OpaqueStatement => self.opaque_parts(raw, span),
            Kind::Block => self.block_items(raw),
            Kind::Declaration => raw
                .inner
                .iter()
                .filter_map(|each| self.local_declaration(each))
                .collect(),
            _ => (0..raw.inner.len())
                .filter_map(|position| self.part(&kind, raw, position, span))
                .collect(),
        };
        self.block = enclosing;
        Some(self.add_statement(kind, span, children))
    }

    /// clang leaves the semicolon out of most statements.
    fn add_statement(&mut self, kind: Kind, mut span: Span, children: Vec<usize>) -> usize {
        span.end = children
            .iter()
            .map(|&child| self.span(child).end)
            .fold(span.end, usize::max);
        let ends_in_statement = children.last().is_some_and(|&last| {
            self.span(last).end == span.end && self.program.node(last).is_statement()
        });
        if !ends_in_statement && !matches!(kind, Kind::Block | Kind::Empty | Kind::Declaration) {
            span = self.program.ended_by(span, ";");
        }
        self.add(kind, span, Type::Void, children)
    }

    fn statement_kind(&self, raw: &Raw, span: Span) -> Option<Kind> {
        let (kind, keyword) = match raw.kind {
            "DeclStmt" => {
                return (!self.program.is_invocation(raw, span, Level::Invocation))
                    .then_some(Kind::Declaration);
            }
            "CompoundStmt" => return (self.starts_with(span, "{")).then_some(Kind::Block),
            "IfStmt" => (Kind::If, "if"),
            "WhileStmt" => (Kind::While, "while"),
            "DoStmt" => (Kind::Do, "do"),
            "ForStmt" => (Kind::For, "for"),
            "SwitchStmt" => (Kind::Switch, "switch"),
            "BreakStmt" => (Kind::Break, "break"),
            "ContinueStmt" => (Kind::Continue, "continue"),
            "GotoStmt" => (Kind::Goto, "goto"),
            "ReturnStmt" => (Kind::Return, "return"),
            "NullStmt" => (Kind::Empty, ";"),
            _ => return None,
        };
        let present = raw.inner.iter().filter(|child| !child.kind.is_empty());
        let parts = present.map(|child| self.program.span_of(child, Level::Invocation));
        (self.starts_with(span, keyword) && Self::are_laid_out(span, parts)).then_some(kind)
    }

    fn starts_with(&self, span: Span, word: &str) -> bool {
        self.program
            .tokens(span)
            .first()
            .is_some_and(|first| self.program.files[span.file].spelling(first) == word)
    }

    fn part(&mut self, kind: &Kind, raw: &Raw, position: usize, whole: Span) -> Option<usize> {
        let child = &raw.inner[position];
        let is_body = match kind {
            Kind::Do => position == 0,
            Kind::For => position == 4 || child.kind == "DeclStmt",
            _ => position > 0,
        };
        match child.kind {
            // clang keeps this slot of a `for` for C++'s condition variable. In C it is always empty.
            "" if position == 1 => None,
            "" => Some(self.add(Kind::Absent, whole.at_start(), Type::Void, Vec::new())),
            _ if is_body => self.statement(child),
            _ => self.expression(child, Level::Invocation),
        }
    }

    /// The arguments of a macro such as `REPEAT(i, n) body`, and the body that the user wrote after it.
    fn opaque_parts(&mut self, raw: &Raw, span: Span) -> Vec<usize> {
        let header = self
            .program
            .place_of(&raw.range.begin, Level::Invocation)
            .unwrap_or(span);
        let follows_header = |last: &&Raw| {
            let is_controlled = matches!(
                raw.kind,
                "ForStmt" | "WhileStmt" | "IfStmt" | "LabelStmt" | "CaseStmt"
            );
            is_controlled
                && self
                    .program
                    .span_of(last, Level::Invocation)
                    .is_some_and(|body| body.start >= header.end)
        };
        let Some(body) = raw.inner.last().filter(follows_header) else {
            return self.written_parts(raw, span);
        };
        let mut parts = self.written_parts(raw, header);
        parts.extend(self.statement(body));
        parts
    }

    fn block_items(&mut self, raw: &Raw) -> Vec<usize> {
        let mut items: Vec<usize> = Vec::new();
        for mut item in &raw.inner {
            while let Some((label, labelled)) = self.label(item) {
                items.push(label);
                item = labelled;
            }
            let Some(statement) = self.statement(item) else {
                continue;
            };
            // A macro that expands to several statements is one item.
            match items
                .last()
                .copied()
                .filter(|&last| self.span(last).end > self.span(statement).start)
            {
                Some(last) => {
                    let span = self.span(last).through(self.span(statement));
                    items.pop();
                    items.push(self.add(Kind::OpaqueStatement, span, Type::Void, Vec::new()));
                }
                None => items.push(statement),
            }
        }
        items
    }

    fn label<'r, 'a>(&mut self, raw: &'r Raw<'a>) -> Option<(usize, &'r Raw<'a>)> {
        let (labelled, values) = raw.inner.split_last()?;
        if !matches!(raw.kind, "CaseStmt" | "DefaultStmt" | "LabelStmt")
            || raw.range.begin.expansion_loc.is_some()
        {
            return None;
        }
        let keyword = self.program.place_of(&raw.range.begin, Level::Invocation)?;
        if self.block.is_some_and(|block| block.file != keyword.file) {
            return None;
        }
        let values: Vec<usize> = values
            .iter()
            .filter_map(|value| self.expression(value, Level::Invocation))
            .collect();
        let span = values
            .last()
            .map_or(keyword, |&last| keyword.through(self.span(last)));
        Some((
            self.add(
                Kind::Label,
                self.program.ended_by(span, ":"),
                Type::Void,
                values,
            ),
            labelled,
        ))
    }
}
