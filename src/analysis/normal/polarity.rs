//! Whether the conjuncts gain or lose when a term grows.
//!
//! `no ^r & iden` only loses by more pairs in `^r`, so any relation that has them all may stand in.
//! A formula grows by becoming true.

use super::Normal;
use super::term::{Op, TermId};
use crate::base::id::IdVec;
use crate::logic::graph::Binder;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Polarity {
    /// Whether some conjunct may gain by its growing, and whether some may lose.
    helps: bool,
    harms: bool,
}

impl Polarity {
    pub const POSITIVE: Self = Self { helps: true, harms: false };
    pub const NEGATIVE: Self = Self { helps: false, harms: true };
    const BOTH: Self = Self { helps: true, harms: true };
}

impl Normal {
    pub fn polarities(&self) -> IdVec<Op, Polarity> {
        let (terms, mut all) = (&self.terms, IdVec::filled(self.terms.len(), Polarity::default()));
        self.conjuncts.iter().for_each(|&conjunct| all[conjunct] = Polarity::POSITIVE);
        for term in (0..terms.len()).rev().map(TermId::new) {
            let own = all[term];
            let opposite = Polarity { helps: own.harms, harms: own.helps };
            for (position, &arg) in
                terms.args(term).iter().enumerate().filter(|_| own != Polarity::default())
            {
                let Polarity { helps, harms } = match (terms.op(term), position) {
                    (Op::Not | Op::Lone, _)
                    | (Op::Subset | Op::Bind(Binder::All, _), 0)
                    | (Op::Difference, 1) => opposite,
                    (Op::Bind(Binder::Sum, _) | Op::BindNumber(Binder::Sum, _), _) => {
                        Polarity::BOTH
                    }
                    (
                        Op::And
                        | Op::Or
                        | Op::Some
                        | Op::Subset
                        | Op::Bind(..)
                        | Op::BindNumber(..),
                        _,
                    ) => own,
                    (Op::Union | Op::Intersect | Op::Difference | Op::Product | Op::Join, _) => own,
                    (Op::Select(_) | Op::Transpose | Op::Closure, _) | (Op::Override, 0) => own,
                    (Op::If, 1 | 2) if terms.arity(term) > 0 => own,
                    _ => Polarity::BOTH,
                };
                all[arg] =
                    Polarity { helps: helps || all[arg].helps, harms: harms || all[arg].harms };
            }
        }
        all
    }
}
