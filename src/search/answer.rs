//! What a search found.

use std::time::{Duration, Instant};

use super::core::Core;
use crate::base::budget::{Halt, Reason};
use crate::base::error::Error;
use crate::base::log::Time;
use crate::base::source::printable;
use crate::logic::instance::Instance;
use crate::logic::tuples::TupleSet;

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

/// What was learned about scopes other than the problem's own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unbounded {
    /// There is no instance, whatever finite size each sort has, zero included.
    #[non_exhaustive]
    Unsat {
        /// The atoms that were kept as they are, with the bit width: those that stand for integers
        /// or that a set of one atom names.
        fixed: TupleSet,
        /// The same for people. Of an Alloy model: each `one sig` and string, and `Int` if it is used.
        names: Vec<String>,
        /// The depth at which recursion was cut off, if it was. A deeper one may have an instance.
        unrolls: Option<u32>,
        /// The bit width, as it was stated. Another may have an instance.
        bit_width: u32,
        /// Whether integers are unbounded, so that it holds of them all. `bit_width` is then `u32::MAX`.
        any_integer: bool,
        /// Of a model that has sequences, the most elements that the bit width lets one have.
        longest_sequence: Option<u32>,
        /// What the proof had to find and prove first, as Alloy that can be pasted into the model.
        lemmas: Vec<String>,
        /// The labels of the model's other checks that it proved first, and used.
        checks: Vec<String>,
    },
    /// The answer's instance lies outside the bounds. It was evaluated against bounds that fit it.
    Sat,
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
    /// The SMT formulas that were asserted.
    pub assertions: Option<usize>,
    /// Their distinct subterms.
    pub terms: Option<usize>,
    /// The ranges that were closed in this run.
    pub ranges: Option<usize>,
    /// The most clauses that it took to confine a solver to one of them.
    pub range_clauses: Option<usize>,
    /// The time from the problem to the clauses or formulas. Zero after the first answer.
    pub translate: Duration,
    /// The time from there, or from the last answer, to this one, evaluation included.
    pub solve: Duration,
}

impl Stats {
    /// With the times of a search that began at `start` and ends now. `preparation` came before it.
    pub(super) fn ended(self, start: Instant, preparation: Duration) -> Self {
        let solve = start.elapsed().saturating_sub(self.translate);
        Self { solve, translate: self.translate + preparation, ..self }
    }
}

/// A verdict, and its instance if it has one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Whether there is an instance.
    pub verdict: Verdict,
    /// The instance, if the verdict is [`Verdict::Sat`] or there is one outside the bounds.
    pub instance: Option<Instance>,
    /// What is known beyond the bounds.
    pub unbounded: Option<Unbounded>,
    /// Whether an `unsat` of a temporal problem holds for traces of every length.
    pub any_length: bool,
    /// If [`Options::prove`](crate::Options::prove) settled nothing, the largest scope that it found
    /// no instance at, as it would be written after `for`.
    pub raised_to: Option<String>,
    /// If it proved a safety check in no way: a state, and one that can follow it, which show that
    /// the check is not inductive. No trace need reach the first.
    pub counterexample_to_induction: Option<Box<[Instance; 2]>>,
    /// More about a verdict of [`Verdict::Unknown`], such as the quantifier that would not fit; or a
    /// warning that an instance outside the bounds is one only because an integer wraps.
    pub explanation: Option<Error>,
    /// Why there is no instance, if [`Options::core`](crate::Options::core) asked.
    pub core: Option<Core>,
    /// The engine that answered, such as `sat/cadical`.
    pub engine: String,
    /// Sizes and times.
    pub stats: Stats,
}

/// What a search that ran to its end found. An instance within the bounds has nothing unbounded to add.
pub(super) type Finding = (Option<Instance>, Option<Unbounded>);

impl Answer {
    pub(super) fn of(
        found: Result<Finding, Halt>,
        engine: String,
        stats: Stats,
    ) -> Result<Self, Error> {
        let unknown = |reason, why| (Verdict::Unknown(reason), (None, None), why);
        let (verdict, (instance, unbounded), explanation) = match found {
            Ok(found @ (None, _)) => (Verdict::Unsat, found, None),
            Ok(found @ (Some(_), None)) => (Verdict::Sat, found, None),
            Ok(outside) => (Verdict::Unknown(Reason::Incomplete), outside, None),
            Err(Halt::Stopped(reason)) => unknown(reason, None),
            Err(Halt::TooLarge(why)) => unknown(Reason::Memory, Some(why)),
            Err(Halt::Crashed(why)) => unknown(Reason::Incomplete, Some(why)),
            Err(Halt::Failed(error)) => return Err(error),
        };
        Ok(Self {
            verdict,
            instance,
            unbounded,
            any_length: false,
            raised_to: None,
            counterexample_to_induction: None,
            explanation,
            core: None,
            engine,
            stats,
        })
    }

    /// Logs the end of a search that began at `start`.
    pub(super) fn log(&self, start: Instant) {
        let verdict = || match self.verdict {
            Verdict::Sat => "sat".to_owned(),
            Verdict::Unsat => "unsat".to_owned(),
            Verdict::Unknown(reason) => format!("unknown ({reason})"),
        };
        tracing::info!(time = %Time::since(start), engine = %printable(&self.engine), "{}", verdict());
    }

    /// The answer of a search that was given up on after `elapsed`, without waiting for it to stop.
    pub fn abandoned(engine: String, reason: Reason, elapsed: Duration) -> Self {
        let stats = Stats { solve: elapsed, ..Stats::default() };
        Self {
            verdict: Verdict::Unknown(reason),
            instance: None,
            unbounded: None,
            any_length: false,
            raised_to: None,
            counterexample_to_induction: None,
            explanation: None,
            core: None,
            engine,
            stats,
        }
    }
}
