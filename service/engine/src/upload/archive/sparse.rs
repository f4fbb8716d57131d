//! Files with holes in pax archives, as bsdtar and `tar --format=posix -S` write them.
//!
//! Such an entry has a made-up name, and holds only the parts that are not holes. Its `GNU.sparse`
//! records give the real name and size, and the map of parts is among them or starts the content.

use std::io::{self, BufRead, BufReader, Read};

use tar::PaxExtensions;

/// The map needs a limit of its own, since it takes memory before any content counts against the upload's limit.
const LONGEST_MAP: u64 = 1 << 20;
const MAP_BLOCK: u64 = 512;

#[derive(Default)]
pub struct Sparse {
    pub name: Option<Vec<u8>>,
    pub size: u64,
    /// Each part's offset, then its length.
    map: Vec<u64>,
    map_starts_content: bool,
}

impl Sparse {
    /// `None` for an ordinary entry.
    pub fn of(records: PaxExtensions<'_>) -> io::Result<Option<Self>> {
        let mut found = None;
        // Skip the records that the tar crate cannot split, such as macOS's binary attributes. Sparse ones are text.
        for record in records.flatten() {
            let Some(key) = record.key_bytes().strip_prefix(b"GNU.sparse.") else {
                continue;
            };
            let (sparse, value): (&mut Self, _) =
                (found.get_or_insert_default(), record.value_bytes());
            match key {
                b"name" => sparse.name = Some(value.to_vec()),
                b"size" | b"realsize" => sparse.size = number(value)?,
                b"major" => sparse.map_starts_content = number(value)? > 0,
                b"map" | b"offset" | b"numbytes" => {
                    for text in value.split(|byte| *byte == b',') {
                        sparse.add_to_map(text)?;
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// The whole file, with zeroes in its holes. The caller has checked that `size` is allowed.
    pub fn expand(mut self, content: impl Read) -> io::Result<Vec<u8>> {
        let mut content = BufReader::new(content);
        if self.map_starts_content {
            self.read_map(&mut content)?;
        }
        let mut file = vec![0; self.size as usize];
        for part in self.map.chunks(2) {
            let &[offset, length] = part else {
                return Err(bad_map());
            };
            let from_offset = file.get_mut(offset as usize..);
            let place = from_offset.and_then(|rest| rest.get_mut(..length as usize));
            content.read_exact(place.ok_or_else(bad_map)?)?;
        }
        Ok(file)
    }

    /// The count of parts and then the map, a number on each line, padded to whole blocks.
    fn read_map(&mut self, content: &mut impl BufRead) -> io::Result<()> {
        let mut length = 0;
        let mut next_line = || {
            let mut line = Vec::new();
            length += content.take(32).read_until(b'\n', &mut line)? as u64;
            io::Result::Ok(line)
        };
        for _ in 0..number(&next_line()?)?.saturating_mul(2) {
            self.add_to_map(&next_line()?)?;
        }
        let padding = length.next_multiple_of(MAP_BLOCK) - length;
        io::copy(&mut content.take(padding), &mut io::sink()).map(drop)
    }

    fn add_to_map(&mut self, text: &[u8]) -> io::Result<()> {
        if self.map.len() as u64 >= LONGEST_MAP {
            return Err(bad_map());
        }
        self.map.push(number(text)?);
        Ok(())
    }
}

fn number(text: &[u8]) -> io::Result<u64> {
    let text = String::from_utf8_lossy(text);
    text.trim_end().parse().map_err(|_| bad_map())
}

fn bad_map() -> io::Error {
    io::Error::other("the map of a sparse file is malformed or too long")
}
