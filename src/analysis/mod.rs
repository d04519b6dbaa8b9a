//! Pass one: what the bounds and the formula imply, and the rewrites that both back ends share.

mod containment;
mod definitions;
pub(crate) mod estimates;
pub(crate) mod features;
pub(crate) mod formulas;
pub(crate) mod isomorphism;
pub(crate) mod multiplicity;
pub(crate) mod normal;
mod numbers;
mod overflow;
pub(crate) mod paths;
pub(crate) mod proof;
pub(crate) mod scopes;
pub(crate) mod sorts;
pub(crate) mod step;
pub(crate) mod summary;
pub(crate) mod symmetry;

use crate::logic::numbers::UNBOUNDED;
use std::time::Instant;

use containment::Containment;
use multiplicity::Multiplicities;
use normal::{Normal, Op, Pin, VarId};
use sorts::Sorts;
use symmetry::plan::{self, Plan, Symmetries};
use symmetry::{orders, witnesses};

use crate::base::budget::{Budget, Halt};
use crate::base::log::Time;
use crate::logic::graph::RelId;
use crate::logic::problem::Problem;
use crate::logic::tuples::Atom;

/// Which instances symmetry breaking must leave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Keep {
    /// One, if there is any.
    Verdict,
    /// The same, with no size made a bound. Checkpoints are tied to just these constraints.
    Resumable,
    /// All that have their total orders and acyclic relations in the order of their atoms. An
    /// instance can be far easier to find when it need not be the first of its kind.
    Ordered,
    /// One of each class of isomorphic instances, at least.
    Shapes,
    /// The same, under the constraints that the checkpoints of counts are tied to.
    ResumableShapes,
    /// One, if there is any, with a class of atoms spent in this way.
    Pinned(Pin),
}

pub(crate) struct Analysis {
    pub normal: Normal,
    pub sorts: Sorts,
    pub multiplicities: Multiplicities,
    /// The open relations, in the order of the plan.
    pub order: Vec<RelId>,
    pub plan: Plan,
    /// The classes of atoms that no fixed order was spent on.
    pub classes: Vec<Vec<Atom>>,
    /// What a class could be spent on, in place of the plan.
    pub pins: Vec<Pin>,
    /// What makes closures cheaper, unless every shape is to be kept.
    pub paths: Vec<paths::Fact>,
    containment: Containment,
}

impl Analysis {
    /// `symmetry` is the length of the lex-leader constraints; 0 leaves every instance.
    pub fn new(
        problem: &Problem,
        symmetry: u32,
        keep: Keep,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        Self::breaking_only(&|_| true, problem, symmetry, keep, budget)
    }

    /// With lex-leader constraints only on the relations that are chosen.
    pub fn breaking_only(
        is_compared: &dyn Fn(RelId) -> bool,
        problem: &Problem,
        symmetry: u32,
        keep: Keep,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        assert!(problem.numbers.is_none(), "it must be lowered first");
        let start = Instant::now();
        // What was seen is ruled out with its renamings, and with nothing else.
        let is_resumable = matches!(keep, Keep::Resumable | Keep::ResumableShapes);
        let keep = if problem.settings.exclusions > 0 { Keep::Shapes } else { keep };
        let classes =
            if symmetry == 0 { Vec::new() } else { symmetry::classes::of(problem, budget)? };
        // A proof breaks no symmetry, and so reads no size from the stand-ins of its bounds.
        let fixes_sizes = symmetry > 0 && matches!(keep, Keep::Verdict | Keep::Pinned(_));
        let prepared = orders::prepare(problem, classes, fixes_sizes);
        let mut normal = normal::normalize(problem, &prepared, budget)?;
        let pins = if keep == Keep::Verdict { normal.pins(&prepared.classes) } else { Vec::new() };
        let unpinned = normal.terms.relations.len();
        let held =
            if let Keep::Pinned(pin) = keep { normal.pin(pin, &prepared.classes) } else { None };
        let statements = containment::statements(&normal);
        let containment = Containment::infer(&normal.terms, &statements);
        let mut multiplicities =
            Multiplicities::infer(&normal.terms, &statements, &containment, !is_resumable);
        let defined = definitions::defined_relations(&normal.terms, &statements);
        let paths = match keep {
            Keep::Shapes | Keep::ResumableShapes => Vec::new(),
            _ => paths::facts(&normal.terms, &statements, &containment),
        };
        let is_for_a_verdict = matches!(keep, Keep::Verdict | Keep::Resumable);
        if is_for_a_verdict {
            let constants = normal.name_applications(&prepared.classes, |terms, term| {
                multiplicities.is_scalar(terms, term)
            });
            multiplicities.add_constants(&normal.terms, constants);
        }
        let sorts = Sorts::infer(&normal);
        let mut order = plan::order(&normal.terms, &multiplicities, &defined);
        order.retain(|&id| is_compared(id) && (held.is_none() || id.index() < unpinned));
        if keep == Keep::Pinned(Pin::Equivalences) {
            let first = normal.equivalences();
            order.sort_by_key(|id| !first.contains(id));
        }
        let classes = if keep == Keep::Ordered { &[][..] } else { &prepared.classes };
        let mut distinct = Vec::new();
        if fixes_sizes {
            distinct = witnesses::distinct(&normal, &multiplicities, &order, classes);
            order.sort_by_key(|id| !distinct.contains(id));
        }
        let symmetries = Symmetries {
            classes,
            sorts: is_for_a_verdict.then_some(&sorts),
            held,
            distinct: &distinct,
        };
        let plan = plan::plan(
            &normal.terms,
            &multiplicities,
            &order,
            symmetries,
            symmetry as usize,
            budget,
        )?;
        tracing::info!(
            time = %Time::since(start),
            terms = normal.terms.len(),
            conjuncts = normal.conjuncts.len(),
            skolems = normal.skolems.len(),
            symmetry_classes = prepared.classes.len(),
            "analysed"
        );
        Ok(Self {
            normal,
            sorts,
            multiplicities,
            order,
            plan,
            classes: prepared.classes,
            pins,
            paths,
            containment,
        })
    }
}

impl Analysis {
    /// Whether clauses would give unbounded numbers only so many bits, and so could refute nothing.
    pub fn narrows_numbers(&self) -> bool {
        let terms = &self.normal.terms;
        terms.bit_width == UNBOUNDED && terms.relations.ids().any(|id| terms.is_table(id))
    }

    /// Of the integer variables that are left, the one with the most values, and how many it has.
    pub fn widest_variable(&self) -> Option<(VarId, u64)> {
        let terms = &self.normal.terms;
        terms.tables.as_ref()?;
        let bound = |term| match terms.op(term) {
            Op::BindNumber(_, var) => Some((var, terms.vars[var].size())),
            _ => None,
        };
        let reached = terms.reachable(self.normal.conjuncts.iter().copied());
        reached.into_iter().filter_map(bound).max_by_key(|&(_, size)| size)
    }
}
