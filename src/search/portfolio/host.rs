//! Where a contender runs, as the race sees it: on a thread, or in a child process.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, IntoIter, Sender};
use std::thread::Scope;

use super::child;
use super::turns::{Report, Turn, take_turns};
use crate::base::budget::{Budget, Effort, Halt, Interrupt};
use crate::base::process::Process;
use crate::base::supervisor::STACK;
use crate::cnf::Clauses;
use crate::logic::problem::Problem;
use crate::search::answer::Stats;
use crate::search::contender::{Contender, Running};

/// For a thread that runs no SMT solver. The translations grow their own.
const SMALL_STACK: usize = 16 << 20;

/// What any host needs: the race's threads, its channel, and a contender's number and limits.
#[derive(Clone)]
pub(super) struct Context<'scope, 'env> {
    pub scope: &'scope Scope<'scope, 'env>,
    pub reporter: Sender<(usize, Report)>,
    pub index: usize,
    pub budget: Budget,
    pub span: tracing::Span,
}

enum Kind {
    /// It cannot be suspended, so each of its turns is an amount of effort.
    Thread,
    /// A linked SAT solver that has its clauses. An interrupt ends its turn, and it keeps what it
    /// has learned.
    SolverThread,
    Process {
        process: Process,
        has_started: bool,
    },
}

/// Dropping it stops the contender and frees its memory.
pub(super) struct Host {
    kind: Kind,
    turns: Sender<Turn>,
    budget: Budget,
    /// What ends the turn, while there is one that has not been reported on.
    interrupt: Option<Interrupt>,
    is_suspended: bool,
}

impl Host {
    pub fn thread<'scope>(
        context: Context<'scope, '_>,
        start: impl FnOnce(&mut Stats, &Budget) -> Result<Running, Halt> + Send + 'scope,
    ) -> io::Result<Self> {
        Self::new(context, Kind::Thread, |turns, report| take_turns(start, turns, report))
    }

    /// `resume` must give a linked SAT solver that has had a turn.
    pub fn solver_thread<'scope>(
        context: Context<'scope, '_>,
        resume: impl FnOnce(&mut Stats) -> Running + Send + 'scope,
    ) -> io::Result<Self> {
        Self::new(context, Kind::SolverThread, |turns, report| {
            take_turns(|stats, _| Ok(resume(stats)), turns, report)
        })
    }

    pub fn process<'scope>(
        context: Context<'scope, '_>,
        contender: &'scope Contender,
        problem: &'scope Problem,
    ) -> io::Result<Self> {
        let (process, socket) = Process::start(&contender.to_string())?;
        Self::new(context, Kind::Process { process, has_started: false }, move |turns, report| {
            child::relay(&socket, contender, problem, turns, report)
        })
    }

    fn new<'scope>(
        Context { scope, reporter, index, budget, span }: Context<'scope, '_>,
        kind: Kind,
        work: impl FnOnce(IntoIter<Turn>, &dyn Fn(Report)) + Send + 'scope,
    ) -> io::Result<Self> {
        let (turns, inbox) = mpsc::channel();
        let stack = if matches!(kind, Kind::Thread) { STACK } else { SMALL_STACK };
        std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, move || {
            // Once the race is over, nobody listens.
            let (_span, report) = (span.entered(), |report| drop(reporter.send((index, report))));
            if catch_unwind(AssertUnwindSafe(|| work(inbox.into_iter(), &report))).is_err() {
                report(Report::Crashed);
            }
        })?;
        Ok(Self { kind, turns, budget, interrupt: None, is_suspended: false })
    }

    pub fn can_be_suspended(&self) -> bool {
        !matches!(self.kind, Kind::Thread)
    }

    pub fn child(&self) -> Option<&Process> {
        if let Kind::Process { process, .. } = &self.kind { Some(process) } else { None }
    }

    /// Goes on with the turn that was suspended, or else starts one, which is endless if there is
    /// no `effort`.
    pub fn resume(&mut self, effort: Option<Effort>, lemmas: impl FnOnce() -> Clauses) {
        if std::mem::take(&mut self.is_suspended) {
            self.child().inspect(|child| child.signal(libc::SIGCONT));
        }
        if self.interrupt.is_none() {
            let budget = self.budget.until(self.interrupt.insert(Interrupt::default()).clone());
            // A contender that is gone has said so in its last report.
            let _ = self.turns.send(Turn { effort, lemmas: lemmas(), budget });
        }
    }

    /// Halts the turn until the next `resume`.
    pub fn suspend(&mut self) {
        self.is_suspended = true;
        match &self.kind {
            Kind::Process { process, has_started: true } => process.signal(libc::SIGSTOP),
            // If we died now, a stopped child would never find out. `note` comes back to it.
            Kind::Process { has_started: false, .. } | Kind::Thread => {}
            Kind::SolverThread => self.interrupt.iter().for_each(Interrupt::raise_and_wake),
        }
    }

    /// Takes in what a report says of the host.
    pub fn note(&mut self, report: &Report) {
        match (report, &mut self.kind) {
            (Report::Started, Kind::Process { has_started, .. }) => {
                *has_started = true;
                if self.is_suspended {
                    self.suspend();
                }
            }
            _ => self.interrupt = None,
        }
    }

    /// Tells it to end, and does not wait.
    pub fn stop(&self) {
        self.interrupt.iter().for_each(Interrupt::raise_and_wake);
        self.child().inspect(|child| child.signal(libc::SIGKILL));
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        self.stop();
    }
}
