//! Data that is written as facts, such as `N3.links = N4 + N9`, becomes the bounds of its field.
//!
//! A large field is given no bounds until the facts are translated, so the rows that they settle are
//! never made. The facts then say nothing more, and go. A core must be able to drop them, and so
//! starts from the problem [as it was written](crate::logic::problem::Problem::as_written).

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Translator;
use crate::alloy::model::FieldId;
use crate::alloy::model::types::Row;
use crate::base::deep;
use crate::base::error::Error;
use crate::logic::graph::{Multiplicity, NodeId, Op, RelId};
use crate::logic::problem::Relation;
use crate::logic::tuples::{Atom, TupleSet};

/// A field that may have fewer tuples is bound as it is declared.
pub(super) const FEWEST_TUPLES: usize = 2000;

/// The most tuples in a product that is evaluated.
const LARGEST_PRODUCT: usize = 1 << 20;

/// The tuples that a part of a field may have, and whether it must have them all.
type Part = (TupleSet, bool);

#[derive(Default)]
struct Data {
    whole: Option<Part>,
    /// By their first atoms.
    rows: BTreeMap<Atom, Part>,
}

impl Translator<'_> {
    /// The value of an expression that is made of signatures with exact bounds, and of literals.
    fn known(&self, node: NodeId) -> Option<TupleSet> {
        let graph = &self.problem.graph;
        match (graph.op(node), graph.args(node)) {
            (Op::Relation(id), _) => {
                let relation = Some(&self.problem.relations[id])
                    .filter(|it| it.is_exact() && !self.unbound.contains_key(&id))?;
                Some(relation.upper.clone())
            }
            (Op::None, _) => Some(TupleSet::empty(1)),
            (Op::IntAtom, &[number]) => {
                let (Op::Number(value), Some(greatest)) =
                    (graph.op(number), self.scopes.greatest_integer())
                else {
                    return None;
                };
                let fits = !self.scopes.has_numbers && (-greatest - 1..=greatest).contains(&value);
                fits.then(|| {
                    TupleSet::atoms([self.atoms.first_integer + (value + greatest + 1) as Atom])
                })
            }
            (Op::Union, _) => {
                let parts = graph
                    .flatten(Op::Union, node)
                    .into_iter()
                    .map(|part| deep(|| self.known(part)));
                Some(TupleSet::union(self.arity(node), &parts.collect::<Option<Vec<_>>>()?))
            }
            (Op::Product, &[left, right]) => {
                let (left, right) = (deep(|| self.known(left))?, deep(|| self.known(right))?);
                (left.len().saturating_mul(right.len()) <= LARGEST_PRODUCT)
                    .then(|| left.product(&right).ok())?
            }
            _ => None,
        }
    }

    /// The field that `node` is, or is one row of.
    fn part_of_a_field(&self, node: NodeId) -> Option<(RelId, Option<Atom>)> {
        let graph = &self.problem.graph;
        let (field, row) = match (graph.op(node), graph.args(node)) {
            (Op::Join, &[row, field]) => (
                field,
                Some(self.known(row).filter(|it| it.len() == 1 && it.arity() == 1)?.get(0)[0]),
            ),
            _ => (node, None),
        };
        let Op::Relation(id) = graph.op(field) else { return None };
        self.unbound.contains_key(&id).then_some((id, row))
    }

    fn fits(&self, rows: &[Row], tuple: &[Atom]) -> bool {
        rows.iter().any(|row| {
            row.iter().zip(tuple).all(|(&sig, &atom)| self.atoms.upper[sig].contains(atom))
        })
    }

    /// Takes in a conjunct, if it is data that nothing else has given. `None` if it is not.
    fn take(&self, conjunct: NodeId, all: &mut FxHashMap<RelId, Data>) -> Option<()> {
        let graph = &self.problem.graph;
        let of = |part, value, is_exact| {
            Some((self.part_of_a_field(part)?, self.known(value)?, is_exact))
        };
        let ((id, row), value, is_exact) = match (graph.op(conjunct), graph.args(conjunct)) {
            (Op::Equal, &[left, right]) if self.arity(left) > 0 => {
                of(left, right, true).or_else(|| of(right, left, true))?
            }
            // A declaration has this form too, and says no more than the type.
            (Op::Subset, &[left, right]) if graph.op(left) == Op::Join => of(left, right, false)?,
            (Op::Has(Multiplicity::No), &[set]) => {
                (self.part_of_a_field(set)?, TupleSet::empty(self.arity(set)), true)
            }
            _ => return None,
        };
        let tuples = row.map_or_else(
            || value.clone(),
            |atom| TupleSet::atoms([atom]).product_of_any_size(&value),
        );
        let (rows, data) = (self.rows(self.model, self.unbound[&id]), all.entry(id).or_default());
        let is_new = data.whole.is_none()
            && row.map_or(data.rows.is_empty(), |atom| !data.rows.contains_key(&atom));
        (is_new && tuples.iter().all(|tuple| self.fits(rows, tuple))).then_some(())?;
        match row {
            Some(atom) => data.rows.insert(atom, (tuples, is_exact)),
            None => data.whole.replace((tuples, is_exact)),
        };
        Some(())
    }

    /// Bounds the fields that have none yet, by their types and by the data.
    pub(super) fn bind_data(&mut self) -> Result<(), Error> {
        if self.unbound.is_empty() {
            return Ok(());
        }
        let mut all = FxHashMap::default();
        for position in 0..self.problem.constraints.len() {
            let mut conjuncts =
                self.problem.graph.flatten(Op::And, self.problem.constraints[position].formula);
            let before = conjuncts.len();
            self.budget.spend(before)?;
            conjuncts.retain(|&conjunct| self.take(conjunct, &mut all).is_none());
            if conjuncts.len() < before {
                self.problem.constraints[position].formula = self.all_of(conjuncts)?;
                self.problem.origin.has_data_as_bounds = true;
            }
        }
        let mut total = self.problem.relations.iter().map(|it| it.arity() * it.upper.len()).sum();
        for (id, field) in std::mem::take(&mut self.unbound) {
            let bounds = self.bounds(field, all.remove(&id).unwrap_or_default(), &mut total);
            let [lower, upper] = bounds
                .map_err(|error| error.or_at(&self.model.source, self.model.fields[field].span))?;
            self.problem.relations[id] =
                Relation { lower, upper, ..self.problem.relations[id].clone() };
        }
        Ok(())
    }

    /// `total` is the atoms in all bounds so far.
    fn bounds(
        &self,
        field: FieldId,
        data: Data,
        total: &mut usize,
    ) -> Result<[TupleSet; 2], Error> {
        let rows = self.rows(self.model, field);
        let (arity, mut open) = (rows[0].len(), Vec::new());
        for row in rows.iter().filter(|_| data.whole.is_none()) {
            let firsts = TupleSet::atoms(
                self.atoms.upper[row[0]].iter().filter(|atom| !data.rows.contains_key(atom)),
            );
            open.extend((!firsts.is_empty()).then_some((firsts, &row[1..])));
        }
        let size = |(firsts, rest): &(TupleSet, &[_])| {
            rest.iter().try_fold(firsts.len(), |all, &sig| Ok(all.saturating_mul(self.size(sig)?)))
        };
        let len = open.iter().map(size).try_fold(0_usize, |all, it: Result<usize, Error>| {
            it.map(|it| all.saturating_add(it))
        })?;
        TupleSet::check_size(arity, len)?;
        *total += arity * len;
        TupleSet::check_total(*total).map_err(|it| it.at(&self.model.source, self.command.span))?;
        TupleSet::reserve(arity, len, &self.budget)?;
        let product = |(firsts, rest): (TupleSet, &[_])| {
            rest.iter().try_fold(firsts, |all, &sig| all.product(&self.possible(sig)?))
        };
        let open = open.into_iter().map(product).collect::<Result<Vec<_>, _>>()?;
        TupleSet::reserve(arity, len, &self.budget)?;
        let given = || data.whole.iter().chain(data.rows.values());
        let lower = TupleSet::union(arity, given().filter(|part| part.1).map(|part| &part.0));
        Ok([lower, TupleSet::union(arity, given().map(|part| &part.0).chain(&open))])
    }
}
