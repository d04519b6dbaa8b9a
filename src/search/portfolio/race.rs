//! Giving contenders their turns on the cores that are free, until one makes a claim.
//!
//! On one core a turn is an amount of effort, so every run takes the same course. On more it is a
//! time, after which the process is suspended, and the solver never knows.

use std::num::NonZeroUsize;
use std::thread::Scope;
use std::time::{Duration, Instant};

use super::OVERRUN;
use super::schedule::Schedule;
use super::seat::{Report, Seat};
use crate::base::budget::{Budget, Effort, Halt, Reason, resident_memory};
use crate::base::cores::{Core, Cores, MOST_THREADS};
use crate::base::error::Error;
use crate::base::fork::{self, Fork};
use crate::logic::problem::Problem;
use crate::search::answer::Stats;
use crate::search::contender::{Claim, Opened};
use crate::search::engine::Choice;
use crate::search::options::Options;
use crate::search::select::{Entrant, MANY_CORES};

/// How often the limits are checked, and idle cores looked for.
const TICK: Duration = Duration::from_millis(10);

/// The milliseconds in a turn that is timed.
const SLICE: Effort = 50;

/// How long the search for a proof goes on once no engine is left that could find an instance.
const LAST_HOPE: Duration = Duration::from_secs(10);

/// How long a race lasts before the cores that it can spare go to a search by ranges.
const HEAD_START: Duration = Duration::from_secs(1);

pub(super) struct Race<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    problem: &'env Problem,
    options: &'env Options,
    entrants: &'env [Entrant],
    schedule: Schedule,
    seats: Vec<Option<Seat<'scope>>>,
    /// When each process's turn ends, if it has not ended of itself.
    ends: Vec<Option<Instant>>,
    /// The cores in use beyond the search's own.
    spares: Vec<Core>,
    /// The entrant that searches by ranges, and when it is due, until it starts.
    ranged: Option<(usize, Instant)>,
    /// The cores that it has beyond one.
    lent: Vec<Core>,
    /// The favourite's work so far, until it is seated.
    opened: Option<Opened>,
    /// Why the best-ranked contender that is out went out.
    failure: Option<(usize, Halt)>,
}

impl<'scope, 'env> Race<'scope, 'env> {
    pub fn new(
        scope: &'scope Scope<'scope, 'env>,
        problem: &'env Problem,
        options: &'env Options,
        entrants: &'env [Entrant],
        opened: Option<Opened>,
    ) -> Self {
        let mut schedule = Schedule::new(entrants.iter().map(|it| it.share));
        let ranged = entrants.iter().position(|it| it.contender.choice.is_ranged());
        ranged.inspect(|&index| schedule.retire(index));
        let seats = entrants.iter().map(|_| None).collect();
        Self {
            scope,
            problem,
            options,
            entrants,
            schedule,
            seats,
            ends: vec![None; entrants.len()],
            spares: Vec::new(),
            ranged: ranged.map(|index| (index, Instant::now() + HEAD_START)),
            lent: Vec::new(),
            opened,
            failure: None,
        }
    }

    pub fn retire(&mut self, index: usize, why: Halt) {
        self.schedule.retire(index);
        (self.seats[index], self.ends[index]) = (None, None);
        if self.entrants[index].contender.choice.is_ranged() {
            (self.ranged, self.lent) = Default::default();
        }
        if self.failure.as_ref().is_none_or(|(better, _)| index < *better) {
            self.failure = Some((index, why));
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
                || last_bounded.is_some_and(|it| it.elapsed() > LAST_HOPE)
            {
                return Err(self.failure.take().map_or(Reason::Incomplete.into(), |it| it.1));
            }
            Seat::wait(self.seats.iter().flatten(), TICK);
            for index in 0..self.seats.len() {
                let name = &self.entrants[index].contender.choice;
                match self.seats[index].as_mut().and_then(Seat::report) {
                    None => {}
                    Some(Report::Unfinished) => {
                        self.schedule.pause(index);
                        self.ends[index] = None;
                    }
                    Some(Report::Claimed(claim, stats)) => {
                        self.schedule.retire(index);
                        self.ends[index] = None;
                        return Ok((index, claim, stats));
                    }
                    Some(Report::OutOfMemory) => self.retire(index, Reason::Memory.into()),
                    Some(Report::GaveUp) => self.retire(index, Reason::Incomplete.into()),
                    Some(Report::Failed(why)) => self.retire(index, Error::solver(why).into()),
                    Some(Report::Crashed) => {
                        let why =
                            Error::limit(format!("the engine `{name}` crashed or was killed"));
                        self.retire(index, Halt::Crashed(why));
                    }
                }
            }
            self.keep_to_memory(budget);
        }
    }

    fn has_bounded(&self) -> bool {
        let is_bounded = |it: usize| self.entrants[it].contender.choice.is_bounded();
        (0..self.entrants.len()).any(|it| is_bounded(it) && !self.schedule.is_out(it))
    }

    /// It takes all cores but two, and has no turns: a suspended search would leave them idle.
    fn start_ranges_if_due(&mut self, budget: &Budget) {
        let Some((index, _)) = self.ranged.filter(|it| it.1 <= Instant::now()) else { return };
        let idle: Vec<_> =
            std::iter::from_fn(|| self.options.cores.spare()).take(MOST_THREADS).collect();
        if 1 + self.spares.len() + idle.len() < MANY_CORES || !self.has_bounded() {
            return;
        }
        self.spares.extend(idle);
        (self.ranged, self.lent) = (None, self.spares.split_off(2));
        let mut options = self.options.clone();
        let budget = budget.with_memory(budget.memory() / 2);
        options.cores = Cores::new(NonZeroUsize::MIN.saturating_add(self.lent.len()));
        let (problem, mut contender) = (self.problem, self.entrants[index].contender.clone());
        let start = move |stats: &mut Stats, budget: &Budget| {
            if let Choice::Ranges { options: own, .. } = &mut contender.choice {
                *own = options.into();
            }
            contender.start(problem, stats, budget)
        };
        match Seat::new(self.scope, false, &budget, start) {
            Ok(seat) => {
                self.schedule.begin(index, 0);
                self.seats[index].insert(seat).go(None);
            }
            Err(_) => self.lent.clear(),
        }
    }

    fn fill_cores(&mut self, budget: &Budget) {
        let is_over = |end: &mut Instant| *end <= Instant::now();
        let ended: Vec<_> =
            (0..self.ends.len()).filter(|&it| self.ends[it].take_if(is_over).is_some()).collect();
        ended.iter().for_each(|&index| self.schedule.pause(index));
        while let Some(index) = self.schedule.next() {
            if self.schedule.running() > self.spares.len() {
                let Some(core) = self.options.cores.spare() else { break };
                self.spares.push(core);
            }
            if self.seats[index].is_none() {
                match self.seat(index, budget) {
                    Ok(seat) => self.seats[index] = Some(seat),
                    Err(error) => {
                        let why = Error::limit(format!("cannot start an engine: {error}"));
                        self.retire(index, Halt::Crashed(why));
                        continue;
                    }
                }
            }
            self.start_turn(index);
        }
        for index in ended.into_iter().filter(|&it| !self.schedule.is_running(it)) {
            self.seats[index].iter_mut().for_each(Seat::suspend);
        }
        self.spares.truncate(self.schedule.running().saturating_sub(1));
    }

    fn start_turn(&mut self, index: usize) {
        let is_alone = (0..self.seats.len()).all(|it| it == index || self.schedule.is_out(it));
        let seat = self.seats[index].as_mut().expect("it was just seated");
        let is_timed = seat.process().is_some() && self.options.cores.total() > 1;
        let effort = self.schedule.begin(index, if is_timed { SLICE } else { Effort::MAX });
        let time = Duration::from_millis(effort.into());
        let time = if is_timed { time } else { 10 * time + OVERRUN };
        self.ends[index] = seat.process().map(|_| Instant::now() + time);
        seat.go((!is_alone && !is_timed).then_some(effort));
    }

    fn seat(&mut self, index: usize, budget: &Budget) -> std::io::Result<Seat<'scope>> {
        let (problem, contender) = (self.problem, &self.entrants[index].contender);
        let opened = if index == 0 { self.opened.take() } else { None };
        // A solver program is a process already, and has files to clear away when it is stopped.
        let wants_process =
            self.options.child_processes && fork::IS_SUPPORTED && contender.choice.is_linked();
        // Threads see one total, so a rival must give up before that stops the favourite.
        let budget =
            if index == 0 { budget.clone() } else { budget.with_memory(budget.memory() / 4 * 3) };
        Seat::new(self.scope, wants_process, &budget, move |stats, budget| match opened {
            Some(opened) => {
                *stats = opened.stats;
                Ok(opened.into())
            }
            // A thread cannot be suspended, so a rival on one must translate in good time.
            None if index > 0 && !wants_process => {
                contender.start(problem, stats, &budget.within(Some(OVERRUN)))
            }
            None => contender.start(problem, stats, budget),
        })
    }

    /// Past the limit, the largest rival goes; the favourite goes last.
    fn keep_to_memory(&mut self, budget: &Budget) {
        let sizes = |memory: fn(&Fork) -> u64| -> Vec<_> {
            self.seats
                .iter()
                .map(|it| it.as_ref().and_then(Seat::process).map_or(0, memory))
                .collect()
        };
        if sizes(Fork::memory).iter().sum::<u64>() + resident_memory() <= budget.memory() {
            return;
        }
        // That counted the pages from before a fork several times.
        let sizes = sizes(Fork::own_memory);
        if sizes.iter().sum::<u64>() + fork::proportional_memory("self").unwrap_or(0)
            > budget.memory()
        {
            let seated = (0..sizes.len()).filter(|&it| sizes[it] > 0);
            if let Some(index) = seated.max_by_key(|&it| (it > 0, sizes[it])) {
                self.retire(index, Reason::Memory.into());
            }
        }
    }
}

impl Drop for Race<'_, '_> {
    /// All are told to stop before any is waited for.
    fn drop(&mut self) {
        self.seats.iter().flatten().for_each(Seat::stop);
    }
}
