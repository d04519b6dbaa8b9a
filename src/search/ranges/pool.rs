//! The workers as the master sees them: who owes a report, and who is given up on.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Cluster;
use super::protocol::{self, Fingerprint, Job, Numbered, Report, Request, Searched};
use crate::base::budget::{Halt, Reason};
use crate::base::error::Error;

/// How long the master waits at a time, between two looks at its limits.
const TICK: Duration = Duration::from_millis(10);

/// A cluster may still owe reports to an earlier search, so no number is used twice.
static REQUESTS: AtomicU64 = AtomicU64::new(0);

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    /// It owes a report on the request of this number, given at that point of the waiting.
    Busy(u64, Duration),
    /// It was given up on. If that report comes after all, it is taken back.
    Silent(u64),
    Dead,
}

pub(super) enum Event {
    /// It has the job, and no range.
    Arrived,
    Searched(Box<Searched>),
    /// Nothing that it says of its range will be believed.
    Lost,
}

pub(super) struct Pool {
    cluster: Arc<dyn Cluster>,
    states: Vec<State>,
    fingerprint: Fingerprint,
    patience: Option<Duration>,
    /// How long the master has waited in all. While it does not wait, nobody is silent.
    waited: Duration,
    /// Whether a worker ran out of memory.
    ran_out_of_memory: bool,
}

impl Pool {
    /// Gives every worker the job.
    pub fn new(cluster: Arc<dyn Cluster>, job: &Job, patience: Option<Duration>) -> Self {
        let (job, states) = (protocol::encode(job), vec![State::Free; cluster.workers()]);
        let (fingerprint, waited) = (protocol::fingerprint(&job), Duration::ZERO);
        let mut this =
            Self { cluster, states, fingerprint, patience, waited, ran_out_of_memory: false };
        let begin = Request::Begin(job);
        (0..this.len()).for_each(|worker| this.send(worker, &begin));
        this
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn is_free(&self, worker: usize) -> bool {
        self.states[worker] == State::Free
    }

    pub fn send(&mut self, worker: usize, request: &Request) {
        let number = REQUESTS.fetch_add(1, Relaxed);
        self.states[worker] = State::Busy(number, self.waited);
        self.cluster.send(worker, protocol::encode(&(number, request)));
    }

    /// What happened next and to whom, if anything does within a moment.
    pub fn next_event(&mut self) -> Result<Option<(usize, Event)>, Halt> {
        if !self.states.iter().any(|state| matches!(state, State::Busy(..))) {
            let why = Error::limit("every worker has died or fallen silent");
            return Err(if self.ran_out_of_memory {
                Reason::Memory.into()
            } else {
                Halt::Crashed(why)
            });
        }
        for (worker, state) in self.states.iter_mut().enumerate() {
            if let State::Busy(number, since) = *state
                && self.patience.is_some_and(|timeout| self.waited - since > timeout)
            {
                *state = State::Silent(number);
                return Ok(Some((worker, Event::Lost)));
            }
        }
        let (start, reply) = (Instant::now(), self.cluster.receive(TICK));
        // Nor is anybody silent while the master itself is suspended.
        self.waited += start.elapsed().min(10 * TICK);
        let Some((worker, reply)) = reply.filter(|&(worker, _)| worker < self.len()) else {
            return Ok(None);
        };
        Ok(self.receive(worker, protocol::decode(&reply))?.map(|event| (worker, event)))
    }

    fn receive(
        &mut self,
        worker: usize,
        reply: Option<Numbered<Report>>,
    ) -> Result<Option<Event>, Halt> {
        let before = self.states[worker];
        let report = match (before, reply) {
            (_, None) => None,
            (State::Busy(owed, _) | State::Silent(owed), Some((number, it))) if number == owed => {
                Some(it)
            }
            _ => return Ok(None),
        };
        self.states[worker] = State::Free;
        Ok(Some(match report {
            Some(Report::Ready(fingerprint)) if fingerprint != self.fingerprint => {
                let why =
                    format!("worker {worker} has another problem, or another release of Margay");
                return Err(Error::input(why).into());
            }
            Some(Report::Searched(it)) if matches!(before, State::Busy(..)) => Event::Searched(it),
            Some(Report::Ready(_) | Report::Searched(_)) => Event::Arrived,
            Some(Report::Failed(why)) => {
                return Err(Error::fault(format!("worker {worker} failed: {why}")).into());
            }
            report @ (None | Some(Report::OutOfMemory)) => {
                self.ran_out_of_memory |= report.is_some();
                self.states[worker] = State::Dead;
                Event::Lost
            }
        }))
    }
}
