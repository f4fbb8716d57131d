//! Probes: code put around a statement's values to record the state there and to force other values.

mod forcing;
mod instrument;
mod site;
mod state;

pub use forcing::{Detail, Forcing, ForcingRule, Visit};
pub use instrument::{build, solver_sources};
pub use site::{Site, SiteKind};
pub use state::Slot;
