//! Forbidding overflow, in a logic of three values.
//!
//! A value that depends on an integer out of range is undefined, and so is a comparison of it.
//! Connectives and quantifiers are Kleene's. Each formula becomes two ordinary ones, that it is
//! surely true and that it is surely false, computed in integers so wide that one step cannot wrap.

use std::sync::Arc;

use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, IntBinary, IntUnary, NodeId, Op, Type};
use crate::logic::origin::Scope;
use crate::logic::problem::Problem;

/// A product must fit in twice the width.
const WIDEST: u32 = 16;

#[derive(Clone, Copy)]
enum Meaning {
    Total(NodeId),
    /// A value, and that it is undefined.
    Value(NodeId, NodeId),
    /// That a formula is surely true, and that it is surely false.
    Formula(NodeId, NodeId),
}

struct Rewriter {
    problem: Problem,
    width: u32,
    meanings: IdVec<Op, Meaning>,
}

type Made<T = NodeId> = Result<T, Error>;

impl Problem {
    /// The problem whose instances are those that make the formula true with no help from an integer
    /// that passes the bit width, or from a division by zero.
    ///
    /// A comparison of such a value is undefined, and connectives and quantifiers are Kleene's. So
    /// no verdict changes when an implication is expanded or a negation is moved.
    ///
    /// # Errors
    /// If the bit width is over 16.
    pub fn forbidding_overflow(&self) -> Result<Problem, Error> {
        let (graph, width) = (&self.graph, self.bit_width);
        if self.forbidden_past.is_some() {
            return Ok(self.clone());
        }
        if width > WIDEST {
            return Err(Error::input(format!(
                "overflow can be forbidden at a bit width of {WIDEST} at most, not {width}"
            )));
        }
        let meanings = IdVec::filled(graph.len(), Meaning::Total(NodeId::new(0)));
        let (mut this, mut arity) = (Rewriter { problem: self.clone(), width, meanings }, 1);
        let reached = graph.reachable(self.constraints.iter().map(|it| it.formula));
        for &node in &reached {
            this.meanings[node] = this.rewrite(node)?;
            if let Op::Count | Op::Bind(Binder::Sum, ..) = graph.op(node) {
                arity = arity.max(graph.ty(graph.args(node)[0]).arity() as u32);
            }
        }
        for position in 0..self.constraints.len() {
            this.problem.constraints[position].formula =
                this.surely(self.constraints[position].formula)?[0];
        }
        this.problem.origin.conjunctions.clear();
        for node in reached {
            let Some(mut operands) = self.origin.conjunctions.get(&node).cloned() else { continue };
            for operand in operands.iter_mut().flatten() {
                operand.formula = this.surely(operand.formula)?[0];
            }
            let whole = this.surely(node)?[0];
            this.problem.origin.conjunctions.insert(whole, operands);
        }
        let mut problem = this.problem;
        problem.bit_width = (width + width.max(arity * (self.universe.ilog2() + 1))).min(32);
        problem.forbidden_past = Some(width);
        if let Scope::Stated(open) = self.origin.scope.clone() {
            problem.origin.scope = Scope::Stated(Arc::new(move || open()?.forbidding_overflow()));
        }
        Ok(problem)
    }
}

impl Rewriter {
    fn node(&mut self, op: Op, args: &[NodeId]) -> Made {
        self.problem.node(op, args)
    }

    /// `binder` again, perhaps of another kind, on a new body.
    fn bind(&mut self, kind: Binder, binder: NodeId, body: NodeId) -> Made {
        let Op::Bind(_, var, each) = self.problem.graph.op(binder) else {
            unreachable!("not a binder")
        };
        let node = self.node(
            Op::Bind(kind, var, each),
            &[self.value(self.problem.graph.args(binder)[0]), body],
        )?;
        let place = self.problem.origin.declarations.get(&binder).copied();
        self.problem.origin.declarations.extend(place.map(|span| (node, span)));
        Ok(node)
    }

    /// What the node is wherever it is defined.
    fn value(&self, node: NodeId) -> NodeId {
        let (Meaning::Total(value) | Meaning::Value(value, _) | Meaning::Formula(value, _)) =
            self.meanings[node];
        value
    }

    fn surely(&mut self, formula: NodeId) -> Made<[NodeId; 2]> {
        Ok(match self.meanings[formula] {
            Meaning::Formula(is_true, is_false) => [is_true, is_false],
            _ => [self.value(formula), self.node(Op::Not, &[self.value(formula)])?],
        })
    }

    fn undefined(&mut self, node: NodeId) -> Made<Option<NodeId>> {
        Ok(match self.meanings[node] {
            Meaning::Total(_) => None,
            Meaning::Value(_, undefined) => Some(undefined),
            Meaning::Formula(is_true, is_false) => Some(
                self.node(Op::Or, &[is_true, is_false]).and_then(|it| self.node(Op::Not, &[it]))?,
            ),
        })
    }

    fn unless(&mut self, reasons: &[NodeId], [is_true, is_false]: [NodeId; 2]) -> Made<Meaning> {
        if reasons.is_empty() {
            return Ok(Meaning::Formula(is_true, is_false));
        }
        let defined = self.node(Op::Or, reasons).and_then(|it| self.node(Op::Not, &[it]))?;
        Ok(Meaning::Formula(
            self.node(Op::And, &[defined, is_true])?,
            self.node(Op::And, &[defined, is_false])?,
        ))
    }

    fn rewrite(&mut self, node: NodeId) -> Made<Meaning> {
        let (op, args, ty) = (
            self.problem.graph.op(node),
            self.problem.graph.args_copied(node),
            self.problem.graph.ty(node),
        );
        let values: Vec<_> = args.iter().map(|&arg| self.value(arg)).collect();
        let is_total = args.iter().all(|&arg| matches!(self.meanings[arg], Meaning::Total(_)));
        let is_connective =
            args.last().is_some_and(|&last| self.problem.graph.ty(last) == Type::Formula);
        if ty == Type::Formula && is_connective && !is_total {
            return self.connective(node, op, &args);
        }
        let value = match op {
            Op::Bind(kind, ..) => self.bind(kind, node, values[1])?,
            Op::Binary(IntBinary::ShiftRightUnsigned) => self.shifted(values[0], values[1])?,
            Op::BitAtoms => self.bits(values[0])?,
            _ => self.node(op, &values)?,
        };
        let mut reasons = self.own_reasons(op, &values, value)?;
        for (position, &arg) in args.iter().enumerate() {
            let Some(undefined) = self.undefined(arg)? else { continue };
            reasons.push(match (op, position) {
                (Op::Bind(..), 1) => self.bind(Binder::Exists, node, undefined)?,
                (Op::If, 1 | 2) => self
                    .surely(args[0])
                    .and_then(|it| self.node(Op::And, &[it[position - 1], undefined]))?,
                _ => undefined,
            });
        }
        match ty {
            _ if reasons.is_empty() => Ok(Meaning::Total(value)),
            Type::Formula => {
                self.node(Op::Not, &[value]).and_then(|fails| self.unless(&reasons, [value, fails]))
            }
            _ => Ok(Meaning::Value(value, self.node(Op::Or, &reasons)?)),
        }
    }

    fn junction(&mut self, all: bool, parts: &[[NodeId; 2]]) -> Made<[NodeId; 2]> {
        let (trues, falses): (Vec<_>, Vec<_>) = parts.iter().map(|it| (it[0], it[1])).unzip();
        let (own, dual) = if all { (Op::And, Op::Or) } else { (Op::Or, Op::And) };
        Ok([self.node(own, &trues)?, self.node(dual, &falses)?])
    }

    fn connective(&mut self, node: NodeId, op: Op, args: &[NodeId]) -> Made<Meaning> {
        if let Op::Bind(kind, ..) = op {
            let (dual, [is_true, is_false]) = (
                if kind == Binder::All { Binder::Exists } else { Binder::All },
                self.surely(args[1])?,
            );
            let (both, reasons) = (
                [self.bind(kind, node, is_true)?, self.bind(dual, node, is_false)?],
                self.undefined(args[0])?,
            );
            return self.unless(reasons.as_slice(), both);
        }
        let parts = args.iter().map(|&arg| self.surely(arg)).collect::<Made<Vec<_>>>()?;
        let not = |[is_true, is_false]: [NodeId; 2]| [is_false, is_true];
        let both = match (op, &parts[..]) {
            (Op::Not, &[a]) => not(a),
            (Op::Implies, &[a, b]) => self.junction(false, &[not(a), b])?,
            (Op::Iff | Op::If, &[a, b, ..]) => {
                let cases = [
                    self.junction(false, &[not(a), b])?,
                    self.junction(false, &[a, parts.get(2).copied().unwrap_or(not(b))])?,
                ];
                self.junction(true, &cases)?
            }
            _ => self.junction(op == Op::And, &parts)?,
        };
        self.unless(&[], both)
    }

    fn outside(&mut self, value: NodeId, least: i32, greatest: i32) -> Made<Vec<NodeId>> {
        let [least, greatest] =
            [self.node(Op::Number(least), &[])?, self.node(Op::Number(greatest), &[])?];
        Ok(vec![self.node(Op::Less, &[value, least])?, self.node(Op::Less, &[greatest, value])?])
    }

    /// The ways in which the operator itself overflows.
    fn own_reasons(&mut self, op: Op, args: &[NodeId], value: NodeId) -> Made<Vec<NodeId>> {
        use IntBinary::*;
        let limit = 1 << (self.width - 1);
        let mut reasons = match op {
            Op::Number(number) if !(-limit..limit).contains(&number) => {
                vec![self.node(Op::Bool(true), &[])?]
            }
            Op::Count
            | Op::SumOfAtoms
            | Op::Bind(Binder::Sum, ..)
            | Op::Unary(IntUnary::Negate | IntUnary::Abs | IntUnary::Signum) => {
                self.outside(value, -limit, limit - 1)?
            }
            Op::Binary(Plus | Minus | Times | Divide | ShiftLeft) => {
                self.outside(value, -limit, limit - 1)?
            }
            _ => Vec::new(),
        };
        match op {
            Op::Binary(Divide | Remainder) => reasons.push(
                self.node(Op::Number(0), &[])
                    .and_then(|zero| self.node(Op::Equal, &[args[1], zero]))?,
            ),
            Op::Binary(ShiftLeft | ShiftRightSigned | ShiftRightUnsigned) => {
                reasons.extend(self.outside(args[1], 0, self.width as i32 - 1)?)
            }
            _ => {}
        }
        Ok(reasons)
    }

    /// An unsigned shift, which must bring in zeros at the narrow width.
    fn shifted(&mut self, number: NodeId, distance: NodeId) -> Made {
        let [zero, mask] =
            [self.node(Op::Number(0), &[])?, self.node(Op::Number((1 << self.width) - 1), &[])?];
        let (stays, bits) = (
            self.node(Op::Equal, &[distance, zero])?,
            self.node(Op::Binary(IntBinary::And), &[number, mask])?,
        );
        let moved = self.node(Op::Binary(IntBinary::ShiftRightSigned), &[bits, distance])?;
        self.node(Op::If, &[stays, number, moved])
    }

    /// `Bits[number]`, at the narrow width.
    fn bits(&mut self, number: NodeId) -> Made {
        let (zero, none, mut parts) =
            (self.node(Op::Number(0), &[])?, self.node(Op::None, &[])?, Vec::new());
        for bit in 0..self.width {
            let weight = self
                .node(Op::Number(if bit + 1 == self.width { -1 << bit } else { 1 << bit }), &[])?;
            let (kept, atom) = (
                self.node(Op::Binary(IntBinary::And), &[number, weight])?,
                self.node(Op::IntAtom, &[weight])?,
            );
            let is_clear = self.node(Op::Equal, &[kept, zero])?;
            parts.push(self.node(Op::If, &[is_clear, none, atom])?);
        }
        self.node(Op::Union, &parts)
    }
}
