//! What `sslmode` and the files of certificates mean, after PostgreSQL's own client.

use std::io::ErrorKind;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use sqlx::postgres::PgSslMode;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{PrivateKeyDer, ServerName};
use tokio_rustls::rustls::{ClientConfig, crypto};

use super::certificate::{Trust, Verifier};
use super::login::{ConnectError, not_postgres};
use super::parameters::Parameters;

const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];
/// The `sslrootcert` that stands for the system's authorities.
const SYSTEM: &str = "system";

pub struct Tls {
    connector: TlsConnector,
    host: ServerName<'static>,
    /// Whether a server without TLS is refused.
    is_required: bool,
}

pub fn mode(parameters: &Parameters) -> Result<PgSslMode> {
    let modes = "disable, allow, prefer, require, verify-ca or verify-full";
    let mode = parameters.parsed("sslmode", modes)?;
    if parameters.get("sslrootcert") != Some(SYSTEM) {
        return Ok(mode.unwrap_or(PgSslMode::Prefer));
    }
    ensure!(
        matches!(mode, None | Some(PgSslMode::VerifyFull)),
        "`sslrootcert=system` needs `sslmode=verify-full`, since anyone can get a public certificate"
    );
    Ok(PgSslMode::VerifyFull)
}

impl Tls {
    /// `None` if the connection is not to be encrypted.
    pub fn new(mode: PgSslMode, host: &str, parameters: &Parameters) -> Result<Option<Self>> {
        let root = parameters.file("sslrootcert", ".postgresql/root.crt");
        let authorities = match (mode, root.as_deref()) {
            (PgSslMode::Disable | PgSslMode::Allow, _) => return Ok(None),
            (PgSslMode::Prefer, _) | (PgSslMode::Require, None) => None,
            (_, None | Some(SYSTEM)) => Some(rustls_native_certs::load_native_certs().certs),
            (_, Some(root)) => Some(objects("sslrootcert", root)?),
        };
        #[allow(
            deprecated,
            reason = "sqlx and reqwest use ring too, and one provider is enough"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let trust = |authorities| match parameters.file("sslcrl", ".postgresql/root.crl") {
            Some(lists) => (Trust::new(authorities))
                .with_revocations(objects("sslcrl", &lists)?, provider.clone())
                .with_context(|| format!("cannot use `sslcrl`, {lists}")),
            None => Ok(Trust::new(authorities)),
        };
        let verifier = Verifier {
            trust: authorities.map(trust).transpose()?,
            checks_name: matches!(mode, PgSslMode::VerifyFull),
            algorithms: provider.signature_verification_algorithms,
        };
        let config = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match (
            parameters.file("sslcert", ".postgresql/postgresql.crt"),
            parameters.file("sslkey", ".postgresql/postgresql.key"),
        ) {
            (Some(certificate), Some(key)) => {
                let key = PrivateKeyDer::from_pem_slice(&pem("sslkey", &key)?);
                let key = key.context("`sslkey` holds no private key in PEM form")?;
                (config.with_client_auth_cert(objects("sslcert", &certificate)?, key))
                    .context("cannot use `sslcert` and `sslkey`")?
            }
            (None, _) if parameters.get("sslkey").is_none() => config.with_no_client_auth(),
            _ => bail!("`sslcert` and `sslkey` must be given together"),
        };
        Ok(Some(Self {
            connector: Arc::new(config).into(),
            host: (host.to_owned().try_into())
                .context("the database's host is not a name that TLS can check")?,
            is_required: !matches!(mode, PgSslMode::Prefer),
        }))
    }

    /// Asks the server for TLS, and returns whether to go on with it.
    pub async fn negotiate(&self, stream: &mut TcpStream) -> Result<bool, ConnectError> {
        stream.write_all(&SSL_REQUEST).await?;
        match stream.read_u8().await? {
            b'S' => Ok(true),
            b'N' if self.is_required => Err(refused("the server does not offer it")),
            b'N' => Ok(false),
            _ => Err(not_postgres().into()),
        }
    }

    pub async fn encrypt(&self, stream: TcpStream) -> Result<TlsStream<TcpStream>, ConnectError> {
        let encrypted = self.connector.connect(self.host.clone(), stream).await;
        encrypted.map_err(|error| match error.kind() {
            ErrorKind::InvalidData => refused(&error.to_string()),
            _ => error.into(),
        })
    }
}

fn refused(cause: &str) -> ConnectError {
    ConnectError::Refused(format!(
        "TLS failed: {cause}. Check `sslmode`, the host's name, and `sslrootcert` or ~/.postgresql/root.crt"
    ))
}

/// A setting is a file's path, or the file's text.
fn pem(name: &str, setting: &str) -> Result<Vec<u8>> {
    if setting.contains("-----BEGIN") {
        return Ok(setting.into());
    }
    std::fs::read(setting).with_context(|| format!("cannot read `{name}`, {setting}"))
}

/// The certificates or revocation lists in a setting.
fn objects<T: PemObject>(name: &str, setting: &str) -> Result<Vec<T>> {
    let found: Result<Vec<_>, _> = T::pem_slice_iter(&pem(name, setting)?).collect();
    (found.ok().filter(|found| !found.is_empty()))
        .with_context(|| format!("`{name}` is not valid PEM, or holds the wrong kind of PEM data"))
}
