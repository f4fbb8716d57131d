//! Takes apart a C file that a build makes by joining the program's sources, so that hints are about those.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::model::paths::in_tree;
use crate::upload::Source;
use crate::upload::files::{Files, has_extension, is_recipe, name_of};

/// Fewer lines than this may stand in two files by chance.
const LEAST_LINES: usize = 3;

#[derive(Debug)]
pub struct Amalgamation {
    /// The joined file's text with an `#include` in the place of each part. The other lines keep their numbers.
    pub text: Vec<u8>,
    pub parts: Vec<String>,
    /// Whether it also holds functions that are in none of the parts.
    pub has_own_code: bool,
}

/// The lines that a joining script leaves as they are, each with its index. Includes, comments and blank lines are not
/// among them, since the script may drop or add those.
fn lasting_lines(text: &[u8]) -> Vec<(usize, &[u8])> {
    let lines = text.split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii);
    let is_lasting = |line: &[u8]| {
        let directive = line
            .strip_prefix(b"#")
            .unwrap_or_default()
            .trim_ascii_start();
        let is_comment =
            line.starts_with(b"//") || (line.starts_with(b"/*") && line.ends_with(b"*/"));
        !(line.is_empty()
            || is_comment
            || directive.starts_with(b"include")
            || directive.starts_with(b"line "))
    };
    lines
        .enumerate()
        .filter(|(_, line)| is_lasting(line))
        .collect()
}

/// The program's sources, ready to be looked for in other files.
pub struct JoinedSources<'a> {
    by_first_line: FxHashMap<&'a [u8], Vec<JoinedSource<'a>>>,
}

/// A source's path, and its lasting lines.
type JoinedSource<'a> = (&'a str, Vec<&'a [u8]>);

impl<'a> JoinedSources<'a> {
    pub fn new(sources: &'a [Source]) -> Self {
        let mut by_first_line = FxHashMap::<_, Vec<_>>::default();
        for source in sources {
            let lines: Vec<&[u8]> = lasting_lines(&source.text)
                .into_iter()
                .map(|(_, line)| line)
                .collect();
            if lines.len() >= LEAST_LINES {
                by_first_line
                    .entry(lines[0])
                    .or_default()
                    .push((source.path.as_str(), lines));
            }
        }
        Self { by_first_line }
    }

    /// `None` unless the file at `path` holds the whole of another source.
    pub fn in_file(&self, path: &str, text: &[u8]) -> Option<Amalgamation> {
        let lines = lasting_lines(text);
        let mut found: Vec<(&str, Range<usize>)> = Vec::new();
        let (mut at, mut has_own_code) = (0, false);
        while let Some((start, first)) = lines.get(at) {
            let rest = || lines[at..].iter().map(|(_, line)| line);
            let approaches = self.by_first_line.get(first).into_iter().flatten();
            let matching =
                approaches.filter(|(part, own)| *part != path && rest().take(own.len()).eq(own));
            match matching.max_by_key(|(_, own)| own.len()) {
                Some((part, own)) => {
                    at += own.len();
                    found.push((part, *start..lines[at - 1].0 + 1));
                }
                None => {
                    has_own_code |= first.contains(&b'{');
                    at += 1;
                }
            }
        }
        let mut unfolded: Vec<Vec<u8>> = text.split(|byte| *byte == b'\n').map(Vec::from).collect();
        for (part, place) in &found {
            unfolded[place.clone()].fill(Vec::new());
            unfolded[place.start] =
                format!("#include \"{}\"", in_tree(part).display()).into_bytes();
        }
        (!found.is_empty()).then(|| Amalgamation {
            text: unfolded.join(&b'\n'),
            parts: found.iter().map(|(part, _)| (*part).to_owned()).collect(),
            has_own_code,
        })
    }
}

/// The names of the C files that the project's recipes have a rule for. A build writes them anew when they are stale.
pub fn generated_names(files: &Files) -> Vec<String> {
    let is_c_name = |word: &&str| word.ends_with(".c") && !word.contains(['%', '*']);
    let mut names = Vec::new();
    for (path, file) in &files.entries {
        if !is_recipe(path) && !has_extension(path, &["mk", "am", "cmake"]) {
            continue;
        }
        let text = String::from_utf8_lossy(&file.bytes);
        let values: FxHashMap<&str, &str> = text
            .lines()
            .filter_map(|line| line.split_once('='))
            .map(|(name, value)| (name.trim_matches([' ', ':', '?']), value.trim()))
            .collect();
        for line in text.lines() {
            let goals = match line.split_once("OUTPUT ") {
                Some((_, outputs)) => outputs.split_whitespace().next().unwrap_or_default(),
                None if line.starts_with(['\t', '#']) => "",
                None => line.split_once(':').map_or("", |(goals, _)| goals),
            };
            let goals = goals.split_whitespace().map(|goal| {
                let variable = goal.trim_matches(['$', '(', ')', '{', '}']);
                values
                    .get(variable)
                    .copied()
                    .unwrap_or(goal)
                    .trim_matches(['"', ')'])
            });
            names.extend(goals.filter(is_c_name).map(|goal| name_of(goal).to_owned()));
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONE: &str = "#include \"all.h\"\nint one(void)\n{\n\n    return 1;\n}\n";

    #[test]
    fn each_part_becomes_an_include_and_the_other_lines_stay() {
        let sources = [
            Source::new("src/one.c", ONE),
            Source::new("two.c", ONE.replace('1', "2")),
        ];
        let joined = "/* one.c */\nint one(void)\n{\n    return 1;\n}\nint own;\n";
        let found = JoinedSources::new(&sources)
            .in_file("all.c", joined.as_bytes())
            .unwrap();
        assert_eq!(
            String::from_utf8_lossy(&found.text),
            "/* one.c */\n#include \"/job/tree/src/one.c\"\n\n\n\nint own;\n"
        );
        assert_eq!(
            (found.parts, found.has_own_code),
            (vec!["src/one.c".to_owned()], false)
        );
        assert!(
            JoinedSources::new(&sources)
                .in_file("src/one.c", ONE.as_bytes())
                .is_none()
        );
    }

    #[test]
    fn a_file_is_generated_if_a_rule_makes_it() {
        let files = Files::of(&[
            (
                "Makefile",
                "ALL = dist/all.c\n$(ALL): a.c\n\tcat $^ >$@\nb.c t: b.in\n%.c: %.y\n",
            ),
            (
                "CMakeLists.txt",
                "add_custom_command(OUTPUT ${OUT}/c.c COMMAND join a.c)",
            ),
        ]);
        assert_eq!(generated_names(&files), ["c.c", "all.c", "b.c"]);
    }
}
