//! CaDiCaL, linked in.

use std::sync::{Arc, Mutex};

use cadical_sys::{CaDiCal, Learner, Status, Terminator};

use super::{Incremental, Solver, steps};
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::base::lock;
use crate::cnf::Clauses;

/// About how many of CaDiCaL's ticks make a unit of effort.
const TICKS: Effort = 50_000;

pub(super) struct Cadical(CaDiCal, Lemmas);

// SAFETY: CaDiCaL keeps no state outside the solver, and the callbacks are `Send`.
unsafe impl Send for Cadical {}

impl Cadical {
    pub fn new() -> Self {
        let mut solver = CaDiCal::new();
        // Most tuples are absent in most instances, so try false first.
        solver.set("phase", 0);
        for it in std::env::var("CAD").unwrap_or_default().split(',').filter(|it| !it.is_empty()) {
            assert!(solver.set_long_option(&format!("--{it}")));
        }
        Self(solver, Lemmas::default())
    }
}

struct Watch(Budget);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
    }
}

#[derive(Clone, Default)]
struct Lemmas(Arc<Mutex<Clauses>>, i32);

impl Learner for Lemmas {
    fn learning(&mut self, size: i32) -> bool {
        size <= self.1
    }

    fn learn(&mut self, literal: i32) {
        let mut clauses = lock(&self.0);
        clauses.literals.push(literal);
        clauses.len += usize::from(literal == 0);
    }
}

impl Solver for Cadical {
    // CaDiCaL restores an eliminated variable that a later clause uses, so none is frozen.
    fn add(&mut self, clauses: &Clauses, _: usize, budget: &Budget) -> Limited<()> {
        if self.0.vars() < clauses.variables {
            self.0.resize(clauses.variables);
        }
        for clause in clauses.iter() {
            budget.spend(clause.len())?;
            self.0.clause6(clause);
        }
        Ok(())
    }

    fn solve(
        &mut self,
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        self.0.connect_terminator(Watch(budget.clone()));
        let ticks = steps(effort, TICKS);
        self.0.limit("ticks", ticks.unwrap_or(-1));
        match self.0.solve() {
            Status::SATISFIABLE => {
                Ok(Some((1..=wanted as i32).map(|it| self.0.val(it) > 0).collect()))
            }
            Status::UNSATISFIABLE => Ok(None),
            // The terminator has its own copy of the budget, which may have seen the memory first.
            Status::UNKNOWN => Err(budget
                .check_now()
                .err()
                .unwrap_or(if ticks.is_some() { Reason::Timeout } else { Reason::Memory })
                .into()),
        }
    }
}

impl Incremental for Cadical {
    fn keep(&mut self, _: &[i32]) {
        self.1.1 = crate::search::ranges::knob("SHARE", 2) as i32;
        self.0.connect_learner(self.1.clone());
    }

    fn solve_assuming(
        &mut self,
        assumed: &[i32],
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        assumed.iter().for_each(|&literal| self.0.assume(literal));
        let found = self.solve(wanted, effort, budget);
        if let Ok(None) = found {
            let blamed: Vec<_> =
                assumed.iter().filter(|&&it| self.0.failed(it)).map(|it| -it).collect();
            lock(&self.1.0).push(&blamed);
        }
        found
    }

    fn learned(&mut self) -> Clauses {
        std::mem::take(&mut lock(&self.1.0))
    }

    fn adopt(&mut self, lemmas: &Clauses, budget: &Budget) -> Limited<()> {
        self.add(lemmas, 0, budget)
    }
}
