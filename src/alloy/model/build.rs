//! The one maker of expressions: which operands fit an operator, and the type of the result.

use smallvec::SmallVec;

use super::types::Type;
use super::{Checked, Expr, ExprId, FunctionId, INT, Op, STRING, UNIV};
use crate::alloy::syntax::{Operator, Quantifier};
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::MAX_ARITY;
use crate::logic::graph::Multiplicity;

/// The most expressions in a model, once its macros are expanded.
const MOST_EXPRESSIONS: usize = 2_000_000;

impl Checked {
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        args: &[ExprId],
        span: Span,
    ) -> Result<ExprId, Error> {
        self.make(Op::Apply(operator), args, span)
    }

    /// The expression, with the overloading resolved in each operand whose context cannot matter.
    pub(super) fn make(&mut self, op: Op, args: &[ExprId], span: Span) -> Result<ExprId, Error> {
        if args.iter().any(|&arg| self.exprs[arg].ty.is_unknown) {
            return self.unknown(args, span);
        }
        let mut args = args.to_vec();
        self.check_multiplicities(&op, &args)?;
        self.settle_operands(&op, &mut args, span)?;
        let ty = self.type_of(
            &op,
            &SmallVec::<[_; 4]>::from_iter(args.iter().map(|&arg| &self.exprs[arg].ty)),
        );
        if let (Op::Apply(operator), false, true) = (&op, ty.is_formula, ty.rows.is_empty()) {
            return Err(self.misfit(*operator, &args, span));
        }
        self.check_arity(&ty, span)?;
        let (is_choice, weights) =
            (matches!(op, Op::Choice(_)), args.iter().map(|&arg| self.exprs[arg].weight));
        let weight = if is_choice {
            weights.min().unwrap_or(0)
        } else {
            weights.fold(0, u32::saturating_add)
        };
        let has_choice = is_choice || args.iter().any(|&arg| self.exprs[arg].has_choice);
        self.push(Expr { op, args, ty, span, weight, has_choice })
    }

    fn push(&mut self, expr: Expr) -> Result<ExprId, Error> {
        if self.exprs.len() >= MOST_EXPRESSIONS {
            let why =
                format!("a model may have {MOST_EXPRESSIONS} expressions at most, macros expanded");
            return Err(self.error(why, expr.span).fatal());
        }
        Ok(self.exprs.push(expr))
    }

    /// What stands for an expression with a mistake in it.
    pub(super) fn unknown(&mut self, parts: &[ExprId], span: Span) -> Result<ExprId, Error> {
        let (args, ty) = (parts.to_vec(), Type::unknown());
        self.push(Expr { op: Op::Unknown, args, ty, span, weight: 0, has_choice: false })
    }

    /// What was made or else, once the error is reported, an unknown expression.
    pub(super) fn recover(
        &mut self,
        made: Result<ExprId, Error>,
        parts: &[ExprId],
        span: Span,
    ) -> Result<ExprId, Error> {
        made.or_else(|error| self.mistakes.report(error).and_then(|()| self.unknown(parts, span)))
    }

    pub(super) fn check_arity(&self, ty: &Type, span: Span) -> Result<(), Error> {
        match ty.rows.iter().find(|row| row.len() > MAX_ARITY) {
            Some(row) => {
                Err(self
                    .error(format!("arity {} is over the limit of {MAX_ARITY}", row.len()), span))
            }
            None => Ok(()),
        }
    }

    /// Whether the expression is a bound that says more than what lies in it.
    pub fn has_multiplicity(&self, expr: ExprId) -> bool {
        match self.exprs[expr].op {
            Op::Apply(Operator::Arrow(Multiplicity::Set, Multiplicity::Set)) => {
                self.exprs[expr].args.iter().any(|&side| self.has_multiplicity(side))
            }
            Op::Apply(operator) => matches!(
                operator,
                Operator::Of(_) | Operator::Exactly | Operator::Arrow(..) | Operator::Seq
            ),
            _ => false,
        }
    }

    fn check_multiplicities(&self, op: &Op, args: &[ExprId]) -> Result<(), Error> {
        let allowed_from = match op {
            Op::Apply(Operator::Arrow(..) | Operator::Seq | Operator::Of(_)) | Op::Choice(_) => 0,
            Op::Apply(Operator::In) => 1,
            _ => args.len(),
        };
        match args[..allowed_from].iter().find(|&&arg| self.has_multiplicity(arg)) {
            Some(&arg) => Err(self.error(
                "a multiplicity can stand only in a declaration, or after `in`",
                self.exprs[arg].span,
            )),
            None => Ok(()),
        }
    }

    fn settle_operands(&mut self, op: &Op, args: &mut [ExprId], span: Span) -> Result<(), Error> {
        use Operator::*;
        type Settle = fn(&mut Checked, ExprId) -> Result<ExprId, Error>;
        let (settle, count): (Settle, _) = match *op {
            Op::Apply(operator) if operator.formula_operands(args.len()) > 0 => {
                (Self::as_formula, operator.formula_operands(args.len()))
            }
            Op::Apply(Less | LessEqual | Arithmetic(_) | Sum)
            | Op::Quantified(Quantifier::Sum, _) => (Self::as_integer, args.len()),
            Op::Quantified(..) => (Self::as_formula, 1),
            Op::Apply(Has(_) | Count | Exactly) => (Self::as_set, 1),
            Op::Apply(TotalOrder) => {
                args[0] = self.as_set(args[0])?;
                let set = self.exprs[args[0]].ty.clone();
                args[1] = self.resolve(args[1], &set)?;
                return self
                    .resolve(args[2], &self.product(&set, &set))
                    .map(|steps| args[2] = steps);
            }
            Op::Apply(operator @ (In | Equal | Disjoint)) => {
                return self.settle_compared(operator, args, span);
            }
            Op::Call(function) => {
                for (arg, parameter) in
                    args.iter_mut().zip(self.functions[function].parameters.clone())
                {
                    *arg = self.resolve(*arg, &self.vars[parameter].ty.clone())?;
                }
                return Ok(());
            }
            _ => return Ok(()),
        };
        args[..count]
            .iter_mut()
            .try_for_each(|arg| settle(self, *arg).map(|settled| *arg = settled))
    }

    fn settle_compared(
        &mut self,
        operator: Operator,
        args: &mut [ExprId],
        span: Span,
    ) -> Result<(), Error> {
        let types: Vec<_> = args.iter().map(|&arg| self.exprs[arg].ty.clone()).collect();
        let common = types.iter().fold(types[0].clone(), |common, ty| self.both(&common, ty));
        if common.rows.is_empty() {
            return Err(self.misfit(operator, args, span));
        }
        for (position, (arg, ty)) in args.iter_mut().zip(&types).enumerate() {
            let only_common_matters = common.has_tuples()
                && (operator == Operator::Equal || (operator == Operator::In && position == 1));
            *arg = self.resolve(
                *arg,
                &if only_common_matters { common.clone() } else { ty.like(&common) },
            )?;
        }
        match args.iter().all(|&arg| self.exprs[arg].ty.arity() == self.exprs[args[0]].ty.arity()) {
            true => Ok(()),
            false => Err(self.misfit(operator, args, span)),
        }
    }

    /// A type with no rows, unless it is a formula's, means that the operands do not fit.
    fn type_of(&self, op: &Op, types: &[&Type]) -> Type {
        match *op {
            Op::Apply(operator) => self.type_of_operator(operator, types),
            Op::Sig(sig) => self.type_of_sig(sig),
            Op::Field(field) => self.fields[field].ty.clone(),
            Op::Var(var) => self.vars[var].ty.clone(),
            Op::Text(_) => Type::of(&[STRING]),
            Op::Call(function) => self.type_of_call(function, types),
            Op::Let(_) => types[1].clone(),
            Op::Quantified(Quantifier::Sum, _) => Type::int(),
            Op::Quantified(Quantifier::Comprehension, ref declarations) => {
                let columns = declarations
                    .iter()
                    .flat_map(|declaration| &declaration.vars)
                    .map(|&var| self.vars[var].ty.clone());
                columns.reduce(|all, column| self.product(&all, &column)).unwrap_or_default()
            }
            Op::Quantified(..) => Type::formula(),
            Op::Unknown => Type::unknown(),
            Op::Choice(_) => Type {
                is_formula: types.iter().any(|ty| ty.is_formula),
                ..self.type_of_rows(types.iter().flat_map(|ty| ty.rows.iter().cloned()))
            },
        }
    }

    fn type_of_operator(&self, operator: Operator, types: &[&Type]) -> Type {
        use Operator::*;
        let union = |a: &Type, b: &Type| self.either(&a.like(b), &b.like(a));
        match (operator, types) {
            (TotalOrder, _) if types.iter().map(|ty| ty.arity()).ne([1, 1, 2].map(Some)) => {
                Type::default()
            }
            (
                Not | And | Or | Implies | Iff | Has(_) | In | Equal | Less | LessEqual | Disjoint
                | TotalOrder | Temporal(_),
                _,
            ) => Type::formula(),
            (Number(_) | Count | Sum | Arithmetic(_) | Least | Greatest, _) => Type::int(),
            (Successor, _) => Type::of(&[INT; 2]),
            (If, [_, a, b]) => Type { is_formula: a.is_formula && b.is_formula, ..union(a, b) },
            (Of(Multiplicity::Set) | Exactly | Prime, [a]) => a.like(a),
            (Of(_), [a]) => a.filter(|row| row.len() == 1),
            (Transpose, [a]) => a.transposed(),
            (Closure, [a]) => self.closed(a),
            (ReflexiveClosure, [a]) if !a.has_arity(2) => Type::default(),
            (ReflexiveClosure | Iden, _) => Type::of(&[UNIV; 2]),
            (Arrow(..) | Seq, [a, b]) => self.product(a, b),
            (Union | Override, [a, b]) => union(a, b),
            (Difference, [a, b]) => a.like(b),
            (Intersect, [a, b]) => self.both(a, b),
            (Domain, [set, relation]) => self.restricted(relation, set, true),
            (Range, [relation, set]) => self.restricted(relation, set, false),
            (Join, [a, b]) => self.joined(a, b),
            _ => unreachable!("the parser gives {operator:?} its operands"),
        }
    }

    /// A result that mentions parameters takes its type from the arguments.
    fn type_of_call(&self, function: FunctionId, arguments: &[&Type]) -> Type {
        let Some(result) = self.functions[function].result else { return Type::formula() };
        let (declared, narrower) =
            (&self.exprs[result].ty, self.retyped(result, function, arguments));
        if narrower.arity() == declared.arity() { narrower } else { declared.clone() }
    }

    fn retyped(&self, expr: ExprId, function: FunctionId, arguments: &[&Type]) -> Type {
        let Expr { op, args, ty, .. } = &self.exprs[expr];
        match *op {
            Op::Var(var) => self.functions[function]
                .parameters
                .iter()
                .position(|&parameter| parameter == var)
                .map_or(ty, |at| arguments[at])
                .clone(),
            Op::Apply(operator) => {
                let types: Vec<_> = args
                    .iter()
                    .map(|&arg| deep(|| self.retyped(arg, function, arguments)))
                    .collect();
                self.type_of_operator(operator, &types.iter().collect::<Vec<_>>())
            }
            _ => ty.clone(),
        }
    }

    fn misfit(&self, operator: Operator, args: &[ExprId], span: Span) -> Error {
        use Operator::*;
        let has_formula = args
            .iter()
            .skip((operator == If).into())
            .any(|&arg| self.exprs[arg].ty.rows.is_empty());
        let message = match operator {
            If => "the two branches must both be formulas, or have one arity",
            _ if has_formula => "this operator takes sets and relations, not formulas",
            Join => "two sets cannot be joined: the result would have no column",
            Of(_) => "`one`, `lone` and `some` in a bound take a set, not a relation",
            Transpose | Closure | ReflexiveClosure => "this operator takes a binary relation",
            Domain | Range => "only a set can restrict a relation",
            TotalOrder => "this takes two sets and a binary relation",
            _ => "the operands must have the same arity",
        };
        let error = self.with_types(self.error(message, span), &args[(operator == If).into()..]);
        if operator == Equal && has_formula {
            error.help("formulas are compared with `iff`")
        } else {
            error
        }
    }
}
