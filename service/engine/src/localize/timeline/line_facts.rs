//! What the text and the job's changes say of a line, whatever ran it.

use rustc_hash::FxHashMap;

use crate::localize::{Line, Setting};
use crate::syntax::{File, TokenKind, outline};

/// How far from a changed line a forgotten statement may belong.
const BESIDE: u32 = 2;

#[derive(Clone, Copy, Debug, Default)]
pub struct LineFacts {
    pub is_changed: bool,
    pub is_beside_change: bool,
    pub content: Content,
}

/// The most that a line does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Content {
    /// A brace, a `break` or a function's head.
    Nothing,
    #[default]
    Plain,
    Arithmetic,
    Decision,
}

pub fn of(
    lines: impl Iterator<Item = Line>,
    Setting {
        workspace, changes, ..
    }: Setting,
) -> FxHashMap<Line, LineFacts> {
    let (mut contents, mut facts) = (FxHashMap::default(), FxHashMap::default());
    for line in lines {
        facts.entry(line).or_insert_with(|| {
            let source = &workspace.sources[line.source as usize];
            let contents = contents
                .entry(line.source)
                .or_insert_with(|| contents_of(&File::new("", &source.text)));
            let is_changed =
                |number| changes.is_some_and(|diff| diff.touches(&source.path, number));
            LineFacts {
                is_changed: is_changed(line.number),
                is_beside_change: (line.number.saturating_sub(BESIDE)
                    ..=line.number.saturating_add(BESIDE))
                    .any(is_changed),
                content: contents.get(&line.number).copied().unwrap_or_default(),
            }
        });
    }
    facts
}

fn contents_of(file: &File) -> FxHashMap<u32, Content> {
    let mut contents = FxHashMap::default();
    for token in &file.tokens.code {
        let content = match file.spelling(token) {
            "if" | "while" | "for" | "switch" | "?" | "&&" | "||" => Content::Decision,
            "[" | "+" | "-" | "/" | "%" | "<<" | ">>" => Content::Arithmetic,
            "break" | "continue" | "else" | "do" => Content::Nothing,
            _ if token.kind == TokenKind::Word => Content::Plain,
            _ => Content::Nothing,
        };
        let known = contents.entry(file.line_of(token.start)).or_insert(content);
        *known = content.max(*known);
    }
    for function in outline::definitions(&file.text)
        .iter()
        .filter(|each| each.body_line < *each.lines.end())
    {
        contents.insert(*function.lines.start(), Content::Nothing);
    }
    contents
}
