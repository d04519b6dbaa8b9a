//! The temporal operators, read on the infinite trace that a lasso stands for.
//!
//! An instant is a position in that trace. Each node repeats with the loop from some instant on, so
//! a search ahead ends one round past that.

use super::{Evaluator, Polarity};
use crate::base::budget::Limited;
use crate::base::id::IdVec;
use crate::logic::graph::{NodeId, Op};
use crate::logic::problem::Problem;
use crate::logic::time::lasso::Lasso;
use crate::logic::time::{Depths, Temporal};

/// Where the caches keep each node's value at each instant.
pub(super) struct Slots {
    period: usize,
    /// Of a temporal problem: each node's first slot, and the instants before it only repeats.
    ranges: Option<IdVec<Op, [usize; 2]>>,
    pub len: usize,
}

impl Slots {
    pub fn new(problem: &Problem, lasso: &Lasso) -> Self {
        let (period, nodes) = (lasso.period(), problem.graph.len());
        if !problem.is_temporal() {
            return Self { period, ranges: None, len: nodes };
        }
        let (depths, mut len) = (Depths::of(problem), 0);
        let range = |node| {
            let instants =
                depths.get(node).map_or(1, |depth| lasso.states.len() + depth as usize * period);
            len += instants;
            [len - instants, instants]
        };
        let ranges = Some((0..nodes).map(NodeId::new).map(range).collect());
        Self { period, ranges, len }
    }

    fn range(&self, node: NodeId) -> [usize; 2] {
        self.ranges.as_ref().map_or([node.index(), 1], |ranges| ranges[node])
    }

    /// The first instant from which the node has the values that it has from `instant`.
    fn folded(&self, node: NodeId, instant: usize) -> usize {
        match self.range(node)[1] {
            end if instant < end => instant,
            1 => 0,
            end => end - self.period + (instant - end) % self.period,
        }
    }
}

impl Evaluator<'_> {
    pub(super) fn slot(&self, node: NodeId) -> usize {
        self.slots.range(node)[0] + self.slots.folded(node, self.now)
    }

    pub fn at<R>(&mut self, instant: usize, read: impl FnOnce(&mut Self) -> R) -> R {
        let now = std::mem::replace(&mut self.now, instant);
        let result = read(self);
        self.now = now;
        result
    }

    pub(super) fn temporal(
        &mut self,
        op: Temporal,
        node: NodeId,
        polarity: Polarity,
    ) -> Limited<bool> {
        let (args, now) = (self.graph.args(node), self.slots.folded(node, self.now));
        let end = self.slots.range(node)[1] + self.slots.period;
        let mut holds = |formula, instant| {
            self.budget.spend(1)?;
            self.at(instant, |this| this.truth(formula, polarity))
        };
        let instants: &mut dyn Iterator<Item = usize> = match op {
            Temporal::After => return holds(args[0], now + 1),
            Temporal::Before => return Ok(now > 0 && holds(args[0], now - 1)?),
            _ if op.is_past() => &mut (0..=now).rev(),
            _ => &mut (now..end),
        };
        // `a until b` is settled by the first instant with `b` or without `a`, and its dual conversely.
        let is_universal = op.is_universal();
        for instant in instants {
            if holds(args[args.len() - 1], instant)? != is_universal {
                return Ok(!is_universal);
            }
            if args.len() == 2 && holds(args[0], instant)? == is_universal {
                break;
            }
        }
        Ok(is_universal)
    }
}
