//! Who has the next turn, and what follows from each.

use super::draft::by_each;
use super::temporal::Temporal;
use crate::logic::instance::Instance;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tracing::{debug, info};

use super::plan::{Address, Plan, Proof, Step};
use super::planner::{Planner, Proposal, Static};
use super::query::{Query, Question};
use super::refuter::Refuter;
use super::workers::{Job, Workers};
use crate::base::budget::{Budget, Halt};
use crate::base::child;
use crate::base::log::Time;
use crate::base::solvers::{Kind, Solver};
use crate::base::source::printable;
use crate::logic::problem::Problem;
use crate::search::answer::Answer;
use crate::search::options::Options;

/// The shares of the time for queries, for planning and for raising the scope.
const SHARES: [f64; 3] = [3.0, 1.5, 1.0];

/// That of a solver program, beside 1 for the one that is linked in.
const SECOND_SOLVER: f64 = 0.4;

/// What it may take to find the lemmas that a query can do without.
const TRIMMING: Duration = Duration::from_secs(1);

/// How often the limits are looked at.
const POLL: Duration = Duration::from_millis(20);

pub(super) enum Settled {
    Proved(Proof),
    /// By this answer to the problem at another scope.
    Refuted(Box<Answer>),
    Neither(Learned),
}

/// What is known of a claim that is not settled.
#[derive(Default)]
pub(super) struct Learned {
    /// The largest scope that has no instance, if one was raised.
    pub raised_to: Option<String>,
    pub any_length: bool,
    pub counterexample_to_induction: Option<Box<[Instance; 2]>>,
}

enum Event {
    Asked(usize, Address, Box<Query>, Result<Option<Box<Step>>, Halt>),
    Planned(Box<dyn Planner>, Result<Vec<Proposal>, Halt>),
    Raised(Box<Refuter>, Option<Box<Answer>>),
}

pub(super) struct Schedule<'a> {
    options: &'a Options,
    wants_scripts: bool,
    /// The plans for each target, and whether it is proved.
    targets: Vec<(Plan, bool)>,
    /// The planner and the refuter are away during their turns.
    planner: Option<Box<dyn Planner>>,
    refuter: Option<Box<Refuter>>,
    /// The lemmas that the planner has yet to be told of.
    learned: Vec<(usize, Proof)>,
    known: Learned,
    spent: [Duration; 3],
}

fn solvers(options: &Options) -> Vec<(f64, Solver)> {
    if let Some(named) = options.named_solver().filter(|solver| solver.is(Kind::Smt)) {
        return vec![(1.0, named)];
    }
    let second = Some(Solver::named("cvc5")).filter(|solver| child::is_installed(solver.name()));
    [(1.0, Solver::default_of(Kind::Smt))]
        .into_iter()
        .chain(second.map(|it| (SECOND_SOLVER, it)))
        .collect()
}

impl<'a> Schedule<'a> {
    pub fn new(problem: &Problem, options: &'a Options, wants_scripts: bool) -> Self {
        let (problem, solvers) = (Arc::new(problem.clone()), solvers(options));
        let whole = by_each(&solvers, "the claim as it is", &Question::Whole(problem.clone()));
        let is_static = !problem.is_temporal();
        Self {
            options,
            wants_scripts,
            targets: vec![(Plan::Any(Vec::from_iter(is_static.then_some((1.0, whole)))), false)],
            planner: Some(match is_static {
                true => Box::new(Static::new(problem.clone(), solvers)),
                false => Box::new(Temporal::new(problem.clone(), solvers)),
            }),
            refuter: (!wants_scripts).then(|| Box::new(Refuter::new(problem))),
            learned: Vec::new(),
            known: Learned::default(),
            spent: Default::default(),
        }
    }

    pub fn run(mut self, budget: &Budget) -> Settled {
        let mut workers = Workers::new(&self.options.cores);
        // Most proofs are found by the first query, and then no other need start.
        let mut is_opening = true;
        let settled = loop {
            while !(is_opening && workers.is_any_busy())
                && self.has_job()
                && workers.has_idle(budget)
            {
                workers.give(self.job());
            }
            if budget.check().is_err() || !workers.is_any_busy() {
                break None;
            }
            let event = workers.result(POLL);
            is_opening = false;
            if let Some(settled) = event.and_then(|event| self.take(event)) {
                break Some(settled);
            }
        };
        let late = workers.stop();
        let settled = settled.or_else(|| late.into_iter().find_map(|event| self.take(event)));
        settled.unwrap_or(Settled::Neither(self.known))
    }

    fn next_query(&self) -> Option<(usize, Address)> {
        let open = self.targets.iter().enumerate().filter(|(_, (_, is_proved))| !is_proved);
        let each = open.filter_map(|(target, (plan, _))| Some((target, plan.next()?)));
        each.min_by(|a, b| a.1.0.total_cmp(&b.1.0)).map(|(target, (_, address))| (target, address))
    }

    /// Whether each kind of work has something to do.
    fn is_ready(&self) -> [bool; 3] {
        [
            self.next_query().is_some(),
            self.planner
                .as_ref()
                .is_some_and(|planner| !planner.is_idle() || !self.learned.is_empty()),
            self.refuter.as_ref().is_some_and(|refuter| !refuter.is_idle()),
        ]
    }

    fn has_job(&self) -> bool {
        self.is_ready().contains(&true)
    }

    fn job(&mut self) -> Job<(Event, Duration)> {
        let (is_ready, mut spent) = (self.is_ready(), self.spent);
        let planner = self.planner.as_ref().filter(|_| self.learned.is_empty());
        spent[1] += planner.map_or(Duration::ZERO, |planner| planner.outlook());
        let time = |kind: usize| spent[kind].as_secs_f64() / SHARES[kind];
        let kind =
            (0..3).filter(|&kind| is_ready[kind]).min_by(|&a, &b| time(a).total_cmp(&time(b)));
        let job: Job<Event> = match (kind, self.next_query()) {
            (Some(0), Some((target, address))) => self.ask(target, address),
            (Some(1), _) => {
                let (mut planner, learned) =
                    (self.planner.take().expect("it is ready"), std::mem::take(&mut self.learned));
                Box::new(move |budget, _| {
                    learned.into_iter().for_each(|(target, proof)| planner.learn(target, proof));
                    let proposals = planner.turn(budget);
                    Event::Planned(planner, proposals)
                })
            }
            _ => {
                let mut refuter = self.refuter.take().expect("it is ready");
                Box::new(move |budget, interrupt| {
                    let found = refuter.turn(budget, interrupt);
                    Event::Raised(refuter, found.map(Box::new))
                })
            }
        };
        Box::new(move |budget, interrupt| {
            let start = Instant::now();
            (job(budget, interrupt), start.elapsed())
        })
    }

    fn ask(&mut self, target: usize, address: Address) -> Job<Event> {
        let Plan::Query { query, .. } = self.targets[target].0.at(&address) else {
            unreachable!("it is next")
        };
        let (mut query, wants_script) = (query.take().expect("it is idle"), self.wants_scripts);
        Box::new(move |budget, _| {
            let found = query.turn(budget);
            if matches!(found, Ok(true)) {
                *query = query.trimmed(&budget.within(Some(TRIMMING)));
            }
            let step = found.map(|is_unsat| is_unsat.then(|| Box::new(query.step(wants_script))));
            Event::Asked(target, address, query, step)
        })
    }

    fn take(&mut self, (event, time): (Event, Duration)) -> Option<Settled> {
        match event {
            Event::Asked(target, address, query, found) => {
                self.spent[0] += time;
                return self.answered(target, &address, query, found, time);
            }
            Event::Planned(planner, proposals) => {
                self.known.counterexample_to_induction = planner.counterexample_to_induction();
                (self.spent[1], self.planner) = (self.spent[1] + time, Some(planner));
                debug!(time = %Time(time), "planned: {}", proposals.as_ref().map_or_else(Halt::to_string, |it| format!("{} plans", it.len())));
                for Proposal { target, share, plan } in proposals.into_iter().flatten() {
                    if target == self.targets.len() {
                        self.targets.push((Plan::Any(Vec::new()), false));
                    }
                    if let Plan::Any(plans) = &mut self.targets[target].0 {
                        plans.push((share, plan));
                    }
                }
            }
            Event::Raised(_, Some(found)) => {
                info!(time = %Time(time), "found an instance at another scope");
                return Some(Settled::Refuted(found));
            }
            Event::Raised(refuter, None) => {
                if let Some(scope) =
                    refuter.raised_to.as_ref().filter(|_| refuter.raised_to != self.known.raised_to)
                {
                    info!(time = %Time(time), "found no instance for {}", printable(scope));
                }
                (self.spent[2], self.known.raised_to) =
                    (self.spent[2] + time, refuter.raised_to.clone());
                self.known.any_length = refuter.any_length;
                self.refuter = Some(refuter);
            }
        }
        None
    }

    fn answered(
        &mut self,
        target: usize,
        address: &[usize],
        query: Box<Query>,
        found: Result<Option<Box<Step>>, Halt>,
        time: Duration,
    ) -> Option<Settled> {
        let ((plan, is_proved), title, engine) =
            (&mut self.targets[target], printable(&query.title), query.engine());
        let own = plan.at(address);
        match (found, &mut *own) {
            (Ok(Some(step)), _) => {
                info!(time = %Time(time), engine, "proved {title}");
                *own = Plan::Proved(step);
            }
            (Ok(None), Plan::Query { query: slot, spent }) => {
                debug!(time = %Time(time), engine, ?address, "no answer yet to {title}");
                (*slot, *spent) = (Some(query), *spent + time);
                return None;
            }
            (found, _) => {
                debug!(time = %Time(time), engine, ?address, "gave up on {title}: {}", found.err()?);
                *own = Plan::Failed;
                return None;
            }
        }
        let proof = plan.proof().filter(|_| !std::mem::replace(is_proved, true))?;
        if target == 0 {
            return Some(Settled::Proved(proof.whole()));
        }
        self.learned.push((target, proof));
        None
    }
}
