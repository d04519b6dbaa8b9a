//! Alloy's types: unions of products of signatures, none of them a subset signature.

use smallvec::{SmallVec, smallvec};

use super::{Checked, INT, NONE, SigId, UNIV};

/// A product. One that can hold no tuple has `none` in every column.
pub(in crate::alloy) type Row = SmallVec<[SigId; 3]>;

/// A type with more rows is widened: a product of unions has exponentially many, and types are
/// compared row by row.
const MOST_ROWS: usize = 2048;

/// While a name is overloaded, its type may have several arities and also be that of a formula.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::alloy) struct Type {
    pub is_formula: bool,
    /// Of what has a mistake in it. It has no rows, and fits anywhere.
    pub is_unknown: bool,
    pub rows: SmallVec<[Row; 1]>,
}

impl Type {
    pub fn formula() -> Self {
        Self { is_formula: true, ..Self::default() }
    }

    pub fn unknown() -> Self {
        Self { is_unknown: true, ..Self::default() }
    }

    pub fn of(columns: &[SigId]) -> Self {
        Self { rows: smallvec![Row::from_slice(columns)], ..Self::default() }
    }

    pub fn int() -> Self {
        Self::of(&[INT])
    }

    /// The number of columns, if that is known and this is no formula.
    pub fn arity(&self) -> Option<usize> {
        let arity = self.rows.first()?.len();
        (!self.is_formula && self.rows.iter().all(|row| row.len() == arity)).then_some(arity)
    }

    pub fn has_arity(&self, arity: usize) -> bool {
        self.rows.iter().any(|row| row.len() == arity)
    }

    pub fn shares_arity(&self, other: &Self) -> bool {
        self.rows.iter().any(|row| other.has_arity(row.len()))
    }

    pub fn has_tuples(&self) -> bool {
        self.rows.iter().any(|row| row[0] != NONE)
    }

    pub fn filter(&self, keep: impl Fn(&Row) -> bool) -> Self {
        Self {
            rows: self.rows.iter().filter(|row| keep(row)).cloned().collect(),
            ..Self::default()
        }
    }

    /// The rows whose arity `other` has.
    pub fn like(&self, other: &Self) -> Self {
        self.filter(|row| other.has_arity(row.len()))
    }

    pub fn transposed(&self) -> Self {
        let mut pairs = self.filter(|row| row.len() == 2);
        pairs.rows.iter_mut().for_each(|row| row.reverse());
        pairs
    }
}

impl Checked {
    pub fn extends(&self, sig: SigId, ancestor: SigId) -> bool {
        sig == NONE
            || ancestor == UNIV
            || std::iter::successors(Some(sig), |&child| self.parent(child))
                .any(|above| above == ancestor)
    }

    /// What two signatures have in common: one of them, or `none`.
    pub(super) fn meet(&self, a: SigId, b: SigId) -> SigId {
        match () {
            () if self.extends(a, b) => a,
            () if self.extends(b, a) => b,
            () => NONE,
        }
    }

    pub(super) fn meet_rows(&self, a: &[SigId], b: &[SigId]) -> Option<Row> {
        (a.len() == b.len()).then(|| a.iter().zip(b).map(|(&a, &b)| self.meet(a, b)).collect())
    }

    /// The type of the rows, less those that others cover.
    pub(super) fn type_of_rows(&self, rows: impl IntoIterator<Item = Row>) -> Type {
        self.with_rows(Type::default(), rows)
    }

    fn with_rows(&self, mut ty: Type, rows: impl IntoIterator<Item = Row>) -> Type {
        let lies_in = |a: &Row, b: &Row| {
            a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| self.extends(a, b))
        };
        for mut row in rows {
            if row.contains(&NONE) {
                row.fill(NONE);
            }
            if !ty.rows.iter().any(|old| lies_in(&row, old)) {
                if ty.rows.len() >= MOST_ROWS {
                    let arity = row.len();
                    let alike = ty.rows.iter().filter(|old| old.len() == arity);
                    row = alike.fold(row, |all, old| self.covering(&all, old));
                }
                ty.rows.retain(|old| !lies_in(old, &row));
                ty.rows.push(row);
            }
        }
        ty
    }

    /// The least row that covers two of one arity.
    fn covering(&self, a: &Row, b: &Row) -> Row {
        let above = |(&a, &b)| {
            let mut ancestors = std::iter::successors(Some(a), |&child| self.parent(child));
            if a == NONE {
                b
            } else {
                ancestors.find(|&ancestor| self.extends(b, ancestor)).unwrap_or(UNIV)
            }
        };
        a.iter().zip(b).map(above).collect()
    }

    /// The type of what `combine` makes of each row of `a` with each of `b`.
    pub(super) fn pairwise(
        &self,
        a: &Type,
        b: &Type,
        combine: impl Fn(&Row, &Row) -> Option<Row>,
    ) -> Type {
        let combine = &combine;
        self.type_of_rows(
            a.rows.iter().flat_map(|a| b.rows.iter().filter_map(move |b| combine(a, b))),
        )
    }

    pub(super) fn either(&self, a: &Type, b: &Type) -> Type {
        Type {
            is_formula: a.is_formula || b.is_formula,
            ..self.with_rows(a.clone(), b.rows.iter().cloned())
        }
    }

    pub(super) fn both(&self, a: &Type, b: &Type) -> Type {
        self.pairwise(a, b, |a, b| self.meet_rows(a, b))
    }

    pub(super) fn overlap(&self, a: &Type, b: &Type) -> bool {
        let meet = |a: &Row, b: &Row| {
            a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| self.meet(a, b) != NONE)
        };
        a.rows.iter().any(|a| b.rows.iter().any(|b| meet(a, b)))
    }

    pub(super) fn product(&self, a: &Type, b: &Type) -> Type {
        self.pairwise(a, b, |a, b| Some(a.iter().chain(b).copied().collect()))
    }

    pub(super) fn join_rows(&self, a: &[SigId], b: &[SigId]) -> Option<Row> {
        let (last, head) = a.split_last()?;
        let mut row: Row = head.iter().chain(&b[1..]).copied().collect();
        if self.meet(*last, b[0]) == NONE {
            row.fill(NONE);
        }
        (!row.is_empty()).then_some(row)
    }

    pub(super) fn joined(&self, a: &Type, b: &Type) -> Type {
        self.pairwise(a, b, |a, b| self.join_rows(a, b))
    }

    /// The rows of `relation` with their first or last column cut down to `set`.
    pub(super) fn restricted(&self, relation: &Type, set: &Type, is_first: bool) -> Type {
        self.pairwise(relation, set, |row, set| {
            let (mut row, column) = (row.clone(), if is_first { 0 } else { row.len() - 1 });
            row[column] = self.meet(row[column], set[0]);
            (set.len() == 1).then_some(row)
        })
    }

    pub(super) fn closed(&self, ty: &Type) -> Type {
        let steps = ty.filter(|row| row.len() == 2);
        let mut paths = steps.clone();
        loop {
            let longer = self.either(&paths, &self.joined(&paths, &steps));
            if longer == paths {
                return paths;
            }
            paths = longer;
        }
    }

    pub(super) fn type_of_sig(&self, sig: SigId) -> Type {
        self.vars[self.sigs[sig].this].ty.clone()
    }

    /// Such as `A->B + C->D`.
    pub(super) fn spell(&self, ty: &Type) -> String {
        let row =
            |row: &Row| row.iter().map(|&sig| &*self.sigs[sig].name).collect::<Vec<_>>().join("->");
        ty.rows.iter().map(row).collect::<Vec<_>>().join(" + ")
    }

    pub(super) fn describe(&self, ty: &Type) -> String {
        let rows = format!("`{}`", self.spell(ty));
        match (ty.is_formula, ty.rows.is_empty()) {
            (_, true) => "a formula".to_owned(),
            (true, false) => format!("a formula or {rows}"),
            (false, false) => rows,
        }
    }
}
