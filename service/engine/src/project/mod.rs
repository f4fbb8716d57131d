//! The uploads taken together: the tree to build, the program's sources and its tests.

mod overlay;
mod root;
mod workspace;

pub use workspace::Workspace;
