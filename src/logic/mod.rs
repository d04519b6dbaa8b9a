//! Kodkod's relational logic: tuples, bounds, formulas, instances, and what they mean.

pub(crate) mod builder;
pub(crate) mod conjuncts;
pub(crate) mod eval;
pub(crate) mod external;
pub(crate) mod graph;
pub(crate) mod instance;
pub(crate) mod problem;
pub(crate) mod tuples;
mod typing;
pub(crate) mod vocabulary;

/// The most atoms in a universe.
pub(crate) const MAX_UNIVERSE: u32 = 1 << 24;
/// The most columns in a relation or an expression.
pub(crate) const MAX_ARITY: usize = 40;
/// The most atoms, over all its tuples, in one bound.
pub(crate) const MAX_BOUND: usize = 1 << 26;
