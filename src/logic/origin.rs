//! Where a problem comes from: its text, and the command and scope that it was made for.
//!
//! Errors, cores, proofs and reports read this. No search for an instance within the bounds does.

use super::numbers::lowering::Lowering;
use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::graph::NodeId;
use super::instance::Instance;
use super::problem::{Constraint, Problem};
use super::time::trace::Unrolling;
use crate::base::error::Error;
use crate::base::source::{Source, Span, printable};

/// The default is that of a problem that was built, and has no text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub source: Option<Source>,
    /// Where each binder was first declared; and with numbers, each field, count, sum and closure.
    pub declarations: FxHashMap<NodeId, Span>,
    /// For cores, the operands of each conjunction in each place where it is written. A block or a
    /// call of one formula is its own operand.
    pub conjunctions: FxHashMap<NodeId, Vec<Vec<Constraint>>>,
    /// For cores, the places of the operands of each implication and disjunction that a check denies.
    pub denied: FxHashMap<NodeId, Vec<Span>>,
    /// Of a check: how many constraints come before the negated assertion.
    pub facts: Option<usize>,
    /// Of a check: where its command is.
    pub check: Option<Span>,
    /// The labels of other checks, whose negated assertions are the last constraints.
    /// Such a problem is only to be taken apart, or given switches.
    pub other_checks: Vec<String>,
    /// Whether some facts were made bounds, and are no longer among the constraints.
    pub has_data_as_bounds: bool,
    pub warnings: Vec<Error>,
    pub scope: Scope,
    pub growth: Option<Growth>,
    /// The temporal problem that it was unrolled from. An instance of it is given as a trace of that.
    pub unrolling: Option<Arc<Unrolling>>,
    /// The problem with numbers that it was lowered from. An instance of it is given as one of that.
    pub lowering: Option<Arc<Lowering>>,
    /// The time that it took to make from a model, which counts as translation.
    pub preparation: Duration,
}

/// The characters of a constraint that a log quotes.
const QUOTED: usize = 60;

impl Origin {
    /// The place of a constraint and its first words, on one line.
    pub fn cite(&self, span: Option<Span>) -> String {
        let Some((source, span)) = self.source.as_ref().zip(span) else {
            return "a constraint that has no text".to_owned();
        };
        let words = source.excerpt(span).split_whitespace();
        let mut text = words.flat_map(|word| std::iter::once(' ').chain(word.chars())).skip(1);
        let start = printable(&String::from_iter(text.by_ref().take(QUOTED)));
        format!("{}: {start}{}", source.place(span), text.next().map_or("", |_| "..."))
    }
}

/// What in a problem comes from a choice of scope.
#[derive(Clone, Default)]
pub(crate) enum Scope {
    /// The bounds, and none of the formula.
    #[default]
    Bounds,
    /// Both. This makes the problem again with other scopes.
    Stated(Arc<dyn Fn(Rescope) -> Result<Problem, Error> + Send + Sync>),
    /// Only how many atoms there are of each kind that has two or more.
    Open,
}

/// Scopes for a command other than its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rescope {
    /// Any at all, which gives [`Scope::Open`].
    Open,
    /// The same, with integers held as numbers, and with the model's other checks.
    ForProof,
    /// Its own, with no fact made a bound.
    AsWritten,
    /// Its own, with its claim only as the first of the checks from it on that have the same.
    WithLaterChecks,
    /// Its own, each larger by this much.
    Raised(u32),
    /// Its own, but this size for the exact scope at this position among those, or for all of them.
    /// It is an error if there is none. A scope that is not exact has the smaller sizes already.
    Lowered(Option<usize>, u32),
}

impl std::fmt::Debug for Scope {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Bounds => "Bounds",
            Self::Stated(_) => "Stated",
            Self::Open => "Open",
        })
    }
}

/// The problems that a command poses if its scope grows, of which this one is the first.
#[derive(Clone)]
pub(crate) struct Growth {
    /// Makes one, counting from 0. Those have no growth of their own.
    pub at_step: Arc<dyn Fn(usize) -> Option<Result<Problem, Error>> + Send + Sync>,
    pub has_end: bool,
    pub span: Span,
}

impl std::fmt::Debug for Growth {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Growth").field("has_end", &self.has_end).finish_non_exhaustive()
    }
}

impl Problem {
    /// The problem at the next sizes after those of `step`, if its scope grows that far.
    pub(crate) fn after_step(&self, step: usize) -> Option<Result<Problem, Error>> {
        (self.origin.growth.as_ref()?.at_step)(step + 1)
    }

    /// The problem at the sizes that `instance` was found at.
    pub(crate) fn at_size_of(&self, instance: &Instance) -> Result<Cow<'_, Problem>, Error> {
        let sizes = instance.named.as_ref().and_then(|named| named.sizes.as_ref());
        let larger = sizes.and_then(|sizes| self.after_step(sizes.step.checked_sub(1)?));
        Ok(larger.transpose()?.map_or(Cow::Borrowed(self), Cow::Owned))
    }

    /// The problem with the same instances in which each fact is a constraint, and no bound.
    pub(crate) fn as_written(&self) -> Result<Cow<'_, Problem>, Error> {
        // What has been ruled out since is not in the text.
        let is_whole = self.settings.exclusions == 0
            && self.time.iter().all(|time| time.exclusions.is_empty());
        let (Scope::Stated(rescope), true) =
            (&self.origin.scope, self.origin.has_data_as_bounds && is_whole)
        else {
            return Ok(Cow::Borrowed(self));
        };
        let mut written = rescope(Rescope::AsWritten)?;
        written.origin.scope = self.origin.scope.clone();
        written.vocabulary.clone_from(&self.vocabulary);
        Ok(Cow::Owned(written))
    }

    /// An error if the scope grows, for `what` needs one size.
    pub(crate) fn require_one_size(&self, what: &str) -> Result<(), Error> {
        let Some(growth) = &self.origin.growth else { return Ok(()) };
        let error = Error::input(format!("{what} needs one scope, but this one grows"));
        Err(self.locate(error.help("give one size in its place"), Some(growth.span)))
    }
}
