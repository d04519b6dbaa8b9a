//! Formulas, expressions and integers. Calls are inlined.
//!
//! Alloy's `univ` and `iden` hold only the atoms that are in some signature. Where the others could
//! not show in the result, the constants that hold all atoms stand in, for those cost nothing.

use super::{Made, Translator};
use crate::alloy::model::{self, Expr, ExprId, FunctionId, UNIV};
use crate::alloy::syntax::Operator;
use crate::base::deep;
use crate::base::error::Error;
use crate::base::source::Span;
use crate::logic::graph::{IntBinary, NodeId, Op, Type};
use crate::logic::numbers::wrapped;
use crate::logic::problem::Constraint;

/// The most expressions in one command, once its calls are inlined.
const MOST_STEPS: usize = 5_000_000;

impl Translator<'_> {
    pub(super) fn arity(&self, node: NodeId) -> usize {
        self.problem.graph.ty(node).arity()
    }

    pub(super) fn step(&mut self, span: Span) -> Result<(), Error> {
        self.steps += 1;
        match self.steps > MOST_STEPS {
            true => Err(self.model.error(
                format!("a command may have {MOST_STEPS} expressions at most, calls inlined"),
                span,
            )),
            false => Ok(self.budget.spend(1 + self.callers.len() / 16)?),
        }
    }

    /// The node, or one that differs only by tuples with atoms of no signature.
    pub(super) fn loose(&self, node: NodeId) -> NodeId {
        self.loosened.get(&node).copied().unwrap_or(node)
    }

    /// If signatures come and go, a value from another state may hold an atom that is in none now.
    pub(super) fn loosen(&mut self, exact: NodeId, loose: NodeId) {
        let sigs = &self.model.sigs;
        if !sigs[UNIV].children.iter().any(|&top| sigs[top].qualifiers.is_mutable) {
            self.loosened.insert(exact, loose);
        }
    }

    /// Both, with one of them loose if it can be.
    fn one_loose(&self, left: NodeId, right: NodeId) -> [NodeId; 2] {
        if self.loose(right) != right {
            [left, self.loose(right)]
        } else {
            [self.loose(left), right]
        }
    }

    pub(super) fn join(&mut self, left: NodeId, right: NodeId) -> Made {
        let graph = &self.problem.graph;
        if let (Op::Product, &[owner, rest]) = (graph.op(right), graph.args(right))
            && owner == left
            && self.model.declared().any(|sig| self.sigs[sig] == Some(left) && self.is_single(sig))
        {
            return Ok(rest);
        }
        // Of `univ` and `iden`, the result holds what the other side does, so that one must be exact.
        let is_all = |node| graph.op(node) == Op::Univ;
        let sides =
            if is_all(left) || is_all(right) { [left, right] } else { self.one_loose(left, right) };
        self.node(Op::Join, &sides)
    }

    fn as_set(&mut self, node: NodeId) -> Made {
        if self.problem.graph.ty(node) == Type::Int {
            self.node(Op::IntAtom, &[node])
        } else {
            Ok(node)
        }
    }

    pub(super) fn as_integer(&mut self, node: NodeId) -> Made {
        let graph = &self.problem.graph;
        match (graph.ty(node), graph.op(node)) {
            (Type::Int, _) => Ok(node),
            (_, Op::IntAtom) => Ok(graph.args(node)[0]),
            _ => self.node(Op::SumOfAtoms, &[node]),
        }
    }

    pub(super) fn set(&mut self, expr: ExprId) -> Made {
        self.value(expr).and_then(|node| self.as_set(node))
    }

    fn each(
        &mut self,
        exprs: &[ExprId],
        convert: fn(&mut Self, NodeId) -> Made,
    ) -> Result<Vec<NodeId>, Error> {
        exprs.iter().map(|&expr| self.value(expr).and_then(|node| convert(self, node))).collect()
    }

    pub(super) fn value(&mut self, expr: ExprId) -> Made {
        let Expr { op, args, span, .. } = &self.model.exprs[expr];
        self.step(*span)?;
        let value = deep(|| match *op {
            model::Op::Apply(operator) => self.operation(operator, args, *span),
            model::Op::Sig(sig) => self.sig(sig),
            model::Op::Field(field) => Ok(self.fields[field]),
            model::Op::Var(var) => Ok(self.values[var].expect("it is in scope")),
            model::Op::Text(ref text) => self
                .strings
                .get(text)
                .copied()
                .ok_or_else(|| Error::input("a string cannot stand in a result's type")),
            model::Op::Call(function) => {
                self.each(args, Self::as_set).and_then(|it| self.call(function, it, *span))
            }
            model::Op::Let(var) => {
                let value = self.value(args[0])?;
                let (outer, body) = (self.values[var].replace(value), self.value(args[1]));
                self.values[var] = outer;
                body
            }
            model::Op::Quantified(quantifier, ref declarations) => {
                self.quantified(quantifier, declarations, args[0])
            }
            model::Op::Choice(_) | model::Op::Unknown => {
                Err(Error::fault("an expression was left unchecked"))
            }
        });
        let value = value.map_err(|error| error.or_at(&self.model.source, *span))?;
        let graph = &self.problem.graph;
        let inner = if graph.op(value) == Op::IntAtom { graph.args(value)[0] } else { value };
        if matches!(graph.op(inner), Op::Count | Op::SumOfAtoms | Op::Closure) {
            self.place(inner, *span);
        }
        Ok(value)
    }

    fn call(&mut self, id: FunctionId, arguments: Vec<NodeId>, span: Span) -> Made {
        let (function, depth) =
            (&self.model.functions[id], self.callers.iter().filter(|&&it| it == id).count());
        match self.unrolls {
            None if depth > 0 => {
                return Err(self
                    .model
                    .error(format!("`{}` calls itself", function.name), span)
                    .help("`--unrolls N` allows recursion to a depth of N"));
            }
            Some(most) if depth > most as usize => {
                self.vocabulary.unrolls = Some(most);
                return self.nothing(function.result);
            }
            _ => self.steps += self.callers.len() / 16,
        }
        let key = (id, arguments);
        if let Some(&value) = self.calls.get(&key) {
            return Ok(value);
        }
        let outer: Vec<_> = function
            .parameters
            .iter()
            .zip(&key.1)
            .map(|(&var, &value)| self.values[var].replace(value))
            .collect();
        self.callers.push(id);
        let body = function.body.expect("it was checked");
        let value = self.set(body).map_err(|error| self.at_call(error, id, span))?;
        if function.result.is_none() {
            self.place_conjuncts(value, &[value], &[body]);
        }
        self.callers.pop();
        function.parameters.iter().zip(outer).for_each(|(&var, value)| self.values[var] = value);
        // With recursion, the value depends on the callers too.
        if self.unrolls.is_none() {
            self.calls.insert(key, value);
        }
        Ok(value)
    }

    /// What a built-in function cannot do is told of the place that calls it.
    fn at_call(&self, error: Error, function: FunctionId, call: Span) -> Error {
        let source = &self.model.source;
        let is_built_in = |span| source.locate(span).0.is_built_in();
        match error.start() {
            Some((file, _))
                if file.is_built_in()
                    && is_built_in(self.model.functions[function].span)
                    && self.scopes.has_numbers =>
            {
                error.at(source, call)
            }
            _ => error,
        }
    }

    /// What a call that lies too deep comes to.
    fn nothing(&mut self, result: Option<ExprId>) -> Made {
        let Some(ty) = result.map(|it| &self.model.exprs[it].ty) else {
            return self.node(Op::Bool(false), &[]);
        };
        if ty.rows.iter().any(|row| row[..] == [model::INT]) {
            return self.node(Op::Number(0), &[]);
        }
        let none = self.node(Op::None, &[])?;
        (1..ty.rows[0].len()).try_fold(none, |all, _| self.node(Op::Product, &[all, none]))
    }

    fn operation(&mut self, operator: Operator, args: &[ExprId], span: Span) -> Made {
        type Convert<T> = fn(&mut T, NodeId) -> Made;
        let greatest = self.scopes.greatest_integer();
        let limit = greatest.and_then(|greatest| greatest.checked_add(1));
        let is_number = |at: usize, number: Option<i64>| matches!(self.model.exprs[args[at]].op, model::Op::Apply(it) if Some(it) == number.map(Operator::Number));
        let (op, convert): (_, Convert<Self>) = match operator {
            Operator::Temporal(op) => {
                return self
                    .each(args, Self::as_set)
                    .and_then(|formulas| self.temporal(op, &formulas));
            }
            Operator::Prime => return self.value(args[0]).and_then(|value| self.primed(value)),
            Operator::And | Operator::Or if args.is_empty() => {
                (Op::Bool(operator == Operator::And), Self::as_set)
            }
            Operator::Not => (Op::Not, Self::as_set),
            Operator::And => (Op::And, Self::as_set),
            Operator::Or => (Op::Or, Self::as_set),
            Operator::Implies => (Op::Implies, Self::as_set),
            Operator::Iff => (Op::Iff, Self::as_set),
            Operator::Has(multiplicity) => (Op::Has(multiplicity), Self::as_set),
            Operator::Less => (Op::Less, Self::as_integer),
            Operator::LessEqual => (Op::LessEqual, Self::as_integer),
            Operator::Arithmetic(
                IntBinary::ShiftLeft | IntBinary::ShiftRightSigned | IntBinary::ShiftRightUnsigned,
            ) if greatest.is_none() => return Err(self.needs_width("a shift")),
            Operator::Arithmetic(op) => (Op::Binary(op), Self::as_integer),
            Operator::Least | Operator::Greatest => {
                let name = if operator == Operator::Least { "min" } else { "max" };
                let what = || self.needs_width(&format!("`{name}` with no argument"));
                let greatest = greatest.ok_or_else(what)?;
                let end = if operator == Operator::Least { -greatest - 1 } else { greatest };
                (Op::Number(end), Self::as_set)
            }
            // Older models write the least integer so.
            Operator::Difference if is_number(0, Some(0)) && is_number(1, limit) => {
                return self.node(Op::Number(-limit.unwrap_or_default()), &[]);
            }
            Operator::Count => (Op::Count, Self::as_set),
            Operator::Union => (Op::Union, Self::as_set),
            Operator::Override => (Op::Override, Self::as_set),
            Operator::Arrow(..) | Operator::Seq => (Op::Product, Self::as_set),
            Operator::Transpose => (Op::Transpose, Self::as_set),
            Operator::Closure => (Op::Closure, Self::as_set),
            Operator::In => {
                return self.set(args[0]).and_then(|value| self.lies_in(value, args[1]));
            }
            Operator::If => return self.choice(args),
            Operator::TotalOrder => {
                let is_union = matches!(self.model.exprs[args[0]].op, model::Op::Sig(sig) if self.is_union(sig));
                return self
                    .each(args, Self::as_set)
                    .and_then(|it| self.total_order([it[0], it[1], it[2]], is_union));
            }
            _ => {
                return self
                    .each(args, Self::as_set)
                    .and_then(|sets| self.of_sets(operator, &sets, span));
            }
        };
        self.counts |= op == Op::Count;
        let operands = self.each(args, convert)?;
        let node = self.node(op, &operands)?;
        if op == Op::And {
            self.place_conjuncts(node, &operands, args);
        } else if matches!(op, Op::Implies | Op::Or)
            && self.is_taken_apart((args[args.len() - 1], false))
        {
            let places = args.iter().map(|&arg| self.model.exprs[arg].span).collect();
            self.problem.origin.denied.entry(node).or_insert(places);
        }
        Ok(node)
    }

    /// Whether a core may name it. A place in one of our own modules says less than that of the call.
    fn is_taken_apart(&self, part: (ExprId, bool)) -> bool {
        self.conjuncts.contains(&part)
            && !self.model.source.locate(self.model.exprs[part.0].span).0.is_built_in()
    }

    fn place_conjuncts(&mut self, node: NodeId, operands: &[NodeId], written: &[ExprId]) {
        let exprs = &self.model.exprs;
        let placed =
            |(&formula, &expr): (_, &ExprId)| Constraint { formula, span: Some(exprs[expr].span) };
        if self.is_taken_apart((written[0], true)) {
            let written = || vec![operands.iter().zip(written).map(placed).collect()];
            self.problem.origin.conjunctions.entry(node).or_insert_with(written);
        }
    }

    fn choice(&mut self, args: &[ExprId]) -> Made {
        let (condition, then, otherwise) =
            (self.value(args[0])?, self.value(args[1])?, self.value(args[2])?);
        let otherwise = match self.problem.graph.ty(then) {
            // As two implications, so that either branch may have a higher-order quantifier.
            Type::Formula => {
                let fails = self.node(Op::Not, &[condition])?;
                let cases = [
                    self.node(Op::Implies, &[condition, then])?,
                    self.node(Op::Implies, &[fails, otherwise])?,
                ];
                return self.node(Op::And, &cases);
            }
            Type::Int => self.as_integer(otherwise)?,
            Type::Relation(_) => self.as_set(otherwise)?,
        };
        let graph = &self.problem.graph;
        if self.scopes.bit_width > 0
            && [then, otherwise].iter().all(|&it| graph.op(it) == Op::IntAtom)
        {
            let numbers = [condition, graph.args(then)[0], graph.args(otherwise)[0]];
            return self.node(Op::If, &numbers).and_then(|it| self.as_set(it));
        }
        self.node(Op::If, &[condition, then, otherwise])
    }

    fn of_sets(&mut self, operator: Operator, sets: &[NodeId], span: Span) -> Made {
        let is_number = |&set: &NodeId| self.problem.graph.op(set) == Op::IntAtom;
        match (operator, sets) {
            (Operator::Of(_) | Operator::Exactly, &[set]) => Ok(set),
            (Operator::Number(number), _) => {
                if wrapped(number, self.problem.bit_width) != number {
                    self.large_literals.insert((span.start, span.end, number));
                }
                self.node(Op::Number(number), &[]).and_then(|it| self.as_set(it))
            }
            (Operator::Sum, &[set]) => self.as_integer(set).and_then(|it| self.as_set(it)),
            (Operator::Successor, _) => self.successor(),
            (Operator::Equal, &[a, b]) if sets.iter().all(is_number) => {
                let numbers = [self.as_integer(a)?, self.as_integer(b)?];
                self.node(Op::Equal, &numbers)
            }
            (Operator::Equal, _) => self.node(Op::Equal, sets),
            (Operator::Disjoint, _) => self.disjoint(sets),
            (Operator::Join, &[left, right]) => self.join(left, right),
            (Operator::Intersect, &[left, right]) => {
                self.node(Op::Intersect, &self.one_loose(left, right))
            }
            (Operator::Difference, &[left, right]) => {
                self.node(Op::Difference, &[left, self.loose(right)])
            }
            (Operator::Domain, &[set, relation]) | (Operator::Range, &[relation, set]) => {
                let ([set, relation], any) =
                    (self.one_loose(set, relation), self.node(Op::Univ, &[])?);
                let arity = self.arity(relation);
                let widen = |all, _| {
                    self.node(
                        Op::Product,
                        &if operator == Operator::Domain { [all, any] } else { [any, all] },
                    )
                };
                let allowed = (1..arity).try_fold(set, widen)?;
                self.node(Op::Intersect, &[allowed, relation])
            }
            (Operator::Iden | Operator::ReflexiveClosure, _) => {
                let (live, any, iden) =
                    (self.sig(UNIV)?, self.node(Op::Univ, &[])?, self.node(Op::Iden, &[])?);
                let pairs = self.node(Op::Product, &[live, any])?;
                let (mut exact, mut loose) = (self.node(Op::Intersect, &[iden, pairs])?, iden);
                if !sets.is_empty() {
                    let paths = self.node(Op::Closure, sets)?;
                    (exact, loose) = (
                        self.node(Op::Union, &[paths, exact])?,
                        self.node(Op::ReflexiveClosure, sets)?,
                    );
                }
                self.loosen(exact, loose);
                Ok(exact)
            }
            _ => unreachable!("{operator:?} is translated with its operands"),
        }
    }
}
