//! Guesses at a lemma for a claim about paths: the claim itself, with single steps for some of them.
//!
//! That any two paths from one term can be joined takes two inductions. The inner one shows it of a
//! step and a path.

use super::{Case, Theory};
use crate::base::deep;
use crate::logic::graph::NodeId;

/// A claim with more closures than this has no variants.
const MOST_CLOSURES: u32 = 5;

impl Theory {
    /// The goals of those that an induction could prove, with the fewest changes first.
    pub fn variants(&mut self, case: &Case) -> Vec<NodeId> {
        let goal = self.goal_of(case);
        if !self.is_small(goal) || !self.is_first_order(goal) {
            return Vec::new();
        }
        let mut closures = 0;
        self.with_steps(goal, 0, &mut closures);
        let mut choices =
            Vec::from_iter(1..if closures <= MOST_CLOSURES { 1_u32 << closures } else { 0 });
        choices.sort_by_key(|choice| choice.count_ones());
        let mut goals =
            Vec::from_iter(choices.into_iter().map(|choice| self.with_steps(goal, choice, &mut 0)));
        goals.retain(|&goal| self.cases(goal).iter().all(|case| self.has_paths(case)));
        goals
    }

    /// With its step for each closure whose number is a bit of `choice`.
    fn with_steps(&mut self, node: NodeId, choice: u32, closures: &mut u32) -> NodeId {
        if let Some((step, _)) = self.closure_of(node) {
            *closures += 1;
            return if choice.checked_shr(*closures - 1).is_some_and(|bits| bits & 1 == 1) {
                step
            } else {
                node
            };
        }
        let mut args = self.args(node);
        args.iter_mut().for_each(|arg| *arg = deep(|| self.with_steps(*arg, choice, closures)));
        let op = self.op(node);
        self.node(op, &args)
    }
}
