//! The ranges that wait for a worker, and which of them a worker gets.

use std::collections::VecDeque;

use num_bigint::BigUint;

use super::vector::Range;

/// Runs of ranges, in each of which one starts where the one before it ends. None is empty.
#[derive(Default)]
pub(super) struct Pending(Vec<VecDeque<Range>>);

impl Pending {
    pub fn len(&self) -> usize {
        self.0.iter().map(VecDeque::len).sum()
    }

    /// What a worker learned is of most use next door, so it goes on where it `stopped` if it can.
    /// Otherwise it gets the longest stretch to be had: a run, or the second half of one whose start
    /// `is_awaited` by another.
    pub fn take(
        &mut self,
        stopped: Option<&BigUint>,
        is_awaited: impl Fn(&BigUint) -> bool,
    ) -> Option<Range> {
        let next_door = self.0.iter().position(|run| Some(&run[0].start) == stopped);
        let (at, skipped) = next_door.map(|at| (at, 0)).or_else(|| {
            let skipped =
                |run: &VecDeque<Range>| usize::from(is_awaited(&run[0].start)) * run.len() / 2;
            let offers = self.0.iter().map(skipped).enumerate();
            offers.max_by_key(|&(at, skipped)| self.0[at].len() - skipped)
        })?;
        let mut rest = match skipped {
            0 => self.0.remove(at),
            _ => self.0[at].split_off(skipped),
        };
        let range = rest.pop_front();
        self.0.extend((!rest.is_empty()).then_some(rest));
        range
    }
}

impl Extend<Range> for Pending {
    fn extend<I: IntoIterator<Item = Range>>(&mut self, ranges: I) {
        for range in ranges {
            match self.0.last_mut().filter(|run| run[run.len() - 1].end == range.start) {
                Some(run) => run.push_back(range),
                None => self.0.push([range].into()),
            }
        }
    }
}
