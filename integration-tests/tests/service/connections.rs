//! Reaching a database over the network: through TLS, and through PgBouncer.

use std::fs::{self, Permissions};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use minthint_integration_tests::server::{Client, DataDir, Process, eventually};
use minthint_integration_tests::{minthint, stderr_of};

use crate::programs::quick;

/// A PostgreSQL on a loopback port, with a certificate as `openssl req -x509` makes it.
struct Remote {
    _postgres: Process,
    data: DataDir,
    port: u16,
}

impl Remote {
    fn start(certificate: &str) -> Self {
        let (data, port) = (DataDir::new(), free_port());
        let folder = data.path().join("postgres");
        for above in folder.ancestors().skip(1).take(2) {
            fs::set_permissions(above, Permissions::from_mode(0o755)).unwrap();
        }
        let script = format!(
            "make() {{ openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=$1 \
                -keyout $2.key -out $2.crt $3; }}
             make localhost self-signed && make Authority authority && make Stranger stranger &&
             make localhost signed '-CA authority.crt -CAkey authority.key -addext basicConstraints=CA:FALSE \
                -addext subjectAltName=DNS:localhost' &&
             cp self-signed.key expired.key &&
             openssl x509 -in self-signed.crt -key expired.key -days -1 -out expired.crt &&
             cat stranger.crt authority.crt > bundle.crt &&
             PATH=/usr/lib/postgresql/$(cat cluster/PG_VERSION)/bin:$PATH &&
             exec postgres -D cluster -h 127.0.0.1 -p {port} -k '' {}",
            if certificate.is_empty() {
                String::new()
            } else {
                format!("--ssl=on --ssl_cert_file=../{certificate}.crt --ssl_key_file=../{certificate}.key")
            }
        );
        Self {
            _postgres: start_in(&folder, &script, port),
            data,
            port,
        }
    }

    /// Whether a command gets in, or else its error. None of these is worth waiting out.
    fn connect(&self, host: &str, settings: &str, system_roots: &str) -> Result<(), String> {
        let url = format!(
            "postgres://minthint@{host}:{}/postgres?{settings}",
            self.port
        );
        let mut command = minthint();
        command.args(["keys", "list", "--database-url", &url]);
        command
            .env("SSL_CERT_FILE", system_roots)
            .env_remove("SSL_CERT_DIR");
        let output = command
            .current_dir(self.data.path().join("postgres"))
            .output()
            .unwrap();
        let error = stderr_of(&output);
        assert!(!error.contains("waiting for the database"), "{error}");
        output.status.success().then_some(()).ok_or(error)
    }

    #[track_caller]
    fn check(&self, cases: &[(&str, &str, Option<&str>)]) {
        for &(host, settings, refusal) in cases {
            match (self.connect(host, settings, "authority.crt"), refusal) {
                (Ok(()), None) => {}
                (Err(error), Some(words)) if error.contains(words) => {}
                (outcome, _) => panic!("{host} with {settings}: {outcome:?}"),
            }
        }
    }
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
}

/// As the folder's owner, since neither PostgreSQL nor PgBouncer runs as root.
fn start_in(folder: &Path, script: &str, port: u16) -> Process {
    let owner = folder.metadata().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", script]).current_dir(folder);
    let process = Process::start(shell.uid(owner.uid()).gid(owner.gid()));
    eventually("it listens", || {
        TcpStream::connect(("127.0.0.1", port)).ok()
    });
    process
}

#[test]
fn a_certificate_must_come_from_the_named_authority_and_not_just_from_one_of_the_systems() {
    let remote = Remote::start("signed");
    remote.check(&[
        ("localhost", "sslmode=require", None),
        (
            "localhost",
            "sslmode=verify-full&sslrootcert=bundle.crt",
            None,
        ),
        ("localhost", "sslmode=verify-full", None),
        ("localhost", "sslrootcert=system", None),
        (
            "127.0.0.1",
            "sslmode=verify-ca&sslrootcert=authority.crt",
            None,
        ),
        (
            "127.0.0.1",
            "sslmode=verify-full&sslrootcert=authority.crt",
            Some("not valid for name"),
        ),
        (
            "127.0.0.1",
            "sslrootcert=system",
            Some("not valid for name"),
        ),
        (
            "localhost",
            "sslmode=require&sslrootcert=stranger.crt",
            Some("UnknownIssuer"),
        ),
        (
            "localhost",
            "sslmode=require&sslrootcert=absent.crt",
            Some("absent.crt"),
        ),
        (
            "localhost",
            "sslmode=require&sslrootcert=system",
            Some("verify-full"),
        ),
    ]);
    let foreign = remote.connect("localhost", "sslrootcert=system", "stranger.crt");
    assert!(foreign.unwrap_err().contains("UnknownIssuer"));
}

#[test]
fn a_self_signed_certificate_is_trusted_when_it_is_named_and_in_date() {
    Remote::start("self-signed").check(&[
        ("localhost", "", None),
        ("localhost", "sslmode=require", None),
        (
            "localhost",
            "sslmode=verify-full&sslrootcert=self-signed.crt",
            None,
        ),
        (
            "127.0.0.1",
            "sslmode=verify-ca&sslrootcert=self-signed.crt",
            None,
        ),
        (
            "127.0.0.1",
            "sslmode=verify-full&sslrootcert=self-signed.crt",
            Some("not valid for name"),
        ),
        (
            "localhost",
            "sslmode=require&sslrootcert=stranger.crt",
            Some("UnknownIssuer"),
        ),
    ]);
    let expired = (
        "localhost",
        "sslmode=verify-ca&sslrootcert=expired.crt",
        Some("xpired"),
    );
    Remote::start("expired").check(&[expired]);
}

#[test]
fn a_job_runs_through_a_pgbouncer_with_its_default_settings() {
    let remote = Remote::start("");
    remote.check(&[("127.0.0.1", "sslmode=require", Some("does not offer"))]);
    let (folder, port) = (remote.data.path().join("postgres"), free_port());
    let settings = format!(
        "[databases]\njobs = host=127.0.0.1 port={} dbname=postgres\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
         listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users.txt\n",
        remote.port
    );
    fs::write(folder.join("pgbouncer.ini"), settings).unwrap();
    fs::write(folder.join("users.txt"), r#""minthint" "right""#).unwrap();
    let _pooler = start_in(
        &folder,
        "PATH=$PATH:/usr/sbin exec pgbouncer pgbouncer.ini",
        port,
    );
    let serve = |password: &str, database: &str| {
        let url = format!("postgres://minthint:{password}@127.0.0.1:{port}/{database}");
        let mut command = minthint();
        command.args(["serve", "--listen", "127.0.0.1:0", "--database-url", &url]);
        command
    };

    let server = Process::start(&mut serve("right", "jobs"));
    let client = Client::new(&server.url());
    client.job(&client.submit(quick()), "succeeded");
    for (password, database, cause) in [
        ("wrong", "jobs", "authentication failed"),
        ("right", "typo", "no such database"),
    ] {
        let error = stderr_of(&serve(password, database).output().unwrap());
        assert!(
            error.contains(cause) && !error.contains("waiting"),
            "{error}"
        );
    }
}
