//! SMT solvers: Z3 linked in, and any program that reads SMT-LIB.

pub(crate) mod program;
mod z3;

use super::Translation;
use crate::base::budget::{Budget, Effort, Halt};

pub(crate) trait Solver {
    /// If the assertions have a model, the answers in it to the translation's questions. A later
    /// call must pass the same translation, changed only by [`Translation::exclude`].
    fn solve(
        &mut self,
        translation: &Translation,
        budget: &Budget,
    ) -> Result<Option<Vec<bool>>, Halt>;

    /// Sets the effort of each later call.
    fn allow(&mut self, effort: Option<Effort>);
}

/// The solver that is used when none is named.
pub(crate) const DEFAULT: &str = "z3";

/// How a solver is to search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tuning {
    /// What it may spend before it stops as if out of time.
    pub effort: Option<Effort>,
    /// Whether it should follow triggers less far, and look to its candidate model sooner.
    pub is_shallow: bool,
}

pub(crate) fn named(name: &str, tuning: Tuning) -> Box<dyn Solver> {
    match name {
        DEFAULT => Box::new(z3::Session::new(tuning)),
        name => Box::new(program::Program { name: name.to_owned(), tuning }),
    }
}

/// Whether the name or path is that of a well-known SMT solver.
pub(crate) fn is_known(name: &str) -> bool {
    let file = std::path::Path::new(name).file_name().unwrap_or_default().to_string_lossy();
    ["z3", "cvc", "yices", "mathsat"].iter().any(|known| file.starts_with(known))
}
