//! Labels and groups, and the list as CSV.

use minthint_integration_tests::Job;
use minthint_integration_tests::server::{Client, Server, form, json, problem};
use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use serde_json::{Value, json};

use crate::programs::{quick, uncompilable};

fn named(form: Form, label: &str, group: &str) -> Form {
    form.text("label", label.to_owned())
        .text("group", group.to_owned())
}

fn labels(client: &Client, query: &[(&str, &str)]) -> Vec<Value> {
    let request = client.request(Method::GET, "/v1/jobs").query(query);
    let page = json(request.send().unwrap());
    let jobs = page["jobs"].as_array().unwrap();
    jobs.iter().map(|job| job["label"].clone()).collect()
}

#[test]
fn a_list_is_narrowed_by_exact_label_and_group_within_one_key() {
    let server = Server::start(&["--workers", "0"]);
    let (teacher, other) = (server.user("teacher"), server.user("other"));
    let odd = "größe' OR 1=1 -- %";
    teacher.submit(named(quick(), "a", "lab 1"));
    let cancelled = teacher.submit(named(quick(), odd, "lab 1"));
    teacher.submit(named(quick(), "a", "lab 2"));
    teacher.submit(named(quick(), "", " "));
    other.submit(named(quick(), "a", "lab 1"));
    let cancelled = json(teacher.call(Method::POST, &format!("{cancelled}/cancel")));
    assert_eq!(cancelled["group"], "lab 1");

    let group = ("group", "lab 1");
    assert_eq!(labels(&teacher, &[])[0], Value::Null);
    assert_eq!(labels(&teacher, &[group]), [odd, "a"]);
    assert_eq!(labels(&teacher, &[("label", "a")]), ["a", "a"]);
    assert_eq!(labels(&teacher, &[("label", odd)]), [odd]);
    assert_eq!(labels(&teacher, &[("label", "a"), group]), ["a"]);
    assert_eq!(labels(&teacher, &[group, ("status", "queued")]), ["a"]);
    let cursor = ("cursor", cancelled["id"].as_str().unwrap());
    assert_eq!(labels(&teacher, &[group, cursor]), ["a"]);
    assert!(labels(&teacher, &[("group", "lab%")]).is_empty());
    assert!(labels(&teacher, &[("label", "a\0")]).is_empty());
    assert_eq!(labels(&teacher, &[("search", "GRÖßE' or")]), [odd]);
    assert_eq!(labels(&teacher, &[("search", "%"), group]), [odd]);
    assert_eq!(
        labels(&teacher, &[("search", "B 2"), ("label", "a")]),
        ["a"]
    );

    teacher.submit(named(quick(), &"𐐀".repeat(255), &"𐐀".repeat(255)));
    let too_long = teacher.post_form(named(quick(), "a", &"g".repeat(256)));
    assert!(
        problem(too_long, 400, "bad_request").contains("`group` is longer than the limit of 255")
    );
    for bytes in [b"a\0b", b"a\xffb"] {
        let refused = teacher.post_form(quick().part("label", Part::bytes(bytes.to_vec())));
        assert!(problem(refused, 400, "bad_request").contains("`label` must be UTF-8"));
    }
}

fn counting(variable: &str) -> Form {
    let source = "#include <stdio.h>\nint main(void) {\n  int n;\n  scanf(\"%d\", &n);\n  \
                  puts(n > 5 ? \"big\" : \"small\");\n}\n";
    let source = source
        .replace("int n;", &format!("int {variable};"))
        .replace("&n", &format!("&{variable}"))
        .replace("(n >", &format!("({variable} >"));
    let job = Job::new().source("main.c", &source);
    let cases = [("4", "small"), ("5", "big"), ("6", "big"), ("0", "small")];
    form(
        &cases
            .into_iter()
            .fold(job, |job, (input, output)| job.case(input, input, output)),
    )
}

#[test]
fn summaries_share_a_mistake_and_the_csv_has_every_job_as_text() {
    let server = Server::start(&[]);
    let first = server.submit(named(counting("n"), "=1+1", "lab"));
    let second = server.submit(named(counting("size"), "b, \"c\"", "lab"));
    let broken = server.submit(named(uncompilable(), "broken", "lab"));
    let [first, second] =
        [first, second].map(|job| server.job(&job, "succeeded")["summary"].take());
    server.job(&broken, "failed");
    assert_eq!(json!([first["file"], first["line"]]), json!(["main.c", 5]));
    assert_ne!(first["best_hint"], second["best_hint"]);
    assert_eq!(first["mistake"]["text"], "`>` should be `>=`");
    assert_eq!(first["mistake"], second["mistake"]);

    let shared = || json(server.get("/v1/mistakes?group=lab"))["mistakes"].take();
    assert_eq!(
        shared()[0]["symptom"],
        "Test `5` prints `small` instead of `big`"
    );
    assert_eq!(shared()[0]["jobs"].as_array().unwrap().len(), 2);
    let unsent = |reason: &str| {
        let body = json!({"label": "=1+1", "group": "lab", "reason": reason});
        server
            .request(Method::POST, "/v1/unsent")
            .json(&body)
            .send()
            .unwrap()
    };
    assert!(problem(unsent(&"x".repeat(2001)), 400, "bad_request").contains("`reason`"));
    assert_eq!(unsent("It is empty.").status(), 201);
    assert_eq!(
        shared(),
        json!([]),
        "a job that was replaced does not count"
    );

    let answer = server.get("/v1/jobs?group=lab&format=csv");
    assert_eq!(answer.headers()["content-type"], "text/csv; charset=utf-8");
    let csv = answer.text().unwrap();
    assert!(csv.starts_with("label,status,outcome,repaired,"), "{csv}");
    for start in [
        "\n'=1+1,succeeded,hints,true,",
        "\n\"b, \"\"c\"\"\",succeeded,",
        "\nbroken,failed,,false,",
    ] {
        assert!(csv.contains(start), "{csv}");
    }

    // Summaries as earlier releases stored them, and more than one page of them.
    server.data.sql(
        r#"INSERT INTO jobs (id, owner, status, attempts_left, program, tests, options, finished_at, group_name, summary)
           SELECT gen_random_uuid(), 0, 'succeeded'::job_status, 1, 'old.c', 'tests', '{}', now(), 'old',
                  '{"outcome": "no_hints", "hints": 0, "repaired": false, "best_hint": null,
                    "mistake": {"id": "abf32775d7ce72b2", "text": "as the second release stored it"},
                    "tests": {"total": 1, "passed": 0, "failed": 1, "set_aside": 0}}'
           FROM generate_series(1, 2000)
           UNION ALL
           SELECT gen_random_uuid(), 0, 'succeeded', 1, 'older.c', 'tests', '{}', now(), 'old',
                  '{"outcome": "no_hints", "hints": 0, "repaired": false, "best_hint": null,
                    "tests": {"total": 1, "passed": 0, "failed": 1, "set_aside": 0}}'"#,
    );
    let old = json(server.get("/v1/mistakes?group=old"));
    assert_eq!(old["mistakes"][0]["jobs"].as_array().unwrap().len(), 2000);
    let lines = |query: &str| {
        let answer = server.get(&format!("/v1/jobs?group=old&format=csv{query}"));
        answer.text().unwrap().lines().count()
    };
    assert_eq!((lines(""), lines("&limit=3")), (2002, 4));
}
