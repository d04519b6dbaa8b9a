//! Turns for the provers: on a core of their own if one is idle, and else between those of the
//! bounded search. A turn is an amount of effort, so on one core every run takes the same course.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use super::provers::{Decision, Finding, Progress, Prover, Settings};
use crate::base::budget::{Budget, Effort, Halt, Interrupt, Reason};
use crate::base::cores::Cores;
use crate::base::error::{Error, ErrorKind};
use crate::base::solvers::{Kind, Solver};
use crate::base::{lock, supervisor};
use crate::logic::problem::Problem;
use crate::search::options::Options;
use crate::search::portfolio::Beside;

const TURN: Effort = 20;

/// How long a thread with nothing to do waits before it looks at the limits.
const POLL: Duration = Duration::from_millis(10);

#[derive(Default)]
struct State {
    /// Each with the effort that it has had for its share.
    idle: Vec<(f64, Prover)>,
    busy: usize,
    decision: Option<Decision>,
    /// Why a prover is out, if that may be of interest.
    failure: Option<Error>,
}

struct Shared {
    settings: Settings,
    state: Mutex<State>,
    changed: Condvar,
    /// Stops the bounded search.
    answered: Interrupt,
    /// Whether a trace of any length answers the command.
    is_open: bool,
}

pub(super) struct Pool {
    shared: Arc<Shared>,
    cores: Cores,
    /// What the provers work under, and what stops them.
    budget: Mutex<Budget>,
    stop: Interrupt,
    has_a_core: AtomicBool,
    span: tracing::Span,
}

fn is_a_fault(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Fault | ErrorKind::Solver)
}

impl Shared {
    /// Gives a turn to the prover that is owed one, or waits a little for one to be free. Says what
    /// that cost, unless there is no more to do.
    fn turn(&self, budget: &Budget) -> Option<f64> {
        let mut state = lock(&self.state);
        if state.decision.is_some() || budget.check().is_err() {
            return None;
        }
        let owed =
            (0..state.idle.len()).min_by(|&a, &b| state.idle[a].0.total_cmp(&state.idle[b].0));
        let Some(owed) = owed else {
            return (state.busy > 0)
                .then(|| drop(self.changed.wait_timeout(state, POLL)))
                .map(|()| POLL.as_millis() as f64);
        };
        let (had, prover) = state.idle.remove(owed);
        state.busy += 1;
        drop(state);
        let share = prover.share();
        let turn =
            || prover.turn(&self.settings, (f64::from(TURN) * share).ceil() as Effort, budget);
        let progress = std::panic::catch_unwind(std::panic::AssertUnwindSafe(turn));
        let progress = progress.unwrap_or_else(|_| Err(Error::fault("a prover panicked").into()));
        let (mut state, mut cost) = (lock(&self.state), 1.0);
        state.busy -= 1;
        match progress {
            Ok(Progress::Unfinished(provers, spent)) => {
                cost = spent;
                state.idle.extend(provers.into_iter().map(|prover| (had + spent / share, prover)));
            }
            Ok(Progress::Decided(decision)) => {
                if matches!(decision.finding, Finding::NoTrace)
                    || (self.is_open && matches!(decision.finding, Finding::Trace(Some(_))))
                {
                    self.answered.raise_and_wake();
                }
                state.decision.get_or_insert(*decision);
                state.idle.clear();
            }
            Err(Halt::Stopped(Reason::Incomplete)) => {}
            Err(halt) => {
                state.failure.take_if(|earlier| !is_a_fault(earlier));
                state.failure.get_or_insert(halt.into());
            }
        }
        self.changed.notify_all();
        Some(cost)
    }
}

impl Pool {
    /// With a budget for the bounded search, which ends once a prover has answered the command.
    pub fn new(
        problem: &Problem,
        is_open: bool,
        options: &Options,
        budget: &Budget,
    ) -> (Self, Budget) {
        let named = options.named_solver().filter(|it| it.is(Kind::Sat) && it.is_linked());
        let settings = Settings {
            problem: problem.clone(),
            symmetry: options.symmetry(problem),
            solver: named.unwrap_or_else(Solver::for_short_searches),
            model_checker: options.named_model_checker(),
        };
        let ((bounded, answered), (own, stop)) = (budget.stoppable(), budget.stoppable());
        let state =
            Mutex::new(State { idle: vec![(0.0, Prover::Translation)], ..State::default() });
        let shared =
            Arc::new(Shared { settings, state, changed: Condvar::new(), answered, is_open });
        // A prover must give up before the bounded search has to.
        let budget = Mutex::new(own.with_memory(budget.memory() / 4 * 3));
        let (cores, span) = (options.cores.clone(), tracing::info_span!("any length"));
        (Self { shared, cores, budget, stop, has_a_core: false.into(), span }, bounded)
    }

    /// As [`work`](Self::work) outside a race. A second core, if one is idle, goes on afterwards.
    pub fn work_on_two_cores(&self, effort: f64) {
        let _own = self.cores.own();
        self.wants_turns();
        self.work(effort);
    }

    /// Gives turns on this thread, until so much is spent or there is no more to do.
    fn work(&self, mut effort: f64) {
        let (_span, budget) = (self.span.enter(), lock(&self.budget).clone());
        while effort > 0.0
            && let Some(cost) = self.shared.turn(&budget)
        {
            effort -= cost;
        }
    }

    pub fn decision(&self) -> Option<Decision> {
        lock(&self.shared.state).decision.clone()
    }

    pub fn failure(&self) -> Option<Error> {
        lock(&self.shared.state).failure.clone()
    }

    /// A failure that must be reported, whatever the bounded search finds.
    pub fn fault(&self) -> Option<Error> {
        self.failure().filter(is_a_fault)
    }

    /// Whether no prover is left.
    pub fn is_over(&self) -> bool {
        let state = lock(&self.shared.state);
        state.decision.is_some() || (state.idle.is_empty() && state.busy == 0)
    }
}

impl Beside for Pool {
    fn wants_turns(&self) -> bool {
        if self.has_a_core.load(Ordering::Relaxed) || self.is_over() {
            return false;
        }
        let Some(core) = self.cores.spare() else { return true };
        let (shared, budget, span) =
            (self.shared.clone(), lock(&self.budget).clone(), self.span.clone());
        let work = move || {
            let _held = (core, span.entered());
            while shared.turn(&budget).is_some() {}
        };
        let has_started = supervisor::spawn(work).is_ok();
        self.has_a_core.store(has_started, Ordering::Relaxed);
        !has_started
    }

    fn take_turn(&self, effort: Effort) {
        self.work(f64::from(effort) * if self.shared.is_open { 3.0 } else { 0.5 });
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.stop.raise_and_wake();
    }
}
