//! How the wait for a running program ended.

use std::time::Duration;

use minthint_sandbox::inner::Exit;

use crate::model::{Ending, Limit};

#[derive(Clone, Copy, Debug)]
pub(super) enum Stop {
    Ended {
        exit: Exit,
        has_strays: bool,
    },
    /// It is still running.
    Exceeded {
        ending: Ending,
        cpu: Duration,
        limit: Option<Limit>,
        was_asleep: bool,
    },
    /// The test killed or stopped its fork server.
    ServerLost,
}
