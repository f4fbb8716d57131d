//! Checks the database's certificate, and hashes it for channel binding.

use std::sync::Arc;

use der::asn1::{AnyRef, ObjectIdentifier};
use der::{Decode, Reader};
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};
use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{
    VerifierBuilderError, WebPkiServerVerifier, verify_server_cert_signed_by_trust_anchor,
    verify_server_name,
};
use tokio_rustls::rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use tokio_rustls::rustls::pki_types::{
    CertificateDer, CertificateRevocationListDer, ServerName, UnixTime,
};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{
    CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};

#[derive(Debug)]
pub struct Trust {
    certificates: Vec<CertificateDer<'static>>,
    roots: Arc<RootCertStore>,
    revocations: Option<Arc<WebPkiServerVerifier>>,
}

impl Trust {
    pub fn new(certificates: Vec<CertificateDer<'static>>) -> Self {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(certificates.iter().cloned());
        Self {
            certificates,
            roots: Arc::new(roots),
            revocations: None,
        }
    }

    pub fn with_revocations(
        self,
        lists: Vec<CertificateRevocationListDer<'static>>,
        provider: Arc<CryptoProvider>,
    ) -> Result<Self, VerifierBuilderError> {
        let verifier = WebPkiServerVerifier::builder_with_provider(self.roots.clone(), provider);
        Ok(Self {
            revocations: Some(verifier.with_crls(lists).build()?),
            ..self
        })
    }
}

#[derive(Debug)]
pub struct Verifier {
    /// `None` accepts any certificate.
    pub trust: Option<Trust>,
    pub checks_name: bool,
    pub algorithms: WebPkiSupportedAlgorithms,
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
            // OpenSSL marks a self-signed certificate as an authority's, which rustls refuses in a server. Accept one
            // that is itself a trusted root. rustls has checked its dates before this error.
            Err(error) if is_an_authoritys(&error) && is_own_root => {}
            Err(error) if is_an_authoritys(&error) => {
                return Err(CertificateError::UnknownIssuer.into());
            }
            outcome => outcome?,
        }
        if let Some(revocations) = &trust.revocations
            && !is_own_root
        {
            match revocations.verify_server_cert(certificate, intermediates, host, &[], now) {
                // This verifier checks the name last, so all else has passed. The name is dealt with below.
                Err(Error::InvalidCertificate(
                    CertificateError::NotValidForName
                    | CertificateError::NotValidForNameContext { .. },
                )) => {}
                outcome => _ = outcome?,
            }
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

/// RFC 5929's `tls-server-end-point`: the certificate's hash, by the function that its signature used.
pub fn binding_hash(certificate: &[u8]) -> Option<Vec<u8>> {
    // In each row the signatures by RSA come first, and the one by ECDSA last.
    let hash = match signature_algorithm(certificate).ok()?.to_string().as_str() {
        // MD5 and SHA-1 are broken, so SHA-256 takes their place.
        "1.2.840.113549.1.1.4" | "1.2.840.113549.1.1.5" | "1.2.840.10045.4.1" => digest::<Sha256>,
        "1.2.840.113549.1.1.14" | "1.2.840.10045.4.3.1" => digest::<Sha224>,
        "1.2.840.113549.1.1.11" | "1.2.840.10045.4.3.2" => digest::<Sha256>,
        "1.2.840.113549.1.1.12" | "1.2.840.10045.4.3.3" => digest::<Sha384>,
        "1.2.840.113549.1.1.13" | "1.2.840.10045.4.3.4" => digest::<Sha512>,
        _ => return None,
    };
    Some(hash(certificate))
}

fn digest<D: Digest>(bytes: &[u8]) -> Vec<u8> {
    D::digest(bytes).to_vec()
}

fn signature_algorithm(certificate: &[u8]) -> der::Result<ObjectIdentifier> {
    let [_signed, algorithm, _signature]: [AnyRef; 3] = AnyRef::from_der(certificate)?
        .sequence(|parts| der::Result::Ok([parts.decode()?, parts.decode()?, parts.decode()?]))?;
    algorithm.sequence(|fields| {
        let (name, _parameters): (_, Option<AnyRef>) = (fields.decode()?, fields.decode()?);
        Ok(name)
    })
}
