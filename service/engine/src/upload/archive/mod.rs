//! Reads an upload into [`Files`]. What kind of upload it is shows in its content, never in its name.

mod collector;
mod compression;
mod links;
mod sparse;
mod tar;
#[cfg(test)]
mod tests;
mod zip;

use std::io::{self, BufReader, Cursor, Read, Seek};

use minthint_report::Failure;

use self::collector::{Collector, Entry};
use super::files::{Files, name_of};

/// How much of an upload is enough to tell its kind.
const HEAD_BYTES: usize = 1024;

/// Archives that cannot be read, by their first bytes.
const UNSUPPORTED: &[(&[u8], &str)] = &[(b"7z\xbc\xaf\x27\x1c", "7-Zip"), (b"Rar!\x1a\x07", "RAR")];

/// What one upload may hold once it is unpacked.
#[derive(Clone, Copy, Debug)]
pub struct Allowance {
    pub entries: usize,
    pub bytes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Archive,
    /// A folder that the command line packed.
    Folder,
    /// One file, perhaps compressed.
    File,
}

#[derive(Debug)]
pub struct Unpacked {
    pub files: Files,
    pub kind: Kind,
}

/// Why an upload is refused, as the end of a sentence about it.
#[derive(Debug)]
struct Refusal(String);

impl Refusal {
    fn damaged(cause: impl std::fmt::Display) -> Self {
        Self(format!("is damaged or cut short ({cause}); pack it again"))
    }
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::damaged(error)
    }
}

/// Unpacks the upload called `name`. `role` says which it is, such as "program".
pub fn unpack(
    role: &str,
    name: &str,
    mut upload: impl Read + Seek,
    allowance: Allowance,
) -> Result<Unpacked, Failure> {
    read(name, &mut upload, allowance).map_err(|Refusal(why)| {
        let name = folder_name(name, upload).unwrap_or(name);
        Failure::new(
            Failure::BAD_ARCHIVE,
            format!("The {role} upload `{name}` {why}."),
        )
    })
}

/// The user never saw the archive that the command line or the page made of a folder, so messages name the folder.
fn folder_name(name: &str, mut upload: impl Read + Seek) -> Option<&str> {
    let folder = compression::without_suffix(name).strip_suffix(".tar")?;
    upload.rewind().ok()?;
    let head = head_of(&mut upload).ok()?;
    upload.rewind().ok()?;
    let mut stream = compression::decompressed(&head, BufReader::new(upload)).ok()?;
    tar::is_packed_folder(&head_of(&mut stream).ok()?).then_some(folder)
}

fn read(
    name: &str,
    mut upload: impl Read + Seek,
    allowance: Allowance,
) -> Result<Unpacked, Refusal> {
    let mut collector = Collector::new(allowance);
    upload.rewind()?;
    let head = head_of(&mut upload)?;
    upload.rewind()?;
    if let Some((_, kind)) = UNSUPPORTED
        .iter()
        .find(|(magic, _)| head.starts_with(magic))
    {
        return Err(Refusal(format!(
            "is a {kind} archive; pack it as zip or tar instead"
        )));
    }
    let upload = BufReader::with_capacity(1 << 16, upload);
    let kind = if zip::recognizes(&head) {
        zip::read(upload, &mut collector)?;
        Kind::Archive
    } else {
        read_stream(
            name,
            compression::decompressed(&head, upload)?,
            &mut collector,
        )?
    };
    Ok(Unpacked {
        files: collector.finish()?,
        kind,
    })
}

fn read_stream(
    name: &str,
    mut stream: impl Read,
    collector: &mut Collector,
) -> Result<Kind, Refusal> {
    let head = head_of(&mut stream)?;
    let is_tar = tar::recognizes(&head);
    let name = compression::without_suffix(name_of(name).rsplit('\\').next().unwrap_or_default());
    if !is_tar
        && super::files::has_extension(name, &["tar", "tgz", "tbz2", "txz", "zip"])
        && !is_text(&head)
    {
        return Err(Refusal::damaged("it does not start as any archive does"));
    }
    let mut stream = Cursor::new(head).chain(stream);
    if is_tar {
        return tar::read(stream, collector);
    }
    let name = if name.trim_matches('.').is_empty() {
        "upload"
    } else {
        name
    };
    collector.add(
        name.as_bytes(),
        Entry::File {
            size: None,
            executable: false,
            content: &mut stream,
        },
    )?;
    Ok(Kind::File)
}

fn head_of(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

/// Whether `head` could start a source file or a manifest.
fn is_text(head: &[u8]) -> bool {
    let head = super::encoding::text_of(head);
    head.iter().any(|byte| b"{[#".contains(byte)) && !head.iter().any(|byte| matches!(byte, 0..=8))
}
