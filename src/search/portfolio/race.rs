//! Giving contenders their turns on the cores that are free, until one makes a claim.
//!
//! On one core a turn is an amount of effort, so every run takes the same course. On more it is a
//! time, after which a contender that is not next again is suspended. A contender claims only what
//! holds of the whole problem, so the first claim is the answer, and the loss of any other changes no verdict.

use std::num::NonZeroUsize;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;
use std::time::{Duration, Instant};

use tracing::{Span, debug, info, info_span};

use super::exchange::Exchange;
use super::host::{Context, Host};
use super::schedule::Schedule;
use super::turns::Report;
use super::{Beside, OVERRUN, Opened};
use crate::base::budget::{Budget, Effort, Halt, Reason, resident_memory};
use crate::base::cores::{Core, Cores, MOST_THREADS};
use crate::base::error::Error;
use crate::base::log::Time;
use crate::logic::problem::Problem;
use crate::search::answer::Stats;
use crate::search::contender::{Claim, Contender, Running};
use crate::search::engine::Choice;
use crate::search::options::Options;
use crate::search::select::MANY_CORES;

/// How often the limits are checked, and idle cores looked for.
const TICK: Duration = Duration::from_millis(10);

/// The milliseconds in a turn that is timed.
const SLICE: Effort = 50;

/// How long the search for a proof goes on once no engine is left that could find an instance.
const PROOF_ONLY_TIMEOUT: Duration = Duration::from_secs(10);

/// How long a race lasts before the cores that it can spare go to a search by ranges.
const RANGES_DELAY: Duration = Duration::from_secs(1);

/// A contender that has started, and is not out.
struct Active {
    host: Host,
    span: Span,
    /// When its turn ends, if it does not end of itself.
    deadline: Option<Instant>,
    /// Since when it has had a core, while it has one.
    since: Option<Instant>,
    turns: u32,
    /// The time of those that are over.
    time: Duration,
}

impl Active {
    fn end_turn(&mut self, how: &str) {
        self.deadline = None;
        if let Some(time) = self.since.take().map(|since| since.elapsed()) {
            self.time += time;
            debug!(parent: &self.span, time = %Time(time), "turn {} {how}", self.turns);
        }
    }

    fn log_end(&mut self, why: std::fmt::Arguments) {
        self.end_turn("ends");
        info!(parent: &self.span, turns = self.turns, time = %Time(self.time), "{why}");
    }
}

pub(super) struct Race<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    problem: &'env Problem,
    options: &'env Options,
    contenders: &'env [Contender],
    schedule: Schedule,
    exchange: Exchange,
    active: Vec<Option<Active>>,
    reports: Receiver<(usize, Report)>,
    reporter: Sender<(usize, Report)>,
    /// The cores in use beyond the search's own.
    spares: Vec<Core>,
    /// The contender that searches by ranges, and when it is due, until it starts.
    ranged: Option<(usize, Instant)>,
    /// The cores that it has beyond one.
    lent: Vec<Core>,
    /// The favourite's work so far, until it goes on.
    opened: Option<Opened>,
    /// Why the best-ranked contender that is out went out.
    failure: Option<(usize, Halt)>,
    beside: Option<&'env dyn Beside>,
    /// The effort of the turns since that had one.
    unmatched: Effort,
}

impl<'scope, 'env> Race<'scope, 'env> {
    pub fn new(
        scope: &'scope Scope<'scope, 'env>,
        problem: &'env Problem,
        options: &'env Options,
        contenders: &'env [Contender],
        opened: Option<Opened>,
        beside: Option<&'env dyn Beside>,
    ) -> Self {
        info!(contenders = contenders.len(), cores = options.cores.total(), "the race starts");
        let mut schedule = Schedule::new(contenders.iter().map(|contender| contender.share));
        let ranged = contenders.iter().position(|contender| contender.choice.is_ranged());
        ranged.inspect(|&index| schedule.retire(index));
        let (reporter, reports) = mpsc::channel();
        Self {
            scope,
            problem,
            options,
            contenders,
            schedule,
            exchange: Exchange::new(contenders.len()),
            active: contenders.iter().map(|_| None).collect(),
            reports,
            reporter,
            spares: Vec::new(),
            ranged: ranged.map(|index| (index, Instant::now() + RANGES_DELAY)),
            lent: Vec::new(),
            opened,
            failure: None,
            beside,
            unmatched: super::OPENING,
        }
    }

    /// Takes a contender out of the race, for a reason that may become the verdict's.
    pub fn fail(&mut self, index: usize, why: Halt) {
        self.retire(index, format_args!("out: {why}"));
        if self.failure.as_ref().is_none_or(|(better, _)| index < *better) {
            self.failure = Some((index, why));
        }
    }

    fn retire(&mut self, index: usize, why: std::fmt::Arguments) {
        self.schedule.retire(index);
        self.exchange.leave(index);
        if let Some(mut active) = self.active[index].take() {
            active.log_end(why);
        }
        if self.contenders[index].choice.is_ranged() {
            (self.ranged, self.lent) = Default::default();
        }
    }

    /// The next claim, with its contender's number and sizes. That contender is then out.
    pub fn run(&mut self, budget: &Budget) -> Result<(usize, Claim, Stats), Halt> {
        let mut last_bounded = self.has_bounded().then(Instant::now);
        loop {
            budget.check()?;
            self.start_ranges_if_due(budget);
            self.fill_cores(budget);
            if self.has_bounded() {
                last_bounded = Some(Instant::now());
            }
            if self.schedule.running() == 0
                || last_bounded.is_some_and(|time| time.elapsed() > PROOF_ONLY_TIMEOUT)
            {
                // A limit that passed just now is what made the last one give up.
                budget.check()?;
                return Err(self.failure.take().map_or(Reason::Incomplete.into(), |(_, why)| why));
            }
            if let Ok((index, report)) = self.reports.recv_timeout(TICK)
                && let Some((claim, stats)) = self.take_in(index, report)
            {
                return Ok((index, claim, stats));
            }
            self.keep_to_memory(budget);
        }
    }

    fn take_in(&mut self, index: usize, report: Report) -> Option<(Claim, Stats)> {
        // One that is out may have had a report on its way.
        let active = self.active[index].as_mut()?;
        active.host.note(&report);
        match report {
            Report::Started => {}
            Report::Unfinished(news) => {
                news.into_iter().for_each(|news| self.exchange.take_in(index, news));
                active.end_turn("ends");
                self.schedule.pause(index);
            }
            Report::Claimed(claim, stats) => {
                self.retire(index, format_args!("found {claim}"));
                return Some((claim, stats));
            }
            Report::OutOfMemory => self.fail(index, Reason::Memory.into()),
            Report::GaveUp => self.fail(index, Reason::Incomplete.into()),
            Report::Failed(why) => self.fail(index, Error::solver(why).into()),
            Report::Crashed => {
                let name = &self.contenders[index].choice;
                let why = Error::limit(format!("the engine `{name}` crashed or was killed"));
                self.fail(index, Halt::Crashed(why));
            }
        }
        None
    }

    fn has_bounded(&self) -> bool {
        let mut contenders = self.contenders.iter().enumerate();
        contenders.any(|(index, each)| {
            each.choice.is_bounded() && each.can_refute() && !self.schedule.is_out(index)
        })
    }

    /// It takes all cores but two, and has one endless turn: a suspended search would leave them idle.
    fn start_ranges_if_due(&mut self, budget: &Budget) {
        let Some((index, _)) = self.ranged.filter(|&(_, due)| due <= Instant::now()) else {
            return;
        };
        let idle: Vec<_> =
            std::iter::from_fn(|| self.options.cores.spare()).take(MOST_THREADS).collect();
        if 1 + self.spares.len() + idle.len() < MANY_CORES || !self.has_bounded() {
            return;
        }
        self.spares.extend(idle);
        (self.ranged, self.lent) = (None, self.spares.split_off(2));
        let mut options = self.options.clone();
        options.cores = Cores::new(NonZeroUsize::MIN.saturating_add(self.lent.len()));
        let (problem, mut contender) = (self.problem, self.contenders[index].clone());
        if let Choice::Ranges { options: own, .. } = &mut contender.choice {
            *own = options.into();
        }
        let context = self.context(index, budget.with_memory(budget.memory() / 2));
        let span = context.span.clone();
        match Host::thread(context, move |stats, budget| contender.start(problem, stats, budget)) {
            Ok(host) => {
                self.schedule.begin(index, 0, None);
                self.activate(index, host, span);
                self.resume(index, None, None);
            }
            Err(_) => self.lent.clear(),
        }
    }

    fn fill_cores(&mut self, budget: &Budget) {
        let now = Instant::now();
        let mut overdue = Vec::new();
        for (index, active) in self.active.iter_mut().enumerate() {
            if active.as_mut().and_then(|it| it.deadline.take_if(|end| *end <= now)).is_some() {
                self.schedule.pause(index);
                overdue.push(index);
            }
        }
        if let Some(beside) = self.waiting_beside().filter(|_| self.schedule.running() == 0) {
            overdue.drain(..).for_each(|index| self.suspend(index));
            beside.take_turn(std::mem::take(&mut self.unmatched));
        }
        while let Some(index) = self.schedule.next().filter(|_| budget.check().is_ok()) {
            if self.schedule.running() > self.spares.len() {
                let Some(core) = self.options.cores.spare() else { break };
                self.spares.push(core);
            }
            match self.start(index, budget) {
                Ok(()) => self.start_turn(index),
                Err(error) => {
                    let why = Error::limit(format!("cannot start an engine: {error}"));
                    self.fail(index, Halt::Crashed(why));
                }
            }
        }
        overdue.retain(|&index| !self.schedule.is_running(index));
        overdue.into_iter().for_each(|index| self.suspend(index));
        self.spares.truncate(self.schedule.running().saturating_sub(1));
    }

    fn waiting_beside(&self) -> Option<&'env dyn Beside> {
        self.beside.filter(|beside| beside.wants_turns())
    }

    fn suspend(&mut self, index: usize) {
        if let Some(active) = &mut self.active[index] {
            active.host.suspend();
            active.end_turn("is suspended");
        }
    }

    fn start_turn(&mut self, index: usize) {
        let is_alone = self.waiting_beside().is_none()
            && (0..self.contenders.len())
                .all(|other| other == index || self.schedule.is_out(other));
        let can_be_suspended = self.active[index].iter().any(|it| it.host.can_be_suspended());
        let is_timed = can_be_suspended && self.options.cores.total() > 1;
        let most = if is_timed { SLICE } else { Effort::MAX };
        let effort = self.schedule.begin(index, most, self.exchange.standing(index));
        self.unmatched = self.unmatched.saturating_add(effort);
        let time = Duration::from_millis(effort.into());
        let time = if is_timed { time } else { 10 * time + OVERRUN };
        // One that trades must come to the end of a turn now and then, however often it is suspended.
        let effort = match self.contenders[index].mode {
            _ if is_alone => None,
            Some(_) if is_timed => Some(self.schedule.between_trades(index)),
            _ => (!is_timed).then_some(effort),
        };
        self.resume(index, effort, can_be_suspended.then_some(time));
    }

    fn resume(&mut self, index: usize, effort: Option<Effort>, time: Option<Duration>) {
        let (active, now) = (self.active[index].as_mut().expect("it has started"), Instant::now());
        active.deadline = time.map(|time| now + time);
        if active.since.is_none() {
            (active.since, active.turns) = (Some(now), active.turns + 1);
            debug!(parent: &active.span, effort, "turn {} begins", active.turns);
        }
        active.host.resume(effort, || self.exchange.lemmas_for(index));
    }

    fn context(&self, index: usize, budget: Budget) -> Context<'scope, 'env> {
        let span = info_span!("contender", name = %self.contenders[index]);
        Context { scope: self.scope, reporter: self.reporter.clone(), index, budget, span }
    }

    fn activate(&mut self, index: usize, host: Host, span: Span) {
        match host.child() {
            Some(child) => info!(parent: &span, "starts in process {}", child.id()),
            None => info!(parent: &span, "starts on a thread"),
        }
        let (deadline, since, turns, time) = Default::default();
        self.active[index] = Some(Active { host, span, deadline, since, turns, time });
    }

    /// Finds a host for a contender that has none yet.
    fn start(&mut self, index: usize, budget: &Budget) -> std::io::Result<()> {
        if self.active[index].is_none() {
            // Threads see one total, so a rival must give up before that stops the favourite.
            let memory = if index == 0 { budget.memory() } else { budget.memory() / 4 * 3 };
            let context = self.context(index, budget.with_memory(memory));
            let span = context.span.clone();
            let host = self.host(context)?;
            self.activate(index, host, span);
        }
        Ok(())
    }

    fn host(&mut self, context: Context<'scope, 'env>) -> std::io::Result<Host> {
        let (problem, contender) = (self.problem, &self.contenders[context.index]);
        let is_favourite = context.index == 0;
        // What a solver has learned cannot be sent, so the one from the opening goes on here.
        if let Some(Opened { analysis, sat, stats }) = self.opened.take_if(|_| is_favourite) {
            return Host::solver_thread(context, move |own| {
                *own = stats;
                Running::Bounded(analysis, Box::new(sat))
            });
        }
        // A solver program is a process already, and has files to clear away when it is stopped.
        if self.options.child_processes && contender.choice.is_linked() {
            match Host::process(context.clone(), contender, problem) {
                Ok(host) => return Ok(host),
                Err(error) => info!(parent: &context.span, "has no process: {error}"),
            }
        }
        // A thread cannot be suspended, so a rival on one must translate in good time.
        let time = (!is_favourite).then_some(OVERRUN);
        Host::thread(context, move |stats, budget| {
            contender.start(problem, stats, &budget.within(time))
        })
    }

    /// Past the limit, the largest rival goes; the favourite goes last.
    fn keep_to_memory(&mut self, budget: &Budget) {
        let size = |(index, active): (usize, &Option<Active>)| {
            Some((index, active.as_ref()?.host.child()?.memory()))
        };
        let sizes: Vec<_> = self.active.iter().enumerate().filter_map(size).collect();
        if let Some(&(index, _)) = sizes.iter().max_by_key(|&&(index, size)| (index > 0, size))
            && sizes.iter().map(|(_, size)| size).sum::<u64>() + resident_memory() > budget.memory()
        {
            self.fail(index, Reason::Memory.into());
        }
    }
}

impl Drop for Race<'_, '_> {
    /// All are told to stop before any is waited for.
    fn drop(&mut self) {
        for active in self.active.iter_mut().flatten() {
            active.host.stop();
            active.log_end(format_args!("stopped"));
        }
    }
}
