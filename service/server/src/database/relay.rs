//! Carries every connection to a database that a URL names.
//!
//! Clients talk to a socket of this process, and the real connection is made and logged in here. So the pool
//! and `pg_dump` get the same checks of the server, whatever their own libraries would do. The relay also
//! notices a host that has gone silent, on which a query would otherwise wait for ever.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use socket2::{SockRef, TcpKeepalive};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use tempfile::TempDir;
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, copy_bidirectional_with_sizes};
use tokio::net::{TcpStream, UnixListener, UnixStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use uuid::Uuid;

use super::address::{Address, Endpoint, socket_in};
use super::login::{ConnectError, framed};
use super::{certificate, cluster};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(8);
/// How long the database's host may leave our packets unanswered. During a slow query the host still answers them.
const SILENCE: Duration = Duration::from_secs(15);
const BUFFER_BYTES: usize = 64 << 10;
/// The SQLSTATEs that the relay fails with. `UNREACHABLE` counts as an outage, and `REFUSED` does not.
const UNREACHABLE: &str = "08001";
const REFUSED: &str = "28000";

trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

/// Takes no more connections once it is dropped.
pub struct Relay {
    address: Arc<Address>,
    listeners: JoinSet<()>,
    folders: Vec<(TempDir, File)>,
}

impl Relay {
    pub fn new(address: Address) -> Self {
        Self {
            address: Arc::new(address),
            listeners: JoinSet::new(),
            folders: Vec::new(),
        }
    }

    /// Opens a socket for this process, and returns the options that connect through it.
    pub fn listen_for_pool(&mut self) -> Result<PgConnectOptions> {
        // An abstract socket, which leaves no file behind.
        let folder = format!("\0minthint-{}", Uuid::new_v4().simple());
        let listener = UnixListener::bind(socket_in(&folder, cluster::PORT))?;
        // Any process can connect to an abstract socket, so the relay logs in only for this one.
        self.listeners
            .spawn(accept(listener, self.address.clone(), is_this_process));
        let options = PgConnectOptions::new_without_pgpass()
            .socket(folder)
            .port(cluster::PORT)
            .ssl_mode(PgSslMode::Disable);
        Ok(match self.address.statement_cache {
            Some(capacity) => options.statement_cache_capacity(capacity),
            None => options,
        })
    }

    /// Opens a socket for PostgreSQL's programs, in a folder that only this user can enter, and returns the
    /// folder. Before version 14 they cannot reach an abstract socket.
    pub fn listen_for_programs(&mut self) -> Result<String> {
        let folder = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o700))
            .tempdir()
            .context("cannot make a temporary folder")?;
        let opened = File::open(folder.path())?;
        // A socket's path may have only about 100 bytes, and TMPDIR's may be longer.
        let path = format!("/proc/{}/fd/{}", std::process::id(), opened.as_raw_fd());
        let listener = UnixListener::bind(socket_in(&path, cluster::PORT))?;
        self.listeners
            .spawn(accept(listener, self.address.clone(), |_| true));
        self.folders.push((folder, opened));
        Ok(path)
    }

    pub fn address(&self) -> &Address {
        &self.address
    }
}

fn is_this_process(client: &UnixStream) -> bool {
    let own = Some(std::process::id().cast_signed());
    client.peer_cred().is_ok_and(|peer| peer.pid() == own)
}

async fn accept(listener: UnixListener, address: Arc<Address>, admits: fn(&UnixStream) -> bool) {
    loop {
        match listener.accept().await {
            Ok((client, _)) if admits(&client) => _ = tokio::spawn(carry(address.clone(), client)),
            Ok(_) => {}
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn carry(address: Arc<Address>, mut client: UnixStream) -> io::Result<()> {
    let session = async {
        let (mut server, hash) = connect(&address.endpoint).await?;
        let login = (address.login).perform(&mut client, &mut server, hash.as_deref());
        let verdict = login.await?;
        Ok((server, verdict))
    };
    let session = timeout(CONNECT_TIMEOUT, session).await;
    match session.unwrap_or_else(|_| Err(io::Error::from(ErrorKind::TimedOut).into())) {
        Ok((mut server, verdict)) => {
            client.write_all(&verdict).await?;
            copy_bidirectional_with_sizes(&mut client, &mut server, BUFFER_BYTES, BUFFER_BYTES)
                .await?;
        }
        Err(error) => {
            client.write_all(&error_response(&error)).await?;
            // Closing first would break the client's write, and hide the cause from it.
            tokio::io::copy(&mut client, &mut tokio::io::sink()).await?;
        }
    }
    Ok(())
}

/// Also returns the hash of the server's certificate, where there is one that a login can be bound to.
async fn connect(endpoint: &Endpoint) -> Result<(Box<dyn Stream>, Option<Vec<u8>>), ConnectError> {
    let (host, port, tls) = match endpoint {
        Endpoint::Socket(path) => return Ok((Box::new(UnixStream::connect(path).await?), None)),
        Endpoint::Network { host, port, tls } => (host.as_str(), *port, tls),
    };
    let mut stream = TcpStream::connect((host, port)).await?;
    stream.set_nodelay(true)?;
    let socket = SockRef::from(&stream);
    let probes = TcpKeepalive::new()
        .with_time(SILENCE / 3)
        .with_interval(SILENCE / 3);
    socket.set_tcp_keepalive(&probes)?;
    socket.set_tcp_user_timeout(Some(SILENCE))?;

    if let Some(tls) = tls
        && tls.negotiate(&mut stream).await?
    {
        let stream = tls.encrypt(stream).await?;
        let chain = stream.get_ref().1.peer_certificates().unwrap_or_default();
        let hash = chain.first().and_then(|own| certificate::binding_hash(own));
        return Ok((Box::new(stream), hash));
    }
    Ok((Box::new(stream), None))
}

/// The error as PostgreSQL would send it.
fn error_response(error: &ConnectError) -> Vec<u8> {
    let code = match error {
        ConnectError::Unreachable(_) => UNREACHABLE,
        ConnectError::Refused(_) => REFUSED,
    };
    let message = error.to_string().replace('\0', "");
    let fields = format!("SFATAL\0VFATAL\0C{code}\0M{message}\0\0");
    [&b"E"[..], &framed(fields.as_bytes())].concat()
}
