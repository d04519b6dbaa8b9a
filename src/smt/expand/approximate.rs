//! Sums and closures over sets of any size, which cannot be unrolled. Each becomes the symbol of
//! its template, of which `axioms` says what it can.

use super::Expander;
use crate::base::budget::Limited;
use crate::smt::signature::SymbolId;
use crate::smt::term::{Op, TermId, Terms, Var, VarId};

/// A closure or a sum at some values of its free variables.
#[derive(Clone)]
pub(super) struct Approximation {
    /// Without this there is no step or addend at all.
    condition: TermId,
    symbol: SymbolId,
    arguments: Vec<TermId>,
}

impl Expander<'_> {
    /// Of `binder`, which binds the last of `vars` in its body.
    fn approximation(&mut self, binder: TermId, vars: &[VarId]) -> Limited<Approximation> {
        let outer = self.terms.free(binder).iter().filter(|var| !vars.contains(var));
        let key = (binder, outer.map(|&var| self.values[var]).collect());
        if let Some(known) = self.approximations.get(&key) {
            return Ok(known.clone());
        }
        let (mut bound, mut conditions, outer) =
            (Vec::new(), Vec::new(), Vec::from_iter(vars.iter().map(|&var| self.values[var])));
        for &var in vars {
            let Var { sort, range } = self.terms.vars[var].clone();
            self.values[var] = self.terms.variable(sort, range.clone());
            bound.push(self.values[var]);
            conditions.push(self.domains.member(self.terms, self.values[var], &range));
        }
        let body = self.term(self.terms.args(binder)[0])?;
        vars.iter().zip(outer).for_each(|(&var, value)| self.values[var] = value);
        let (terms, mut addend) = (&mut *self.terms, body);
        if vars.len() == 2 {
            conditions.push(std::mem::replace(&mut addend, Terms::TRUE));
        }
        while let (Op::If, &[condition, then, otherwise]) = (terms.op(addend), terms.args(addend))
            && terms.op(otherwise) == Op::Number(0)
        {
            conditions.push(condition);
            addend = then;
        }
        let all = terms.junction(true, &conditions);
        let is_own =
            |&part: &TermId| bound.iter().any(|&var| terms.mentions(part, terms.var_id(var)));
        let (own, outer): (Vec<_>, Vec<_>) =
            terms.flatten(Op::And, all).into_iter().partition(is_own);
        let (own, condition) = (terms.junction(true, &own), terms.junction(true, &outer));
        let (symbol, arguments) =
            self.templates.symbol(&bound, [own, addend], terms, self.domains, self.budget)?;
        let approximation = Approximation { condition, symbol, arguments };
        self.approximations.insert(key, approximation.clone());
        Ok(approximation)
    }

    pub(super) fn approximate_sum(&mut self, binder: TermId, var: VarId) -> Limited<TermId> {
        let Approximation { condition, symbol, arguments } = self.approximation(binder, &[var])?;
        let (sum, zero) = (self.terms.apply(symbol, &arguments), self.terms.number(0));
        Ok(self.terms.choose(condition, sum, zero))
    }

    pub(super) fn approximate_reach(
        &mut self,
        vars: [VarId; 2],
        ends: [TermId; 2],
        step: TermId,
    ) -> Limited<TermId> {
        let Approximation { condition, symbol, arguments } = self.approximation(step, &vars)?;
        let path = self.terms.apply(symbol, &[&arguments[..], &ends].concat());
        Ok(self.terms.and(condition, path))
    }
}
