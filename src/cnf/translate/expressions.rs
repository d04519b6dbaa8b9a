//! The matrices of expressions.

use std::rc::Rc;

use super::Translator;
use crate::analysis::normal::{Op, TermId, product_size};
use crate::base::budget::Limited;
use crate::cnf::circuit::{Lit, Lits};
use crate::cnf::integers;
use crate::cnf::matrix::{self, Key, Matrix, matrix};
use crate::logic::graph::Type;

/// What a gate of two inputs takes, with its place in a table that has just grown.
const GATE_BYTES: usize = 64;

impl<K: Key> Translator<'_, K> {
    pub(super) fn matrix(&mut self, term: TermId) -> Limited<Matrix<K>> {
        match self.terms.op(term) {
            Op::Relation(id) => Ok(self.relations[id].clone()),
            Op::Var(var) => Ok(Rc::new([(K::of(self.values[var]), Lit::TRUE)])),
            _ => self.cached(
                term,
                |this| &mut this.matrices,
                |this| {
                    let matrix = this.compute_matrix(term)?;
                    this.algebra.spend(matrix.len())?;
                    Ok(matrix)
                },
            ),
        }
    }

    /// The matrix, for a step that may make a gate of each entry before it next polls the budget.
    pub(super) fn whole_matrix(&mut self, term: TermId) -> Limited<Matrix<K>> {
        let matrix = self.matrix(term)?;
        self.algebra.budget.reserve(matrix.len(), 2 * size_of::<(K, Lit)>() + GATE_BYTES)?;
        Ok(matrix)
    }

    fn compute_matrix(&mut self, term: TermId) -> Limited<Matrix<K>> {
        let (terms, bits) = (self.terms, self.algebra.bits);
        let args = terms.args(term);
        Ok(match terms.op(term) {
            Op::Empty(_) => Rc::new([]),
            Op::Constant(_) => {
                terms.columns(term)[0].iter().map(|atom| (K::of(atom), Lit::TRUE)).collect()
            }
            Op::Iden(_) => terms.columns(term)[0]
                .iter()
                .map(|atom| (self.algebra.pack(&[atom, atom]), Lit::TRUE))
                .collect(),
            Op::Union => {
                let mut entries = Vec::new();
                for &arg in args {
                    entries.extend_from_slice(&self.whole_matrix(arg)?);
                }
                self.algebra.merge(entries)
            }
            Op::Intersect => {
                let (_, pairs) = self.meet(args)?;
                matrix(
                    pairs
                        .into_iter()
                        .map(|(key, [a, b])| (key, self.circuit().and(a, b)))
                        .collect(),
                )
            }
            Op::Difference => {
                let (kept, removed) = (self.whole_matrix(args[0])?, self.probe(args[1])?);
                let entry = |&(key, lit): &(K, Lit)| {
                    let removed = self.ask(&removed, key);
                    (key, self.circuit().and(lit, !removed))
                };
                matrix(kept.iter().map(entry).collect())
            }
            Op::Override => self.overridden(args[0], args[1])?,
            Op::Product => {
                let (left, right) = (self.matrix(args[0])?, self.matrix(args[1])?);
                self.algebra.product(&left, &right, terms.arity(args[1]))?
            }
            Op::Join => {
                let (left, right) = (self.matrix(args[0])?, self.matrix(args[1])?);
                let exclusive = self.known.decides(args[0], terms.arity(args[0]) - 1);
                self.algebra.join(&left, &right, terms.arity(args[1]), exclusive)?
            }
            Op::Select(column) => self.select(column.into(), args[0], args[1])?,
            Op::Transpose => {
                let pairs = self.matrix(args[0])?;
                self.algebra.transpose(&pairs)
            }
            Op::Closure => self.closure(term)?,
            Op::If => match self.formula(args[0])? {
                Lit::TRUE => self.matrix(args[1])?,
                Lit::FALSE => self.matrix(args[2])?,
                condition => {
                    let (then, otherwise) =
                        (self.whole_matrix(args[1])?, self.whole_matrix(args[2])?);
                    let mut entries = Vec::new();
                    matrix::zip(&then, &otherwise, |key, then, otherwise| {
                        entries.push((key, self.circuit().choose(condition, then, otherwise)));
                    });
                    matrix(entries)
                }
            },
            Op::Bind(_, var) => {
                let (mut entries, rest) = (Vec::new(), terms.arity(args[1]) * bits);
                self.for_each(var, args[0], |this, head, present| {
                    let tails = match terms.ty(args[1]) {
                        Type::Formula => Rc::new([(K::of(0), this.formula(args[1])?)]),
                        _ => this.matrix(args[1])?,
                    };
                    let entry = |&(tail, lit): &(K, Lit)| {
                        (head << rest | tail, this.circuit().and(present, lit))
                    };
                    entries.extend(tails.iter().map(entry));
                    Ok(true)
                })?;
                matrix(entries)
            }
            Op::Project => self.project(args[0], &args[1..])?,
            Op::IntAtom => {
                let (number, mut arithmetic) = (self.number(args[0])?, self.arithmetic());
                let entry = |(&value, &atom)| {
                    let value = arithmetic.constant(value);
                    (K::of(atom), arithmetic.equal(&number, &value))
                };
                let entries = terms.ints.iter().map(entry).collect();
                self.algebra.merge(entries)
            }
            Op::BitAtoms => {
                let number = self.number(args[0])?;
                let entry = |(atom, bit)| (K::of(atom), integers::bit(&number, bit as usize));
                matrix(terms.bit_atoms().into_iter().map(entry).collect())
            }
            op => unreachable!("{op:?} is not an expression"),
        })
    }

    /// For each tuple of one operand, its presence there and in all the others; and whether that
    /// operand is a scalar.
    #[expect(clippy::type_complexity)]
    pub(super) fn meet(&mut self, operands: &[TermId]) -> Limited<(bool, Vec<(K, [Lit; 2])>)> {
        let cost = |&operand: &TermId| {
            let is_variable = matches!(self.terms.op(operand), Op::Var(_));
            let size = product_size(self.terms.columns(operand));
            (
                !is_variable,
                !self.is_scalar(operand),
                if self.probe_sizes[operand] > 0 { size } else { 0 },
            )
        };
        let built =
            operands.iter().copied().min_by_key(cost).expect("an intersection has operands");
        let others = operands
            .iter()
            .filter(|&&operand| operand != built)
            .map(|&operand| self.probe(operand));
        let others = others.collect::<Limited<smallvec::SmallVec<[_; 2]>>>()?;
        let tuples = self.whole_matrix(built)?;
        let pair = |&(key, lit): &(K, Lit)| {
            let mut answers: Lits = others.iter().map(|probe| self.ask(probe, key)).collect();
            (key, [lit, self.circuit().all(&mut answers)])
        };
        let pairs = tuples.iter().map(pair).collect();
        Ok((self.is_scalar(built), pairs))
    }

    fn select(&mut self, column: usize, set: TermId, base: TermId) -> Limited<Matrix<K>> {
        if let Some(reached) = self.reached(column, set, base)? {
            return Ok(reached);
        }
        let (bits, arity) = (self.algebra.bits, self.terms.arity(base));
        let (tuples, after) = (self.matrix(base)?, (arity - 1 - column) * bits);
        let atom_of = |key: K| (key >> after).low(bits);
        let without = |key: K| key >> after >> bits << after | key.low(after);
        if let Op::Var(var) = self.terms.op(set) {
            let (atom, rest) =
                (K::of(self.values[var]), |&(key, lit): &(K, Lit)| (without(key), lit));
            if column == 0 {
                return Ok(matrix::rows(&tuples, atom, after).iter().map(rest).collect());
            }
            self.algebra.spend(tuples.len())?;
            return Ok(tuples.iter().filter(|entry| atom_of(entry.0) == atom).map(rest).collect());
        }
        let exclusive = self.is_scalar(set);
        if column == 0 && self.probe_sizes[set] == 0 {
            let set = self.matrix(set)?;
            return self.algebra.join(&set, &tuples, arity, exclusive);
        }
        let (set, mut pairs, mut entries) = (self.probe(set)?, Vec::new(), Vec::new());
        self.algebra.spend(tuples.len())?;
        for &(key, lit) in tuples.iter() {
            match self.ask(&set, atom_of(key)) {
                Lit::FALSE => {}
                selected => pairs.push((without(key), [selected, lit])),
            }
        }
        self.algebra.merge_pairs(&mut pairs, exclusive, &mut entries);
        Ok(matrix(entries))
    }

    fn overridden(&mut self, old: TermId, new: TermId) -> Limited<Matrix<K>> {
        let rest = (self.terms.arity(old) - 1) * self.algebra.bits;
        let (old, new) = (self.whole_matrix(old)?, self.whole_matrix(new)?);
        let mut entries = new.to_vec();
        for row in old.chunk_by(|a, b| a.0 >> rest == b.0 >> rest) {
            let replaced = matrix::rows(&new, row[0].0 >> rest, rest);
            let replaced = self.circuit().any(&mut matrix::lits(replaced));
            entries.extend(row.iter().map(|&(key, lit)| (key, self.circuit().and(lit, !replaced))));
        }
        Ok(self.algebra.merge(entries))
    }

    /// Tries each way in which the column numbers can all be in range.
    fn project(&mut self, base: TermId, columns: &[TermId]) -> Limited<Matrix<K>> {
        let (terms, bits, arity) = (self.terms, self.algebra.bits, self.terms.arity(base));
        let mut ways = vec![(Vec::new(), Lit::TRUE)];
        for &column in columns {
            let number = self.number(column)?;
            self.algebra.budget.reserve(ways.len() * arity, 64 + 8 * columns.len())?;
            let (mut arithmetic, mut longer) = (self.arithmetic(), Vec::new());
            for column in (0..arity).filter(|&column| terms.wrap(column as i64) == column as i64) {
                let value = arithmetic.constant(column as i64);
                let equal = arithmetic.equal(&number, &value);
                for (chosen, lit) in &ways {
                    longer.push((
                        [chosen, &[column][..]].concat(),
                        arithmetic.circuit.and(*lit, equal),
                    ));
                }
            }
            longer.retain(|way| way.1 != Lit::FALSE);
            ways = longer;
        }
        let (tuples, mut entries) = (self.matrix(base)?, Vec::new());
        for (chosen, way) in ways {
            self.algebra.spend(tuples.len())?;
            for &(key, lit) in tuples.iter() {
                let atom = |column: usize| (key >> ((arity - 1 - column) * bits)).low(bits);
                let projected =
                    chosen.iter().fold(K::of(0), |key, &column| key << bits | atom(column));
                entries.push((projected, self.circuit().and(way, lit)));
            }
        }
        Ok(self.algebra.merge(entries))
    }
}
