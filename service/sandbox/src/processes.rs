//! What `/proc` says about running processes.

use std::collections::HashMap;
use std::time::Duration;

use rustix::param::{clock_ticks_per_second, page_size};
use rustix::process::Pid;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Process {
    pub id: Pid,
    pub parent: Option<Pid>,
    /// `R` for runnable, `S` for asleep, `T` for stopped, and so on.
    pub state: char,
    pub threads: u64,
    pub resident_bytes: u64,
    /// The processor time of the children that it has waited for.
    pub children_time: Duration,
}

impl Process {
    /// `None` once it is gone.
    pub fn of(id: Pid) -> Option<Self> {
        Self::parse(&std::fs::read(format!("/proc/{}/stat", id.as_raw_pid())).ok()?)
    }

    fn parse(stat: &[u8]) -> Option<Self> {
        // The name, between the parentheses, is whatever the process likes.
        let stat = String::from_utf8_lossy(stat);
        let id = Pid::from_raw(stat.split_once(' ')?.0.parse().ok()?)?;
        let fields: Vec<&str> = stat.rsplit_once(") ")?.1.split(' ').collect();
        let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
        Some(Self {
            id,
            parent: Pid::from_raw(field(4)? as i32),
            state: fields.first()?.chars().next()?,
            threads: field(20)?,
            resident_bytes: field(24)? * page_size() as u64,
            children_time: Duration::from_millis(
                (field(16)? + field(17)?) * 1000 / clock_ticks_per_second(),
            ),
        })
    }

    /// Its `oom_score_adj`: the higher, the sooner it is killed when memory runs out. Inner sandboxes set the highest.
    pub fn oom_adjustment(&self) -> i32 {
        let setting =
            std::fs::read_to_string(format!("/proc/{}/oom_score_adj", self.id.as_raw_pid()));
        setting
            .ok()
            .and_then(|text| text.trim().parse().ok())
            .unwrap_or(0)
    }

    /// Its processor time so far, to the nanosecond; `/proc` only counts ticks.
    pub fn own_time(&self) -> Duration {
        let mut clock = 0;
        let mut time = libc::timespec {
            tv_sec: 0,
            tv_nsec: 0,
        };
        // SAFETY: both calls write only through the references that they are given.
        unsafe {
            if libc::clock_getcpuclockid(self.id.as_raw_pid(), &mut clock) == 0 {
                libc::clock_gettime(clock, &mut time);
            }
        }
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }
}

/// Every process in this namespace.
pub(crate) fn ids() -> impl Iterator<Item = Pid> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    entries.filter_map(|entry| Pid::from_raw(entry.file_name().to_str()?.parse().ok()?))
}

/// The id that this namespace gave out last.
pub(crate) fn last_started() -> u64 {
    let load = std::fs::read_to_string("/proc/loadavg").unwrap_or_default();
    load.split_whitespace()
        .last()
        .and_then(|id| id.parse().ok())
        .unwrap_or(0)
}

/// How many bytes a process has written, counting the children that it has waited for.
pub(crate) fn written_bytes(id: Pid) -> u64 {
    let counts =
        std::fs::read_to_string(format!("/proc/{}/io", id.as_raw_pid())).unwrap_or_default();
    counts
        .lines()
        .find_map(|line| line.strip_prefix("wchar: ")?.parse().ok())
        .unwrap_or(0)
}

/// Whether one of its threads is in `sleep`, `usleep` or `nanosleep`.
pub(crate) fn is_in_timed_sleep(id: Pid) -> bool {
    let threads = std::fs::read_dir(format!("/proc/{}/task", id.as_raw_pid()))
        .into_iter()
        .flatten()
        .flatten();
    let mut waits = threads.flat_map(|thread| std::fs::read_to_string(thread.path().join("wchan")));
    waits.any(|kernel_function| kernel_function.contains("nanosleep"))
}

pub(crate) fn descendants(ancestor: Pid) -> Vec<Process> {
    let mut children: HashMap<_, Vec<Process>> = HashMap::new();
    for process in ids().filter_map(Process::of) {
        children.entry(process.parent).or_default().push(process);
    }
    let mut found = children.remove(&Some(ancestor)).unwrap_or_default();
    let mut next = 0;
    while let Some(parent) = found.get(next).map(|process| process.id) {
        found.extend(children.remove(&Some(parent)).unwrap_or_default());
        next += 1;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_forge_the_fields_after_it() {
        let stat = b"7 (a) Z 1 \xff) R 3 7 7 0 -1 0 0 0 0 0 5 6 0 0 20 0 2 0 100 4096 10 0";
        let process = Process::parse(stat).unwrap();
        assert_eq!(
            (process.state, process.parent, process.threads),
            ('R', Pid::from_raw(3), 2)
        );
        assert_eq!(process.resident_bytes, 10 * page_size() as u64);
    }
}
