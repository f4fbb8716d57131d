//! Carries the pool's connections to a database on the network.
//!
//! sqlx can neither be given our own check of certificates, nor be told to notice a host that has gone
//! silent, on which a query would wait for ever. So it talks to a socket of this process, and the
//! TCP connection is made here.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use socket2::{SockRef, TcpKeepalive};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy_bidirectional_with_sizes};
use tokio::net::{TcpStream, UnixListener, UnixStream};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use tokio_rustls::client::TlsStream;
use tokio_util::either::Either;
use uuid::Uuid;

use super::address::Address;
use super::tls::Tls;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(8);
/// How long the database's host may leave our packets unanswered. A slow query is no silence.
const SILENCE: Duration = Duration::from_secs(15);
const BUFFER_BYTES: usize = 64 << 10;
const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];
/// SQLSTATEs: the first is an outage, and the second is not.
const UNREACHABLE: &str = "08001";
const UNTRUSTED: &str = "28000";

/// Takes no more connections once it is dropped.
pub struct Relay(JoinHandle<()>);

impl Relay {
    /// Also returns the options that connect through it. A Unix socket needs no relay.
    pub fn start(address: &Address) -> Result<(PgConnectOptions, Option<Self>)> {
        let options = address.options.clone();
        let Some(tcp) = address.tcp() else {
            return Ok((options, None));
        };
        let route = Arc::new(Route {
            tcp,
            tls: Tls::of(address)?,
        });
        // An abstract socket, which leaves no file behind.
        let folder = format!("\0minthint-{}", Uuid::new_v4().simple());
        let listener = UnixListener::bind(format!("{folder}/.s.PGSQL.{}", options.get_port()))?;
        let relay = Self(tokio::spawn(accept(listener, route)));
        Ok((
            options.socket(folder).ssl_mode(PgSslMode::Disable),
            Some(relay),
        ))
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        self.0.abort();
    }
}

async fn accept(listener: UnixListener, route: Arc<Route>) {
    let this_process = Some(std::process::id().cast_signed());
    loop {
        match listener.accept().await {
            // Any process can connect, and must not get to use our client certificate.
            Ok((client, _))
                if client
                    .peer_cred()
                    .is_ok_and(|peer| peer.pid() == this_process) =>
            {
                tokio::spawn(route.clone().carry(client));
            }
            Ok(_) => {}
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
}

struct Route {
    tcp: (String, u16),
    tls: Option<Tls>,
}

impl Route {
    async fn carry(self: Arc<Self>, mut client: UnixStream) -> io::Result<()> {
        let server = timeout(CONNECT_TIMEOUT, self.connect()).await;
        match server.unwrap_or_else(|_| Err(ErrorKind::TimedOut.into())) {
            Ok(mut server) => {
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

    async fn connect(&self) -> io::Result<Either<TcpStream, TlsStream<TcpStream>>> {
        let mut stream = TcpStream::connect(&self.tcp).await?;
        stream.set_nodelay(true)?;
        let socket = SockRef::from(&stream);
        let probes = TcpKeepalive::new()
            .with_time(SILENCE / 3)
            .with_interval(SILENCE / 3);
        socket.set_tcp_keepalive(&probes)?;
        socket.set_tcp_user_timeout(Some(SILENCE))?;

        let Some(tls) = &self.tls else {
            return Ok(Either::Left(stream));
        };
        stream.write_all(&SSL_REQUEST).await?;
        match stream.read_u8().await? {
            b'S' => Ok(Either::Right(
                tls.connector.connect(tls.host.clone(), stream).await?,
            )),
            b'N' if !tls.is_required => Ok(Either::Left(stream)),
            b'N' => Err(io::Error::new(
                ErrorKind::InvalidData,
                "the server does not offer it",
            )),
            _ => Err(io::Error::other(
                "the server does not answer as PostgreSQL does",
            )),
        }
    }
}

/// The error as PostgreSQL would send it.
fn error_response(error: &io::Error) -> Vec<u8> {
    let (code, message) = match error.kind() {
        ErrorKind::InvalidData => (
            UNTRUSTED,
            format!("TLS failed: {error}. Check `sslmode`, `sslrootcert` and the host's name"),
        ),
        _ => (UNREACHABLE, error.to_string()),
    };
    let fields = format!(
        "SFATAL\0VFATAL\0C{code}\0M{}\0\0",
        message.replace('\0', "")
    );
    let length = (fields.len() as u32 + 4).to_be_bytes();
    [b"E", &length[..], fields.as_bytes()].concat()
}
