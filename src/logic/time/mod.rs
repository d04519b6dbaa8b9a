//! Time: relations that change, and formulas about the states to come and the states gone by.
//!
//! An instance of a temporal problem is a lasso, a few states of which the last is followed by an
//! earlier one for ever. Its constraints are read in the first state. No back end knows of time: each
//! is given the problem unrolled to some number of states, or one step of it.

pub(crate) mod lasso;
pub(crate) mod onward;
pub(crate) mod trace;
pub(crate) mod unroll;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::graph::{Graph, NodeId, Op, RelId};
use super::problem::Problem;
use crate::base::error::Error;
use crate::base::id::IdVec;

/// Alloy's.
const DEFAULT_STEPS: u32 = 10;
/// How far a range of steps with no end is unrolled, where a length is needed.
const OPEN_STEPS: u32 = 20;
pub(crate) const MAX_STEPS: u32 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Temporal {
    /// Of a formula, or as a prime, of an expression or an integer.
    After,
    Always,
    Eventually,
    Until,
    Releases,
    Before,
    Historically,
    Once,
    Since,
    Triggered,
}

impl Temporal {
    pub fn is_past(self) -> bool {
        use Temporal::*;
        matches!(self, Before | Historically | Once | Since | Triggered)
    }

    /// Whether it asks something of every instant in a stretch, and not of some.
    pub fn is_universal(self) -> bool {
        use Temporal::*;
        matches!(self, Always | Releases | Historically | Triggered)
    }

    /// What it becomes when a negation passes through it. `Before` has none, being false at first.
    pub fn dual(self) -> Option<Self> {
        use Temporal::*;
        let pairs = [
            [After, After],
            [Always, Eventually],
            [Until, Releases],
            [Historically, Once],
            [Since, Triggered],
        ];
        let [one, other] = pairs.into_iter().find(|pair| pair.contains(&self))?;
        Some(if self == one { other } else { one })
    }
}

/// What a temporal problem has beyond a static one.
#[derive(Clone, Debug)]
pub(crate) struct Time {
    /// The relations that may differ from state to state. Their bounds hold in each.
    pub mutable: BTreeSet<RelId>,
    /// The fewest states of a trace, and the most.
    pub least: u32,
    pub most: Option<u32>,
    /// Formulas that rule out what was seen already. See [`onward`].
    pub exclusions: Vec<NodeId>,
}

impl Default for Time {
    fn default() -> Self {
        let (mutable, exclusions) = Default::default();
        Self { mutable, least: 1, most: Some(DEFAULT_STEPS), exclusions }
    }
}

impl Time {
    pub fn set_steps(&mut self, least: u32, most: Option<u32>) -> Result<(), Error> {
        if least == 0 || most.is_some_and(|most| most < least) {
            return Err(Error::input("a range of steps starts at 1 or more, and ends no sooner"));
        }
        if most.unwrap_or(least) > MAX_STEPS {
            return Err(Error::input(format!("a trace can have {MAX_STEPS} steps at most")));
        }
        (self.least, self.most) = (least, most);
        Ok(())
    }

    /// The most states that it is unrolled to.
    pub fn longest(&self) -> u32 {
        self.most.unwrap_or(OPEN_STEPS.max(self.least))
    }
}

/// How deeply past operators nest in each node, or `None` if it is the same at every instant.
///
/// A node of depth `d` may differ between the first `d + 1` rounds of a loop, and then repeats.
#[derive(Default)]
pub(crate) struct Depths(IdVec<Op, Option<u32>>);

impl Depths {
    pub fn of(problem: &Problem) -> Self {
        let mut depths = Self::default();
        depths.extend(&problem.graph, |id| problem.is_mutable(id));
        depths
    }

    /// Takes in the nodes that were made since.
    pub fn extend(&mut self, graph: &Graph, is_mutable: impl Fn(RelId) -> bool) {
        for node in (self.0.len()..graph.len()).map(NodeId::new) {
            let below = graph.args(node).iter().filter_map(|&arg| self.0[arg]).max();
            self.0.push(match graph.op(node) {
                Op::Relation(id) => is_mutable(id).then_some(0),
                Op::Temporal(Temporal::Before) => Some(below.unwrap_or(0) + 1),
                Op::Temporal(op) => below.map(|depth| depth + u32::from(op.is_past())),
                _ => below,
            });
        }
    }

    pub fn get(&self, node: NodeId) -> Option<u32> {
        self.0[node]
    }
}

impl Problem {
    /// Whether its instances are traces: it has a relation that changes, or a temporal operator.
    pub fn is_temporal(&self) -> bool {
        self.time.is_some()
    }

    pub(crate) fn is_mutable(&self, relation: RelId) -> bool {
        self.time.as_ref().is_some_and(|time| time.mutable.contains(&relation))
    }

    /// An operator that speaks of all atoms, on the first `len` alone. The others are helpers.
    pub(crate) fn among_first(
        &mut self,
        len: u32,
        op: Op,
        args: &[NodeId],
    ) -> Result<NodeId, Error> {
        let atoms = self.node(Op::Atoms { start: 0, len }, &[])?;
        if op == Op::Univ {
            return Ok(atoms);
        }
        let sides = [self.node(op, args)?, self.node(Op::Product, &[atoms, atoms])?];
        self.node(Op::Intersect, &sides)
    }

    /// Its time, which it has from now on.
    pub(crate) fn time_mut(&mut self) -> &mut Time {
        self.time.get_or_insert_default()
    }
}
