//! What CaDiCaL learns, taken out of it and put into it.

use std::sync::{Arc, Mutex};

use cadical_sys::{ExternalPropagator, Learner, WitnessIterator};

use super::Cadical;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::base::lock;
use crate::cnf::Clauses;
use crate::cnf::solver::{Incremental, Solver};

/// The longest clause that is worth another worker's time.
const SHARED: i32 = 8;
/// How many variables are kept from elimination. Any other is restored when it is next used.
const FROZEN: usize = 16;
/// A probe ends at so many conflicts, or at this effort.
const PROBE: (i32, Effort) = (10_000, 400);

/// Gathers learned clauses.
#[derive(Clone, Default)]
pub(super) struct Lemmas {
    clauses: Arc<Mutex<Clauses>>,
    longest: i32,
}

impl Learner for Lemmas {
    fn learning(&mut self, size: i32) -> bool {
        size <= self.longest
    }

    fn learn(&mut self, literal: i32) {
        let mut clauses = lock(&self.clauses);
        clauses.literals.push(literal);
        clauses.len += usize::from(literal == 0);
    }
}

impl Cadical {
    fn gather(&mut self, longest: i32) {
        self.1.longest = longest;
        self.0.connect_learner(self.1.clone());
    }
}

/// For each variable, how much a short search's conflicts were about it: the clauses learned with
/// it, times those learned with its negation.
pub(crate) fn contention(clauses: &Clauses, budget: &Budget) -> Result<Vec<u64>, Halt> {
    let mut solver = Cadical::new();
    solver.add(clauses, 0, budget)?;
    solver.gather(i32::MAX);
    solver.0.limit("conflicts", PROBE.0);
    // Running out of its effort is the probe's end; any other limit is the search's.
    let _ = solver.solve(0, Some(PROBE.1), budget);
    budget.check_now()?;
    let mut counts = vec![[0; 2]; clauses.variables as usize + 1];
    for &literal in
        solver.learned().literals.iter().filter(|literal| literal.abs() <= clauses.variables)
    {
        counts[literal.unsigned_abs() as usize][usize::from(literal > 0)] += 1;
    }
    Ok(counts.into_iter().map(|[negative, positive]| negative * positive).collect())
}

impl Incremental for Cadical {
    fn begin(&mut self, clauses: &Clauses, kept: &[i32], budget: &Budget) -> Limited<()> {
        // It would try its lucky assignments again in every turn.
        self.0.set("lucky", 0);
        // Variables of its own making would take the numbers of activation literals.
        self.0.set("factor", 0);
        self.add(clauses, 0, budget)?;
        kept.iter().take(FROZEN).for_each(|&literal| self.0.freeze(literal));
        self.gather(SHARED);
        Ok(())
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
            let blamed: Vec<_> = assumed
                .iter()
                .filter(|&&literal| self.0.failed(literal))
                .map(|literal| -literal)
                .collect();
            lock(&self.1.clauses).push(&blamed);
        }
        found
    }

    fn learned(&mut self) -> Clauses {
        std::mem::take(&mut lock(&self.1.clauses))
    }

    // A clause that is added stays for good. One that a propagator brings may be forgotten.
    fn adopt(&mut self, lemmas: &Clauses, _: &Budget) -> Limited<()> {
        if lemmas.len == 0 || self.0.inconsistent() {
            return Ok(());
        }
        let mut eliminated = Eliminated(vec![false; self.0.vars() as usize + 1]);
        self.0.traverse_witnesses_backward(&mut eliminated);
        let is_there = |literal: &i32| !eliminated.0[literal.unsigned_abs() as usize];
        let mut usable = Clauses::default();
        lemmas
            .iter()
            .filter(|lemma| lemma.iter().all(is_there))
            .for_each(|lemma| usable.push(lemma));
        let mut variables: Vec<_> = usable.iter().flatten().map(|literal| literal.abs()).collect();
        variables.sort_unstable();
        variables.dedup();
        self.0.connect_external_propagator(Import(usable.literals.into_iter()));
        variables.into_iter().for_each(|variable| self.0.add_observed_var(variable));
        self.0.propagate();
        self.0.disconnect_external_propagator();
        Ok(())
    }
}

/// Marks the variables that a propagator may not observe: those that a model is repaired by.
struct Eliminated(Vec<bool>);

impl WitnessIterator for Eliminated {
    fn witness(&mut self, _: &[i32], witness: &[i32], _: i64) -> bool {
        witness.iter().for_each(|literal| self.0[literal.unsigned_abs() as usize] = true);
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
