//! How large a problem will be once it is unrolled, and what in it has no first-order form.
//!
//! Each term counts once for each value of its free variables: the body of `all x, y: A | ..`
//! counts 100 times if `A` may have 10 atoms. The selector and `analyze` read this; no verdict
//! rests on it.

use super::Analysis;
use super::normal::{Op, TermId, Terms, product_size};
use crate::logic::graph::Binder;

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub(crate) struct Estimates {
    /// The tuples that the bounds leave open.
    pub open_tuples: u64,
    /// The cases of all subformulas and subexpressions, with no simplification.
    pub unrolled: u64,
    pub closures: u64,
    /// Counts, sums and operators on integers.
    pub arithmetic: u64,
}

impl Estimates {
    pub fn of(analysis: &Analysis) -> Self {
        let terms = &analysis.normal.terms;
        let open = terms.relations.iter().map(|it| (it.upper.len() - it.lower.len()) as u64);
        let mut this = Self { open_tuples: open.sum(), ..Self::default() };
        for term in terms.reachable(analysis.normal.conjuncts.iter().copied()) {
            this.closures += u64::from(terms.op(term) == Op::Closure);
            this.arithmetic += u64::from(is_arithmetic(terms.op(term)));
            this.unrolled = this.unrolled.saturating_add(cases(terms, term));
        }
        this
    }
}

fn is_arithmetic(op: Op) -> bool {
    matches!(op, Op::Count | Op::SumOfAtoms | Op::Binary(_) | Op::Bind(Binder::Sum, _))
}

/// The work of a term's own operator, for all values of its free variables.
pub(crate) fn cases(terms: &Terms, term: TermId) -> u64 {
    let size = |term| product_size(terms.columns(term));
    // Known steps are followed, and a known relation is only looked up.
    let known = |mut term| {
        if terms.op(term) == Op::Closure {
            term = terms.args(term)[0];
        }
        let Op::Relation(id) = terms.op(term) else { return None };
        terms.relations[id].is_exact().then(|| terms.relations[id].upper.len() as u64)
    };
    let width = match terms.op(term) {
        Op::Closure if known(term).is_some() => known(term).unwrap_or_default(),
        Op::Select(_) if known(terms.args(term)[1]).is_some() => size(term),
        Op::Closure => terms.columns(term)[0].len().saturating_pow(3),
        op if is_arithmetic(op) => terms.bit_width.min(64).into(),
        Op::Select(0) if matches!(terms.op(terms.args(term)[0]), Op::Var(_)) => size(term),
        Op::Join | Op::Select(_) => size(terms.args(term)[1]).max(size(term)),
        Op::Bind(..) => size(terms.args(term)[0]),
        _ => 1,
    };
    let ranges = terms.free(term).iter().map(|&var| terms.vars[var].size());
    ranges.fold(width, u64::saturating_mul)
}
