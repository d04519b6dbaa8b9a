//! Sums and closures over sets of any size, which have no first-order form. Each becomes a symbol
//! of its free variables, with axioms that every finite structure satisfies. `paths` has the
//! closures'.
//!
//! Of a sum, the axioms say only that it is 0 if all its addends are, and what it is if one or two
//! are not. The true sum is one value that the symbol may take, so an `unsat` stands. A model may
//! give it another, so a `sat` must be evaluated.

use super::Expander;
use crate::analysis::sorts::SortId;
use crate::base::budget::Limited;
use crate::smt::signature::{Symbol, SymbolId};
use crate::smt::term::{TermId, Type, VarId};

impl Expander<'_> {
    /// A new symbol of `parameters` and then of `more`.
    pub(super) fn declare(
        &mut self,
        name: &str,
        parameters: &[VarId],
        more: &[SortId],
        result: Type,
    ) -> SymbolId {
        let sorts = parameters
            .iter()
            .map(|&var| self.terms.vars[var].sort)
            .chain(more.iter().copied())
            .collect();
        self.terms.symbols.push(Symbol::helper(
            format!("{name}.{}", self.helpers.len()),
            sorts,
            result,
        ))
    }

    /// The symbol at the present values of `parameters`, and `more`.
    pub(super) fn applied(
        &mut self,
        symbol: SymbolId,
        parameters: &[VarId],
        more: &[TermId],
    ) -> TermId {
        let args: Vec<_> =
            parameters.iter().map(|&var| self.values[var]).chain(more.iter().copied()).collect();
        self.terms.apply(symbol, &args)
    }

    /// The formulas that `make` makes, each for all values of `parameters`.
    pub(super) fn for_all(
        &mut self,
        parameters: &[VarId],
        make: impl FnOnce(&mut Self) -> Limited<Vec<TermId>>,
    ) -> Limited<Vec<TermId>> {
        let outer: Vec<_> = parameters.iter().map(|&var| self.values[var]).collect();
        let (mut vars, mut guards) = (Vec::new(), Vec::new());
        for &parameter in parameters {
            let (sort, range) =
                (self.terms.vars[parameter].sort, self.terms.vars[parameter].range.clone());
            self.values[parameter] = self.terms.variable(sort, range.clone());
            vars.push(self.values[parameter]);
            guards.push(self.domains.member(self.terms, self.values[parameter], &range));
        }
        let formulas = make(self)?;
        parameters.iter().zip(outer).for_each(|(&var, value)| self.values[var] = value);
        Ok(formulas.into_iter().map(|formula| self.terms.rule(&vars, &guards, formula)).collect())
    }

    /// A sum with two addends at most that are not zero is the sum of those.
    pub(super) fn approximate_sum(
        &mut self,
        binder: TermId,
        var: VarId,
        body: TermId,
    ) -> Limited<TermId> {
        let (sort, parameters) = (self.terms.vars[var].sort, self.terms.free(binder).to_vec());
        if !self.helpers.contains_key(&binder) {
            let symbol = self.declare("sum", &parameters, &[], Type::Int);
            self.helpers.insert(binder, symbol);
            let axioms = self.for_all(&parameters, |this| {
                let [x, y, other] = [(); 3].map(|()| this.domains.any(this.terms, sort));
                let ((has_x, at_x), (has_y, at_y)) =
                    (this.guarded(var, x, body)?, this.guarded(var, y, body)?);
                let ((has_other, at_other), total) =
                    (this.guarded(var, other, body)?, this.applied(symbol, &parameters, &[]));
                let terms = &mut *this.terms;
                let (zero, same) = (terms.number(0), terms.equal(x, y));
                let (is_zero, differ, both) =
                    (terms.equal(at_other, zero), terms.not(same), terms.sum(&[at_x, at_y]));
                let mut axiom = |vars: &[TermId], guards: &[TermId], sum| {
                    let named: Vec<_> =
                        vars.iter().map(|&var| terms.equal(other, var)).chain([is_zero]).collect();
                    let named = terms.junction(false, &named);
                    let (rest_is_zero, is_sum) =
                        (terms.rule(&[other], &[has_other], named), terms.equal(total, sum));
                    terms.rule(vars, &[guards, &[rest_is_zero]].concat(), is_sum)
                };
                Ok(vec![
                    axiom(&[], &[], zero),
                    axiom(&[x], &[has_x], at_x),
                    axiom(&[x, y], &[has_x, has_y, differ], both),
                ])
            })?;
            self.axioms.extend(axioms);
        }
        Ok(self.applied(self.helpers[&binder], &parameters, &[]))
    }
}
