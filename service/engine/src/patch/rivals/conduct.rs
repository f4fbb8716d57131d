//! How a candidate does on the further inputs.

use minthint_report::Failure;

use super::reply::Reply;
use super::trials::{ENDLESS_RUNS, Trial, Trials};
use crate::job::Job;
use crate::model::{Built, Ending};
use crate::patch::assess::{Doubt, Refusal};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::run::Lane;

#[derive(Clone, Default)]
pub struct Conduct {
    /// A hash of each reply. Empty where there are no inputs.
    pub(super) replies: Vec<u64>,
    /// How many of them, from the first, are to inputs that are likely to be valid.
    likely: usize,
    pub features: Features,
    pub doubts: Vec<Doubt>,
    pub refusal: Option<Refusal>,
    /// On how many inputs it answers as the reference does, where the upload does not. 0 if it ever answers otherwise.
    pub confirmations: usize,
}

impl Conduct {
    /// Whether the two answer alike wherever the input is likely to be valid. None where there are no such inputs.
    pub fn is_like(&self, other: &Self) -> Option<bool> {
        (self.likely > 0).then(|| self.replies[..self.likely] == other.replies[..other.likely])
    }

    /// The same for all the inputs.
    pub fn is_same_as(&self, other: &Self) -> Option<bool> {
        (!self.replies.is_empty()).then(|| self.replies == other.replies)
    }
}

impl Trials {
    /// `control` chooses the candidate in `built`.
    pub fn run(
        &self,
        lane: &mut Lane,
        job: &Job,
        built: &Built,
        control: &[u8],
    ) -> Result<Conduct, Failure> {
        let (mut tally, mut replies) = (Tally::default(), Vec::new());
        for trial in &self.all {
            if tally.endless >= ENDLESS_RUNS || tally.refusal().is_some() {
                break;
            }
            let reply = Reply::of(lane, job, built, control, &trial.input, trial.parent)?;
            tally.add(trial, &reply, job);
            replies.push(reply.hash(job));
        }
        let likely = self
            .all
            .iter()
            .take(replies.len())
            .filter(|trial| !trial.is_unlikely)
            .count();
        Ok(Conduct {
            replies,
            likely,
            ..tally.conduct()
        })
    }
}

#[derive(Default)]
struct Tally {
    endless: usize,
    /// The first input on which it crashes or hangs and the upload does not, and whether that is a typical one.
    crash: Option<(String, bool)>,
    /// Of the inputs made from passing tests: all, and those whose reply changed.
    far: (usize, usize),
    /// Of the typical inputs on which the reference and the upload agree, those on which the candidate differs.
    broken: usize,
    /// Of the typical inputs on which they do not: those on which it sides with the reference, and the others.
    mended: usize,
    unmended: usize,
    /// Of all inputs.
    confirmations: usize,
    disagreements: usize,
    first_disagreement: Option<String>,
}

impl Tally {
    fn add(&mut self, trial: &Trial, reply: &Reply, job: &Job) {
        self.endless += usize::from(reply.ending == Ending::TimedOut);
        if trial.is_unlikely {
            return;
        }
        if !reply.has_exited() && trial.original.has_exited() {
            self.crash.get_or_insert_with(|| {
                (
                    format!("{} on the input {}", reply.quoted(), trial.input.quoted()),
                    trial.is_typical,
                )
            });
        }
        let Some(reference) = &trial.reference else {
            if job.test(trial.parent).passed() {
                self.far = (
                    self.far.0 + 1,
                    self.far.1 + usize::from(!reply.is_like(&trial.original, job)),
                );
            }
            return;
        };
        let (was_right, is_right) = (
            trial.original.is_like(reference, job),
            reply.is_like(reference, job),
        );
        self.confirmations += usize::from(is_right && !was_right);
        self.mended += usize::from(trial.is_typical && is_right && !was_right);
        if !is_right {
            self.disagreements += 1;
            self.broken += usize::from(trial.is_typical && was_right);
            self.unmended += usize::from(trial.is_typical && !was_right);
            self.first_disagreement.get_or_insert_with(|| {
                format!(
                    "{} for the input {}, where the reference {}",
                    reply.quoted(),
                    trial.input.quoted(),
                    reference.quoted()
                )
            });
        }
    }

    /// One disagreement may be about an input that is not valid. The upload's agreeing with the reference speaks for it.
    fn refusal(&self) -> Option<&String> {
        let is_refuted =
            self.broken >= 2 || (self.unmended >= 4 && 3 * self.unmended >= self.mended);
        self.first_disagreement.as_ref().filter(|_| is_refuted)
    }

    fn conduct(&self) -> Conduct {
        let mut doubts = Vec::new();
        if let Some(what) = &self.first_disagreement {
            let features = DiffersFromReference
                + TypicalInput.when(self.broken + self.unmended > 0)
                + Disagreements.times((self.disagreements as f32).log2());
            doubts.push(Doubt::new(
                features,
                format!("It {what}. That input may not be a valid one."),
            ));
        } else if let Some((what, is_typical)) = &self.crash {
            doubts.push(Doubt::new(
                CrashesOnNewInput + TypicalInput.when(*is_typical),
                format!("It {what}, as the program did not before."),
            ));
        }
        Conduct {
            features: ChangesFarInputs.times(self.far.1 as f32 / self.far.0.max(1) as f32),
            refusal: self.refusal().cloned().map(Refusal::DiffersFromReference),
            confirmations: if self.disagreements == 0 {
                self.confirmations
            } else {
                0
            },
            doubts,
            ..Conduct::default()
        }
    }
}
