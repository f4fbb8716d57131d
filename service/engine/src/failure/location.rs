//! The place in a source that a line of output names.

const SOURCE_EXTENSIONS: [&str; 7] = ["c", "h", "inc", "cpp", "cc", "cxx", "hpp"];

/// A place in a source, as a message spells it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// `None` for a message such as `failed at line 7`.
    pub file: Option<String>,
    pub line: u32,
}

/// The first place that `line` names: `a.c:7`, `a.c(7)`, `a.c, line 7` or `line 7`.
pub fn location(line: &str) -> Option<Location> {
    let number = |text: &str| {
        let digits = text.split(|c: char| !c.is_ascii_digit()).next()?;
        digits.parse::<u32>().ok().filter(|number| *number > 0)
    };
    let is_in_path = |c: char| c.is_alphanumeric() || "_-+./".contains(c);
    let mut paths = line.split(|c| !is_in_path(c)).filter(|word| {
        word.rsplit_once('.').is_some_and(|(stem, extension)| {
            !stem.is_empty() && SOURCE_EXTENSIONS.contains(&extension)
        })
    });
    let after = |path: &str| &line[path.as_ptr() as usize - line.as_ptr() as usize + path.len()..];
    let adjacent = paths.clone().find_map(|path| {
        Some((
            path,
            number(after(path).strip_prefix([':', '('])?.trim_start())?,
        ))
    });
    let spelled_out = || {
        let at = ["line ", "line: ", "line:", "Line ", "Line: ", "LINE "]
            .iter()
            .find_map(|word| {
                let starts = line.match_indices(word).map(|(at, _)| at);
                starts
                    .filter(|at| !line[..*at].ends_with(char::is_alphanumeric))
                    .find_map(|at| number(&line[at + word.len()..]))
            });
        Some((paths.next(), at?))
    };
    let (file, line) = adjacent
        .map(|(path, line)| (Some(path), line))
        .or_else(spelled_out)?;
    Some(Location {
        file: file.map(str::to_owned),
        line,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_are_read_in_their_usual_spellings() {
        let place = |line| location(line).map(|found| (found.file, found.line));
        let named = |file: &str, line| Some((Some(file.to_owned()), line));
        assert_eq!(
            place("[   LINE   ] --- ../t/a-b.c:12: error"),
            named("../t/a-b.c", 12)
        );
        assert_eq!(place("a.c(7): check failed"), named("a.c", 7));
        assert_eq!(place("failed in file a.c, line 9"), named("a.c", 9));
        assert_eq!(place("FAILED: pop (at line 40)"), Some((None, 40)));
        assert_eq!(place("gcc -c a.c; deadline 5"), None);
    }
}
