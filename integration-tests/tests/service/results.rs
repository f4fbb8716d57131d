//! What a finished job serves.

use minthint_integration_tests::server::{Server, form, json, problem};
use minthint_integration_tests::{Job, stdout_of};
use reqwest::blocking::multipart::{Form, Part};
use serde_json::Value;

use crate::programs::{passing, uncompilable};

/// The first statement that has a state transformer.
pub fn analyzed_statement(result: &Value) -> &Value {
    let mut statements = result["statements"].as_array().unwrap().iter();
    &statements
        .find(|statement| statement["status"] == "analyzed")
        .expect("an analyzed statement")["id"]
}

#[test]
fn the_server_gives_the_result_that_run_gives_whole_and_in_parts() {
    let (server, example) = (Server::start(&[]), Job::example());
    let job = server.submit(form(&example));
    let summary = server.job(&job, "succeeded")["summary"].clone();
    let get = |part: &str| server.get(&format!("{job}/{part}"));

    let (mut served, mut local) = (json(get("result")), example.result());
    for timed in [&mut served, &mut local] {
        timed["stages"].take();
    }
    assert_eq!(served, local);
    assert_eq!(
        (&summary["repaired"], &summary["best_hint"]),
        (&true.into(), &served["hints"][0]["text"])
    );
    for part in ["hints", "patches", "localization", "statements"] {
        assert_ne!(served[part].as_array().unwrap().len(), 0, "{part}");
        assert_eq!(json(get(part)), serde_json::json!({part: served[part]}));
    }

    let source = std::fs::read_to_string(example.program().join("parking.c")).unwrap();
    assert_eq!(
        json(get("sources")),
        serde_json::json!({"sources": [{"file": "parking.c", "text": source}]})
    );
    assert_eq!(
        get("result?format=diff").text().unwrap(),
        served["patches"][0]["diff"]
    );
    assert_eq!(
        get("result?format=rdjson").text().unwrap(),
        stdout_of(&example.run("rdjson"))
    );
    for format in ["text", "markdown", "sarif", "github"] {
        assert!(
            get(&format!("result?format={format}"))
                .text()
                .unwrap()
                .contains("parking.c"),
            "{format}"
        );
    }
    assert!(problem(get("result?format=pdf"), 400, "bad_request").contains("sarif"));

    let failed = json(get("tests?verdict=failed"));
    assert_eq!(failed["total"], served["tests"]["failed"]);
    assert_ne!(failed["tests"][0]["expected"], failed["tests"][0]["actual"]);
    assert_eq!(failed["tests"][0]["stdin"], "1440\n");
    let (all, page) = (json(get("tests")), json(get("tests?offset=1&limit=2")));
    assert_eq!(
        page["tests"].as_array().unwrap(),
        &all["tests"].as_array().unwrap()[1..3]
    );
    assert_eq!((&page["next"], &all["next"]), (&3.into(), &Value::Null));

    let correlations = format!("statements/{}/correlations", analyzed_statement(&served));
    let table = json(get(&correlations));
    assert_eq!(
        table["matrix"].as_array().unwrap().len(),
        table["labels"].as_array().unwrap().len()
    );
    assert_eq!(
        get(&format!("{correlations}?format=csv")).headers()["content-type"],
        "text/csv; charset=utf-8"
    );
    problem(get("statements/99999/correlations"), 404, "not_found");
    problem(get("statements/99999/transformer"), 404, "not_found");
}

#[test]
fn a_long_transformer_is_the_same_in_pages_as_in_one_piece() {
    let program = "#include <stdio.h>\nint main(void) {\n  int n;\n  scanf(\"%d\", &n);\n  int big = n > 300;\n  \
                   printf(\"%d\\n\", big);\n}\n";
    let case = |n: u32| serde_json::json!({"name": n.to_string(), "stdin": n.to_string(), "stdout": format!("{}\n", u8::from(n >= 300))});
    let suite = serde_json::json!({"tests": (0..320).map(case).collect::<Vec<_>>()});
    let options = serde_json::json!({"suspects": ["main.c:5"], "verify": false, "denoise": false, "solver": "native"});
    let server = Server::start(&[]);
    let job = server.submit(form(
        &Job::new()
            .source("main.c", program)
            .manifest(suite)
            .options(options),
    ));
    server.job(&job, "succeeded");
    let statement = analyzed_statement(&json(server.get(&format!("{job}/result")))).clone();
    let get =
        |query: &str| server.get(&format!("{job}/statements/{statement}/transformer?{query}"));

    let whole = json(get("limit=100000"));
    let rows = whole["rows"].as_array().unwrap();
    assert!(
        rows.len() > 250,
        "the rows must span two stored blocks, and there are {}",
        rows.len()
    );
    assert_eq!(
        (&rows[0]["test"], &rows[0]["origin"]),
        (&"300".into(), &"native".into())
    );
    let (mut paged, mut next) = (Vec::new(), Some(0));
    while let Some(offset) = next {
        let page = json(get(&format!("limit=110&offset={offset}")));
        paged.extend_from_slice(page["rows"].as_array().unwrap());
        next = page["next"].as_u64();
    }
    assert_eq!(&paged, rows);
    assert_eq!(json(get("offset=99999"))["rows"], serde_json::json!([]));
    assert_eq!(
        get("format=csv").text().unwrap().lines().count(),
        rows.len() + 1
    );
}

#[test]
fn nul_characters_survive_in_results_and_do_not_break_errors() {
    let server = Server::start(&[]);
    let job = server.submit(form(
        &passing("one")
            .case("nul", "a\0b\n", "a\0c\n")
            .options(serde_json::json!({"verify": false})),
    ));
    server.job(&job, "succeeded");
    assert_eq!(
        json(server.get(&format!("{job}/tests?verdict=failed")))["tests"][0]["actual"],
        "a\0b\n"
    );

    let build = serde_json::json!({"build": r"printf 'bad\0byte\n'; exit 1", "executable": "echo"});
    let job = server.submit(form(&passing("one").options(build)));
    assert_eq!(server.job(&job, "failed")["error"]["code"], "build_failed");
    assert!(
        server
            .get(&format!("{job}/log"))
            .text()
            .unwrap()
            .contains("bad\0byte")
    );
}

#[test]
fn a_users_mistake_fails_the_job_with_its_cause_and_is_not_retried() {
    let server = Server::start(&[]);
    let path = server.submit(uncompilable());
    let job = server.job(&path, "failed");
    assert_eq!(
        (&job["error"]["code"], &job["attempt"]),
        (&"build_failed".into(), &1.into())
    );
    assert!(
        job["error"]["message"]
            .as_str()
            .unwrap()
            .contains("undeclared_name")
    );
    assert!(
        server
            .get(&format!("{path}/log"))
            .text()
            .unwrap()
            .contains("undeclared_name")
    );
    assert!(
        problem(server.get(&format!("{path}/result")), 409, "job_failed")
            .contains("undeclared_name")
    );

    let broken = || {
        Part::bytes(b"\x1f\x8b\x08\0 not the rest of a gzip file".to_vec())
            .file_name("broken.tar.gz")
    };
    let job = server.job(
        &server.submit(
            Form::new()
                .part("program", broken())
                .part("tests", broken()),
        ),
        "failed",
    );
    assert_eq!(
        (&job["error"]["code"], &job["attempt"]),
        (&"bad_archive".into(), &1.into())
    );
}
