//! A problem at other scopes.
//!
//! Atoms that stand for integers, or that a set of one atom names, stay as they are. The others fall
//! into blocks that no set, column or constant divides, and each block may have any finite size.
//! Of a bound with two columns or more only the columns are kept, never its table of tuples.
//! A problem from a model is first made again with its scopes left open.

use std::borrow::Cow;

use roaring::RoaringBitmap;
use rustc_hash::FxHashMap;

use super::normal::{Atoms, columns_of, product_size};
use crate::base::budget::{Budget, Halt, Reason};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::origin::{Rescope, Scope};
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::tuples::{Atom, TupleSet};

pub(crate) struct Scopes<'a> {
    /// The problem, less what is known to come from its scope.
    pub problem: Cow<'a, Problem>,
    pub fixed: RoaringBitmap,
    pub blocks: Vec<RoaringBitmap>,
}

/// A problem that has an instance if the original has one at any scope.
///
/// Each block is a new relation, which may be any subset of the block's stand-ins. There are two of
/// those, so nothing that pass one concludes rests on how many there are, and a back end may read
/// them as any larger number.
pub(crate) struct Generalized {
    pub problem: Problem,
    pub members: Vec<RelId>,
}

/// Where the atoms go in a problem of another scope.
pub(crate) struct Layout {
    pub universe: u32,
    pub fixed: FxHashMap<Atom, Atom>,
    pub blocks: Vec<Vec<Atom>>,
}

fn range(start: Atom, len: u32) -> RoaringBitmap {
    let mut atoms = RoaringBitmap::new();
    atoms.insert_range(start..start + len);
    atoms
}

impl<'a> Scopes<'a> {
    pub fn of(problem: &'a Problem, budget: &Budget) -> Result<Self, Halt> {
        let problem = match &problem.origin.scope {
            Scope::Stated(rescope) => {
                Cow::Owned(rescope(Rescope::Open)?.lowered(budget)?.into_owned())
            }
            _ => Cow::Borrowed(problem),
        };
        let (mut fixed, mut dividing): (RoaringBitmap, _) =
            (problem.numeric_atoms().collect(), Vec::new());
        let mut sets = Vec::new();
        for relation in problem.relations.iter() {
            match relation.arity() {
                1 => {
                    sets.extend([&relation.lower, &relation.upper].into_iter().flat_map(columns_of))
                }
                _ => dividing.extend(columns_of(&relation.upper)),
            }
        }
        for node in problem.graph.reachable(problem.constraints.iter().map(|it| it.formula)) {
            if let Op::Atoms { start, len } = problem.graph.op(node) {
                sets.push(Atoms::new(range(start, len)));
            }
        }
        for set in sets {
            if set.len() == 1 { fixed |= &*set } else { dividing.push(set) }
        }
        let mut blocks = vec![range(0, problem.universe) - &fixed];
        for set in dividing {
            budget.spend(blocks.len())?;
            blocks = blocks
                .iter()
                .flat_map(|block| [block & &*set, block - &*set])
                .filter(|it| !it.is_empty())
                .collect();
        }
        blocks.retain(|block| !block.is_empty());
        blocks.sort_by_key(RoaringBitmap::min);
        Ok(Self { problem, fixed, blocks })
    }

    /// The original's own atoms, as many of each block as it has.
    pub fn original(&self) -> Layout {
        let blocks = self.blocks.iter().map(|block| block.iter().collect()).collect();
        Layout {
            universe: self.problem.universe,
            fixed: self.fixed.iter().map(|it| (it, it)).collect(),
            blocks,
        }
    }

    /// Blocks of the given sizes, around the fixed atoms, which keep their numbers if there is room.
    pub fn layout(&self, sizes: &[usize]) -> Layout {
        let universe = (self.fixed.len() as usize + sizes.iter().sum::<usize>()) as u32;
        let mut free = (0..universe).filter(|&atom| !self.fixed.contains(atom));
        let blocks = sizes.iter().map(|&size| free.by_ref().take(size).collect()).collect();
        let place =
            |atom| (atom, if atom < universe { atom } else { free.next().expect("there is room") });
        Layout { universe, fixed: self.fixed.iter().map(place).collect(), blocks }
    }

    fn blocks_in(&self, set: &RoaringBitmap) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).filter(|&block| self.blocks[block].is_subset(set))
    }

    fn image(&self, layout: &Layout, set: &RoaringBitmap) -> TupleSet {
        let blocks = self.blocks_in(set).flat_map(|block| layout.blocks[block].iter().copied());
        TupleSet::atoms((set & &self.fixed).iter().map(|atom| layout.fixed[&atom]).chain(blocks))
    }

    /// Where no table comes from the scope, one on fixed atoms can stay.
    fn keeps_table(&self, relation: &Relation) -> bool {
        let is_fixed = || relation.upper.iter().flatten().all(|&atom| self.fixed.contains(atom));
        matches!(self.problem.origin.scope, Scope::Open)
            && relation.arity() > 1
            && relation.is_exact()
            && is_fixed()
    }

    /// The universe, the integers and the relations at `layout`, with no constraint yet.
    fn bounds(&self, layout: &Layout) -> Result<Problem, Halt> {
        let mut problem = Problem::new(layout.universe)?;
        problem.ints =
            self.problem.ints.iter().map(|(&value, atom)| (value, layout.fixed[atom])).collect();
        // Only a generalized problem has any, and there the fixed atoms keep their numbers.
        problem.tables.clone_from(&self.problem.tables);
        problem.variables = self.problem.variables.clone();
        (problem.bit_width, problem.settings) =
            (self.problem.bit_width, self.problem.settings.clone());
        problem.origin.source.clone_from(&self.problem.origin.source);
        problem.vocabulary.clone_from(&self.problem.vocabulary);
        for relation in self.problem.relations.iter() {
            if self.keeps_table(relation) {
                let atoms = relation.upper.iter().flatten().map(|atom| layout.fixed[atom]);
                let table = TupleSet::from_flat(relation.arity(), atoms.collect());
                problem.bound(Relation {
                    lower: table.clone(),
                    upper: table,
                    ..relation.clone()
                })?;
                continue;
            }
            let columns: Vec<_> =
                columns_of(&relation.upper).iter().map(|it| self.image(layout, it)).collect();
            let upper = columns[1..].iter().try_fold(columns[0].clone(), |all, it| all.product(it));
            let lower = match relation.arity() {
                1 => self.image(layout, &columns_of(&relation.lower)[0]),
                arity => TupleSet::empty(arity),
            };
            problem.bound(Relation {
                lower,
                upper: upper.map_err(|_| Reason::Memory)?,
                ..relation.clone()
            })?;
        }
        Ok(problem)
    }

    /// Copies the constraints into `into`, with whatever `replace` makes in place of a node.
    fn copy_constraints(
        &self,
        into: &mut Problem,
        replace: impl Fn(&mut Problem, Op, &[NodeId]) -> Result<NodeId, Error>,
    ) -> Result<(), Error> {
        let Problem { graph, constraints, origin, .. } = &*self.problem;
        let mut copies = IdVec::filled(graph.len(), NodeId::new(0));
        for node in graph.reachable(constraints.iter().map(|it| it.formula)) {
            let args: Vec<_> = graph.args(node).iter().map(|&arg| copies[arg]).collect();
            copies[node] = replace(into, graph.op(node), &args)?;
            into.origin
                .declarations
                .extend(origin.declarations.get(&node).map(|&span| (copies[node], span)));
        }
        into.constraints
            .extend(constraints.iter().map(|it| Constraint { formula: copies[it.formula], ..*it }));
        Ok(())
    }

    /// The problem at the scope of `layout`.
    pub fn rescaled(&self, layout: &Layout) -> Result<Problem, Halt> {
        let mut problem = self.bounds(layout)?;
        problem.time.clone_from(&self.problem.time);
        if problem.time.as_ref().is_some_and(|time| !time.exclusions.is_empty()) {
            return Err(Reason::Incomplete.into());
        }
        self.copy_constraints(&mut problem, |problem, op, args| match op {
            Op::Atoms { start, len } => {
                union(problem, self.image(layout, &range(start, len)).iter().map(|it| atom(it[0])))
            }
            _ => problem.node(op, args),
        })?;
        Ok(problem)
    }

    /// Whether the bounds say no more than their columns do, so that other scopes lose nothing.
    pub fn keeps_every_bound(&self) -> bool {
        let is_product = |it: &Relation| {
            it.lower.is_empty() && product_size(&columns_of(&it.upper)) == it.upper.len() as u64
        };
        self.problem.relations.iter().all(|relation| relation.arity() == 1 || is_product(relation))
    }

    pub fn generalized(&self) -> Result<Generalized, Halt> {
        self.with_stand_ins(2)
    }

    /// The generalized problem. A bounded engine finds in it the instances with so many atoms at
    /// most in each block.
    pub fn with_stand_ins(&self, count: u32) -> Result<Generalized, Halt> {
        let (original, mut layout) = (&*self.problem, self.original());
        layout.blocks = (original.universe..)
            .step_by(count as usize)
            .take(self.blocks.len())
            .map(|it| (it..it + count).collect())
            .collect();
        layout.universe += count * self.blocks.len() as u32;
        let (mut problem, mut members) = (self.bounds(&layout)?, Vec::new());
        let is_known_set = |relation: &Relation| relation.arity() == 1 && relation.is_exact();
        for (number, block) in self.blocks.iter().enumerate() {
            let same =
                |it: &&Relation| is_known_set(it) && it.upper.iter().flatten().copied().eq(block);
            let label = original
                .relations
                .iter()
                .find(same)
                .map_or_else(|| format!("Block{number}"), |it| it.shown_name().to_owned());
            let (lower, upper) =
                (TupleSet::empty(1), TupleSet::atoms(layout.blocks[number].iter().copied()));
            members.push(problem.relations.push(Relation {
                name: format!("$block{number}"),
                label: Some(label),
                lower,
                upper,
            }));
        }
        let set = |problem: &mut Problem, set: &RoaringBitmap| {
            let blocks = self.blocks_in(set).map(|block| Op::Relation(members[block]));
            union(problem, blocks.chain((set & &self.fixed).into_iter().map(atom)))
        };
        let is_open = |relation| !self.keeps_table(relation) && !original.is_table(relation);
        for (id, relation) in original.relations.entries().filter(|it| is_open(it.1)) {
            let (arity, mut implied) = (relation.arity(), Vec::new());
            problem.relations[id].lower = TupleSet::empty(arity);
            if is_known_set(relation) {
                problem.relations[id].upper = TupleSet::empty(1);
                continue;
            }
            let columns = columns_of(&relation.upper)
                .iter()
                .map(|it| set(&mut problem, it))
                .collect::<Result<Vec<_>, _>>()?;
            let upper = columns[1..]
                .iter()
                .try_fold(columns[0], |all, &it| problem.node(Op::Product, &[all, it]))?;
            let own = problem.node(Op::Relation(id), &[])?;
            implied.push([own, upper]);
            if arity == 1 {
                implied.push([set(&mut problem, &columns_of(&relation.lower)[0])?, own]);
            }
            for sides in implied {
                let formula = problem.node(Op::Subset, &sides)?;
                problem.constraints.push(Constraint { formula, span: None });
            }
        }
        let end = original.tables.as_ref().map_or(original.universe, |tables| tables.marker);
        let univ = set(&mut problem, &range(0, end))?;
        let pairs = [problem.node(Op::Iden, &[])?, problem.node(Op::Product, &[univ, univ])?];
        let iden = problem.node(Op::Intersect, &pairs)?;
        self.copy_constraints(&mut problem, |problem, op, args| match op {
            Op::Univ => Ok(univ),
            Op::Iden => Ok(iden),
            Op::Atoms { start, len } => set(problem, &range(start, len)),
            Op::Relation(id) if is_known_set(&original.relations[id]) => {
                set(problem, &columns_of(&original.relations[id].upper)[0])
            }
            Op::ReflexiveClosure => {
                let closure = problem.node(Op::Closure, args)?;
                problem.node(Op::Union, &[closure, iden])
            }
            _ => problem.node(op, args),
        })?;
        Ok(Generalized { problem, members })
    }
}

fn atom(start: Atom) -> Op {
    Op::Atoms { start, len: 1 }
}

fn union(problem: &mut Problem, leaves: impl Iterator<Item = Op>) -> Result<NodeId, Error> {
    match leaves.map(|leaf| problem.node(leaf, &[])).collect::<Result<Vec<_>, _>>()?[..] {
        [] => problem.node(Op::None, &[]),
        [only] => Ok(only),
        ref parts => problem.node(Op::Union, parts),
    }
}
