//! Which atoms are interchangeable, and what may be assumed because of it.
//!
//! Each class of atoms is spent on one scheme: a fixed order, or else the lex-leader plan.

pub(crate) mod classes;
pub(crate) mod orders;
pub(crate) mod plan;
mod sizes;
mod smaller;
pub(crate) mod witnesses;
