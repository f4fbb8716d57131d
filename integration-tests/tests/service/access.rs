//! Keys, and use without them.

use minthint_integration_tests::server::{DataDir, Server, json, problem};
use minthint_integration_tests::{minthint, stderr_of, stdout_of};
use reqwest::Method;

use crate::jobs::events;
use crate::programs::quick;

/// Every operation of the server's own specification under `/v1`, so that a new route is tested too.
fn operations(server: &Server) -> Vec<(Method, String)> {
    let specification = server.get("/openapi.yaml").text().unwrap();
    let (mut path, mut found) = ("", Vec::new());
    for line in specification.lines() {
        match line.trim_end_matches(':') {
            "    get" | "    post" | "    delete" | "    put" | "    patch"
                if path.starts_with("/v1") =>
            {
                found.push((
                    line.trim_matches([' ', ':'])
                        .to_uppercase()
                        .parse()
                        .unwrap(),
                    path.to_owned(),
                ));
            }
            heading if !heading.starts_with("   ") && !heading.is_empty() => path = heading.trim(),
            _ => {}
        }
    }
    assert!(found.len() >= 17, "{found:?}");
    found
}

#[test]
fn a_key_sees_only_its_own_jobs_on_every_route() {
    let server = Server::start(&["--workers", "0"]);
    let keyless_job = server.submit(quick());
    let (owner, other) = (server.user("owner"), server.user("other"));
    let job = owner.submit(quick());

    for (method, template) in operations(&server) {
        let path = template.replace("/v1/jobs/{id}", &job).replace("{n}", "1");
        problem(server.call(method.clone(), &path), 401, "unauthorized");
        problem(
            server.with_key("mh_guess").call(method.clone(), &path),
            401,
            "unauthorized",
        );
        if template.contains("{id}") {
            assert!(
                problem(other.call(method, &path), 404, "not_found").contains("no such job"),
                "{template}"
            );
        }
    }
    assert_eq!(json(other.get("/v1/jobs"))["jobs"], serde_json::json!([]));
    assert_eq!(
        json(owner.get("/v1/jobs"))["jobs"],
        serde_json::json!([json(owner.get(&job))])
    );
    assert_eq!(json(owner.get(&job))["status"], "queued");
    problem(owner.get(&keyless_job), 404, "not_found");
}

#[test]
fn a_key_is_stored_hashed_and_revoking_the_last_one_does_not_open_the_server() {
    let data = DataDir::new();
    let key = data.keys(&["create", "review bot"]).trim_end().to_owned();
    let server = Server::start_in(data.into(), &["--workers", "0"]);
    json(server.with_key(&key).get("/v1/jobs"));
    let is_hash = format!("SELECT hash = sha256('{key}'), strpos(keys::text, '{key}') FROM keys");
    assert_eq!(server.data.sql(&is_hash), "t|0");

    let refused = |arguments: [&str; 2]| {
        stderr_of(
            &server
                .data
                .command("keys")
                .args(arguments)
                .output()
                .unwrap(),
        )
    };
    assert!(refused(["create", "review bot"]).contains("exists"));
    assert!(refused(["revoke", "nobody"]).contains("no active key"));

    server.data.keys(&["revoke", "review bot"]);
    let list = server.data.keys(&["list"]);
    assert!(
        list.starts_with("review bot") && list.contains("revoked") && !list.contains(&key),
        "{list}"
    );
    problem(server.with_key(&key).get("/v1/jobs"), 401, "unauthorized");
    let keyless = server.get("/v1/jobs");
    assert_eq!(keyless.headers()["www-authenticate"], "Bearer");
    problem(keyless, 401, "unauthorized");
}

#[test]
fn keys_can_be_created_side_by_side_with_no_server_running() {
    let data = DataDir::new();
    std::thread::scope(|scope| {
        for name in ["first", "second", "third"] {
            let data = &data;
            scope.spawn(move || data.keys(&["create", name]));
        }
    });
    assert_eq!(data.keys(&["list"]).lines().count(), 3);
    assert_eq!(data.postgres(), None);
}

#[test]
fn without_keys_a_foreign_host_or_origin_is_refused() {
    let server = Server::start(&["--workers", "0"]);
    let foreign = [
        ("host", "example.com"),
        ("origin", "https://example.com"),
        ("origin", "null"),
    ];
    for (name, value) in foreign {
        let submission = server.request(Method::POST, "/v1/jobs").multipart(quick());
        for request in [
            submission,
            server.request(Method::GET, "/v1/jobs"),
            server.request(Method::GET, "/metrics"),
        ] {
            problem(
                request.header(name, value).send().unwrap(),
                403,
                "foreign_origin",
            );
        }
    }
    let own_page = server
        .request(Method::GET, "/v1/jobs")
        .header("origin", &server.url);
    assert_eq!(
        json(own_page.send().unwrap())["jobs"],
        serde_json::json!([])
    );

    json(
        server
            .user("behind a proxy")
            .request(Method::GET, "/v1/jobs")
            .header("host", "example.com")
            .send()
            .unwrap(),
    );
}

#[test]
fn listening_beyond_loopback_without_a_key_refuses_to_start_and_says_what_to_do() {
    let data = DataDir::new();
    let output = data
        .command("serve")
        .args(["--listen", "0.0.0.0:0", "--workers", "0"])
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(
        stderr_of(&output).contains("minthint keys create"),
        "{}",
        stderr_of(&output)
    );
    assert_eq!(data.postgres(), None);
}

#[test]
fn a_rotated_key_keeps_its_jobs_and_its_old_secret_stops_working_in_open_streams_too() {
    let server = Server::start(&["--workers", "0"]);
    let old = server.user("bot");
    let job = old.submit(quick());
    let stream = events(&old, &job);

    let new = server.with_key(server.data.keys(&["rotate", "bot"]).trim_end());
    assert_eq!(json(new.get(&job))["status"], "queued");
    problem(old.get(&job), 401, "unauthorized");
    assert_eq!(stream.count(), 1);
    assert_eq!(server.data.keys(&["list"]).lines().count(), 1);
}

#[test]
fn revoking_a_key_ends_its_open_streams_and_waits() {
    let server = Server::start(&["--workers", "0"]);
    let bot = server.user("bot");
    let job = bot.submit(quick());
    let stream = events(&bot, &job);
    std::thread::scope(|scope| {
        let wait = scope.spawn(|| bot.get(&format!("{job}?wait=3600")));
        server.data.keys(&["revoke", "bot"]);
        problem(wait.join().unwrap(), 401, "unauthorized");
    });
    assert_eq!(stream.count(), 1);
}

#[test]
fn after_a_typo_in_the_data_folder_only_create_makes_a_database_and_it_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let typo = folder.path().join("typo");
    let run = |arguments: &[&str]| {
        minthint()
            .args(arguments)
            .arg("--data-dir")
            .arg(&typo)
            .output()
            .unwrap()
    };
    for arguments in [
        ["keys", "rotate", "bot"],
        ["keys", "revoke", "bot"],
        ["jobs", "list", "--limit=1"],
    ] {
        assert!(stderr_of(&run(&arguments)).contains("holds no database"));
    }
    assert!(!typo.exists());

    let first = run(&["keys", "create", "first"]);
    assert_eq!(
        stderr_of(&first),
        format!("made a new, empty database in {}\n", typo.display())
    );
    assert_eq!(stdout_of(&first).lines().count(), 1);
    assert_eq!(stderr_of(&run(&["keys", "create", "second"])), "");
}
