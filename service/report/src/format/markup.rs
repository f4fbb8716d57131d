//! Keeps users' text as text, on a terminal and in Markdown.

/// GitHub refuses a longer comment or review. It counts characters, which are never more than bytes.
pub const MAX_COMMENT_BYTES: usize = 65_536;
const MAX_SENTENCE_BYTES: usize = 2000;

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
    let mut text = one_line(text);
    if text.len() > MAX_SENTENCE_BYTES {
        text.replace_range(text.floor_char_boundary(MAX_SENTENCE_BYTES).., "…");
    }
    let mut rest = text.trim();
    let mut markdown = String::new();
    while let Some((before, inside, after)) = next_span(rest) {
        markdown += &escape(before);
        // Two spans side by side would merge their backticks.
        if markdown.ends_with('`') {
            markdown.push(' ');
        }
        markdown += &code(inside);
        rest = after;
    }
    markdown + &escape(rest)
}

/// A name, such as a test's, as a word of a sentence that has code between backticks.
pub fn name_in_sentence(name: &str) -> String {
    if name.contains('`') {
        code(name)
    } else {
        name.to_owned()
    }
}

/// The text before, inside and after the first code span. A backtick within a word opens none.
fn next_span(text: &str) -> Option<(&str, &str, &str)> {
    let mut backticks = text.match_indices('`').map(|(at, _)| at);
    let start = backticks.find(|&at| !text[..at].ends_with(char::is_alphanumeric))?;
    let (before, span) = text.split_at(start);
    let fence = &span[..span.len() - span.trim_start_matches('`').len()];
    if fence.len() > 1
        && let Some(padded) = span[fence.len()..].strip_prefix(' ')
        && let Some((inside, after)) = padded.split_once(&format!(" {fence}"))
    {
        return Some((before, inside, after));
    }
    let (inside, closed) = span[1..].split_at(code_length(&span[1..])?);
    Some((before, inside, &closed[1..]))
}

/// The offset of the backtick that closes a code span. A backtick inside a C literal or a word does not close it.
fn code_length(text: &str) -> Option<usize> {
    let closes =
        |at: usize| !text[at + 1..].starts_with(|next: char| next.is_alphanumeric() || next == '`');
    let mut quote = None;
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        match (quote, character) {
            (None, '`') if closes(at) => return Some(at),
            (None, '"' | '\'') => quote = Some(character),
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
    }
    text.find('`')
}

/// Joins as many whole blocks as GitHub takes, and says so if any is left out.
pub fn fitted(blocks: &[String]) -> String {
    const CUT_SHORT: &str = "The rest does not fit here. The job's result has it all.";
    let mut room = MAX_COMMENT_BYTES - CUT_SHORT.len() - 1;
    let mut kept = Vec::new();
    for block in blocks {
        let Some(left) = room.checked_sub(block.len() + 2) else {
            kept.push(CUT_SHORT);
            break;
        };
        room = left;
        kept.push(block);
    }
    kept.join("\n\n")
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
