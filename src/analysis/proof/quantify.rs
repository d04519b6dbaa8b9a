//! From a set of states that a small scope never reaches, to a guess for every scope.
//!
//! If no state has `a` in `Grant` and `b` in `Holding`, for two atoms that nothing tells from any
//! others, then perhaps `all a: Grant, b: Holding | a = b` always holds (Goel and Sakallah, 2021).

use indexmap::IndexMap;

use super::{Candidate, Steps};
use crate::analysis::step::Predicate;
use crate::logic::graph::{Binder, Multiplicity, NodeId, Op, RelId};
use crate::logic::tuples::Atom;

pub(super) const UNSPEAKABLE: &str = "// one more, for which the model has no words";

/// An atom of the small scope.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Element {
    /// One that stays at every scope.
    Fixed(Atom),
    Number(i64),
    /// One of many like this atom of the open problem, and which.
    Like(Atom, Atom),
}

/// That a relation of the machine has a tuple, or lacks it. With no relation, that an atom exists.
pub(crate) struct Literal {
    pub relation: Option<RelId>,
    pub tuple: Vec<Element>,
    pub holds: bool,
}

/// How much a guess says.
#[derive(Clone, Copy)]
struct Form {
    /// Whether it speaks only of atoms that differ, and only of those in the very same signatures.
    is_of_distinct: bool,
    is_narrow: bool,
    /// Whether it is for people, with no relation of our own.
    is_shown: bool,
}

type Variables = IndexMap<Element, NodeId>;

impl Steps {
    /// Guesses that the literals never hold together, the strongest first.
    pub fn quantified(&mut self, literals: &[Literal]) -> Vec<Candidate> {
        let (mut variables, mut candidates) = (Variables::new(), Vec::<Candidate>::new());
        for &element in literals.iter().flat_map(|literal| &literal.tuple) {
            if let (Element::Like(atom, _), false) = (element, variables.contains_key(&element)) {
                let Some(sort) = self.sorts.iter().find(|sort| sort.atoms.contains(atom)) else {
                    return candidates;
                };
                let (name, domain) =
                    (&self.theory.problem.relations[sort.relation].name, sort.domain);
                let initial = name
                    .rsplit('/')
                    .next()
                    .and_then(|it| it.chars().next())
                    .filter(char::is_ascii_alphabetic);
                variables.insert(
                    element,
                    self.theory
                        .variable(&initial.unwrap_or('x').to_lowercase().to_string(), domain),
                );
            }
        }
        for (is_of_distinct, is_narrow) in
            [(false, false), (true, false), (false, true), (true, true)]
        {
            let form = Form { is_of_distinct, is_narrow, is_shown: false };
            let Some(formula) = self.denial(literals, &variables, form) else { break };
            if candidates.iter().all(|it| it.formula != formula) {
                let shown = self.denial(literals, &variables, Form { is_shown: true, ..form });
                let text = shown.and_then(|shown| self.theory.problem.phrase_always(shown));
                candidates.push(Candidate {
                    formula,
                    text: text.or(Some(UNSPEAKABLE.to_owned())),
                    check: None,
                });
            }
        }
        candidates
    }

    fn term(&mut self, element: Element, variables: &Variables) -> Option<NodeId> {
        match element {
            Element::Like(..) => Some(variables[&element]),
            Element::Number(value) => {
                let number = self.theory.node(Op::Number(value), &[]);
                Some(self.theory.node(Op::IntAtom, &[number]))
            }
            Element::Fixed(atom) => {
                let relations = &self.theory.problem.relations;
                let is_it = |&id: &RelId| {
                    relations[id].upper.len() == 1
                        && relations[id].upper.get(0) == [atom]
                        && !self.step.is_next(id)
                };
                let id =
                    relations.ids().filter(is_it).min_by_key(|&id| !relations[id].is_exact())?;
                Some(self.theory.relation(id))
            }
        }
    }

    /// That the relation has the tuple.
    fn membership(
        &mut self,
        literal: &Literal,
        variables: &Variables,
        form: Form,
    ) -> Option<NodeId> {
        let relation = literal.relation?;
        let own = literal.tuple.iter().filter(|&&it| it != Element::Fixed(self.step.flag));
        let terms = own
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .map(|it| self.term(it, variables))
            .collect::<Option<Vec<_>>>()?;
        let monitor = self.step.monitors.get(&relation).filter(|_| form.is_shown);
        if let Some(Predicate { variables, formula }) =
            self.predicates.get(&relation).or(monitor).cloned()
        {
            let put = |formula, (&variable, &term): (&NodeId, &NodeId)| {
                let var = self.theory.var(variable);
                self.theory.substituted(formula, var, term)
            };
            let is_flat =
                variables.len() == terms.len() && literal.tuple.len() == terms.len().max(1);
            return is_flat.then(|| variables.iter().zip(&terms).fold(formula, put));
        }
        let whole = self
            .theory
            .problem
            .relations
            .get(relation.index())
            .is_some()
            .then(|| self.theory.relation(relation))?;
        let Some((&last, firsts)) = terms.split_last() else {
            return Some(self.theory.has(Multiplicity::Some, whole));
        };
        (self.theory.arity(whole) == terms.len()).then_some(())?;
        let rest = firsts.iter().fold(whole, |rest, &term| self.theory.join(term, rest));
        Some(self.theory.subset(last, rest))
    }

    /// The set that a variable like `atom` ranges over.
    fn domain(&mut self, atom: Atom, form: Form) -> Option<NodeId> {
        let sort = self.sorts.iter().find(|sort| sort.atoms.contains(atom))?.clone();
        let mut domain =
            if form.is_shown { self.theory.relation(sort.relation) } else { sort.domain };
        let words = self.theory.problem.vocabulary.clone().filter(|_| form.is_narrow);
        let mut inner = Vec::from_iter(
            words
                .iter()
                .flat_map(|words| &words.signatures)
                .filter(|it| !it.is_subset)
                .filter_map(|it| it.relation),
        );
        let relations = &self.theory.problem.relations;
        let is_within = |id: RelId, outer: RelId| {
            relations[id].upper.first_outside(&relations[outer].upper).is_none()
        };
        inner.retain(|&id| {
            id != sort.relation && is_within(id, sort.relation) && !relations[id].upper.is_empty()
        });
        let (with, without): (Vec<_>, Vec<_>) =
            inner.into_iter().partition(|&id| relations[id].upper.contains(&[atom]));
        let least = with
            .into_iter()
            .filter(|&id| !is_within(sort.relation, id))
            .min_by_key(|&id| relations[id].upper.len());
        let without = Vec::from_iter(
            without.into_iter().filter(|&id| is_within(id, least.unwrap_or(sort.relation))),
        );
        domain = least.map_or(domain, |id| self.theory.relation(id));
        for id in without {
            let other = self.theory.relation(id);
            domain = self.theory.node(Op::Difference, &[domain, other]);
        }
        Some(domain)
    }

    fn denial(
        &mut self,
        literals: &[Literal],
        variables: &Variables,
        form: Form,
    ) -> Option<NodeId> {
        let (mut premises, mut conclusions) = (Vec::new(), Vec::new());
        for literal in literals.iter().filter(|literal| literal.relation.is_some()) {
            let formula = self.membership(literal, variables, form)?;
            if literal.holds { premises.push(formula) } else { conclusions.push(formula) }
        }
        // Where a premise says what set a variable is in, that is its domain.
        let (mut left, mut bound) =
            (Vec::from_iter(variables.iter().map(|(&it, &node)| (it, node))), Vec::new());
        while !left.is_empty() {
            let theory = &self.theory;
            let declares = |premise: NodeId, variable: NodeId| {
                let is_ready = |set| {
                    left.iter().all(|it| !theory.problem.graph.mentions(set, theory.var(it.1)))
                };
                theory.op(premise) == Op::Subset
                    && theory.args(premise)[0] == variable
                    && is_ready(theory.args(premise)[1])
            };
            let has_premise = |variable| {
                premises
                    .iter()
                    .any(|&it| theory.op(it) == Op::Subset && theory.args(it)[0] == variable)
            };
            let found = (0..left.len()).find_map(|at| {
                Some((at, premises.iter().rposition(|&it| declares(it, left[at].1))?))
            });
            let at =
                found.map(|it| it.0).or(left.iter().position(|it| !has_premise(it.1))).unwrap_or(0);
            let (Element::Like(atom, _), variable) = left.remove(at) else { return None };
            let own = self.domain(atom, form)?;
            let domain = match found.filter(|_| !form.is_narrow) {
                Some((_, premise)) => self.theory.args(premises.remove(premise))[1],
                None => own,
            };
            bound.push((atom, variable, domain));
        }
        for (position, &(atom, variable, _)) in
            bound.iter().enumerate().filter(|_| form.is_of_distinct)
        {
            let alike = bound[..position].iter().filter(|it| it.0 == atom);
            conclusions.extend(alike.map(|it| self.theory.node(Op::Equal, &[it.1, variable])));
        }
        if conclusions.is_empty() {
            conclusions.extend(premises.pop().map(|last| self.theory.not(last)));
        }
        let mut body = self.theory.or(&conclusions);
        if !premises.is_empty() {
            let premise = self.theory.and(&premises);
            body = self.theory.implies(premise, body);
        }
        for (_, variable, domain) in bound.into_iter().rev() {
            body = match self.theory.op(body) {
                Op::Bool(false) => self.theory.has(Multiplicity::No, domain),
                _ => self.theory.bind(Binder::All, variable, domain, body),
            };
        }
        Some(body)
    }
}
