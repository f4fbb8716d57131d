//! What both sandboxes have in common: a bubblewrap command line.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::descriptors::file_of;
use crate::seccomp::{self, Level};

/// Where programs are looked for inside a sandbox.
pub const SYSTEM_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

/// All that a job sees of the host, apart from KLEE.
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
];

pub(crate) struct Bubblewrap {
    command: Command,
    passed: Vec<RawFd>,
    filter: File,
}

impl Bubblewrap {
    /// A sandbox with namespaces of its own, no environment, and no files but `/proc` and `/dev`.
    pub fn new(level: Level) -> io::Result<Self> {
        let program = std::env::split_paths(SYSTEM_PATH)
            .map(|folder| folder.join("bwrap"))
            .find(|path| path.exists());
        let mut command =
            Command::new(program.ok_or_else(|| io::Error::other("bubblewrap is not installed"))?);
        command
            .env_clear()
            .env("PATH", SYSTEM_PATH)
            .env("LC_ALL", "C")
            .current_dir("/");
        // Signals to a process group cross namespaces.
        command
            .process_group(0)
            .stdin(Stdio::null())
            .stdout(Stdio::null());
        let filter = file_of("seccomp", &seccomp::filter(level)?)?;
        let descriptor = filter.as_raw_fd();
        let mut this = Self {
            command,
            passed: vec![descriptor],
            filter,
        };
        this.args([
            "--unshare-all",
            "--unshare-user",
            "--hostname",
            "minthint",
            "--uid",
            "1000",
            "--gid",
            "1000",
        ]);
        this.args(["--seccomp", &descriptor.to_string(), "--proc", "/proc"]);
        this.args([
            "--symlink",
            "/proc/self/fd",
            "/dev/fd",
            "--symlink",
            "/tmp",
            "/dev/shm",
        ]);
        for (number, stream) in ["stdin", "stdout", "stderr"].iter().enumerate() {
            this.args([
                "--symlink",
                &format!("/proc/self/fd/{number}"),
                &format!("/dev/{stream}"),
            ]);
        }
        for device in ["/dev/null", "/dev/zero", "/dev/urandom"] {
            this.args(["--dev-bind", device, device]);
        }
        this.args(["--symlink", "urandom", "/dev/random"]);
        Ok(this)
    }

    pub fn args(&mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) {
        self.command.args(arguments);
    }

    /// Shows those of `paths` that exist, read-only.
    pub fn show(&mut self, paths: &[impl AsRef<Path>]) {
        for path in paths.iter().map(AsRef::as_ref) {
            match path.read_link() {
                Ok(target) => self.args([Path::new("--symlink"), &target, path]),
                Err(_) if path.exists() => self.args([Path::new("--ro-bind"), path, path]),
                Err(_) => {}
            }
        }
    }

    pub fn writable_folder(&mut self, path: &str, bytes: u64) {
        self.args(["--size", &bytes.to_string(), "--tmpfs", path]);
    }

    /// Lets the sandbox inherit `file`, under the same number. It must stay open until the start.
    pub fn pass(&mut self, file: &impl AsRawFd) -> RawFd {
        self.passed.push(file.as_raw_fd());
        file.as_raw_fd()
    }

    /// The command that runs this program's `subcommand` in the sandbox.
    pub fn running(mut self, executable: &File, subcommand: &str) -> Command {
        let path = PathBuf::from(format!("/proc/self/fd/{}", self.pass(executable)));
        self.args([
            Path::new("--remount-ro"),
            Path::new("/"),
            Path::new("--"),
            &path,
            Path::new(subcommand),
        ]);
        let Self {
            mut command,
            passed,
            filter,
        } = self;
        let inherit_only_passed = move || {
            let _open_until_the_start = &filter;
            close_all_on_exec();
            for &descriptor in &passed {
                // SAFETY: this changes only a flag.
                if unsafe { libc::fcntl(descriptor, libc::F_SETFD, 0) } < 0 {
                    return Err(io::Error::last_os_error());
                }
            }
            Ok(())
        };
        // SAFETY: the closure makes system calls only.
        unsafe { command.pre_exec(inherit_only_passed) };
        command
    }
}

/// Keeps every descriptor but the standard three from the programs that this process starts.
pub(crate) fn close_all_on_exec() {
    // SAFETY: these calls change only flags.
    unsafe {
        if libc::syscall(
            libc::SYS_close_range,
            3,
            u32::MAX,
            libc::CLOSE_RANGE_CLOEXEC,
        ) < 0
        {
            for descriptor in 3..libc::getdtablesize().min(1 << 16) {
                libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
            }
        }
    }
}
