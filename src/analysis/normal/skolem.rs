//! Replacing an existential's variable by a new relation of the variables that it depends on.
//!
//! `all x: A | some y: B | p(x, y)` becomes `all x: A | x.$y in B && p(x, x.$y)`, for a function
//! `$y`. An instance of the first gives one of the second by recording its witnesses, and one of
//! the second is one of the first.
//!
//! That needs the formula to be monotone in the existential, so none under `<=>`, a condition, a
//! sum or a comprehension is replaced.

use super::columns::{Atoms, product_size};
use super::from_source::{Normalizer, Place};
use super::term::{Op, TermId, VarId};
use crate::base::budget::{Halt, Reason};
use crate::base::error::Error;
use crate::logic::MAX_ARITY;
use crate::logic::graph::{Multiplicity, NodeId, RelId};
use crate::logic::tuples::TupleSet;

/// A relation that stands for the variable of `binder`.
pub(crate) struct Skolem {
    pub relation: RelId,
    pub binder: NodeId,
    /// For each leading column, the enclosing binder and the column of its variable.
    pub keys: Vec<(NodeId, usize)>,
}

/// A quantifier that can be expanded is, where its skolem relation would have more tuples.
const LARGEST_OPTIONAL: u64 = 1 << 16;

impl Normalizer<'_> {
    /// The existential at `binder` without its quantifier, or `None` if it is to keep it.
    pub(super) fn skolemize(
        &mut self,
        binder: NodeId,
        each: Multiplicity,
        domain: TermId,
        arguments: &[VarId],
        place: Place,
    ) -> Result<Option<TermId>, Halt> {
        let terms = &self.terms;
        let mut columns: Vec<Atoms> =
            arguments.iter().map(|&var| terms.vars[var].range.clone()).collect();
        columns.extend_from_slice(terms.columns(domain));
        let size = product_size(&columns);
        if arguments.iter().any(|&var| terms.vars[var].numbers.is_some()) {
            return Ok(None);
        }
        let too_deep = arguments.len() as i64 > self.problem.settings.skolem_depth.into();
        let too_wide = columns.len() > MAX_ARITY;
        if each == Multiplicity::One
            && (too_deep || too_wide || size == 0 || size > LARGEST_OPTIONAL)
        {
            return Ok(None);
        }
        let set_of = |atoms: &Atoms| TupleSet::atoms(atoms.iter());
        let mut factors: Vec<_> = columns.iter().map(set_of).collect();
        if let Op::Relation(id) = terms.op(domain) {
            factors.truncate(arguments.len());
            factors.push(terms.relations[id].upper.clone());
        }
        let upper =
            factors[1..].iter().try_fold(factors[0].clone(), |all, factor| all.product(factor));
        let upper = upper.map_err(|_| Reason::Memory)?;
        let relation = self.terms.add_relation(upper);
        let keys = arguments.iter().map(|var| self.origins[var]).collect();
        self.skolems.push(Skolem { relation, binder, keys });

        let vars: Vec<_> =
            arguments.iter().map(|&var| self.terms.expr(Op::Var(var), &[], 1)).collect();
        let value = self.applied(relation, &vars);
        let mut parts = vec![self.terms.subset(value, domain), self.body(binder, value, place)?];
        if each == Multiplicity::One && self.terms.arity(domain) == 1 {
            self.make_total(relation, &columns[..arguments.len()]);
        } else {
            parts.push(self.terms.has(true, each, value));
        }
        Ok(Some(self.terms.junction(true, &parts)))
    }

    /// The same for an integer, which gets a table. It is never expanded if that can be helped.
    pub(super) fn skolemize_number(
        &mut self,
        binder: NodeId,
        arguments: &[VarId],
        place: Place,
    ) -> Result<Option<TermId>, Halt> {
        let vars = &self.terms.vars;
        let rows: Vec<_> = arguments.iter().map(|&var| vars[var].range.clone()).collect();
        let fits = (1..=LARGEST_OPTIONAL).contains(&product_size(&rows)) && rows.len() < MAX_ARITY;
        let Some(tables) = self.terms.tables.as_ref().filter(|_| fits) else { return Ok(None) };
        let extend = |all: TupleSet, atoms: &Atoms| TupleSet::atoms(atoms.iter()).product(&all);
        let upper = rows.iter().rev().try_fold(TupleSet::atoms(tables.digit_atoms()), extend);
        let relation = self.terms.add_relation(upper.map_err(|_| Reason::Memory)?);
        let keys = arguments.iter().map(|var| self.origins[var]).collect();
        self.skolems.push(Skolem { relation, binder, keys });
        let row: Vec<_> =
            arguments.iter().map(|&var| self.terms.expr(Op::Var(var), &[], 1)).collect();
        let value = self.terms.entry(relation, &row);
        let mut parts = vec![self.body(binder, value, place)?];
        if let [_, least, greatest] = *self.problem.graph.args(binder) {
            let ends = [self.term(least, place)?, self.term(greatest, place)?];
            for [low, high] in [[ends[0], value], [value, ends[1]]] {
                let is_outside = self.terms.less(high, low);
                parts.push(self.terms.signed(false, is_outside));
            }
        }
        Ok(Some(self.terms.junction(true, &parts)))
    }

    /// A set on the left is most often one atom already, which a second name would only hide.
    pub(super) fn is_worth_a_witness(&self, left: TermId, right: TermId) -> bool {
        let terms = &self.terms;
        self.problem.settings.skolem_depth >= 0
            && terms.is_closed(left)
            && terms.is_closed(right)
            && terms.arity(left) > 1
            && terms.op(left) != Op::Product
            && product_size(terms.columns(left)) <= LARGEST_OPTIONAL
    }

    /// That the closed `left` is not within `right`, as a claim about a tuple of new constants,
    /// which least-number symmetry breaking can then fix.
    pub(super) fn counterexample(&mut self, left: TermId, right: TermId) -> TermId {
        let outside = self.terms.difference(left, right);
        let mut tuple = None;
        for atoms in self.terms.columns(outside).to_vec() {
            if atoms.is_empty() {
                return self.terms.truth(false);
            }
            let relation = self.terms.add_relation(TupleSet::atoms(atoms.iter()));
            self.make_total(relation, &[]);
            let atom = self.terms.relation(relation);
            tuple = Some(tuple.map_or(atom, |tuple| self.terms.product(tuple, atom)));
        }
        self.terms.subset(tuple.expect("an expression has a column"), outside)
    }

    fn applied(&mut self, relation: RelId, arguments: &[TermId]) -> TermId {
        let table = self.terms.relation(relation);
        arguments.iter().fold(table, |table, &argument| self.terms.select(0, argument, table))
    }

    /// Where no witness is needed any atom serves, so the relation can be a total function.
    fn make_total(&mut self, relation: RelId, ranges: &[Atoms]) {
        let domains: Vec<_> =
            ranges.iter().map(|range| self.terms.atoms(range.clone(), None)).collect();
        let (vars, atoms): (Vec<_>, Vec<_>) =
            domains.iter().map(|&domain| self.terms.variable(domain)).unzip();
        let value = self.applied(relation, &atoms);
        let one = self.terms.has(true, Multiplicity::One, value);
        let all = |body, (var, domain)| self.terms.quantify(true, var, domain, body);
        self.axioms.push(vars.into_iter().zip(domains).rev().fold(one, all));
    }

    pub(super) fn higher_order(&self, binder: NodeId) -> Error {
        let error = Error::input("this higher-order quantifier cannot be skolemized").help(
            "a variable that stands for a set must be existential once negations are pushed \
             inwards, and outside any `<=>`, condition, sum or comprehension",
        );
        self.problem.locate(error, self.problem.origin.declarations.get(&binder).copied())
    }
}
