//! Foreseeing that an expansion will not fit in memory, soon after it starts.
//!
//! Two estimates must agree. The product of the ranges ignores simplification, and extrapolating
//! from the work done so far ignores sharing, so each alone would refuse what can be done.
//!
//! If the first 2 of an outer quantifier's 100 cases made a million terms, the extrapolation is 50
//! million. A refusal is an `unknown`, never a verdict.

use super::Expander;
use crate::base::budget::{Limited, Reason};
use crate::smt::term::{Op, TermId, VarId};

/// What a term costs, with its operands and its entries in the tables.
const BYTES_PER_TERM: f64 = 80.0;
/// The terms that a formula makes before the first estimate, and between two.
const SAMPLE: usize = 1 << 16;

/// An expansion that was refused.
pub(in crate::smt) struct TooLarge {
    pub formula: usize,
    /// The variables that were being unrolled, outermost first.
    pub variables: Vec<VarId>,
    pub terms: f64,
    pub bytes: f64,
}

/// How far the expansion of one formula has come.
#[derive(Default)]
pub(super) struct Progress {
    formula: Option<(usize, TermId)>,
    /// Each variable being unrolled, and the number of its cases that are done.
    pub unrolling: Vec<(VarId, u32)>,
    terms_before: usize,
    next_look: usize,
    /// The most terms that the formula can make, once that is needed.
    most: Option<f64>,
    pub refusal: Option<TooLarge>,
}

impl Expander<'_> {
    pub(super) fn begin(&mut self, number: usize, formula: TermId) {
        let terms_before = self.terms.len();
        self.progress = Progress {
            formula: Some((number, formula)),
            terms_before,
            next_look: terms_before + SAMPLE,
            ..Progress::default()
        };
    }

    fn cases(&self, var: VarId) -> f64 {
        self.terms.vars[var].range.len() as f64
    }

    fn most_terms(&self, formula: TermId) -> f64 {
        let copies = |term: TermId| {
            let own = if let Op::Reach(from) = self.terms.op(term) {
                self.cases(from) * 2.0
            } else {
                1.0
            };
            self.terms.free(term).iter().fold(own, |all, &var| all * self.cases(var))
        };
        self.terms.reachable([formula]).into_iter().map(copies).sum()
    }

    #[inline]
    pub(super) fn look_ahead(&mut self) -> Limited<()> {
        if self.terms.len() < self.progress.next_look { Ok(()) } else { self.estimate() }
    }

    #[cold]
    fn estimate(&mut self) -> Limited<()> {
        let (number, formula) = self.progress.formula.expect("a formula was begun");
        let made = self.terms.len() - self.progress.terms_before;
        self.progress.next_look = self.terms.len() + made;
        // The innermost case in hand counts as done, so that the estimate errs low.
        let share_done =
            |inner: f64, &(var, done): &(VarId, u32)| (f64::from(done) + inner) / self.cases(var);
        let extrapolated = made as f64 / self.progress.unrolling.iter().rev().fold(1.0, share_done);
        let most = self.progress.most.unwrap_or_else(|| self.most_terms(formula));
        self.progress.most = Some(most);
        let terms = extrapolated.min(most);
        if terms * BYTES_PER_TERM <= self.budget.memory() as f64 {
            return Ok(());
        }
        let variables = self.progress.unrolling.iter().map(|&(var, _)| var).collect();
        self.progress.refusal =
            Some(TooLarge { formula: number, variables, terms, bytes: terms * BYTES_PER_TERM });
        Err(Reason::Memory)
    }
}
