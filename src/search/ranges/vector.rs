//! The order on configurations: a vector of cells, read as one number in mixed radix.
//!
//! Every assignment has exactly one configuration, so ranges that tile the numbers tile the
//! instances too.
//!
//! With the cells `[a, b]` and `[c]` there are 3 * 2 configurations: 0 is `a && c`, 1 is `a && !c`,
//! and 5 is `!a && !b && !c`.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive, Zero};
use serde::{Deserialize, Serialize};

/// The configurations from its start up to, and not including, its end.
pub(super) type Range = std::ops::Range<BigUint>;

/// Literals of which the clauses allow one at most. Its digit is the position of the one that
/// holds, or their number if none does.
pub(super) type Cell = Vec<i32>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Vec<Cell>", into = "Vec<Cell>")]
pub(super) struct Vector {
    pub cells: Vec<Cell>,
    /// For each number of first cells, how many configurations agree on those.
    blocks: Vec<BigUint>,
}

impl From<Vec<Cell>> for Vector {
    fn from(cells: Vec<Cell>) -> Self {
        let mut blocks = vec![BigUint::one(); cells.len() + 1];
        for (at, cell) in cells.iter().enumerate().rev() {
            blocks[at] = &blocks[at + 1] * (cell.len() + 1);
        }
        Self { cells, blocks }
    }
}

impl From<Vector> for Vec<Cell> {
    fn from(vector: Vector) -> Self {
        vector.cells
    }
}

impl Vector {
    pub fn whole(&self) -> Range {
        BigUint::zero()..self.blocks[0].clone()
    }

    /// The digits of a configuration within the whole.
    pub fn digits(&self, configuration: &BigUint) -> Vec<usize> {
        let (mut rest, mut digits) = (configuration.clone(), vec![0; self.cells.len()]);
        for (digit, cell) in digits.iter_mut().zip(&self.cells).rev() {
            *digit = (&rest % (cell.len() + 1)).to_usize().expect("it is below a length");
            rest /= cell.len() + 1;
        }
        digits
    }

    pub fn configuration(&self, digits: &[usize]) -> BigUint {
        digits.iter().zip(&self.blocks[1..]).map(|(&digit, block)| block * digit).sum()
    }

    /// The digits of the least configuration that a partial assignment allows, judging by its
    /// first cells alone. Those of a full assignment are its own.
    pub fn least_digits(&self, value: impl Fn(i32) -> Option<bool>, digits: &mut Vec<usize>) {
        digits.clear();
        for cell in &self.cells {
            let digit = cell.iter().position(|&literal| value(literal) != Some(false));
            digits.push(digit.unwrap_or(cell.len()));
            if digit.is_some_and(|digit| value(cell[digit]).is_none()) {
                break;
            }
        }
        digits.resize(self.cells.len(), 0);
    }

    /// The largest start of `range` that is all the configurations with some first digits: its
    /// literals, and its end.
    pub fn first_cube(&self, range: &Range) -> (Vec<i32>, BigUint) {
        let digits = self.digits(&range.start);
        let least = digits.iter().rposition(|&digit| digit > 0).map_or(0, |digit| digit + 1);
        let fits = |&len: &usize| &range.start + &self.blocks[len] <= range.end;
        let len = (least..self.cells.len()).find(fits).unwrap_or(self.cells.len());
        let mut cube = Vec::new();
        for (cell, &digit) in self.cells.iter().zip(&digits).take(len) {
            cube.extend(
                cell[..digit].iter().map(|literal| -literal).chain(cell.get(digit).copied()),
            );
        }
        (cube, &range.start + &self.blocks[len])
    }

    /// The start of `range`, of about `size` configurations, up to a step of an early cell.
    pub fn first_part(&self, range: &Range, size: &BigUint) -> Range {
        let step = self.blocks.iter().find(|&block| block <= size).unwrap_or(size);
        let end = (&range.start / step + size / step) * step;
        range.start.clone()..end.min(range.end.clone())
    }

    /// Up to `parts` ranges that tile `range`. They are equal to within one step of the earliest
    /// cell that allows so many, since a cut there takes the fewest clauses and propagates best.
    pub fn split(&self, range: &Range, parts: usize) -> Vec<Range> {
        let len = &range.end - &range.start;
        let step = self.blocks.iter().find(|&block| block * parts <= len);
        split(range, parts, step.unwrap_or(&BigUint::one()))
    }
}

/// Equal parts, with each cut moved to the nearest multiple of `step`. None is empty.
pub(super) fn split(range: &Range, parts: usize, step: &BigUint) -> Vec<Range> {
    let len = &range.end - &range.start;
    let cut = |part: usize| (&range.start + &len * part / parts + (step >> 1_u8)) / step * step;
    let mut cuts = vec![range.start.clone()];
    cuts.extend((1..parts).map(cut).filter(|cut| range.contains(cut)));
    cuts.push(range.end.clone());
    cuts.dedup();
    cuts.windows(2).map(|ends| ends[0].clone()..ends[1].clone()).collect()
}
