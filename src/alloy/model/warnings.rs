//! What is allowed, but is most likely a slip.

use rustc_hash::FxHashSet;

use super::{Checked, Expr, ExprId, Op};
use crate::alloy::syntax::{Operator, Quantifier};
use crate::base::error::Error;
use crate::logic::graph::Multiplicity;

/// The warnings on `roots`, one for each place, in the order of the text.
pub(super) fn of(model: &Checked, roots: &[ExprId]) -> Vec<Error> {
    let exprs: Vec<_> = model
        .reachable(roots.iter().copied(), false)
        .into_iter()
        .map(|it| &model.exprs[it])
        .collect();
    let mut used: FxHashSet<_> = exprs
        .iter()
        .filter_map(|it| if let Op::Var(var) = it.op { Some(var) } else { None })
        .collect();
    used.extend(model.functions.iter().flat_map(|function| &function.parameters));
    let mut found = std::collections::BTreeMap::new();
    for Expr { op, args, span, ty, .. } in exprs {
        let ty_of = |position: usize| &model.exprs[args[position]].ty;
        let declared = match *op {
            Op::Let(var) => vec![var],
            // Counting needs no use of the variable, and `disj` is a use.
            Op::Quantified(
                Quantifier::All | Quantifier::Counted(Multiplicity::Some | Multiplicity::No),
                ref declarations,
            ) => declarations
                .iter()
                .filter(|it| !it.is_disjoint)
                .flat_map(|it| it.vars.iter().copied())
                .collect(),
            Op::Apply(
                operator @ (Operator::Join | Operator::Intersect | Operator::In | Operator::Equal),
            ) => {
                let (is_apart, message) = match operator {
                    Operator::Join => (!ty.has_tuples(), "this join is always empty"),
                    Operator::Intersect => (!ty.has_tuples(), "this intersection is always empty"),
                    _ => (
                        !model.overlap(ty_of(0), ty_of(1)),
                        "the two sides can never share a tuple",
                    ),
                };
                if is_apart && ty_of(0).has_tuples() && ty_of(1).has_tuples() {
                    let warning = Error::warning(message).at(&model.source, *span);
                    found.insert(span.start, model.with_types(warning, args));
                }
                continue;
            }
            _ => continue,
        };
        for var in
            declared.into_iter().filter(|var| !used.contains(var)).map(|var| &model.vars[var])
        {
            found.insert(
                var.span.start,
                Error::warning(format!("`{}` is never used", var.name)).at(&model.source, var.span),
            );
        }
    }
    Error::abridged(found.into_values().collect())
}
