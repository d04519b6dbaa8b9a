//! Guesses at what holds in every state, and the induction along an ordered signature that proves some.
//!
//! They are the short things that a person would try: that a set is empty or has one member at most,
//! that one lies in another or apart from it, that a number is not negative.

use super::{Argument, Case, Order, Theory};
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId};

const MOST_TERMS: usize = 48;
const MOST_GUESSES: usize = 1200;

/// A formula of one state.
#[derive(Clone, Copy)]
pub(crate) struct Invariant {
    state: NodeId,
    body: NodeId,
}

/// Expressions: those of the state that have one field, those that have more, and those of no state.
#[derive(Default)]
struct Terms {
    plain: Vec<NodeId>,
    longer: Vec<NodeId>,
    fixed: Vec<NodeId>,
}

impl Theory {
    /// The signatures and the fields that a lemma may name.
    pub(super) fn named_relations(&self) -> [Vec<RelId>; 2] {
        let Some(words) = &self.problem.vocabulary else { return Default::default() };
        let signatures =
            words.signatures.iter().filter(|it| it.is_shown).filter_map(|it| it.relation);
        let fields = words.fields.iter().filter(|it| !it.is_private).map(|it| it.relation);
        [signatures.collect(), fields.collect()]
    }

    /// The expressions of the state that have one field, and those of no state.
    fn short_terms(&mut self, state: NodeId) -> [Vec<NodeId>; 2] {
        let ([signatures, fields], [mut plain, mut fixed]) =
            (self.named_relations(), <[Vec<_>; 2]>::default());
        for id in signatures {
            let set = self.relation(id);
            fixed.extend((!self.meet((set, 0), (state, 0))).then_some(set));
        }
        for id in fields {
            let field = self.relation(id);
            let last = self.arity(field) - 1;
            match [0, last].map(|column| last > 0 && self.meet((field, column), (state, 0))) {
                [true, _] => plain.push(self.join(state, field)),
                [_, true] => plain.push(self.join(field, state)),
                _ => fixed.push(field),
            }
        }
        [plain, fixed]
    }

    fn terms(&mut self, [plain, fixed]: [Vec<NodeId>; 2]) -> Terms {
        let Some(vocabulary) = self.problem.vocabulary.clone() else { return Terms::default() };
        let mut terms = Terms { plain, fixed: fixed.clone(), longer: Vec::new() };
        let all = [&terms.plain[..], &terms.fixed].concat();
        let (sets, relations): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|&it| self.arity(it) == 1);
        let is_fixed = |node| fixed.contains(&node);
        let ways = Vec::from_iter(relations.iter().flat_map(|&it| [(it, true), (it, false)]));
        for &(relation, is_forwards) in &ways {
            terms
                .longer
                .extend((!is_fixed(relation)).then(|| self.whole_image(relation, is_forwards)));
        }
        for &(relation, is_forwards) in &ways {
            let column = (relation, if is_forwards { 0 } else { self.arity(relation) - 1 });
            for &set in &sets {
                let is_whole_column = is_fixed(set)
                    && self.columns(set)[0].is_superset(&self.columns(relation)[column.1])
                    && vocabulary.signatures.iter().any(|it| {
                        it.parents == [0] && it.relation.map(Op::Relation) == Some(self.op(set))
                    });
                if !((is_fixed(set) && is_fixed(relation)) || is_whole_column)
                    && self.meet((set, 0), column)
                    && !self.has_numbers(set, 0)
                {
                    terms.longer.push(self.image(set, relation, is_forwards));
                }
            }
        }
        terms.plain.truncate(MOST_TERMS);
        terms.longer.truncate(MOST_TERMS - terms.plain.len());
        terms.fixed.truncate(MOST_TERMS);
        terms
    }

    pub(super) fn are_alike(&mut self, a: NodeId, b: NodeId) -> bool {
        a != b
            && self.arity(a) == self.arity(b)
            && (0..self.arity(a)).all(|at| self.meet((a, at), (b, at)))
    }

    /// What may be said of one expression.
    fn properties(&mut self, term: NodeId) -> Vec<NodeId> {
        let (arity, zero) = (self.arity(term), self.node(Op::Number(0), &[]));
        let signs = |this: &mut Self, set, op| {
            let number = this.node(Op::SumOfAtoms, &[set]);
            this.node(op, &[zero, number])
        };
        let mut found = Vec::from(
            [Multiplicity::No, Multiplicity::Lone, Multiplicity::Some].map(|it| self.has(it, term)),
        );
        if arity == 1
            && self.has_numbers(term, 0)
            && self.args(term).first().is_none_or(|&it| self.op(it) != Op::Univ)
        {
            found.extend([Op::LessEqual, Op::Less].map(|op| signs(self, term, op)));
        }
        if arity != 2 || self.has_numbers(term, 0) {
            return found;
        }
        let rows = self.whole_image(term, false);
        if self.has_numbers(term, 1) {
            found.extend([Op::LessEqual, Op::Less].map(|op| {
                self.all(rows, |this, row| {
                    let value = this.join(row, term);
                    signs(this, value, op)
                })
            }));
            return found;
        }
        for is_forwards in [true, false] {
            let ends = self.whole_image(term, !is_forwards);
            found.push(self.all(ends, |this, end| {
                let image = this.image(end, term, is_forwards);
                this.has(Multiplicity::Lone, image)
            }));
        }
        if self.meet((term, 0), (term, 1)) {
            let (back, paths) =
                (self.node(Op::Transpose, &[term]), self.node(Op::Closure, &[term]));
            found.push(self.subset(back, term));
            found.extend([term, paths].map(|way| {
                self.all(rows, |this, atom| {
                    let reached = this.join(atom, way);
                    let returns = this.subset(atom, reached);
                    this.not(returns)
                })
            }));
        }
        found
    }

    /// What may be said of two. The first is of the state.
    fn comparisons(&mut self, a: NodeId, b: NodeId) -> Vec<NodeId> {
        if !self.are_alike(a, b) {
            return Vec::new();
        }
        let common = self.node(Op::Intersect, &[a, b]);
        let mut found =
            vec![self.subset(a, b), self.subset(b, a), self.has(Multiplicity::No, common)];
        if self.arity(a) == 1 && self.has_numbers(a, 0) {
            let [a, b] = [a, b].map(|set| self.node(Op::SumOfAtoms, &[set]));
            found.extend(
                [Op::LessEqual, Op::Less]
                    .into_iter()
                    .flat_map(|op| [(op, [a, b]), (op, [b, a])])
                    .map(|(op, sides)| self.node(op, &sides)),
            );
        }
        found
    }

    /// That `term` is empty or has one of the single atoms among `fixed`, and the opposites.
    fn conditions(&mut self, term: NodeId, fixed: &[NodeId]) -> Vec<NodeId> {
        let mut conditions = vec![self.has(Multiplicity::Some, term)];
        for &atom in fixed {
            if self.are_alike(term, atom)
                && self.arity(atom) == 1
                && self.columns(atom)[0].len() == 1
            {
                conditions.push(self.subset(atom, term));
            }
        }
        conditions.into_iter().flat_map(|holds| [holds, self.not(holds)]).collect()
    }

    pub fn guesses(&mut self, order: &Order) -> Vec<Invariant> {
        let state = self.variable("s", order.set);
        let terms = self.short_terms(state);
        self.guesses_about(terms).into_iter().map(|body| Invariant { state, body }).collect()
    }

    /// Of the expressions that change and those that do not. The simplest come first.
    pub(super) fn guesses_about(&mut self, terms: [Vec<NodeId>; 2]) -> Vec<NodeId> {
        let (Terms { plain, longer, fixed }, mut bodies) = (self.terms(terms), Vec::new());
        let short = [&plain[..], &fixed].concat();
        for (position, &a) in plain.iter().enumerate() {
            bodies.extend(self.properties(a));
            short[position + 1..].iter().for_each(|&b| bodies.extend(self.comparisons(a, b)));
        }
        for (position, &a) in plain.iter().enumerate() {
            for &b in &short[position + 1..] {
                for &c in &short {
                    if self.are_alike(a, c) && self.are_alike(b, c) && !self.ends_in_numbers(c) {
                        let (either, both) =
                            (self.node(Op::Union, &[a, b]), self.node(Op::Intersect, &[a, b]));
                        bodies.extend([self.subset(c, either), self.subset(both, c)]);
                    }
                }
            }
        }
        bodies.truncate(MOST_GUESSES / 3);
        let conditions = Vec::from_iter(plain.iter().map(|&term| self.conditions(term, &fixed)));
        for (position, own) in conditions.iter().enumerate() {
            for &other in conditions[..position].iter().flatten() {
                bodies.extend(own.iter().map(|&own| self.or(&[other, own])));
            }
        }
        bodies.truncate(2 * MOST_GUESSES / 3);
        for (position, &a) in longer.iter().enumerate() {
            bodies.extend(self.properties(a));
            short
                .iter()
                .chain(&longer[..position])
                .for_each(|&b| bodies.extend(self.comparisons(a, b)));
        }
        bodies.truncate(MOST_GUESSES);
        bodies
    }

    /// That a state has no part in a counterexample of `case`, as its last witness that can be one.
    pub fn claim_as_invariant(&mut self, case: &Case, order: &Order) -> Option<Invariant> {
        let atoms = self.atoms_of(case).into_iter();
        let at =
            atoms.rev().find(|&at| self.meet((case.witnesses[at].variable, 0), (order.set, 0)))?;
        let state = self.variable("s", order.set);
        let body = self.holds_at(case, at, state, &[]);
        let is_closed = self.problem.graph.free(body).iter().all(|&var| var == self.var(state));
        (is_closed && self.is_first_order(body)).then_some(Invariant { state, body })
    }

    fn holds_in(&mut self, states: NodeId, Invariant { state, body }: Invariant) -> NodeId {
        self.bind(Binder::All, state, states, body)
    }

    pub fn always(&mut self, order: &Order, invariant: Invariant) -> NodeId {
        self.holds_in(order.set, invariant)
    }

    /// `goal`, in a structure whose every state has the `invariants`.
    pub fn assuming(&mut self, order: &Order, invariants: &[Invariant], goal: NodeId) -> NodeId {
        let parts =
            Vec::from_iter(invariants.iter().map(|&it| self.always(order, it)).chain([goal]));
        self.and(&parts)
    }

    /// That it holds before the last state, and that it fails in the last, which is not the first.
    pub fn fails_only_at_last(&mut self, order: &Order, invariant: Invariant) -> [NodeId; 2] {
        let [earlier, last] = [[order.set, order.last], [order.last, order.first]]
            .map(|it| self.node(Op::Difference, &it));
        let at_last = self.holds_in(last, invariant);
        [self.holds_in(earlier, invariant), self.not(at_last)]
    }

    /// The goals of which one holds if any of `invariants` fails in some state.
    pub fn joint_induction(&mut self, order: &Order, invariants: &[Invariant]) -> Argument {
        let mut goals = Vec::new();
        for &invariant in invariants {
            let goal = self.quantified(Binder::Exists, order.set, |this, earlier| {
                let at_earlier = |it: &Invariant| {
                    let state = this.var(it.state);
                    this.substituted(it.body, state, earlier)
                };
                let mut parts = Vec::from_iter(invariants.iter().map(at_earlier));
                let later = this.join(earlier, order.next);
                let holds = this.holds_in(later, invariant);
                parts.push(this.not(holds));
                this.and(&parts)
            });
            goals.push(("the step of a lemma", goal));
        }
        for &invariant in invariants {
            let holds = self.holds_in(order.first, invariant);
            goals.push(("the base of a lemma", self.not(holds)));
        }
        Argument { promise: 1.0, goals }
    }
}
