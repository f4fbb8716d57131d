//! Follows a running job from the host: its events, its time and its memory.

use std::fs::File;
use std::io::{PipeReader, Read};
use std::process::Child;
use std::time::{Duration, Instant};

use minthint_report::{Analysis, Event, Failure, Preview, Progress};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::inquiries::Replier;
use crate::outer::cannot_start;
use crate::steps::Steps;
use crate::{Cancel, Limits, Unfinished, memory_kills, processes};

const TICK: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 25_000_000,
};
const WATCHDOG_PERIOD: Duration = Duration::from_millis(100);
const KEPT_ERROR_BYTES: usize = 4096;

/// Owns the sandbox's processes, which end when it is dropped.
pub(crate) struct Monitor {
    bubblewrap: Child,
    events: PipeReader,
    errors: PipeReader,
    /// The start of an event that has not all arrived.
    partial: Vec<u8>,
    last_errors: Vec<u8>,
    steps: Steps,
    checkpoint: Option<Box<Analysis>>,
    replier: Option<Replier>,
}

impl Monitor {
    pub fn new(bubblewrap: Child, events: PipeReader, errors: PipeReader) -> Self {
        Self {
            bubblewrap,
            events,
            errors,
            partial: Vec::new(),
            last_errors: Vec::new(),
            steps: Steps::default(),
            checkpoint: None,
            replier: None,
        }
    }

    pub fn replying_by(mut self, replier: Option<Replier>) -> Self {
        self.replier = replier;
        self
    }

    /// With `watchdog_kills` it also bounds the memory, and counts in that file the processes that it kills.
    pub fn follow(
        mut self,
        limits: &Limits,
        time: Duration,
        watchdog_kills: Option<&File>,
        cancel: &Cancel,
        progress: impl FnMut(Progress),
        preview: impl FnMut(Preview),
    ) -> Result<Analysis, Unfinished> {
        let ending = self.await_result(limits, time, watchdog_kills, cancel, progress, preview);
        ending.map_err(|mut failure| {
            self.steps
                .note(&format!("the job ended with `{}`: {failure}", failure.code));
            // The other failures are the upload's, and the build's log explains those.
            if self.checkpoint.is_some() || failure.code == Failure::INTERNAL {
                failure.log += &self.steps.last();
            }
            Unfinished {
                failure,
                found: self.checkpoint.take(),
            }
        })
    }

    fn await_result(
        &mut self,
        limits: &Limits,
        time: Duration,
        watchdog_kills: Option<&File>,
        cancel: &Cancel,
        mut progress: impl FnMut(Progress),
        mut preview: impl FnMut(Preview),
    ) -> Result<Analysis, Failure> {
        let start = Instant::now();
        let mut next_watch = WATCHDOG_PERIOD;
        let mut buffer = vec![0; 1 << 16];
        loop {
            if cancel.is_cancelled() {
                return Err(Failure::new(Cancel::CODE, "the job was cancelled"));
            }
            if start.elapsed() > time {
                return Err(exceeded(format!(
                    "the job overran its time, and was stopped after {} s",
                    time.as_secs()
                )));
            }
            if let Some(kills) = watchdog_kills
                && start.elapsed() > next_watch
            {
                self.enforce_memory(limits.memory_bytes, kills);
                next_watch = start.elapsed() + WATCHDOG_PERIOD;
            }
            let mut pipes = [
                PollFd::new(&self.events, PollFlags::IN),
                PollFd::new(&self.errors, PollFlags::IN),
            ];
            let _ = poll(&mut pipes, Some(&TICK));
            let [has_events, has_errors] = pipes.map(|pipe| !pipe.revents().is_empty());
            if has_errors {
                self.read_errors(&mut buffer);
            }
            if !has_events {
                continue;
            }
            let count = self.events.read(&mut buffer).unwrap_or(0);
            if count == 0 {
                return Err(self.cause_of_death(limits, &mut buffer));
            }
            for piece in buffer[..count].split_inclusive(|&byte| byte == b'\n') {
                let Some(event) = self.decode(piece, limits)? else {
                    continue;
                };
                match event {
                    Event::Step(step) => self.steps.note(&step),
                    Event::Checkpoint(analysis) => self.checkpoint = Some(analysis),
                    Event::Progress(step) => progress(step),
                    Event::Localized(known) => preview(*known),
                    Event::Inquiry(inquiry) => {
                        if let Some(replier) = &self.replier {
                            replier.pass_on(*inquiry);
                        }
                    }
                    Event::Finished(analysis) => return Ok(*analysis),
                    Event::Failed(failure)
                        if failure.is_transient() && failure.message.contains("bwrap: ") =>
                    {
                        return Err(cannot_start(&failure.message));
                    }
                    Event::Failed(failure) => return Err(failure),
                }
            }
        }
    }

    /// The event that `piece` completes, if it ends a line.
    fn decode(&mut self, piece: &[u8], limits: &Limits) -> Result<Option<Event>, Failure> {
        self.partial.extend_from_slice(piece);
        if self.partial.len() as u64 > limits.result_bytes {
            return Err(exceeded(format!(
                "the job's result is over the limit of {} MiB (--max-result-mb)",
                limits.result_bytes >> 20
            )));
        }
        if !piece.ends_with(b"\n") {
            return Ok(None);
        }
        serde_json::from_slice(&std::mem::take(&mut self.partial))
            .map(Some)
            .map_err(|error| internal(format!("the engine's report is unreadable: {error}")))
    }

    /// Returns whether there may be more.
    fn read_errors(&mut self, buffer: &mut [u8]) -> bool {
        let count = self.errors.read(buffer).unwrap_or(0);
        for line in String::from_utf8_lossy(&buffer[..count]).lines() {
            self.steps.note(line);
        }
        self.last_errors.extend_from_slice(&buffer[..count]);
        self.last_errors
            .drain(..self.last_errors.len().saturating_sub(KEPT_ERROR_BYTES));
        count > 0
    }

    /// Does what the kernel does in a control group: kills the largest of the tests' processes until the
    /// rest fit, and the engine last.
    fn enforce_memory(&self, limit: u64, kills: &File) {
        let mut processes = processes::descendants(Pid::from_child(&self.bubblewrap));
        processes.sort_by_cached_key(|process| (process.oom_adjustment(), process.resident_bytes));
        let mut total = 0;
        for process in processes {
            total += process.resident_bytes;
            if total > limit {
                memory_kills::add_one_to(kills);
                let _ = kill_process(process.id, Signal::KILL);
            }
        }
    }

    /// Why the engine closed its pipe without a last event.
    fn cause_of_death(&mut self, limits: &Limits, buffer: &mut [u8]) -> Failure {
        // bubblewrap passes on the engine's status a moment later.
        let start = Instant::now();
        while matches!(self.bubblewrap.try_wait(), Ok(None))
            && start.elapsed() < Duration::from_secs(5)
        {
            std::thread::sleep(Duration::from_millis(2));
        }
        self.kill();
        let code = self.bubblewrap.wait().ok().and_then(|status| status.code());
        while self.read_errors(buffer) {}
        let errors = String::from_utf8_lossy(&self.last_errors);
        match code {
            Some(code) if code == 128 + libc::SIGKILL => exceeded(format!(
                "the engine was killed, which happens when a job needs more than its {} MiB of memory \
                 (--max-memory-mb)",
                limits.memory_bytes >> 20
            )),
            _ if errors.starts_with("bwrap: ") => cannot_start(&errors),
            None => Failure::new(
                Failure::SANDBOX_FAILED,
                "the sandbox was killed from outside",
            ),
            Some(code) => {
                let words: Vec<&str> = errors.split_whitespace().collect();
                let said = if words.is_empty() {
                    String::new()
                } else {
                    format!(": {}", words.join(" "))
                };
                internal(format!(
                    "the engine stopped with status {code}{said}. If you report this, add the log that -v prints"
                ))
            }
        }
    }

    /// The group holds the first process of the job's namespace, and all others die with that one.
    fn kill(&mut self) {
        // Once bubblewrap has been waited for, its number may be another's.
        if let Ok(None) = self.bubblewrap.try_wait() {
            let _ = kill_process_group(Pid::from_child(&self.bubblewrap), Signal::KILL);
        }
    }
}

impl Drop for Monitor {
    fn drop(&mut self) {
        self.kill();
        let _ = self.bubblewrap.wait();
    }
}

fn exceeded(message: String) -> Failure {
    Failure::new(Failure::LIMIT_EXCEEDED, message)
}

fn internal(message: String) -> Failure {
    Failure::new(Failure::INTERNAL, message)
}

#[cfg(test)]
mod tests {
    use std::io;
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use super::*;

    /// How a job ends whose engine is this shell script, reporting on its standard output.
    fn ending_of(script: &str, time: Duration) -> Unfinished {
        let ((events, stdout), (errors, stderr)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let engine = Command::new("sh")
            .args(["-c", script])
            .process_group(0)
            .stdout(stdout)
            .stderr(stderr)
            .spawn();
        let limits = Limits {
            result_bytes: 1 << 20,
            ..Limits::default()
        };
        Monitor::new(engine.unwrap(), events, errors)
            .follow(&limits, time, None, &Cancel::new(), |_| {}, |_| {})
            .unwrap_err()
    }

    #[test]
    fn an_engine_that_overruns_its_time_is_killed() {
        let failure = ending_of("sleep 600", Duration::from_millis(50))
            .salvage()
            .unwrap_err();
        assert!(
            failure.code == Failure::LIMIT_EXCEEDED && failure.message.contains("overran"),
            "{failure}"
        );
    }

    #[test]
    fn each_way_for_an_engine_to_break_has_its_own_error_and_keeps_the_last_checkpoint() {
        let saying = |event: Event| format!("echo '{}'; ", serde_json::to_string(&event).unwrap());
        let saving = |log: &str| {
            saying(Event::Checkpoint(Box::new(Analysis {
                log: log.into(),
                ..Analysis::default()
            })))
        };
        let progress = saving("early") + &saving("late") + &saying(Event::Step("parsing".into()));
        for (script, code, words) in [
            (
                "cat /dev/zero",
                Failure::LIMIT_EXCEEDED,
                "over the limit of 1 MiB",
            ),
            ("exit 137", Failure::LIMIT_EXCEEDED, "MiB of memory"),
            ("echo nonsense", Failure::INTERNAL, "unreadable"),
            (
                "echo panicked >&2; exit 101",
                Failure::INTERNAL,
                "status 101: panicked",
            ),
            (
                "echo 'bwrap: setting up uid map' >&2; exit 1",
                Failure::SANDBOX_FAILED,
                "AppArmor",
            ),
            ("kill -9 $$", Failure::SANDBOX_FAILED, "from outside"),
        ] {
            let failure = ending_of(script, Duration::from_secs(60))
                .salvage()
                .unwrap_err();
            assert!(
                failure.code == code && failure.message.contains(words),
                "{script}: {failure}"
            );
            let saved = ending_of(&format!("{progress}{script}"), Duration::from_secs(60))
                .salvage()
                .unwrap();
            assert!(
                saved.log.starts_with("late") && saved.log.contains("\nparsing\n"),
                "{script}: {}",
                saved.log
            );
            assert!(saved.report.warnings[0].contains(words), "{script}");
        }
    }
}
