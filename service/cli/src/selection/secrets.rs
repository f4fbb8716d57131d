//! Whether a file looks like a secret. Only files that git ignores are asked about.

use std::fs::File;
use std::io::Read;
use std::path::Path;

const FOLDERS: &[&str] = &[".aws", ".azure", ".docker", ".gnupg", ".kube", ".ssh"];
const NAMES: &[&str] = &[
    ".envrc",
    ".htpasswd",
    ".netrc",
    ".npmrc",
    ".pgpass",
    ".pypirc",
    "kubeconfig",
];
const SSH_KEYS: &[&str] = &["id_dsa", "id_ecdsa", "id_ed25519", "id_rsa"];
/// Extensions of secrets. They count after any dot of a name, as in `.env.local` and `server.key.bak`.
const EXTENSIONS: &[&str] = &[
    "env", "gpg", "jks", "kdbx", "key", "keystore", "ovpn", "p12", "p8", "pem", "pfx", "ppk",
    "tfstate", "tfvars",
];
const WORDS: &[&str] = &[
    "apikey",
    "credential",
    "creds",
    "passwd",
    "password",
    "secret",
];
/// Words that mark a secret only in a file that is not code: a parser's generated `token.c` is often ignored too.
const WORDS_OUTSIDE_CODE: &[&str] = &["token"];
const CODE: &[&str] = &["c", "h", "inc", "def"];
const COMPILED: &[&str] = &["o", "lo", "a", "so", "d", "gcno", "gcda"];

/// Ends the first line of a private key in PEM's or OpenSSH's form.
const KEY_MARK: &str = "PRIVATE KEY-----";
const READ_BYTES: u64 = 8 << 10;

/// `name` is the file's path within `root`.
pub fn looks_secret(root: &Path, name: &Path) -> bool {
    has_secret_name(&name.to_string_lossy().to_lowercase()) || holds_a_private_key(&root.join(name))
}

fn has_secret_name(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    let is_among = |extensions: &[&str]| {
        name.rsplit_once('.')
            .is_some_and(|(_, own)| extensions.contains(&own))
    };
    let has_word = |text: &str, words: &[&str]| {
        let mut own = text.split(|each: char| !each.is_ascii_alphabetic());
        own.any(|word| {
            words.contains(&word)
                || word
                    .strip_suffix('s')
                    .is_some_and(|one| words.contains(&one))
        })
    };
    !is_among(COMPILED)
        && (path.split('/').any(|folder| FOLDERS.contains(&folder))
            || NAMES.contains(&name)
            || SSH_KEYS.iter().any(|key| name.starts_with(key))
            || name.split('.').skip(1).any(|part| {
                EXTENSIONS.contains(&part) || part.starts_with("env-") || part.starts_with("env_")
            })
            || has_word(
                &path
                    .replace("api_key", "apikey")
                    .replace("api-key", "apikey"),
                WORDS,
            )
            || (has_word(name, WORDS_OUTSIDE_CODE) && !is_among(CODE)))
}

fn holds_a_private_key(path: &Path) -> bool {
    let mut start = Vec::new();
    // Opening a pipe would wait for a writer.
    let is_read = path.is_file()
        && File::open(path)
            .and_then(|file| file.take(READ_BYTES).read_to_end(&mut start))
            .is_ok();
    let is_text = !start.contains(&0);
    is_read && is_text && String::from_utf8_lossy(&start).contains(KEY_MARK)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_told_from_generated_files_by_their_names() {
        for path in [
            ".env",
            "app/.env.local",
            "prod.env",
            ".env-test",
            "tls/server.key.bak",
            "id_rsa",
            ".aws/config",
            ".git-credentials",
            "gha-creds-1f.json",
            "secrets/db.txt",
            "wifi_secrets.h",
            "api_key.txt",
            "github_token",
            ".netrc",
        ] {
            assert!(has_secret_name(path), "{path}");
        }
        for path in [
            "config.h",
            "tokens.h",
            "tokenizer.c",
            "password.o",
            "env.c",
            "key.h",
            "environment.txt",
            "keys.txt",
        ] {
            assert!(!has_secret_name(path), "{path}");
        }
    }
}
