//! Kodkod's relational logic: tuples, bounds, formulas, instances, and what they mean.

pub(crate) mod builder;
pub(crate) mod conjuncts;
pub(crate) mod eval;
pub(crate) mod external;
pub(crate) mod graph;
pub(crate) mod instance;
pub(crate) mod numbers;
pub(crate) mod origin;
mod phrase;
mod placement;
pub(crate) mod portable;
pub(crate) mod problem;
pub(crate) mod settings;
pub(crate) mod time;
pub(crate) mod tuples;
mod typing;
pub(crate) mod vocabulary;

/// The most atoms in a universe.
pub(crate) const MAX_UNIVERSE: u32 = 1 << 24;
/// The most columns in a relation or an expression.
pub(crate) const MAX_ARITY: usize = 40;
/// The most atoms, over all its tuples, in one bound.
pub(crate) const MAX_BOUND: usize = 1 << 26;
/// The most atoms in all the sets that a problem's text makes, for those are far shorter written.
pub(crate) const MAX_TOTAL: usize = 4 * MAX_BOUND;
