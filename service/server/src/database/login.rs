//! Logs in to PostgreSQL on behalf of a client of the [relay](super::relay).
//!
//! The client cannot do it: channel binding proves that the server that knows the password is the one at
//! the other end of our TLS connection, and the client does not see that connection.

use std::io;
use std::str::FromStr;

use bytes::BytesMut;
use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{
    ChannelBinding, SCRAM_SHA_256, SCRAM_SHA_256_PLUS, ScramSha256,
};
use postgres_protocol::message::frontend;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};

/// PostgreSQL's own limit on the messages of a login.
const MAX_MESSAGE_BYTES: usize = 65_535;
/// The first bytes of a start-up message in version 3 of the protocol.
const VERSION_3: [u8; 2] = [0, 3];

/// What an authentication message asks for, by the number at its start.
const DONE: u32 = 0;
const CLEAR_PASSWORD: u32 = 3;
const MD5_PASSWORD: u32 = 5;
const SCRAM_START: u32 = 10;
const SCRAM_CHALLENGE: u32 = 11;
const SCRAM_PROOF: u32 = 12;

pub struct Login {
    pub user: String,
    pub database: String,
    pub password: Option<String>,
    /// The server's settings for the session, such as `-c search_path=jobs`.
    pub options: Option<String>,
    pub binding: Binding,
}

/// `channel_binding`.
#[derive(Clone, Copy, PartialEq)]
pub enum Binding {
    Disable,
    Prefer,
    Require,
}

impl FromStr for Binding {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text {
            "disable" => Ok(Self::Disable),
            "prefer" => Ok(Self::Prefer),
            "require" => Ok(Self::Require),
            _ => Err(()),
        }
    }
}

/// Why there is no session.
#[derive(Debug, thiserror::Error)]
pub enum ConnectError {
    /// Another try may succeed.
    #[error(transparent)]
    Unreachable(#[from] io::Error),
    /// The server does not meet the URL's demands, or we do not meet the server's.
    #[error("{0}")]
    Refused(String),
}

/// How far the server has come in proving that it knows the password too.
enum Scram {
    NotStarted,
    Started(ScramSha256),
    Proven,
}

impl Login {
    /// Opens a session, and returns the server's final message for the caller to pass on to the client: that the login
    /// succeeded, or an error. `certificate_hash` is what a login over TLS can be bound to.
    pub async fn perform(
        &self,
        client: &mut (impl AsyncRead + Unpin),
        server: &mut (impl AsyncRead + AsyncWrite + Unpin),
        certificate_hash: Option<&[u8]>,
    ) -> Result<Vec<u8>, ConnectError> {
        let greeting = read_body(client).await?;
        let Some([_, _, settings @ ..]) = greeting.strip_prefix(&VERSION_3) else {
            // A request to cancel a query needs no login.
            send(server, &framed(&greeting)).await?;
            return Ok(Vec::new());
        };
        send(server, &self.startup_message(settings)?).await?;
        let mut scram = Scram::NotStarted;
        loop {
            let (kind, body) = (server.read_u8().await?, read_body(server).await?);
            let whole = || [&[kind][..], &framed(&body)].concat();
            match (kind, body.split_first_chunk()) {
                (b'R', Some((number, data))) => match u32::from_be_bytes(*number) {
                    DONE => return self.accept(&scram).map(|()| whole()),
                    request => {
                        let answer = self.answer(request, data, &mut scram, certificate_hash)?;
                        send(server, &answer).await?;
                    }
                },
                (b'E', _) => return Ok(whole()),
                // A notice, or the news that the server lacks features that we did not ask for.
                (b'N' | b'v', _) => {}
                _ => return Err(not_postgres().into()),
            }
        }
    }

    /// The client's start-up message, with `user`, `database` and `options` taken from the URL.
    fn startup_message(&self, settings: &[u8]) -> io::Result<BytesMut> {
        let own = [
            ("user", self.user.as_str()),
            ("database", &self.database),
            ("options", self.options.as_deref().unwrap_or_default()),
        ];
        let settings = String::from_utf8_lossy(settings);
        let words: Vec<&str> = settings.split('\0').collect();
        let clients = words
            .as_chunks()
            .0
            .iter()
            .map(|&[name, value]| (name, value));
        let clients = clients.filter(|(name, _)| own.iter().all(|(own, _)| own != name));
        let all = own.into_iter().chain(clients);
        let mut message = BytesMut::new();
        frontend::startup_message(all.filter(|(_, value)| !value.is_empty()), &mut message)?;
        Ok(message)
    }

    fn answer(
        &self,
        request: u32,
        data: &[u8],
        scram: &mut Scram,
        certificate_hash: Option<&[u8]>,
    ) -> Result<BytesMut, ConnectError> {
        let failed = |error| ConnectError::Refused(format!("the login failed: {error}"));
        let mut answer = BytesMut::new();
        match (request, &mut *scram) {
            (CLEAR_PASSWORD | MD5_PASSWORD, _) if self.binding == Binding::Require => {
                return Err(unbound("the server asks for a password without SCRAM"));
            }
            (CLEAR_PASSWORD, Scram::NotStarted) => {
                frontend::password_message(self.password()?, &mut answer)?;
            }
            (MD5_PASSWORD, Scram::NotStarted) => {
                let salt = data.try_into().map_err(|_| not_postgres())?;
                let hash = md5_hash(self.user.as_bytes(), self.password()?, salt);
                frontend::password_message(hash.as_bytes(), &mut answer)?;
            }
            (SCRAM_START, Scram::NotStarted) => {
                let (mechanism, binding) = self.choose_mechanism(data, certificate_hash)?;
                let exchange = ScramSha256::new(self.password()?, binding);
                frontend::sasl_initial_response(mechanism, exchange.message(), &mut answer)?;
                *scram = Scram::Started(exchange);
            }
            (SCRAM_CHALLENGE, Scram::Started(exchange)) => {
                exchange.update(data).map_err(failed)?;
                frontend::sasl_response(exchange.message(), &mut answer)?;
            }
            (SCRAM_PROOF, Scram::Started(exchange)) => {
                exchange.finish(data).map_err(failed)?;
                *scram = Scram::Proven;
            }
            _ => return Err(unsupported_method()),
        }
        Ok(answer)
    }

    fn choose_mechanism(
        &self,
        offered: &[u8],
        certificate_hash: Option<&[u8]>,
    ) -> Result<(&'static str, ChannelBinding), ConnectError> {
        let offers = |name: &str| {
            offered
                .split(|&byte| byte == 0)
                .any(|each| each == name.as_bytes())
        };
        match (self.binding, certificate_hash) {
            (Binding::Prefer | Binding::Require, Some(hash)) if offers(SCRAM_SHA_256_PLUS) => Ok((
                SCRAM_SHA_256_PLUS,
                ChannelBinding::tls_server_end_point(hash.to_vec()),
            )),
            (Binding::Require, Some(_)) => Err(unbound("the server does not offer it")),
            (Binding::Require, None) => Err(unbound(
                "the connection has no TLS, or its certificate is signed with neither ECDSA nor plain RSA",
            )),
            _ if !offers(SCRAM_SHA_256) => Err(unsupported_method()),
            // Say that we support channel binding. If someone removed the server's offer of it, the server notices.
            (Binding::Prefer, Some(_)) => Ok((SCRAM_SHA_256, ChannelBinding::unrequested())),
            _ => Ok((SCRAM_SHA_256, ChannelBinding::unsupported())),
        }
    }

    /// Whether we may believe a server that says that we are logged in.
    fn accept(&self, scram: &Scram) -> Result<(), ConnectError> {
        match scram {
            Scram::Started(_) => Err(ConnectError::Refused(
                "the server did not prove that it knows the password".to_owned(),
            )),
            Scram::NotStarted if self.binding == Binding::Require => {
                Err(unbound("the server asks for no password"))
            }
            _ => Ok(()),
        }
    }

    fn password(&self) -> Result<&[u8], ConnectError> {
        let missing =
            "the server asks for a password. Give it in the URL, in PGPASSWORD or in ~/.pgpass";
        let password = self.password.as_deref().map(str::as_bytes);
        password.ok_or_else(|| ConnectError::Refused(missing.to_owned()))
    }
}

fn unbound(reason: &str) -> ConnectError {
    ConnectError::Refused(format!("`channel_binding` is `require`, and {reason}"))
}

fn unsupported_method() -> ConnectError {
    ConnectError::Refused(
        "the server asks for a way to log in that MintHint lacks; MintHint supports passwords and client certificates"
            .to_owned(),
    )
}

pub fn not_postgres() -> io::Error {
    io::Error::other("the server does not answer as PostgreSQL does")
}

/// A message's body, after its length. That length counts its own four bytes.
pub fn framed(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32 + 4).to_be_bytes(), body].concat()
}

async fn read_body(stream: &mut (impl AsyncRead + Unpin)) -> io::Result<Vec<u8>> {
    let length = (stream.read_u32().await? as usize).checked_sub(4);
    let length = length.filter(|&length| length <= MAX_MESSAGE_BYTES);
    let mut body = vec![0; length.ok_or_else(not_postgres)?];
    stream.read_exact(&mut body).await?;
    Ok(body)
}

async fn send(server: &mut (impl AsyncWrite + Unpin), message: &[u8]) -> io::Result<()> {
    server.write_all(message).await?;
    server.flush().await
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error of a login at a server that sends these authentication messages, and what it was sent.
    async fn refusal(binding: Binding, requests: &[(u32, &[u8])]) -> (String, String) {
        let login = Login {
            user: "me".into(),
            database: "jobs".into(),
            password: Some("secret".into()),
            options: None,
            binding,
        };
        let script = requests.iter().flat_map(|(number, data)| {
            let body = [&number.to_be_bytes(), *data].concat();
            [&b"R"[..], &framed(&body)].concat()
        });
        let (script, greeting) = (Vec::from_iter(script), framed(b"\0\x03\0\0user\0other\0\0"));
        let mut server = tokio::io::join(script.as_slice(), Vec::new());
        let mut client = greeting.as_slice();
        let outcome = login.perform(&mut client, &mut server, Some(b"hash")).await;
        let sent = String::from_utf8_lossy(server.writer()).into_owned();
        (outcome.unwrap_err().to_string(), sent)
    }

    #[tokio::test]
    async fn a_server_that_avoids_a_required_binding_gets_no_password() {
        for request in [
            (DONE, &b""[..]),
            (CLEAR_PASSWORD, b""),
            (MD5_PASSWORD, b"salt"),
            (SCRAM_START, b"SCRAM-SHA-256\0\0"),
        ] {
            let (error, sent) = refusal(Binding::Require, &[request]).await;
            assert!(error.contains("`channel_binding`"), "{error}");
            assert!(sent.ends_with("user\0me\0database\0jobs\0\0"), "{sent:?}");
        }
    }

    #[tokio::test]
    async fn a_server_that_starts_scram_must_finish_it() {
        let requests = [(SCRAM_START, &b"SCRAM-SHA-256-PLUS\0\0"[..]), (DONE, b"")];
        let (error, _) = refusal(Binding::Require, &requests).await;
        assert!(error.contains("did not prove"), "{error}");
    }
}
