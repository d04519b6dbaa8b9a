//! A hash-consed graph of operators that knows each node's free variables.
//!
//! Children are stored before parents, so a pass in id order needs no recursion.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smallvec::SmallVec;

use super::id::{Id, IdVec};

/// What a [`Dag`] needs to know of its operators.
pub(crate) trait Operator: Copy + Eq + Hash {
    /// What a node denotes. It follows from the operator and the children.
    type Type: Copy + std::fmt::Debug;
    type Var: Copy + Ord + Hash + std::fmt::Debug;

    /// The variable that this operator is.
    fn variable(self) -> Option<Self::Var>;

    /// The variable that this operator binds, and the first child in its scope.
    fn binds(self) -> Option<(Self::Var, usize)>;
}

/// A node's children, copied out so that the graph can grow while they are read.
pub(crate) type Args<O> = SmallVec<[Id<O>; 4]>;

#[derive(Clone, Debug)]
struct Node<O: Operator> {
    op: O,
    ty: O::Type,
    start: u32,
    len: u32,
    hash: u32,
    /// Index into `free_sets`; 0 is the empty set.
    free: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Dag<O: Operator> {
    nodes: IdVec<O, Node<O>>,
    children: Vec<Id<O>>,
    table: HashTable<Id<O>>,
    free_sets: IndexSet<SmallVec<[O::Var; 4]>, FxBuildHasher>,
}

impl<O: Operator> Default for Dag<O> {
    fn default() -> Self {
        Self {
            nodes: IdVec::default(),
            children: Vec::new(),
            table: HashTable::new(),
            free_sets: std::iter::once(SmallVec::new()).collect(),
        }
    }
}

/// As its nodes in order. No two are alike, so interning them again gives each its number back.
impl<O: Operator<Type: Serialize> + Serialize> Serialize for Dag<O> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.nodes.ids().map(|id| (self.op(id), self.args(id), self.ty(id))))
    }
}

impl<'de, O: Operator<Type: DeserializeOwned> + DeserializeOwned> Deserialize<'de> for Dag<O> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let mut dag = Self::default();
        for (op, args, ty) in Vec::<(O, Vec<Id<O>>, O::Type)>::deserialize(from)? {
            dag.intern(op, &args, ty);
        }
        Ok(dag)
    }
}

/// Spreads a stored 32-bit hash over the 64 bits that the table reads.
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<O: Operator> Dag<O> {
    pub fn intern(&mut self, op: O, args: &[Id<O>], ty: O::Type) -> Id<O> {
        let hash = FxBuildHasher.hash_one((op, args)) as u32;
        let same = |&id: &Id<O>| self.op(id) == op && self.args(id) == args;
        if let Some(&id) = self.table.find(spread(hash), same) {
            return id;
        }
        let free = self.free_set(op, args);
        let (start, len) = (self.children.len() as u32, args.len() as u32);
        self.children.extend_from_slice(args);
        let id = self.nodes.push(Node { op, ty, start, len, hash, free });
        // Rehashing a large table misses the cache on every node, so it is done half as often.
        if self.table.len() == self.table.capacity() && self.table.len() > 1 << 14 {
            self.table.reserve(3 * self.table.len(), |&id| spread(self.nodes[id].hash));
        }
        self.table.insert_unique(spread(hash), id, |&id| spread(self.nodes[id].hash));
        id
    }

    fn free_set(&mut self, op: O, args: &[Id<O>]) -> u32 {
        if op.variable().is_none() && args.iter().all(|&arg| self.is_closed(arg)) {
            return 0;
        }
        let mut set: SmallVec<[O::Var; 4]> = op.variable().into_iter().collect();
        for (position, &arg) in args.iter().enumerate() {
            let bound = op.binds().filter(|&(_, first)| position >= first).map(|(var, _)| var);
            set.extend(self.free(arg).iter().copied().filter(|&var| Some(var) != bound));
        }
        set.sort();
        set.dedup();
        self.free_sets.insert_full(set).0 as u32
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn op(&self, id: Id<O>) -> O {
        self.nodes[id].op
    }

    pub fn ty(&self, id: Id<O>) -> O::Type {
        self.nodes[id].ty
    }

    pub fn args(&self, id: Id<O>) -> &[Id<O>] {
        let node = &self.nodes[id];
        &self.children[node.start as usize..][..node.len as usize]
    }

    pub fn args_copied(&self, id: Id<O>) -> Args<O> {
        Args::from_slice(self.args(id))
    }

    /// The free variables, in order.
    pub fn free(&self, id: Id<O>) -> &[O::Var] {
        &self.free_sets[self.nodes[id].free as usize]
    }

    pub fn is_closed(&self, id: Id<O>) -> bool {
        self.nodes[id].free == 0
    }

    pub fn mentions(&self, id: Id<O>, var: O::Var) -> bool {
        self.free(id).binary_search(&var).is_ok()
    }

    /// How often each node is a root, or the child of a node that the roots reach.
    pub fn uses(&self, roots: impl IntoIterator<Item = Id<O>>) -> IdVec<O, u32> {
        let mut uses = IdVec::filled(self.len(), 0);
        for root in roots {
            uses[root] += 1;
        }
        for id in self.nodes.ids().rev() {
            if uses[id] > 0 {
                for &arg in self.args(id) {
                    uses[arg] += 1;
                }
            }
        }
        uses
    }

    /// The nodes that the roots reach, children first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Id<O>>) -> Vec<Id<O>> {
        self.uses(roots).entries().filter(|&(_, &uses)| uses > 0).map(|(id, _)| id).collect()
    }

    /// The nodes that expanding the binders meets twice with the same values for their free
    /// variables: those with two parents, or with fewer variables than their parent's loops have.
    pub fn worth_caching(&self, roots: impl IntoIterator<Item = Id<O>>) -> IdVec<O, bool> {
        let uses = self.uses(roots);
        let mut worth: IdVec<O, bool> = uses.iter().map(|&uses| uses > 1).collect();
        for id in self.nodes.ids().filter(|&id| uses[id] > 0) {
            for (position, &arg) in self.args(id).iter().enumerate() {
                let in_scope = self.op(id).binds().is_some_and(|(_, first)| position >= first);
                worth[arg] |= self.free(arg).len() < self.free(id).len() + usize::from(in_scope);
            }
        }
        worth
    }

    /// The operands of a nest of the associative, idempotent `op`, left to right, each once.
    pub fn flatten(&self, op: O, root: Id<O>) -> Vec<Id<O>> {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut operands, mut pending) = (Vec::new(), vec![root]);
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if self.op(id) == op {
                pending.extend(self.args(id).iter().rev());
            } else {
                operands.push(id);
            }
        }
        operands
    }
}
