//! Unpacks a job's uploads and decodes their text.

pub(crate) mod archive;
pub(crate) mod encoding;
pub(crate) mod files;
pub(crate) mod program;
pub mod sizes;
mod source;
pub(crate) mod spaces;

pub use self::source::Source;
#[doc(hidden)]
pub use crate::project::Workspace;
