//! Constants that every instance keeps apart, such as the witnesses of `some disj a, b, c`.
//!
//! If the plan compares them first, the least-number rule leaves each just one atom of their class.

use rustc_hash::FxHashSet;

use crate::analysis::multiplicity::Multiplicities;
use crate::analysis::normal::{Normal, Op, TermId};
use crate::logic::graph::RelId;
use crate::logic::tuples::Atom;

/// The pairs of relations of which a conjunct says that they differ, if each is one atom.
fn kept_apart(normal: &Normal) -> FxHashSet<[RelId; 2]> {
    let (terms, mut pairs) = (&normal.terms, FxHashSet::default());
    let relation = |term| if let Op::Relation(id) = terms.op(term) { Some(id) } else { None };
    let united = |term: TermId| terms.flatten(Op::Union, term).into_iter().filter_map(relation);
    for &conjunct in normal.conjuncts.iter().filter(|&&it| terms.op(it) == Op::Not) {
        let denied = terms.args(conjunct)[0];
        match (terms.op(denied), terms.args(denied)) {
            (Op::Equal | Op::Subset, &[a, b]) => {
                pairs.extend(relation(a).zip(relation(b)).map(|(a, b)| [a.min(b), a.max(b)]))
            }
            (Op::Some, &[set]) if terms.op(set) == Op::Intersect => {
                let &[left, right] = terms.args(set) else { continue };
                pairs.extend(
                    united(left).flat_map(|a| united(right).map(move |b| [a.min(b), a.max(b)])),
                );
            }
            _ => {}
        }
    }
    pairs
}

/// For each class, two or more relations that are each one of its atoms, and all different.
pub(crate) fn distinct(
    normal: &Normal,
    multiplicities: &Multiplicities,
    order: &[RelId],
    classes: &[Vec<Atom>],
) -> Vec<RelId> {
    let is_constant = |&&id: &&RelId| {
        normal.terms.relations[id].arity() == 1
            && multiplicities.is_unique(id, 0)
            && multiplicities.is_total(id, 0)
    };
    let constants = Vec::from_iter(order.iter().filter(is_constant).copied());
    if constants.len() < 2 {
        return Vec::new();
    }
    let apart = kept_apart(normal);
    let linked: FxHashSet<_> = apart.iter().flatten().collect();
    let of_class = |class: &Vec<Atom>| {
        let mut chosen = Vec::new();
        // Witnesses come after the relations of the source.
        for &id in constants.iter().rev().filter(|id| linked.contains(id)) {
            let is_apart = |&other: &RelId| apart.contains(&[id.min(other), id.max(other)]);
            if normal.terms.relations[id].upper.iter().flatten().eq(class)
                && chosen.iter().all(is_apart)
            {
                chosen.push(id);
            }
        }
        chosen.reverse();
        Some(chosen).filter(|it| it.len() > 1)
    };
    classes.iter().filter_map(of_class).flatten().collect()
}
