//! The quota, and a disk that runs short.

use std::io::Cursor;
use std::process::Command;

use minthint_integration_tests::binary;
use minthint_integration_tests::server::{
    Client, DataDir, Process, Server, eventually, json, problem,
};
use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};

use crate::operations::assert_metrics;
use crate::programs::quick;

const MIB: usize = 1 << 20;

/// Bytes that do not compress.
fn noise(length: usize) -> Vec<u8> {
    let mut block = vec![0; MIB];
    std::io::Read::read_exact(
        &mut std::fs::File::open("/dev/urandom").unwrap(),
        &mut block,
    )
    .unwrap();
    let mut bytes = block.repeat(length.div_ceil(MIB));
    bytes.truncate(length);
    bytes
}

fn form_of(program: Part) -> Form {
    let tests = Part::text("{}").file_name("tests.json");
    Form::new()
        .part("program", program.file_name("large.tar"))
        .part("tests", tests)
}

fn upload(length: usize) -> Form {
    form_of(Part::bytes(noise(length)))
}

/// Without a `Content-Length`.
fn streamed(length: usize) -> Form {
    form_of(Part::reader(Cursor::new(noise(length))))
}

#[test]
fn a_full_quota_refuses_uploads_until_a_job_is_deleted() {
    let server = Server::start(&["--workers", "0", "--max-storage-mb", "2"]);
    let content = noise(2 * MIB - 100_000);
    let submit = || {
        let request = server
            .request(Method::POST, "/v1/jobs")
            .header("idempotency-key", "large");
        json(
            request
                .multipart(form_of(Part::bytes(content.clone())))
                .send()
                .unwrap(),
        )
    };
    let job = submit();
    assert_eq!(submit(), job);

    for form in [upload(200_000), streamed(200_000)] {
        let detail = problem(server.post_form(form), 507, "insufficient_storage");
        assert!(
            detail.contains("space") && detail.contains("quota of 2 MiB"),
            "{detail}"
        );
    }
    assert!(problem(server.get("/readyz"), 503, "unavailable").contains("space"));
    let stored = server
        .data
        .sql("SELECT sum(length(zstd)) FROM upload_chunks");
    let used = format!("minthint_storage_used_bytes {stored}");
    assert_metrics(&server, &[&used, "minthint_storage_refusals_total 2"]);

    server
        .data
        .sql("INSERT INTO storage_changes (bytes) SELECT 0 FROM generate_series(1, 200)");
    eventually("the count is folded", || {
        (server.data.sql("SELECT count(*) FROM storage_changes") == "1").then_some(())
    });
    assert_metrics(&server, &[&used]);

    server.call(
        Method::DELETE,
        &format!("/v1/jobs/{}", job["id"].as_str().unwrap()),
    );
    assert_metrics(&server, &["minthint_storage_used_bytes 0"]);
    assert_eq!(server.get("/readyz").status(), 200);
    server.submit(upload(MIB));
}

#[test]
fn uploads_cannot_fill_a_small_disk_and_their_space_comes_back() {
    let template = DataDir::new();
    let disk = template.scratch();
    let mut serve = Command::new("bwrap");
    serve.args(["--unshare-user", "--uid", "65534", "--dev-bind", "/", "/"]);
    serve.args(["--die-with-parent", "--unshare-pid", "--proc", "/proc"]);
    serve
        .args(["--size", &(140 * MIB).to_string(), "--tmpfs"])
        .arg(&disk);
    let script = r#"exec "$0" serve --listen 127.0.0.1:0 --workers 0 --data-dir "$TMPDIR/data""#;
    serve.args(["sh", "-c", script]).arg(binary());
    let process = Process::start(
        serve
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("TMPDIR", &disk),
    );
    let server = Client::new(&process.url());

    for form in [upload(40 * MIB), streamed(40 * MIB), streamed(110 * MIB)] {
        let detail = problem(server.post_form(form), 507, "insufficient_storage");
        assert!(detail.contains("disk space"), "{detail}");
    }
    assert_metrics(&server, &["minthint_disk_reserve_bytes 33554432"]);
    assert_eq!(server.get("/readyz").status(), 200);

    // Together these are more than the disk holds, so the space of the first must be used again.
    for _ in 0..8 {
        let accepted = eventually("there is space", || {
            Some(server.post_form(upload(8 * MIB))).filter(|answer| answer.status() != 507)
        });
        let id = json(accepted)["id"].as_str().unwrap().to_owned();
        json(server.call(Method::POST, &format!("/v1/jobs/{id}/cancel")));
    }
    assert!(process.logged("restarting").is_empty() && process.logged("a query failed").is_empty());
}

#[test]
fn a_server_is_not_ready_with_its_disk_in_reserve_or_its_database_read_only() {
    let short = Server::start(&["--workers", "0", "--min-free-mb", "4000000000"]);
    assert!(problem(short.get("/readyz"), 503, "unavailable").contains("disk space"));
    problem(short.post_form(quick()), 507, "insufficient_storage");
    json(short.get("/v1/jobs"));

    short
        .data
        .sql("ALTER SYSTEM SET default_transaction_read_only = on");
    short.data.sql("SELECT pg_reload_conf()");
    eventually("it says why it is not ready", || {
        let detail = problem(short.get("/readyz"), 503, "unavailable");
        detail.contains("read-only").then_some(())
    });
}
