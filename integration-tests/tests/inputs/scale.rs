//! The limits lie above real use.

use std::fs::File;

use minthint_integration_tests::{Job, json_of};

use super::*;

#[test]
fn an_upload_of_100_mb_is_analyzed() {
    let job = counter()
        .test_file("data.bin", vec![b'x'; 100 << 20])
        .options(brief(json!({})));
    assert_eq!(failures(&job.result()), (1, 3));
}

#[test]
fn a_suite_of_50_000_tests_is_analyzed() {
    let job = Job::new().source("main.c", COUNTER);
    let mut archive = tar::Builder::new(std::io::BufWriter::new(
        File::create(job.path().join("tests.tar")).unwrap(),
    ));
    for number in 0..50_000 {
        let expected = if number >= 25_000 { "1" } else { "0" };
        for (extension, text) in [
            ("in", format!("25000 {number}")),
            ("out", expected.to_owned()),
        ] {
            let mut header = tar::Header::new_gnu();
            header.set_size(text.len() as u64);
            archive
                .append_data(
                    &mut header,
                    format!("{number}.{extension}"),
                    text.as_bytes(),
                )
                .unwrap();
        }
    }
    archive.into_inner().unwrap().into_inner().unwrap();
    let result = json_of(&run_on(&job, &["program", "tests.tar"]));
    assert_eq!(failures(&result), (1, 50_000));
    assert!(suspicious_lines(&result).contains(&("main.c", 7)));
}
