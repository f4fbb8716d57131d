//! Asks the host for a change, where it has a proposer and the search has found no patch to be sure of.

use minthint_report::{Confidence, Failure, Inquiry, Patch, Reply, Report, Stage};
use minthint_sandbox::inside::Reporter;

use crate::job::Job;
use crate::patch::{Proposal, assess_diff};

/// How many replies are assessed.
const TURNS: usize = 3;
/// The wait for one reply may take this share of the job's remaining time, which leaves some to assess it.
const SHARE_OF_TIME_LEFT: u32 = 2;

/// Adds the first proposal that is accepted to the patches. Without one, it adds a warning.
pub fn add(job: &Job, host: &Reporter, report: &mut Report) -> Result<(), Failure> {
    let is_sure = |patch: &Patch| patch.confidence == Some(Confidence::High);
    if !host.takes_inquiries() || !job.options().verify || report.patches.iter().any(is_sure) {
        return Ok(());
    }
    let mut inquiry = Inquiry::default();
    inquiry.report = report.clone();
    let why = loop {
        let diff = match host.ask(&inquiry, job.lanes.time_left() / SHARE_OF_TIME_LEFT) {
            Some(Reply::Diff(diff)) => diff,
            Some(Reply::Nothing(why)) => break why,
            _ => break "it did not reply in time".to_owned(),
        };
        job.enter(Stage::Confirm);
        match assess_diff(job, &diff)? {
            Proposal::Accepted(patch) => {
                let rank = report.patches.len() as u32 + 1;
                report.patches.push(Patch { rank, ..*patch });
                return Ok(());
            }
            Proposal::Refused(why) if inquiry.refusals.len() + 1 < TURNS => {
                inquiry.refusals.push(format!("It {why}."))
            }
            Proposal::Refused(why) => break format!("its last change {why}"),
            Proposal::Unfinished => break "the job's time ran out".to_owned(),
        }
    };
    report
        .warnings
        .push(format!("The proposer gave no patch: {why}."));
    Ok(())
}
