//! Limits on time and memory, and interruption, polled by every long loop.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::error::Error;
use super::lock;
use super::machine::usable_memory;

/// Why a search ended with no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Reason {
    /// The time limit passed.
    Timeout,
    /// The memory limit was reached, or would have been.
    Memory,
    /// [`Interrupt::raise`] was called.
    Interrupted,
    /// The solver gave up.
    Incomplete,
}

/// A flag that stops, from any thread, every search that was given a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    is_raised: AtomicBool,
    /// The latest thread to watch it for a solver.
    watcher: Mutex<Option<Thread>>,
    /// Another that counts as this one.
    outer: Option<Interrupt>,
}

impl Interrupt {
    /// Asks the searches to stop.
    pub fn raise(&self) {
        self.0.is_raised.store(true, Ordering::Relaxed);
    }

    /// As `raise`, but a solver that is watched stops at once, and not at the next look.
    pub(crate) fn raise_and_wake(&self) {
        self.raise();
        lock(&self.0.watcher).iter().for_each(Thread::unpark);
    }

    /// Whether [`raise`](Self::raise) was called.
    pub fn is_raised(&self) -> bool {
        self.0.is_raised.load(Ordering::Relaxed)
            || self.0.outer.as_ref().is_some_and(Self::is_raised)
    }

    /// Whether there is a clone, through which it may be raised.
    pub(crate) fn is_shared(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

/// What reading a text, or making one problem from it, may take.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The time allowed.
    pub timeout: Option<Duration>,
    /// The most bytes that the process may hold: by default, three quarters of what the machine
    /// or the container has, and at most half of a cap on address space.
    pub memory: Option<u64>,
    /// A program's, which its signals raise.
    pub(super) interrupt: Option<&'static Interrupt>,
    /// Whether work is to stop, as [`Reason::Incomplete`], before any large allocation.
    pub(super) is_trial: bool,
}

impl Limits {
    /// Limits that `interrupt` ends too.
    pub(crate) fn new(
        timeout: Option<Duration>,
        memory: Option<u64>,
        interrupt: &'static Interrupt,
    ) -> Self {
        Self { timeout, memory, interrupt: Some(interrupt), is_trial: false }
    }

    pub(crate) fn budget(&self) -> Budget {
        let interrupt = self.interrupt.cloned().unwrap_or_default();
        Budget { is_trial: self.is_trial, ..Budget::new(self.timeout, self.memory, interrupt) }
    }
}

/// Why work ended early: an exhausted budget is not an error.
#[derive(Debug)]
pub(crate) enum Halt {
    Stopped(Reason),
    /// Work that was foreseen to pass the limit on memory, and why.
    TooLarge(Error),
    /// An engine that ended with no verdict, and what is known of that.
    Crashed(Error),
    Failed(Error),
}

impl std::fmt::Display for Halt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Stopped(reason) => reason.fmt(f),
            Self::TooLarge(error) | Self::Crashed(error) | Self::Failed(error) => error.fmt(f),
        }
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Reason> for Halt {
    fn from(reason: Reason) -> Self {
        Self::Stopped(reason)
    }
}

/// The result of work that only a limit can end.
pub(crate) type Limited<T> = Result<T, Reason>;

/// About a millisecond of a solver's work. The linked solvers count it in their own steps, so they
/// stop at the same point on every run.
pub(crate) type Effort = u32;

/// Steps between two looks at the clock.
const STRIDE: usize = 1 << 13;
/// An allocation of more bytes than this takes a while to fill.
const LARGE: u64 = 1 << 24;
/// Asking the system for our size costs microseconds, so it is done this often at most.
const MEMORY_PERIOD: Duration = Duration::from_millis(20);

#[derive(Clone, Debug)]
pub(crate) struct Budget {
    deadline: Option<Instant>,
    memory: u64,
    interrupt: Interrupt,
    /// Whether another process ends this one at a limit, so that no thread need watch.
    pub is_watched_from_outside: bool,
    is_trial: bool,
    steps: Cell<usize>,
    measured: Cell<Instant>,
}

impl Budget {
    pub fn new(time: Option<Duration>, memory: Option<u64>, interrupt: Interrupt) -> Self {
        let now = Instant::now();
        Self {
            deadline: time.and_then(|time| now.checked_add(time)),
            memory: memory.unwrap_or_else(usable_memory),
            interrupt,
            is_watched_from_outside: false,
            is_trial: false,
            steps: Cell::new(0),
            measured: Cell::new(now),
        }
    }

    /// The same budget, but for no longer than `time` from now.
    pub fn within(&self, time: Option<Duration>) -> Self {
        let deadline = time.and_then(|time| Instant::now().checked_add(time));
        Self { deadline: deadline.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    pub fn without_deadline(&self) -> Self {
        Self { deadline: None, ..self.clone() }
    }

    /// The same budget, but ended by `interrupt` in place of its own.
    pub fn until(&self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self.clone() }
    }

    /// The same budget, and a new interrupt that ends it too.
    pub fn stoppable(&self) -> (Self, Interrupt) {
        let own =
            Interrupt(Arc::new(Flag { outer: Some(self.interrupt.clone()), ..Flag::default() }));
        (self.until(own.clone()), own)
    }

    pub fn with_memory(&self, memory: u64) -> Self {
        Self { memory, ..self.clone() }
    }

    pub fn memory(&self) -> u64 {
        self.memory
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Records `steps` small steps of work, and now and then checks the limits.
    #[inline]
    pub fn spend(&self, steps: usize) -> Limited<()> {
        let total = self.steps.get().saturating_add(steps);
        if total < STRIDE {
            self.steps.set(total);
            return Ok(());
        }
        self.steps.set(0);
        self.check()
    }

    /// Refuses, before it is made, an allocation that could not fit.
    pub fn reserve(&self, items: usize, item_size: usize) -> Limited<()> {
        let bytes = (items as u64).saturating_mul(item_size as u64);
        if bytes > LARGE && self.is_trial {
            return Err(Reason::Incomplete);
        }
        if bytes > LARGE && bytes.saturating_add(resident_memory()) > self.memory {
            return Err(Reason::Memory);
        }
        self.spend(items)
    }

    #[cold]
    pub fn check(&self) -> Limited<()> {
        let now = Instant::now();
        if self.interrupt.is_raised() {
            return Err(Reason::Interrupted);
        }
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Reason::Timeout);
        }
        if now - self.measured.get() >= MEMORY_PERIOD {
            if resident_memory() > self.memory {
                return Err(Reason::Memory);
            }
            self.measured.set(now);
        }
        Ok(())
    }

    /// As `check`, but never skips the look at the memory.
    pub fn check_now(&self) -> Limited<()> {
        self.check()?;
        if resident_memory() > self.memory { Err(Reason::Memory) } else { Ok(()) }
    }

    /// Runs `work`, which cannot poll, while a thread watches the limits. Once one is passed the
    /// thread calls `stop` until the work returns, for a solver may miss a call made as it starts.
    pub fn watch<R>(
        &self,
        stop: impl Fn() + Send,
        work: impl FnOnce() -> R,
    ) -> (R, Option<Reason>) {
        if self.is_watched_from_outside {
            return (work(), None);
        }
        let (is_done, budget) = (&AtomicBool::new(false), self.clone());
        thread::scope(|scope| {
            let watcher = scope.spawn(move || {
                *lock(&budget.interrupt.0.watcher) = Some(thread::current());
                if !budget.interrupt.is_raised() {
                    thread::park_timeout(MEMORY_PERIOD);
                }
                let mut reason = None;
                while !is_done.load(Ordering::Acquire) {
                    reason = reason.or(budget.check().err());
                    if reason.is_some() {
                        stop();
                    }
                    thread::park_timeout(MEMORY_PERIOD);
                }
                reason
            });
            let result = catch_unwind(AssertUnwindSafe(work));
            is_done.store(true, Ordering::Release);
            watcher.thread().unpark();
            (result.unwrap_or_else(|panic| resume_unwind(panic)), watcher.join().unwrap_or(None))
        })
    }
}

pub(crate) fn resident_memory() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}
