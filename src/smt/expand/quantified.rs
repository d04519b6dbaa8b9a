//! The binders that stay as quantifiers, each guarded by its variable's range.
//!
//! A sort may hold more than a variable's range, so `all x | p` becomes `all x | x in range => p`.
//! `lone x | p(x)` becomes `all x, y | p(x) && p(y) => x = y`, with both guarded.

use super::Expander;
use crate::base::budget::Limited;
use crate::smt::term::{Binder, TermId, VarId};

impl Expander<'_> {
    /// That `value` is in the range of `var`, and `body` with `value` for `var`.
    fn guarded(&mut self, var: VarId, value: TermId, body: TermId) -> Limited<(TermId, TermId)> {
        let range = self.terms.vars[var].range.clone();
        let guard = self.domains.member(self.terms, value, &range);
        Ok((guard, self.with(var, value, |this| this.term(body))?))
    }

    pub(super) fn quantifier(
        &mut self,
        binder: Binder,
        var: VarId,
        body: TermId,
    ) -> Limited<TermId> {
        let own = self.terms.var(var);
        let (guard, case) = self.guarded(var, own, body)?;
        // The range is not empty, or it would have been expanded.
        if binder != Binder::Lone && !self.terms.mentions(case, var) {
            return Ok(case);
        }
        if binder == Binder::Forall {
            let body = self.terms.implies(guard, case);
            return Ok(self.terms.bind(binder, &[own], body));
        }
        let holds = self.terms.and(guard, case);
        if binder == Binder::Exists {
            return Ok(self.terms.bind(binder, &[own], holds));
        }
        let twin =
            self.terms.variable(self.terms.vars[var].sort, self.terms.vars[var].range.clone());
        let (twin_guard, twin_case) = self.guarded(var, twin, body)?;
        let (both, same) = (
            self.terms.junction(true, &[holds, twin_guard, twin_case]),
            self.terms.equal(own, twin),
        );
        let body = self.terms.implies(both, same);
        Ok(self.terms.bind(Binder::Forall, &[own, twin], body))
    }
}
