//! Whether a worker searches all of its range, or only a small piece at the start of it.
//!
//! A solver refutes most ranges sooner in many pieces. On some problems, though, each piece is nearly
//! as hard as the whole. So pieces get a small share of the effort, which measures how hard they are,
//! and all of it once they are on course to finish within a few times what has been spent.

use num_bigint::BigUint;

use super::vector::{Range, Vector};

/// How many pieces there are for each worker, and at most.
const PIECES: (usize, usize) = (256, 4096);
/// What each worker spends before it tries one.
const FIRST_EFFORT: u64 = 50;
/// Pieces always get one part in so many.
const LEAST_SHARE: u64 = 16;
/// They get all if they would take at most so many times the effort so far, or this much a worker.
const PATIENCE: (u64, u64) = (3, 16_000);

pub(super) struct Pieces {
    size: BigUint,
    workers: u64,
    /// How many configurations are open, and how many were closed in pieces.
    open: BigUint,
    closed: BigUint,
    /// The effort on pieces, and on all ranges.
    spent: u64,
    total: u64,
}

impl Pieces {
    pub fn new(vector: &Vector, open: &[Range], workers: usize) -> Self {
        let pieces = (PIECES.0 * workers).min(PIECES.1).max(workers).max(1);
        Self {
            size: (vector.whole().end / pieces).max(1_u8.into()),
            workers: workers as u64,
            open: open.iter().map(|range| &range.end - &range.start).sum(),
            closed: BigUint::ZERO,
            spent: 0,
            total: 0,
        }
    }

    /// The piece of `range` to search next, unless that is to be searched whole.
    pub fn next(&self, vector: &Vector, range: &Range) -> Option<Range> {
        let allowed = (PATIENCE.0 * self.total).max(PATIENCE.1 * self.workers);
        let pays = &self.open * self.spent <= (&self.closed + &self.size) * allowed;
        let is_due = pays || self.spent * LEAST_SHARE <= self.total;
        (is_due && self.total >= FIRST_EFFORT * self.workers)
            .then(|| vector.first_part(range, &self.size))
    }

    /// Takes in a turn. How much of its effort it took to close something is not known, so none counts.
    pub fn ended(&mut self, was_piece: bool, effort: u64, closed: &Range) {
        let len = &closed.end - &closed.start;
        let effort = if closed.is_empty() { effort } else { 0 };
        self.total += effort;
        self.open -= &len;
        if was_piece {
            self.spent += effort;
            self.closed += len;
        }
    }
}
