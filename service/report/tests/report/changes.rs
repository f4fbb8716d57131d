use minthint_report::{Changes, Failure};
use proptest::prelude::*;

const DIFF: &str = "\
diff --git a/src/main.c b/src/main.c
index 1111111..2222222 100644
--- a/src/main.c
+++ b/src/main.c
@@ -2,3 +2,4 @@ int main(void)
 two
-old
+three
+++ four
 five
@@ -19,3 +20,2 @@
 twenty
--- gone
 twenty-one
\\ No newline at end of file
";

fn lines_where(test: impl Fn(u32) -> bool) -> Vec<u32> {
    (1..60).filter(|line| test(*line)).collect()
}

#[test]
fn added_lines_and_the_neighbours_of_removed_ones_are_touched() {
    for text in [
        DIFF.to_owned(),
        format!("\u{feff}{}", DIFF.replace('\n', "\r\n")),
    ] {
        let changes = Changes::parse(&text).unwrap();
        assert_eq!(
            lines_where(|line| changes.touches("src/main.c", line)),
            [3, 4, 20, 21]
        );
        assert_eq!(
            lines_where(|line| changes.in_hunk("src/main.c", line)),
            [2, 3, 4, 5, 20, 21]
        );
    }
}

#[test]
fn the_program_may_be_a_folder_of_the_repository() {
    let changes = Changes::parse(DIFF).unwrap();
    assert!(changes.touches("main.c", 3));
    assert!(!changes.touches("ain.c", 3) && !changes.touches("lib/main.c", 3));
}

#[test]
fn quoted_names_and_names_with_times_are_read() {
    for header in [
        r#""b/\303\234bung 1.c""#,
        "b/Übung 1.c\t",
        "new/Übung 1.c\t2026-01-01 10:00:00 +0000",
    ] {
        let changes =
            Changes::parse(&format!("--- x\n+++ {header}\n@@ -1 +1 @@\n-a\n+b\n")).unwrap();
        assert!(changes.touches("Übung 1.c", 1), "{header}");
    }
}

#[test]
fn a_diff_without_hunks_changes_nothing() {
    for text in [
        "",
        "diff --git a/x.c b/y.c\nrename from x.c\nrename to y.c\n",
    ] {
        assert_eq!(Changes::parse(text), Ok(Changes::default()));
    }
}

#[test]
fn other_text_is_refused_with_the_cause() {
    for (text, cause) in [
        ("int main;", "not a unified diff"),
        (
            "@@ -1 +1 @@\n",
            "line 1 of the changes: a hunk comes before any file name",
        ),
        (
            "+++ b/x.c\n@@ -a +b @@\n",
            "line 2 of the changes: the hunk's header is malformed",
        ),
        (
            "+++ b/x.c\n@@ -1,5 +1,5 @@\n a\ndiff --git\n",
            "fewer lines than its header says",
        ),
    ] {
        let failure = Changes::parse(text).unwrap_err();
        assert!(
            failure.code == Failure::BAD_CHANGES && failure.message.contains(cause),
            "{failure}"
        );
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn exactly_the_lines_that_were_rewritten_are_touched(rewritten in prop::collection::btree_set(1..50u32, 1..8)) {
        let line = |n, new| if new && rewritten.contains(&n) { format!("new {n}\n") } else { format!("old {n}\n") };
        let [old, new] = [false, true].map(|new| (1..50).map(|n| line(n, new)).collect::<String>());
        let diff = similar::TextDiff::from_lines(&old, &new).unified_diff().header("a/x.c", "b/x.c").to_string();
        let changes = Changes::parse(&diff).unwrap();
        prop_assert_eq!(lines_where(|n| changes.touches("x.c", n)), Vec::from_iter(rewritten.clone()));
        prop_assert!(rewritten.iter().all(|n| changes.in_hunk("x.c", *n)));
    }

    #[test]
    fn scrambled_diffs_are_read_or_refused(
        text in r#"(\+\+\+ "?[bé/\\0-9]{0,5}\n|@@ -[0-9]{1,10}(,[0-3])? \+4294967295(,[0-3])? @@\n|[-+ \\é]?é?\n){0,12}"#,
    ) {
        prop_assert!(Changes::parse(&text).err().is_none_or(|failure| failure.code == Failure::BAD_CHANGES));
    }
}

#[test]
fn a_diff_can_be_undone() {
    let diff = "--- a/a.c\n+++ b/a.c\n@@ -2,2 +2,3 @@\n-two\n+2\n+more\n three\n\
        --- /dev/null\n+++ b/new.c\n@@ -0,0 +1 @@\n+new\n--- a/gone.c\n+++ /dev/null\n@@ -1 +0,0 @@\n-gone\n";
    let changes = Changes::parse(diff).unwrap();
    let before = changes
        .before("a.c", b"one\r\n2\r\nmore\r\nthree\r\nfour")
        .unwrap();
    assert_eq!(before.text.unwrap(), b"one\r\ntwo\r\nthree\r\nfour");
    assert_eq!(before.lines, [Some(1), None, None, Some(3), Some(4)]);
    assert_eq!(changes.before("new.c", b"new\n").unwrap().text, None);
    assert_eq!(changes.before("a.c", b"another text\n"), None);
    assert_eq!(
        Vec::from_iter(changes.deleted()),
        [("gone.c", b"gone\n".to_vec())]
    );
}

#[test]
fn within_a_tree_an_entry_marks_only_the_file_that_it_means() {
    let touched = |named: &str, root: &str, files: &[(&str, &str)]| {
        let diff = format!("--- a/{named}\n+++ b/{named}\n@@ -1 +1 @@\n-old\n+new\n");
        let paths: Vec<String> = files.iter().map(|(path, _)| path.to_string()).collect();
        let read = |path: &str| Some(files.iter().find(|(own, _)| *own == path)?.1.into());
        let changes = Changes::parse(&diff).unwrap().within(root, &paths, read);
        Vec::from_iter(paths.into_iter().filter(|path| changes.touches(path, 1)))
    };
    let both = [("util.c", "new\n"), ("tests/util.c", "new\n")];
    assert_eq!(touched("tests/util.c", ".", &both), ["tests/util.c"]);
    assert_eq!(touched("util.c", ".", &both), ["util.c"]);
    assert_eq!(touched("repo/tests/util.c", ".", &both), ["tests/util.c"]);
    assert_eq!(
        touched("tests/util.c", ".", &[("util.c", "other\n")]),
        [""; 0]
    );
    assert_eq!(
        touched("lib/util.c", "lib", &[("util.c", "edited since\n")]),
        ["util.c"]
    );
}

#[test]
fn a_hunk_is_applied_where_its_lines_are_and_keeps_the_file_s_line_ends() {
    let apply = |hunk: &str| {
        let changes = Changes::parse(&format!("--- a/a.c\n+++ b/a.c\n{hunk}")).unwrap();
        let files = changes.applied(|_| Some(b"x\r\ny\r\nx\r\nz\xff\r\n".to_vec()));
        files.map(|files| files["a.c"].clone().unwrap())
    };
    assert_eq!(
        apply("@@ -3 +3 @@\n-x\n+w\n").unwrap(),
        b"x\r\ny\r\nw\r\nz\xff\r\n"
    );
    assert_eq!(
        apply("@@ -90,2 +90 @@\n x\n-y\n").unwrap(),
        b"x\r\nx\r\nz\xff\r\n"
    );
    assert_eq!(
        apply("@@ -1 +1 @@\n-q\n+w\n").unwrap_err().message,
        "hunk 1 of `a.c` has lines that the file does not"
    );
}
