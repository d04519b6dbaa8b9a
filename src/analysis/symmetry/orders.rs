//! Spending a class of atoms on a total order or an acyclic relation that every instance has.
//!
//! If `next` totally orders the class `{a, b, c}`, some permutation turns any instance into one in
//! which `next` is `{a->b, b->c}`. So that becomes its bound, and the constraint goes. An acyclic
//! relation can likewise be sorted topologically, so its bound keeps only the pairs that point
//! forwards.
//!
//! The permutation is then used up, and the class is withheld from any other symmetry breaking.

use crate::base::id::IdVec;
use crate::logic::graph::{NodeId, Op, RelId};
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::tuples::{Atom, TupleSet};

/// A total order that, by symmetry, runs along a prefix of the exact relation `chain`.
#[derive(Clone, Copy)]
pub(crate) struct FixedOrder {
    pub next: RelId,
    pub ordered: RelId,
    pub first: RelId,
    pub last: RelId,
    pub chain: RelId,
}

/// A top-level `TOTAL_ORDERING` or `ACYCLIC` of plain relations.
#[derive(Clone, Copy)]
pub(crate) struct Ordering {
    pub relation: RelId,
    /// The set that a total order is on.
    pub ordered: Option<RelId>,
    /// Whether a class was spent on it.
    pub fixed: bool,
}

/// A problem once its orders are fixed.
pub(crate) struct Prepared {
    /// The source's relations with tighter bounds, then the chains.
    pub relations: IdVec<Relation>,
    /// The conjuncts that the bounds and `orders` do not already imply.
    pub conjuncts: Vec<Constraint>,
    pub orders: Vec<FixedOrder>,
    pub orderings: Vec<Ordering>,
    /// The classes that are still to be spent.
    pub classes: Vec<Vec<Atom>>,
}

pub(crate) fn prepare(problem: &Problem, classes: Vec<Vec<Atom>>, fixes_sizes: bool) -> Prepared {
    let graph = &problem.graph;
    let mut prepared = Prepared {
        relations: problem.relations.clone(),
        conjuncts: Vec::new(),
        orders: Vec::new(),
        orderings: Vec::new(),
        classes,
    };
    let conjuncts = problem.constraints.iter().flat_map(|&whole| {
        graph
            .flatten(Op::And, whole.formula)
            .into_iter()
            .map(move |formula| Constraint { formula, ..whole })
    });
    let (acyclic, others): (Vec<_>, Vec<_>) =
        conjuncts.partition(|it| graph.op(it.formula) == Op::Acyclic);
    if fixes_sizes {
        prepared.fix_sizes(problem, &Vec::from_iter(others.iter().map(|it| it.formula)));
    }
    // A total order gains more from a class, so it is served first.
    for constraint in others.into_iter().chain(acyclic) {
        let conjunct = constraint.formula;
        let named =
            |&arg: &NodeId| if let Op::Relation(id) = graph.op(arg) { Some(id) } else { None };
        let relations: Option<Vec<_>> = graph.args(conjunct).iter().map(named).collect();
        let ordering = match (graph.op(conjunct), relations.as_deref()) {
            (Op::TotalOrder, Some(&[next, ordered, first, last])) => {
                let fixed = prepared.fix_total_order(next, ordered, first, last);
                Some(Ordering { relation: next, ordered: Some(ordered), fixed })
            }
            (Op::Acyclic, Some(&[relation])) => {
                Some(Ordering { relation, ordered: None, fixed: prepared.fix_acyclic(relation) })
            }
            _ => None,
        };
        prepared.orderings.extend(ordering);
        if !ordering.is_some_and(|ordering| ordering.fixed) {
            prepared.conjuncts.push(constraint);
        }
    }
    prepared
}

impl Prepared {
    fn class_that_is(&self, atoms: &TupleSet) -> Option<usize> {
        self.classes.iter().position(|class| atoms.iter().flatten().eq(class))
    }

    /// Whatever atoms the set has, a permutation of the class puts them first, in their order.
    fn fix_total_order(&mut self, next: RelId, ordered: RelId, first: RelId, last: RelId) -> bool {
        let Some(index) = self.class_that_is(&self.relations[ordered].upper) else { return false };
        let class = &self.classes[index];
        let (start, end) = (TupleSet::atoms([class[0]]), TupleSet::atoms([class[class.len() - 1]]));
        let chain = TupleSet::from_flat(2, class.windows(2).flatten().copied().collect());
        let admits = |id: RelId, value: &TupleSet| {
            let Relation { lower, upper, .. } = &self.relations[id];
            lower.is_empty() && value.first_outside(upper).is_none()
        };
        let distinct = first != last && first != ordered && last != ordered;
        if !(distinct && admits(next, &chain) && admits(first, &start) && admits(last, &end)) {
            return false;
        }
        let class = self.classes.remove(index);
        self.set_exactly(first, &start);
        // Pairs that start outside the ordered set are free, so only the rows of its certain
        // members are known.
        let certain = if self.relations[ordered].is_exact() { &class[..] } else { &class[..1] };
        let relation = &mut self.relations[next];
        let is_free =
            |pair: &[Atom]| certain.binary_search(&pair[0]).is_err() && pair[1] != class[0];
        relation.upper = relation.upper.filter(|pair| is_free(pair) || chain.contains(pair));
        if certain.len() == class.len() {
            relation.lower = chain;
            self.set_exactly(last, &end);
        } else {
            let name = format!("$chain{}", self.orders.len());
            let chain = Relation { name, label: None, lower: chain.clone(), upper: chain };
            let chain = self.relations.push(chain);
            self.orders.push(FixedOrder { next, ordered, first, last, chain });
        }
        true
    }

    /// A permutation of the class sorts any acyclic relation on it topologically.
    fn fix_acyclic(&mut self, id: RelId) -> bool {
        let Relation { lower, upper, .. } = &self.relations[id];
        let sources = upper.project(&[0]);
        let within = lower.is_empty() && sources == upper.project(&[1]);
        let Some(index) = self.class_that_is(&sources).filter(|_| within) else { return false };
        self.relations[id].upper = upper.filter(|pair| pair[0] < pair[1]);
        self.classes.remove(index);
        true
    }

    fn set_exactly(&mut self, id: RelId, value: &TupleSet) {
        (self.relations[id].lower, self.relations[id].upper) = (value.clone(), value.clone());
    }
}
