//! A process that a test started, its log, and what it started in turn.

use std::fs;
use std::process::{Child, Command, ExitStatus};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::NamedTempFile;

use super::eventually;

pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let log = NamedTempFile::new().expect("a log file");
        let command = command
            .env("MINTHINT_DRAIN_SECONDS", "0")
            .stderr(log.reopen().expect("the log opens"));
        Self {
            child: command.spawn().expect("the process starts"),
            log,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).expect("the log is readable"))
            .into_owned()
    }

    /// The log's lines that have this message.
    pub fn logged(&self, message: &str) -> Vec<Value> {
        let log = self.log();
        let lines = log
            .lines()
            .filter_map(|line| serde_json::from_str::<Value>(line).ok());
        lines
            .filter(|line| {
                line["message"]
                    .as_str()
                    .is_some_and(|text| text.starts_with(message))
            })
            .collect()
    }

    #[track_caller]
    pub fn wait_for_log(&self, message: &str) -> Value {
        eventually(&format!("the log says `{message}`"), || {
            let was_alive = is_alive(self.id());
            let line = self.logged(message).pop();
            assert!(
                line.is_some() || was_alive,
                "the process ended before it logged `{message}`"
            );
            line
        })
    }

    /// Waits until it listens.
    pub fn url(&self) -> String {
        self.wait_for_log("listening")["url"]
            .as_str()
            .expect("the line has the URL")
            .to_owned()
    }

    pub fn signal(&self, signal: Signal) {
        send_signal(self.id(), signal);
    }

    pub fn wait(&mut self) -> ExitStatus {
        eventually("the process ends", || {
            self.child.try_wait().expect("it is our child")
        })
    }

    pub fn end(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        self.wait()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            self.signal(Signal::TERM);
            self.signal(Signal::CONT);
            self.child.wait().ok();
        }
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log
                .lines()
                .filter(|line| !line.contains(r#""answered""#))
                .collect();
            eprintln!(
                "the log of process {} ends:\n{}",
                self.id(),
                lines[lines.len().saturating_sub(30)..].join("\n")
            );
        }
    }
}

pub fn send_signal(process: u32, signal: Signal) {
    kill_process(Pid::from_raw(process as i32).expect("a process id"), signal).ok();
}

/// A zombie is not.
pub fn is_alive(process: u32) -> bool {
    let stat = fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    stat.rsplit_once(") ")
        .is_some_and(|(_, rest)| !rest.starts_with(['Z', 'X']))
}

/// Every process below this one, with its name.
pub fn descendants(ancestor: u32) -> Vec<(u32, String)> {
    let everyone: Vec<(u32, String, u32)> =
        (fs::read_dir("/proc").expect("/proc is mounted").flatten())
            .filter_map(|entry| {
                let stat = fs::read_to_string(entry.path().join("stat")).ok()?;
                let (id, rest) = stat.split_once(" (")?;
                let (name, rest) = rest.rsplit_once(") ")?;
                Some((
                    id.parse().ok()?,
                    name.to_owned(),
                    rest.split(' ').nth(1)?.parse().ok()?,
                ))
            })
            .collect();
    let mut found = Vec::new();
    let mut parents = vec![ancestor];
    while let Some(parent) = parents.pop() {
        for (id, name, _) in everyone.iter().filter(|process| process.2 == parent) {
            found.push((*id, name.clone()));
            parents.push(*id);
        }
    }
    found
}
