//! What is allowed, but is most likely a slip.

mod numbers;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::names::Modules;
use super::{Checked, Expr, ExprId, FunctionId, Op, VarId};
use crate::alloy::syntax::{Operator, Quantifier};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

/// The warnings on the paragraphs that have no error, one for each place, in the order of the text.
pub(super) fn of(model: &Checked, modules: &Modules) -> Vec<Error> {
    let is_own = |&root: &ExprId| {
        !model.exprs[root].ty.is_unknown && !model.source.is_built_in_at(model.exprs[root].span)
    };
    let exprs = model.reachable(model.roots.iter().copied().filter(is_own), false);
    let exprs: Vec<_> = exprs.into_iter().map(|expr| &model.exprs[expr]).collect();
    let used: FxHashSet<_> = exprs
        .iter()
        .filter_map(|expr| if let Op::Var(var) = expr.op { Some(var) } else { None })
        .collect();
    let mut found = BTreeMap::new();
    let mut add = |warning: Error, span: Span| {
        if !model.source.is_built_in_at(span) {
            found.insert(span.start, warning);
        }
    };
    for expr in exprs {
        for var in needing_use(expr).filter(|var| !used.contains(var)).map(|var| &model.vars[var]) {
            add(model.warning(format!("`{}` is never used", var.name), var.span), var.span);
        }
        model.irrelevance(expr).into_iter().for_each(|warning| add(warning, expr.span));
        for (warning, span) in numbers::unions_as_sums(model, expr) {
            add(warning, span);
        }
    }
    for function in model.functions.iter() {
        let Some([result, body]) = function.result.zip(function.body).map(<[_; 2]>::from) else {
            continue;
        };
        if is_own(&body) && model.are_apart(result, body) {
            let span = model.exprs[body].span;
            let warning = model.warning("the body can never share a tuple with the result", span);
            add(model.with_types(warning, &[body, result]), span);
        }
    }
    if model.mutable.is_none() {
        for &span in modules.files.iter().flat_map(|file| &file.tree.line_ending_semicolons) {
            let warning = model
                .warning("this `;` ends nothing: it means `and after`, in the next state", span);
            add(warning.help("formulas in braces need nothing between them"), span);
        }
    }
    Error::abridged(found.into_values().collect())
}

/// The variables that an expression declares for nothing unless they are used. Counting needs no
/// use of the variable, and `disj` is a use.
fn needing_use(expr: &Expr) -> impl Iterator<Item = VarId> {
    use Multiplicity::{No, Some};
    let (own, declarations) = match &expr.op {
        Op::Let(var) => (Option::Some(*var), &[][..]),
        Op::Quantified(Quantifier::All | Quantifier::Counted(Some | No), declarations) => {
            (None, &declarations[..])
        }
        _ => (None, &[][..]),
    };
    let plain = declarations.iter().filter(|declaration| !declaration.is_disjoint);
    plain.flat_map(|declaration| declaration.vars.iter().copied()).chain(own)
}

impl Checked {
    pub fn warning(&self, message: impl AsRef<str>, span: Span) -> Error {
        Error::warning(message).at(&self.source, span)
    }

    fn are_apart(&self, a: ExprId, b: ExprId) -> bool {
        let (a, b) = (&self.exprs[a].ty, &self.exprs[b].ty);
        a.has_tuples() && b.has_tuples() && !self.overlap(a, b)
    }

    /// Help where a function of `util/integer` was taken for its namesake in `util/ordering`.
    pub(super) fn order_help(&self, function: FunctionId) -> Option<String> {
        let function = &self.functions[function];
        let names = ["next", "prev", "nexts", "prevs", "lt", "gt", "lte", "gte", "min", "max"];
        let has_no_order = || !self.functions.iter().any(|other| other.name == "first");
        (names.contains(&&*function.name)
            && self.source.is_built_in_at(function.span)
            && has_no_order())
        .then(|| {
            format!(
                "this `{}` is the integers'; `open util/ordering[A]` gives a signature `A` its own",
                function.name
            )
        })
    }

    /// A warning if the types alone show that an operator makes no difference, or leaves nothing.
    fn irrelevance(&self, Expr { op, args, span, ty, .. }: &Expr) -> Option<Error> {
        let Op::Apply(operator) = *op else { return None };
        if !args.iter().all(|&arg| self.exprs[arg].ty.has_tuples()) {
            return None;
        }
        let is_same = |a: ExprId, b: ExprId| {
            // In a macro, two arguments may be alike by design.
            let is_written =
                |side: ExprId| (span.start..span.end).contains(&self.exprs[side].span.start);
            is_written(a)
                && is_written(b)
                && match (&self.exprs[a].op, &self.exprs[b].op) {
                    (Op::Var(a), Op::Var(b)) => a == b,
                    (Op::Sig(a), Op::Sig(b)) => a == b,
                    (Op::Field(a), Op::Field(b)) => a == b,
                    _ => false,
                }
        };
        let message = match (operator, &args[..]) {
            (Operator::Join, _) if !ty.has_tuples() => "this join is always empty",
            (Operator::Intersect, _) if !ty.has_tuples() => "this intersection is always empty",
            (Operator::Domain | Operator::Range, _) if !ty.has_tuples() => {
                "this restriction is always empty"
            }
            (Operator::In | Operator::Equal, &[a, b]) if self.are_apart(a, b) => {
                "the two sides can never share a tuple"
            }
            (Operator::In | Operator::Equal, &[a, b]) if is_same(a, b) => {
                "the two sides are the same"
            }
            (Operator::Difference, &[a, b]) if self.are_apart(a, b) => {
                "this difference never takes anything away"
            }
            (Operator::Closure, &[steps])
                if !self.joined(&self.exprs[steps].ty, &self.exprs[steps].ty).has_tuples() =>
            {
                "this closure adds nothing, since no step can follow another"
            }
            _ => return None,
        };
        let help = args.iter().find_map(|&arg| match self.exprs[arg].op {
            Op::Call(function) => self.order_help(function),
            _ => None,
        });
        Some(self.with_types(self.warning(message, *span), args).or_help(help))
    }
}
