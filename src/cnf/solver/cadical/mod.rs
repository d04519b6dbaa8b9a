//! CaDiCaL, linked in.

mod lemmas;

use cadical_sys::{CaDiCal, Status, Terminator};
use lemmas::Lemmas;
pub(crate) use lemmas::contention;

use super::{Solver, steps};
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::cnf::Clauses;

/// About how many of CaDiCaL's ticks make a unit of effort.
const TICKS: Effort = 50_000;

pub(crate) struct Cadical(CaDiCal, Lemmas);

/// Which answer a search is set up for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Mode {
    /// It spends half of its time on each.
    Either,
    Sat,
    Unsat,
}

// SAFETY: CaDiCaL keeps no state outside the solver, and the callbacks are `Send`.
unsafe impl Send for Cadical {}

impl Cadical {
    pub fn new() -> Self {
        Self::in_mode(Mode::Either)
    }

    pub fn conflicts(&self) -> u64 {
        self.0.get_statistic_value("conflicts").unsigned_abs()
    }

    pub fn in_mode(mode: Mode) -> Self {
        let mut solver = CaDiCal::new();
        solver.configure(match mode {
            Mode::Either => "default",
            Mode::Sat => "sat",
            Mode::Unsat => "unsat",
        });
        // Most tuples are absent in most instances, so try false first.
        solver.set("phase", 0);
        Self(solver, Lemmas::default())
    }
}

struct Watch(Budget);

impl Terminator for Watch {
    fn terminated(&mut self) -> bool {
        self.0.check().is_err()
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
                Ok(Some((1..=wanted as i32).map(|variable| self.0.val(variable) > 0).collect()))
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
