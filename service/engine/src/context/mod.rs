//! What the stages after localization work with: the program, its revisions, and the job's limits.

pub mod failing_test;
pub mod revision;
pub mod stages;
pub mod step_limits;
pub mod subject;
pub mod suspicion;
