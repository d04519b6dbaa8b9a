//! `+` and `-` between two numbers, which are a union and a difference of sets and no arithmetic.

use crate::alloy::model::types::Type;
use crate::alloy::model::{Checked, Expr, ExprId, Op};
use crate::alloy::syntax::{Operator, Quantifier};
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::Multiplicity;

/// Whether the expression is declared to have one number at most, for each atom that leads to it.
fn is_number(model: &Checked, mut expr: ExprId) -> bool {
    use Multiplicity::{Lone, One};
    if model.exprs[expr].ty != Type::int() {
        return false;
    }
    let is_scalar = |bound: ExprId| {
        matches!(
            model.exprs[bound].op,
            Op::Apply(Operator::Of(One | Lone) | Operator::Arrow(_, One | Lone))
        )
    };
    loop {
        let Expr { op, args, .. } = &model.exprs[expr];
        expr = match *op {
            Op::Apply(Operator::Join) => args[1],
            Op::Apply(Operator::Prime) => args[0],
            Op::Apply(
                Operator::Number(_) | Operator::Count | Operator::Sum | Operator::Arithmetic(_),
            )
            | Op::Quantified(Quantifier::Sum, _) => return true,
            Op::Field(field) => return is_scalar(model.fields[field].bound),
            Op::Var(var) => return model.vars[var].bound.is_some_and(is_scalar),
            Op::Call(function) => return model.functions[function].result.is_some_and(is_scalar),
            _ => return false,
        };
    }
}

/// A warning for each operand of `parent` that is such a `+` or `-`, where one number is wanted.
pub(super) fn unions_as_sums(model: &Checked, parent: &Expr) -> Vec<(Error, Span)> {
    let warning = |(position, &operand): (usize, &ExprId)| {
        let Expr { op, args, span, .. } = &model.exprs[operand];
        let (what, function) = match op {
            Op::Apply(Operator::Union) => ("`+` is the union of two sets, and no sum", "plus"),
            Op::Apply(Operator::Difference) => {
                ("`-` is the difference of two sets, and no subtraction", "minus")
            }
            _ => return None,
        };
        let wants_number = match parent.op {
            Op::Apply(Operator::Equal) => is_number(model, parent.args[1 - position]),
            Op::Apply(operator) => matches!(operator, Operator::Less | Operator::LessEqual),
            _ => false,
        };
        // `0 - 8` is how older models write the least integer.
        let is_negation = function == "minus"
            && matches!(model.exprs[args[0]].op, Op::Apply(Operator::Number(0)));
        (wants_number && !is_negation && args.iter().all(|&arg| is_number(model, arg))).then(|| {
            (
                model
                    .warning(format!("this {what}"), *span)
                    .help(format!("write `{function}[a, b]`")),
                *span,
            )
        })
    };
    parent.args.iter().enumerate().filter_map(warning).collect()
}
