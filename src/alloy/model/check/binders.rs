//! Quantifiers, also over the atoms that stand for signatures and fields.

use super::{Checker, Local, Made, Value};
use crate::alloy::model::{Declaration, ExprId, NONE, Op, SigId, VarId};
use crate::alloy::syntax::{self, Operator, Quantifier, TermId};
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

impl Checker<'_> {
    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        written: &[syntax::Declaration],
        body: TermId,
        span: Span,
    ) -> Made<ExprId> {
        let declarations = self.declarations(written)?;
        let mut parts: Vec<_> = declarations.iter().map(|declaration| declaration.bound).collect();
        if parts.iter().any(|&bound| self.model.exprs[bound].ty.is_unknown) {
            parts.push(self.quantified_body(quantifier, body)?);
            return self.model.unknown(&parts, span);
        }
        let is_scalar = |declaration: &&Declaration| {
            matches!(
                self.model.exprs[declaration.bound].op,
                Op::Apply(Operator::Of(Multiplicity::One))
            )
        };
        match (quantifier, declarations.iter().find(|declaration| !is_scalar(declaration))) {
            (Quantifier::Sum | Quantifier::Comprehension, Some(other)) => {
                let bound = &self.model.exprs[other.bound];
                let message = format!(
                    "the variable of a sum or a comprehension must be one atom of a set, but this is {}",
                    self.model.describe(&bound.ty)
                );
                let error = self.model.error(message, bound.span);
                parts.push(self.quantified_body(quantifier, body)?);
                return self.recover(Err(error), &parts, span);
            }
            (
                Quantifier::All
                | Quantifier::Counted(Multiplicity::Some)
                | Quantifier::Comprehension,
                None,
            ) => {
                if let [Declaration { vars, bound, .. }] = &declarations[..]
                    && let (&[var], Some(atoms)) = (&vars[..], self.meta_atoms(*bound))
                {
                    return self.case_by_case(
                        quantifier,
                        var,
                        self.model.exprs[*bound].args[0],
                        &atoms,
                        body,
                        span,
                    );
                }
            }
            _ => {}
        }
        let body = self.quantified_body(quantifier, body)?;
        parts.push(body);
        match self.model.exprs[body].ty.is_unknown {
            true => self.model.unknown(&parts, span),
            false => self.model.make(Op::Quantified(quantifier, declarations), &[body], span),
        }
    }

    fn quantified_body(&mut self, quantifier: Quantifier, body: TermId) -> Made<ExprId> {
        if quantifier == Quantifier::Sum { self.expr(body) } else { self.truth(body) }
    }

    /// The signatures for signatures and fields that `bound` may hold, if it holds nothing else.
    fn meta_atoms(&self, bound: ExprId) -> Option<Vec<SigId>> {
        let (model, ty) = (&*self.model, &self.model.exprs[bound].ty);
        let is_atom = |&sig: &SigId| {
            model.sigs[sig].qualifiers.multiplicity.is_some()
                && ty.rows.iter().any(|row| model.extends(sig, row[0]))
        };
        ty.rows
            .iter()
            .all(|row| model.sigs[row[0]].is_meta)
            .then(|| model.declared().filter(is_atom).collect())
    }

    /// The body is checked for each atom, so that `f.value` has the type of each field in turn.
    fn case_by_case(
        &mut self,
        quantifier: Quantifier,
        var: VarId,
        set: ExprId,
        atoms: &[SigId],
        body: TermId,
        span: Span,
    ) -> Made<ExprId> {
        let (none, mut cases) = (self.model.make(Op::Sig(NONE), &[], span)?, Vec::new());
        for &sig in atoms {
            let atom = self.model.make(Op::Sig(sig), &[], span)?;
            let own = &self.model.vars[var];
            self.scope.locals.push((own.name.clone(), Local::Value(Value::Expr(atom), own.span)));
            let parts = [self.model.apply(Operator::In, &[atom, set], span)?, self.truth(body)?];
            let case = self.model.apply(
                if quantifier == Quantifier::All { Operator::Implies } else { Operator::And },
                &parts,
                span,
            )?;
            cases.push(if quantifier == Quantifier::Comprehension {
                self.model.apply(Operator::If, &[case, atom, none], span)?
            } else {
                case
            });
        }
        match quantifier {
            Quantifier::Comprehension => cases
                .into_iter()
                .try_fold(none, |all, case| self.model.apply(Operator::Union, &[all, case], span)),
            _ => self.model.apply(
                if quantifier == Quantifier::All { Operator::And } else { Operator::Or },
                &cases,
                span,
            ),
        }
    }
}
