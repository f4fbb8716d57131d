//! Standard Webhooks' symmetric signatures.

use base64::Engine;
use base64::engine::GeneralPurpose;
use base64::engine::general_purpose::{NO_PAD, STANDARD};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

/// The key in a secret, which is `whsec_` and the base64 of 24 to 64 bytes. Like the official libraries, this accepts a
/// missing prefix, missing padding and stray bits in the last character.
pub fn parse_secret(secret: &str) -> Option<Vec<u8>> {
    let encoded = secret
        .strip_prefix("whsec_")
        .unwrap_or(secret)
        .trim_end_matches('=');
    let base64 = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        NO_PAD.with_decode_allow_trailing_bits(true),
    );
    base64
        .decode(encoded)
        .ok()
        .filter(|key| (24..=64).contains(&key.len()))
}

pub fn sign(key: &[u8], id: &str, timestamp: i64, body: &str) -> String {
    let mut mac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes keys of any length");
    mac.update(format!("{id}.{timestamp}.{body}").as_bytes());
    format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_secret_is_24_to_64_bytes_of_base64() {
        let secret = |length| format!("whsec_{}", STANDARD.encode(vec![7; length]));
        assert_eq!(parse_secret(&secret(24)), Some(vec![7; 24]));
        assert_eq!(parse_secret(&secret(64)), Some(vec![7; 64]));
        assert_eq!(
            parse_secret(secret(32).trim_start_matches("whsec_")),
            Some(vec![7; 32])
        );
        for bad in [
            secret(23),
            secret(65),
            "whsec_not base64 at all, however long it is".to_owned(),
        ] {
            assert_eq!(parse_secret(&bad), None, "{bad}");
        }
    }
}
