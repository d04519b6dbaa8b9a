//! What each constraint costs in clauses, for the log. It is made only if someone listens.
//!
//! A gate that several constraints share is written once, and counts for the first of them.

use indexmap::IndexMap;
use tracing::{Level, info};

use crate::analysis::estimates;
use crate::analysis::normal::{Normal, Op};
use crate::base::id::IdVec;
use crate::logic::origin::Origin;

/// How many of the costliest constraints are named.
const SHOWN: usize = 5;

/// A conjunct with a term of this many cases is named before it is translated, which may never end.
const LARGE: u64 = 1_000_000;

/// Why a root of the circuit is asserted.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    /// A row of a function has one tuple at most.
    Function,
    /// The conjunct at this position in the normal form.
    Conjunct(usize),
    Symmetry,
}

pub(super) struct Costs<'a> {
    origin: &'a Origin,
    normal: &'a Normal,
    /// For each term, the most cases that it or any term in it has.
    cases: IdVec<Op, u64>,
    /// The clauses of each root so far.
    clauses: Vec<usize>,
}

impl<'a> Costs<'a> {
    pub fn if_logged(origin: &'a Origin, normal: &'a Normal) -> Option<Self> {
        if !tracing::enabled!(Level::INFO) {
            return None;
        }
        let terms = &normal.terms;
        let mut cases = IdVec::filled(terms.len(), 0);
        for term in terms.reachable(normal.conjuncts.iter().copied()) {
            let inner = terms.args(term).iter().map(|&arg| cases[arg]);
            cases[term] = inner.fold(estimates::cases(terms, term), u64::max);
        }
        Some(Self { origin, normal, cases, clauses: Vec::new() })
    }

    pub fn announce(&self, conjunct: usize) {
        let cases = self.cases[self.normal.conjuncts[conjunct]];
        if cases >= LARGE {
            info!(
                "unrolling up to {cases} cases: {}",
                self.origin.cite(self.normal.places[conjunct])
            );
        }
    }

    pub fn add_root(&mut self, clauses: usize) {
        self.clauses.push(clauses);
    }

    /// `causes` has one for each root.
    pub fn log(&self, causes: impl Iterator<Item = Cause>) {
        let (mut functions, mut symmetry, mut unplaced) = (0, 0, 0);
        let mut constraints = IndexMap::new();
        for (cause, clauses) in causes.zip(&self.clauses) {
            *match cause {
                Cause::Function => &mut functions,
                Cause::Symmetry => &mut symmetry,
                Cause::Conjunct(conjunct) => match self.normal.places[conjunct] {
                    Some(span) => {
                        &mut constraints.entry((span.start, span.end)).or_insert((span, 0)).1
                    }
                    None => &mut unplaced,
                },
            } += clauses;
        }
        let mut constraints: Vec<_> = constraints.into_values().collect();
        constraints.sort_by_key(|&(_, clauses)| std::cmp::Reverse(clauses));
        let written: usize = constraints.iter().map(|(_, clauses)| clauses).sum();
        info!(constraints = written, functions, symmetry, other = unplaced, "clauses by cause");
        for &(span, clauses) in constraints.iter().take(SHOWN).filter(|(_, clauses)| *clauses > 0) {
            info!("{clauses:>9} clauses: {}", self.origin.cite(Some(span)));
        }
    }
}
