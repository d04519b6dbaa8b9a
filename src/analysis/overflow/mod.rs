//! Forbidding overflow, in a logic of three values.
//!
//! A value that depends on an integer out of range is undefined, and so is a comparison of it.
//! Connectives and quantifiers are Kleene's. Each formula becomes two ordinary ones, that it is
//! surely true and that it is surely false, computed in integers so wide that one step cannot wrap.
//! At four bits, `7 + 1 > 0` is neither, and `7 + 1 > 0 or 1 > 0` is surely true.
//!
//! Whatever is sure is so of the true integers too. So an instance never rests on a wrap.

mod integers;
mod sets;

use crate::logic::graph::IntBinary::{Divide, Minus, Plus, Remainder, Times};
use crate::logic::numbers::{UNBOUNDED, wrapped};
use std::sync::Arc;

use crate::base::deep;
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, IntBinary, IntUnary, NodeId, Op, Type};
use crate::logic::origin::{Rescope, Scope};
use crate::logic::problem::Problem;
use crate::logic::time::Temporal;
use sets::Partial;

/// Up to this width, the wide arithmetic fits in the 32 bits that a `.kki` file can state.
const NARROW: u32 = 16;

#[derive(Clone, Copy)]
enum Meaning {
    Total(NodeId),
    /// A value, and that it is undefined.
    Value(NodeId, NodeId),
    /// That a formula is surely true, and that it is surely false.
    Formula(NodeId, NodeId),
    Partial(Partial),
}

/// Which integers count as defined.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    /// Those within the bit width.
    Strict,
    /// All that the wide arithmetic gets right. This only rules candidates out of a comprehension.
    Exact,
}

struct Rewriter {
    problem: Problem,
    /// The stated bit width. The problem's own is the wide one.
    width: u32,
    reading: Reading,
    meanings: IdVec<Op, [Option<Meaning>; 2]>,
}

type Made<T = NodeId> = Result<T, Error>;

impl Problem {
    /// The problem whose instances are those that make the formula true with no help from an integer
    /// that passes the bit width, or from a division by zero.
    ///
    /// A comparison of such a value is undefined, and connectives and quantifiers are Kleene's. So
    /// no verdict changes when an implication is expanded or a negation is moved. A comprehension
    /// leaves out a candidate that true arithmetic rules out, and of any other on which arithmetic
    /// overflows, only the membership is undefined.
    ///
    /// # Errors
    /// If the problem is too large to rewrite.
    pub fn forbidding_overflow(&self) -> Result<Problem, Error> {
        self.without_overflow(None)
    }

    /// The wide integers grow with the scope, and with them what a comprehension can rule out. So
    /// where that matters, those of a problem for every scope have no bound.
    fn without_overflow(&self, scope: Option<Rescope>) -> Result<Problem, Error> {
        let (graph, width) = (&self.graph, self.bit_width);
        if self.forbidden_past.is_some() {
            return Ok(self.clone());
        }
        let reached = graph.reachable(self.constraints.iter().map(|it| it.formula));
        let counted = reached
            .iter()
            .filter(|&&node| matches!(graph.op(node), Op::Count | Op::Bind(Binder::Sum, ..)))
            .map(|&node| graph.ty(graph.args(node)[0]).arity() as u32);
        let numbers = self.numbers.as_ref().map_or(0, |numbers| 1 << numbers.width.min(NARROW));
        let count_bits = counted.max().unwrap_or(1) * ((self.universe + numbers).ilog2() + 1);
        // To rule a candidate out may take the product of two counts that are both out of range.
        let is_comprehension =
            |&node: &NodeId| matches!(graph.op(node), Op::Bind(Binder::Gather, ..));
        let within = graph.reachable(reached.iter().copied().filter(is_comprehension));
        let multiplies = within.iter().any(|&node| graph.op(node) == Op::Binary(IntBinary::Times));
        let factor_bits = if multiplies { width.max(count_bits + 1) } else { width };
        let mut problem = self.clone();
        let wide = factor_bits.saturating_add(factor_bits.max(count_bits));
        problem.bit_width = if width <= NARROW { wide.min(32) } else { wide };
        let is_bitwise = |&node: &NodeId| match graph.op(node) {
            Op::Binary(op) => !matches!(op, Plus | Minus | Times | Divide | Remainder),
            op => matches!(op, Op::BitAtoms | Op::Unary(IntUnary::Complement)),
        };
        let computes = |&node: &NodeId| {
            graph.ty(node) == Type::Int
                && !matches!(graph.op(node), Op::Number(it) if wrapped(it, width) == it)
        };
        match (scope, within.iter().any(computes), reached.iter().any(is_bitwise)) {
            (Some(Rescope::ForProof), _, false) | (Some(Rescope::Open), true, false) => {
                problem.bit_width = UNBOUNDED
            }
            (Some(Rescope::ForProof | Rescope::Open), true, true) => {
                return Err(Error::input(
                    "with overflow forbidden, shifts and a comprehension over numbers have no one translation for every scope",
                ));
            }
            _ => {}
        }
        let meanings = IdVec::filled(graph.len(), [None; 2]);
        let mut this = Rewriter { problem, width, reading: Reading::Strict, meanings };
        reached.iter().try_for_each(|&node| this.meaning(node).map(drop))?;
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
        problem.forbidden_past = Some(width);
        if let Scope::Stated(rescope) = self.origin.scope.clone() {
            let rescope = move |scope| rescope(scope)?.without_overflow(Some(scope));
            problem.origin.scope = Scope::Stated(Arc::new(rescope));
        }
        if let Some(growth) = &mut problem.origin.growth {
            let lax = growth.at_step.clone();
            growth.at_step =
                Arc::new(move |step| Some(lax(step)?.and_then(|lax| lax.forbidding_overflow())));
        }
        Ok(problem)
    }
}

impl Meaning {
    /// What the node is wherever it is defined.
    fn value(self) -> NodeId {
        match self {
            Self::Total(value) | Self::Value(value, _) | Self::Formula(value, _) => value,
            Self::Partial(partial) => partial.certain,
        }
    }
}

impl Rewriter {
    fn node(&mut self, op: Op, args: &[NodeId]) -> Made {
        self.problem.node(op, args)
    }

    fn meaning(&mut self, node: NodeId) -> Made<Meaning> {
        if let Some(known) = self.meanings[node][self.reading as usize] {
            return Ok(known);
        }
        let meaning = deep(|| self.rewrite(node))?;
        self.meanings[node][self.reading as usize] = Some(meaning);
        Ok(meaning)
    }

    /// `binder` again, perhaps of another kind, on a new domain and body.
    fn bind(&mut self, kind: Binder, binder: NodeId, domain: NodeId, body: NodeId) -> Made {
        let Op::Bind(_, var, each) = self.problem.graph.op(binder) else {
            unreachable!("not a binder")
        };
        let node = self.node(Op::Bind(kind, var, each), &[domain, body])?;
        let place = self.problem.origin.declarations.get(&binder).copied();
        self.problem.origin.declarations.extend(place.map(|span| (node, span)));
        Ok(node)
    }

    fn surely(&mut self, formula: NodeId) -> Made<[NodeId; 2]> {
        Ok(match self.meaning(formula)? {
            Meaning::Formula(is_true, is_false) => [is_true, is_false],
            other => [other.value(), self.node(Op::Not, &[other.value()])?],
        })
    }

    /// That anything about the value is undefined.
    fn undefined(&mut self, meaning: Meaning) -> Made<Option<NodeId>> {
        Ok(match meaning {
            Meaning::Total(_) => None,
            Meaning::Value(_, undefined) => Some(undefined),
            Meaning::Formula(is_true, is_false) => {
                let is_sure = self.node(Op::Or, &[is_true, is_false])?;
                Some(self.node(Op::Not, &[is_sure])?)
            }
            Meaning::Partial(Partial { certain, possible, undefined }) => {
                let is_settled = self.node(Op::Subset, &[possible, certain])?;
                let reasons = [Some(self.node(Op::Not, &[is_settled])?), undefined];
                Some(self.node(Op::Or, &Vec::from_iter(reasons.into_iter().flatten()))?)
            }
        })
    }

    fn unless(&mut self, reasons: &[NodeId], [is_true, is_false]: [NodeId; 2]) -> Made<Meaning> {
        if reasons.is_empty() {
            return Ok(Meaning::Formula(is_true, is_false));
        }
        let undefined = self.node(Op::Or, reasons)?;
        let defined = self.node(Op::Not, &[undefined])?;
        Ok(Meaning::Formula(
            self.node(Op::And, &[defined, is_true])?,
            self.node(Op::And, &[defined, is_false])?,
        ))
    }

    fn rewrite(&mut self, node: NodeId) -> Made<Meaning> {
        let graph = &self.problem.graph;
        let (op, args, ty) = (graph.op(node), graph.args_copied(node), graph.ty(node));
        let is_connective = args.last().is_some_and(|&last| graph.ty(last) == Type::Formula);
        let mut operands = args.iter().map(|&arg| self.meaning(arg)).collect::<Made<Vec<_>>>()?;
        if !operands.iter().all(|operand| matches!(operand, Meaning::Total(_))) {
            if let Op::Bind(Binder::Gather, ..) = op {
                return self.comprehension(node, &args);
            }
            if op == Op::Temporal(Temporal::After) {
                return self.primed(operands[0]);
            }
            if ty == Type::Formula && is_connective {
                return self.connective(node, op, &args);
            }
        }
        let has_atom = self.number_as_operand(op, &args, &mut operands)?;
        let meaning = match self.of_partial_sets(op, &args, &operands)? {
            Some(meaning) => meaning,
            None => self.of_whole_values(node, &args, &operands)?,
        };
        let Some(has_atom) = has_atom else { return Ok(meaning) };
        let (is_true, undefined) = (meaning.value(), self.undefined(meaning)?);
        let is_true = self.node(Op::And, &[has_atom, is_true])?;
        let is_false = self.node(Op::Not, &[is_true])?;
        self.unless(undefined.as_slice(), [is_true, is_false])
    }

    /// The operator's own value, which is undefined if that of an operand that it needs is.
    fn of_whole_values(
        &mut self,
        node: NodeId,
        args: &[NodeId],
        operands: &[Meaning],
    ) -> Made<Meaning> {
        let (op, ty) = (self.problem.graph.op(node), self.problem.graph.ty(node));
        let values: Vec<_> = operands.iter().map(|operand| operand.value()).collect();
        let value = match op {
            Op::Bind(kind, ..) => self.bind(kind, node, values[0], values[1])?,
            Op::Binary(IntBinary::ShiftRightUnsigned) => self.shifted(values[0], values[1])?,
            Op::BitAtoms => self.bits(values[0])?,
            _ => self.node(op, &values)?,
        };
        let mut reasons = self.own_reasons(node, &values, value)?;
        for (position, &operand) in operands.iter().enumerate() {
            let Some(undefined) = self.undefined(operand)? else { continue };
            reasons.push(match (op, position) {
                (Op::Bind(..), 1) => self.bind(Binder::Exists, node, values[0], undefined)?,
                (Op::If, 1 | 2) => {
                    let is_taken = self.surely(args[0])?[position - 1];
                    self.node(Op::And, &[is_taken, undefined])?
                }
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

    /// The same meaning in the next state.
    fn primed(&mut self, meaning: Meaning) -> Made<Meaning> {
        let mut after = |node| self.node(Op::Temporal(Temporal::After), &[node]);
        Ok(match meaning {
            Meaning::Total(value) => Meaning::Total(after(value)?),
            Meaning::Value(value, undefined) => Meaning::Value(after(value)?, after(undefined)?),
            Meaning::Formula(is_true, is_false) => {
                Meaning::Formula(after(is_true)?, after(is_false)?)
            }
            Meaning::Partial(Partial { certain, possible, undefined }) => {
                Meaning::Partial(Partial {
                    certain: after(certain)?,
                    possible: after(possible)?,
                    undefined: undefined.map(after).transpose()?,
                })
            }
        })
    }

    /// Each temporal operator is a quantifier over instants, so its dual says when it surely fails.
    fn temporal(&mut self, op: Temporal, parts: &[[NodeId; 2]]) -> Made<[NodeId; 2]> {
        let (trues, falses): (Vec<_>, Vec<_>) =
            parts.iter().map(|&[is_true, is_false]| (is_true, is_false)).unzip();
        let is_false = match op.dual() {
            Some(dual) => self.node(Op::Temporal(dual), &falses)?,
            None => {
                let may_hold = self.node(Op::Not, &falses)?;
                let may_have_held = self.node(Op::Temporal(op), &[may_hold])?;
                self.node(Op::Not, &[may_have_held])?
            }
        };
        Ok([self.node(Op::Temporal(op), &trues)?, is_false])
    }

    fn junction(&mut self, all: bool, parts: &[[NodeId; 2]]) -> Made<[NodeId; 2]> {
        let (trues, falses): (Vec<_>, Vec<_>) = parts.iter().map(|it| (it[0], it[1])).unzip();
        let (own, dual) = if all { (Op::And, Op::Or) } else { (Op::Or, Op::And) };
        Ok([self.node(own, &trues)?, self.node(dual, &falses)?])
    }

    fn connective(&mut self, node: NodeId, op: Op, args: &[NodeId]) -> Made<Meaning> {
        if let Op::Bind(kind, ..) = op {
            let dual = if kind == Binder::All { Binder::Exists } else { Binder::All };
            let (domain, [is_true, is_false]) =
                (Partial::of(self.meaning(args[0])?), self.surely(args[1])?);
            // What holds of all must hold of every possible member, and a witness must be certain.
            let range = |kind| if kind == Binder::All { domain.possible } else { domain.certain };
            let both = [
                self.bind(kind, node, range(kind), is_true)?,
                self.bind(dual, node, range(dual), is_false)?,
            ];
            return self.unless(domain.undefined.as_slice(), both);
        }
        let parts = args.iter().map(|&arg| self.surely(arg)).collect::<Made<Vec<_>>>()?;
        let not = |[is_true, is_false]: [NodeId; 2]| [is_false, is_true];
        let both = match (op, &parts[..]) {
            (Op::Not, &[a]) => not(a),
            (Op::Temporal(op), _) => self.temporal(op, &parts)?,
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
}
