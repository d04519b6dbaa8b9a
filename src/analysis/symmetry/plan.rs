//! Lex-leader and least-number symmetry breaking, as consequences of one choice.
//!
//! Put every undecided tuple of every relation in one order, and call an instance a leader if no
//! symmetry makes it lexicographically greater, with present above absent. Every instance has a
//! symmetric leader, so anything that holds of all leaders may be assumed, in any combination.
//!
//! For a set `s` within the class `{a, b, c}`, swapping neighbours gives `b in s => a in s` and
//! `c in s => b in s`, which leave 4 of its 8 values. If `s` has one atom at most, the least-number
//! rule says outright that it is neither `b` nor `c`.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::analysis::multiplicity::Multiplicities;
use crate::analysis::normal::Terms;
use crate::analysis::sorts::{SortId, Sorts};
use crate::base::budget::{Budget, Limited};
use crate::logic::graph::RelId;
use crate::logic::tuples::Atom;

/// The pairs of a chain, within a relation whose rows are each one tuple.
const JOINT_LENGTH: usize = 4096;

/// A relation and a position in its upper bound.
pub(crate) type Cell = (RelId, usize);

#[derive(Default)]
pub(crate) struct Plan {
    /// Tuples that no leader has: the least-number rule.
    pub absent: FxHashSet<Cell>,
    /// One for each swap of two neighbouring atoms.
    pub chains: Vec<Chain>,
}

pub(crate) struct Chain {
    /// Cells and their images. In a leader, the first pair that differs has its left cell present.
    /// The first cell of a row of a table stands for its number, and there the left is the less.
    pub pairs: Vec<(Cell, Cell)>,
    /// Where this is present the swap is no symmetry, and the chain says nothing.
    pub unless: Option<Cell>,
}

/// A class that a pin was spent on, and the set of its atoms that may not be swapped with the next.
#[derive(Clone, Copy)]
pub(crate) struct Held {
    pub class: usize,
    pub atoms: RelId,
}

/// The permutations that are left to be broken.
#[derive(Clone, Copy)]
pub(crate) struct Symmetries<'a> {
    pub classes: &'a [Vec<Atom>],
    /// Given these, each sort is permuted on its own, which keeps the verdict but not an instance of
    /// every shape.
    pub sorts: Option<&'a Sorts>,
    pub held: Option<Held>,
    /// The first relations of the order, if each is one atom and those of a class all differ.
    pub distinct: &'a [RelId],
}

/// An atom of one sort, as a member of a class.
#[derive(Clone, Copy)]
struct Member {
    /// The sort and the class: each sort permutes its copy of a class alone.
    group: (Option<SortId>, usize),
    rank: usize,
}

struct Planner<'a> {
    terms: &'a Terms,
    symmetries: Symmetries<'a>,
    places: FxHashMap<Atom, (usize, usize)>,
}

/// The relations that are open. Short chains see only the start of the order, so it has what
/// decides the most.
pub(crate) fn order(
    terms: &Terms,
    multiplicities: &Multiplicities,
    defined: &FxHashSet<RelId>,
) -> Vec<RelId> {
    let mut order: Vec<_> =
        terms.relations.ids().filter(|&id| !terms.relations[id].is_exact()).collect();
    order.sort_by_key(|&id| {
        let arity = terms.relations[id].arity();
        (
            defined.contains(&id),
            !multiplicities.is_unique(id, arity - 1),
            !terms.is_table(id),
            arity,
        )
    });
    order
}

/// A plan with `length` pairs a swap.
pub(crate) fn plan(
    terms: &Terms,
    multiplicities: &Multiplicities,
    order: &[RelId],
    symmetries: Symmetries,
    length: usize,
    budget: &Budget,
) -> Limited<Plan> {
    if symmetries.classes.is_empty() {
        return Ok(Plan::default());
    }
    let places = symmetries.classes.iter().enumerate().flat_map(|(class, atoms)| {
        atoms.iter().enumerate().map(move |(rank, &atom)| (atom, (class, rank)))
    });
    let planner = Planner { terms, symmetries, places: places.collect() };
    let is_function = |id: RelId| {
        multiplicities.is_unique(id, terms.relations[id].arity() - 1) && !terms.is_table(id)
    };
    let absent = planner.least_numbers(order, is_function, budget)?;
    // The first cells of a row that is one tuple are all absent, and so say nothing.
    let length_at =
        |id| if multiplicities.has_joint_value(id) { length.max(JOINT_LENGTH) } else { length };
    let chains = planner.chains(order, &absent, length_at, budget)?;
    Ok(Plan { absent, chains })
}

impl Planner<'_> {
    fn member(&self, relation: RelId, column: usize, atom: Atom) -> Option<Member> {
        let &(class, rank) = self.places.get(&atom)?;
        let sort = self.symmetries.sorts.map(|sorts| sorts.of_relation(relation)[column]);
        Some(Member { group: (sort, class), rank })
    }

    fn held(&self, class: usize) -> Option<Held> {
        self.symmetries.held.filter(|held| held.class == class)
    }

    /// While earlier cells can only have used the first `n` atoms of a class, a function's value
    /// is among the first `n + 1`: else swapping it with that one would give a greater instance.
    fn least_numbers(
        &self,
        order: &[RelId],
        is_function: impl Fn(RelId) -> bool,
        budget: &Budget,
    ) -> Limited<FxHashSet<Cell>> {
        let (mut absent, mut used) = (FxHashSet::default(), FxHashMap::<_, usize>::default());
        for &id in order {
            let relation = &self.terms.relations[id];
            let last = relation.arity() - 1;
            if !is_function(id) {
                for (column, atoms) in self.terms.relation_columns[id].iter().enumerate() {
                    let members = atoms.iter().filter_map(|atom| self.member(id, column, atom));
                    used.extend(members.map(|member| (member.group, usize::MAX)));
                }
                continue;
            }
            let mut start = 0;
            while start < relation.upper.len() {
                let arguments = &relation.upper.get(start)[..last];
                let row = relation.upper.starting_with(arguments);
                budget.spend(row.len())?;
                start = row.end;
                for (column, &atom) in arguments.iter().enumerate() {
                    if let Some(Member { group, rank }) = self.member(id, column, atom) {
                        let used = used.entry(group).or_default();
                        *used = (*used).max(rank + 1);
                    }
                }
                let mut grown = SmallVec::<[_; 2]>::new();
                for position in row {
                    let value = self.member(id, last, relation.upper.get(position)[last]);
                    let value = value.filter(|member| self.held(member.group.1).is_none());
                    let Some(Member { group, rank }) = value else { continue };
                    match rank.cmp(used.entry(group).or_default()) {
                        std::cmp::Ordering::Less if !self.symmetries.distinct.contains(&id) => {}
                        std::cmp::Ordering::Equal => grown.push((group, rank + 1)),
                        _ => drop(absent.insert((id, position))),
                    }
                }
                used.extend(grown);
            }
        }
        Ok(absent)
    }

    fn chains(
        &self,
        order: &[RelId],
        absent: &FxHashSet<Cell>,
        length_at: impl Fn(RelId) -> usize,
        budget: &Budget,
    ) -> Limited<Vec<Chain>> {
        let mut chains = indexmap::IndexMap::<_, Vec<_>, rustc_hash::FxBuildHasher>::default();
        for &id in order {
            let relation = &self.terms.relations[id];
            let length = length_at(id);
            let stride = if self.terms.is_table(id) { self.terms.digits() } else { 1 };
            for (position, tuple) in relation.upper.iter().enumerate().step_by(stride) {
                budget.spend(1)?;
                let members: SmallVec<[_; 4]> = tuple
                    .iter()
                    .enumerate()
                    .map(|(column, &atom)| self.member(id, column, atom))
                    .collect();
                for (column, member) in members.iter().enumerate() {
                    let Some(Member { group, rank }) = *member else { continue };
                    let Some(&successor) = self.symmetries.classes[group.1].get(rank + 1) else {
                        continue;
                    };
                    let moved = |other: &Option<Member>| {
                        other.is_some_and(|other| {
                            other.group == group && (other.rank == rank || other.rank == rank + 1)
                        })
                    };
                    // The first column that the swap moves says which of the two cells is earlier.
                    if members[..column].iter().any(moved) {
                        continue;
                    }
                    let chain = chains.entry((group, rank)).or_default();
                    if chain.len() >= length || relation.lower.contains(tuple) {
                        continue;
                    }
                    let swapped = |(&atom, other)| match moved(other) {
                        true if atom == successor => tuple[column],
                        true => successor,
                        false => atom,
                    };
                    let image: SmallVec<[Atom; 4]> =
                        tuple.iter().zip(&members).map(swapped).collect();
                    let image =
                        relation.upper.position(&image).expect("a class preserves each bound");
                    let pair = ((id, position), (id, image));
                    if !(absent.contains(&pair.0) && absent.contains(&pair.1)) {
                        chain.push(pair);
                    }
                }
            }
        }
        let chain = |(((_, class), rank), pairs)| Chain {
            pairs,
            unless: self.held(class).map(|held| (held.atoms, rank)),
        };
        Ok(chains.into_iter().map(chain).collect())
    }
}
