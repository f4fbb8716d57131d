use minthint_integration_tests::{Job, json_of, stderr_of};

use super::*;

#[test]
fn wrapped_archives_give_paths_from_their_root() {
    let job = counter().source("._main.c", "\0\x05\x16\x07");
    shell(
        &job,
        "tar czf program.zip program && tar cf tests.bin tests",
    );
    let result = json_of(&run_on(&job, &["program.zip", "tests.bin"]));
    assert_eq!(
        (result["root"].as_str(), failures(&result)),
        (Some("program"), (1, 3))
    );
    assert!(suspicious_lines(&result).contains(&("main.c", 7)));
}

#[test]
fn unsafe_or_broken_archives_are_refused_with_the_cause() {
    let job = counter();
    for (script, cause) in [
        (
            "tar cPf bad.tar --transform 's,^,../,' program/main.c",
            "a path with `..`",
        ),
        (
            "tar cPf bad.tar \"$PWD/program/main.c\"",
            "an absolute path",
        ),
        (
            "ln -s ../outside link && tar cf bad.tar link",
            "a link that leaves",
        ),
        ("mkfifo pipe && tar cf bad.tar pipe", "a named pipe"),
        (
            "tar czf whole.tgz program && head -c 150 whole.tgz >bad.tar",
            "damaged or cut short",
        ),
        (
            "truncate -s 3G hole && tar cSf bad.tar hole",
            "more than the limit of 2048 MB",
        ),
    ] {
        shell(&job, script);
        let output = run_on(&job, &["bad.tar", "tests"]);
        assert!(
            output.status.code() == Some(2) && stderr_of(&output).contains(cause),
            "{script}: {output:?}"
        );
    }
}

#[test]
fn the_operators_limits_on_entries_and_tests_hold() {
    assert!(
        counter()
            .flag("--max-archive-entries", "5")
            .error(2)
            .contains("too many entries: the limit is 5")
    );
    assert!(
        counter()
            .flag("--max-tests", "2")
            .error(2)
            .contains("too many tests: the limit is 2")
    );
}

#[test]
fn a_patch_applies_to_a_source_as_windows_saved_it() {
    let saved = |text: &str| -> Vec<u8> {
        format!("\u{feff}{}", text.replace('\n', "\r\n"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    };
    let job = Job::new()
        .source("Übung 1.c", saved(COUNTER))
        .case("a", "1 2 3 0", "2")
        .case("b", "2 2 1 2", "2")
        .case("c", "7 7 8 6", "2");
    std::fs::write(job.path().join("fix.diff"), job.run("diff").stdout).unwrap();
    shell(
        &job,
        "cd program && patch -s -p1 --binary --fuzz=0 <../fix.diff",
    );
    let result = job.result();
    assert_eq!(result["outcome"], "all_tests_pass");
    assert_warns(&result, "byte-order mark");
}
