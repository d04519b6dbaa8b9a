//! One core's part in a range search: requests in, reports out.

use std::sync::Arc;

use super::enumerator::RangeEnumerator;
use super::protocol::{self, Goal, Job, Numbered, Report, Request};
use super::solver::RangeSolver;
use super::tally::Counter;
use crate::base::budget::{Budget, Halt, Interrupt, Reason};
use crate::base::error::Error;

/// Searches the ranges that a [`Cluster`](super::Cluster) brings it, on the caller's thread.
#[derive(Default)]
pub struct Worker {
    stop: Interrupt,
    counter: Option<Arc<Counter>>,
    job: Option<(Search, Budget)>,
}

enum Search {
    Verdict(RangeSolver),
    Every(Box<RangeEnumerator>),
}

impl std::fmt::Debug for Worker {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Worker").finish_non_exhaustive()
    }
}

impl Worker {
    /// One that ends its turn at `stop`, and counts the models that it lists if it has a `counter`.
    pub(super) fn new(stop: Interrupt, counter: Option<Arc<Counter>>) -> Self {
        Self { stop, counter, job: None }
    }

    /// Carries out one message of the search, and returns the reply that is to be taken back to it.
    /// That takes a fraction of a second, except to load a large problem.
    pub fn answer(&mut self, message: &[u8]) -> Vec<u8> {
        let Some((number, request)) = protocol::decode::<Numbered<Request>>(message) else {
            return Vec::new();
        };
        let report = self.carry_out(request).unwrap_or_else(|halt| {
            self.job = None;
            match halt {
                Halt::Stopped(Reason::Memory) | Halt::TooLarge(_) => Report::OutOfMemory,
                halt => Report::Failed(Error::from(halt).to_string()),
            }
        });
        protocol::encode(&(number, report))
    }

    fn carry_out(&mut self, request: Request) -> Result<Report, Halt> {
        match request {
            Request::Begin(bytes) => {
                self.job = None;
                let job = protocol::decode(&bytes).ok_or(Error::fault("a job is garbled"))?;
                let Job { clauses, vector, primaries, memory, goal } = job;
                let budget = Budget::new(None, Some(memory), self.stop.clone());
                let search = match goal {
                    Goal::Verdict { solver } => Search::Verdict(RangeSolver::new(
                        &solver, &clauses, vector, primaries, &budget,
                    )?),
                    Goal::Every { projected } => Search::Every(Box::new(RangeEnumerator::new(
                        &clauses, &projected, vector, primaries, &budget,
                    )?)),
                };
                self.job = Some((search, budget));
                Ok(Report::Ready(protocol::fingerprint(&bytes)))
            }
            Request::Search { range, effort, is_continued, lemmas } => {
                let (search, budget) = self.job.as_mut().ok_or(Error::fault("there is no job"))?;
                Ok(Report::Searched(Box::new(match search {
                    Search::Verdict(solver) => solver.turn(&range, effort, &lemmas, budget)?,
                    Search::Every(enumerator) => {
                        if !is_continued {
                            enumerator.restart();
                        }
                        enumerator.turn(&range, effort, self.counter.as_deref(), budget)?
                    }
                })))
            }
        }
    }
}
