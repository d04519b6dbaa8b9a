//! What pass one recovered, by name, for people and for JSON.

use crate::logic::numbers::lowering::Lowering;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::features::Features;
use super::normal::Op;
use super::sorts::SortId;
use super::{Analysis, Keep, symmetry};
use crate::base::budget::{Budget, Halt};
use crate::logic::graph::RelId;
use crate::logic::problem::Problem;
use crate::logic::tuples::Atom;

#[derive(Debug, Serialize)]
pub(crate) struct Summary {
    pub sorts: Vec<SortSummary>,
    pub hierarchy: Vec<Subtype>,
    pub relations: Vec<RelationSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub numbers: Vec<NumberColumn>,
    pub orderings: Vec<OrderingSummary>,
    pub symmetry_classes: Vec<String>,
    pub features: Features,
}

#[derive(Debug, Serialize)]
pub(crate) struct SortSummary {
    pub name: String,
    pub atoms: String,
    pub size: u64,
    /// False if the sort's signature may hold fewer atoms than that.
    pub exact: bool,
    /// The set that the formula keeps this sort's values in.
    pub signature: Option<String>,
}

/// A set of atoms, its place among the others, and its scope.
#[derive(Debug, Serialize)]
pub(crate) struct Subtype {
    pub name: String,
    pub sort: String,
    /// The smallest set that is known to contain it.
    pub parent: Option<String>,
    pub min: usize,
    pub max: usize,
    pub exact: bool,
}

#[derive(Debug, Serialize)]
pub(crate) struct RelationSummary {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    pub sorts: Vec<String>,
    pub multiplicity: &'static str,
    /// For a function, the column that the others decide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value_column: Option<usize>,
    pub exact: bool,
}

/// A column whose integers have no atoms.
#[derive(Debug, Serialize)]
pub(crate) struct NumberColumn {
    pub relation: String,
    pub column: usize,
}

#[derive(Debug, Serialize)]
pub(crate) struct OrderingSummary {
    pub relation: String,
    pub kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on: Option<String>,
    pub breaks_symmetry: bool,
}

/// What is shown as the sort of a column that has only numbers. No signature can have this name.
const NUMBER: &str = "(number)";

/// Atoms in order, with runs shortened: `A0..A3, A7`.
fn show_atoms(atoms: impl IntoIterator<Item = Atom>) -> String {
    let mut runs: Vec<(Atom, Atom)> = Vec::new();
    for atom in atoms {
        match runs.last_mut() {
            Some((_, end)) if *end + 1 == atom => *end = atom,
            _ => runs.push((atom, atom)),
        }
    }
    let show = |(from, to)| if from == to { format!("A{from}") } else { format!("A{from}..A{to}") };
    runs.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

/// `univ` brings `String` into the problem of a model that has no strings, and lowering adds helpers.
fn is_shown(problem: &Problem, id: RelId) -> bool {
    let relation = &problem.relations[id];
    let is_helper = |lowering: &Arc<Lowering>| id.index() >= lowering.source.relations.len();
    (problem.vocabulary.is_none() || relation.name != "String" || !relation.upper.is_empty())
        && !problem.origin.lowering.as_ref().is_some_and(is_helper)
}

struct Summarizer<'a> {
    problem: &'a Problem,
    /// Made without symmetry breaking, so that it claims only what the problem implies.
    analysis: Analysis,
    /// The relations of arity 1.
    sets: Vec<RelId>,
}

impl Summary {
    pub fn of(problem: &Problem, symmetry: u32, budget: &Budget) -> Result<Self, Halt> {
        let analysis = Analysis::new(problem, 0, Keep::Verdict, budget)?;
        let sets =
            problem.relations.ids().filter(|&id| problem.relations[id].arity() == 1).collect();
        let this = Summarizer { problem, analysis, sets };
        let mut sorts = BTreeMap::new();
        for &sort in problem
            .relations
            .ids()
            .filter(|&id| is_shown(problem, id))
            .flat_map(|id| this.analysis.sorts.of_relation(id))
        {
            if !sorts.contains_key(&sort) {
                budget.spend(problem.relations.len())?;
                sorts.insert(sort, this.sort(sort, sorts.len()));
            }
        }
        let sorts_of =
            |id| this.analysis.sorts.of_relation(id).iter().map(|it| sorts[it].name.clone());
        let mut hierarchy = Vec::new();
        for &id in this.sets.iter().filter(|&&id| is_shown(problem, id)) {
            budget.spend(this.sets.len())?;
            hierarchy.push(this.subtype(id, sorts_of(id).collect()));
        }
        let relations = problem
            .relations
            .ids()
            .filter(|&id| is_shown(problem, id))
            .map(|id| this.relation(id, sorts_of(id).collect()))
            .collect();
        let classes = symmetry::classes::of(problem, budget)?;
        let symmetry_classes =
            classes.iter().map(|class| show_atoms(class.iter().copied())).collect();
        let prepared = symmetry::orders::prepare(
            problem,
            if symmetry == 0 { Vec::new() } else { classes },
            false,
        );
        let orderings = prepared.orderings.iter().map(|ordering| OrderingSummary {
            relation: this.name(ordering.relation),
            kind: if ordering.ordered.is_some() { "total order" } else { "acyclic" },
            on: ordering.ordered.map(|id| this.name(id)),
            breaks_symmetry: ordering.fixed,
        });
        let has_table =
            |id: &RelId| problem.origin.lowering.iter().any(|it| it.tables.contains_key(id));
        let number = |id| NumberColumn {
            relation: this.name(id),
            column: problem.relations[id].arity() - 1,
        };
        Ok(Self {
            features: Features::of(problem, &this.analysis, sorts.len()),
            numbers: problem.relations.ids().filter(has_table).map(number).collect(),
            orderings: orderings.collect(),
            sorts: sorts.into_values().filter(|sort| sort.name != NUMBER).collect(),
            hierarchy,
            relations,
            symmetry_classes,
        })
    }
}

impl Summarizer<'_> {
    fn name(&self, id: RelId) -> String {
        self.problem.relations[id].name.clone()
    }

    /// The inexact sets that a column is stated to lie in.
    fn containers(&self, id: RelId, column: usize) -> impl Iterator<Item = RelId> {
        let terms = &self.analysis.normal.terms;
        let named = |&set| if let Op::Relation(id) = terms.op(set) { Some(id) } else { None };
        // A skolem may contain a column too, but has no name to show.
        let is_declared = |id: &RelId| id.index() < self.problem.relations.len();
        self.analysis
            .containment
            .containers(id, column)
            .iter()
            .filter_map(named)
            .filter(is_declared)
    }

    /// The inexact sets that a set is stated to lie in. Of two equal sets, the later is the subset.
    fn supersets(&self, id: RelId) -> impl Iterator<Item = RelId> {
        let is_later_equal =
            move |other| other > id && self.containers(other, 0).any(|it| it == id);
        self.containers(id, 0).filter(move |&other| !is_later_equal(other))
    }

    fn sort(&self, sort: SortId, number: usize) -> SortSummary {
        let Analysis { normal, sorts, multiplicities, .. } = &self.analysis;
        let (terms, atoms) = (&normal.terms, &sorts.sorts[sort].atoms);
        let spans = |&id: &RelId| {
            sorts.of_relation(id)[0] == sort && *terms.relation_columns[id][0] == *atoms
        };
        // An inexact set is the signature if columns lie in it or variables range over it, and no
        // variable ranges over the sort regardless of it.
        let (mut holders, mut is_ranged_over) = (Vec::new(), false);
        for term in terms.reachable(normal.conjuncts.iter().copied()) {
            match (terms.op(term), terms.args(term).first().map(|&domain| terms.op(domain))) {
                (Op::Bind(_, var), _) if sorts.of_var(var) != sort => {}
                (Op::Bind(..), Some(Op::Relation(id))) => holders.push(id),
                (Op::Bind(..), Some(Op::Constant(_))) => is_ranged_over = true,
                _ => {}
            }
        }
        for (id, relation) in self.problem.relations.entries() {
            holders.extend((0..relation.arity()).flat_map(|column| self.containers(id, column)));
        }
        let candidates = || self.sets.iter().copied().filter(spans);
        let is_top =
            |id: RelId| self.supersets(id).next().is_none() && !multiplicities.is_unique(id, 0);
        let is_exact = |&id: &RelId| self.problem.relations[id].is_exact();
        let own = candidates().find(is_exact).or_else(|| {
            candidates().find(|&id| !is_ranged_over && holders.contains(&id) && is_top(id))
        });
        // An exact set may hold the values of several sorts, but names only one.
        let fits = |&id: &RelId| *terms.relation_columns[id][0] == *atoms;
        let signature = own.or_else(|| self.sets.iter().copied().filter(is_exact).find(fits));
        let name = match (own, signature) {
            _ if self.problem.tables.iter().any(|it| atoms.iter().eq([it.marker])) => {
                NUMBER.to_owned()
            }
            (Some(id), _) => self.name(id),
            (None, Some(id)) => format!("{}#{number}", self.name(id)),
            (None, None) => format!("sort{number}"),
        };
        SortSummary {
            name,
            atoms: show_atoms(atoms),
            size: atoms.len(),
            exact: signature.is_none_or(|id| self.problem.relations[id].is_exact()),
            signature: signature.map(|id| self.name(id)),
        }
    }

    fn subtype(&self, id: RelId, sort: String) -> Subtype {
        let relations = &self.problem.relations;
        let (relation, known) = (&relations[id], &self.analysis.multiplicities);
        // Of two equal sets, the later is the child.
        let is_above = |other: &RelId| {
            let other_is_smaller =
                (relations[*other].upper.len(), id) <= (relation.upper.len(), *other);
            relation.upper.first_outside(&relations[*other].lower).is_none()
                && !(relation.is_exact() && other_is_smaller)
        };
        let terms = &self.analysis.normal.terms;
        let known_sets = self.analysis.containment.containers(id, 0).iter();
        let stated =
            self.supersets(id).chain(known_sets.filter_map(|&set| terms.constant(set)?.relation));
        // A set that is always empty lies in every other, which says nothing.
        let by_bounds =
            self.sets.iter().copied().filter(is_above).filter(|_| !relation.upper.is_empty());
        let parents = stated.chain(by_bounds).filter(|&parent| parent != id);
        let depth = |other: RelId| std::cmp::Reverse(self.containers(other, 0).count());
        let parent = parents
            .min_by_key(|&it| (relations[it].upper.len(), relations[it].is_exact(), depth(it)));
        let min = relation.lower.len().max(known.is_total(id, 0).into());
        let max =
            if known.is_unique(id, 0) { relation.upper.len().min(1) } else { relation.upper.len() };
        Subtype {
            name: self.name(id),
            sort,
            parent: parent.map(|it| self.name(it)),
            min,
            max,
            exact: min == max,
        }
    }

    fn relation(&self, id: RelId, sorts: Vec<String>) -> RelationSummary {
        let (relation, known) = (&self.problem.relations[id], &self.analysis.multiplicities);
        let (value, is_set) = (known.value_column(id), relation.arity() == 1);
        let multiplicity = match (value, known.is_total(id, value.unwrap_or(relation.arity() - 1)))
        {
            (Some(_), true) if is_set => "constant",
            (Some(_), false) if is_set => "lone",
            (Some(_), true) => "total function",
            (Some(_), false) => "partial function",
            (None, true) => "some",
            (None, false) => "set",
        };
        RelationSummary {
            name: self.name(id),
            label: relation.label.clone(),
            sorts,
            multiplicity,
            value_column: value.filter(|_| !is_set),
            exact: relation.is_exact(),
        }
    }
}
