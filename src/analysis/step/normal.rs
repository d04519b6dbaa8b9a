//! Negations pushed through the temporal operators, and those drawn out as far as they go.
//!
//! `not (all x: A | always p)` becomes `eventually some x: A | not p` if `A` never changes, and weak
//! fairness becomes one `always eventually`. Each rule is an equivalence, and saves monitors.

use super::Stepper;
use crate::base::deep;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op};
use crate::logic::time::Temporal::{self, Always, Before, Eventually};

/// A formula, and whether it is asserted or denied.
type Signed = (NodeId, bool);

impl Stepper<'_> {
    /// The formula if it `holds`, and else its negation.
    pub(super) fn normalized(&mut self, formula: NodeId, holds: bool) -> NodeId {
        if !self.traits(formula).has_obligations() {
            return if holds { formula } else { self.not(formula) };
        }
        if let Some(&known) = self.normal.get(&(formula, holds)) {
            return known;
        }
        let normal = deep(|| self.normalize(formula, holds));
        self.normal.insert((formula, holds), normal);
        normal
    }

    fn normalize(&mut self, formula: NodeId, holds: bool) -> NodeId {
        let args = self.args(formula);
        match self.op(formula) {
            Op::Not => self.normalized(args[0], !holds),
            op @ (Op::And | Op::Or) => {
                let parts = Vec::from_iter(args.iter().map(|&arg| (arg, holds)));
                self.junction((op == Op::And) == holds, &parts)
            }
            Op::Implies => self.junction(!holds, &[(args[0], !holds), (args[1], holds)]),
            Op::Iff => self.either(args[0], (args[1], holds), (args[1], !holds)),
            Op::If => self.either(args[0], (args[1], holds), (args[2], holds)),
            Op::Bind(binder, var, each) => {
                let binder =
                    if (binder == Binder::All) == holds { Binder::All } else { Binder::Exists };
                let body = self.normalized(args[1], holds);
                self.quantified(Op::Bind(binder, var, each), args[0], body)
            }
            Op::Temporal(op) => {
                let args = Vec::from_iter(args.iter().map(|&arg| self.normalized(arg, holds)));
                match if holds { Some(op) } else { op.dual() } {
                    Some(op @ (Always | Eventually)) => self.henceforth(op, args[0]),
                    Some(op) => self.node(Op::Temporal(op), &args),
                    None => {
                        let cases = [self.is_first(), self.node(Op::Temporal(Before), &args)];
                        self.or(&cases)
                    }
                }
            }
            _ if holds => formula,
            _ => self.not(formula),
        }
    }

    pub(super) fn is_first(&mut self) -> NodeId {
        let truth = self.and(&[]);
        let is_later = self.node(Op::Temporal(Before), &[truth]);
        self.not(is_later)
    }

    /// The operand, if the formula is `op` of one.
    pub(super) fn under(&self, op: Temporal, formula: NodeId) -> Option<NodeId> {
        (self.op(formula) == Op::Temporal(op)).then(|| self.args(formula)[0])
    }

    /// Whether it is `always eventually`, which is true at every instant or at none.
    pub(super) fn is_recurrence(&self, formula: NodeId) -> bool {
        self.under(Always, formula).and_then(|it| self.under(Eventually, it)).is_some()
    }

    /// `always` or `eventually`.
    pub(super) fn henceforth(&mut self, op: Temporal, operand: NodeId) -> NodeId {
        match self.op(operand) == Op::Temporal(op) || self.is_recurrence(operand) {
            true => operand,
            false => self.node(Op::Temporal(op), &[operand]),
        }
    }

    fn either(&mut self, condition: NodeId, then: Signed, otherwise: Signed) -> NodeId {
        let cases = [[(condition, true), then], [(condition, false), otherwise]];
        let cases = cases.map(|case| self.junction(true, &case));
        self.merged(false, &cases)
    }

    fn junction(&mut self, all: bool, parts: &[Signed]) -> NodeId {
        let parts = Vec::from_iter(parts.iter().map(|&(it, holds)| self.normalized(it, holds)));
        self.merged(all, &parts)
    }

    /// The conjunction if `all`, and else the disjunction.
    fn merged(&mut self, all: bool, parts: &[NodeId]) -> NodeId {
        let op = if all { Op::And } else { Op::Or };
        let mut parts =
            Vec::from_iter(parts.iter().flat_map(|&it| self.problem.graph.flatten(op, it)));
        if !all {
            let recurring = Vec::from_iter(parts.extract_if(.., |it| self.is_recurrence(*it)));
            let awaited =
                Vec::from_iter(parts.extract_if(.., |it| self.under(Eventually, *it).is_some()));
            let recurring = Vec::from_iter(recurring.into_iter().map(|it| self.args(it)[0]));
            parts.extend(self.some_awaited(&recurring).map(|it| self.henceforth(Always, it)));
            parts.extend(self.some_awaited(&awaited));
        }
        // What never changes can go under the one operator that is left.
        let varying = Vec::from_iter(parts.iter().copied().filter(|&it| self.traits(it).varies));
        if let ([only], true) = (&varying[..], parts.len() > 1)
            && let Op::Temporal(outer @ (Always | Eventually)) = self.op(*only)
            && (outer == Eventually || !all)
        {
            let inner = Vec::from_iter(
                parts.iter().map(|&it| if it == *only { self.args(it)[0] } else { it }),
            );
            let inner = deep(|| self.merged(all, &inner));
            return self.henceforth(outer, inner);
        }
        if all { self.and(&parts) } else { self.or(&parts) }
    }

    /// The disjunction of some `eventually`, as one.
    fn some_awaited(&mut self, awaited: &[NodeId]) -> Option<NodeId> {
        let operands = Vec::from_iter(awaited.iter().map(|&it| self.args(it)[0]));
        let any = (!operands.is_empty()).then(|| deep(|| self.merged(false, &operands)))?;
        Some(self.henceforth(Eventually, any))
    }

    fn quantified(&mut self, binder: Op, domain: NodeId, body: NodeId) -> NodeId {
        let is_universal = matches!(binder, Op::Bind(Binder::All, ..));
        let along = if is_universal { Always } else { Eventually };
        match self.op(body) {
            Op::And if matches!(binder, Op::Bind(Binder::All, _, Multiplicity::One)) => {
                let parts = self.args(body).into_iter();
                let parts =
                    Vec::from_iter(parts.map(|it| deep(|| self.quantified(binder, domain, it))));
                self.and(&parts)
            }
            Op::Temporal(op)
                if op == along && !self.traits(domain).varies && !self.is_recurrence(body) =>
            {
                let inner = deep(|| self.quantified(binder, domain, self.args(body)[0]));
                self.henceforth(op, inner)
            }
            _ => self.node(binder, &[domain, body]),
        }
    }
}
