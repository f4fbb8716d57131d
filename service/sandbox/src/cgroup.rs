//! Control groups, which bound a job's total memory and processes on hosts that let us make them.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

const MOUNT: &str = "/sys/fs/cgroup";

/// Under version 2, the group that this process moves to, since only leaves may hold processes.
/// No operator would give a group this name, so a process that finds itself there may use the parent.
const OWN_LEAF: &str = "minthint.itself";

/// A script that removes a job's groups once its input closes. The input closes even if this process is killed.
const JANITOR: &str = r#"read _; for group; do for _ in 1 2 3 4 5 6 7 8 9; do
    [ -d "$group" ] && ! rmdir "$group" && sleep 0.3; done; done"#;

/// Where jobs' groups are made: beneath this process's own, so that its limits still hold.
#[derive(Debug)]
pub(crate) enum Hierarchy {
    Version1 { memory: PathBuf, pids: PathBuf },
    Version2(PathBuf),
}

impl Hierarchy {
    /// The hierarchy, if this process may make groups in it.
    pub fn find() -> Option<Self> {
        let memberships = fs::read_to_string("/proc/self/cgroup").ok()?;
        let own = |controller: &str| {
            let mut lines = memberships
                .lines()
                .filter_map(|line| line.split_once(':')?.1.split_once(':'));
            let (_, path) = lines.find(|(controllers, _)| *controllers == controller)?;
            Some(
                Path::new(MOUNT)
                    .join(controller)
                    .join(path.trim_start_matches('/')),
            )
        };
        let hierarchy = match (own("memory"), own("pids")) {
            (Some(memory), Some(pids)) => Self::Version1 { memory, pids },
            _ => Self::Version2(delegated(own("")?)?),
        };
        hierarchy
            .folders("")
            .iter()
            .all(|folder| is_writable(&folder.join("cgroup.procs")))
            .then_some(hierarchy)
    }

    fn folders(&self, name: &str) -> Vec<PathBuf> {
        match self {
            Self::Version1 { memory, pids } => vec![memory.join(name), pids.join(name)],
            Self::Version2(parent) => vec![parent.join(name)],
        }
    }

    pub fn create(&self, memory_bytes: u64, processes: u64) -> io::Result<Cgroup> {
        static JOBS: AtomicU64 = AtomicU64::new(0);
        let name = format!(
            "minthint-{}-{}",
            std::process::id(),
            JOBS.fetch_add(1, Ordering::Relaxed)
        );
        let folders = self.folders(&name);
        let mut janitor = Command::new("/bin/sh");
        janitor
            .args(["-c", JANITOR, "janitor"])
            .args(&folders)
            .env_clear()
            .current_dir("/")
            .process_group(0);
        let janitor = janitor
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let mut group = Cgroup {
            folders,
            doors: Vec::new(),
            janitor,
        };

        let (memory, swap, door) = match self {
            // Join through `tasks`: a thread that moves only itself takes no global lock, which saves some 10 ms.
            Self::Version1 { .. } => (
                "memory.limit_in_bytes",
                ("memory.memsw.limit_in_bytes", memory_bytes),
                "tasks",
            ),
            Self::Version2(_) => ("memory.max", ("memory.swap.max", 0), "cgroup.procs"),
        };
        for folder in &group.folders {
            fs::create_dir(folder)?;
            group
                .doors
                .push(File::options().write(true).open(folder.join(door))?);
        }
        fs::write(group.folders[0].join(memory), memory_bytes.to_string())?;
        // Absent where swap is not accounted for.
        let _ = fs::write(group.folders[0].join(swap.0), swap.1.to_string());
        fs::write(
            group.folders[group.folders.len() - 1].join("pids.max"),
            processes.to_string(),
        )?;
        Ok(group)
    }
}

fn is_writable(path: &Path) -> bool {
    rustix::fs::access(path, rustix::fs::Access::WRITE_OK).is_ok()
}

/// Makes a version 2 group fit to hold jobs' groups, if this process has it to itself.
fn delegated(own: PathBuf) -> Option<PathBuf> {
    let enable =
        |group: &Path| fs::write(group.join("cgroup.subtree_control"), "+memory +pids").ok();
    if own.ends_with(OWN_LEAF) {
        let parent = own.parent()?;
        return enable(parent).map(|()| parent.to_owned());
    }
    if is_kept_by_systemd(&own) {
        return None;
    }
    if fs::read_to_string(own.join("cgroup.procs")).ok()?.trim() == std::process::id().to_string() {
        let leaf = own.join(OWN_LEAF);
        fs::create_dir_all(&leaf).ok()?;
        fs::write(leaf.join("cgroup.procs"), "0").ok()?;
    }
    enable(&own).map(|()| own)
}

/// Whether systemd manages this group and has not delegated it. Root could write there all the same, but
/// systemd would then stop the whole service as soon as one test is killed for its memory.
fn is_kept_by_systemd(group: &Path) -> bool {
    let is_marked = ["user.delegate", "trusted.delegate"].iter().any(|mark| {
        let mut value = [0];
        rustix::fs::getxattr(group, *mark, &mut value).is_ok() && value == *b"1"
    });
    // Before systemd 251 only root can read the mark. Other users can tell a delegated group by its permissions: they
    // may write to it, and not to its parent.
    let is_given = is_writable(group) && !group.parent().is_some_and(is_writable);
    Path::new("/run/systemd/system").exists() && !is_marked && !is_given
}

/// One job's group. It is removed when dropped, or by its janitor if this process is killed.
#[derive(Debug)]
pub(crate) struct Cgroup {
    folders: Vec<PathBuf>,
    /// The files that a process writes to in order to join.
    doors: Vec<File>,
    janitor: Child,
}

impl Cgroup {
    /// The file in which the kernel counts the processes that it has killed for lack of memory.
    pub fn memory_kills(&self) -> io::Result<File> {
        let open = |name| File::open(self.folders[0].join(name));
        open("memory.events").or_else(|_| open("memory.oom_control"))
    }

    /// Makes `command` start inside this group.
    pub fn admit(&self, command: &mut Command) -> io::Result<()> {
        let doors = self
            .doors
            .iter()
            .map(File::try_clone)
            .collect::<io::Result<Vec<_>>>()?;
        let join = move || {
            Ok(doors
                .iter()
                .try_for_each(|door| rustix::io::write(door, b"0").map(drop))?)
        };
        // SAFETY: the closure makes system calls only.
        unsafe { command.pre_exec(join) };
        Ok(())
    }
}

impl Drop for Cgroup {
    fn drop(&mut self) {
        for folder in &self.folders {
            // Killed processes take a moment to leave.
            for _ in 0..2_000 {
                match fs::remove_dir(folder) {
                    Err(error) if error.kind() == io::ErrorKind::ResourceBusy => {
                        std::thread::sleep(Duration::from_millis(1));
                    }
                    _ => break,
                }
            }
        }
        let _ = self.janitor.wait();
    }
}
