//! What the stages share: values, expressions, tests, executions and builds.

pub(crate) mod arguments;
mod built;
mod compare;
mod execution;
pub mod expression;
mod limit;
mod outputs;
pub(crate) mod paths;
mod suite;
mod test_set;
mod unit;
pub mod value;

pub use built::Built;
pub(crate) use built::ELF;
pub use execution::{Ending, Execution};
pub use limit::{Limit, refusal_of};
pub use outputs::Outputs;
pub use suite::{Invocation, Part, Suite, Test};
pub use test_set::TestSet;
pub use unit::Unit;
