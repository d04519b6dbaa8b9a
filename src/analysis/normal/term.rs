//! The operators of the normal form, and the store that shares its terms.

use crate::logic::numbers::{Tables, size_of_range, wrapped};
use std::collections::BTreeMap;
use std::ops::{Deref, RangeInclusive};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::columns::{Atoms, Columns, columns_of};
use super::successors::Orders;
use super::universe::relevant_atoms;
use crate::base::dag::{Dag, Operator};
use crate::base::id::{Id, IdVec};
use crate::logic::graph::{Binder, IntBinary, IntUnary, RelId, Type};
use crate::logic::problem::{Problem, Relation};
use crate::logic::tuples::{Atom, TupleSet};

pub(crate) type TermId = Id<Op>;
pub(crate) type VarId = Id<Var>;

/// A variable that stands for one atom, or for an integer.
pub(crate) struct Var {
    /// Every atom that its domain may hold.
    pub range: Atoms,
    pub domain: TermId,
    /// Of an integer: its values, unless they have no end.
    pub numbers: Option<Option<RangeInclusive<i64>>>,
}

impl Var {
    /// How many values it may have.
    pub fn size(&self) -> u64 {
        let numbers = |range: &Option<_>| range.as_ref().map_or(u64::MAX, size_of_range);
        self.numbers.as_ref().map_or(self.range.len(), numbers)
    }
}

/// One occurrence of a known set of atoms. Occurrences stay apart so that each can take the sort
/// of its context.
#[derive(Clone)]
pub(crate) struct Constant {
    pub atoms: Atoms,
    /// The exact relation that this is, if it is one.
    pub relation: Option<RelId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Bool(bool),
    Not,
    And,
    Or,
    Iff,
    Subset,
    /// Of two expressions or two integers.
    Equal,
    Less,
    Some,
    Lone,
    /// Of a domain and a body.
    Bind(Binder, VarId),
    /// Of a body, in which the variable is an integer.
    BindNumber(Binder, VarId),
    /// Of a condition and two expressions or two integers.
    If,

    Relation(RelId),
    Var(VarId),
    Constant(Id<Constant>),
    Empty(u8),
    /// Numbered for the same reason that constants are.
    Iden(u32),
    Union,
    Intersect,
    Difference,
    Override,
    Product,
    /// Of two expressions with two columns or more.
    Join,
    /// Of a set and an expression: the tuples whose given column is in the set, less that column.
    Select(u8),
    Transpose,
    Closure,
    Project,
    IntAtom,
    BitAtoms,

    /// Already wrapped to the bit width.
    Number(i64),
    /// Of a variable for each column of the table's rows.
    Value(RelId),
    Count,
    SumOfAtoms,
    Unary(IntUnary),
    Binary(IntBinary),
}

impl Operator for Op {
    type Type = Type;
    type Var = VarId;

    fn variable(self) -> Option<VarId> {
        if let Op::Var(var) = self { Some(var) } else { None }
    }

    fn binds(self) -> Option<(VarId, usize)> {
        match self {
            Op::Bind(_, var) => Some((var, 1)),
            Op::BindNumber(_, var) => Some((var, 0)),
            _ => None,
        }
    }
}

/// The only maker of terms. Its constructors, in this directory, simplify as they build.
pub(crate) struct Terms {
    dag: Dag<Op>,
    columns: IdVec<Op, Columns>,
    constants: IdVec<Constant>,
    identities: u32,
    pub relations: IdVec<Relation>,
    /// The atoms in each column of each relation's upper bound.
    pub relation_columns: IdVec<Relation, Columns>,
    pub vars: IdVec<Var>,
    pub universe: u32,
    pub ints: BTreeMap<i64, Atom>,
    pub tables: Option<Tables>,
    pub bit_width: u32,
    pub(super) orders: Orders,
    /// What `some` of each expression came to.
    pub(super) nonempty: FxHashMap<TermId, TermId>,
    pub(super) all_atoms: Atoms,
    pub(super) int_atoms: Atoms,
}

impl Deref for Terms {
    type Target = Dag<Op>;

    fn deref(&self) -> &Dag<Op> {
        &self.dag
    }
}

impl Terms {
    pub(super) fn new(problem: &Problem, relations: IdVec<Relation>) -> Self {
        // From the bounds as given: a fixed order may leave an atom out of all the tighter ones.
        let given: Vec<_> = problem.relations.iter().map(|it| columns_of(&it.upper)).collect();
        let all_atoms = relevant_atoms(problem, &given);
        let columns = |(id, relation): (RelId, &Relation)| match problem.relations.get(id.index()) {
            Some(source) if source.upper.len() == relation.upper.len() => given[id.index()].clone(),
            _ => columns_of(&relation.upper),
        };
        Self {
            dag: Dag::default(),
            columns: IdVec::default(),
            constants: IdVec::default(),
            identities: 0,
            relation_columns: relations.entries().map(columns).collect(),
            relations,
            nonempty: FxHashMap::default(),
            vars: IdVec::default(),
            universe: problem.universe,
            ints: problem.ints.clone(),
            tables: problem.tables.clone(),
            bit_width: problem.bit_width,
            orders: Orders::default(),
            all_atoms: Arc::new(all_atoms),
            int_atoms: Arc::new(problem.ints.values().copied().collect()),
        }
    }

    /// Stores a term as it is, unless it is an expression with a column that no atom can fill.
    pub(super) fn make(&mut self, op: Op, args: &[TermId], ty: Type) -> TermId {
        let id = self.dag.intern(op, args, ty);
        if id.index() == self.columns.len() {
            let columns = self.infer_columns(id);
            self.columns.push(columns);
        }
        if !matches!(op, Op::Empty(_)) && self.columns[id].iter().any(|atoms| atoms.is_empty()) {
            return self.empty(ty.arity());
        }
        id
    }

    pub(super) fn expr(&mut self, op: Op, args: &[TermId], arity: usize) -> TermId {
        self.make(op, args, Type::Relation(arity as u8))
    }

    /// A relation of our own, which may hold any of `upper`.
    pub(super) fn add_relation(&mut self, upper: TupleSet) -> RelId {
        let (name, lower) = (format!("${}", self.relations.len()), TupleSet::empty(upper.arity()));
        self.relation_columns.push(columns_of(&upper));
        self.relations.push(Relation { name, label: None, lower, upper })
    }

    pub(super) fn empty(&mut self, arity: usize) -> TermId {
        self.expr(Op::Empty(arity as u8), &[], arity)
    }

    pub(super) fn atoms(&mut self, atoms: Atoms, relation: Option<RelId>) -> TermId {
        let id = self.constants.push(Constant { atoms, relation });
        self.expr(Op::Constant(id), &[], 1)
    }

    pub(super) fn iden(&mut self) -> TermId {
        self.identities += 1;
        self.expr(Op::Iden(self.identities), &[], 2)
    }

    /// `term`, or a new occurrence of it if it is of the kind whose occurrences stay apart.
    pub(super) fn occurrence(&mut self, term: TermId) -> TermId {
        match self.op(term) {
            Op::Constant(id) => {
                let Constant { atoms, relation } = self.constants[id].clone();
                self.atoms(atoms, relation)
            }
            Op::Iden(_) => self.iden(),
            _ => term,
        }
    }

    pub(super) fn relation(&mut self, id: RelId) -> TermId {
        let relation = &self.relations[id];
        if relation.arity() == 1 && relation.is_exact() {
            return self.atoms(self.relation_columns[id][0].clone(), Some(id));
        }
        self.expr(Op::Relation(id), &[], relation.arity())
    }

    /// A new variable over the set `domain`, and the term for it.
    pub(super) fn variable(&mut self, domain: TermId) -> (VarId, TermId) {
        let var =
            self.vars.push(Var { range: self.columns[domain][0].clone(), domain, numbers: None });
        (var, self.expr(Op::Var(var), &[], 1))
    }

    pub(super) fn number_variable(
        &mut self,
        range: Option<RangeInclusive<i64>>,
    ) -> (VarId, TermId) {
        let (domain, numbers) = (self.empty(1), Some(range));
        let var = self.vars.push(Var { range: Atoms::default(), domain, numbers });
        (var, self.make(Op::Var(var), &[], Type::Int))
    }

    pub fn is_table(&self, id: RelId) -> bool {
        self.tables.as_ref().is_some_and(|tables| tables.is_table(&self.relations[id]))
    }

    /// How many cells a table has for each row.
    pub fn digits(&self) -> usize {
        self.tables.as_ref().map_or(1, |tables| tables.digits as usize)
    }

    pub fn arity(&self, term: TermId) -> usize {
        self.ty(term).arity()
    }

    /// For each column of an expression, every atom that it may hold.
    pub fn columns(&self, term: TermId) -> &[Atoms] {
        &self.columns[term]
    }

    pub fn constant(&self, term: TermId) -> Option<&Constant> {
        if let Op::Constant(id) = self.op(term) { Some(&self.constants[id]) } else { None }
    }

    pub(super) fn is_empty(&self, term: TermId) -> bool {
        matches!(self.op(term), Op::Empty(_))
    }

    /// `value` in two's complement at the bit width.
    pub fn wrap(&self, value: i64) -> i64 {
        wrapped(value, self.bit_width)
    }

    /// For each atom that `Bits[]` can yield, the bit that decides it.
    pub fn bit_atoms(&self) -> BTreeMap<Atom, u32> {
        let atom_of = |bit: u32| Some((*self.ints.get(&self.wrap(1 << bit))?, bit));
        (0..self.bit_width).filter_map(atom_of).collect()
    }
}
