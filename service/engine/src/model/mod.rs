//! What the stages share: values, expressions, tests, executions and builds.

pub(crate) mod arguments;
mod built;
mod change;
mod compare;
mod execution;
pub mod expression;
mod limit;
mod outputs;
pub(crate) mod paths;
mod suite;
mod test_id;
mod test_set;
mod unit;
pub mod value;

pub use built::Built;
pub(crate) use built::ELF;
pub(crate) use change::Change;
pub use execution::{Ending, Execution};
pub use limit::{Limit, refusal_of};
pub use outputs::Outputs;
pub use suite::{Invocation, Part, Suite, Test};
pub(crate) use test_id::{TestId, TestIds};
pub use test_set::TestSet;
pub use unit::Unit;
