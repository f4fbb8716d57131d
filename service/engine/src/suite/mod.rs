//! Reads a test suite from uploaded files.

mod layout;
mod reading;
pub(crate) mod words;

pub(crate) use self::layout::name_lone_file;
pub(crate) use self::reading::{Capacity, Reading, Setting};
pub use crate::model::{Invocation, Suite, Test};
