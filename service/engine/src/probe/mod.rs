//! Probes: code put around a statement's values to record the state there and to force other values.

mod instrument;
mod plan;
mod site;
mod state;

pub use instrument::{build, solver_sources};
pub use plan::{Detail, Plan, Rule, Visit};
pub use site::{Site, SiteKind};
pub use state::Slot;
