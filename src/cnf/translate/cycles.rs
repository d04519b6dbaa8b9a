//! Cycles that can only help.
//!
//! New variables stand for a set in which every atom has a successor. The solver then learns about
//! atoms, and not about the stages of a closure.

use super::Translator;
use crate::analysis::normal::{Op, Polarity, TermId};
use crate::base::budget::Limited;
use crate::cnf::circuit::{Lit, Lits};
use crate::cnf::matrix::{Key, get, matrix};

impl<K: Key> Translator<'_, K> {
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
