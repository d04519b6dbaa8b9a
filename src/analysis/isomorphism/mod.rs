//! The symmetry group of a problem, and how it acts on instances.
//!
//! The group permutes each class of atoms freely. Every bound is a union of products of classes, so
//! the open tuples fall into blocks, and a tuple's place in its block is a sum over its columns.
//!
//! For `r` within `{a, b} -> {c, d, e}` the group has 2! * 3! permutations and there is one block
//! of six places. An instance is a bit for each place, and a permutation moves the bits with no
//! lookup.

mod canonical;
mod cycle_types;
mod table;

pub(crate) use canonical::Labeller;
pub(crate) use cycle_types::CycleType;
use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
pub(crate) use table::Table;

use super::Analysis;
use super::symmetry::classes;
use super::symmetry::plan::Cell;
use crate::base::budget::{Budget, Limited, Reason};
use crate::logic::problem::{Problem, Relation};
use crate::logic::tuples::Atom;

/// An atom that the group moves, numbered class by class.
pub(crate) type Vertex = u32;

/// A tuple that the bounds leave open.
struct Edge {
    /// Stands for all that no permutation changes: its block, and which of its columns are equal.
    kind: u64,
    /// Its place among the edges is this, plus each column's vertex times its stride.
    base: u32,
    columns: SmallVec<[(Vertex, u32); 3]>,
}

impl Edge {
    /// The place that `permutation` takes it to.
    #[inline]
    fn place(&self, permutation: &[Vertex]) -> usize {
        let step = |place: u32, &(vertex, stride): &(Vertex, u32)| {
            place.wrapping_add(permutation[vertex as usize].wrapping_mul(stride))
        };
        self.columns.iter().fold(self.base, step) as usize
    }
}

pub(crate) struct Group {
    /// Where each class starts among the vertices, and where the last ends.
    starts: Vec<Vertex>,
    edges: Vec<Edge>,
    /// How many places the blocks have.
    places: u32,
    /// Where the analysis has each edge, unless a fixed order rules it out.
    pub cells: Vec<Option<Cell>>,
}

fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15) * u128::from(b ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

fn factorial(n: u32) -> BigUint {
    (2..=n).product()
}

impl Group {
    /// The group that permutes the problem's classes of atoms.
    pub fn of(problem: &Problem, analysis: &Analysis, budget: &Budget) -> Limited<Self> {
        Self::within_bounds(problem, analysis, &classes::of(problem, budget)?, |_| false, budget)
    }

    /// The larger group that a model has, if its bounds part atoms that it does not. A permutation
    /// of that may take an instance outside the bounds.
    pub fn of_model(
        problem: &Problem,
        analysis: &Analysis,
        budget: &Budget,
    ) -> Limited<Option<Self>> {
        let written =
            problem.origin.unrolling.as_ref().map_or(problem, |unrolling| &unrolling.source);
        let Some(pools @ [_, ..]) =
            written.vocabulary.as_ref().map(|vocabulary| &vocabulary.divided[..])
        else {
            return Ok(None);
        };
        let mut classes = classes::of(problem, budget)?;
        let is_pooled = |atom: &Atom| pools.iter().any(|pool| pool.binary_search(atom).is_ok());
        classes.iter_mut().for_each(|class| class.retain(|atom| !is_pooled(atom)));
        classes.extend_from_slice(pools);
        Self::new(problem, analysis, &classes, |_, _| true, budget).map(Some)
    }

    /// The group that permutes `classes`, on the open tuples that have no atom that `is_left_out`.
    pub fn within_bounds(
        problem: &Problem,
        analysis: &Analysis,
        classes: &[Vec<Atom>],
        is_left_out: impl Fn(Atom) -> bool,
        budget: &Budget,
    ) -> Limited<Self> {
        let is_edge = |relation: &Relation, tuple: &[Atom]| {
            !relation.lower.contains(tuple) && !tuple.iter().any(|&atom| is_left_out(atom))
        };
        let this = Self::new(problem, analysis, classes, is_edge, budget)?;
        assert_eq!(
            this.places as usize,
            this.edges.len(),
            "the bounds are unions of products of classes"
        );
        Ok(this)
    }

    fn new(
        problem: &Problem,
        analysis: &Analysis,
        classes: &[Vec<Atom>],
        is_edge: impl Fn(&Relation, &[Atom]) -> bool,
        budget: &Budget,
    ) -> Limited<Self> {
        let (mut starts, mut places) = (vec![0], FxHashMap::default());
        for (class, atoms) in classes.iter().enumerate() {
            places.extend(
                atoms.iter().zip(starts[class]..).map(|(&atom, vertex)| (atom, (class, vertex))),
            );
            starts.push(starts[class] + atoms.len() as Vertex);
        }
        let (mut blocks, mut end, mut edges, mut cells) =
            (FxHashMap::default(), 0_u32, Vec::new(), Vec::new());
        for (id, relation) in problem.telling_relations() {
            for tuple in relation.upper.iter().filter(|tuple| is_edge(relation, tuple)) {
                budget.spend(16)?;
                let (mut size, mut base, mut columns) = (1, 0_u32, SmallVec::<[_; 3]>::new());
                for &(class, vertex) in tuple.iter().filter_map(|atom| places.get(atom)) {
                    columns.push((vertex, size));
                    base = base.wrapping_sub(starts[class].wrapping_mul(size));
                    size = size.saturating_mul(classes[class].len() as u32);
                }
                let leader =
                    |atom: &Atom| places.get(atom).map_or(*atom, |&(class, _)| classes[class][0]);
                let block = *blocks
                    .entry((id, tuple.iter().map(leader).collect::<SmallVec<[_; 4]>>()))
                    .or_insert_with(|| {
                        let start = end;
                        end = end.saturating_add(size);
                        start
                    });
                let first_equal =
                    |atom| tuple.iter().take_while(|&other| other != atom).count() as u64;
                let kind = tuple.iter().map(first_equal).fold(block.into(), mix);
                edges.push(Edge { kind, base: base.wrapping_add(block), columns });
                cells.push(
                    analysis.normal.terms.relations[id].upper.position(tuple).map(|at| (id, at)),
                );
            }
        }
        if end == u32::MAX {
            Err(Reason::Memory)
        } else {
            Ok(Self { starts, edges, places: end, cells })
        }
    }

    /// The number of permutations.
    pub fn order(&self) -> BigUint {
        self.classes().map(|class| factorial(class.len() as u32)).product()
    }

    pub fn classes(&self) -> impl Iterator<Item = std::ops::Range<Vertex>> {
        self.starts.windows(2).map(|pair| pair[0]..pair[1])
    }

    pub fn identity(&self) -> Vec<Vertex> {
        self.classes().flatten().collect()
    }

    /// How many words an image has.
    pub fn words(&self) -> usize {
        (self.places as usize).div_ceil(64).max(1)
    }

    /// Sets a bit for the place to which `permutation` takes each edge of `shape`.
    #[inline]
    pub fn image(&self, shape: &[u32], permutation: &[Vertex], image: &mut Vec<u64>) {
        image.clear();
        image.resize(self.words(), 0);
        for &edge in shape {
            let place = self.edges[edge as usize].place(permutation);
            image[place / 64] |= 1 << (place % 64);
        }
    }

    /// For each edge, the one that `permutation` takes it to. The group must be within the bounds.
    pub fn images(&self, permutation: &[Vertex]) -> Vec<usize> {
        let (identity, mut at) = (self.identity(), vec![0; self.places as usize]);
        self.edges.iter().enumerate().for_each(|(number, edge)| at[edge.place(&identity)] = number);
        self.edges.iter().map(|edge| at[edge.place(permutation)]).collect()
    }

    /// The edges that a model has.
    pub fn shape(&self, model: &[Vec<bool>]) -> Vec<u32> {
        let is_present = |cell: &Option<Cell>| cell.is_some_and(|(id, at)| model[id.index()][at]);
        (0..).zip(&self.cells).filter(|&(_, cell)| is_present(cell)).map(|(edge, _)| edge).collect()
    }
}
