//! The ranges that are closed. Only this can say that nothing is left to search.
//!
//! Closing `0..4` and `4..9` leaves the one entry `0..9`, and a space of 9 is then tiled. A range
//! that overlaps a closed one is refused, so nothing is counted twice.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::vector::Range;

#[derive(Clone, Debug)]
pub(super) struct Ledger {
    size: BigUint,
    /// Each start with its end. Neighbours are joined.
    closed: BTreeMap<BigUint, BigUint>,
}

impl Ledger {
    pub fn new(size: BigUint) -> Self {
        Self { size, closed: BTreeMap::new() }
    }

    /// Says whether the range was taken in. It is not if it is empty, passes the end, or meets one
    /// that is closed.
    #[must_use]
    pub fn close(&mut self, Range { mut start, mut end }: Range) -> bool {
        let before = self.closed.range(..&end).next_back();
        if start >= end || end > self.size || before.is_some_and(|(_, until)| *until > start) {
            return false;
        }
        if let Some((earlier, _)) = before.filter(|&(_, until)| *until == start) {
            start = earlier.clone();
        }
        if let Some(later) = self.closed.remove(&end) {
            end = later;
        }
        self.closed.insert(start, end);
        true
    }

    pub fn closed(&self) -> impl Iterator<Item = Range> {
        self.closed.iter().map(|(start, end)| start.clone()..end.clone())
    }

    pub fn open(&self) -> Vec<Range> {
        let starts = [&BigUint::ZERO].into_iter().chain(self.closed.values());
        let gaps = starts.zip(self.closed.keys().chain([&self.size]));
        gaps.filter(|(start, end)| start < end)
            .map(|(start, end)| start.clone()..end.clone())
            .collect()
    }

    /// Whether the closed ranges tile the whole space.
    pub fn is_tiled(&self) -> bool {
        self.closed
            .first_key_value()
            .is_some_and(|(start, end)| start.is_zero() && *end == self.size)
    }

    /// The share of the configurations that is closed, in hundredths of a per cent, rounded down.
    pub fn share(&self) -> u32 {
        let closed: BigUint = self.closed.iter().map(|(start, end)| end - start).sum();
        (closed * 10_000_u32 / &self.size).to_u32().expect("no more than all is closed")
    }
}
