//! The hash by which GitHub code scanning follows an alert from commit to commit.
//!
//! Its uploader computes the same from the checkout, and complains of a SARIF file that differs.

/// A line's hash covers this many characters from its start, so it runs on into the next lines.
const WINDOW: usize = 100;
const MULTIPLIER: u64 = 37;
const END_OF_FILE: u16 = u16::MAX;

/// `HASH:N`, where this is the Nth line of `text` with that hash. Lines count from 1.
pub fn line_hash(text: &str, line: u32) -> String {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut units: Vec<u16> = text.replace([' ', '\t'], "").encode_utf16().collect();
    units.push(END_OF_FILE);
    let is_line_start = |&at: &usize| at == 0 || units[at - 1] == u16::from(b'\n');
    let hash_from = |start: usize| {
        (start..start + WINDOW).fold(0u64, |hash, at| {
            let unit = units.get(at).copied().unwrap_or(0);
            hash.wrapping_mul(MULTIPLIER).wrapping_add(unit.into())
        })
    };
    let starts = (0..units.len()).filter(is_line_start);
    let hashes: Vec<u64> = starts.take(line as usize).map(hash_from).collect();
    let hash = hashes.last().copied().unwrap_or_default();
    let occurrence = hashes.iter().filter(|&&other| other == hash).count();
    format!("{hash:x}:{occurrence}")
}

#[cfg(test)]
mod tests {
    use super::line_hash;

    /// The values are those in the tests of github/codeql-action.
    #[test]
    fn hashes_are_the_ones_that_github_computes() {
        assert_eq!(line_hash("", 1), "c129715d7a2bc9a3:1");
        for text in [" a\nb\n  \t\tc\n d", "a\r\nb\r\nc\r\nd"] {
            assert_eq!(line_hash(text, 1), "271789c17abda88f:1");
            assert_eq!(line_hash(text, 4), "a23a3dc5e078b07b:1");
        }
    }

    #[test]
    fn lines_with_one_hash_are_numbered() {
        let text = "count++;\n".repeat(50);
        assert_eq!(line_hash(&text, 3), line_hash(&text, 1).replace(":1", ":3"));
    }
}
