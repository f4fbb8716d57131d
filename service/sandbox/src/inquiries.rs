//! Both ends of the pipe on which the host replies to the engine's inquiries.

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader, PipeWriter, Read, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use minthint_report::{Inquiry, Reply};

use crate::Cancel;
use crate::inner::is_readable_within;

/// Proposes changes from outside the sandbox. The engine assesses each one inside it.
pub trait Proposer: Send + Sync {
    /// The inquiry comes from the sandbox, so its text is untrusted. `ended` is set once the job needs no reply.
    fn propose(&self, inquiry: Inquiry, ended: &Cancel) -> Reply;
}

impl fmt::Debug for dyn Proposer {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Proposer")
    }
}

/// The host's end. The proposer has a thread of its own, so a slow one holds up no limit and no cancellation.
pub(crate) struct Replier {
    inquiries: SyncSender<Inquiry>,
    ended: Cancel,
}

impl Replier {
    pub fn start(proposer: Arc<dyn Proposer>, mut pipe: PipeWriter) -> Self {
        let ((inquiries, queue), ended) = (mpsc::sync_channel(1), Cancel::new());
        let has_ended = ended.clone();
        std::thread::spawn(move || {
            let mut lines =
                (queue.iter()).map(|inquiry| line_of(&proposer.propose(inquiry, &has_ended)));
            lines.try_for_each(|line| pipe.write_all(&line))
        });
        Self { inquiries, ended }
    }

    /// The engine waits for each reply, so inquiries that pile up are dropped.
    pub fn pass_on(&self, inquiry: Inquiry) {
        let _ = self.inquiries.try_send(inquiry);
    }
}

impl Drop for Replier {
    fn drop(&mut self) {
        self.ended.cancel();
    }
}

fn line_of(reply: &Reply) -> Vec<u8> {
    let mut line = serde_json::to_vec(reply).expect("a reply is plain text");
    if line.len() > Reply::MAX_BYTES {
        let why = format!(
            "its reply is over the limit of {} KiB",
            Reply::MAX_BYTES >> 10
        );
        return line_of(&Reply::Nothing(why));
    }
    line.push(b'\n');
    line
}

/// The engine's end. None if no reply comes within `time`, or if the proposer's thread has died.
pub(crate) fn receive(pipe: &File, time: Duration) -> Option<Reply> {
    let mut line = Vec::new();
    if is_readable_within(pipe, time) {
        let mut limited = BufReader::new(pipe.take(Reply::MAX_BYTES as u64 + 1));
        limited.read_until(b'\n', &mut line).ok()?;
    }
    serde_json::from_slice(&line).ok()
}
