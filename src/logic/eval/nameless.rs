//! Atoms that occur nowhere in the instance or the formula. Swapping two of them changes nothing,
//! so a quantifier need try only one, however large the universe.

use roaring::RoaringBitmap;

use super::Evaluator;
use crate::logic::graph::{NodeId, Op};
use crate::logic::tuples::TupleSet;

/// A domain with fewer atoms is not worth thinning.
const FEW: usize = 16;

impl Evaluator<'_> {
    /// The domain of `binder`, with only the first of the atoms that nothing tells apart.
    pub(super) fn representatives(&self, binder: NodeId, domain: TupleSet) -> TupleSet {
        if domain.arity() > 1 || domain.len() < FEW || self.problem.numbers.is_some() {
            return domain;
        }
        let named = self.named.get_or_init(|| {
            let mut named: RoaringBitmap = self.problem.ints.values().copied().collect();
            let values = self.lasso.states.iter().flat_map(|state| state.iter());
            named.extend(values.flat_map(|value| value.iter().flatten()));
            for node in self.graph.reachable(self.problem.constraints.iter().map(|it| it.formula)) {
                if let Op::Atoms { start, len } = self.graph.op(node) {
                    named.insert_range(start..start + len);
                }
            }
            named
        });
        let bound = self.graph.free(binder).iter().filter_map(|&var| self.bindings[var].last());
        let in_hand: RoaringBitmap = bound.flat_map(|it| it.value.iter().flatten()).collect();
        let mut is_first = true;
        domain.filter(|atom| {
            named.contains(atom[0]) || in_hand.contains(atom[0]) || std::mem::take(&mut is_first)
        })
    }
}
