//! What a search found.

use std::time::Duration;

use crate::base::budget::Reason;
use crate::logic::instance::Instance;

/// Whether there is an instance within the bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// There is one.
    Sat,
    /// There is none or, in an enumeration, no other.
    Unsat,
    /// The search stopped early.
    Unknown(Reason),
}

/// The sizes and times of a search. A size is there if it applies to the engine.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The variables that stand for tuples.
    pub primary_variables: Option<usize>,
    /// All the variables of the clauses.
    pub variables: Option<usize>,
    /// The clauses.
    pub clauses: Option<usize>,
    /// The ground formulas that were asserted.
    pub assertions: Option<usize>,
    /// Their distinct subterms.
    pub terms: Option<usize>,
    /// The time from the problem to the clauses or formulas. Zero after the first answer.
    pub translate: Duration,
    /// The time from there, or from the last answer, to this one, evaluation included.
    pub solve: Duration,
}

/// A verdict, and its instance if it has one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether there is an instance.
    pub verdict: Verdict,
    /// The instance, if the verdict is [`Verdict::Sat`].
    pub instance: Option<Instance>,
    /// The engine that answered, such as `sat/cadical`.
    pub engine: String,
    /// Sizes and times.
    pub stats: Stats,
}

impl Answer {
    /// The answer of a search that was given up on after `elapsed`, without waiting for it to stop.
    pub fn abandoned(engine: String, reason: Reason, elapsed: Duration) -> Self {
        let stats = Stats { solve: elapsed, ..Stats::default() };
        Self { verdict: Verdict::Unknown(reason), instance: None, engine, stats }
    }
}
