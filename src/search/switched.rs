//! One solver for the smaller problems of a core, or for several checks, with a switch for each conjunct.
//!
//! Behind its switch a conjunct tightens no bound and spends no symmetry, so the clauses are right
//! for every choice of them. They are weaker for that, and so a hard question is left to a fresh solve.
//! A total order is worth too much for that. It is always on, and a question without it is left too.

use super::answer::Stats;
use super::backend;
use crate::analysis::{Analysis, Keep};
use crate::base::budget::{Budget, Effort, Halt};
use crate::base::solvers::Solver;
use crate::cnf::Presence;
use crate::cnf::solver::{Incremental, linked};
use crate::logic::conjuncts::Conjuncts;
use crate::logic::graph::RelId;
use crate::logic::problem::Problem;
use crate::logic::time::unroll::Lassos;

/// What one question may take; and how many may take that, before no more are asked.
const EFFORT: Effort = 40;
const MOST_HARD: usize = 3;

pub(super) struct Switched {
    solver: Box<dyn Incremental>,
    switches: Vec<Presence>,
    /// Conjuncts that are known to have no instance together.
    blamed: Option<Vec<usize>>,
    orders: Vec<usize>,
    hard: usize,
    pub stats: Stats,
}

impl Switched {
    pub fn new(
        conjuncts: &Conjuncts,
        symmetry: u32,
        budget: &Budget,
    ) -> Result<Option<Self>, Halt> {
        let (problem, switches) = conjuncts.switched()?;
        if problem.time.as_ref().is_some_and(|time| time.most.is_none()) {
            return Ok(None);
        }
        let problem = problem.at_longest(Lassos::All, budget)?;
        let this = Self::over(&*problem.lowered(budget)?, &switches, symmetry, budget)?;
        let orders = conjuncts.orders().into_iter().map(|order| order.0).collect();
        Ok(this.map(|this| Self { orders, ..this }))
    }

    /// Of a static problem that has its switches already.
    pub fn over(
        problem: &Problem,
        switches: &[RelId],
        symmetry: u32,
        budget: &Budget,
    ) -> Result<Option<Self>, Halt> {
        let analysis = Analysis::breaking_only(
            &|id| !switches.contains(&id),
            problem,
            symmetry,
            Keep::Shapes,
            budget,
        )?;
        if analysis.narrows_numbers() {
            return Ok(None);
        }
        let mut stats = Stats::default();
        let translation = backend::clauses(problem, &analysis, &mut stats, budget)?;
        let switches = switches.iter().map(|&id| translation.presence((id, 0))).collect();
        let mut solver = linked(&Solver::plain()).expect("it is linked in");
        solver.begin(&translation.clauses, &[], budget)?;
        Ok(Some(Self { solver, switches, blamed: None, orders: Vec::new(), hard: 0, stats }))
    }

    /// Whether the conjuncts that are `kept` have no instance, if that is soon known.
    pub fn is_unsat(&mut self, kept: &[bool], budget: &Budget) -> Option<bool> {
        self.orders.iter().all(|&leaf| kept[leaf]).then_some(())?;
        if self.blamed.iter().any(|blamed| blamed.iter().all(|&leaf| kept[leaf])) {
            return Some(true);
        }
        let (on, mut assumed) = ((0..kept.len()).filter(|&leaf| kept[leaf]), Vec::new());
        // The solver blames the earlier ones, and the later ones are the last to be dropped.
        for leaf in on.rev() {
            match self.switches[leaf] {
                Presence::Literal(literal) => assumed.push(literal),
                Presence::Known(is_on) if is_on => {}
                Presence::Known(_) => return Some(true),
            }
        }
        let found = (self.hard < MOST_HARD)
            .then(|| self.solver.solve_assuming(&assumed, 0, Some(EFFORT), budget))?;
        self.hard += usize::from(found.is_err());
        if found.ok()?.is_some() {
            return Some(false);
        }
        let blamed = self.solver.blamed();
        let is_blamed = |&leaf: &usize| {
            kept[leaf]
                && matches!(self.switches[leaf], Presence::Literal(it) if blamed.contains(&it))
        };
        self.blamed = Some((0..kept.len()).filter(is_blamed).collect());
        Some(true)
    }
}
