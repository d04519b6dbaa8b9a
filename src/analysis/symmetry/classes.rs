//! Greedy base partitioning: the coarsest classes of which every bound is a union of products.
//!
//! All atoms start in one class. Each column of each bound then parts two atoms unless they are
//! completed by the same tuples: the bound `{a, b} -> {c, d}` leaves `{a, b}` and `{c, d}`, and
//! `{a->c, b->d}` leaves each atom alone. Integers, and atoms that the formula names, are parted
//! too.
//!
//! So permuting a class in any one column of a bound leaves the bound as it was. The formula can
//! tell atoms apart only through those, so the permutation takes instances to instances.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::normal::{columns_of, product_size};
use crate::base::budget::{Budget, Limited};
use crate::logic::graph::Op;
use crate::logic::problem::Problem;
use crate::logic::tuples::{Atom, TupleSet};

/// The class of each atom that anything tells from the rest.
#[derive(Default)]
struct Partition {
    class_of: FxHashMap<Atom, usize>,
    classes: usize,
}

impl Partition {
    /// Parts atoms that have different colours, and those that have one from those that have none.
    fn refine(
        &mut self,
        coloured: impl IntoIterator<Item = (Atom, usize)>,
        budget: &Budget,
    ) -> Limited<()> {
        let mut renamed = FxHashMap::default();
        for (atom, colour) in coloured {
            budget.spend(1)?;
            let class = self.class_of.entry(atom).or_insert(0);
            *class = *renamed.entry((*class, colour)).or_insert_with(|| {
                self.classes += 1;
                self.classes
            });
        }
        Ok(())
    }

    fn refine_by_bound(&mut self, bound: &TupleSet, budget: &Budget) -> Limited<()> {
        let columns = columns_of(bound);
        let product = product_size(&columns);
        for (column, atoms) in columns.iter().enumerate() {
            if product == bound.len() as u64 {
                self.refine(atoms.iter().map(|atom| (atom, 0)), budget)?;
                continue;
            }
            let mut rests: FxHashMap<Atom, Vec<Atom>> = FxHashMap::default();
            for tuple in bound.iter() {
                budget.spend(1)?;
                let rest = tuple[..column].iter().chain(&tuple[column + 1..]);
                rests.entry(tuple[column]).or_default().extend(rest);
            }
            let mut colours = FxHashMap::default();
            self.refine(
                rests.iter().map(|(&atom, rest)| {
                    let fresh = colours.len();
                    (atom, *colours.entry(rest).or_insert(fresh))
                }),
                budget,
            )?;
        }
        Ok(())
    }
}

/// The classes of two atoms or more that some bound uses, each in order, by their first atoms.
pub(crate) fn of(problem: &Problem, budget: &Budget) -> Limited<Vec<Vec<Atom>>> {
    let mut partition = Partition::default();
    let mut seen = FxHashSet::default();
    for bound in
        problem.telling_relations().flat_map(|(_, relation)| [&relation.lower, &relation.upper])
    {
        if !bound.is_empty() && seen.insert(bound) {
            budget.spend(bound.len())?;
            partition.refine_by_bound(bound, budget)?;
        }
    }
    let mut bounded: Vec<Atom> = partition.class_of.keys().copied().collect();
    bounded.sort_unstable();
    let graph = &problem.graph;
    let own = problem.constraints.iter().rev().skip(problem.settings.exclusions);
    for node in graph.reachable(own.map(|constraint| constraint.formula)) {
        if let Op::Atoms { start, len } = graph.op(node) {
            let from = |atom: Atom| bounded.partition_point(|&earlier| earlier < atom);
            let named = &bounded[from(start)..from(start + len)];
            partition.refine(named.iter().map(|&atom| (atom, 0)), budget)?;
        }
    }
    partition.refine(problem.numeric_atoms().map(|atom| (atom, atom as usize)), budget)?;
    let mut classes = indexmap::IndexMap::<usize, Vec<Atom>>::new();
    for atom in bounded {
        budget.spend(1)?;
        classes.entry(partition.class_of[&atom]).or_default().push(atom);
    }
    Ok(classes.into_values().filter(|class| class.len() > 1).collect())
}
