//! What a job finds of a machine: parts of the host, read-only, and the files that name its user and its host.

use std::path::{Path, PathBuf};

/// The one user of a sandbox.
pub const USER: &str = "minthint";
pub(crate) const USER_ID: &str = "1000";
pub(crate) const HOST_NAME: &str = "minthint";

/// All that a job sees of the host, apart from KLEE and the operator's folders.
pub(crate) const TOOLCHAIN: &[&str] = &[
    "/usr/bin",
    "/usr/include",
    "/usr/lib",
    "/usr/lib64",
    "/usr/libexec",
    "/usr/share",
    "/usr/local/bin",
    "/usr/local/include",
    "/usr/local/lib",
    "/usr/local/lib64",
    "/usr/local/libexec",
    "/usr/local/share",
    "/bin",
    "/lib",
    "/lib64",
    "/etc/alternatives",
    "/etc/ld.so.cache",
    "/etc/protocols",
    "/etc/services",
];

/// The sandbox has folders of its own here, which a folder of the host can neither hold nor lie in.
const RESERVED: [&str; 7] = [
    "/dev", "/etc", "/job", "/proc", "/scratch", "/sys", "/var/tmp",
];

/// Files such as `/etc/passwd`, by path. Their text is made up, since the host's would reveal its users and network.
pub(crate) fn files() -> [(&'static str, String); 5] {
    let users = format!(
        "root:x:0:0:root:/root:/bin/sh\n{USER}:x:{USER_ID}:{USER_ID}:{USER}:/tmp:/bin/sh\n\
         nobody:x:65534:65534:nobody:/nonexistent:/bin/false\n"
    );
    let groups = format!("root:x:0:\n{USER}:x:{USER_ID}:\nnogroup:x:65534:\n");
    let hosts = format!(
        "127.0.0.1\tlocalhost\n127.0.1.1\t{HOST_NAME}\n::1\tlocalhost ip6-localhost ip6-loopback\n"
    );
    let databases = ["passwd", "group", "hosts", "protocols", "services"];
    [
        ("/etc/passwd", users),
        ("/etc/group", groups),
        ("/etc/hosts", hosts),
        ("/etc/hostname", format!("{HOST_NAME}\n")),
        (
            "/etc/nsswitch.conf",
            databases.map(|each| format!("{each}: files\n")).concat(),
        ),
    ]
}

/// `folder` as an absolute path, or why jobs cannot be shown it.
pub fn showable(folder: &Path) -> Result<PathBuf, String> {
    let given: PathBuf = std::path::absolute(folder)
        .map_err(|error| error.to_string())?
        .components()
        .collect();
    let real = given.canonicalize().map_err(|error| error.to_string())?;
    if !real.is_dir() {
        return Err("it is not a folder".to_owned());
    }
    for path in [&given, &real] {
        let overlaps = |own: &&str| path.starts_with(own) || Path::new(own).starts_with(path);
        if let Some(own) = RESERVED
            .into_iter()
            .find(overlaps)
            .or((path == "/tmp").then_some("/tmp"))
        {
            return Err(format!(
                "the sandbox has a {own} of its own; name a narrower folder, or one elsewhere"
            ));
        }
    }
    Ok(if given.iter().any(|name| name == "..") {
        real
    } else {
        given
    })
}

/// `folders` under the names that they were given, and under those that their links lead to.
pub(crate) fn with_real_paths(folders: &[PathBuf]) -> Vec<PathBuf> {
    let real = folders
        .iter()
        .filter_map(|folder| folder.canonicalize().ok());
    let mut all: Vec<PathBuf> = real.chain(folders.iter().cloned()).collect();
    all.sort();
    all.dedup_by(|inner, outer| inner.starts_with(outer));
    all.retain(|folder| !TOOLCHAIN.iter().any(|shown| folder.starts_with(shown)));
    all
}

/// Whether a job that is shown `folders` finds the host's `path`.
pub(crate) fn shows(folders: &[PathBuf], path: &Path) -> bool {
    let folders = with_real_paths(folders);
    let is_within = |path: &Path| {
        let mut shown = TOOLCHAIN
            .iter()
            .map(Path::new)
            .chain(folders.iter().map(PathBuf::as_path));
        shown.any(|folder| path.starts_with(folder))
    };
    is_within(path) && path.canonicalize().is_ok_and(|real| is_within(&real))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_folder_that_hides_none_of_the_sandboxs_own_can_be_shown() {
        let folder = tempfile::tempdir_in("/tmp").unwrap();
        let (link, file) = (folder.path().join("link"), folder.path().join("file"));
        std::os::unix::fs::symlink("/proc", &link).unwrap();
        std::fs::write(&file, "").unwrap();
        assert_eq!(showable(folder.path()).as_deref(), Ok(folder.path()));
        for (path, cause) in [
            (Path::new("/"), "of its own"),
            (Path::new("/tmp"), "a /tmp of its own"),
            (Path::new("/var"), "a /var/tmp of its own"),
            (&link, "a /proc of its own"),
            (&file, "not a folder"),
            (&folder.path().join("absent"), "No such file"),
        ] {
            assert!(showable(path).unwrap_err().contains(cause), "{path:?}");
        }
        let shown = [folder.path().to_owned()];
        assert!(shows(&shown, &file) && !shows(&[], &file) && !shows(&shown, &link));
    }
}
