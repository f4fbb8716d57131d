//! Reads a submission's form. Files go straight to nameless temporary files.

use std::collections::BTreeMap;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::http::HeaderMap;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use futures_util::{Stream, StreamExt, stream};
use minthint_report::{MAX_LABEL_CHARS, Options, near};
use minthint_sandbox::Upload;
use multer::{Field, Multipart};
use sha2::{Digest, Sha256};
use tokio::io::AsyncWriteExt;
use tokio::time::timeout;

use super::problem::{
    BAD_REQUEST, MISSING_FIELD, NOT_A_FORM, Problem, REPEATED_FIELD, TOO_LARGE, UNKNOWN_FIELD,
    UPLOAD_TIMED_OUT,
};
use crate::storage::Storage;
use crate::store::uploads::Uploads;
use crate::store::{blocking, storable};

const FILE_FIELDS: [&str; 4] = ["program", "tests", "reference", "changes"];
const TEXT_FIELDS: [(&str, usize); 5] = [
    ("options", Options::MAX_BYTES),
    ("label", MAX_LABEL_BYTES),
    ("group", MAX_LABEL_BYTES),
    ("webhook_url", 2048),
    ("webhook_secret", 256),
];
/// Far above what the longest label takes, so that a long label is usually refused by the limit on characters.
const MAX_LABEL_BYTES: usize = 16 << 10;
const MAX_NAME_BYTES: usize = 200;
/// What a form may hold besides its files: text fields, boundaries and headers.
const OVERHEAD_BYTES: u64 = 256 << 10;
/// The parser holds everything between two fields' contents in memory.
const MAX_UNPARSED_BYTES: usize = 8 << 20;
const STALL_TIMEOUT: Duration = Duration::from_secs(30);
const TOTAL_TIMEOUT: Duration = Duration::from_secs(15 * 60);

/// Empty fields are left out, since browsers send them for inputs that were not used.
#[derive(Default)]
pub struct Form {
    pub uploads: Uploads,
    pub texts: BTreeMap<&'static str, Vec<u8>>,
    digests: BTreeMap<String, Sha256>,
    pub file_bytes: u64,
}

impl Form {
    /// Checks what can be checked before the body arrives, and returns the boundary.
    pub fn boundary(headers: &HeaderMap, max_file_bytes: u64) -> Result<String, Problem> {
        let text = |name| {
            headers
                .get(name)
                .and_then(|value| value.to_str().ok())
                .unwrap_or_default()
        };
        if Self::declared_bytes(headers) > max_file_bytes + OVERHEAD_BYTES {
            return Err(too_large(max_file_bytes));
        }
        multer::parse_boundary(text(CONTENT_TYPE)).map_err(|error| match error {
            multer::Error::NoBoundary => BAD_REQUEST.because("the Content-Type names no boundary"),
            _ => NOT_A_FORM
                .because("send a multipart form, as `curl -F program=@FILE -F tests=@FILE` does"),
        })
    }

    /// The body's length, or 0 if the request does not state it.
    pub fn declared_bytes(headers: &HeaderMap) -> u64 {
        let length = headers.get(CONTENT_LENGTH);
        length
            .and_then(|length| length.to_str().ok()?.parse().ok())
            .unwrap_or(0)
    }

    pub async fn read(
        body: Body,
        boundary: String,
        max_file_bytes: u64,
        storage: &Storage,
    ) -> Result<Self, Problem> {
        let unparsed = Arc::new(AtomicUsize::new(0));
        let mut fields = Multipart::new(guarded(body, unparsed.clone()), boundary);
        let mut form = Self::default();
        let read = async {
            while let Some(field) = fields.next_field().await.map_err(malformed)? {
                form.add(field, &unparsed, max_file_bytes, storage).await?;
            }
            Ok::<_, Problem>(())
        };
        let late = |_| {
            UPLOAD_TIMED_OUT.because(format!(
                "an upload may take {} minutes",
                TOTAL_TIMEOUT.as_secs() / 60
            ))
        };
        timeout(TOTAL_TIMEOUT, read).await.map_err(late)??;
        Ok(form)
    }

    async fn add(
        &mut self,
        mut field: Field<'_>,
        unparsed: &AtomicUsize,
        max_file_bytes: u64,
        storage: &Storage,
    ) -> Result<(), Problem> {
        let name = field.name().unwrap_or_default().to_owned();
        if self.mentions(&name) {
            return Err(REPEATED_FIELD.because(format!(
                "`{name}` is given twice; put several files in one archive"
            )));
        }
        let file_name =
            base_name(field.file_name().unwrap_or_default()).unwrap_or_else(|| name.clone());
        let is_sent_as_text = field.file_name().is_none();
        let is_named = field.file_name().is_some_and(|name| !name.is_empty());
        let mut digest = Sha256::new();
        let mut next_chunk = async || {
            let chunk = field.chunk().await.map_err(malformed)?;
            unparsed.store(0, Relaxed);
            digest.update(chunk.as_deref().unwrap_or_default());
            Ok::<_, Problem>(chunk)
        };

        if FILE_FIELDS.contains(&name.as_str()) {
            let mut file = tokio::fs::File::from_std(blocking(tempfile::tempfile).await?);
            let before = self.file_bytes;
            while let Some(chunk) = next_chunk().await? {
                self.file_bytes += chunk.len() as u64;
                if self.file_bytes > max_file_bytes {
                    return Err(too_large(max_file_bytes));
                }
                storage.check_temporary(chunk.len() as u64)?;
                file.write_all(&chunk).await?;
            }
            file.flush().await?;
            let file = file.into_std().await;
            if is_sent_as_text && let Some(path) = lone_path(&file) {
                return Err(MISSING_FIELD.because(format!(
                    "`{name}` holds the text `{path}`, and not a file; with curl, put @ before the name: -F {name}=@{path}"
                )));
            }
            if self.file_bytes == before && is_named && name == "program" {
                return Err(MISSING_FIELD.because(format!("the program `{file_name}` is empty")));
            }
            if self.file_bytes > before {
                self.uploads.insert(
                    name.clone(),
                    Upload {
                        name: file_name,
                        file,
                    },
                );
            }
        } else {
            let (key, limit) = TEXT_FIELDS
                .into_iter()
                .find(|(key, _)| *key == name)
                .ok_or_else(|| unknown(&name))?;
            let mut text = Vec::new();
            while let Some(chunk) = next_chunk().await? {
                if text.len() + chunk.len() > limit {
                    return Err(TOO_LARGE
                        .because(format!("`{key}` is longer than the limit of {limit} bytes")));
                }
                text.extend(chunk);
            }
            if !text.trim_ascii().is_empty() {
                self.texts.insert(key, text);
            }
        }
        self.digests.insert(name, digest);
        Ok(())
    }

    /// The `label` or the `group`, exactly as it was sent.
    pub fn label(&self, field: &str) -> Result<Option<String>, Problem> {
        let Some(bytes) = self.texts.get(field) else {
            return Ok(None);
        };
        let text = str::from_utf8(bytes).ok();
        let text = text.filter(|text| !text.contains('\0')).ok_or_else(|| {
            BAD_REQUEST.because(format!("`{field}` must be UTF-8 text without NUL"))
        })?;
        if text.chars().count() > MAX_LABEL_CHARS {
            return Err(BAD_REQUEST.because(format!(
                "`{field}` is longer than the limit of {MAX_LABEL_CHARS} characters"
            )));
        }
        Ok(Some(text.to_owned()))
    }

    /// Whether the field was sent, even if empty.
    pub fn mentions(&self, field: &str) -> bool {
        self.digests.contains_key(field)
    }

    /// The same for the same contents, whatever the fields' order, the files' names and the boundary.
    pub fn fingerprint(&self) -> Vec<u8> {
        let mut whole = Sha256::new();
        for (name, digest) in &self.digests {
            whole.update(name);
            whole.update(digest.clone().finalize());
        }
        whole.finalize().to_vec()
    }
}

/// Ends the body with a problem if it stalls, or if over [`MAX_UNPARSED_BYTES`] arrive that the parser cannot use.
fn guarded(body: Body, unparsed: Arc<AtomicUsize>) -> impl Stream<Item = Result<Bytes, Problem>> {
    stream::try_unfold(
        (body.into_data_stream(), unparsed),
        |(mut chunks, unparsed)| async move {
            let stalled = |_| {
                UPLOAD_TIMED_OUT.because(format!(
                    "nothing arrived for {} seconds",
                    STALL_TIMEOUT.as_secs()
                ))
            };
            let Some(chunk) = timeout(STALL_TIMEOUT, chunks.next())
                .await
                .map_err(stalled)?
            else {
                return Ok(None);
            };
            let chunk = chunk.map_err(|_| BAD_REQUEST.because("the body broke off"))?;
            if unparsed.fetch_add(chunk.len(), Relaxed) > MAX_UNPARSED_BYTES {
                return Err(BAD_REQUEST
                    .because("the form is malformed: it does not use the boundary that it names"));
            }
            Ok(Some((chunk, (chunks, unparsed))))
        },
    )
}

fn malformed(error: multer::Error) -> Problem {
    match error {
        multer::Error::StreamReadFailed(cause) => match cause.downcast::<Problem>() {
            Ok(problem) => *problem,
            Err(cause) => cause.downcast().map_or_else(
                |cause| BAD_REQUEST.because(cause),
                |inner| malformed(*inner),
            ),
        },
        error => BAD_REQUEST.because(format!("the form is malformed: {error}")),
    }
}

fn too_large(limit: u64) -> Problem {
    TOO_LARGE.because(format!(
        "the files together are larger than the limit of {} MiB (the server's --max-upload-mb)",
        limit >> 20
    ))
}

fn unknown(name: &str) -> Problem {
    let name = storable(name, MAX_NAME_BYTES);
    let known = FILE_FIELDS
        .into_iter()
        .chain(TEXT_FIELDS.map(|(key, _)| key));
    let advice = match near(&name, known.clone()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!(
            "the fields are `{}`",
            known.collect::<Vec<_>>().join("`, `")
        ),
    };
    UNKNOWN_FIELD.because(format!("unknown field `{}`; {advice}", name.escape_debug()))
}

/// The field's content, if that is only a file's name. curl sends the name in place of the file when `@` is missing.
fn lone_path(file: &File) -> Option<String> {
    let mut content = [0; MAX_NAME_BYTES];
    let length = file
        .read_at(&mut content, 0)
        .ok()
        .filter(|length| *length < MAX_NAME_BYTES)?;
    let text = str::from_utf8(&content[..length]).ok()?;
    looks_like_path(text).then(|| text.to_owned())
}

/// No program, manifest, diff or JSON object is one line of only these characters.
pub fn looks_like_path(text: &str) -> bool {
    let is_of_a_name = |each: char| each.is_alphanumeric() || " ._-+~/\\:()".contains(each);
    text.contains(['.', '/']) && text.chars().all(is_of_a_name)
}

/// Some clients send a whole path. A long name keeps its end, which has the extension.
fn base_name(path: &str) -> Option<String> {
    let name = path
        .rsplit(['/', '\\'])
        .next()?
        .replace(char::is_control, "_");
    let name = &name[name.ceil_char_boundary(name.len().saturating_sub(MAX_NAME_BYTES))..];
    (!matches!(name, "" | "." | "..")).then(|| name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_name_loses_its_folders_and_control_characters_but_never_its_extension() {
        assert_eq!(base_name(r"C:\work\main.c").unwrap(), "main.c");
        assert_eq!(base_name("../a\0b.c").unwrap(), "a_b.c");
        assert_eq!(base_name("folder/.."), None);
        assert_eq!(
            base_name(&format!("{}.c", "é".repeat(500))).unwrap(),
            format!("{}.c", "é".repeat(99))
        );
    }
}
