//! Choosing among the meanings of an overloaded name, by which of its tuples could matter where it
//! stands. That relevant type is passed down from the nearest operator that is not relational.

use super::types::{Row, Type};
use super::{Checked, Expr, ExprId, NONE, Op};
use crate::alloy::syntax::Operator;
use crate::base::deep;
use crate::base::error::Error;
use crate::logic::graph::Multiplicity;

impl Checked {
    fn expecting(&mut self, expr: ExprId, relevant: &Type, what: &str) -> Result<ExprId, Error> {
        let Expr { ty, span, .. } = &self.exprs[expr];
        if ty.is_unknown || (relevant.is_formula && ty.is_formula) || relevant.shares_arity(ty) {
            return self.resolve(expr, relevant);
        }
        Err(self.error(format!("expected {what}, found {}", self.describe(ty)), *span))
    }

    pub(super) fn as_formula(&mut self, expr: ExprId) -> Result<ExprId, Error> {
        self.expecting(expr, &Type::formula(), "a formula")
    }

    pub(super) fn as_set(&mut self, expr: ExprId) -> Result<ExprId, Error> {
        self.expecting(expr, &self.exprs[expr].ty.filter(|_| true), "a set or a relation")
    }

    pub(super) fn as_integer(&mut self, expr: ExprId) -> Result<ExprId, Error> {
        let ty = &self.exprs[expr].ty;
        let is_possible = self.overlap(ty, &Type::int()) || !ty.has_tuples();
        self.expecting(expr, &if is_possible { Type::int() } else { Type::default() }, "an integer")
    }

    /// A function's body, given the bound of its result.
    pub(super) fn as_result(&mut self, body: ExprId, result: ExprId) -> Result<ExprId, Error> {
        let declared = self.exprs[result].ty.clone();
        if declared.is_unknown || self.exprs[body].ty.is_unknown {
            return self.unknown(&[body], self.exprs[body].span);
        }
        // As in Alloy, the body alone should say what it means. Where it does not, the result may.
        let body =
            self.as_set(body).or_else(|error| self.resolve(body, &declared).map_err(|_| error))?;
        let Expr { ty, span, .. } = &self.exprs[body];
        if ty.arity() != declared.arity() {
            let why = format!("the body is {}, which cannot be the result", self.describe(ty));
            return Err(self.with_types(self.error(why, *span), &[result]));
        }
        Ok(body)
    }

    pub(super) fn resolve(&mut self, expr: ExprId, relevant: &Type) -> Result<ExprId, Error> {
        if !self.exprs[expr].has_choice {
            return Ok(expr);
        }
        let Expr { op, mut args, span, .. } = self.exprs[expr].clone();
        let wanted = match op {
            Op::Choice(name) => return deep(|| self.choose(expr, &name, relevant)),
            Op::Apply(operator) => self.relevant_to_operands(operator, &args, relevant),
            _ => vec![relevant.clone(); args.len()],
        };
        for (arg, wanted) in args.iter_mut().zip(wanted) {
            // Where nothing can matter, any meaning of a fit arity will do.
            let wanted = if wanted.rows.is_empty() && !wanted.is_formula {
                self.exprs[*arg].ty.clone()
            } else {
                wanted
            };
            *arg = deep(|| self.resolve(*arg, &wanted))?;
        }
        self.make(op, &args, span)
    }

    fn relevant_to_operands(
        &self,
        operator: Operator,
        args: &[ExprId],
        relevant: &Type,
    ) -> Vec<Type> {
        let ty = |position: usize| &self.exprs[args[position]].ty;
        let narrowed = |position| Type {
            is_formula: relevant.is_formula,
            ..self.both(ty(position), relevant)
        };
        match operator {
            Operator::Transpose => vec![self.both(ty(0), &relevant.transposed())],
            Operator::Closure | Operator::ReflexiveClosure => {
                vec![self.relevant_steps(ty(0), relevant)]
            }
            Operator::Join
            | Operator::Arrow(..)
            | Operator::Seq
            | Operator::Domain
            | Operator::Range => self.relevant_to_sides(operator, [ty(0), ty(1)], relevant).into(),
            _ => (0..args.len()).map(narrowed).collect(),
        }
    }

    /// The parts of each side's rows that make a relevant row with the other's. Failing any, the rows
    /// that make a row with tuples, and failing those, one of a relevant arity.
    fn relevant_to_sides(
        &self,
        operator: Operator,
        [left, right]: [&Type; 2],
        relevant: &Type,
    ) -> [Type; 2] {
        let mut levels: [Vec<(Row, Row)>; 3] = Default::default();
        for (a, b) in left.rows.iter().flat_map(|a| right.rows.iter().map(move |b| (a, b))) {
            let made = match operator {
                Operator::Join => self.joined(&Type::of(a), &Type::of(b)),
                Operator::Domain => self.restricted(&Type::of(b), &Type::of(a), true),
                Operator::Range => self.restricted(&Type::of(a), &Type::of(b), false),
                _ => self.product(&Type::of(a), &Type::of(b)),
            };
            if made.shares_arity(relevant) {
                levels[if made.has_tuples() { 1 } else { 2 }].push((a.clone(), b.clone()));
            }
            for mut row in self.both(&made, relevant).rows.into_iter().filter(|row| row[0] != NONE)
            {
                if operator == Operator::Join {
                    row.insert(a.len() - 1, self.meet(a[a.len() - 1], b[0]));
                }
                levels[0].push((row[..a.len()].into(), row[row.len() - b.len()..].into()));
            }
        }
        let (lefts, rights): (Vec<_>, Vec<_>) = levels
            .into_iter()
            .find(|level| !level.is_empty())
            .unwrap_or_default()
            .into_iter()
            .unzip();
        [self.type_of_rows(lefts), self.type_of_rows(rights)]
    }

    /// The steps that lie on a path between the ends of a relevant row.
    fn relevant_steps(&self, steps: &Type, relevant: &Type) -> Type {
        let (steps, paths) = (steps.filter(|row| row.len() == 2), self.closed(steps));
        let leads =
            |from, to| self.meet(from, to) != NONE || self.overlap(&paths, &Type::of(&[from, to]));
        let is_on_a_path = |step: &Row| {
            relevant
                .rows
                .iter()
                .any(|ends| ends.len() == 2 && leads(ends[0], step[0]) && leads(step[1], ends[1]))
        };
        Some(steps.filter(is_on_a_path)).filter(Type::has_tuples).unwrap_or(steps)
    }

    /// The lightest of the meanings that can matter or, if none can, that have a relevant arity.
    fn fittest(&self, meanings: &[ExprId], relevant: &Type) -> Vec<ExprId> {
        let those = |fits: &dyn Fn(&Type) -> bool| {
            meanings
                .iter()
                .copied()
                .filter(|&meaning| fits(&self.exprs[meaning].ty))
                .collect::<Vec<_>>()
        };
        let mut fit =
            those(&|ty| (ty.is_formula && relevant.is_formula) || self.overlap(ty, relevant));
        if fit.is_empty() {
            fit = those(&|ty| ty.shares_arity(relevant));
        }
        let lightest = fit.iter().map(|&meaning| self.exprs[meaning].weight).min();
        fit.retain(|&meaning| Some(self.exprs[meaning].weight) == lightest);
        fit
    }

    fn choose(&mut self, choice: ExprId, name: &str, relevant: &Type) -> Result<ExprId, Error> {
        let Expr { args: meanings, span, .. } = self.exprs[choice].clone();
        let resolved: Vec<_> = self
            .fittest(&meanings, relevant)
            .into_iter()
            .map(|meaning| self.resolve(meaning, relevant))
            .collect();
        let possible: Vec<_> = resolved.iter().flatten().copied().collect();
        let fit = self.fittest(&possible, relevant);
        let arity = fit.first().and_then(|&meaning| self.exprs[meaning].ty.arity());
        let is_empty = |&meaning: &ExprId| {
            !self.exprs[meaning].ty.has_tuples() && self.exprs[meaning].ty.arity() == arity
        };
        match (&fit[..], resolved.into_iter().find_map(Result::err)) {
            (&[only], _) => Ok(only),
            ([], Some(error)) => Err(error),
            // Every meaning is empty, so it does not matter which was meant.
            ([_, ..], _) if arity.is_some() && fit.iter().all(is_empty) => {
                let none = self.make(Op::Sig(NONE), &[], span)?;
                (1..arity.unwrap_or(1)).try_fold(none, |all, _| {
                    self.apply(
                        Operator::Arrow(Multiplicity::Set, Multiplicity::Set),
                        &[all, none],
                        span,
                    )
                })
            }
            ([], None) => Err(self.listing(
                format!(
                    "no meaning of `{name}` fits here, where {} is needed",
                    self.describe(relevant)
                ),
                choice,
                &meanings,
            )),
            _ => Err(self.listing(format!("`{name}` is ambiguous here"), choice, &fit).help(
                "write `Sig <: field` for a field, or `alias/name` for another module's name",
            )),
        }
    }

    fn listing(&self, message: String, choice: ExprId, meanings: &[ExprId]) -> Error {
        let note = |error: Error, &meaning: &ExprId| {
            let mut head = meaning;
            while let (Op::Apply(Operator::Join), &[_, right]) =
                (&self.exprs[head].op, &self.exprs[head].args[..])
            {
                head = right;
            }
            let what = match self.exprs[head].op {
                Op::Field(field) => {
                    format!("the field of `{}`", self.sigs[self.fields[field].sig].name)
                }
                Op::Call(function) => format!(
                    "the function or predicate at {}",
                    self.source.place(self.functions[function].span)
                ),
                _ => "the signature".to_owned(),
            };
            error.note(format!("{what} would make this {}", self.describe(&self.exprs[meaning].ty)))
        };
        meanings.iter().fold(self.error(message, self.exprs[choice].span), note)
    }
}
