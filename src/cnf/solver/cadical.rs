//! CaDiCaL, linked in.

use std::sync::{Arc, Mutex};

use cadical_sys::{CaDiCal, ExternalPropagator, Learner, Status, Terminator, WitnessIterator};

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

/// For each variable, how much a short search's conflicts were about it: the clauses learned with
/// it, times those learned with its negation.
pub(crate) fn contention(clauses: &Clauses, budget: &Budget) -> Result<Vec<u64>, Halt> {
    let knob = crate::search::ranges::knob;
    let (mut solver, lemmas) = (Cadical::new(), Lemmas(Arc::default(), i32::MAX));
    solver.add(clauses, 0, budget)?;
    solver.0.connect_learner(lemmas.clone());
    solver.0.limit("conflicts", knob("PROBE", 10000) as i32);
    // Running out of its effort is the probe's end; any other limit is the search's.
    let _ = solver.solve(0, Some(1000), budget);
    budget.check_now()?;
    let mut counts = vec![[0; 2]; clauses.variables as usize + 1];
    for &literal in lock(&lemmas.0).literals.iter().filter(|it| it.abs() <= clauses.variables) {
        counts[literal.unsigned_abs() as usize][usize::from(literal > 0)] += 1;
    }
    Ok(counts.into_iter().map(|[negative, positive]| negative * positive).collect())
}

impl Incremental for Cadical {
    fn keep(&mut self, kept: &[i32]) {
        let knob = crate::search::ranges::knob;
        kept.iter().take(knob("FREEZE", 16)).for_each(|&it| self.0.freeze(it));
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
        if crate::search::ranges::knob("ADOPT", 1) == 2 { return self.add(lemmas, 0, budget); }
        if lemmas.len == 0 || self.0.inconsistent() || crate::search::ranges::knob("ADOPT", 1) == 0 {
            return Ok(());
        }
        let mut removed = Removed(vec![false; self.0.vars() as usize + 1]);
        self.0.traverse_witnesses_backward(&mut removed);
        let is_there = |&it: &i32| !removed.0[it.unsigned_abs() as usize];
        let mut usable = Clauses::default();
        lemmas.iter().filter(|it| it.iter().all(is_there)).for_each(|it| usable.push(it));
        if crate::search::ranges::knob("TRACE", 0) == 2 {
            eprintln!("{} of {} usable; conflicts {} red {}", usable.len, lemmas.len, self.0.get_statistic_value("conflicts"), self.0.redundant());
        }
        self.0.connect_external_propagator(Import(usable.literals.clone().into_iter()));
        for &it in usable.literals.iter().filter(|&&it| it != 0) {
            if !std::mem::replace(&mut removed.0[it.unsigned_abs() as usize], true) {
                self.0.add_observed_var(it.abs());
            }
        }
        self.0.propagate();
        self.0.disconnect_external_propagator();
        Ok(())
    }
}

impl Drop for Cadical {
    fn drop(&mut self) {
        if std::env::var("TICKS").is_ok() { eprintln!("TICKS {}", self.0.get_statistic_value("ticks")); }
    }
}

struct Removed(Vec<bool>);

impl WitnessIterator for Removed {
    fn witness(&mut self, clause: &[i32], witness: &[i32], id: i64) -> bool {
        if clause.len() > 1 || true {
            witness.iter().for_each(|it| self.0[it.unsigned_abs() as usize] = true);
        }
        let _ = id;
        true
    }
}

struct Import(std::vec::IntoIter<i32>);

impl ExternalPropagator for Import {
    fn notify_assignment(&mut self, _: &[i32]) {}
    fn notify_new_decision_level(&mut self) {}
    fn notify_backtrack(&mut self, _: usize) {}

    fn cb_check_found_model(&mut self, _: &[i32]) -> bool {
        true
    }

    fn cb_has_external_clause(&mut self, is_forgettable: &mut bool) -> bool {
        *is_forgettable = true;
        self.0.len() > 0
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.0.next().unwrap_or(0)
    }
}
