//! Closures of which only a part, or only one direction, is needed.
//!
//! Where more paths can only harm, new variables stand for some transitive relation that has every
//! step. Where a cycle can only help, they stand for a set in which every atom has a successor. The
//! solver then learns about pairs and atoms, and not about the stages of a computation.

use super::Translator;
use crate::analysis::normal::{Op, Polarity, TermId};
use crate::base::budget::Limited;
use crate::cnf::circuit::{Lit, Lits};
use crate::cnf::matrix::{Key, Matrix, get, is_known, matrix, rows};

/// With fewer atoms that have a step, the closure itself is as good.
const FEWEST_ATOMS: usize = 5;

/// With more known steps, the whole closure is not made for the sake of one row.
const MANY_STEPS: usize = 200;

impl<K: Key> Translator<'_, K> {
    /// Whether there are enough atoms with a step that is not known.
    fn is_open(&self, steps: &Matrix<K>) -> bool {
        let bits = self.algebra.bits;
        let rows = steps.chunk_by(|a, b| a.0 >> bits == b.0 >> bits);
        rows.filter(|row| row.iter().any(|entry| entry.1 != Lit::TRUE)).count() >= FEWEST_ATOMS
    }

    /// The closure, or where that is as good, a relation that has all its pairs.
    pub(super) fn closure(&mut self, term: TermId) -> Limited<Matrix<K>> {
        let (steps, bits) = (self.matrix(self.terms.args(term)[0])?, self.algebra.bits);
        if self.polarities[term] != Polarity::NEGATIVE || !self.is_open(&steps) {
            return self.algebra.closure(&steps);
        }
        let possible =
            self.algebra.closure(&steps.iter().map(|entry| (entry.0, Lit::TRUE)).collect())?;
        let mut path = |&(key, _): &(K, Lit)| match get(&steps, key) {
            Lit::TRUE => (key, Lit::TRUE),
            _ => (key, self.circuit().variable()),
        };
        let paths = matrix(possible.iter().map(&mut path).collect());
        for &(key, step) in steps.iter() {
            let implied = self.circuit().or(!step, get(&paths, key));
            self.definitions.push(implied);
        }
        for &(key, first) in paths.iter().filter(|entry| entry.0 >> bits != entry.0.low(bits)) {
            let onwards = rows(&paths, key.low(bits), bits);
            self.algebra.spend(onwards.len())?;
            for &(end, second) in
                onwards.iter().filter(|entry| entry.0 >> bits != entry.0.low(bits))
            {
                let whole = get(&paths, key >> bits << bits | end.low(bits));
                let implied = !self.circuit().all(&mut Lits::from_slice(&[first, second, !whole]));
                self.definitions.push(implied);
            }
        }
        Ok(paths)
    }

    /// `set.^r` or `^r.set`, if `r` is a large relation whose bounds are exact, and the set is known.
    pub(super) fn reached(
        &mut self,
        column: usize,
        set: TermId,
        paths: TermId,
    ) -> Limited<Option<Matrix<K>>> {
        let terms = self.terms;
        let is_data = |step| matches!(terms.op(step), Op::Relation(id) if terms.relations[id].is_exact() && terms.relations[id].upper.len() > MANY_STEPS);
        if terms.op(paths) != Op::Closure
            || !is_data(terms.args(paths)[0])
            || !(column == 0 || terms.is_closed(set))
        {
            return Ok(None);
        }
        let (starts, mut steps) = (self.matrix(set)?, self.matrix(terms.args(paths)[0])?);
        if !is_known(&starts) {
            return Ok(None);
        }
        if column == 1 {
            steps = self.algebra.transpose(&steps);
        }
        let ends =
            self.algebra.reached(&Vec::from_iter(starts.iter().map(|entry| entry.0)), &steps)?;
        Ok(Some(ends.into_iter().map(|end| (end, Lit::TRUE)).collect()))
    }

    /// Of `some ^r & iden & ..`, if it can only help: a gate that implies it, and that can be made
    /// true whenever it is. `exactly` is its own gate.
    pub(super) fn with_a_cycle(&mut self, formula: TermId, exactly: Lit) -> Limited<Lit> {
        if self.polarities[formula] != Polarity::POSITIVE {
            return Ok(exactly);
        }
        let (terms, bits) = (self.terms, self.algebra.bits);
        let mut parts = terms.flatten(Op::Intersect, terms.args(formula)[0]);
        let paths = parts.iter().position(|&part| terms.op(part) == Op::Closure);
        let is_a_cycle = parts.iter().any(|&part| matches!(terms.op(part), Op::Iden(_)));
        let Some(paths) = paths.filter(|_| is_a_cycle) else {
            return Ok(exactly);
        };
        let steps = self.matrix(terms.args(parts.remove(paths))[0])?;
        if !self.is_open(&steps) || exactly.is_constant() {
            return Ok(exactly);
        }
        let others = parts.iter().map(|&part| self.probe(part)).collect::<Limited<Vec<_>>>()?;
        let starts = Vec::from_iter(steps.chunk_by(|a, b| a.0 >> bits == b.0 >> bits));
        let members = matrix(
            starts.iter().map(|row| (row[0].0 >> bits, self.circuit().variable())).collect(),
        );
        let (mut conditions, mut strays) = (Lits::new(), Lits::new());
        for (row, &(atom, is_member)) in starts.into_iter().zip(members.iter()) {
            self.algebra.spend(row.len())?;
            let mut counts: Lits =
                others.iter().map(|probe| self.ask(probe, atom << bits | atom)).collect();
            let onwards =
                Vec::from_iter(row.iter().map(|&(key, step)| [step, get(&members, key.low(bits))]));
            let circuit = self.circuit();
            let (counts, goes_on) = (circuit.all(&mut counts), circuit.any_pair(&onwards, false));
            conditions.extend([counts, goes_on].map(|needed| circuit.or(!is_member, needed)));
            strays.extend(row.iter().map(|&(_, step)| circuit.and(step, !counts)));
        }
        let circuit = self.circuit();
        conditions.push(circuit.any(&mut members.iter().map(|entry| entry.1).collect()));
        // A cycle may pass through atoms that do not count, if any of those has a step.
        let (has_set, has_stray) = (circuit.all(&mut conditions), circuit.any(&mut strays));
        let otherwise = circuit.and(has_stray, exactly);
        Ok(circuit.or(has_set, otherwise))
    }
}
