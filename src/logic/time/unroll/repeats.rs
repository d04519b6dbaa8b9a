//! One lasso for each infinite trace.
//!
//! `a (b)`, `a b (b)` and `a (b b)` are one trace. Among the lassos of one length, only one has a loop
//! that is no repetition of a shorter loop. And it fits in no fewer states just if the state before
//! its loop differs from its last.

use super::{Lassos, Made, Unroller};
use crate::base::error::Error;
use crate::logic::graph::Op;

impl Unroller<'_> {
    pub(super) fn forbid_repeats(&mut self, lassos: Lassos) -> Result<(), Error> {
        if lassos == Lassos::All {
            return Ok(());
        }
        for start in 0..self.states {
            let (period, mut repeats) = (self.states - start, Vec::new());
            for shorter in (1..period).filter(|&shorter| period.is_multiple_of(shorter)) {
                let pairs = (start..self.states - shorter)
                    .map(|state| self.are_same(state, state + shorter));
                let pairs = pairs.collect::<Result<Vec<_>, _>>()?;
                repeats.push(self.node(Op::And, &pairs)?);
            }
            if lassos == Lassos::Shortest && start > 0 {
                repeats.push(self.are_same(start - 1, self.states - 1)?);
            }
            let both = [self.loops_to(start)?, self.node(Op::Or, &repeats)?];
            let both = self.node(Op::And, &both)?;
            self.node(Op::Not, &[both]).map(|formula| self.require(formula))?;
        }
        Ok(())
    }

    fn are_same(&mut self, one: u32, other: u32) -> Made {
        let mut equalities = Vec::new();
        for &id in &self.time.mutable {
            let [a, b] = [one, other].map(|state| Op::Relation(self.copies[state as usize][id]));
            let sides = [self.node(a, &[])?, self.node(b, &[])?];
            equalities.push(self.node(Op::Equal, &sides)?);
        }
        self.node(Op::And, &equalities)
    }
}
