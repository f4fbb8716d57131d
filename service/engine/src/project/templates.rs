//! Finds the uploaded file that a C file was generated from, so that hints are about that one.

use std::sync::LazyLock;

use regex::bytes::Regex;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::model::paths::{in_tree, tail};
use crate::upload::files::{Files, is_code, name_of};

/// Longer files are not compared.
const MOST_LINES: usize = 5_000;

static DIRECTIVE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?m-u)^#[ \t]*line[ \t]+\d+[ \t]+"([^"\n]+)""#).expect("a valid pattern")
});

/// The uploaded files other than C that the `#line` directives of `text` name, as those of re2c and gperf do.
pub fn named_by<'a>(text: &[u8], uploaded: &'a Files) -> Vec<&'a str> {
    let mut names: Vec<&[u8]> = DIRECTIVE
        .captures_iter(text)
        .map(|found| found.extract::<1>().1[0])
        .collect();
    names.sort_unstable();
    names.dedup();
    let names: Vec<String> = names
        .into_iter()
        .map(|name| format!("/{}", tail(&String::from_utf8_lossy(name))))
        .filter(|name| !is_code(name))
        .collect();
    let is_named = |path: &&str| {
        names
            .iter()
            .any(|name| name.ends_with(name_of(path)) && format!("/{path}").ends_with(name))
    };
    uploaded.paths().filter(is_named).collect()
}

/// The template that the file at `path` was filled in from, such as `a.c.in` for `a.c`, and `text` with `#line`
/// directives that lead there. Most of the template's lines must stand in `text` unchanged.
pub fn filled_in<'a>(path: &str, text: &[u8], uploaded: &'a Files) -> Option<(&'a str, Vec<u8>)> {
    let stem = name_of(path).strip_suffix('c')?;
    let made = lines(text);
    let mut namesakes = uploaded
        .entries
        .iter()
        .filter(|(other, _)| name_of(other).starts_with(stem) && !is_code(other));
    namesakes.find_map(|(template, file)| {
        let written = lines(&file.bytes);
        if written.len().max(made.len()) > MOST_LINES {
            return None;
        }
        let (mut marked, mut unchanged) = (Vec::new(), 0);
        for step in capture_diff_slices(Algorithm::Myers, &written, &made) {
            let (tag, old, new) = step.as_tag_tuple();
            unchanged += if tag == DiffTag::Equal { old.len() } else { 0 };
            for (count, line) in made[new].iter().enumerate() {
                // If a template's line became several lines, the extra ones all point at the last line that was
                // replaced.
                let number = (old.start + count + 1).min(old.end.max(1));
                let is_continued = marked.ends_with(b"\\\n");
                if (count == 0 || tag != DiffTag::Equal) && !is_continued {
                    marked.extend(
                        format!("#line {number} \"{}\"\n", in_tree(template).display()).bytes(),
                    );
                }
                marked.extend_from_slice(line);
            }
        }
        (2 * unchanged > written.len()).then_some((template.as_str(), marked))
    })
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    text.split_inclusive(|byte| *byte == b'\n').collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lines_of_a_filled_template_lead_back_to_it() {
        let uploaded = Files::of(&[
            ("a.txt", "notes\n"),
            ("src/a.c.in", "int a;\n@MORE@\nint d;\nint e;\n"),
        ]);
        let made = b"int a;\nint b;\nint c;\nint d;\nint e;\n";
        let (template, marked) = filled_in("build/a.c", made, &uploaded).unwrap();
        let marked = String::from_utf8(marked)
            .unwrap()
            .replace(" \"/job/tree/src/a.c.in\"\n", " ");
        assert_eq!(template, "src/a.c.in");
        assert_eq!(
            marked,
            "#line 1 int a;\n#line 2 int b;\n#line 2 int c;\n#line 3 int d;\nint e;\n"
        );
    }

    #[test]
    fn a_generator_s_own_directives_name_its_input() {
        let uploaded = Files::of(&[
            ("src/scan.re", ""),
            ("src/other.re", ""),
            ("src/scan.c", ""),
        ]);
        let text = b"#line 1 \"../src/scan.re\"\nint a;\n#line 4 \"src/scan.c\"\n";
        assert_eq!(named_by(text, &uploaded), ["src/scan.re"]);
    }
}
