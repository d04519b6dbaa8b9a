//! The temporal operators, each by its one-step unfolding, so that it grows linearly with the states.
//!
//! `a until b` is `b or (a and after (a until b))`. Round the loop that would define it by itself,
//! so in the last round the step back goes to a second chain, which ends at the last state. A node
//! has one round more for each past operator that is nested in it, and no others do.

use super::{Instant, Made, Unroller};
use crate::base::deep;
use crate::base::error::Error;
use crate::logic::graph::{NodeId, Op, Type};
use crate::logic::time::Temporal;

/// What several instants of one operator share.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    /// The operator on the rest of this round alone.
    Rest,
    /// `always` or `eventually` on a whole round of the loop.
    Loop,
}

impl Unroller<'_> {
    pub(super) fn temporal(&mut self, op: Temporal, node: NodeId, now: Instant) -> Made {
        let operand = self.problem.graph.args(node)[0];
        match op {
            Temporal::After => self.next(now, |this, next| this.at(operand, next)),
            Temporal::Before => self.previous(operand, now, false),
            Temporal::Always | Temporal::Eventually => self.henceforth(op, node, now),
            Temporal::Until | Temporal::Releases => {
                let is_last =
                    now.state + 1 == self.states && Some(now.round) == self.depths.get(node);
                let later = self.next(now, |this, next| match is_last {
                    true => this.part(Part::Rest, node, Instant { round: now.round, ..next }),
                    false => this.at(node, next),
                })?;
                self.unfolded(op, node, now, later)
            }
            _ => {
                let earlier = self.previous(node, now, op.is_universal())?;
                self.unfolded(op, node, now, earlier)
            }
        }
    }

    /// The operator now, given its value at the next instant or, looking back, the last.
    fn unfolded(&mut self, op: Temporal, node: NodeId, now: Instant, mut beyond: NodeId) -> Made {
        let args = self.problem.graph.args_copied(node);
        if let [left, _] = args[..] {
            let left = self.at(left, now)?;
            beyond = self.link(!op.is_universal(), left, beyond)?;
        }
        let right = self.at(args[args.len() - 1], now)?;
        self.link(op.is_universal(), right, beyond)
    }

    /// `a and b` if `both`, else `a or b`. It is written as an implication, since a chain of
    /// conjunctions would be flattened at each instant, to quadratic size.
    fn link(&mut self, both: bool, a: NodeId, b: NodeId) -> Made {
        if both {
            let fails = self.node(Op::Not, &[b])?;
            self.node(Op::Implies, &[a, fails]).and_then(|not_both| self.node(Op::Not, &[not_both]))
        } else {
            self.node(Op::Not, &[a]).and_then(|fails| self.node(Op::Implies, &[fails, b]))
        }
    }

    /// What `value` gives at the next instant, wherever the loop starts.
    fn next(&mut self, now: Instant, value: impl Fn(&mut Self, Instant) -> Made) -> Made {
        if now.state + 1 < self.states {
            return value(self, Instant { state: now.state + 1, ..now });
        }
        let each =
            (0..self.states).map(|state| value(self, Instant { state, round: now.round + 1 }));
        let mut values = each.collect::<Result<Vec<_>, _>>()?;
        if self.problem.graph.ty(values[0]) == Type::Formula {
            for (state, value) in (0..).zip(&mut values) {
                *value = self
                    .loops_to(state)
                    .and_then(|is_start| self.node(Op::And, &[is_start, *value]))?;
            }
            return self.node(Op::Or, &values);
        }
        let last = values.pop().expect("there is a state");
        let choose =
            |later, (state, value)| self.node(Op::If, &[self.in_loop[state], value, later]);
        values.into_iter().enumerate().rev().try_fold(last, choose)
    }

    /// The formula at the instant before, or `at_first` if there is none.
    fn previous(&mut self, formula: NodeId, now: Instant, at_first: bool) -> Made {
        let within = now.state.checked_sub(1).map(|state| Instant { state, ..now });
        let around =
            now.round.checked_sub(1).map(|round| Instant { state: self.states - 1, round });
        match (within, around) {
            (None, None) => self.node(Op::Bool(at_first), &[]),
            (Some(only), None) | (None, Some(only)) => self.at(formula, only),
            (Some(within), Some(around)) => {
                let is_inside = self.in_loop[within.state as usize];
                let cases = [is_inside, self.at(formula, within)?, self.at(formula, around)?];
                self.node(Op::If, &cases)
            }
        }
    }

    /// `always` or `eventually`: the rest of this round, and the loop in each round that differs.
    fn henceforth(&mut self, op: Temporal, node: NodeId, now: Instant) -> Made {
        let (operand, depth) =
            (self.problem.graph.args(node)[0], self.depths.get(node).unwrap_or(0));
        let round_of = |round| Instant { state: 0, round };
        // What holds again and again, or in the end for good, is a matter of the last round alone.
        if Some(self.problem.graph.op(operand)) == op.dual().map(Op::Temporal)
            && self.depths.get(operand).is_some()
        {
            return self.part(Part::Loop, operand, round_of(depth));
        }
        let junction = if op.is_universal() { Op::And } else { Op::Or };
        let mut parts = match now.state {
            0 => self.in_each_state(operand, now.round)?,
            _ => vec![self.part(Part::Rest, node, now)?],
        };
        let first = if now.state == 0 { now.round + 1 } else { depth.min(now.round + 1) };
        for round in first..=depth {
            parts.push(self.part(Part::Loop, node, round_of(round))?);
        }
        self.node(junction, &parts)
    }

    pub(super) fn in_each_state(&mut self, node: NodeId, round: u32) -> Result<Vec<NodeId>, Error> {
        (0..self.states).map(|state| self.at(node, Instant { state, round })).collect()
    }

    fn part(&mut self, part: Part, node: NodeId, now: Instant) -> Made {
        if let Some(&made) = self.parts.get(&(part, node, now)) {
            return Ok(made);
        }
        let Op::Temporal(op) = self.problem.graph.op(node) else { unreachable!("not temporal") };
        let made = match part {
            Part::Rest => {
                let later = match now.state + 1 {
                    end if end == self.states => self.node(Op::Bool(op.is_universal()), &[])?,
                    state => deep(|| self.part(part, node, Instant { state, ..now }))?,
                };
                self.unfolded(op, node, now, later)?
            }
            Part::Loop => {
                let (guard, junction) =
                    if op.is_universal() { (Op::Implies, Op::And) } else { (Op::And, Op::Or) };
                let mut each = self.in_each_state(self.problem.graph.args(node)[0], now.round)?;
                for (state, formula) in each.iter_mut().enumerate() {
                    *formula = self.node(guard, &[self.in_loop[state], *formula])?;
                }
                self.node(junction, &each)?
            }
        };
        self.parts.insert((part, node, now), made);
        Ok(made)
    }
}
