//! Counts the processes that were killed because the whole job ran out of memory.
//!
//! The count lies in a file that the engine can read: the control group's own, or one that the watchdog keeps in
//! the same form.

use std::fs::File;
use std::os::unix::fs::FileExt;

const LABEL: &str = "oom_kill ";

pub(crate) fn count_in(file: &File) -> u64 {
    let mut text = [0; 512];
    let length = file.read_at(&mut text, 0).unwrap_or(0);
    let text = String::from_utf8_lossy(&text[..length]);
    text.lines()
        .find_map(|line| line.strip_prefix(LABEL)?.parse().ok())
        .unwrap_or(0)
}

/// For the watchdog, just before it kills.
pub(crate) fn add_one_to(file: &File) {
    let _ = file.write_all_at(format!("{LABEL}{}\n", count_in(file) + 1).as_bytes(), 0);
}
