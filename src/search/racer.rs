//! CaDiCaL as a contender that trades what it learns between its turns.

use sha2::{Digest, Sha256};

use super::backend::Model;
use super::portfolio::exchange::News;
use crate::base::budget::{Budget, Effort, Halt, Limited};
use crate::cnf::solver::{Cadical, Incremental, Mode, Solver};
use crate::cnf::{Clauses, Translation};

pub(super) struct Racer {
    translation: Translation,
    solver: Cadical,
    mode: Mode,
    hash: [u8; 32],
    /// Those of the turns that it has told of.
    conflicts: u64,
}

impl Racer {
    pub fn new(mut translation: Translation, mode: Mode, budget: &Budget) -> Limited<Self> {
        let (clauses, mut hash) = (std::mem::take(&mut translation.clauses), Sha256::new());
        for literals in clauses.literals.chunks(1 << 12) {
            budget.spend(literals.len())?;
            hash.update(Vec::from_iter(literals.iter().flat_map(|literal| literal.to_le_bytes())));
        }
        let mut solver = Cadical::in_mode(mode);
        solver.begin(&clauses, &[], budget)?;
        Ok(Self { translation, solver, mode, hash: hash.finalize().into(), conflicts: 0 })
    }

    /// The lemmas must be from a solver with the same hash.
    pub fn adopt(&mut self, lemmas: &Clauses, budget: &Budget) -> Limited<()> {
        self.solver.adopt(lemmas, budget)
    }

    /// Once `effort` is spent it stops as if out of time, and may be called again to go on.
    pub fn solve(
        &mut self,
        effort: Option<Effort>,
        budget: &Budget,
    ) -> Result<Option<Model>, Halt> {
        let values = self.solver.solve(self.translation.primary_variables(), effort, budget)?;
        Ok(values.map(|values| self.translation.decode(|variable| values[variable as usize - 1])))
    }

    /// A search that is near its end learns short clauses. One that looks for a model learns long ones
    /// in any case.
    pub fn news(&mut self) -> News {
        let (lemmas, all) = (self.solver.learned(), self.solver.conflicts());
        let conflicts = all - std::mem::replace(&mut self.conflicts, all);
        let progress = (1000 * lemmas.len as u64).checked_div(conflicts);
        let progress = progress.filter(|_| self.mode != Mode::Sat).map(|it| it.min(1000) as u32);
        News { hash: self.hash, lemmas, progress }
    }
}
