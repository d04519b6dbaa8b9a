//! One search by ranges: the scheduler's turns go to the workers, and what they close is recorded.

use std::collections::VecDeque;
use std::sync::Arc;

use super::checkpoint::Record;
use super::pool::{Event, Pool};
use super::protocol::{Goal, Job, Request, Searched};
use super::scheduler::{Scheduler, Turn};
use super::tally::Counter;
use super::threads::Threads;
use super::vector::Vector;
use super::{Cluster, DEFAULT_PATIENCE};
use crate::base::budget::{Budget, Halt};
use crate::base::error::Error;
use crate::base::progress::Progress;
use crate::cnf::Clauses;
use crate::search::answer::Stats;
use crate::search::options::Options;

/// The most literals of lemmas that wait for one worker.
const LEMMAS: usize = 1 << 20;

pub(super) struct Master {
    pool: Pool,
    scheduler: Scheduler,
    vector: Vector,
    /// What each worker is yet to be told of what the others learned.
    lemmas: Vec<Clauses>,
    found: VecDeque<Vec<bool>>,
    /// Whether each model is shown, so that no range may be searched twice.
    is_enumerating: bool,
    progress: Progress,
    /// How many ranges were closed.
    closed: usize,
    /// The most clauses that confined a worker.
    confining: usize,
}

impl Master {
    /// Starts on what `record` leaves open. With a `counter` the workers are always threads.
    pub fn new(
        job: Job,
        counter: Option<&Arc<Counter>>,
        record: &Record,
        options: &Options,
    ) -> Result<Self, Error> {
        let settings = &options.ranges;
        let (cluster, patience) = match settings.cluster.clone().filter(|_| counter.is_none()) {
            Some(cluster) => (cluster, Some(settings.patience.unwrap_or(DEFAULT_PATIENCE))),
            None => (Arc::new(Threads::new(&options.cores, counter)?) as Arc<dyn Cluster>, None),
        };
        let (pool, open) = (Pool::new(cluster, &job, patience), record.ledger.open());
        tracing::info!(workers = pool.len(), cells = job.vector.cells.len(), "searching by ranges");
        Ok(Self {
            scheduler: Scheduler::new(settings, &job.goal, &job.vector, open, pool.len()),
            lemmas: vec![Clauses::default(); pool.len()],
            pool,
            vector: job.vector,
            found: VecDeque::new(),
            is_enumerating: matches!(job.goal, Goal::Every { .. }) && counter.is_none(),
            progress: options.progress.clone(),
            closed: 0,
            confining: 0,
        })
    }

    /// The next model, or none once the closed ranges tile the space. However it ends, the record
    /// is saved.
    pub fn next(
        &mut self,
        record: &mut Record,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let found = self.search(record, budget);
        // An instance is an answer, whatever became of the file.
        if let (Err(error), false) = (record.save(), matches!(found, Ok(Some(_)))) {
            return Err(error.into());
        }
        found
    }

    pub fn report(&self, stats: &mut Stats) {
        (stats.ranges, stats.range_clauses) = (Some(self.closed), Some(self.confining));
    }

    fn search(&mut self, record: &mut Record, budget: &Budget) -> Result<Option<Vec<bool>>, Halt> {
        while self.found.is_empty() && !record.ledger.is_tiled() {
            budget.check()?;
            self.send_requests();
            record.save_if_due()?;
            match self.pool.next_event()? {
                None => {}
                Some((worker, Event::Arrived)) => self.scheduler.arrived(worker),
                Some((worker, Event::Searched(it))) => self.take_in(worker, *it, record)?,
                Some((worker, Event::Lost)) => {
                    tracing::info!(worker, "a worker was lost");
                    let had_range = self.scheduler.lost(worker);
                    if had_range && self.is_enumerating {
                        let why = format!("worker {worker} was lost in the midst of its range");
                        return Err(Halt::Crashed(Error::limit(why)));
                    }
                }
            }
        }
        Ok(self.found.pop_front())
    }

    fn send_requests(&mut self) {
        for worker in 0..self.pool.len() {
            let turn = self
                .pool
                .is_free(worker)
                .then(|| self.scheduler.next(worker, &self.vector))
                .flatten();
            if let Some(Turn { range, effort, is_continued }) = turn {
                let lemmas = std::mem::take(&mut self.lemmas[worker]);
                self.pool.send(worker, &Request::Search { range, effort, is_continued, lemmas });
            }
        }
    }

    fn take_in(
        &mut self,
        worker: usize,
        searched: Searched,
        record: &mut Record,
    ) -> Result<(), Halt> {
        let Searched { reached, models, tally, lemmas, confining } = searched;
        let closed = self.scheduler.ended(worker, &reached, &self.vector);
        let closed =
            closed.ok_or(Error::fault("a worker reported on a range that is not its own"))?;
        self.closed += usize::from(!closed.is_empty());
        self.confining = self.confining.max(confining);
        record.add(closed, tally)?;
        self.found.extend(models);
        for (_, waiting) in self.lemmas.iter_mut().enumerate().filter(|&(other, _)| other != worker)
        {
            waiting.extend_up_to(&lemmas, LEMMAS);
        }
        let share = f64::from(record.ledger.share()) / 100.0;
        tracing::debug!(worker, closed = self.closed, "a turn ended, with {share:.2}% closed");
        self.progress.tell(format!("{share:.2}% closed in {} ranges", self.closed));
        Ok(())
    }
}
