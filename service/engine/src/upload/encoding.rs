//! The encodings that gcc and the tests cannot take as they are. Decoding loses nothing.

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// Bytes that are used as they are: ASCII, UTF-8, Latin-1 or binary data.
    #[default]
    Plain,
    MarkedUtf8,
    /// Lines that end in CR alone, as on classic Mac OS.
    LoneReturns,
    Utf16 {
        big_endian: bool,
        marked: bool,
    },
}

impl Encoding {
    /// The encoding that a byte-order mark declares.
    pub fn declared(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, ..] => Self::Utf16 {
                big_endian: false,
                marked: true,
            },
            [0xfe, 0xff, ..] => Self::Utf16 {
                big_endian: true,
                marked: true,
            },
            _ if bytes.starts_with(UTF8_MARK) => Self::MarkedUtf8,
            _ => Self::Plain,
        }
    }

    /// The encoding of a file that is known to be text, where zero bytes can only mean UTF-16.
    pub fn of_text(bytes: &[u8]) -> Self {
        match bytes {
            [1..0x80, 0, 1..0x80, 0, ..] => Self::Utf16 {
                big_endian: false,
                marked: false,
            },
            [0, 1..0x80, 0, 1..0x80, ..] => Self::Utf16 {
                big_endian: true,
                marked: false,
            },
            _ if Self::declared(bytes) == Self::Plain => {
                if bytes.contains(&b'\r') && !bytes.contains(&b'\n') {
                    Self::LoneReturns
                } else {
                    Self::Plain
                }
            }
            _ => Self::declared(bytes),
        }
    }

    /// The text without its mark; `None` if `bytes` are not text in this encoding.
    pub fn decode(self, bytes: &[u8]) -> Option<Vec<u8>> {
        match self {
            Self::Plain => Some(bytes.to_vec()),
            Self::LoneReturns => Some(replaced(bytes, b'\r', b'\n')),
            Self::MarkedUtf8 => bytes.strip_prefix(UTF8_MARK).map(<[u8]>::to_vec),
            Self::Utf16 { big_endian, marked } => {
                let (pairs, []) = bytes.as_chunks::<2>() else {
                    return None;
                };
                let unit = if big_endian {
                    u16::from_be_bytes
                } else {
                    u16::from_le_bytes
                };
                let units = pairs
                    .iter()
                    .skip(usize::from(marked))
                    .map(|pair| unit(*pair));
                let text: String = char::decode_utf16(units).collect::<Result<_, _>>().ok()?;
                (!text.contains('\0')).then(|| text.into_bytes())
            }
        }
    }

    /// The inverse of [`Self::decode`].
    pub fn encode(self, text: &[u8]) -> Vec<u8> {
        match self {
            Self::Plain => text.to_vec(),
            Self::LoneReturns => replaced(text, b'\n', b'\r'),
            Self::MarkedUtf8 => [UTF8_MARK, text].concat(),
            Self::Utf16 { big_endian, marked } => {
                let pair = if big_endian {
                    u16::to_be_bytes
                } else {
                    u16::to_le_bytes
                };
                let mark = marked.then_some(0xfeff);
                mark.into_iter()
                    .chain(String::from_utf8_lossy(text).encode_utf16())
                    .flat_map(pair)
                    .collect()
            }
        }
    }
}

fn replaced(bytes: &[u8], old: u8, new: u8) -> Vec<u8> {
    bytes
        .iter()
        .map(|byte| if *byte == old { new } else { *byte })
        .collect()
}

/// The bytes of a file that is known to be text, such as a manifest, without a mark and not in UTF-16.
pub fn text_of(bytes: &[u8]) -> Vec<u8> {
    Encoding::of_text(bytes)
        .decode(bytes)
        .unwrap_or_else(|| bytes.to_vec())
}

/// `text` with each CR LF as LF.
pub fn with_unix_line_ends(text: &[u8]) -> Vec<u8> {
    let ends_line = |at: usize| text[at] == b'\r' && text.get(at + 1) == Some(&b'\n');
    (0..text.len())
        .filter(|at| !ends_line(*at))
        .map(|at| text[at])
        .collect()
}
