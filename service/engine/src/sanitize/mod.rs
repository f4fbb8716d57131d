//! Builds a program under AddressSanitizer and UndefinedBehaviorSanitizer, and reads what its runs record.

mod record;

use minthint_report::Failure;

use self::record::LineTables;
pub use self::record::{AllocationSite, Observation};
use crate::build::{Instrumentation, Rebuilder};
use crate::model::{Built, Change, Execution};
use crate::project::Workspace;
use crate::run::{Lane, Lanes};

const FLAGS: [&str; 4] = [
    "-Wl,--wrap=exit,--wrap=_exit",
    "-g1",
    "-fsanitize=address,undefined",
    "-fno-sanitize=vptr",
];
/// Makes a value that was never set show. gcc before 12 lacks it.
const POISON: &str = "-ftrivial-auto-var-init=pattern";
const TRACE: &str = "-fsanitize-coverage=trace-pc";

pub struct SanitizedBuild {
    pub built: Built,
    line_tables: LineTables,
}

/// Whether the runs also record which lines they reach.
pub fn records_lines(rebuilder: Rebuilder) -> bool {
    rebuilder.means.counts_steps_everywhere()
}

fn instrumentation(rebuilder: Rebuilder, poisons: bool) -> Instrumentation {
    let flags = (FLAGS.into_iter())
        .chain(poisons.then_some(POISON))
        .chain(records_lines(rebuilder).then_some(TRACE));
    Instrumentation {
        cflags: flags.map(String::from).collect(),
        runtimes: vec![crate::runtime!("sanitized")],
    }
}

impl SanitizedBuild {
    /// None where the changed program does not build with the sanitizers.
    pub fn of(
        lanes: &Lanes,
        rebuilder: Rebuilder,
        change: &Change,
    ) -> Result<Option<Self>, Failure> {
        rebuilder.precompile(lanes, &instrumentation(rebuilder, true))?;
        let build = |lane: &mut Lane, poisons| {
            rebuilder.instrumented(lane, change, &instrumentation(rebuilder, poisons))
        };
        let outcome = lanes.with(|lane| match build(lane, true)? {
            Err(error) if error.log.contains(POISON) => build(lane, false),
            outcome => Ok(outcome),
        })?;
        Ok(outcome.ok().map(|built| Self {
            built,
            line_tables: LineTables::default(),
        }))
    }

    pub fn read(&self, execution: &Execution, passed: bool, workspace: &Workspace) -> Observation {
        Observation::read(execution, passed, &self.built, &self.line_tables, workspace)
    }
}
