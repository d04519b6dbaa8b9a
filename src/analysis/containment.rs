//! Which sets the formula makes each column of each relation lie in.
//!
//! `f in A -> B` puts the first column of `f` in `A` and the second in `B`. `all x: A | x.g in B`
//! speaks only of the rows of `g` that start in `A`, so it waits until the first column of `g` is
//! known to lie in `A`. Such statements are taken up again until none is added.
//!
//! Only conjuncts are read, under universal quantifiers, so every fact holds in every instance.

use rustc_hash::FxHashSet;

use super::normal::{Normal, Op, TermId, Terms, VarId};
use crate::base::id::IdVec;
use crate::logic::graph::{Binder, RelId};
use crate::logic::problem::Relation;

/// A formula that a conjunct asserts for all values of some variables.
#[derive(Clone)]
pub(super) struct Statement {
    pub variables: Vec<(VarId, TermId)>,
    pub body: TermId,
}

/// The deepest nest of quantifiers and conjunctions that is searched for statements.
const DEEPEST: usize = 48;

pub(super) fn statements(normal: &Normal) -> Vec<Statement> {
    let terms = &normal.terms;
    let top = normal.conjuncts.iter().rev().map(|&body| Statement { variables: Vec::new(), body });
    let (mut pending, mut found, mut seen) =
        (top.collect::<Vec<_>>(), Vec::new(), FxHashSet::default());
    while let Some(Statement { mut variables, body }) = pending.pop() {
        match (terms.op(body), terms.args(body)) {
            _ if variables.len() > DEEPEST || !seen.insert(body) => {}
            (Op::Bind(Binder::All, var), &[domain, body]) => {
                variables.push((var, domain));
                pending.push(Statement { variables, body });
            }
            (Op::And, parts) => {
                pending.extend(
                    parts.iter().map(|&body| Statement { variables: variables.clone(), body }),
                );
            }
            _ => found.push(Statement { variables, body }),
        }
    }
    found
}

/// A relation with some columns selected away.
pub(super) struct View {
    pub relation: RelId,
    /// Each selected column, and the closed set that its selector ranges over or is.
    pub selected: Vec<(usize, TermId)>,
    /// The columns that are left, in the view's order.
    pub left: Vec<usize>,
    /// Whether every selector is a variable.
    pub pointwise: bool,
}

impl Statement {
    /// `term` as a view, if it is one that uses each of the statement's variables exactly once.
    pub fn view(&self, terms: &Terms, mut term: TermId) -> Option<View> {
        let mut steps = Vec::new();
        while let Op::Select(_) | Op::Transpose = terms.op(term) {
            steps.push(term);
            term = *terms.args(term).last()?;
        }
        let Op::Relation(relation) = terms.op(term) else { return None };
        let left = (0..terms.arity(term)).collect();
        let mut view = View { relation, selected: Vec::new(), left, pointwise: true };
        let mut unused = self.variables.clone();
        for step in steps.into_iter().rev() {
            let Op::Select(column) = terms.op(step) else {
                view.left.reverse();
                continue;
            };
            let mut set = terms.args(step)[0];
            match terms.op(set) {
                Op::Var(var) => {
                    set = unused.swap_remove(unused.iter().position(|&(bound, _)| bound == var)?).1
                }
                _ => view.pointwise = false,
            }
            view.selected.push((view.left.remove(column.into()), set));
        }
        let closed = view.selected.iter().all(|&(_, set)| terms.is_closed(set));
        (closed && unused.is_empty()).then_some(view)
    }
}

/// For each column of each relation, closed sets that contain it.
pub(crate) struct Containment(IdVec<Relation, Vec<Vec<TermId>>>);

/// The most steps taken in one search for a chain of containments.
const MOST_STEPS: usize = 200;

impl Containment {
    pub(super) fn infer(terms: &Terms, statements: &[Statement]) -> Self {
        let mut this =
            Self(terms.relations.iter().map(|it| vec![Vec::new(); it.arity()]).collect());
        let mut pending = Vec::new();
        for statement in statements {
            let sides = match (terms.op(statement.body), terms.args(statement.body)) {
                (Op::Subset, &[left, right]) => vec![(left, right)],
                (Op::Equal, &[left, right]) => vec![(left, right), (right, left)],
                _ => continue,
            };
            for (left, right) in sides {
                let parts = if terms.op(left) == Op::Union { terms.args(left) } else { &[left] };
                pending.extend(
                    parts.iter().filter_map(|&part| Some((statement.view(terms, part)?, right))),
                );
            }
        }
        // A statement about some rows says nothing of a column until those are all the rows.
        loop {
            let waiting = pending.len();
            pending.retain(|(view, right)| {
                let whole = this.sees_all_rows(terms, view);
                if whole {
                    this.record(terms, view.relation, &view.left, *right);
                }
                !whole
            });
            if pending.len() == waiting {
                return this;
            }
        }
    }

    fn record(&mut self, terms: &Terms, relation: RelId, columns: &[usize], container: TermId) {
        match (terms.op(container), terms.args(container), columns) {
            (Op::Product, &[left, right], _) => {
                let (head, tail) = columns.split_at(terms.arity(left));
                self.record(terms, relation, head, left);
                self.record(terms, relation, tail, right);
            }
            (_, _, &[column]) if terms.is_closed(container) => {
                self.0[relation][column].push(container)
            }
            _ => {}
        }
    }

    pub(super) fn sees_all_rows(&self, terms: &Terms, view: &View) -> bool {
        view.selected.iter().all(|&(column, set)| self.covers(terms, set, view.relation, column))
    }

    /// The sets that a column is stated to lie in.
    pub fn containers(&self, relation: RelId, column: usize) -> &[TermId] {
        &self.0[relation][column]
    }

    /// Whether, in every instance, `set` has every atom of the expression's column.
    pub(super) fn holds(&self, terms: &Terms, set: TermId, term: TermId, column: usize) -> bool {
        let (mut pending, mut steps) = (vec![(term, column)], 0..MOST_STEPS);
        while let Some((term, column)) = pending.pop() {
            match (terms.op(term), terms.args(term)) {
                _ if steps.next().is_none() => return false,
                _ if terms.surely_holds(set, &terms.columns(term)[column..=column]) => {}
                (Op::Relation(id), _) if self.covers(terms, set, id, column) => {}
                (Op::Union, parts) => pending.extend(parts.iter().map(|&part| (part, column))),
                (Op::Difference | Op::Intersect, parts) => pending.push((parts[0], column)),
                (Op::Transpose, &[pairs]) => pending.push((pairs, 1 - column)),
                (Op::Select(gone), &[_, base]) => {
                    pending.push((base, column + usize::from(column >= gone.into())))
                }
                _ => return false,
            }
        }
        true
    }

    /// The same of a relation's.
    fn covers(&self, terms: &Terms, set: TermId, relation: RelId, column: usize) -> bool {
        let parts = if terms.op(set) == Op::Union { terms.args(set) } else { &[] };
        let is_within = |inner: TermId| {
            [set]
                .iter()
                .chain(parts)
                .any(|&part| inner == part || terms.surely_holds(part, terms.columns(inner)))
        };
        if terms.surely_holds(set, &terms.relation_columns[relation][column..=column]) {
            return true;
        }
        let mut pending = self.containers(relation, column).to_vec();
        for _ in 0..MOST_STEPS {
            let Some(container) = pending.pop() else { break };
            match terms.op(container) {
                _ if is_within(container) => return true,
                Op::Relation(id) => {
                    drop(pending.splice(0..0, self.containers(id, 0).iter().copied()))
                }
                Op::Intersect => pending.extend(terms.args(container)),
                Op::Difference => pending.push(terms.args(container)[0]),
                _ => {}
            }
        }
        false
    }
}
