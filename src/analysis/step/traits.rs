//! Which kinds of operator a node has within it.

use super::Stepper;
use crate::logic::graph::{Multiplicity, NodeId, Op};
use crate::logic::time::Temporal;

/// An operator whose operands never change is only its last operand, and counts as none.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub varies: bool,
    /// `always`, `eventually`, `until` or `releases`.
    pub has_future: bool,
    pub has_past: bool,
    /// A prime or an `after` that no other temporal operator takes care of.
    pub has_next: bool,
    /// One of those within another.
    pub looks_further: bool,
    /// A variable that stands for a set.
    pub is_higher_order: bool,
}

impl Traits {
    /// Whether the steps so far tell, so that it can be denied as well as asserted at no cost.
    pub fn is_known_now(self) -> bool {
        !(self.has_future || self.looks_further || self.is_higher_order)
    }

    /// Whether it has a monitor that is better told if the formula is wanted true or false.
    pub fn has_obligations(self) -> bool {
        self.has_future || self.looks_further || (self.has_past && self.is_higher_order)
    }

    fn with(self, other: Self) -> Self {
        Self {
            varies: self.varies || other.varies,
            has_future: self.has_future || other.has_future,
            has_past: self.has_past || other.has_past,
            has_next: self.has_next || other.has_next,
            looks_further: self.looks_further || other.looks_further,
            is_higher_order: self.is_higher_order || other.is_higher_order,
        }
    }
}

impl Stepper<'_> {
    pub(super) fn traits(&mut self, node: NodeId) -> Traits {
        let (graph, step) = (&self.formulas.problem.graph, &self.step);
        for node in (self.traits.len()..=node.index()).map(NodeId::new) {
            let below = graph.args(node).iter().map(|&arg| self.traits[arg]);
            let mut own = below.fold(Traits::default(), Traits::with);
            match graph.op(node) {
                Op::Relation(id) => own.varies = step.next.contains_key(&id) || step.is_next(id),
                Op::Bind(_, _, each) => own.is_higher_order |= each != Multiplicity::One,
                Op::Temporal(Temporal::Before) => {
                    (own.varies, own.has_past, own.has_next) = (true, true, false)
                }
                Op::Temporal(_) if !own.varies => {}
                Op::Temporal(Temporal::After) => {
                    (own.looks_further, own.has_next) = (own.looks_further || own.has_next, true)
                }
                Op::Temporal(op) if op.is_past() => own.has_past = true,
                Op::Temporal(_) => (own.has_future, own.has_next) = (true, false),
                _ => {}
            }
            self.traits.push(own);
        }
        self.traits[node]
    }
}
