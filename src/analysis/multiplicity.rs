//! Which relations and expressions are functions, in every instance.
//!
//! A column is unique if no two tuples differ in it alone. Of a relation that follows from its
//! upper bound, from `~f.f in iden`, or from `all x: A | lone x.f` once `containment` has shown
//! that every row of `f` starts in `A`. Expressions inherit it from their operands: if `f` and `g`
//! are functions, so are `f.g` and `f & r`, but not `f + g`.
//!
//! The back ends rely on these facts, so only the bounds and conjuncts are read: a `lone` under a
//! disjunction proves nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use super::containment::{Containment, Statement};
use super::normal::{Op, TermId, Terms, product_size};
use crate::base::id::IdVec;
use crate::logic::graph::RelId;
use crate::logic::problem::Relation;

/// A set of columns.
type Mask = u64;

#[derive(Clone, Copy, Default)]
struct Known {
    /// The columns in which no two tuples differ alone.
    unique: Mask,
    /// The columns that have a value for all arguments in the sets that the relation is declared on.
    total: Mask,
    /// Those of them whose arguments' sets are known to fill the bounds.
    always: Mask,
    /// Two or more columns that the others decide together.
    joint: Mask,
}

pub(crate) struct Multiplicities {
    relations: IdVec<Relation, Known>,
    terms: IdVec<Op, Mask>,
    /// The columns of each expression that are what is left of such joint ones.
    joint: IdVec<Op, Mask>,
    domains: FxHashMap<(RelId, usize), Vec<TermId>>,
}

impl Multiplicities {
    pub(super) fn infer(
        terms: &Terms,
        statements: &[Statement],
        containment: &Containment,
        reads_joint: bool,
    ) -> Self {
        let by_bounds = |id| from_bounds(terms, id);
        let mut relations: IdVec<_, _> = terms.relations.ids().map(by_bounds).collect();
        let mut domains = FxHashMap::default();
        for statement in statements {
            let op = terms.op(statement.body);
            let (set, is_lone, is_some) = match (op, terms.args(statement.body)) {
                (Op::Lone | Op::Some, &[set]) => (set, op == Op::Lone, op == Op::Some),
                (Op::Subset, &[pairs, iden]) if matches!(terms.op(iden), Op::Iden(_)) => {
                    if let Some((id, column)) = determined_by_kernel(terms, statement, pairs) {
                        relations[id].unique |= 1 << column;
                    }
                    continue;
                }
                _ => continue,
            };
            let Some(view) = statement.view(terms, set) else { continue };
            if !containment.sees_all_rows(terms, &view) {
                continue;
            }
            let known = &mut relations[view.relation];
            if is_lone {
                view.left.iter().for_each(|column| known.unique |= 1 << column);
            }
            if is_lone && reads_joint && view.pointwise && view.left.len() > 1 {
                known.joint = view.left.iter().map(|column| 1 << column).sum();
            }
            if let (true, true, &[value]) = (is_some, view.pointwise, &view.left[..]) {
                known.total |= 1 << value;
                let mut sets = view.selected.clone();
                sets.sort_unstable();
                domains
                    .insert((view.relation, value), sets.into_iter().map(|(_, set)| set).collect());
                let columns = &terms.relation_columns[view.relation];
                if view.selected.iter().all(|&(at, set)| terms.surely_holds(set, &columns[at..=at]))
                {
                    known.always |= 1 << value;
                }
            }
        }
        let mut this =
            Self { relations, terms: IdVec::default(), joint: IdVec::default(), domains };
        this.add_constants(terms, 0);
        this
    }

    /// Takes in that many new relations of one atom at most, and all terms that are new.
    pub(super) fn add_constants(&mut self, terms: &Terms, constants: usize) {
        (0..constants)
            .for_each(|_| _ = self.relations.push(Known { unique: 1, ..Known::default() }));
        for term in (self.terms.len()..terms.len()).map(TermId::new) {
            let mask = self.unique_columns(terms, term);
            self.terms.push(mask);
            let joint = self.joint_columns(terms, term);
            self.joint.push(joint);
        }
    }

    /// Whether the other columns of the relation decide `column`.
    pub fn is_unique(&self, relation: RelId, column: usize) -> bool {
        self.relations[relation].unique >> column & 1 == 1
    }

    /// Whether `column` has a value for all arguments in the sets that the relation is declared on.
    pub fn is_total(&self, relation: RelId, column: usize) -> bool {
        self.relations[relation].total >> column & 1 == 1
    }

    /// The sets, one for each other column, on just whose product `column` has a value.
    pub fn domain(&self, relation: RelId, column: usize) -> Option<&[TermId]> {
        self.domains.get(&(relation, column)).map(Vec::as_slice)
    }

    /// Whether `column` has a value for all arguments that the upper bound has.
    pub fn is_always_defined(&self, relation: RelId, column: usize) -> bool {
        self.relations[relation].always >> column & 1 == 1
    }

    /// The column that the relation is best seen as a function to, if any.
    pub fn value_column(&self, relation: RelId) -> Option<usize> {
        let Known { unique, total, .. } = self.relations[relation];
        let best = if unique & total != 0 { unique & total } else { unique };
        best.checked_ilog2().map(|column| column as usize)
    }

    /// Whether the other columns of the expression decide `column`.
    pub fn decides(&self, term: TermId, column: usize) -> bool {
        self.terms[term] >> column & 1 == 1
    }

    /// Whether `term` is a set of one atom at most.
    pub fn is_scalar(&self, terms: &Terms, term: TermId) -> bool {
        terms.arity(term) == 1 && self.decides(term, 0)
    }

    /// Whether a row of the relation is one tuple of several atoms at most.
    pub fn has_joint_value(&self, relation: RelId) -> bool {
        self.relations[relation].joint != 0
    }

    /// Whether `term` is a set of one atom at most, for being a column of such a row.
    pub fn is_part_of_a_value(&self, terms: &Terms, term: TermId) -> bool {
        terms.arity(term) == 1 && self.joint[term] == 1
    }

    fn joint_columns(&self, terms: &Terms, term: TermId) -> Mask {
        match (terms.op(term), terms.args(term)) {
            (Op::Relation(id), _) => self.relations[id].joint,
            (Op::Select(column), &[set, base])
                if self.joint[base] >> column & 1 == 1 || self.is_scalar(terms, set) =>
            {
                without(self.joint[base], column)
            }
            _ => 0,
        }
    }

    fn unique_columns(&self, terms: &Terms, term: TermId) -> Mask {
        let (args, arity) = (terms.args(term), terms.arity(term));
        let of = |position: usize| self.terms[args[position]];
        let narrow = terms.columns(term).iter().enumerate().filter(|(_, atoms)| atoms.len() <= 1);
        let narrow = narrow.fold(0, |mask, (column, _)| mask | 1 << column);
        narrow
            | match terms.op(term) {
                Op::Relation(id) => self.relations[id].unique,
                Op::Var(_) => 1,
                Op::Iden(_) => 0b11,
                Op::Intersect => args.iter().fold(0, |mask, &arg| mask | self.terms[arg]),
                Op::Difference => of(0),
                Op::If => of(1) & of(2),
                Op::Override => of(0) & of(1) & !1,
                Op::Product => of(0) | of(1) << terms.arity(args[0]),
                Op::Transpose => of(0) >> 1 | (of(0) & 1) << 1,
                Op::Select(column) if of(0) == 1 => without(of(1), column),
                Op::Join => {
                    let last = |position: usize| of(position) >> (terms.arity(args[position]) - 1);
                    of(0) & of(1) & 1 | (last(0) & last(1)) << (arity - 1)
                }
                Op::IntAtom => terms.ints.keys().all(|&value| terms.wrap(value) == value).into(),
                _ => 0,
            }
    }
}

fn without(columns: Mask, column: u8) -> Mask {
    columns & ((1 << column) - 1) | columns >> (column + 1) << column
}

/// What the bounds alone say of the last column.
fn from_bounds(terms: &Terms, id: RelId) -> Known {
    let Relation { lower, upper, .. } = &terms.relations[id];
    let last = upper.arity() - 1;
    let same_row = |(a, b): (&[_], &[_])| a[..last] == b[..last];
    let unique = !upper.iter().zip(upper.iter().skip(1)).any(same_row);
    let filled: FxHashSet<_> = lower.iter().map(|tuple| &tuple[..last]).collect();
    let rows = product_size(&terms.relation_columns[id][..last]);
    let total = Mask::from(rows > 0 && filled.len() as u64 == rows) << last;
    Known { unique: Mask::from(unique) << last, total, always: total, joint: 0 }
}

/// The relation and column that `pairs in iden` makes unique, if `pairs` is `~f.f` or `f.~f`.
fn determined_by_kernel(
    terms: &Terms,
    statement: &Statement,
    pairs: TermId,
) -> Option<(RelId, usize)> {
    let (Op::Join, &[left, right]) = (terms.op(pairs), terms.args(pairs)) else { return None };
    let (left, right) = (statement.view(terms, left)?, statement.view(terms, right)?);
    let plain = left.selected.is_empty() && right.selected.is_empty() && left.left.len() == 2;
    (plain && left.relation == right.relation && left.left != right.left)
        .then(|| (right.relation, right.left[1]))
}
