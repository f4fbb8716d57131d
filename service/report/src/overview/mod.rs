//! Many jobs side by side: the gist of each, and which of them make the same mistake.

mod changes;
mod gathering;
mod mistake;
mod row;
mod signature;
mod summary;

pub use gathering::SharedMistake;
pub use mistake::Mistake;
pub use row::Row;
pub use signature::Signature;
pub use summary::Summary;

/// The longest label or group.
pub const MAX_LABEL_CHARS: usize = 255;

fn shortened(text: &str, max_bytes: usize) -> String {
    if text.len() <= max_bytes {
        return text.to_owned();
    }
    format!("{}…", &text[..text.floor_char_boundary(max_bytes)])
}
