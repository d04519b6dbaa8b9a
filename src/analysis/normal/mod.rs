//! The normal form that both back ends translate.
//!
//! Negations are pushed inwards, every variable stands for one atom, existentials are skolemized
//! where they may be, and a join with a set is a selection on a column.
//!
//! So `!(all x: A | some x.r)` becomes `$x in A && no $x.r`, for a new relation `$x` of one atom.
//! Each step is an equivalence, except those that add a relation. Those keep the instances as they
//! are, once the new relations are left out.

mod applications;
mod columns;
mod expressions;
mod formulas;
mod from_source;
mod pins;
mod polarity;
mod predicates;
mod skolem;
mod successors;
mod term;
mod universe;

pub(crate) use columns::{Atoms, columns_of, product_size};
pub(crate) use from_source::normalize;
pub(crate) use pins::Pin;
pub(crate) use polarity::Polarity;
pub(crate) use skolem::Skolem;
pub(crate) use term::{Op, TermId, Terms, Var, VarId};

use crate::base::source::Span;

/// A problem in normal form. Its first relations are the source's, with the same ids.
pub(crate) struct Normal {
    pub terms: Terms,
    /// Closed formulas, none of them a conjunction.
    pub conjuncts: Vec<TermId>,
    /// Where in the source each conjunct comes from.
    pub places: Vec<Option<Span>>,
    /// Where each variable that has a text is declared.
    pub declarations: rustc_hash::FxHashMap<VarId, Span>,
    /// The skolem relations that the evaluator may use as witnesses.
    pub skolems: Vec<Skolem>,
}
