//! The smallest inputs on which the reported patches differ.

use minthint_report::{Answer, Failure, Question};

use super::conduct::Conduct;
use super::input::Input;
use super::mutation::Mutator;
use super::reply::Reply;
use super::trials::Trials;
use crate::failure::excerpt;
use crate::job::Job;
use crate::model::{Built, Ending, Invocation, TestId};

/// How many dividing inputs are tried on the clean builds, and how many variations in each round of shrinking one.
const TRIED: usize = 3;
const VARIATIONS: usize = 24;
const SHRINKING_ROUNDS: usize = 3;
const ANSWER_BYTES: usize = 1_000;

impl Trials {
    /// `patches` are in rank order, each with its clean build. Each that differs from the first is told from it.
    pub fn questions(
        &self,
        job: &Job,
        patches: &[(&Built, &Conduct)],
    ) -> Result<Vec<Question>, Failure> {
        let mut questions: Vec<Question> = Vec::new();
        for (rank, (_, rival)) in (1..).zip(patches).skip(1) {
            let is_settled = questions
                .iter()
                .any(|question| !question.answers[0].patches.contains(&rank));
            let replies = patches[0].1.replies.iter().zip(&rival.replies);
            let dividing = self
                .all
                .iter()
                .zip(replies)
                .filter(|(_, (first, other))| first != other && !is_settled);
            for (trial, _) in dividing.take(TRIED) {
                let asking = Asking {
                    job,
                    patches,
                    parent: trial.parent,
                    rival: rank as usize - 1,
                };
                if let Some(replies) = asking.replies(&trial.input)? {
                    let (input, replies) = self.shrink(&asking, trial.input.clone(), replies)?;
                    questions.push(asking.question(&input, &replies));
                    break;
                }
            }
        }
        Ok(questions)
    }

    fn shrink(
        &self,
        asking: &Asking,
        mut input: Input,
        mut replies: Vec<Reply>,
    ) -> Result<(Input, Vec<Reply>), Failure> {
        let mut mutator = Mutator::new(&self.profile);
        for _ in 0..SHRINKING_ROUNDS {
            let is_typical = self.profile.is_typical(&input);
            let mut smaller: Vec<Input> = (0..VARIATIONS).map(|_| mutator.vary(&input)).collect();
            smaller.retain(|each| {
                each.size() < input.size() && (!is_typical || self.profile.is_typical(each))
            });
            smaller.sort_by_cached_key(Input::size);
            smaller.dedup();
            let mut outcomes = smaller
                .into_iter()
                .map(|each| Ok(asking.replies(&each)?.map(|replies| (each, replies))));
            match outcomes.find_map(Result::transpose).transpose()? {
                Some(found) => (input, replies) = found,
                None => break,
            }
        }
        Ok((input, replies))
    }
}

struct Asking<'a> {
    job: &'a Job,
    patches: &'a [(&'a Built, &'a Conduct)],
    parent: TestId,
    /// The index of the patch that is to be told from the first.
    rival: usize,
}

impl Asking<'_> {
    /// What each patch replies, if the two differ, and do so again on a second run.
    fn replies(&self, input: &Input) -> Result<Option<Vec<Reply>>, Failure> {
        let job = self.job;
        let ask = || {
            job.lanes.with(|lane| {
                let reply =
                    |(built, _): &(&Built, _)| Reply::of(lane, job, built, &[], input, self.parent);
                self.patches
                    .iter()
                    .map(reply)
                    .collect::<Result<Vec<Reply>, Failure>>()
            })
        };
        let replies = ask()?;
        let differ = !replies[0].is_like(&replies[self.rival], job)
            && (replies[0].has_exited() || replies[self.rival].has_exited());
        Ok((differ && ask()? == replies).then_some(replies))
    }

    fn question(&self, input: &Input, replies: &[Reply]) -> Question {
        let end_alike = replies
            .iter()
            .all(|reply| reply.ending == replies[0].ending);
        let mut groups: Vec<(&Reply, Vec<u32>)> = Vec::new();
        for (rank, reply) in (1..).zip(replies) {
            match groups
                .iter_mut()
                .find(|(known, _)| reply.is_like(known, self.job))
            {
                Some((_, ranks)) => ranks.push(rank),
                None => groups.push((reply, vec![rank])),
            }
        }
        let answer = |(reply, patches): (&Reply, Vec<u32>)| Answer {
            patches,
            stdout: excerpt(&reply.stdout, 0, ANSWER_BYTES),
            ending: (!end_alike).then(|| match reply.ending {
                Ending::Exited(code) => format!("exits with {code}"),
                Ending::Signalled(_) => "crashes".to_owned(),
                _ => "does not end".to_owned(),
            }),
        };
        Question {
            args: input.args(),
            command: match self.job.test(self.parent).invocation.start() {
                Invocation::Command(command) => Some(command.clone()),
                _ => None,
            },
            stdin: input.stdin(),
            answers: groups.into_iter().map(answer).collect(),
        }
    }
}
