//! What localization needs of a job whose tests have run once.

use minthint_report::{Changes, Options};
use minthint_sandbox::inner::Layer;

use super::{Baseline, Suspects};
use crate::build::Builder;
use crate::project::Workspace;
use crate::run::Lanes;

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub lanes: &'a Lanes,
    pub builder: &'a Builder,
    pub options: &'a Options,
    pub workspace: &'a Workspace,
    pub changes: Option<&'a Changes>,
    pub baseline: &'a Baseline,
    pub suspects: &'a Suspects,
    /// What the tests wrote that compile something themselves.
    pub tested: &'a [Layer],
}
