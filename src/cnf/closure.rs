//! The transitive closure of a matrix.
//!
//! Warshall's algorithm lets paths pass through one more atom `m` in each round:
//! `path(x, y) |= path(x, m) && path(m, y)`. Squaring doubles their length in each round, and may
//! stop at the number of atoms that have a step, since a shortest path leaves each of those once at
//! most. Both give just the closure, whatever values the entries take. Steps that are all known are
//! simply followed.

use roaring::RoaringBitmap;

use super::circuit::Lit;
use super::matrix::{Algebra, Key, Matrix, get, is_known, matrix, rows, zip};
use crate::base::budget::Limited;

/// Each squaring costs about as many gates as all of Warshall's algorithm, but gives a shallower
/// circuit. So it is used where two squarings are enough.
const LONGEST_SQUARED: usize = 4;

impl Algebra<'_> {
    pub fn closure<K: Key>(&mut self, pairs: &Matrix<K>) -> Limited<Matrix<K>> {
        if is_known(pairs) {
            let (mut entries, bits) = (Vec::new(), self.bits);
            for row in pairs.chunk_by(|a, b| a.0 >> bits == b.0 >> bits) {
                let start = row[0].0 >> self.bits;
                let ends = self.reached(&[start], pairs)?;
                if entries.len() + ends.len() > entries.capacity() {
                    self.budget.reserve(2 * entries.len(), 2 * size_of::<(K, Lit)>())?;
                }
                entries.extend(ends.into_iter().map(|end| (start << self.bits | end, Lit::TRUE)));
            }
            return Ok(entries.into());
        }
        let longest = pairs.chunk_by(|a, b| a.0 >> self.bits == b.0 >> self.bits).count();
        if longest <= LONGEST_SQUARED { self.square(pairs, longest) } else { self.eliminate(pairs) }
    }

    /// The atoms that one known step or more lead to from the `starts`, in order.
    pub fn reached<K: Key>(&mut self, starts: &[K], steps: &[(K, Lit)]) -> Limited<Vec<K>> {
        let (mut pending, mut reached) = (starts.to_vec(), RoaringBitmap::new());
        while let Some(atom) = pending.pop() {
            let ends = rows(steps, atom, self.bits);
            self.spend(1 + ends.len())?;
            pending.extend(
                ends.iter()
                    .map(|end| end.0.low(self.bits))
                    .filter(|end| reached.insert(end.atom())),
            );
        }
        Ok(reached.iter().map(K::of).collect())
    }

    /// Warshall's algorithm: lets paths pass through one more atom at a time.
    fn eliminate<K: Key>(&mut self, pairs: &Matrix<K>) -> Limited<Matrix<K>> {
        let bits = self.bits;
        let row = |row: &[(K, Lit)]| {
            (row[0].0 >> bits, row.iter().map(|&(key, lit)| (key.low(bits), lit)).collect())
        };
        let mut paths: Vec<(K, Vec<_>)> =
            pairs.chunk_by(|a, b| a.0 >> bits == b.0 >> bits).map(row).collect();
        for position in 0..paths.len() {
            let (middle, mut onwards) = paths[position].clone();
            onwards.retain(|entry| entry.0 != middle);
            self.spend(paths.len())?;
            for (_, row) in paths.iter_mut().filter(|(start, _)| *start != middle) {
                let there = get(row, middle);
                if there == Lit::FALSE {
                    continue;
                }
                self.spend(row.len() + onwards.len())?;
                let mut longer = Vec::with_capacity(row.len());
                zip(row, &onwards, |end, direct, further| {
                    let through = self.circuit.and(there, further);
                    longer.push((end, self.circuit.or(direct, through)));
                });
                *row = longer;
            }
        }
        let entries = paths
            .iter()
            .flat_map(|(start, row)| row.iter().map(|&(end, lit)| (*start << bits | end, lit)));
        Ok(matrix(entries.collect()))
    }

    /// Squares until the matrix has paths as long as a shortest path can be.
    fn square<K: Key>(&mut self, pairs: &Matrix<K>, longest: usize) -> Limited<Matrix<K>> {
        let bits = self.bits;
        let (mut paths, mut length) = (pairs.clone(), 1);
        while length < longest {
            let (mut entries, mut steps) = (Vec::new(), Vec::new());
            for row in paths.chunk_by(|a, b| a.0 >> bits == b.0 >> bits) {
                let source = row[0].0 >> bits;
                steps.clear();
                steps.extend(row.iter().map(|&(key, lit)| (key, [Lit::TRUE, lit])));
                // A shortest path does not pass through its own ends.
                for &(key, a) in row.iter().filter(|entry| entry.0.low(bits) != source) {
                    let onwards = rows(&paths, key.low(bits), bits).iter();
                    let onwards = onwards.filter(|entry| entry.0.low(bits) != key.low(bits));
                    steps.extend(onwards.map(|&(to, b)| (source << bits | to.low(bits), [a, b])));
                }
                self.spend(steps.len())?;
                self.merge_pairs(&mut steps, false, &mut entries);
            }
            let longer = matrix(entries);
            if longer == paths {
                break;
            }
            (paths, length) = (longer, length * 2);
        }
        Ok(paths)
    }
}
