//! A linked solver that is asked many short questions, and counts what they cost.

use crate::base::budget::{Budget, Effort, Halt, Limited, Reason};
use crate::base::solvers::Solver;
use crate::cnf::Clauses;
use crate::cnf::solver::{Incremental, linked};

/// What one question may take at first. It doubles whenever that is too little.
const FIRST_PATIENCE: Effort = 15;

/// A question is taken to cost a unit of effort for so many literals of the clauses.
const LITERALS: f64 = 60_000.0;

pub(super) struct Queries {
    solver: Box<dyn Incremental>,
    /// With the number of variables so far.
    waiting: Clauses,
    literals: usize,
    patience: Effort,
    pub spent: f64,
}

impl Queries {
    /// Only the `kept` variables, and new ones, may be used later. With `None`, any may.
    pub fn new(
        solver: &Solver,
        clauses: &Clauses,
        kept: Option<&[i32]>,
        budget: &Budget,
    ) -> Limited<Self> {
        let plain = Solver::plain();
        let solver = if kept.is_none() && *solver != Solver::Cadical { &plain } else { solver };
        let mut solver = linked(solver).expect("it is linked in");
        solver.begin(clauses, kept.unwrap_or_default(), budget)?;
        solver.simplify_once(budget);
        let waiting = Clauses { variables: clauses.variables, ..Clauses::default() };
        let literals = clauses.literals.len();
        Ok(Self {
            solver,
            waiting,
            literals,
            patience: FIRST_PATIENCE,
            spent: 10.0 * literals as f64 / LITERALS,
        })
    }

    /// One that takes as long as it needs.
    pub fn patient(mut self) -> Self {
        self.patience = Effort::MAX;
        self
    }

    pub fn variables(&self) -> i32 {
        self.waiting.variables
    }

    pub fn variable(&mut self) -> i32 {
        self.waiting.variables += 1;
        self.waiting.variables
    }

    pub fn add(&mut self, clause: &[i32]) {
        self.waiting.push(clause);
    }

    /// Adds the clauses over new variables, and says by how much their numbers have grown.
    pub fn add_copy(&mut self, clauses: &Clauses) -> i32 {
        let offset = self.waiting.variables;
        let moved = clauses.literals.iter().map(|literal| literal + offset * literal.signum());
        self.waiting.literals.extend(moved);
        self.waiting.len += clauses.len;
        self.waiting.variables += clauses.variables;
        self.literals += clauses.literals.len();
        offset
    }

    /// The literals of the first `wanted` variables in a model of what is `assumed`, or else the
    /// assumptions to blame. A question that takes too long ends as if out of time.
    pub fn ask(
        &mut self,
        assumed: &[i32],
        wanted: usize,
        budget: &Budget,
    ) -> Result<Result<Vec<i32>, Vec<i32>>, Halt> {
        budget.check()?;
        self.solver.add(&self.waiting, 0, budget)?;
        self.waiting.literals.clear();
        self.waiting.len = 0;
        self.spent += 0.005 + self.literals as f64 / LITERALS;
        let patience = Some(self.patience).filter(|&it| it < Effort::MAX);
        match self.solver.solve_assuming(assumed, wanted, patience, budget) {
            Ok(Some(values)) => {
                Ok(Ok((1..).zip(values).map(|(it, holds)| if holds { it } else { -it }).collect()))
            }
            Ok(None) => Ok(Err(self.solver.blamed())),
            Err(halt) => {
                self.spent += f64::from(self.patience);
                self.patience = self.patience.saturating_mul(2);
                Err(halt)
            }
        }
    }
}

/// `None` if a question took too long, and may be asked again.
pub(super) fn unless_cut_short<T>(
    found: Result<Option<T>, Halt>,
    budget: &Budget,
) -> Result<Option<T>, Halt> {
    match found {
        Err(Halt::Stopped(Reason::Timeout)) => Ok(budget.check().map(|()| None)?),
        found => found,
    }
}
