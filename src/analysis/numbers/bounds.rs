//! The lowered problem's atoms and relations: the source's atoms, the listed integers, the marker and
//! the digits, in that order; and the source's relations, then tables and orders.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use roaring::RoaringBitmap;

use super::shapes::{Column, Shape};
use super::{Lowerer, Made, Stop, Term, declarations};
use crate::analysis::normal::{Atoms, columns_of};
use crate::base::error::Error;
use crate::logic::MAX_UNIVERSE;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId};
use crate::logic::numbers::{ANY_NUMBER, Tables, width_for};
use crate::logic::origin::Scope;
use crate::logic::problem::Relation;
use crate::logic::tuples::{Atom, TupleSet};

/// Where integers are unbounded, clauses give a number this many bits more than the largest literal
/// has, within these limits.
const SPARE_DIGITS: u32 = 8;
const DIGITS: [u32; 2] = [16, 64];

pub(super) fn holds_any_number(relation: &Relation) -> bool {
    relation.upper.iter().any(|tuple| tuple.contains(&ANY_NUMBER))
}

impl Lowerer<'_> {
    pub(super) fn layout(&self) -> &Tables {
        self.problem.tables.as_ref().expect("the relations are bound")
    }

    fn has_table(&self, id: RelId) -> bool {
        let is_any = |tuple: &[Atom]| tuple.last() == Some(&ANY_NUMBER);
        self.declarations.functions.contains(&id)
            && self.source.relations[id].upper.iter().any(is_any)
    }

    fn too_many_values(&mut self, id: RelId) -> Stop {
        let name = self.source.relations[id].name.split('@').next().unwrap_or_default();
        let what = format!("`{name}` needs an atom for each integer");
        let help = "integers need no atoms in a last column that is `one Int` or `lone Int`, or where a \
                    fact keeps them between two constants; or give each its own holder, as in `sig Entry { value: Int }`";
        match self.node(Op::Relation(id), &[]) {
            Ok(node) => Stop::NeedsAll(self.blame(node, &what, help)),
            Err(stop) => stop,
        }
    }

    /// The integers that some bound needs atoms for.
    fn needed(&mut self) -> Made<BTreeSet<i64>> {
        if let Some(all) = self.numbers.range().filter(|_| self.lists_all) {
            self.budget.reserve(all.clone().count(), 64)?;
            return Ok(all.collect());
        }
        let mut listed = BTreeSet::new();
        for (id, relation) in self.source.relations.entries() {
            self.budget.spend(relation.upper.len())?;
            let columns = columns_of(&relation.upper);
            for (column, atoms) in columns.iter().enumerate() {
                for value in atoms.iter().filter_map(|atom| self.numbers.value(atom)) {
                    let error = || Error::limit("an integer that needs an atom has over 64 bits");
                    listed.insert(i64::try_from(value).map_err(|_| error())?);
                }
                if atoms.contains(ANY_NUMBER)
                    && !(column + 1 == columns.len() && self.has_table(id))
                {
                    match self.declarations.values(id, column) {
                        Some(values) => listed.extend(values),
                        None => return Err(self.too_many_values(id)),
                    }
                }
            }
        }
        listed.retain(|&value| width_for(&value.into()) <= self.numbers.width);
        Ok(listed)
    }

    fn digits(&self) -> u32 {
        let graph = &self.source.graph;
        let width = |node| match graph.op(NodeId::new(node)) {
            Op::Number(value) => width_for(&value.into()),
            _ => 0,
        };
        match self.numbers.range() {
            Some(_) => self.numbers.width,
            None => ((0..graph.len()).map(width).max().unwrap_or(0) + SPARE_DIGITS)
                .clamp(DIGITS[0], DIGITS[1]),
        }
    }

    pub(super) fn bind_relations(&mut self) -> Made<()> {
        let (listed, first, digits) = (self.needed()?, self.source.universe, self.digits());
        if first as usize + listed.len() + digits as usize >= MAX_UNIVERSE as usize {
            let error =
                format!("these scopes need more than {MAX_UNIVERSE} atoms, which is the limit");
            return Err(Stop::NeedsAll(Error::input(error)));
        }
        let marker = first + listed.len() as Atom;
        self.problem.ints = listed.into_iter().zip(first..).collect();
        self.int_atoms = Atoms::new((first..marker).collect());
        self.problem.tables = Some(Tables { marker, digits, orders: BTreeSet::new() });
        self.problem.universe = marker + 1 + digits;
        for (id, relation) in self.source.relations.entries() {
            let (lower, upper) =
                (self.bound_of(id, &relation.lower)?, self.bound_of(id, &relation.upper)?);
            let is_marked = |tuple: &[Atom]| tuple.last() == Some(&marker);
            let mut shapes = Vec::new();
            for has_number in [false, true] {
                let part = upper.filter(|tuple| is_marked(tuple) == has_number);
                let mut shape: Shape = columns_of(&part).into_iter().map(Column::Atoms).collect();
                if has_number && !part.is_empty() {
                    shape[part.arity() - 1] = Column::Number;
                    self.add_table(id, &shape)?;
                }
                shapes.extend((!part.is_empty()).then_some(shape));
            }
            self.relation_shapes.push(shapes);
            self.problem.relations[id] = Relation { lower, upper, ..relation.clone() };
        }
        Ok(())
    }

    /// A bound of the source's on the lowered atoms.
    fn bound_of(&mut self, id: RelId, bound: &TupleSet) -> Made<TupleSet> {
        if bound.largest_atom() < Some(ANY_NUMBER) {
            return Ok(bound.clone());
        }
        let (arity, has_table, ints) = (bound.arity(), self.has_table(id), &self.problem.ints);
        let any = |column: usize| match self.declarations.values(id, column) {
            _ if has_table && column + 1 == arity => vec![self.layout().marker],
            Some(values) => values.iter().filter_map(|value| ints.get(value).copied()).collect(),
            None => ints.values().copied().collect(),
        };
        let any: Vec<_> = (0..arity).map(any).collect();
        let size = |tuple: &[Atom]| {
            let open = tuple.iter().zip(&any).filter(|(atom, _)| **atom == ANY_NUMBER);
            open.fold(1_usize, |size, (_, atoms)| size.saturating_mul(atoms.len()))
        };
        let size = bound.iter().map(size).fold(0, usize::saturating_add);
        if TupleSet::check_size(arity, size).is_err() {
            return Err(self.too_many_values(id));
        }
        TupleSet::reserve(arity, size, self.budget)?;
        let listed = |value: BigInt| ints.get(&value.try_into().ok()?).copied();
        let mut atoms = Vec::new();
        for tuple in bound.iter() {
            let (row, last) = tuple.split_at(arity - 1);
            if has_table && last[0] > ANY_NUMBER && bound.contains(&[row, &[ANY_NUMBER]].concat()) {
                continue;
            }
            let choices =
                tuple.iter().zip(&any).map(|(&atom, any)| match self.numbers.value(atom) {
                    _ if atom == ANY_NUMBER => TupleSet::atoms(any.iter().copied()),
                    Some(value) => TupleSet::atoms(listed(value)),
                    None => TupleSet::atoms([atom]),
                });
            let tuples = choices.reduce(|all, next| all.product_of_any_size(&next));
            atoms.extend(tuples.iter().flat_map(|tuples| tuples.iter().flatten()));
        }
        Ok(TupleSet::from_flat(arity, atoms))
    }

    fn add_helper(&mut self, name: String, lower: TupleSet, upper: TupleSet) -> Made<RelId> {
        Ok(self.problem.bound(Relation { name, label: None, lower, upper })?)
    }

    fn add_table(&mut self, id: RelId, shape: &Shape) -> Made<()> {
        let mut upper = TupleSet::atoms(self.layout().digit_atoms());
        for column in shape[..shape.len() - 1].iter().rev() {
            let rows = TupleSet::atoms(self.atoms_of(column).iter());
            TupleSet::reserve(
                upper.arity() + 1,
                rows.len().saturating_mul(upper.len()),
                self.budget,
            )?;
            upper = rows.product_of_any_size(&upper);
        }
        let name = format!("{}$value", self.source.relations[id].name);
        let table = self.add_helper(name, TupleSet::empty(shape.len()), upper)?;
        self.tables.insert(id, table);
        Ok(())
    }

    /// Makes the relation from each integer to the next hold those that are listed.
    pub(super) fn list_successors(&mut self) -> Made<()> {
        let Some(id) = self.numbers.successor else { return Ok(()) };
        if self.problem.relations[id].upper.is_empty() {
            let ints = &self.problem.ints;
            let pair =
                |(value, &atom): (&i64, &Atom)| Some([atom, *ints.get(&value.checked_add(1)?)?]);
            self.budget.spend(ints.len())?;
            let pairs = TupleSet::from_flat(2, ints.iter().filter_map(pair).flatten().collect());
            (self.problem.relations[id].lower, self.problem.relations[id].upper) =
                (pairs.clone(), pairs);
        }
        Ok(())
    }

    /// A strict total order on `atoms`.
    pub(super) fn order(&mut self, atoms: &Atoms) -> Made {
        if let Some(&(_, id)) = self.orders.iter().find(|(ordered, _)| ordered == atoms) {
            return self.node(Op::Relation(id), &[]);
        }
        let set = TupleSet::atoms(atoms.iter());
        TupleSet::reserve(2, set.len().saturating_pow(2), self.budget)?;
        let all = set.product_of_any_size(&set);
        let pairs = all.filter(|pair| pair[0] < pair[1]);
        // With no scope the atoms stand for any number, and only formulas can say what an order is.
        let (lower, upper) =
            if self.is_open() { (TupleSet::empty(2), all) } else { (pairs.clone(), pairs) };
        let id = self.add_helper(format!("$order{}", self.orders.len()), lower, upper)?;
        self.orders.push((atoms.clone(), id));
        self.problem.tables.iter_mut().for_each(|tables| _ = tables.orders.insert(id));
        self.node(Op::Relation(id), &[])
    }

    /// Whether two atoms of a kind stand for any number of them.
    pub(super) fn is_open(&self) -> bool {
        matches!(self.source.origin.scope, Scope::Open)
    }

    /// The row's number, and that the relation has it.
    pub(super) fn entry(&mut self, id: RelId, row: &[Term]) -> Made<[NodeId; 2]> {
        let marker = self.node(Op::Atoms { start: self.layout().marker, len: 1 }, &[])?;
        let whole = self.node(Op::Relation(id), &[])?;
        let image = row.iter().try_fold(whole, |rest, &atom| self.node(Op::Join, &[atom, rest]))?;
        Ok([self.node(Op::Value(self.tables[&id]), row)?, self.node(Op::Subset, &[marker, image])?])
    }

    fn for_all(&mut self, variables: &[Term], body: NodeId) -> Made {
        variables.iter().rev().try_fold(body, |body, &variable| {
            let domain = self.constant(&self.ranges[&variable].clone())?;
            self.node(
                Op::Bind(Binder::All, self.var_of(variable), Multiplicity::One),
                &[domain, body],
            )
        })
    }

    /// What the lowered formulas take for granted.
    pub(super) fn helper_constraints(&mut self) -> Made<Vec<NodeId>> {
        let mut formulas = Vec::new();
        for id in self.source.relations.ids() {
            formulas.extend(
                self.tables.contains_key(&id).then(|| self.table_constraint(id)).transpose()?,
            );
        }
        for id in std::mem::take(&mut self.relied_on) {
            let columns = columns_of(&self.problem.relations[id].upper);
            let sets =
                columns.iter().map(|atoms| self.constant(atoms)).collect::<Made<Vec<_>>>()?;
            formulas
                .push(declarations::function(&mut self.problem, id, |_, column| Ok(sets[column]))?);
        }
        for (atoms, id) in if self.is_open() { self.orders.clone() } else { Vec::new() } {
            formulas.push(self.order_constraint(&atoms, id)?);
        }
        Ok(formulas)
    }

    /// A row that has no number holds 0, so that each instance has one lowered instance.
    fn table_constraint(&mut self, id: RelId) -> Made {
        let columns = &columns_of(&self.problem.relations[self.tables[&id]].upper)[..];
        let row =
            columns[..columns.len() - 1].iter().map(|atoms| self.atom_variable(atoms.clone()));
        let row = row.collect::<Made<Vec<_>>>()?;
        let ([value, is_held], zero) = (self.entry(id, &row)?, self.node(Op::Number(0), &[])?);
        let is_zero = self.node(Op::Equal, &[value, zero])?;
        let both = [self.junction(false, &[is_held, is_zero])?, self.is_in_int(value)?];
        let body = self.junction(true, &both)?;
        self.for_all(&row, body)
    }

    fn order_constraint(&mut self, atoms: &RoaringBitmap, id: RelId) -> Made {
        let (order, set, iden) =
            (self.node(Op::Relation(id), &[])?, self.constant(atoms)?, self.node(Op::Iden, &[])?);
        let (twice, back) =
            (self.node(Op::Join, &[order, order])?, self.node(Op::Transpose, &[order])?);
        let (pairs, ordered) =
            (self.node(Op::Product, &[set, set])?, self.node(Op::Union, &[order, back, iden])?);
        let loops = self.node(Op::Intersect, &[order, iden])?;
        let parts = [
            self.node(Op::Subset, &[twice, order])?,
            self.node(Op::Subset, &[pairs, ordered])?,
            self.node(Op::Has(Multiplicity::No), &[loops])?,
        ];
        self.junction(true, &parts)
    }
}
