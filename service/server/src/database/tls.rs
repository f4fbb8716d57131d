//! What `sslmode` and `sslrootcert` mean, after PostgreSQL's own client.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use sqlx::postgres::PgSslMode;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use tokio_rustls::rustls::crypto::{self, WebPkiSupportedAlgorithms};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};

use super::address::Address;

pub struct Tls {
    pub connector: TlsConnector,
    pub host: ServerName<'static>,
    /// Whether a server without TLS is refused.
    pub is_required: bool,
}

impl Tls {
    /// `None` if the connection is not to be encrypted.
    pub fn of(address: &Address) -> Result<Option<Self>> {
        let root = address.setting(&["sslrootcert", "ssl-root-cert", "ssl-ca"], "PGSSLROOTCERT");
        let mut mode = address.options.get_ssl_mode();
        if root.as_deref() == Some("system") {
            let is_default = address
                .setting(&["sslmode", "ssl-mode"], "PGSSLMODE")
                .is_none();
            ensure!(
                is_default || matches!(mode, PgSslMode::VerifyFull),
                "`sslrootcert=system` needs `sslmode=verify-full`, since anyone can get a public certificate"
            );
            mode = PgSslMode::VerifyFull;
        }
        let trusted = match (mode, root.as_deref()) {
            (PgSslMode::Disable | PgSslMode::Allow, _) => return Ok(None),
            (PgSslMode::Prefer, _) | (PgSslMode::Require, None) => None,
            (_, None | Some("system")) => Some(rustls_native_certs::load_native_certs().certs),
            (_, Some(root)) => Some(certificates("sslrootcert", root)?),
        };
        #[allow(
            deprecated,
            reason = "sqlx and reqwest use ring too, and one provider is enough"
        )]
        let provider = Arc::new(crypto::ring::default_provider());
        let verifier = Verifier {
            trust: trusted.map(Trust::new),
            checks_name: matches!(mode, PgSslMode::VerifyFull),
            algorithms: provider.signature_verification_algorithms,
        };
        let config = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let config = match (
            address.setting(&["sslcert", "ssl-cert"], "PGSSLCERT"),
            address.setting(&["sslkey", "ssl-key"], "PGSSLKEY"),
        ) {
            (Some(certificate), Some(key)) => {
                let key = PrivateKeyDer::from_pem_slice(&pem("sslkey", &key)?);
                let key = key.context("`sslkey` holds no private key in PEM form")?;
                config.with_client_auth_cert(certificates("sslcert", &certificate)?, key)?
            }
            (None, None) => config.with_no_client_auth(),
            _ => bail!("`sslcert` and `sslkey` must be given together"),
        };
        Ok(Some(Self {
            connector: Arc::new(config).into(),
            host: (address.host().to_owned().try_into())
                .context("the database's host is not a name that TLS can check")?,
            is_required: !matches!(mode, PgSslMode::Prefer),
        }))
    }
}

/// A setting is a file's path, or the file's text.
fn pem(name: &str, setting: &str) -> Result<Vec<u8>> {
    if setting.contains("-----BEGIN") {
        return Ok(setting.into());
    }
    std::fs::read(setting).with_context(|| format!("cannot read `{name}`, {setting}"))
}

fn certificates(name: &str, setting: &str) -> Result<Vec<CertificateDer<'static>>> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem(name, setting)?).collect();
    (found.ok().filter(|found| !found.is_empty()))
        .with_context(|| format!("`{name}` holds no certificate in PEM form"))
}

#[derive(Debug)]
struct Trust {
    certificates: Vec<CertificateDer<'static>>,
    roots: RootCertStore,
}

impl Trust {
    fn new(certificates: Vec<CertificateDer<'static>>) -> Self {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        Self {
            certificates,
            roots,
        }
    }
}

#[derive(Debug)]
struct Verifier {
    /// `None` accepts any certificate.
    trust: Option<Trust>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some(trust) = &self.trust else {
            return Ok(ServerCertVerified::assertion());
        };
        let parsed = ParsedCertificate::try_from(certificate)?;
        let is_own_root = trust.certificates.contains(certificate);
        let algorithms = self.algorithms.all;
        match verify_server_cert_signed_by_trust_anchor(
            &parsed,
            &trust.roots,
            intermediates,
            now,
            algorithms,
        ) {
            // OpenSSL marks a self-signed certificate as an authority's. Its dates are checked before this.
            Err(error) if is_an_authoritys(&error) && is_own_root => {}
            Err(error) if is_an_authoritys(&error) => {
                return Err(CertificateError::UnknownIssuer.into());
            }
            outcome => outcome?,
        }
        if self.checks_name && !(is_own_root && has_common_name(certificate, &host.to_str())) {
            verify_server_name(&parsed, host)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn is_an_authoritys(error: &Error) -> bool {
    matches!(error, Error::InvalidCertificate(CertificateError::Other(cause))
        if matches!(cause.0.downcast_ref(), Some(webpki::Error::CaUsedAsEndEntity)))
}

/// A self-signed certificate often names its host only as its `CN`, which rustls ignores. Searching
/// the bytes is safe only because the operator has vouched for these very bytes.
fn has_common_name(certificate: &[u8], host: &str) -> bool {
    const COMMON_NAME: &[u8] = b"\x06\x03\x55\x04\x03";
    let mut attributes = certificate.windows(COMMON_NAME.len() + 2 + host.len());
    attributes.any(|attribute| match attribute.strip_prefix(COMMON_NAME) {
        Some([_string_type, length, name @ ..]) => {
            usize::from(*length) == host.len() && name.eq_ignore_ascii_case(host.as_bytes())
        }
        _ => false,
    })
}
