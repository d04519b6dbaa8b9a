//! Lowering a problem with numbers to one that the back ends take.
//!
//! A relation whose last column is one integer at most, for each row, keeps a marker in that column,
//! and a table holds the numbers. Other columns of integers get atoms for the values that they can
//! have, which are then *listed*. So `all t: T | t.amount > 0` becomes `all t: T | amount(t) > 0`,
//! where `amount(t)` is a bit-vector or a term of a theory.
//!
//! An expression that can hold only atoms stays as it is. Any other is read in two ways: as its
//! `plain` part, the tuples that have atoms, and as `cases` that give each of its tuples as terms.
//! What ranges over all of `Int` keeps a variable that is an integer.

mod bounds;
mod build;
mod cases;
mod declarations;
mod formulas;
mod guards;
mod plain;
mod shapes;
mod sums;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::sync::Arc;

use declarations::Declarations;
use rustc_hash::FxHashMap;
use shapes::Shape;
use smallvec::SmallVec;

use super::normal::Atoms;
use crate::base::budget::{Budget, Reason};
use crate::base::error::Error;
use crate::base::id::IdVec;
use crate::base::source::Span;
use crate::logic::graph::{NodeId, Op, RelId, VarId};
use crate::logic::numbers::lowering::Lowering;
use crate::logic::numbers::{Numbers, UNBOUNDED, WIDEST_ATOMS};
use crate::logic::problem::{Constraint, Problem, Relation};
use crate::logic::time::Temporal;
use crate::logic::time::unroll::Lassos;

/// Of the lowered problem: an integer in `Int`, or a set of exactly one atom.
type Term = NodeId;
type Tuple = SmallVec<[Term; 4]>;

/// A node of the source, and what its free variables stand for.
type Key = (NodeId, Tuple);

enum Stop {
    /// Something needs an atom for every integer. The error says what, should they be too many.
    NeedsAll(Error),
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        Self::Failed(reason.into())
    }
}

type Made<T = NodeId> = Result<T, Stop>;

struct Lowerer<'a> {
    source: &'a Problem,
    numbers: &'a Numbers,
    declarations: &'a Declarations,
    budget: &'a Budget,
    /// Its graph starts as the source's, so a node of the source can be rewritten in it too.
    problem: Problem,
    lists_all: bool,
    /// The atoms of the listed integers.
    int_atoms: Atoms,
    tables: FxHashMap<RelId, RelId>,
    relation_shapes: IdVec<Relation, Vec<Shape>>,
    /// The place of the constraint that is being lowered.
    span: Option<Span>,

    /// What each variable of the source stands for: terms, or else one of `sets`.
    bindings: FxHashMap<VarId, Vec<Tuple>>,
    /// The variables that stand for sets of tuples, and whether each has just one.
    sets: FxHashMap<NodeId, (Shape, bool)>,
    /// The atoms that each term may be, or the integers.
    ranges: FxHashMap<Term, Atoms>,
    intervals: FxHashMap<Term, RangeInclusive<i64>>,
    /// For a number in a table, the formula without which it is 0.
    zero_unless: FxHashMap<Term, NodeId>,

    /// The relations that were taken to be functions, which is then required of them.
    relied_on: BTreeSet<RelId>,
    orders: Vec<(Atoms, RelId)>,
    binders: FxHashMap<NodeId, (NodeId, bool)>,
    less_than: Option<NodeId>,

    lowered: FxHashMap<(Key, Option<bool>), NodeId>,
    shapes: FxHashMap<Key, Rc<[Shape]>>,
    scalars: FxHashMap<Key, Option<[NodeId; 2]>>,
    functions: FxHashMap<Key, bool>,
}

impl Problem {
    /// The static problem as the engines take it, which is itself unless it has numbers.
    pub(crate) fn lowered(&self, budget: &Budget) -> Result<Cow<'_, Self>, Error> {
        let Some(numbers) = &self.numbers else { return Ok(Cow::Borrowed(self)) };
        let declarations = &Declarations::of(self, budget)?;
        let lower = |lists_all| Lowerer::new(self, numbers, declarations, lists_all, budget)?.run();
        let lowered = match lower(false) {
            Err(Stop::NeedsAll(why)) if numbers.width <= WIDEST_ATOMS => match lower(true) {
                Err(Stop::NeedsAll(_)) => Err(Stop::Failed(why)),
                lowered => lowered,
            },
            lowered => lowered,
        };
        lowered.map(Cow::Owned).map_err(|(Stop::NeedsAll(error) | Stop::Failed(error))| error)
    }

    /// The same with an atom for each integer, as Kodkod would have it, if they are few enough.
    pub(crate) fn with_integer_atoms(
        &self,
        budget: &Budget,
    ) -> Option<Result<Cow<'_, Self>, Error>> {
        let Some(numbers) = &self.numbers else { return Some(Ok(Cow::Borrowed(self))) };
        let is_possible = numbers.width <= WIDEST_ATOMS && self.settings.exclusions == 0;
        let declarations = &Declarations::default();
        match is_possible
            .then(|| Lowerer::new(self, numbers, declarations, true, budget)?.verbatim())?
        {
            Ok(problem) => Some(Ok(Cow::Owned(problem))),
            Err(Stop::Failed(error)) => Some(Err(error)),
            Err(Stop::NeedsAll(_)) => None,
        }
    }

    /// That each relation whose numbers a table would hold has one at most in each row. Without
    /// these, a problem that has lost its declarations would need an atom for every integer.
    pub(crate) fn table_declarations(&mut self, budget: &Budget) -> Result<Vec<NodeId>, Error> {
        if self.numbers.is_none() {
            return Ok(Vec::new());
        }
        let functions = match self.is_temporal() {
            true => Declarations::of(&self.unrolled(1, Lassos::All, budget)?, budget)?.functions,
            false => Declarations::of(self, budget)?.functions,
        };
        let mut formulas = Vec::new();
        for id in functions {
            let Some(relation) = self.relations.get(id.index()) else { continue };
            if bounds::holds_any_number(relation) {
                let formula =
                    declarations::function(self, id, |problem, _| problem.node(Op::Univ, &[]))?;
                formulas.push(match self.is_mutable(id) {
                    true => self.node(Op::Temporal(Temporal::Always), &[formula])?,
                    false => formula,
                });
            }
        }
        Ok(formulas)
    }
}

impl<'a> Lowerer<'a> {
    fn new(
        source: &'a Problem,
        numbers: &'a Numbers,
        declarations: &'a Declarations,
        lists_all: bool,
        budget: &'a Budget,
    ) -> Made<Self> {
        let mut this = Self {
            source,
            numbers,
            declarations,
            budget,
            problem: source.clone(),
            lists_all,
            int_atoms: Atoms::default(),
            tables: FxHashMap::default(),
            relation_shapes: IdVec::default(),
            span: None,
            bindings: FxHashMap::default(),
            sets: FxHashMap::default(),
            ranges: FxHashMap::default(),
            intervals: FxHashMap::default(),
            zero_unless: FxHashMap::default(),
            relied_on: BTreeSet::new(),
            orders: Vec::new(),
            binders: FxHashMap::default(),
            less_than: None,
            lowered: FxHashMap::default(),
            shapes: FxHashMap::default(),
            scalars: FxHashMap::default(),
            functions: FxHashMap::default(),
        };
        this.problem.numbers = None;
        this.bind_relations()?;
        Ok(this)
    }

    fn run(mut self) -> Made<Problem> {
        let mut constraints = Vec::new();
        for &Constraint { formula, span } in &self.source.constraints {
            self.span = span;
            constraints.push(Constraint { formula: self.formula(formula, Some(true))?, span });
        }
        // These come first, since the last constraints may be exclusions.
        let helpers = self.helper_constraints()?.into_iter();
        constraints.splice(..0, helpers.map(|formula| Constraint { formula, span: None }));
        self.problem.constraints = constraints;
        Ok(self.finish())
    }

    /// With every integer listed and no table, the source's formulas mean the same as they are.
    fn verbatim(mut self) -> Made<Problem> {
        self.list_successors()?;
        let marker = self.problem.tables.take().map(|tables| tables.marker);
        self.problem.universe = marker.unwrap_or(self.problem.universe);
        self.problem.constraints.clone_from(&self.source.constraints);
        let nodes = (0..self.source.graph.len()).map(NodeId::new);
        self.binders = nodes.map(|node| (node, (node, true))).collect();
        Ok(self.finish())
    }

    fn finish(self) -> Problem {
        let Self { source, mut problem, tables, binders, .. } = self;
        let listed = problem.ints.keys().copied().collect();
        let lowering = Lowering { source: source.clone(), listed, tables, binders };
        (problem.origin.lowering, problem.origin.growth) = (Some(Arc::new(lowering)), None);
        problem
    }

    fn op(&self, node: NodeId) -> Op {
        self.problem.graph.op(node)
    }

    fn args(&self, node: NodeId) -> Tuple {
        self.problem.graph.args_copied(node)
    }

    fn arity(&self, node: NodeId) -> usize {
        self.problem.graph.ty(node).arity()
    }

    fn bound(&self, var: VarId) -> &Tuple {
        self.bindings[&var].last().expect("constraints are closed")
    }

    fn key(&self, node: NodeId) -> Key {
        (
            node,
            self.problem
                .graph
                .free(node)
                .iter()
                .flat_map(|&var| self.bound(var))
                .copied()
                .collect(),
        )
    }

    /// Runs `body` with the variable of `binder` standing for `value`.
    fn with<R>(&mut self, binder: NodeId, value: &[Term], body: impl FnOnce(&mut Self) -> R) -> R {
        let Op::Bind(_, var, _) = self.op(binder) else { unreachable!("not a binder") };
        self.bindings.entry(var).or_default().push(value.into());
        let result = body(self);
        self.bindings.entry(var).or_default().pop();
        result
    }

    /// An error at the place of `node`. `what` is followed by how many integers there are.
    fn blame(&self, node: NodeId, what: &str, help: &str) -> Error {
        let error = Error::input(match self.numbers.width {
            UNBOUNDED => format!("{what}, which has no meaning where integers are unbounded"),
            width => format!("{what}, and at {width} bits those are too many"),
        });
        let place = self.problem.origin.declarations.get(&node).copied();
        self.source.locate(error.help(help), place.or(self.span))
    }
}
