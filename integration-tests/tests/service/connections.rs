//! Reaching a database by its URL: through TLS, a socket or PgBouncer, for the service and for backups.

use std::fs::{self, Permissions};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use minthint_integration_tests::server::{Client, DataDir, Process, Server, eventually};
use minthint_integration_tests::{minthint, stderr_of};

use crate::programs::quick;

/// How each user logs in.
const ACCESS: &str = "host all scram all scram-sha-256\nhost all old all md5\nhost all plain all password\n\
                      hostssl all client all cert\nhost all all all trust";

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
                -addext subjectAltName=DNS:localhost -sha384' &&
             make client client '-CA authority.crt -CAkey authority.key -addext basicConstraints=CA:FALSE' &&
             printf '[ca]\\ndefault_ca=a\\n[a]\\ndatabase=index\\ncrlnumber=number\\n' > ca.conf &&
             touch index && echo 01 > number &&
             ca='openssl ca -config ca.conf -cert authority.crt -keyfile authority.key -md sha256 -crldays 1' &&
             $ca -gencrl -out empty.crl && $ca -revoke signed.crt && $ca -gencrl -out revoked.crl &&
             printf '%s\\n' '{ACCESS}' > cluster/pg_hba.conf &&
             cp self-signed.key expired.key &&
             openssl x509 -in self-signed.crt -key expired.key -days -1 -out expired.crt &&
             cat stranger.crt authority.crt > bundle.crt &&
             PATH=/usr/lib/postgresql/$(cat cluster/PG_VERSION)/bin:$PATH &&
             exec postgres -D cluster -h 127.0.0.1 -p {port} -k '' {}",
            if certificate.is_empty() {
                String::new()
            } else {
                format!("--ssl=on --ssl_ca_file=../authority.crt --ssl_cert_file=../{certificate}.crt --ssl_key_file=../{certificate}.key")
            }
        );
        Self {
            _postgres: start_in(&folder, &script, port),
            data,
            port,
        }
    }

    fn folder(&self) -> PathBuf {
        self.data.path().join("postgres")
    }

    /// Whether a command gets in, or else its error. `backup` must fare the same, although `pg_dump` does its work.
    fn connect(
        &self,
        host: &str,
        settings: &str,
        variables: &[(&str, &str)],
    ) -> Result<(), String> {
        let url = format!(
            "postgres://minthint@{host}:{}/postgres?{settings}",
            self.port
        );
        let [service, backup] = [["keys", "list"], ["backup", "backup.dump"]].map(|arguments| {
            let mut command = minthint();
            command.args(arguments).args(["--database-url", &url]);
            command
                .env("HOME", self.folder())
                .env_remove("SSL_CERT_DIR");
            command.env("SSL_CERT_FILE", "authority.crt");
            command.envs(variables.iter().copied());
            let output = command.current_dir(self.folder()).output().unwrap();
            let error = stderr_of(&output);
            // None of these errors is worth waiting out.
            assert!(!error.contains("waiting for the database"), "{error}");
            output.status.success().then_some(()).ok_or(error)
        });
        // An error about dates has the time in it, so the texts may differ.
        assert_eq!(service.is_ok(), backup.is_ok(), "{service:?}, {backup:?}");
        service
    }

    fn sql(&self, script: &str) {
        let url = format!("postgres://minthint@127.0.0.1:{}/postgres", self.port);
        eventually("the script has run", || {
            let psql = Command::new("psql").args(["-Xqc", script, &url]).output();
            psql.unwrap().status.success().then_some(())
        });
    }

    /// Copies a file to where `psql` looks for it by default.
    fn put_at_home(&self, file: &str, name: &str) {
        let usual = self.folder().join(".postgresql");
        fs::create_dir_all(&usual).unwrap();
        fs::copy(self.folder().join(file), usual.join(name)).unwrap();
    }

    #[track_caller]
    fn check(&self, cases: &[(&str, &str, Option<&str>)]) {
        for &(host, settings, refusal) in cases {
            match (self.connect(host, settings, &[]), refusal) {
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
    let strange_system = [("SSL_CERT_FILE", "stranger.crt")];
    let foreign = remote.connect("localhost", "sslrootcert=system", &strange_system);
    assert!(foreign.unwrap_err().contains("UnknownIssuer"));
}

#[test]
fn the_files_and_variables_of_psql_count() {
    let remote = Remote::start("signed");
    for (variable, value) in [("PGSSLMODE", "verify_full"), ("PGCHANNELBINDING", "yes")] {
        let error = remote.connect("localhost", "", &[(variable, value)]);
        assert!(error.unwrap_err().contains(&format!("{variable} must be")));
    }
    remote.put_at_home("stranger.crt", "root.crt");
    remote.check(&[
        ("localhost", "sslmode=require", Some("UnknownIssuer")),
        ("localhost", "sslmode=verify-full", Some("UnknownIssuer")),
        ("localhost", "sslrootcert=system", None),
    ]);
    remote.put_at_home("authority.crt", "root.crt");
    remote.put_at_home("revoked.crl", "root.crl");
    remote.check(&[
        ("localhost", "sslmode=verify-full", Some("Revoked")),
        ("127.0.0.1", "sslmode=verify-ca&sslcrl=empty.crl", None),
    ]);

    remote.sql("CREATE ROLE client LOGIN SUPERUSER");
    remote.check(&[("localhost", "user=client", Some("client certificate"))]);
    remote.put_at_home("client.crt", "postgresql.crt");
    remote.put_at_home("client.key", "postgresql.key");
    remote.check(&[("localhost", "user=client", None)]);
}

#[test]
fn each_kind_of_password_works_and_a_required_channel_binding_is_enforced() {
    let remote = Remote::start("signed");
    remote.sql(
        "CREATE ROLE scram LOGIN SUPERUSER PASSWORD 'a+b'; CREATE ROLE plain LOGIN SUPERUSER PASSWORD 'a+b';
         SET password_encryption = md5; CREATE ROLE old LOGIN SUPERUSER PASSWORD 'a+b'",
    );
    let bound = |settings| format!("{settings}&password=a+b&channel_binding=require");
    let unbound = Some("`channel_binding` is `require`");
    remote.check(&[
        ("localhost", &bound("user=scram"), None),
        ("localhost", &bound("user=scram&sslmode=disable"), unbound),
        ("localhost", &bound("user=old"), unbound),
        ("localhost", &bound("user=minthint"), unbound),
        ("localhost", "user=old&password=a+b", None),
        ("localhost", "user=plain&password=a+b", None),
        (
            "localhost",
            "user=scram&password=wrong",
            Some("authentication failed"),
        ),
        ("localhost", "user=scram", Some("asks for a password")),
    ]);
    let passwords = remote.folder().join(".pgpass");
    fs::write(&passwords, "localhost:*:postgres:scram:a+b\n").unwrap();
    fs::set_permissions(&passwords, Permissions::from_mode(0o600)).unwrap();
    remote.check(&[("localhost", "user=scram&channel_binding=disable", None)]);
}

#[test]
fn a_url_may_name_a_socket_in_place_of_a_host_and_set_options_for_the_session() {
    let server = Server::start(&["--workers", "0"]);
    server.data.sql("CREATE SCHEMA own");
    let folder = format!("{}/postgres", server.data.path().display());
    let file = server.data.scratch().join("backup");
    for url in [
        format!("postgres://minthint@/postgres?host={folder}"),
        format!(
            "postgres://minthint@{}/postgres",
            folder.replace('/', "%2F")
        ),
        format!(
            "postgres://?host={folder}&user=minthint&dbname=postgres&options=-c%20search_path%3Down"
        ),
    ] {
        for arguments in [["keys", "list"], ["backup", file.to_str().unwrap()]] {
            let output = minthint()
                .args(arguments)
                .env("DATABASE_URL", &url)
                .output()
                .unwrap();
            assert!(output.status.success(), "{url}: {}", stderr_of(&output));
        }
    }
    assert_eq!(server.data.sql("SELECT count(*) FROM own.jobs"), "0");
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
    let (folder, port) = (remote.folder(), free_port());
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
