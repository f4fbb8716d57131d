//! Each kind of slip, seeded into a correct program, must be undone by the first patch, byte for byte.

use std::fs;
use std::path::Path;

use minthint_integration_tests::Job;
use serde_json::json;

use crate::apply;

fn check(program: &str, fault: &str) {
    let subject = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("fixtures/slips")
        .join(program);
    let name = format!("{program}.c");
    let fixed = fs::read_to_string(subject.join("fixed").join(&name)).unwrap();
    let tests = fs::read(subject.join("tests/tests.json")).unwrap();
    let job = Job::new()
        .source(&name, &fixed)
        .test_file("tests.json", tests)
        .options(json!({"solver": "native"}));
    apply(
        &fs::read(subject.join(format!("faults/{}.diff", fault.replace('_', "-")))).unwrap(),
        &job.program(),
    );

    let result = job.result();
    assert_eq!(
        result["patches"][0]["complete"], true,
        "{:#}",
        result["hints"]
    );
    assert_eq!(result["hints"][0]["patch"], 1);
    apply(
        result["patches"][0]["diff"].as_str().unwrap().as_bytes(),
        &job.program(),
    );
    assert_eq!(
        fs::read_to_string(job.program().join(&name)).unwrap(),
        fixed,
        "{:#}",
        result["hints"]
    );
}

macro_rules! slips {
    ($($program:ident: $($fault:ident)+;)+) => {$($(
        #[test]
        fn $fault() {
            check(stringify!($program), stringify!($fault));
        }
    )+)+};
}

slips! {
    weather: operator variable index parentheses loop_bound loop_step cast array_size argument callee string format
        same_slip_twice two_places three_places;
    tickets: constant missing_clause spurious_clause missing_term spurious_term declared_type define table_entry
        left_hand_side missing_break missing_guard spurious_statement;
    fields: character missing_initialization missing_increment braces crash endless_loop two_slips_in_one_line;
}
