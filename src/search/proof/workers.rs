//! Threads that each hold a core and take one job at a time.
//!
//! A solver may be slow to stop, so nobody waits long for one that has been told to.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use tracing::subscriber::NoSubscriber;

use crate::base::budget::{Budget, Interrupt};
use crate::base::cores::Cores;
use crate::base::supervisor;

/// How long a job is given to stop.
const GRACE: Duration = Duration::from_millis(500);

pub(super) type Job<R> = Box<dyn FnOnce(&Budget, &Interrupt) -> R + Send>;

struct Worker<R> {
    jobs: Sender<Job<R>>,
    interrupt: Interrupt,
    is_busy: bool,
}

type Report<R> = (usize, std::thread::Result<R>);

pub(super) struct Workers<R> {
    all: Vec<Worker<R>>,
    cores: Cores,
    reports: (Sender<Report<R>>, Receiver<Report<R>>),
}

impl<R: Send + 'static> Workers<R> {
    pub fn new(cores: &Cores) -> Self {
        Self { all: Vec::new(), cores: cores.clone(), reports: mpsc::channel() }
    }

    /// Whether one can take a job, for which another is started if there is a core to spare.
    pub fn has_idle(&mut self, budget: &Budget) -> bool {
        if self.all.iter().any(|worker| !worker.is_busy) {
            return true;
        }
        let core = if self.all.is_empty() { Some(self.cores.own()) } else { self.cores.spare() };
        let Some(core) = core else { return false };
        let (interrupt, (jobs, inbox)) = (Interrupt::default(), mpsc::channel::<Job<R>>());
        let (number, reports) = (self.all.len(), self.reports.0.clone());
        let (budget, own) = (budget.until(interrupt.clone()), interrupt.clone());
        let work = move || {
            // A job's own searches would drown the log.
            let (_core, _quiet) = (core, tracing::subscriber::set_default(NoSubscriber::new()));
            for job in inbox {
                let _ =
                    reports.send((number, catch_unwind(AssertUnwindSafe(|| job(&budget, &own)))));
            }
        };
        supervisor::spawn(work)
            .map(|_| self.all.push(Worker { jobs, interrupt, is_busy: false }))
            .is_ok()
    }

    pub fn is_any_busy(&self) -> bool {
        self.all.iter().any(|worker| worker.is_busy)
    }

    pub fn give(&mut self, job: Job<R>) {
        let worker = self.all.iter_mut().find(|worker| !worker.is_busy).expect("one is idle");
        worker.is_busy = worker.jobs.send(job).is_ok();
    }

    /// The result of a job that ends within `time`.
    pub fn result(&mut self, time: Duration) -> Option<R> {
        let (number, result) = self.reports.1.recv_timeout(time).ok()?;
        self.all[number].is_busy = false;
        Some(result.unwrap_or_else(|panic| resume_unwind(panic)))
    }

    /// Stops the jobs, and gives the results of those that do stop.
    pub fn stop(mut self) -> Vec<R> {
        self.all.iter().for_each(|worker| worker.interrupt.raise_and_wake());
        let (end, mut results) = (Instant::now() + GRACE, Vec::new());
        while self.is_any_busy()
            && let Some(result) = self.result(end.saturating_duration_since(Instant::now()))
        {
            results.push(result);
        }
        results
    }
}
