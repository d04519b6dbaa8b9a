//! Spending symmetry on a set whose size every instance has.
//!
//! If `#s = 2`, and `s` may have any atoms of the class `{a, b, c}`, some permutation makes it
//! `{a, b}`. So that becomes its bound, and the class falls in two. A count wraps, so this needs a
//! class that is too small for any other size to count the same.

use super::orders::Prepared;
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::numbers::wrapped;
use crate::logic::problem::{Problem, Relation};
use crate::logic::tuples::TupleSet;

/// A set, and the size that the conjunct gives it.
fn size_in(problem: &Problem, conjunct: NodeId) -> Option<(RelId, usize)> {
    let graph = &problem.graph;
    let set = |node| {
        if let Op::Relation(id) = graph.op(node) {
            Some(id).filter(|_| graph.ty(node).arity() == 1)
        } else {
            None
        }
    };
    let counted = |count: NodeId, number: NodeId| {
        let (Op::Count, Op::Number(size)) = (graph.op(count), graph.op(number)) else {
            return None;
        };
        let (id, width) = (set(graph.args(count)[0])?, problem.bit_width);
        let size = usize::try_from(wrapped(size, width)).ok()?;
        let next =
            1_usize.checked_shl(width).map_or(usize::MAX, |period| size.saturating_add(period));
        (problem.relations[id].upper.len() < next).then_some((id, size))
    };
    match (graph.op(conjunct), graph.args(conjunct)) {
        (Op::Equal, &[left, right]) => counted(left, right).or_else(|| counted(right, left)),
        _ => None,
    }
}

impl Prepared {
    /// Each conjunct stays, and is then true of the bounds.
    pub(super) fn fix_sizes(&mut self, problem: &Problem, conjuncts: &[NodeId]) {
        for (id, size) in conjuncts.iter().filter_map(|&conjunct| size_in(problem, conjunct)) {
            let relation = &mut self.relations[id];
            let open = relation.upper.filter(|atom| !relation.lower.contains(atom));
            let class = self.classes.iter().position(|class| open.iter().flatten().eq(class));
            let wanted = size.checked_sub(relation.lower.len()).filter(|&it| it <= open.len());
            let Some(wanted) = wanted.filter(|&it| class.is_some() || it == 0 || it == open.len())
            else {
                continue;
            };
            let mut inside = Vec::from_iter(open.iter().flatten().copied());
            let outside = inside.split_off(wanted);
            relation.lower =
                TupleSet::union(1, [&relation.lower, &TupleSet::atoms(inside.iter().copied())]);
            relation.upper = relation.lower.clone();
            if let Some(class) = class {
                self.classes.splice(
                    class..=class,
                    [inside, outside].into_iter().filter(|part| part.len() > 1),
                );
            }
            conjuncts.iter().for_each(|&conjunct| self.confine(problem, conjunct, id));
        }
    }

    /// If the conjunct is `r in .. -> set -> ..`, takes from the bound of `r` what that rules out.
    fn confine(&mut self, problem: &Problem, conjunct: NodeId, set: RelId) {
        let graph = &problem.graph;
        let (Op::Subset, &[part, whole]) = (graph.op(conjunct), graph.args(conjunct)) else {
            return;
        };
        let Op::Relation(id) = graph.op(part) else { return };
        let (mut pending, mut column, atoms) = (vec![whole], 0, self.relations[set].upper.clone());
        while let Some(factor) = pending.pop() {
            if graph.op(factor) == Op::Product {
                pending.extend(graph.args(factor).iter().rev());
                continue;
            }
            if graph.op(factor) == Op::Relation(set) {
                let Relation { lower, upper, .. } = &mut self.relations[id];
                *upper =
                    upper.filter(|tuple| atoms.contains(&[tuple[column]]) || lower.contains(tuple));
            }
            column += graph.ty(factor).arity();
        }
    }
}
