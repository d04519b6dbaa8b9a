//! Where quantifiers are kept: which expressions get a helper relation, and which symbols give way
//! to their definitions.
//!
//! A join `r.s` that is used twice becomes a predicate `h`, with
//! `all x, z | h(x, z) <=> some y | r(x, y) && s(y, z)`. A function that is total on `A` is defined
//! at `x` just if `A(x)`, so that stands for its predicate. Each symbol is equivalent to what
//! replaces it or what it replaces, so the models are the same.

use super::{Lowering, Node, Tuple};
use crate::analysis::normal::{self, Op as Normal};
use crate::base::budget::Limited;
use crate::base::id::IdVec;
use crate::logic::graph::RelId;
use crate::smt::signature::{Encoded, Symbol, SymbolId};
use crate::smt::term::{Binder, Op, TermId, Type};

/// The expressions that are worth a helper relation: shared joins that need a quantifier.
pub(super) fn worth_a_helper(
    normal: &normal::Normal,
    computed: &IdVec<Normal, u64>,
) -> IdVec<Normal, bool> {
    let (source, uses) = (&normal.terms, normal.terms.uses(normal.conjuncts.iter().copied()));
    let computes = |node: Node, column: usize| computed[node] >> column & 1 == 1;
    let is_worth = |node: Node| {
        let needs_quantifier = match (source.op(node), source.args(node)) {
            (Normal::Join, &[left, right]) => {
                !computes(left, source.arity(left) - 1) && !computes(right, 0)
            }
            (Normal::Select(column), &[set, base]) => {
                !computes(set, 0) && !computes(base, column.into())
            }
            _ => false,
        };
        let is_number = |&var: &normal::VarId| source.vars[var].numbers.is_some();
        needs_quantifier && uses[node] > 1 && !source.free(node).iter().any(is_number)
    };
    uses.ids().map(is_worth).collect()
}

impl Lowering<'_> {
    /// That `node` has `tuple`, by a helper relation of the variables in scope and the columns.
    pub(super) fn by_helper(&mut self, node: Node, tuple: &[TermId]) -> Limited<TermId> {
        let source = self.source;
        let parameters: Tuple = source.free(node).iter().map(|&var| self.variable(var)).collect();
        if !self.helper_relations.contains_key(&node) {
            let columns = self.sorts.of_term(node).iter().zip(source.columns(node));
            let own: Tuple =
                columns.map(|(&sort, range)| self.terms.variable(sort, range.clone())).collect();
            let vars = [&parameters[..], &own].concat();
            let (name, sorts) = (
                format!("set.{}", self.terms.symbols.len()),
                vars.iter().map(|&var| self.terms.sort(var)),
            );
            let symbol = Symbol::helper(name, sorts.collect(), Type::Bool);
            let symbol = self.terms.symbols.push(symbol);
            self.helper_relations.insert(node, symbol);
            let (helper, meaning) =
                (self.terms.apply(symbol, &vars), self.compute_member(node, &own)?);
            let same = self.terms.equal(helper, meaning);
            self.lowered.helpers.push(self.terms.bind(Binder::Forall, &vars, same));
        }
        let mut parts: Vec<_> = tuple
            .iter()
            .zip(source.columns(node))
            .map(|(&term, atoms)| self.terms.within(term, atoms))
            .collect();
        parts.push(
            self.terms.apply(self.helper_relations[&node], &[&parameters[..], tuple].concat()),
        );
        Ok(self.terms.junction(true, &parts))
    }

    /// That a function has a value at `arguments`. One that is total on plain sets has just there,
    /// and a prover does better without a symbol in between.
    pub(super) fn is_defined(
        &mut self,
        relation: RelId,
        column: usize,
        symbol: SymbolId,
        arguments: &[TermId],
    ) -> Limited<TermId> {
        let source = self.source;
        let is_set =
            |&set: &Node| matches!(source.op(set), Normal::Relation(_) | Normal::Constant(_));
        let is_plain = |set: &Node| {
            is_set(set)
                || (source.op(*set) == Normal::Union && source.args(*set).iter().all(is_set))
        };
        let domain = self.multiplicities.domain(relation, column);
        let Some(sets) =
            domain.filter(|sets| self.is_unscoped && !sets.is_empty() && sets.iter().all(is_plain))
        else {
            return Ok(self.terms.apply(symbol, arguments));
        };
        let inside = |this: &mut Self, arguments: &[TermId]| {
            let parts = sets
                .iter()
                .zip(arguments)
                .map(|(&set, &term)| this.member(set, &[term]))
                .collect::<Limited<Vec<_>>>()?;
            Limited::Ok(this.terms.junction(true, &parts))
        };
        if self.eliminated.insert(symbol) {
            let Symbol { arguments: sorts, columns, .. } = &self.terms.symbols[symbol];
            let columns: Vec<_> = sorts.iter().copied().zip(columns.iter().cloned()).collect();
            let vars: Tuple =
                columns.into_iter().map(|(sort, range)| self.terms.variable(sort, range)).collect();
            let (defined, meaning) =
                (self.terms.make(Op::Apply(symbol), &vars, Type::Bool), inside(self, &vars)?);
            let same = self.terms.equal(defined, meaning);
            self.lowered.eliminated.push(self.terms.bind(Binder::Forall, &vars, same));
        }
        inside(self, arguments)
    }

    /// That the relation has `tuple`.
    pub(super) fn holds(&mut self, relation: RelId, tuple: &[TermId]) -> Limited<TermId> {
        let Encoded::Function { column, value, defined } = self.signature.relations[relation]
        else {
            return Ok(self.signature.holds(self.terms, relation, tuple));
        };
        let mut arguments = Tuple::from_slice(tuple);
        let expected = arguments.remove(column);
        let (defined, value) = (
            self.is_defined(relation, column, defined, &arguments)?,
            self.terms.apply(value, &arguments),
        );
        let equal = self.terms.equal(value, expected);
        Ok(self.terms.and(defined, equal))
    }
}
