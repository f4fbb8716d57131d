//! The outputs of a test besides the standard one.
//!
//! They are joined to it under headings, both the expected and the actual ones. So whatever compares or aligns
//! outputs is guided by them too.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outputs {
    /// Whether the test states its standard output.
    pub stdout: bool,
    pub stderr: bool,
    /// Relative to the tree.
    pub files: Vec<String>,
    /// Whether blanks at the end of each count.
    pub is_exact: bool,
}

const NO_FILE: &[u8] = b"(there is no such file)";

impl Outputs {
    /// What each is called, from the second on.
    fn names(&self) -> impl Iterator<Item = String> {
        let stderr = self.stderr.then(|| "the standard error".to_owned());
        stderr
            .into_iter()
            .chain(self.files.iter().map(|path| format!("the file {path}")))
    }

    /// `files` has the content of each of the files that exists.
    pub fn joined<'a>(
        &self,
        stdout: &'a [u8],
        stderr: &'a [u8],
        files: impl Iterator<Item = Option<&'a [u8]>>,
    ) -> Vec<u8> {
        let counted = |text: &[u8]| match text.trim_ascii_end() {
            _ if self.is_exact => text.to_vec(),
            [] => Vec::new(),
            trimmed => [trimmed, b"\n"].concat(),
        };
        let contents = self
            .stderr
            .then_some(stderr)
            .into_iter()
            .chain(files.map(|file| file.unwrap_or(NO_FILE)));
        let mut text = if self.stdout {
            counted(stdout)
        } else {
            Vec::new()
        };
        for (name, content) in self.names().zip(contents) {
            text.extend(heading(&name).bytes());
            text.extend(counted(content));
        }
        text
    }

    /// The parts of a joined text, each with its name.
    pub fn split<'a>(&self, mut text: &'a [u8]) -> Vec<(String, &'a [u8])> {
        let (mut parts, mut current) = (Vec::new(), "the output".to_owned());
        for name in self.names() {
            let heading = heading(&name);
            let end = memchr::memmem::find(text, heading.as_bytes()).unwrap_or(text.len());
            parts.push((std::mem::replace(&mut current, name), &text[..end]));
            text = text.get(end + heading.len()..).unwrap_or_default();
        }
        parts.push((current, text));
        parts
    }
}

fn heading(name: &str) -> String {
    format!("\n--- {name} ---\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_joined_splits_again() {
        let outputs = Outputs {
            stdout: true,
            stderr: true,
            files: vec!["a".into(), "b".into()],
            is_exact: false,
        };
        let text = outputs.joined(b"1\n\n", b"", [Some(&b"x\n"[..]), None].into_iter());
        let parts: Vec<&[u8]> = outputs
            .split(&text)
            .into_iter()
            .map(|(_, part)| part)
            .collect();
        assert_eq!(
            parts,
            [b"1\n", &b""[..], b"x\n", b"(there is no such file)\n"]
        );
    }
}
