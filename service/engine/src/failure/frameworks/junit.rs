//! JUnit's XML, which many frameworks can write.

use roxmltree::{Document, Node, ParsingOptions};

use super::{Framework, Record, SILENT, Verdict, Written};

pub const FRAMEWORK: Framework = Framework {
    name: "JUnit XML",
    records,
    ..SILENT
};

/// The root element has to start this early in a file.
const HEAD_BYTES: usize = 1024;
const MOST_NODES: u32 = 1 << 20;

/// Calls `read` with each well-formed XML file that opens with `root`.
pub(super) fn documents(written: &Written, root: &str, mut read: impl FnMut(&str, &Document)) {
    for (path, bytes) in written.iter().filter(|(path, _)| path.ends_with(".xml")) {
        if memchr::memmem::find(&bytes[..bytes.len().min(HEAD_BYTES)], root.as_bytes()).is_none() {
            continue;
        }
        let options = ParsingOptions {
            allow_dtd: true,
            nodes_limit: MOST_NODES,
            ..ParsingOptions::default()
        };
        if let Ok(document) = Document::parse_with_options(&String::from_utf8_lossy(bytes), options)
        {
            read(path, &document);
        }
    }
}

fn records(written: &Written) -> Vec<Record> {
    let mut records = Vec::new();
    documents(written, "<testsuite", |path, document| {
        let cases = document
            .descendants()
            .filter(|node| node.has_tag_name("testcase"));
        records.extend(cases.filter_map(|case| record(path, case)));
    });
    records
}

fn record(path: &str, case: Node) -> Option<Record> {
    let has = |tag: &str| case.children().any(|child| child.has_tag_name(tag));
    let verdict = if has("failure") || has("error") {
        Verdict::Failed
    } else if has("skipped") {
        Verdict::Skipped
    } else {
        Verdict::Passed
    };
    let own_name = case.attribute("name")?;
    let class = case
        .attribute("classname")
        .filter(|class| !class.is_empty() && *class != own_name);
    let texts = case
        .children()
        .filter(Node::is_element)
        .filter_map(|child| {
            let text = child.text().filter(|text| !text.trim().is_empty());
            text.or(child.attribute("message"))
        });
    Some(Record {
        name: class.map_or(own_name.to_owned(), |class| format!("{class}.{own_name}")),
        verdict,
        output: Vec::from_iter(texts).join("\n").into(),
        rerun: None,
        path: path.to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::super::testing;
    use super::*;

    #[test]
    fn a_failure_has_its_text_or_its_message() {
        let file = r#"<?xml version="1.0"?><testsuites><testsuite><testcase name="pushes"/>
            <testcase classname="stack" name="pops"><failure message="t.c:4: 2 != 3"/></testcase></testsuite></testsuites>"#;
        let found = testing::records(&[("out/report.xml", file), ("other.xml", "<testsuite")]);
        assert_eq!(found[0].1, Verdict::Passed);
        assert_eq!(
            found[1..],
            [(
                "stack.pops".into(),
                Verdict::Failed,
                "t.c:4: 2 != 3".into(),
                String::new()
            )]
        );
    }
}
