//! A total order in first-order form.
//!
//! Its definition speaks of a closure, whose axioms keep a solver busy. What it implies of single
//! steps is all that most proofs need.

use super::Theory;
use crate::logic::graph::{Multiplicity, NodeId, Op};

#[derive(Clone)]
pub(crate) struct Order {
    pub(super) next: NodeId,
    pub(super) set: NodeId,
    pub(super) first: NodeId,
    pub(super) last: NodeId,
    /// The fact that this is a total order, from which the rest follows.
    pub(super) whole: NodeId,
    pub(super) is_inhabited: NodeId,
    pub(super) steps: Vec<NodeId>,
    pub(super) paths: Vec<NodeId>,
}

impl Order {
    pub(super) fn parts(&self) -> [NodeId; 3] {
        [self.next, self.first, self.last]
    }
}

impl Theory {
    pub(super) fn order(&mut self, whole: NodeId, [next, set, first, last]: [NodeId; 4]) -> Order {
        let mut steps = Vec::new();
        for (end, is_last) in [(first, false), (last, true)] {
            let (beyond, others) =
                (self.image(end, next, is_last), self.node(Op::Difference, &[set, end]));
            let neighbours = |this: &mut Self, atom| match is_last {
                true => this.join(atom, next),
                false => this.before(atom, next, set),
            };
            steps.extend([
                self.has(Multiplicity::One, end),
                self.subset(end, set),
                self.has(Multiplicity::No, beyond),
            ]);
            for (domain, many) in [(others, Multiplicity::Some), (set, Multiplicity::Lone)] {
                steps.push(self.all(domain, |this, atom| {
                    let neighbours = neighbours(this, atom);
                    this.has(many, neighbours)
                }));
            }
        }
        steps.push(self.all(set, |this, atom| {
            let (successor, others) =
                (this.join(atom, next), this.node(Op::Difference, &[set, atom]));
            this.subset(successor, others)
        }));
        let later = self.node(Op::Closure, &[next]);
        let mut paths = vec![self.all(set, |this, atom| {
            let (after, others) = (this.join(atom, later), this.node(Op::Difference, &[set, atom]));
            let around = [atom, after, this.join(later, atom)];
            let around = this.node(Op::Union, &around);
            let both = [this.subset(after, others), this.subset(set, around)];
            this.and(&both)
        })];
        for (end, is_forwards) in [(first, true), (last, false)] {
            let reached = [end, self.image(end, later, is_forwards)];
            let reached = self.node(Op::Union, &reached);
            paths.push(self.subset(set, reached));
        }
        let is_inhabited = self.has(Multiplicity::Some, set);
        Order { next, set, first, last, whole, is_inhabited, steps, paths }
    }

    /// What comes just before `atom` in `set`.
    pub(super) fn before(&mut self, atom: NodeId, next: NodeId, set: NodeId) -> NodeId {
        let both = [self.join(next, atom), set];
        self.node(Op::Intersect, &both)
    }

    /// Whether it is the linearity that a model's translation adds to an order.
    pub(super) fn restates_an_order(&mut self, fact: NodeId) -> bool {
        let Some(&Order { next, set, .. }) = self.orders.last() else { return false };
        let pairs = self.node(Op::Product, &[set, set]);
        self.op(fact) == Op::Implies && self.args(fact)[0] == self.subset(next, pairs)
    }

    /// Whether `fact` speaks of the start of the order and not of its steps.
    pub fn is_initial(&self, fact: NodeId, order: &Order) -> bool {
        let nodes = self.within(&[fact]);
        nodes.contains(&order.first) && !nodes.contains(&order.next)
    }
}
