//! Two ways to ask for a fair run by asking whether one latch can be set.
//!
//! Counting (Claessen and Sörensson, 2012) sets it once every fairness condition has been met so
//! many times, and can only refute. Saving (Biere, Artho and Schuppan, 2002) guesses a state to
//! remember, and sets it when that state comes back with every condition met between.
//!
//! Each only adds latches after the system's own, and counting further only adds more. So what is
//! known of the states that can be reached carries over.

use rustc_hash::FxHashMap;

use super::{Latch, Role, System};
use crate::cnf::circuit::{Lit, Lits};

impl System {
    /// A new latch, and its value, which is false in the first step.
    fn latch(&mut self, role: Role) -> (usize, Lit) {
        let now = self.circuit.variable();
        self.latches.push(Latch { now, next: Lit::FALSE, role });
        (self.latches.len() - 1, self.circuit.and(now, !self.first))
    }

    /// A latch that is set when `cause` holds, and then stays so. Gives its next value.
    fn remember(&mut self, role: Role, cause: Lit) -> Lit {
        let (latch, value) = self.latch(role);
        self.latches[latch].next = self.circuit.or(value, cause);
        self.latches[latch].next
    }

    /// That by the end of this step each condition has been met, in steps that `count`.
    fn all_met(&mut self, counts: Lit) -> Lit {
        let (counts, mut met) = (self.circuit.and(counts, self.settled), Lits::new());
        for (cell, holds) in self.fair.clone() {
            let is_met = self.circuit.and(counts, holds);
            met.push(self.remember(Role::Met(cell), is_met));
        }
        met.push(counts);
        self.circuit.all(&mut met)
    }

    fn with_swaps_extended(mut self) -> Self {
        let numbers = FxHashMap::from_iter(self.roles().zip(1..));
        for swap in &mut self.swaps {
            swap.extend(self.latches.iter().map(|latch| latch.role), &numbers);
        }
        self
    }

    /// A fair run of this system sets the last latch of that one.
    pub fn counting(&self, rounds: usize) -> Self {
        let mut this = self.clone();
        let (ends_round, mut has_earlier) = (this.all_met(Lit::TRUE), Lit::TRUE);
        for latch in &mut this.latches[self.latches.len()..] {
            latch.next = this.circuit.and(latch.next, !ends_round);
        }
        for round in 0..rounds {
            let cause = this.circuit.and(ends_round, has_earlier);
            this.remember(Role::Rounds(round), cause);
            has_earlier = this.circuit.and(this.latches[this.latches.len() - 1].now, !this.first);
        }
        this.with_swaps_extended()
    }

    /// This system has a fair run just if the last latch of that one can be set.
    pub fn saving(&self) -> Self {
        let mut this = self.clone();
        let ((saved, was_saved), saves) = (this.latch(Role::Saved), this.circuit.variable());
        let is_saved = this.circuit.or(was_saved, saves);
        this.latches[saved].next = is_saved;
        let mut is_back = Lits::from_slice(&[this.all_met(is_saved)]);
        for (number, own) in self.latches.iter().enumerate().filter(|(_, it)| it.now != it.next) {
            let ((latch, copy), taken) =
                (this.latch(Role::Copy(number)), this.circuit.and(saves, own.now));
            let kept = this.circuit.choose(was_saved, copy, taken);
            this.latches[latch].next = kept;
            is_back.push(this.circuit.iff(kept, own.next));
        }
        let is_back = this.circuit.all(&mut is_back);
        this.remember(Role::Looped, is_back);
        this.with_swaps_extended()
    }
}
