//! Tidies up on Ctrl-C, then dies of the signal, as shells expect.

use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// The signal that has arrived, if any.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicI32>);

impl Interrupt {
    /// Calls `stop` on the first signal. A second one ends the process at once.
    pub fn watch(stop: impl FnOnce(Self) + Send + 'static) -> std::io::Result<Self> {
        let mut signals = Signals::new([SIGINT, SIGTERM])?;
        let interrupt = Self::default();
        let seen = interrupt.clone();
        std::thread::spawn(move || {
            let mut signals = signals.forever();
            seen.0
                .store(signals.next().unwrap_or_default(), Ordering::SeqCst);
            let for_stop = seen.clone();
            std::thread::spawn(move || stop(for_stop));
            signals.next();
            seen.die_if_signalled();
        });
        Ok(interrupt)
    }

    pub fn die_if_signalled(&self) {
        let signal = self.0.load(Ordering::SeqCst);
        if signal != 0 {
            let _ = emulate_default_handler(signal);
        }
    }
}
