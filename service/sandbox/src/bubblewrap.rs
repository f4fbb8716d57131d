//! What both sandboxes have in common: a bubblewrap command line.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::descriptors::file_of;
use crate::machine::{HOST_NAME, USER_ID};
use crate::seccomp::{self, Level};

/// Where programs are looked for inside a sandbox.
pub const SYSTEM_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

pub(crate) struct Bubblewrap {
    command: Command,
    passed: Vec<RawFd>,
    /// Files that bubblewrap itself reads, such as the seccomp filter.
    inputs: Vec<File>,
}

impl Bubblewrap {
    /// A sandbox with namespaces of its own, no environment, and no files but `/proc`.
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
        // Give the sandbox its own process group, since a signal to a group crosses namespaces.
        command
            .process_group(0)
            .stdin(Stdio::null())
            .stdout(Stdio::null());
        let filter = file_of("seccomp", &seccomp::filter(level)?)?;
        let descriptor = filter.as_raw_fd();
        let mut this = Self {
            command,
            passed: vec![descriptor],
            inputs: vec![filter],
        };
        this.args([
            "--unshare-all",
            "--unshare-user",
            "--hostname",
            HOST_NAME,
            "--uid",
            USER_ID,
            "--gid",
            USER_ID,
        ]);
        this.args(["--seccomp", &descriptor.to_string(), "--proc", "/proc"]);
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

    pub fn add_file(&mut self, path: &str, text: &str) -> io::Result<()> {
        let file = file_of("file", text.as_bytes())?;
        let descriptor = self.pass(&file).to_string();
        self.args(["--perms", "0644", "--file", &descriptor, path]);
        self.inputs.push(file);
        Ok(())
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
            inputs,
        } = self;
        let inherit_only_passed = move || {
            let _open_until_the_start = &inputs;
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

/// Makes `command` start with no controlling terminal, so that `/dev/tty` does not lead to the user's.
///
/// A new session would do too, but many kernels then stop weighing the job's priority against the server's.
pub(crate) fn leave_terminal(command: &mut Command) {
    let leave = || {
        // SAFETY: the path ends in NUL, and the request takes no argument.
        let has_left = unsafe {
            let terminal = libc::open(
                c"/dev/tty".as_ptr(),
                libc::O_RDONLY | libc::O_NONBLOCK | libc::O_CLOEXEC,
            );
            terminal >= 0 && libc::ioctl(terminal, libc::TIOCNOTTY) == 0
        };
        let error = io::Error::last_os_error();
        // There is no terminal, or the sandbox could not open the device either.
        let is_harmless = matches!(
            error.raw_os_error(),
            Some(libc::ENXIO | libc::ENOENT | libc::EPERM)
        );
        if has_left || is_harmless {
            Ok(())
        } else {
            Err(error)
        }
    };
    // SAFETY: the closure makes system calls only.
    unsafe { command.pre_exec(leave) };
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
