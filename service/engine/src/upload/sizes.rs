//! Finds what makes an upload large, for an error to name.

use std::collections::BTreeMap;

/// The file or folder that takes up the most of an upload, with its size. `files` gives each file's path and size.
///
/// The search starts with the largest entry at the top, and goes down while one subfolder holds over half of its
/// parent.
pub fn largest_part<'a>(files: impl IntoIterator<Item = (&'a str, u64)>) -> Option<(&'a str, u64)> {
    // A folder's path keeps its last slash.
    let mut totals = BTreeMap::<&str, u64>::new();
    for (path, size) in files {
        let folders = path.match_indices('/').map(|(slash, _)| &path[..=slash]);
        for part in folders.chain((!path.contains('/')).then_some(path)) {
            let total = totals.entry(part).or_default();
            *total = total.saturating_add(size);
        }
    }
    let largest_in = |parent: &str| {
        let is_child = |path: &str| {
            let name = path
                .strip_prefix(parent)
                .map(|rest| rest.trim_end_matches('/'));
            name.is_some_and(|name| !name.is_empty() && !name.contains('/'))
        };
        let children = totals.iter().filter(|(path, _)| is_child(path));
        children
            .map(|(path, size)| (*path, *size))
            .max_by_key(|(_, size)| *size)
    };
    let mut largest = largest_in("")?;
    while let Some(child) =
        largest_in(largest.0).filter(|child| largest.0.ends_with('/') && child.1 > largest.1 / 2)
    {
        largest = child;
    }
    Some(largest)
}

/// [`largest_part`] as a clause for a message, such as "the largest folder is `data/`, with 90 MiB".
pub fn describe_largest<'a>(files: impl IntoIterator<Item = (&'a str, u64)>) -> Option<String> {
    let (path, bytes) = largest_part(files)?;
    let kind = if path.ends_with('/') {
        "folder"
    } else {
        "file"
    };
    let path = minthint_report::printable(path);
    Some(format!(
        "the largest {kind} is `{path}`, with {} MiB",
        bytes.div_ceil(1 << 20)
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_part_is_as_narrow_as_still_explains_the_size() {
        let files = [
            ("w/src/a.c", 10),
            ("w/data/x/1", 40),
            ("w/data/y/1", 40),
            ("w/data/z", 5),
        ];
        assert_eq!(largest_part(files), Some(("w/data/", 85)));
        assert_eq!(
            largest_part([("core", 90), ("core2/a.c", 80)]),
            Some(("core", 90))
        );
        assert_eq!(largest_part([]), None);
    }
}
