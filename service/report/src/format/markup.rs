//! Keeps users' text as text, on a terminal and in Markdown.

/// Replaces, one for one, the characters that could steer a terminal or reorder what it shows.
/// Tabs and line feeds stay.
pub fn printable(text: &str) -> String {
    let harmless = |character| match character {
        '\t' | '\n' => character,
        '\0'..='\x1f' => {
            char::from_u32(0x2400 + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER)
        }
        '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            char::REPLACEMENT_CHARACTER
        }
        _ => character,
    };
    text.replace("\r\n", "\n").chars().map(harmless).collect()
}

pub fn one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

/// A sentence with code between backticks, as Markdown in which nothing else has a meaning.
pub fn sentence(text: &str) -> String {
    let text = one_line(text);
    let mut rest = text.trim();
    let mut markdown = String::new();
    while let Some((before, after)) = rest.split_once('`')
        && let Some(length) = code_length(after)
    {
        markdown += &escape(before);
        // Two spans side by side would merge their backticks.
        if markdown.ends_with('`') {
            markdown.push(' ');
        }
        markdown += &code(&after[..length]);
        rest = &after[length + 1..];
    }
    markdown + &escape(rest)
}

/// How far it is to the closing backtick. One inside a C literal does not close.
fn code_length(text: &str) -> Option<usize> {
    let mut quote = None;
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (quote, character) {
            (None, '`') => return Some(at),
            (None, '"' | '\'') => quote = Some(character),
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
    }
    text.find('`')
}

fn escape(prose: &str) -> String {
    let mut escaped = String::new();
    for (at, character) in prose.char_indices() {
        if "\\`*_[]<>&#|~$".contains(character) || at == 0 && "-+=".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
        // GitHub notifies whoever is mentioned, escaped or not; a zero-width space prevents it.
        if character == '@' {
            escaped.push('\u{200b}');
        }
    }
    escaped
}

/// An inline code span.
pub fn code(text: &str) -> String {
    let text = one_line(text);
    let ticks = backticks_beyond(&text, 1);
    let padding = if text.contains('`') || text.is_empty() {
        " "
    } else {
        ""
    };
    let padded = if text.is_empty() {
        padding.to_owned()
    } else {
        format!("{padding}{text}{padding}")
    };
    format!("{ticks}{padded}{ticks}")
}

/// A fenced block that its content cannot close.
pub fn fenced(language: &str, content: &str) -> String {
    let content = content.replace("\r\n", "\n");
    let fence = backticks_beyond(&content, 3);
    let line_end = if content.is_empty() || content.ends_with('\n') {
        ""
    } else {
        "\n"
    };
    format!("{fence}{language}\n{content}{line_end}{fence}")
}

fn backticks_beyond(text: &str, at_least: usize) -> String {
    let longest = text
        .split(|character| character != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    "`".repeat(at_least.max(longest + 1))
}
