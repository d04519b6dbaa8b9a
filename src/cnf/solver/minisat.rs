//! MiniSat, linked in. Only its C interface can be interrupted.

use ::minisat::sys;

use super::{Incremental, Solver, steps};
use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::cnf::Clauses;

/// About how many propagations make a unit of effort.
const PROPAGATIONS: Effort = 6000;

/// The effort that may be spent with no look at the limits.
const BRIEF: Effort = 15;

/// Owns a live solver, from `new` to `drop`.
pub(super) struct Minisat {
    raw: *mut sys::minisat_solver_t,
    elimination: Elimination,
    learned: Clauses,
    /// Whether the last call ended with no answer.
    is_unfinished: bool,
}

#[derive(PartialEq, Eq)]
enum Elimination {
    On,
    Off,
}

// SAFETY: the one method that takes `&self` sets a flag, which MiniSat means to be set from
// another thread.
unsafe impl Sync for Minisat {}

// SAFETY: MiniSat keeps no state outside the solver.
unsafe impl Send for Minisat {}

impl Minisat {
    pub fn new() -> Self {
        // SAFETY: no preconditions.
        let raw = unsafe { sys::minisat_new() };
        Self {
            raw,
            elimination: Elimination::On,
            learned: Clauses::default(),
            is_unfinished: false,
        }
    }

    /// One that does not eliminate variables first, and so starts to search at once.
    pub fn plain() -> Self {
        let mut this = Self::new();
        this.elimination = Elimination::Off;
        // SAFETY: the solver is live.
        unsafe { sys::minisat_eliminate(this.raw, true.into()) };
        this
    }

    fn interrupt(&self) {
        // SAFETY: the solver is live.
        unsafe { sys::minisat_interrupt(self.raw) }
    }
}

fn packed(literal: i32) -> sys::minisat_Lit {
    // SAFETY: it only does arithmetic.
    unsafe { sys::minisat_mkLit_args(literal.abs() - 1, (literal < 0).into()) }
}

impl Drop for Minisat {
    fn drop(&mut self) {
        // SAFETY: the solver is live, and is not used again.
        unsafe { sys::minisat_delete(self.raw) }
    }
}

impl Solver for Minisat {
    fn add(&mut self, clauses: &Clauses, reused: usize, budget: &Budget) -> Limited<()> {
        // SAFETY: the solver is live, and each variable is declared before a clause uses it.
        unsafe {
            for variable in sys::minisat_num_vars(self.raw)..clauses.variables {
                sys::minisat_newVar(self.raw);
                sys::minisat_setFrozen(self.raw, variable, ((variable as usize) < reused).into());
            }
            for clause in clauses.iter() {
                budget.spend(clause.len())?;
                sys::minisat_addClause_begin(self.raw);
                for &literal in clause {
                    sys::minisat_addClause_addLit(self.raw, packed(literal));
                }
                sys::minisat_addClause_commit(self.raw);
            }
        }
        Ok(())
    }

    fn solve(
        &mut self,
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        self.solve_assuming(&[], wanted, effort, budget)
    }
}

impl Incremental for Minisat {
    fn begin(&mut self, clauses: &Clauses, kept: &[i32], budget: &Budget) -> Limited<()> {
        self.add(clauses, 0, budget)?;
        for literal in kept {
            // SAFETY: the solver is live, and the variable is declared.
            unsafe { sys::minisat_setFrozen(self.raw, literal.abs() - 1, true.into()) };
        }
        Ok(())
    }

    fn simplify_once(&mut self, budget: &Budget) {
        if std::mem::replace(&mut self.elimination, Elimination::Off) == Elimination::On {
            let this = &*self;
            // SAFETY: the solver is live.
            budget.watch(
                || this.interrupt(),
                || unsafe { sys::minisat_eliminate(this.raw, true.into()) },
            );
        }
    }

    fn learned(&mut self) -> Clauses {
        std::mem::take(&mut self.learned)
    }

    fn adopt(&mut self, lemmas: &Clauses, budget: &Budget) -> Limited<()> {
        // SAFETY: the solver is live, and a lemma is over its variables.
        let is_there =
            |literal: &i32| unsafe { sys::minisat_isEliminated(self.raw, literal.abs() - 1) == 0 };
        let mut usable = Clauses::default();
        lemmas
            .iter()
            .filter(|lemma| lemma.iter().all(is_there))
            .for_each(|lemma| usable.push(lemma));
        self.add(&usable, 0, budget)
    }

    fn solve_assuming(
        &mut self,
        assumed: &[i32],
        wanted: usize,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let this = &*self;
        // SAFETY: the solver is live, and the model is read only after a satisfiable result.
        unsafe {
            // An interrupt ends one call, and the next goes on with what was learned.
            sys::minisat_clearInterrupt(this.raw);
            let search = |effort: Option<Effort>| {
                sys::minisat_no_budget(this.raw);
                if let Some(steps) = steps(effort, PROPAGATIONS) {
                    sys::minisat_set_prop_budget(this.raw, steps);
                }
                sys::minisat_solve_begin(this.raw);
                assumed
                    .iter()
                    .for_each(|&literal| sys::minisat_solve_addLit(this.raw, packed(literal)));
                sys::minisat_limited_solve_commit(this.raw)
            };
            let undecided = sys::minisat_get_l_Undef();
            let brief = || {
                let result = (this.elimination == Elimination::Off)
                    .then(|| search(effort.into_iter().chain([BRIEF]).min()))?;
                (result != undecided || effort.is_some_and(|it| it <= BRIEF)).then_some(result)
            };
            let stop = || this.interrupt();
            // Most calls end sooner than a thread to watch them would start, but one that goes on
            // from another seldom does, and a race may be waiting for it to stop.
            let (result, reason) = if this.is_unfinished {
                budget.watch(stop, || brief().unwrap_or_else(|| search(effort)))
            } else {
                brief().map_or_else(|| budget.watch(stop, || search(effort)), |it| (it, None))
            };
            let raw = this.raw;
            self.is_unfinished = result == undecided;
            let truth = sys::minisat_get_l_True();
            if result == truth {
                Ok(Some(
                    (0..wanted as i32)
                        .map(|variable| sys::minisat_modelValue_Var(raw, variable) == truth)
                        .collect(),
                ))
            } else if result == sys::minisat_get_l_False() {
                // Its account of the failed assumptions is not renewed once the clauses alone fail.
                let len =
                    if sys::minisat_okay(raw) == 0 { 0 } else { sys::minisat_conflict_len(raw) };
                let blamed = (0..len).map(|at| sys::minisat_conflict_nthLit(raw, at));
                let plain = |lit| {
                    (sys::minisat_var(lit) + 1) * if sys::minisat_sign(lit) == 0 { 1 } else { -1 }
                };
                let blamed: Vec<_> = blamed.map(plain).collect();
                self.learned.push(&blamed);
                Ok(None)
            } else {
                Err(reason
                    .or(effort.and(Some(Reason::Timeout)))
                    .unwrap_or(Reason::Incomplete)
                    .into())
            }
        }
    }
}
