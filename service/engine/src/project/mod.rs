//! The uploads taken together: the tree to build, the program's sources and its tests.

pub(crate) mod amalgamation;
mod file_names;
mod included;
mod leftovers;
mod overlay;
pub(crate) mod own_tests;
mod root;
pub(crate) mod systems;
pub(crate) mod templates;
pub(crate) mod test_files;
mod workspace;

pub(crate) use file_names::FileNames;
pub use workspace::Workspace;
