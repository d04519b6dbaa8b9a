//! Whether an expression has a tuple, and how to range over its tuples.
//!
//! Each operator is replaced by its definition: `r + s` has `(x, y)` if `r(x, y) || s(x, y)`, and
//! `r.s` has `(x, z)` if `some y | r(x, y) && s(y, z)`. Where `r` is a function, `y` can only be
//! its value, so the quantifier goes: `s(r(x), z)`, if `r` is defined at `x`.

use super::functions::inserted;
use super::{Lowering, Node, Tuple, Tuples};
use crate::analysis::normal::{Atoms, Op as Normal};
use crate::base::budget::Limited;
use crate::logic::graph;
use crate::smt::term::{Arithmetic, Binder, Op, TermId, Terms, Type};

impl Lowering<'_> {
    /// The tuples of `node`, over variables that `owner` is to bind.
    pub(super) fn tuples(&mut self, owner: Node, node: Node) -> Limited<Tuples> {
        let source = self.source;
        let mut all = Tuples { vars: Vec::new(), guard: Terms::TRUE, tuple: Tuple::new() };
        let mut factors = vec![node];
        while let Some(factor) = factors.pop() {
            if source.op(factor) == Normal::Product {
                factors.extend(source.args(factor).iter().rev());
                continue;
            }
            let computed = self.computed[factor].checked_ilog2().map(|column| column as usize);
            let var = |column: usize| {
                let (sort, range) =
                    (self.sorts.of_term(factor)[column], &source.columns(factor)[column]);
                self.helper(owner, all.tuple.len() + column, sort, range)
            };
            let vars: Tuple = (0..source.arity(factor))
                .filter(|&column| Some(column) != computed)
                .map(var)
                .collect();
            let (guard, tuple) = match computed {
                Some(column) => {
                    let value = self.value(factor, column, &vars)?;
                    (value.defined, inserted(&vars, column, value.term))
                }
                None => (self.member(factor, &vars)?, vars.clone()),
            };
            all.vars.extend(vars);
            all.tuple.extend(tuple);
            all.guard = self.terms.and(all.guard, guard);
        }
        Ok(all)
    }

    /// That `node` has `tuple`.
    pub(super) fn member(&mut self, node: Node, tuple: &[TermId]) -> Limited<TermId> {
        self.memoized(node, tuple, |this| match this.gets_helper[node] {
            true => this.by_helper(node, tuple),
            false => this.compute_member(node, tuple),
        })
    }

    pub(super) fn compute_member(&mut self, node: Node, tuple: &[TermId]) -> Limited<TermId> {
        let source = self.source;
        let args = source.args(node);
        Ok(match source.op(node) {
            Normal::Empty(_) => Terms::FALSE,
            Normal::Relation(id) => self.holds(id, tuple)?,
            Normal::Var(var) => {
                let var = self.variable(var);
                self.terms.equal(var, tuple[0])
            }
            Normal::Constant(_) => self.terms.within(tuple[0], &source.columns(node)[0]),
            Normal::Iden(_) => self.terms.equal(tuple[0], tuple[1]),
            op @ (Normal::Union | Normal::Intersect) => {
                let parts =
                    args.iter().map(|&arg| self.member(arg, tuple)).collect::<Limited<Vec<_>>>()?;
                self.terms.junction(op == Normal::Intersect, &parts)
            }
            Normal::Difference => {
                let (kept, removed) = (self.member(args[0], tuple)?, self.member(args[1], tuple)?);
                let spared = self.terms.not(removed);
                self.terms.and(kept, spared)
            }
            Normal::Override => {
                let (old, new) = (self.member(args[0], tuple)?, self.member(args[1], tuple)?);
                let replaced = self.has_tuple_like(node, args[1], &[(0, tuple[0])])?;
                let spared = self.terms.not(replaced);
                let kept = self.terms.and(old, spared);
                self.terms.or(kept, new)
            }
            Normal::Product => {
                let (head, tail) = tuple.split_at(source.arity(args[0]));
                let (head, tail) = (self.member(args[0], head)?, self.member(args[1], tail)?);
                self.terms.and(head, tail)
            }
            Normal::Join => {
                let (head, tail) = tuple.split_at(source.arity(args[0]) - 1);
                self.linked(node, [(args[0], head.len(), head), (args[1], 0, tail)])?
            }
            Normal::Select(column) => {
                self.linked(node, [(args[0], 0, &[]), (args[1], column.into(), tuple)])?
            }
            Normal::Transpose => self.member(args[0], &[tuple[1], tuple[0]])?,
            Normal::Closure => {
                let sort = self.sorts.of_term(node)[0];
                let [from, to] =
                    [0, 1].map(|at| self.helper(node, at, sort, &source.columns(node)[at]));
                let step = self.member(args[0], &[from, to])?;
                let step = self.terms.bind(Binder::Step, &[to], step);
                self.terms.make(
                    Op::Reach(self.terms.var_id(from)),
                    &[tuple[0], tuple[1], step],
                    Type::Bool,
                )
            }
            Normal::If => {
                let condition = self.term(args[0])?;
                let (then, otherwise) =
                    (self.member(args[1], tuple)?, self.member(args[2], tuple)?);
                self.terms.choose(condition, then, otherwise)
            }
            Normal::Bind(_, var) => {
                let (var, inside) = (self.variable(var), self.member(args[0], &tuple[..1])?);
                let body = match source.ty(args[1]) {
                    graph::Type::Formula => self.term(args[1])?,
                    _ => self.member(args[1], &tuple[1..])?,
                };
                let body = self.substitute(var, tuple[0], body);
                self.terms.and(inside, body)
            }
            Normal::Project => self.projected(node, tuple)?,
            op @ (Normal::IntAtom | Normal::BitAtoms) => self.stands_for(op, args[0], tuple[0])?,
            op => unreachable!("{op:?} is not an expression"),
        })
    }

    /// That one atom completes a tuple of each side: an expression, a column and the other columns.
    fn linked(&mut self, owner: Node, mut sides: [(Node, usize, &[TermId]); 2]) -> Limited<TermId> {
        if !self.computes(sides[0].0, sides[0].1) {
            sides.swap(0, 1);
        }
        let [(node, column, others), (other, other_column, rest)] = sides;
        if self.computes(node, column) {
            let link = self.value(node, column, others)?;
            let completed = self.member(other, &inserted(rest, other_column, link.term))?;
            return Ok(self.terms.and(link.defined, completed));
        }
        let range =
            &*self.source.columns(node)[column] & &*self.source.columns(other)[other_column];
        let link = self.helper(owner, 0, self.sorts.of_term(node)[column], &Atoms::new(range));
        let first = self.member(node, &inserted(others, column, link))?;
        let second = self.member(other, &inserted(rest, other_column, link))?;
        let both = self.terms.and(first, second);
        Ok(self.terms.bind(Binder::Exists, &[link], both))
    }

    /// That `node` has a tuple with the given terms in the given columns.
    fn has_tuple_like(
        &mut self,
        owner: Node,
        node: Node,
        given: &[(usize, TermId)],
    ) -> Limited<TermId> {
        let (mut tuple, mut vars, mut parts) = (Tuple::new(), Vec::new(), Vec::new());
        for (column, range) in self.source.columns(node).iter().enumerate() {
            let mut terms = given.iter().filter(|&&(at, _)| at == column).map(|&(_, term)| term);
            let term = terms.next().unwrap_or_else(|| {
                vars.push(self.helper(owner, column, self.sorts.of_term(node)[column], range));
                vars[vars.len() - 1]
            });
            parts.extend(terms.map(|other| self.terms.equal(term, other)));
            tuple.push(term);
        }
        parts.push(self.member(node, &tuple)?);
        let body = self.terms.junction(true, &parts);
        Ok(self.terms.bind(Binder::Exists, &vars, body))
    }

    fn projected(&mut self, node: Node, tuple: &[TermId]) -> Limited<TermId> {
        let source = self.source;
        let (base, columns) = (source.args(node)[0], &source.args(node)[1..]);
        let known = |(&column, &term): (&Node, &TermId)| match source.op(column) {
            Normal::Number(column) => Some((column as usize, term)),
            _ => None,
        };
        if let Some(given) = columns.iter().zip(tuple).map(known).collect::<Option<Vec<_>>>() {
            return self.has_tuple_like(node, base, &given);
        }
        let Tuples { vars, guard, tuple: row } = self.tuples(node, base)?;
        let mut parts = vec![guard];
        for (&column, &wanted) in columns.iter().zip(tuple) {
            let (column, mut options) = (self.term(column)?, Vec::new());
            for (at, &held) in row
                .iter()
                .enumerate()
                .filter(|&(column, _)| source.wrap(column as i64) == column as i64)
            {
                let at = self.terms.number(at as i64);
                let both = [self.terms.equal(column, at), self.terms.equal(held, wanted)];
                options.push(self.terms.junction(true, &both));
            }
            parts.push(self.terms.junction(false, &options));
        }
        let body = self.terms.junction(true, &parts);
        Ok(self.terms.bind(Binder::Exists, &vars, body))
    }

    /// That `atom` is in `Int[number]` or in `Bits[number]`.
    fn stands_for(&mut self, op: Normal, number: Node, atom: TermId) -> Limited<TermId> {
        let (number, sort, terms) = (self.term(number)?, self.terms.sort(atom), &mut *self.terms);
        let cases: Vec<_> = match op {
            Normal::IntAtom => {
                self.source.ints.iter().map(|(&value, &atom)| (atom, value)).collect()
            }
            _ => self.source.bit_atoms().into_iter().map(|(atom, bit)| (atom, 1 << bit)).collect(),
        };
        let case = |(candidate, value)| {
            let (element, value) = (terms.element(sort, candidate), terms.number(value));
            let seen = if op == Normal::IntAtom {
                number
            } else {
                terms.arithmetic(Arithmetic::And, &[number, value])
            };
            let both = [terms.equal(atom, element), terms.equal(seen, value)];
            terms.junction(true, &both)
        };
        let cases: Vec<_> = cases.into_iter().map(case).collect();
        Ok(terms.junction(false, &cases))
    }
}
